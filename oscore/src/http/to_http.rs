//! From CoAP to HTTP.

use coap_wire::OptionNumber as N;
use coap_wire::{Code, Message, Uint};

use super::code;
use super::error::HttpError;
use super::etag::Etag;
use super::head::{self, Line, Lines, RequestHead, ResponseHead, Value};
use super::mapping::Mapping;
use super::media;
use super::oscore_field::OscoreField;
use super::target::{Origin, Resource, Target, short_option};
use crate::join::is_protected;

/// RFC 7252 §5.10.5.
const DEFAULT_MAX_AGE: u32 = 60;

impl<'a> Mapping<'a> {
    /// The HTTP form of a CoAP request, but for the body.
    ///
    /// A protected request is a POST to the root of its server (RFC 8613 §11.2).
    ///
    /// # Errors
    ///
    /// The request has a code or a critical option with no HTTP form, or its target is malformed.
    /// With [`with_proxy`](Self::with_proxy), it names no host.
    pub fn request_head(&self, request: &Message<'a>) -> Result<RequestHead<'a>, HttpError> {
        check_options(request, |number| {
            matches!(
                number,
                N::URI_HOST | N::URI_PORT | N::PROXY_URI | N::PROXY_SCHEME
            ) || matches!(number, N::URI_PATH | N::URI_QUERY | N::OSCORE)
                || matches!(number, N::IF_MATCH | N::IF_NONE_MATCH | N::ACCEPT)
        })?;
        let (method, resource, lines) = match OscoreField::of(request)? {
            _ if !request.code().is_request() => return Err(HttpError::Code(request.code())),
            Some(oscore) => ("POST", None, head::protected(oscore)),
            None => (
                code::method(request.code())?,
                Some(Resource::of_request(request)?),
                self.request_lines(request)?,
            ),
        };
        let origin = self.origin(request)?;
        let is_absolute = |origin: &Origin<'_>| origin.has_scheme() || self.proxy.is_some();
        let host = origin.filter(|origin| !is_absolute(origin));
        Ok(RequestHead {
            method,
            target: self.target(origin.filter(is_absolute), resource),
            host: ("Host", host.map(Value::Host)),
            lines,
        })
    }

    /// The HTTP form of a CoAP response, but for the body.
    ///
    /// `request` is the CoAP form of the request that it answers: the plain one for a plain
    /// response. A protected response is a 200 (OK), whatever it holds (RFC 8613 §11.2).
    ///
    /// ```
    /// use coap_wire::Message;
    ///
    /// // A server's refusal, which is not protected.
    /// let request = Message::parse_plaintext(b"\x02\x92\x09\x14\xffciphertext")?;
    /// let refusal = oscore::Error::Verification.response().unwrap();
    /// assert_eq!(oscore::http::Mapping::new().response_head(&request, &refusal)?.status(), 400);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// The response has a code or a critical option with no HTTP form, or its location is malformed.
    pub fn response_head(
        &self,
        request: &Message<'a>,
        response: &Message<'a>,
    ) -> Result<ResponseHead<'a>, HttpError> {
        check_options(response, |number| number == N::OSCORE)?;
        let (status, lines) = match OscoreField::of(response)? {
            _ if !response.code().is_response() => return Err(HttpError::Code(response.code())),
            Some(oscore) => (200, head::protected(oscore)),
            None => (
                code::status(response, is_protected(request))?,
                self.response_lines(request, response)?,
            ),
        };
        Ok(ResponseHead { status, lines })
    }

    fn request_lines(&self, request: &Message<'a>) -> Result<Lines<'a>, HttpError> {
        let any = Some(Value::Text("*"));
        let if_match = if request.values(N::IF_MATCH).any(<[u8]>::is_empty) {
            any
        } else {
            tags(request, N::IF_MATCH)
        };
        if if_match.is_none() && request.option(N::IF_MATCH).is_some() {
            return Err(HttpError::Option(N::IF_MATCH));
        }
        let if_none_match = match request.option(N::IF_NONE_MATCH) {
            Some(_) => any,
            None => tags(request, N::ETAG).filter(|_| request.code() == Code::GET),
        };
        let media_type =
            |number| Ok::<_, HttpError>(self.media_type(short_option(request, number)?));
        Ok([
            ("Content-Type", media_type(N::CONTENT_FORMAT)?),
            ("Accept", media_type(N::ACCEPT)?),
            ("If-Match", if_match),
            ("If-None-Match", if_none_match),
        ])
    }

    fn response_lines(
        &self,
        request: &Message<'a>,
        response: &Message<'a>,
    ) -> Result<Lines<'a>, HttpError> {
        // RFC 8075 §6.6
        let is_diagnostic = !response.code().is_success() && !response.payload().is_empty();
        let format = short_option(response, N::CONTENT_FORMAT)?;
        let format = format.or(is_diagnostic.then_some(media::TEXT));
        let tag = response.option(N::ETAG).and_then(Etag::from_option);
        let location = match Resource::of_location(response)? {
            None => None,
            here if self.proxy.is_none() => Some(self.target(None, here)),
            hosted => Some(self.target(self.origin(request)?, hosted)),
        };
        Ok([
            ("Content-Type", self.media_type(format)),
            ("ETag", tag.map(Value::Tag)),
            ("Location", location.map(Value::Location)),
            lifetime(response),
        ])
    }

    /// The server of a request, which a proxy must be told.
    fn origin(&self, request: &Message<'a>) -> Result<Option<Origin<'a>>, HttpError> {
        match Origin::of(request)? {
            None if self.proxy.is_some() => Err(HttpError::Target),
            origin => Ok(origin),
        }
    }

    const fn target(
        &self,
        origin: Option<Origin<'a>>,
        resource: Option<Resource<'a>>,
    ) -> Target<'a> {
        Target {
            proxy: self.proxy,
            origin,
            resource,
        }
    }

    fn media_type(&self, format: Option<u16>) -> Option<Value<'a>> {
        format.map(|format| Value::MediaType(self.formats.media_type(format)))
    }
}

/// RFC 7252 §5.4.1: a critical option is never passed over.
fn check_options(message: &Message<'_>, is_mapped: fn(N) -> bool) -> Result<(), HttpError> {
    let mut numbers = message.options().map(|option| option.number);
    let unmapped = numbers.find(|number| number.is_critical() && !is_mapped(*number));
    unmapped.map_or(Ok(()), |number| Err(HttpError::Option(number)))
}

/// The list of the tags in the options with this number, unless it would be empty.
fn tags<'a>(request: &Message<'a>, number: N) -> Option<Value<'a>> {
    let first = request.values(number).find_map(Etag::from_option);
    first.map(|_| Value::Tags(*request, number))
}

/// RFC 7252 §10.2.2, and RFC 8075 §7, note 8.
fn lifetime(response: &Message<'_>) -> Line<'static> {
    let code = response.code();
    let given = response.option(N::MAX_AGE);
    let given = given.map(|value| Uint::parse(value).map_or(0, Uint::get));
    if code::asks_to_wait(code) {
        return ("Retry-After", given.map(|wait| Value::Seconds("", wait)));
    }
    let max_age = Value::Seconds("max-age=", given.unwrap_or(DEFAULT_MAX_AGE));
    ("Cache-Control", code::is_cacheable(code).then_some(max_age))
}
