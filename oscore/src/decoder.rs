//! Reading captured traffic.

use coap_wire::Message;
use cose_core::crypto::Aead;

use crate::binding::PartialIv;
use crate::fingerprint::ContextTag;
use crate::join::{Outer, request_id};
use crate::object::{Ciphertext, Client, Object};
use crate::split::Role;
use crate::{Error, Keys, Misuse};

/// Reads both directions of a context's traffic, with the keys of either end.
///
/// It has no state and cannot seal. **It checks no replay**, so never act on what it gives.
///
/// ```
/// # use coap_wire::{Code, Framing, Message};
/// # use oscore::{Context, Decoder, Parameters, rustcrypto};
/// # let parameters = Parameters::new(b"sixteen byte key", &[0], &[1]);
/// # let mut client = Context::from_unused_keys(rustcrypto::derive(&parameters)?);
/// # let mut buffer = [0; 64];
/// # let (captured, _) = client.protect_request(&Message::new(Framing::Tcp, Code::GET), &mut buffer)?;
/// let decoder = Decoder::new(rustcrypto::derive(&parameters)?);
/// let mut out = [0; 64];
/// let (request, _) = decoder.request(&Message::parse_tcp(captured)?, &mut out)?;
/// assert_eq!(request.code(), Code::GET);
/// # Ok::<(), oscore::Error>(())
/// ```
#[derive(Debug)]
pub struct Decoder<K>(Keys<K>);

/// A request that a [`Decoder`] has read, as it needs to know it for the responses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SeenRequest {
    context: ContextTag,
    client: Client,
    partial_iv: PartialIv,
}

impl SeenRequest {
    /// The sequence number of the request.
    pub fn sequence_number(&self) -> u64 {
        self.partial_iv.number()
    }
}

impl<K: Aead> Decoder<K> {
    /// A decoder for the context that these keys are one end of.
    pub const fn new(keys: Keys<K>) -> Self {
        Self(keys)
    }

    /// Verifies and decrypts a request from either end. `out` needs the length of its payload.
    ///
    /// # Errors
    ///
    /// [`Error::NotProtected`], [`Error::Malformed`], [`Error::UnknownContext`],
    /// [`Error::Verification`] and [`Error::BufferTooSmall`].
    pub fn request<'a>(
        &self,
        request: &Message<'a>,
        out: &'a mut [u8],
    ) -> Result<(Message<'a>, SeenRequest), Error> {
        let keys = &self.0;
        let outer = self.outer(request, Role::Request)?;
        let (_, partial_iv) = request_id(&outer.option)?;
        let is_sender = |client: &Client| keys.is_named(keys.ends(*client).0, &outer.option);
        let client = [Client::Us, Client::Peer].into_iter().find(is_sender);
        let client = client.ok_or(Error::UnknownContext)?;
        let seen = SeenRequest {
            context: keys.tag,
            client,
            partial_iv,
        };
        let object = Object::request(client, partial_iv);
        Ok((self.open(request, &outer, &object, out)?, seen))
    }

    /// Verifies and decrypts a response or a notification for `request`.
    ///
    /// # Errors
    ///
    /// As for [`request`](Self::request), and [`Misuse::WrongContext`].
    pub fn response<'a>(
        &self,
        request: SeenRequest,
        response: &Message<'a>,
        out: &'a mut [u8],
    ) -> Result<Message<'a>, Error> {
        if request.context != self.0.tag {
            return Err(Misuse::WrongContext.into());
        }
        let outer = self.outer(response, Role::Response)?;
        let partial_iv = PartialIv::of(&outer.option);
        let object = Object::response(request.client, request.partial_iv, partial_iv);
        self.open(response, &outer, &object, out)
    }

    fn outer<'a>(&self, message: &Message<'a>, role: Role) -> Result<Outer<'a>, Error> {
        Outer::new(message, message.payload().len(), role, self.0.classes)
    }

    fn open<'a>(
        &self,
        message: &Message<'a>,
        outer: &Outer<'_>,
        object: &Object,
        out: &'a mut [u8],
    ) -> Result<Message<'a>, Error> {
        let mut ciphertext = Ciphertext::copied(message.payload(), out);
        let opened = self.0.open(message, outer, object, &mut ciphertext)?;
        Ok(opened.join(message, ciphertext.buffer)?.message)
    }
}
