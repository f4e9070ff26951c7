//! A request, as the application sees it.

use std::borrow::Cow;

use coap_wire::{Code, OptionNumber, Uri};

use crate::Error;
use crate::origin::Origin;
use crate::packet::{Packet, accessors};

/// A plain request: what a client sends, and what a handler gets.
///
/// ```
/// use oscore_net::{Code, Request};
///
/// let request = Request::new(Code::PUT, "coap://[::1]/lamps/3?fade=2")?.with_payload("on");
/// assert_eq!(request.path(), "/lamps/3");
/// assert!(request.query().eq(["fade=2"]));
/// # Ok::<(), oscore_net::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Request {
    pub(crate) packet: Packet,
    /// A request that was received has none.
    pub(crate) origin: Option<Box<Origin>>,
    pub(crate) is_confirmable: bool,
}

impl Request {
    /// A request for a `coap://` or `coap+tcp://` URI. Through a proxy, the URI may have any scheme.
    ///
    /// # Errors
    ///
    /// [`Error::Uri`], and [`Error::Misuse`] if the code is not a method.
    pub fn new(method: Code, uri: &str) -> Result<Self, Error> {
        if !method.is_request() {
            return Err(Error::Misuse("the code of a request must be a method"));
        }
        let uri = Uri::parse(uri)?;
        let mut packet = Packet::new(method);
        for segment in uri.path_segments() {
            packet.add(OptionNumber::URI_PATH, segment.collect::<Vec<_>>());
        }
        for argument in uri.query_arguments() {
            packet.add(OptionNumber::URI_QUERY, argument.collect::<Vec<_>>());
        }
        Ok(Self {
            origin: Some(Box::new(Origin::new(&uri))),
            ..Self::received(packet)
        })
    }

    /// A GET request.
    ///
    /// # Errors
    ///
    /// [`Error::Uri`].
    pub fn get(uri: &str) -> Result<Self, Error> {
        Self::new(Code::GET, uri)
    }

    /// Over UDP, sends the request once and never again (RFC 7252 §4.3).
    #[must_use]
    pub const fn non_confirmable(mut self) -> Self {
        self.is_confirmable = false;
        self
    }

    /// The path, such as `/lamps/3`, for matching. A `/` or `%` within a segment is percent-encoded,
    /// and so is a byte that is not UTF-8, so that two different paths never look the same.
    ///
    /// It may hold `..`, so it is not safe as the name of a file.
    pub fn path(&self) -> String {
        let mut path = String::new();
        for segment in self.packet.values(OptionNumber::URI_PATH) {
            path.push('/');
            for chunk in segment.utf8_chunks() {
                path += &chunk.valid().replace('%', "%25").replace('/', "%2F");
                path.extend(chunk.invalid().iter().map(|byte| format!("%{byte:02X}")));
            }
        }
        if path.is_empty() { "/".into() } else { path }
    }

    /// The arguments of the query, such as `fade=2`.
    pub fn query(&self) -> impl Iterator<Item = Cow<'_, str>> {
        let arguments = self.packet.values(OptionNumber::URI_QUERY);
        arguments.map(String::from_utf8_lossy)
    }

    accessors!();

    pub(crate) const fn received(packet: Packet) -> Self {
        Self {
            packet,
            origin: None,
            is_confirmable: true,
        }
    }
}
