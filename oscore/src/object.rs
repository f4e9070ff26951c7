//! The COSE object: its nonce, its additional data, and sealing and opening it (RFC 8613 §5).

use coap_wire::{Message, OscoreOption};
use cose_core::cbor::Writer;
use cose_core::crypto::Aead;

use crate::binding::PartialIv;
use crate::bytes::same;
use crate::derivation::{PaddedNonce, tail};
use crate::join::{Opened, Outer};
use crate::keys::Party;
use crate::split::{Role, Split};
use crate::{Error, Keys, Malformed, Misuse, OptionClasses, Seam, TransformError};

/// The Enc_structure up to its external_aad: `["Encrypt0", h'',` (RFC 8613 §5.4).
const AAD_PREFIX: &[u8] = b"\x83\x68Encrypt0\x40";

/// Where the aad_array starts, if the byte string that holds it has its longer head.
const ARRAY_START: usize = AAD_PREFIX.len() + 2;

/// The longest aad_array.
const MAX_ARRAY_LEN: usize = 24 + OptionClasses::MAX_CLASS_I_LEN;

/// Which of a context's two ends sent the request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Client {
    Us,
    Peer,
}

/// A message's place in its exchange, from which its key, nonce and AAD follow.
#[derive(Clone, Copy)]
pub(crate) struct Object {
    pub(crate) client: Client,
    pub(crate) role: Role,
    pub(crate) request_piv: PartialIv,
    /// The message's own. A response without one has the request's nonce.
    pub(crate) partial_iv: PartialIv,
}

impl Object {
    #[inline]
    pub(crate) const fn request(client: Client, request_piv: PartialIv) -> Self {
        Self {
            client,
            role: Role::Request,
            request_piv,
            partial_iv: request_piv,
        }
    }

    #[inline]
    pub(crate) const fn response(
        client: Client,
        request_piv: PartialIv,
        partial_iv: PartialIv,
    ) -> Self {
        Self {
            client,
            role: Role::Response,
            request_piv,
            partial_iv,
        }
    }
}

/// A ciphertext, and where it is decrypted.
pub(crate) struct Ciphertext<'i, 'b> {
    /// `None` if it is all of `buffer`.
    source: Option<&'i [u8]>,
    pub(crate) buffer: &'b mut [u8],
}

impl<'i, 'b> Ciphertext<'i, 'b> {
    #[inline]
    pub(crate) const fn in_place(buffer: &'b mut [u8]) -> Self {
        let source = None;
        Self { source, buffer }
    }

    #[inline]
    pub(crate) const fn copied(source: &'i [u8], buffer: &'b mut [u8]) -> Self {
        let source = Some(source);
        Self { source, buffer }
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.source.unwrap_or(self.buffer).len()
    }
}

/// Room for a nonce and an AAD, in whole blocks, which are the quickest to clear.
struct Scratch {
    nonce: PaddedNonce,
    aad: [u8; (ARRAY_START + MAX_ARRAY_LEN).next_multiple_of(16)],
}

impl Scratch {
    #[inline]
    const fn new() -> Self {
        Self {
            nonce: [0; _],
            aad: [0; _],
        }
    }
}

