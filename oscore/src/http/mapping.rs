//! What both directions of the translation go by.

use super::media::Formats;

/// The translation between HTTP and CoAP. See the [module](super) for an example.
///
/// The CoAP messages that it writes have [`Framing::Plaintext`](coap_wire::Framing::Plaintext),
/// which every step of OSCORE takes and keeps. To send one, give it a framing and a token.
///
/// It protects nothing: a plain message is mapped to a plain message.
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct Mapping<'a> {
    pub(super) proxy: Option<&'a str>,
    pub(super) formats: Formats<'a>,
}

impl<'a> Mapping<'a> {
    /// The mapping in which the target of an HTTP request is the resource itself.
    pub const fn new() -> Self {
        Self {
            proxy: None,
            formats: Formats {
                added: &[],
                passes_unknown: false,
            },
        }
    }

    /// Makes the target of an HTTP request this URI of a proxy, followed by the URI of the resource
    /// (RFC 8075 §5.3 and §5.4.1). The proxy and its clients set the same.
    ///
    /// ```
    /// let mapping = oscore::http::Mapping::new().with_proxy("http://proxy.example/hc/");
    /// let request = coap_wire::Message::parse_plaintext(b"\x01\x34lamp\x85light")?;
    /// let head = mapping.request_head(&request)?;
    /// assert_eq!(head.target().to_string(), "http://proxy.example/hc/coap://lamp/light");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub const fn with_proxy(mut self, proxy: &'a str) -> Self {
        self.proxy = Some(proxy);
        self
    }

    /// Adds Content-Formats with their media types, such as `(110, "application/senml+json")`.
    ///
    /// They come before the built-in ones, which are those of RFC 7252, CBOR, CWT and COSE.
    pub const fn with_content_formats(mut self, formats: &'a [(u16, &'a str)]) -> Self {
        self.formats.added = formats;
        self
    }

    /// Lets an HTTP request name any Content-Format as `application/coap-payload;cf=N`.
    /// Otherwise that is only for the known ones (RFC 8075 §6.2). A response always may.
    pub const fn with_unknown_formats(mut self) -> Self {
        self.formats.passes_unknown = true;
        self
    }
}
