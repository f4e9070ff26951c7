//! The security context (RFC 8613 §3), and the four steps of §8.

mod client;
mod server;
pub(crate) mod steps;

use core::fmt;

use coap_wire::{Message, OscoreOption};
use cose_core::crypto::Aead;

use crate::exchange::MAX_ECHO_LEN;
use crate::fingerprint::ContextTag;
use crate::split::{Role, Split, TRANSFORM_ALLOWANCE};
use crate::state::sealed::{HasVolatile, Inside};
use crate::state::{Trust, Volatile};
use crate::{Error, Keys, Misuse, Plain, Seam};

/// A security context: keys, with their sequence number and their replay window.
///
/// One context serves as client and as server. It cannot be cloned, since the two would use the
/// same nonces. Each constructor is an answer to where the sequence numbers come from:
///
/// | The keys | Make it with |
/// |---|---|
/// | were never used, and die with the process | [`from_unused_keys`](Self::from_unused_keys) |
/// | have their state in a file or in flash | [`resume`](Self::resume), then [`Stored::open`](crate::store::Stored::open) |
/// | are shared by several processes | [`shared`](Self::shared) |
/// | have no state, and there is good randomness | [`rederive`](crate::rederive) |
///
/// See the [crate's front page](crate) for a whole exchange.
pub struct Context<K, T = Plain> {
    pub(crate) keys: Keys<K, T>,
    pub(crate) volatile: Volatile,
    sends_id_context: bool,
}

impl<K, T> Context<K, T> {
    /// Starts at sequence number 0, with an empty window, and needs no store.
    ///
    /// This declares that the keys have never been used and will never be derived again, as after
    /// a key exchange. Calling it twice for one Master Secret breaks the encryption.
    pub const fn from_unused_keys(keys: Keys<K, T>) -> Self {
        let volatile = Volatile::unused(keys.sender_fingerprint(), keys.window_size);
        Self::new(keys, volatile)
    }

    /// Starts with no sequence numbers and an unknown window, and waits for a store to give them.
    pub const fn resume(keys: Keys<K, T>) -> Self {
        let volatile = Volatile::resumed(keys.sender_fingerprint(), keys.window_size);
        Self::new(keys, volatile)
    }

    /// Starts with no sequence numbers, and leaves the replay check to a store that several
    /// processes share: see [`decrypt_request`](Self::decrypt_request).
    pub const fn shared(keys: Keys<K, T>) -> Self {
        let mut context = Self::resume(keys);
        context.volatile.trust = Trust::Shared;
        context
    }

    /// The IDs and the other things that never change.
    pub const fn keys(&self) -> &Keys<K, T> {
        &self.keys
    }

    /// Sets whether requests carry the ID Context, if there is one. At first they do.
    pub const fn set_sends_id_context(&mut self, send: bool) {
        self.sends_id_context = send;
    }

    const fn new(keys: Keys<K, T>, volatile: Volatile) -> Self {
        Self {
            keys,
            volatile,
            sends_id_context: true,
        }
    }

    #[inline]
    pub(crate) fn check_owner(&self, owner: ContextTag) -> Result<(), Error> {
        let is_ours = owner == self.keys.tag;
        is_ours.then_some(()).ok_or(Misuse::WrongContext.into())
    }

    /// The OSCORE option of a message of ours.
    #[inline]
    fn option<'a>(
        keys: &'a Keys<K, T>,
        role: Role,
        partial_iv: &'a [u8],
        kid_context: Option<&'a [u8]>,
    ) -> Result<OscoreOption<'a>, Error> {
        let kid = (role == Role::Request).then(|| keys.sender_id());
        OscoreOption::new(partial_iv, kid_context, kid).map_err(|_| {
            let max = OscoreOption::MAX_LEN - 2 - partial_iv.len() - kid.map_or(0, <[u8]>::len);
            Misuse::IdContextTooLong { max }.into()
        })
    }
}

impl<K: Aead, T: Seam> Context<K, T> {
    /// The largest Inner block size at which `message`, once protected, is at most `max_len` bytes
    /// long. `None` if 16 is too much. Only the message's header and options count.
    ///
    /// It leaves room for any Partial IV, for Block and Size options, and in a request for Echo.
    ///
    /// ```
    /// # use coap_wire::{Code, Framing, Message};
    /// # let parameters = oscore::Parameters::new(b"sixteen byte key", &[0], &[1]);
    /// # let context = oscore::Context::from_unused_keys(oscore::rustcrypto::derive(&parameters)?);
    /// let response = Message::new(Framing::Tcp, Code::CONTENT);
    /// assert_eq!(context.block_size(&response, 1152), Some(1024));
    /// assert_eq!(context.block_size(&response, 1024), Some(512));
    /// # Ok::<(), oscore::Error>(())
    /// ```
    pub fn block_size(&self, message: &Message<'_>, max_len: usize) -> Option<usize> {
        // A Block option, a Size option, the payload marker, and a longer frame length.
        const ALLOWANCE: usize = 5 + 6 + 1 + 2;
        const LONGEST_PIV: [u8; OscoreOption::MAX_PARTIAL_IV_LEN] = [0xff; _];

        let role = Role::of(message.code())?;
        let head = message.with_payload(&[]);
        let mut split = Split::new(&head, role, self.keys.classes).ok()?;
        split.echo = (role == Role::Request).then_some(&[0; MAX_ECHO_LEN]);
        let has_context = role == Role::Request && self.sends_id_context;
        let kid_context = self.keys.kid_context().filter(|_| has_context);
        let option = Self::option(&self.keys, role, &LONGEST_PIV, kid_context).ok()?;
        let tag_len = self.keys.sender.key.tag_len();
        let Err(Error::BufferTooSmall { needed }) = split.write(&option, None, tag_len, &mut [])
        else {
            return None;
        };
        let growth = self
            .keys
            .seam
            .transform()
            .map_or(0, |_| TRANSFORM_ALLOWANCE);
        let room = max_len.checked_sub(needed.saturating_add(ALLOWANCE + growth))?;
        (room >= 16).then(|| 1 << room.min(1024).ilog2())
    }
}

impl<K, T> HasVolatile for Context<K, T> {
    fn volatile(&self) -> &Volatile {
        &self.volatile
    }

    fn volatile_mut(&mut self, _: Inside) -> &mut Volatile {
        &mut self.volatile
    }
}

impl<K, T> fmt::Debug for Context<K, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Context")
            .field("keys", &self.keys)
            .field("sequence_numbers", &self.volatile.numbers)
            .field("window", &self.volatile.trust)
            .finish_non_exhaustive()
    }
}