impl<K: Aead, T: Seam> Keys<K, T> {
    /// Writes and seals a message. `spend` is called once nothing else can fail, just before the
    /// nonce is used.
    #[inline]
    pub(crate) fn seal<'b>(
        &self,
        split: &Split<'_>,
        object: &Object,
        option: &OscoreOption<'_>,
        out: &'b mut [u8],
        spend: impl FnOnce(),
    ) -> Result<&'b mut [u8], Error> {
        let key = &self.sender.key;
        let tag_len = key.tag_len();
        let (wire, len) = split.write(option, self.seam.transform(), tag_len, out)?;
        let payload = wire.get_mut(wire.len() - len..).unwrap_or_default();
        let (text, tag) = split_tag(payload, tag_len).unwrap_or_default();
        let mut scratch = Scratch::new();
        let inputs = self.inputs(object, split.class_i(), &mut scratch);
        let (nonce, aad) = inputs.ok_or(Misuse::ClassITooLong)?;
        spend();
        key.seal(nonce, aad, text, tag)?;
        Ok(wire)
    }

    /// Verifies and decrypts the ciphertext of `message`, and undoes the transform.
    #[inline]
    pub(crate) fn open(
        &self,
        message: &Message<'_>,
        outer: &Outer<'_>,
        object: &Object,
        ciphertext: &mut Ciphertext<'_, '_>,
    ) -> Result<Opened, Error> {
        let transform = self.seam.transform();
        let needed = ciphertext.len();
        let spare = ciphertext.buffer.len().checked_sub(needed);
        let spare = spare.ok_or(Error::BufferTooSmall { needed })?;
        // A transform needs the front of the buffer for its output.
        let (front, rest) = ciphertext
            .buffer
            .split_at_mut(transform.map_or(0, |_| spare));
        let text = rest.get_mut(..needed).unwrap_or_default();
        if let Some(source) = ciphertext.source {
            text.copy_from_slice(source);
        }

        let (client, server) = self.ends(object.client);
        let key = match object.role {
            Role::Request => &client.key,
            Role::Response => &server.key,
        };
        let class_i = outer.has_class_i.then_some(message);
        let mut scratch = Scratch::new();
        let inputs = self.inputs(object, class_i, &mut scratch);
        let (nonce, aad) = inputs.ok_or(Malformed::ClassITooLong)?;
        let (text, tag) = split_tag(text, key.tag_len()).ok_or(Error::Verification)?;
        key.open(nonce, aad, text, tag)?;
        let plaintext_len = match transform.map(|transform| transform.decode(text, front)) {
            None => Ok(text.len()),
            Some(Ok(len)) => Ok(len),
            Some(Err(TransformError::Refused(why))) => Err(why),
            Some(Err(TransformError::BufferTooSmall { needed: more })) => {
                let needed = needed.saturating_add(more);
                return Err(Error::BufferTooSmall { needed });
            }
        };
        Ok(Opened {
            context: self.tag,
            partial_iv: object.partial_iv,
            plaintext_len,
            kept: outer.kept,
            role: object.role,
        })
    }

    /// Whether the 'kid' and the 'kid context' of a message, where it has them, are `sender`'s.
    #[inline]
    pub(crate) fn is_named(&self, sender: &Party<K>, option: &OscoreOption<'_>) -> bool {
        let is_ours = |given| self.id_context.as_ref().is_some_and(|ours| ours.is(given));
        option.kid().is_none_or(|kid| same(kid, &sender.id))
            && option.kid_context().is_none_or(is_ours)
    }

    /// The client and the server.
    #[inline]
    pub(crate) const fn ends(&self, client: Client) -> (&Party<K>, &Party<K>) {
        match client {
            Client::Us => (&self.sender, &self.recipient),
            Client::Peer => (&self.recipient, &self.sender),
        }
    }

    /// The nonce (RFC 8613 §5.2) and the AAD (§5.4). `None` if the Class I options are too long.
    #[inline]
    fn inputs<'s>(
        &self,
        object: &Object,
        class_i: Option<&Message<'_>>,
        scratch: &'s mut Scratch,
    ) -> Option<(&'s [u8], &'s [u8])> {
        let (client, server) = self.ends(object.client);
        let (owner, partial_iv) = match object.role {
            Role::Response if object.partial_iv != PartialIv::ABSENT => (server, object.partial_iv),
            _ => (client, object.request_piv),
        };
        let nonce = u128::from_be_bytes(*owner.nonce) ^ u128::from(partial_iv.number());
        scratch.nonce = nonce.to_be_bytes();
        let nonce = tail(&mut scratch.nonce, self.sender.key.nonce_len())?;

        // The array is written first, and what comes before it once its length is known.
        let (before, room) = scratch.aad.split_at_mut(ARRAY_START);
        let mut array = Writer::new(room);
        array.raw(b"\x85\x01\x81").int(self.aead().id().into()); // `[1, [alg],`
        array
            .bytes(&client.id)
            .bytes(object.request_piv.encode(&mut [0; 8]));
        let mut len = array.finish().ok()?.len();
        let rest = room.get_mut(len..)?;
        len += match class_i {
            Some(message) => self.classes.write_class_i(message, rest)?,
            None => {
                *rest.first_mut()? = 0x40; // `h''`
                1
            }
        };
        let start = usize::from(len < 24);
        Writer::new(before.get_mut(start..)?)
            .raw(AAD_PREFIX)
            .bytes_head(len);
        Some((nonce, scratch.aad.get(start..ARRAY_START + len)?))
    }
}

#[inline]
fn split_tag(payload: &mut [u8], tag_len: usize) -> Option<(&mut [u8], &mut [u8])> {
    payload.split_at_mut_checked(payload.len().checked_sub(tag_len)?)
}
