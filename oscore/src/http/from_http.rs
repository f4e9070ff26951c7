//! From HTTP to CoAP.

use coap_wire::OptionNumber as N;
use coap_wire::{Code, Framing, Message, MessageMut, Writer};

use super::code;
use super::error::{HttpError, MAX_TARGET_LEN};
use super::etag::Etag;
use super::fields::{self, Fields};
use super::mapping::Mapping;
use super::media::{self, Formats};
use super::oscore_field::OscoreField;
use super::reference::Reference;
use super::target::Origin;

impl Mapping<'_> {
    /// Writes the CoAP form of an HTTP request to `out`.
    ///
    /// `target` is a URI, or an absolute path with any query. `fields` are the names and values of
    /// the header fields. A protected request keeps only its server, its `OSCORE` field and its body.
    ///
    /// # Errors
    ///
    /// The request is malformed or has no CoAP form, or `out` is too small.
    /// [`HttpError::status`] gives the answer.
    pub fn request_from_parts<'b>(
        &self,
        method: &str,
        target: &str,
        fields: &[(&str, &[u8])],
        body: &[u8],
        out: &'b mut [u8],
    ) -> Result<MessageMut<'b>, HttpError> {
        let (fields, mut option, mut uri) = (Fields(fields), [0; _], [0; _]);
        let oscore = OscoreField::decode(fields, method == "POST", &mut option)?;
        let code = code::of_method(method)?;
        let target = match self.proxy {
            Some(proxy) => Reference::parse_hosted(target.as_bytes(), proxy, &mut uri)?,
            None => Reference::parse(target.as_bytes(), fields.only("Host")?, &mut uri)?,
        };
        let uri = target.uri;
        // RFC 8613 §11.1: the other fields of a protected message have no meaning.
        let fields = oscore.map_or(fields, |_| Fields(&[]));
        check_droppable(fields)?;

        let mut writer = Writer::new(out, Framing::Plaintext, code, &[]);
        write_if_match(fields, &mut writer)?;
        if target.has_host {
            writer.option_from_iter(N::URI_HOST, uri.host_option());
        }
        write_if_none_match(fields, code, &mut writer)?;
        if let Some(port) = uri.port() {
            writer.uint_option(N::URI_PORT, port.into());
        }
        if let Some(oscore) = oscore {
            writer.option(N::OSCORE, oscore.0);
        } else {
            for segment in uri.path_segments() {
                writer.option_from_iter(N::URI_PATH, segment);
            }
            write_short(
                N::CONTENT_FORMAT,
                content_format(fields, self.formats)?,
                &mut writer,
            );
            for argument in uri.query_arguments() {
                writer.option_from_iter(N::URI_QUERY, argument);
            }
            write_short(
                N::ACCEPT,
                self.formats.preferred(fields.list("Accept")),
                &mut writer,
            );
        }
        // Behind an HTTP-to-CoAP proxy, `coap` is the scheme of the next hop itself.
        let is_implied = self.proxy.is_some() && uri.scheme().eq_ignore_ascii_case("coap");
        if target.has_scheme && !is_implied {
            let scheme = uri.scheme().bytes().map(|byte| byte.to_ascii_lowercase());
            writer.option_from_iter(N::PROXY_SCHEME, scheme);
        }
        finish(writer, body)
    }

    /// Writes the CoAP form of an HTTP response to `out`.
    ///
    /// `request` is the CoAP form of the request that it answers: the plain one for a plain
    /// response. A protected response keeps only its `OSCORE` field and its body.
    ///
    /// # Errors
    ///
    /// The response is malformed or has no CoAP form, or `out` is too small.
    pub fn response_from_parts<'b>(
        &self,
        request: &Message<'_>,
        status: u16,
        fields: &[(&str, &[u8])],
        body: &[u8],
        out: &'b mut [u8],
    ) -> Result<MessageMut<'b>, HttpError> {
        let (fields, mut option, mut uri) = (Fields(fields), [0; _], [0; _]);
        if let Some(oscore) = OscoreField::decode(fields, status == 200, &mut option)? {
            let mut writer = Writer::new(out, Framing::Plaintext, Code::CHANGED, &[]);
            writer.option(N::OSCORE, oscore.0);
            return finish(writer, body);
        }
        let code = code::of_status(status, request.code())?;
        let (format, body) = self.representation(code, status, fields, body)?;
        let location = match fields.only("Location")? {
            Some(text) if status < 300 => Some(self.location(request, text, &mut uri)?.uri),
            _ => None,
        };

        let mut writer = Writer::new(out, Framing::Plaintext, code, &[]);
        if let Some(tag) = fields.only("ETag")?.and_then(Etag::from_field) {
            writer.option(N::ETAG, tag.as_bytes());
        }
        for segment in location.iter().flat_map(|uri| uri.path_segments()) {
            writer.option_from_iter(N::LOCATION_PATH, segment);
        }
        write_short(N::CONTENT_FORMAT, format, &mut writer);
        if code::asks_to_wait(code) {
            let seconds = fields.only("Retry-After")?.and_then(fields::number);
            writer.uint_option(N::MAX_AGE, seconds.unwrap_or(0));
        } else if code::is_cacheable(code) {
            // RFC 7252 §10.1.1: without the option it would be fresh for a minute.
            writer.uint_option(N::MAX_AGE, fields.freshness());
        }
        for argument in location.iter().flat_map(|uri| uri.query_arguments()) {
            writer.option_from_iter(N::LOCATION_QUERY, argument);
        }
        finish(writer, body)
    }

    /// The Content-Format and the payload of a response.
    fn representation<'p>(
        &self,
        code: Code,
        status: u16,
        fields: Fields<'_>,
        body: &'p [u8],
    ) -> Result<(Option<u16>, &'p [u8]), HttpError> {
        let format = content_format(fields, self.with_unknown_formats().formats);
        match (status, format) {
            (..300, Err(_)) if body.is_empty() => Ok((None, &[])),
            (..300, format) => Ok((format?, body)),
            // 2.03 has no payload, and a missing resource's error page is no result of a DELETE.
            _ if code.is_success() => Ok((None, &[])),
            // RFC 7252 §5.5.2: a diagnostic payload is UTF-8, and has no Content-Format.
            (_, Ok(None | Some(media::TEXT))) if str::from_utf8(body).is_ok() => Ok((None, body)),
            (_, Ok(Some(format))) => Ok((Some(format), body)),
            // The status of an error is worth more than its page.
            _ => Ok((None, &[])),
        }
    }

    /// Reads a `Location`, which CoAP allows only on the server of the request.
    fn location<'u>(
        &self,
        request: &Message<'_>,
        text: &[u8],
        buffer: &'u mut [u8; MAX_TARGET_LEN],
    ) -> Result<Reference<'u>, HttpError> {
        let elsewhere = HttpError::Field("Location");
        let location = match self.proxy {
            _ if text.starts_with(b"//") => return Err(elsewhere),
            Some(proxy) => Reference::parse_hosted(text, proxy, buffer)?,
            None => Reference::parse(text, None, buffer)?,
        };
        let is_here = !location.has_host
            || Origin::of(request)?.is_some_and(|origin| origin.serves(&location.uri));
        is_here.then_some(location).ok_or(elsewhere)
    }
}

