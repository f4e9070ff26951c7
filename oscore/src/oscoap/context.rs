//! The security context (§3), and the four steps (§6.2 to §6.5).

use coap_wire::{Message, OptionNumber, Uri};
use cose_core::cbor::Param;
use cose_core::crypto::{Aead, CryptoKey};
use cose_core::{Alg, Encrypt0, label};

use super::aad::{self, Aad, NO_URI};
use super::layout::{self, Layout};
use crate::binding::shortest;
use crate::draft::{self, Cid, SEQUENCE_NUMBERS, WriteKey};
use crate::split::written_or_needed;
use crate::state::sealed::{HasVolatile, Inside};
use crate::state::{Trust, Volatile};
use crate::{Error, Fingerprint, Malformed, Misuse, ReplayWindow};

/// §3
const DEFAULT_WINDOW_SIZE: u16 = 64;

/// The most that an object adds to its plaintext and its context identifier, with the longest tag.
const OBJECT_OVERHEAD: usize = 40;

/// The most that an object adds to the message's other lengths, and to its payload marker.
const FRAMING_OVERHEAD: usize = 6;

/// The part of a security context that never changes. Both ends have the same.
#[derive(Debug)]
pub struct Keys<K> {
    option: OptionNumber,
    cid: Cid,
    client_write: WriteKey<K>,
    server_write: WriteKey<K>,
    window_size: u16,
}

impl<K: Aead> Keys<K> {
    /// `option` is the number for Object-Security. The two keys must differ.
    ///
    /// # Errors
    ///
    /// [`Misuse::Argument`] if the number is not that of an unassigned option that is critical, safe
    /// to forward and part of the cache key; if `cid` is longer than
    /// [`MAX_CID_LEN`](super::MAX_CID_LEN); or if the keys have different algorithms.
    pub fn new(
        option: OptionNumber,
        cid: &[u8],
        client_write: WriteKey<K>,
        server_write: WriteKey<K>,
    ) -> Result<Self, Error> {
        let is_fit =
            option.is_critical() && !option.is_unsafe_to_forward() && !option.is_no_cache_key();
        // 21 was still free in 2016, so old devices may have it.
        if !is_fit || (option.name().is_some() && option != OptionNumber::EDHOC) {
            let rule = "the option must be free, critical, safe to forward and in the cache key";
            return Err(Misuse::Argument(rule).into());
        }
        if client_write.for_cose().alg() != server_write.for_cose().alg() {
            return Err(Misuse::Argument("both keys must have the same algorithm").into());
        }
        Ok(Self {
            option,
            cid: draft::cid(cid)?,
            client_write,
            server_write,
            window_size: DEFAULT_WINDOW_SIZE,
        })
    }

    /// Sets the size of the replay window, which is 64 at first.
    ///
    /// # Errors
    ///
    /// [`Misuse::WindowSize`].
    pub fn with_window_size(mut self, size: u16) -> Result<Self, Error> {
        self.window_size = ReplayWindow::new(size).ok_or(Misuse::WindowSize)?.size();
        Ok(self)
    }

    fn alg(&self) -> Alg {
        self.client_write.for_cose().alg()
    }

    fn response_aad(&self, response: &Message<'_>, request: Transaction) -> Result<Aad, Error> {
        let aad = aad::of_response(response.code(), self.alg(), &self.cid, request.number);
        aad.filter(|_| request.cid == self.cid)
            .ok_or(Misuse::WrongContext.into())
    }

