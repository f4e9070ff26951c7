//! A response, as the application sees it.

use std::fmt;
use std::pin::Pin;
use std::sync::{Mutex, PoisonError};

use coap_wire::Code;

use crate::packet::{Packet, accessors};

/// Completes when a response is out of date.
pub(crate) type Change = Pin<Box<dyn Future<Output = ()> + Send>>;

/// A plain response: what a handler returns, and what a client gets.
///
/// ```
/// use oscore_net::{Code, Response};
///
/// let response = Response::content("21.5").with_content_format(0);
/// assert_eq!(response.code(), Code::CONTENT);
/// ```
pub struct Response {
    pub(crate) packet: Packet,
    /// The mutex is never locked. It makes the response `Sync`.
    change: Option<Mutex<Change>>,
}

impl Response {
    /// A response with no options and no payload.
    pub const fn new(code: Code) -> Self {
        Self::from_packet(Packet::new(code))
    }

    /// 2.05 (Content) with this body.
    pub fn content(payload: impl Into<Vec<u8>>) -> Self {
        Self::new(Code::CONTENT).with_payload(payload)
    }

    /// Lets clients observe the resource (RFC 7641): this response holds until `changed` completes.
    ///
    /// For each observer the server then calls the handler again with the same request, and sends the
    /// result as a notification. One that is an error, or is not observable, is the last.
    /// `changed` is dropped when the observer goes away, and at once if the request was no registration.
    ///
    /// ```
    /// use oscore_net::Response;
    /// use tokio::sync::watch;
    ///
    /// fn temperature(mut sensor: watch::Receiver<f32>) -> Response {
    ///     let value = sensor.borrow_and_update().to_string();
    ///     Response::content(value).observable(async move {
    ///         if sensor.changed().await.is_err() {
    ///             // The sensor is gone, so its value never changes again.
    ///             std::future::pending().await
    ///         }
    ///     })
    /// }
    /// # assert_eq!(temperature(watch::channel(21.5).1).payload(), b"21.5");
    /// ```
    #[must_use]
    pub fn observable(mut self, changed: impl Future<Output = ()> + Send + 'static) -> Self {
        self.change = Some(Mutex::new(Box::pin(changed)));
        self
    }

    accessors!();

    pub(crate) const fn from_packet(packet: Packet) -> Self {
        let change = None;
        Self { packet, change }
    }

    pub(crate) fn into_parts(self) -> (Packet, Option<Change>) {
        let change = self.change.map(Mutex::into_inner);
        let change = change.map(|change| change.unwrap_or_else(PoisonError::into_inner));
        (self.packet, change)
    }
}

impl fmt::Debug for Response {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Response").field(&self.packet).finish()
    }
}