fn content_format(fields: Fields<'_>, formats: Formats<'_>) -> Result<Option<u16>, HttpError> {
    match fields.only("Content-Type")? {
        _ if fields.is_coded() => Err(HttpError::MediaType),
        Some(media_type) => formats.of(media_type).map(Some).ok_or(HttpError::MediaType),
        None => Ok(None),
    }
}

/// Refuses a request that would do more than it asks once these fields are dropped.
fn check_droppable(fields: Fields<'_>) -> Result<(), HttpError> {
    let blocks = |name| fields.has(name).then_some(HttpError::Field(name));
    // RFC 9110 §13.1.4: If-Match takes the place of the date.
    let date = blocks("If-Unmodified-Since").filter(|_| !fields.has("If-Match"));
    date.or(blocks("Content-Range")).map_or(Ok(()), Err)
}

fn write_if_match(fields: Fields<'_>, writer: &mut Writer<'_>) -> Result<(), HttpError> {
    const NAME: &str = "If-Match";
    if fields.has(NAME) && fields.list(NAME).next().is_none() {
        return Err(HttpError::Field(NAME));
    }
    for member in fields.list(NAME) {
        match Etag::from_field(member) {
            Some(tag) => writer.option(N::IF_MATCH, tag.as_bytes()),
            None if member == b"*" => writer.option(N::IF_MATCH, &[]),
            None => return Err(HttpError::Field(NAME)),
        };
    }
    Ok(())
}

/// A GET validates its tags, and loses only time without one. Any other method can have only `*`.
fn write_if_none_match(
    fields: Fields<'_>,
    method: Code,
    writer: &mut Writer<'_>,
) -> Result<(), HttpError> {
    const NAME: &str = "If-None-Match";
    if method == Code::GET {
        // RFC 9110 §13.1.2: the comparison is weak.
        let strong = |member: &[u8]| Etag::from_field(member.strip_prefix(b"W/").unwrap_or(member));
        for tag in fields.list(NAME).filter_map(strong) {
            writer.option(N::ETAG, tag.as_bytes());
        }
    } else if fields.list(NAME).any(|member| member != b"*") {
        return Err(HttpError::Field(NAME));
    } else if fields.list(NAME).next().is_some() {
        writer.option(N::IF_NONE_MATCH, &[]);
    }
    Ok(())
}

fn write_short(number: N, value: Option<u16>, writer: &mut Writer<'_>) {
    if let Some(value) = value {
        writer.uint_option(number, value.into());
    }
}

fn finish<'b>(mut writer: Writer<'b>, body: &[u8]) -> Result<MessageMut<'b>, HttpError> {
    writer.payload(body);
    Ok(writer.into_message()?)
}
