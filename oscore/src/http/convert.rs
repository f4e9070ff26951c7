//! Conversions for the `http` crate.

use alloc::string::ToString;
use alloc::vec::Vec;
use core::fmt::Display;

use ::http::header::{HeaderMap, HeaderName, HeaderValue};
use ::http::{Request, Response};
use coap_wire::{Message, MessageMut};

use super::error::HttpError;
use super::mapping::Mapping;

impl Mapping<'_> {
    /// Writes the CoAP form of a request to `out`.
    ///
    /// A server, from a protected request to a protected response:
    ///
    /// ```
    /// use http::{Request, Response};
    /// use oscore::coap_wire::Message;
    /// use oscore::http::Mapping;
    /// use oscore::{Context, Parameters, rustcrypto};
    ///
    /// # let (secret, salt) = (hex_literal::hex!("0102030405060708090a0b0c0d0e0f10"), hex_literal::hex!("9e7ca92223786340"));
    /// # let keys = rustcrypto::derive(&Parameters::new(&secret, &[1], &[]).with_salt(&salt))?;
    /// # let mut server = Context::from_unused_keys(keys);
    /// # let received = Request::post("/").header("OSCORE", "CRQ").header("Content-Type", "application/oscore");
    /// # let received = received.body(hex_literal::hex!("612f1092f1776f1c1668b3825e"))?;
    /// let mapping = Mapping::new();
    /// let [mut a, mut b, mut c] = [[0; 256]; 3];
    ///
    /// let (request, reply) = server.unprotect_request(mapping.request_from_http(&received, &mut a)?)?;
    /// assert_eq!(mapping.request_to_http(&request)?.uri(), "/tv1");
    ///
    /// let response = mapping.response_from_http(&request, &Response::new("Hello World!"), &mut b)?;
    /// let wire = server.protect_response(reply, &response.as_message(), &mut c)?;
    /// let sent = mapping.response_to_http(&request, &Message::parse_plaintext(wire)?)?;
    /// assert_eq!(sent.headers()["OSCORE"], "AA");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`request_from_parts`](Self::request_from_parts).
    pub fn request_from_http<'b>(
        &self,
        request: &Request<impl AsRef<[u8]>>,
        out: &'b mut [u8],
    ) -> Result<MessageMut<'b>, HttpError> {
        let (method, target) = (request.method().as_str(), request.uri().to_string());
        let (fields, body) = (fields(request.headers()), request.body().as_ref());
        self.request_from_parts(method, &target, &fields, body, out)
    }

    /// Writes the CoAP form of the response to `request` to `out`.
    ///
    /// # Errors
    ///
    /// As for [`response_from_parts`](Self::response_from_parts).
    pub fn response_from_http<'b>(
        &self,
        request: &Message<'_>,
        response: &Response<impl AsRef<[u8]>>,
        out: &'b mut [u8],
    ) -> Result<MessageMut<'b>, HttpError> {
        let (fields, body) = (fields(response.headers()), response.body().as_ref());
        self.response_from_parts(request, response.status().as_u16(), &fields, body, out)
    }

    /// The HTTP form of a request.
    ///
    /// # Errors
    ///
    /// As for [`request_head`](Self::request_head).
    pub fn request_to_http(&self, request: &Message<'_>) -> Result<Request<Vec<u8>>, HttpError> {
        let head = self.request_head(request)?;
        let target = head.target().to_string();
        let mut http = Request::new(request.payload().into());
        *http.method_mut() = head.method().parse().map_err(|_| HttpError::Method)?;
        *http.uri_mut() = target.try_into().map_err(|_| HttpError::Target)?;
        *http.headers_mut() = headers(head.fields())?;
        Ok(http)
    }

    /// The HTTP form of the response to `request`.
    ///
    /// # Errors
    ///
    /// As for [`response_head`](Self::response_head).
    pub fn response_to_http(
        &self,
        request: &Message<'_>,
        response: &Message<'_>,
    ) -> Result<Response<Vec<u8>>, HttpError> {
        let head = self.response_head(request, response)?;
        let status = head.status();
        let mut http = Response::new(response.payload().into());
        *http.status_mut() = status.try_into().map_err(|_| HttpError::Status(status))?;
        *http.headers_mut() = headers(head.fields())?;
        Ok(http)
    }
}

fn fields(headers: &HeaderMap) -> Vec<(&str, &[u8])> {
    let lines = headers.iter();
    lines
        .map(|(name, value)| (name.as_str(), value.as_bytes()))
        .collect()
}

fn headers(
    fields: impl Iterator<Item = (&'static str, impl Display)>,
) -> Result<HeaderMap, HttpError> {
    let header = |(name, value): (&'static str, _)| {
        let value = HeaderValue::try_from(ToString::to_string(&value)).ok();
        let header = HeaderName::try_from(name).ok().zip(value);
        header.ok_or(HttpError::Field(name))
    };
    fields.map(header).collect()
}
