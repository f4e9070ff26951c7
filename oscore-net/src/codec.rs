//! A layer of the application's between CoAP and UDP.

use std::borrow::Cow;
use std::fmt;
use std::net::SocketAddr;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

/// Why a [`DatagramCodec`] has no result.
pub type CodecError = Box<dyn std::error::Error + Send + Sync>;

/// Changes each CoAP message on its way to and from UDP, as SCHC's outer compression does.
///
/// It sees every message, also acknowledgements, retransmissions and unprotected errors. It runs
/// outside OSCORE, so its input may come from anyone. It must not block. A message on which it fails
/// is dropped as if the network had lost it, and the error is logged at the level Debug.
///
/// ```
/// use std::net::SocketAddr;
///
/// use oscore_net::{CodecError, DatagramCodec, Server};
///
/// /// A link that puts the number of a port before each message.
/// struct Port(u8);
///
/// impl DatagramCodec for Port {
///     fn encode(&self, _to: SocketAddr, message: &[u8]) -> Result<Vec<u8>, CodecError> {
///         Ok([&[self.0], message].concat())
///     }
///
///     fn decode(&self, _from: SocketAddr, datagram: &[u8]) -> Result<Vec<u8>, CodecError> {
///         Ok(datagram.strip_prefix(&[self.0]).ok_or("it is for another port")?.to_vec())
///     }
/// }
///
/// let builder = Server::builder().datagram_codec(Port(20));
/// ```
pub trait DatagramCodec: Send + Sync + 'static {
    /// The datagram to send for a CoAP message.
    ///
    /// Block sizes and the bound on amplification count the message's bytes, so the datagram should
    /// be at most a few bytes longer.
    ///
    /// # Errors
    ///
    /// The message cannot be sent.
    fn encode(&self, to: SocketAddr, message: &[u8]) -> Result<Vec<u8>, CodecError>;

    /// The CoAP message that a datagram stands for.
    ///
    /// # Errors
    ///
    /// It stands for none.
    fn decode(&self, from: SocketAddr, datagram: &[u8]) -> Result<Vec<u8>, CodecError>;
}

/// The application's codec, if it has one.
#[derive(Clone, Default)]
pub(crate) struct Codec(Option<Arc<dyn DatagramCodec>>);

impl Codec {
    pub(crate) fn new(codec: impl DatagramCodec) -> Self {
        Self(Some(Arc::new(codec)))
    }

    pub(crate) fn encode<'a>(&self, to: SocketAddr, message: &'a [u8]) -> Option<Cow<'a, [u8]>> {
        self.apply(DatagramCodec::encode, "encode", to, message)
    }

    pub(crate) fn decode<'a>(&self, from: SocketAddr, datagram: &'a [u8]) -> Option<Cow<'a, [u8]>> {
        self.apply(DatagramCodec::decode, "decode", from, datagram)
    }

    /// A panic is caught, since it would end the task that serves all peers.
    fn apply<'a>(
        &self,
        method: impl FnOnce(&dyn DatagramCodec, SocketAddr, &[u8]) -> Result<Vec<u8>, CodecError>,
        verb: &str,
        peer: SocketAddr,
        bytes: &'a [u8],
    ) -> Option<Cow<'a, [u8]>> {
        let Some(codec) = self.0.as_deref() else {
            return Some(bytes.into());
        };
        match catch_unwind(AssertUnwindSafe(|| method(codec, peer, bytes))) {
            Ok(Ok(changed)) => return Some(changed.into()),
            Ok(Err(error)) => {
                // It may quote the datagram, and is escaped as a string.
                tracing::debug!(%peer, error = ?error.to_string(), "cannot {verb} a datagram");
            }
            Err(_) => tracing::error!("the datagram codec panicked"),
        }
        None
    }
}

impl fmt::Debug for Codec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Codec").field(&self.0.is_some()).finish()
    }
}
