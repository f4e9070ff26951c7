//! The COSE object: its nonce, its additional data, and sealing and opening it (RFC 8613 §5).

use core::ops::Range;

use coap_wire::{Code, Framing, Message, OscoreOption};
use cose_core::EncStructure;
use cose_core::cbor::Writer;
use cose_core::crypto::Aead;

use crate::binding::PartialIv;
use crate::join::{Joined, Outer};
use crate::keys::{MAX_NONCE_LEN, Party};
use crate::split::{Role, Split};
use crate::{Class, Error, Keys, Malformed, Misuse, OptionClasses, Seam, TransformError};

/// The longest aad_array, but for its Class I options.
const MAX_AAD_LEN: usize = 24;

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
    /// A response's own Partial IV. Without one it has the request's nonce.
    pub(crate) response_piv: Option<PartialIv>,
}

impl Object {
    #[inline]
    pub(crate) const fn request(client: Client, request_piv: PartialIv) -> Self {
        Self {
            client,
            role: Role::Request,
            request_piv,
            response_piv: None,
        }
    }

    #[inline]
    pub(crate) const fn response(
        client: Client,
        request_piv: PartialIv,
        response_piv: Option<PartialIv>,
    ) -> Self {
        Self {
            client,
            role: Role::Response,
            request_piv,
            response_piv,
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

/// A message that has verified. It borrows nothing, so that a failure leaves the buffer free.
pub(crate) struct Opened {
    plaintext: Range<usize>,
    kept: Option<&'static OptionClasses>,
    role: Role,
}

impl Opened {
    #[inline]
    pub(crate) fn join<'a>(
        self,
        outer: &Message<'a>,
        buffer: &'a [u8],
    ) -> Result<Joined<'a>, Error> {
        let plaintext = buffer.get(self.plaintext).unwrap_or_default();
        Joined::new(outer, self.kept, self.role, plaintext)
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
        spend: &mut dyn FnMut(),
    ) -> Result<&'b mut [u8], Error> {
        let key = &self.sender.key;
        let (wire, len) = split.write(option, self.seam.transform(), key.tag_len(), out)?;
        let payload = wire.get_mut(wire.len() - len..).unwrap_or_default();
        let sealed = self.with_inputs(object, split.class_i(), |structure, nonce| {
            spend();
            structure.seal(key, nonce, payload)
        });
        sealed.ok_or(Misuse::ClassITooLong)??;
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
        let opened = self.with_inputs(object, class_i, |aad, nonce| aad.open(key, nonce, text));
        let decrypted = opened.ok_or(Malformed::ClassITooLong)??;
        let len = match transform.map(|transform| transform.decode(decrypted, front)) {
            None => decrypted.len(),
            Some(Ok(len)) => len,
            Some(Err(TransformError::BufferTooSmall { needed: more })) => {
                let needed = needed.saturating_add(more);
                return Err(Error::BufferTooSmall { needed });
            }
            Some(Err(TransformError::Refused(why))) => return Err(Malformed::Transform(why).into()),
        };
        Ok(Opened {
            plaintext: 0..len,
            kept: outer.kept,
            role: object.role,
        })
    }

    /// Whether the 'kid' and the 'kid context' of a message, where it has them, are `sender`'s.
    #[inline]
    pub(crate) fn is_named(&self, sender: &Party<K>, option: &OscoreOption<'_>) -> bool {
        let is_ours = |given| Some(given) == self.kid_context() || Some(given) == self.id_context();
        option.kid().is_none_or(|kid| *kid == *sender.id)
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

    /// Calls `then` with the AAD and the nonce. `None` if the Class I options are too long.
    #[inline]
    fn with_inputs<R>(
        &self,
        object: &Object,
        class_i: Option<&Message<'_>>,
        then: impl FnOnce(EncStructure<'_>, &[u8]) -> R,
    ) -> Option<R> {
        let (client, server) = self.ends(object.client);
        let (mut small, mut large);
        let buffer: &mut [u8] = if class_i.is_none() {
            small = [0; MAX_AAD_LEN];
            &mut small
        } else {
            large = [0; MAX_AAD_LEN + OptionClasses::MAX_CLASS_I_LEN];
            &mut large
        };
        let mut aad = Writer::new(buffer);
        aad.array(5).uint(1).array(1).int(self.aead().id().into());
        aad.bytes(&client.id).bytes(object.request_piv.as_bytes());
        match class_i {
            None => aad.bytes(&[]),
            Some(message) => write_class_i(&mut aad, message, self.classes)?,
        };

        let (id, partial_iv) = match object.response_piv {
            Some(partial_iv) => (&server.id, partial_iv),
            None => (&client.id, object.request_piv),
        };
        let mut nonce: [u8; MAX_NONCE_LEN] = *self.common_iv;
        let nonce = nonce.get_mut(..self.sender.key.nonce_len())?;
        mix_nonce(nonce, id, partial_iv)?;
        Some(then(EncStructure::encrypt0(&[], aad.finish().ok()?), nonce))
    }
}

/// XORs the length of the ID, the ID and the Partial IV into the Common IV (RFC 8613 §5.2).
#[inline]
fn mix_nonce(nonce: &mut [u8], id: &[u8], partial_iv: PartialIv) -> Option<()> {
    let (size, rest) = nonce.split_first_mut()?;
    let (id_field, piv_field) =
        rest.split_last_chunk_mut::<{ OscoreOption::MAX_PARTIAL_IV_LEN }>()?;
    *size ^= u8::try_from(id.len()).ok()?;
    xor_right_aligned(id_field, id);
    xor_right_aligned(piv_field, partial_iv.as_bytes());
    Some(())
}

#[inline]
fn xor_right_aligned(field: &mut [u8], value: &[u8]) {
    let pairs = field.iter_mut().rev().zip(value.iter().rev());
    pairs.for_each(|(field, value)| *field ^= value);
}

/// The last element of the aad_array (RFC 8613 §5.4).
#[inline(never)]
fn write_class_i<'w, 'b>(
    aad: &'w mut Writer<'b>,
    message: &Message<'_>,
    classes: &OptionClasses,
) -> Option<&'w mut Writer<'b>> {
    let mut buffer = [0; 1 + OptionClasses::MAX_CLASS_I_LEN];
    let mut writer = coap_wire::Writer::new(&mut buffer, Framing::Plaintext, Code::EMPTY, &[]);
    writer.options(
        message
            .options()
            .filter(|o| classes.class(o.number) == Class::I),
    );
    let (_code, options) = writer.finish().ok()?.split_first()?;
    Some(aad.bytes(options))
}