    /// Returns the protected message and its sequence number.
    fn seal<'b>(
        &self,
        volatile: &mut Volatile,
        message: &Message<'_>,
        aad: &[u8],
        out: &'b mut [u8],
    ) -> Result<(&'b mut [u8], u64), Error> {
        let layout = Layout::new(message, self.option)?;
        let number = volatile.peek(SEQUENCE_NUMBERS)?;
        let plaintext_len = written_or_needed(layout.plaintext(&mut []).map(|p| p.len()))?;
        let object_len = plaintext_len.saturating_add(self.cid.len() + OBJECT_OVERHEAD);
        let head_len = written_or_needed(layout.protected(&[], &mut []).map(|p| p.len()))?;
        let parts = [
            head_len,
            FRAMING_OVERHEAD,
            object_len,
            object_len,
            plaintext_len,
        ];
        let needed = parts.into_iter().fold(0, usize::saturating_add);
        let room = out
            .get_mut(..needed)
            .ok_or(Error::BufferTooSmall { needed })?;
        let (room, plaintext) = room.split_at_mut(needed - plaintext_len);
        let (wire, object) = room.split_at_mut(room.len() - object_len);

        let plaintext = layout.plaintext(plaintext)?.get(1..).unwrap_or_default();
        let partial_iv = number.to_be_bytes();
        let protected = [
            Param::new(label::PARTIAL_IV, shortest(&partial_iv)),
            Param::new(label::KID, &*self.cid),
        ];
        let (key, protected) = match message.code().is_request() {
            true => (&self.client_write, protected.as_slice()),
            false => (&self.server_write, protected.get(..1).unwrap_or_default()),
        };
        volatile.spend(number);
        let builder = Encrypt0::builder().draft10().untagged().omit_alg();
        let builder = builder.protected(protected).external_aad(aad);
        let object = builder.encrypt(&key.for_cose(), plaintext, object)?;
        Ok((layout.protected(object, wire)?, number))
    }

    /// Returns the restored message and its sequence number.
    fn open<'a>(
        &self,
        window: &mut ReplayWindow,
        message: &Message<'a>,
        (object, key): (Encrypt0<'_>, &WriteKey<K>),
        aad: &[u8],
        out: &'a mut [u8],
    ) -> Result<(Message<'a>, u64), Error> {
        let number = draft::protected_number(object.headers())?;
        if !window.is_new(number) {
            return Err(Error::Replay);
        }
        let needed = object.encoded().len();
        let Some([code, room @ ..]) = out.get_mut(..needed) else {
            return Err(Error::BufferTooSmall { needed });
        };
        *code = message.code().into();
        let len = object
            .external_aad(aad)
            .decrypt(&key.for_cose(), room)?
            .payload()
            .len();
        let _ = window.accept(number);
        Ok((
            layout::restore(message, out.get(..=len).unwrap_or_default())?,
            number,
        ))
    }
}

/// A Transaction Identifier, which binds responses to their request. Keep it with the token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Transaction {
    cid: Cid,
    number: u64,
}

impl Transaction {
    /// The Client Write Sequence Number of the request.
    pub const fn sequence_number(&self) -> u64 {
        self.number
    }
}

/// Defines an end of a context.
macro_rules! end {
    ($(#[$doc:meta])* $end:ident, $role:literal) => {
        $(#[$doc])*
        #[derive(Debug)]
        pub struct $end<K> {
            keys: Keys<K>,
            volatile: Volatile,
        }

        impl<K> $end<K> {
            /// Starts at sequence number 1, with an empty window, and needs no store.
            /// This declares that the keys have never been used, and never will be again.
            pub fn from_unused_keys(keys: Keys<K>) -> Self {
                Self::new(keys, Volatile::unused)
            }

            /// Starts with no sequence numbers and no window. Give it to
            /// [`Stored::open`](crate::store::Stored::open), or see [`Stateful`](crate::Stateful).
            pub fn resume(keys: Keys<K>) -> Self {
                Self::new(keys, Volatile::resumed)
            }

            fn new(keys: Keys<K>, state: fn(Fingerprint, u16) -> Volatile) -> Self {
                let volatile = state(draft::store_name($role, &keys.cid), keys.window_size);
                Self { keys, volatile }
            }
        }

        impl<K> HasVolatile for $end<K> {
            fn volatile(&self) -> &Volatile {
                &self.volatile
            }

            fn volatile_mut(&mut self, _: Inside) -> &mut Volatile {
                &mut self.volatile
            }
        }
    };
}

end! {
    /// The client's end of a security context. It cannot be cloned.
    Client, b'C'
}
end! {
    /// The server's end of a security context. It cannot be cloned.
    Server, b'S'
}

impl<K: Aead> Client<K> {
    /// Protects a request that is sent to `address`, and uses up a sequence number.
    /// `out` is also scratch space, and needs about three times the size of the message.
    ///
    /// # Errors
    ///
    /// [`Error::LeaseNeeded`], [`Error::Exhausted`], [`Error::BufferTooSmall`], and
    /// [`Error::Misuse`] for a message that cannot be protected.
    pub fn protect_request<'b>(
        &mut self,
        request: &Message<'_>,
        address: &Uri<'_>,
        out: &'b mut [u8],
    ) -> Result<(&'b mut [u8], Transaction), Error> {
        if !request.code().is_request() {
            return Err(Misuse::WrongCode(request.code()).into());
        }
        let aad = aad::of_request(request, self.keys.alg(), address);
        let aad = aad.ok_or(Misuse::Argument(NO_URI))?;
        let (wire, number) = self.keys.seal(&mut self.volatile, request, &aad, out)?;
        let cid = self.keys.cid;
        Ok((wire, Transaction { cid, number }))
    }

    /// Verifies a response or a notification for `request`. `out` needs the size of its COSE object.
    ///
    /// # Errors
    ///
    /// [`Error::NotProtected`], [`Error::Malformed`] or [`Error::Cose`], [`Error::Replay`],
    /// [`Error::Verification`] and [`Error::BufferTooSmall`].
    pub fn unprotect_response<'a>(
        &mut self,
        request: Transaction,
        response: &Message<'a>,
        out: &'a mut [u8],
    ) -> Result<Message<'a>, Error> {
        let keys = &self.keys;
        let sealed = (decode(response, keys.option)?, &keys.server_write);
        let aad = keys.response_aad(response, request)?;
        Ok(keys
            .open(&mut self.volatile.window, response, sealed, &aad, out)?
            .0)
    }
}

impl<K: Aead> Server<K> {
    /// Verifies a request that came to `address`. `out` needs the size of its COSE object.
    ///
    /// # Errors
    ///
    /// As for [`Client::unprotect_response`], and [`Error::UnknownContext`] and [`Error::WindowLost`].
    pub fn unprotect_request<'a>(
        &mut self,
        request: &Message<'a>,
        address: &Uri<'_>,
        out: &'a mut [u8],
    ) -> Result<(Message<'a>, Transaction), Error> {
        let keys = &self.keys;
        let object = decode(request, keys.option)?;
        if draft::protected_cid(object.headers())? != &*keys.cid {
            return Err(Error::UnknownContext);
        }
        match self.volatile.trust {
            Trust::Known if layout::shows_resource(request) => return Err(Error::Verification),
            Trust::Known => {}
            Trust::Closed => return Err(Misuse::Closed.into()),
            _ => return Err(Error::WindowLost),
        }
        let aad = aad::of_request(request, keys.alg(), address).ok_or(Malformed::Object(NO_URI))?;
        let sealed = (object, &keys.client_write);
        let (request, number) = keys.open(&mut self.volatile.window, request, sealed, &aad, out)?;
        let cid = keys.cid;
        Ok((request, Transaction { cid, number }))
    }

    /// Protects a response or a notification for `request`, and uses up a sequence number.
    ///
    /// # Errors
    ///
    /// As for [`Client::protect_request`].
    pub fn protect_response<'b>(
        &mut self,
        request: Transaction,
        response: &Message<'_>,
        out: &'b mut [u8],
    ) -> Result<&'b mut [u8], Error> {
        if !response.code().is_response() {
            return Err(Misuse::WrongCode(response.code()).into());
        }
        let aad = self.keys.response_aad(response, request)?;
        Ok(self.keys.seal(&mut self.volatile, response, &aad, out)?.0)
    }
}

/// The context identifier of a request, to look its context up by. It is unverified.
///
/// # Errors
///
/// [`Error::NotProtected`], [`Error::Malformed`] and [`Error::Cose`].
pub fn unverified_cid<'a>(request: &Message<'a>, option: OptionNumber) -> Result<&'a [u8], Error> {
    draft::protected_cid(decode(request, option)?.headers())
}

/// §5: an untagged COSE_Encrypted with nothing unprotected.
fn decode<'a>(message: &Message<'a>, option: OptionNumber) -> Result<Encrypt0<'a>, Error> {
    const TAG: u8 = 6;
    let bytes = layout::object(message, option)?;
    let object = Encrypt0::decode_draft10(bytes)?;
    let is_tagged = bytes.first().is_some_and(|head| head >> 5 == TAG);
    let is_detached = object.unverified_content().is_none();
    if is_tagged || is_detached || !object.headers().unprotected().is_empty() {
        let rule = "the object must have a ciphertext, and no tag or unprotected header";
        return Err(Malformed::Object(rule).into());
    }
    Ok(object)
}
