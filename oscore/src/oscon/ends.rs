//! Sending and receiving.

use coap_wire::{Framing, Message, OptionNumber, Uint, WriteError, Writer};
use cose_core::cbor::Param;
use cose_core::{Headers, Rng, label};

use super::form::sealed::{Content, Means, Object};
use super::{ReceiverForm, SenderForm};
use crate::binding::shortest;
use crate::draft::{self, Cid, SEQUENCE_NUMBERS};
use crate::state::Volatile;
use crate::state::sealed::{HasVolatile, Inside};
use crate::{Error, Fingerprint, Malformed, Misuse, ReplayWindow};

/// What one sender and its receivers agree on, beside the keys.
#[derive(Clone, Copy, Debug)]
pub struct Channel {
    cid: Cid,
    content_format: u16,
    is_draft: bool,
}

impl Channel {
    /// `content_format` marks a protected message. The draft's 70 was never assigned to it, so take
    /// a number from 65000 up, which are for experiments.
    ///
    /// # Errors
    ///
    /// [`Misuse::Argument`] if `cid` is longer than [`MAX_CID_LEN`](super::MAX_CID_LEN).
    pub fn new(cid: &[u8], content_format: u16) -> Result<Self, Error> {
        Ok(Self {
            cid: draft::cid(cid)?,
            content_format,
            is_draft: false,
        })
    }

    /// Uses the tags and the context strings of draft-ietf-cose-msg-10, which is superseded.
    /// The countersignature stays that of RFC 9338.
    #[cfg(feature = "draft-10")]
    #[must_use]
    pub const fn draft10(mut self) -> Self {
        self.is_draft = true;
        self
    }
}

/// The one endpoint that protects a channel's messages. It cannot be cloned.
///
/// Its key must be its own: never another sender's, and never an OSCORE context's.
#[derive(Debug)]
pub struct Sender<F> {
    channel: Channel,
    form: F,
    volatile: Volatile,
}

impl<F: SenderForm> Sender<F> {
    /// Starts at sequence number 1, and needs no store.
    /// This declares that the key has never been used, and never will be again.
    pub fn from_unused_key(channel: Channel, form: F) -> Self {
        Self::new(channel, form, Volatile::unused)
    }

    /// Starts with no sequence numbers. Give it to [`Stored::open`](crate::store::Stored::open), or
    /// give it [leases](crate::Stateful).
    pub fn resume(channel: Channel, form: F) -> Self {
        Self::new(channel, form, Volatile::resumed)
    }

    fn new(channel: Channel, form: F, state: fn(Fingerprint, u16) -> Volatile) -> Self {
        let name = draft::store_name(b'N', &channel.cid);
        let volatile = state(name, ReplayWindow::DEFAULT_SIZE);
        Self {
            channel,
            form,
            volatile,
        }
    }

    /// Protects the payload and the Content-Format of a message, and uses up a sequence number.
    ///
    /// `rng` is for signature algorithms that draw from it. With
    /// [`EncryptedAndSigned`](super::EncryptedAndSigned), `out` needs room for the payload twice.
    ///
    /// # Errors
    ///
    /// [`Error::LeaseNeeded`], [`Error::Exhausted`], [`Error::BufferTooSmall`], [`Error::Misuse`] for
    /// a malformed Content-Format, and [`Error::Cose`] if the provider fails.
    pub fn protect<'b>(
        &mut self,
        message: &Message<'_>,
        rng: &mut dyn Rng,
        out: &'b mut [u8],
    ) -> Result<&'b mut [u8], Error> {
        let original = content_format(message);
        let original =
            original.map_err(|()| Misuse::Argument("the Content-Format is malformed"))?;
        let number = self.volatile.peek(SEQUENCE_NUMBERS)?;
        let partial_iv = number.to_be_bytes();
        let protected = [
            Param::new(label::CONTENT_TYPE, u64::from(original.unwrap_or(0))),
            Param::new(label::KID, &*self.channel.cid),
            Param::new(label::PARTIAL_IV, shortest(&partial_iv)),
        ];
        let content = Content {
            protected: protected
                .get(original.is_none().into()..)
                .unwrap_or_default(),
            payload: message.payload(),
            is_draft: self.channel.is_draft,
        };

        let [len, scratch_len] = self.form.lengths(&content, rng)?;
        let (out, scratch) = out.split_at_mut(out.len().saturating_sub(scratch_len));
        let format = Some(self.channel.content_format);
        let wire = lay_out(message, format, len, out).map_err(|error| match error {
            WriteError::BufferTooSmall { needed } => Error::BufferTooSmall {
                needed: needed.saturating_add(scratch_len),
            },
            other => other.into(),
        })?;
        self.volatile.spend(number);
        let out = tail(wire, len);
        self.form.seal(&content, Means { rng, out, scratch })?;
        Ok(wire)
    }
}

impl<F> HasVolatile for Sender<F> {
    fn volatile(&self) -> &Volatile {
        &self.volatile
    }

    fn volatile_mut(&mut self, _: Inside) -> &mut Volatile {
        &mut self.volatile
    }
}

/// One of the endpoints that verify a channel's messages. It accepts its own form and no other.
#[derive(Debug)]
pub struct Receiver<F> {
    channel: Channel,
    form: F,
    window: Option<ReplayWindow>,
}

impl<F: ReceiverForm> Receiver<F> {
    /// A receiver that checks no replay, as suits messages from a cache.
    pub const fn new(channel: Channel, form: F) -> Self {
        Self {
            channel,
            form,
            window: None,
        }
    }

    /// Refuses what this window has seen, or finds too old.
    #[must_use]
    pub const fn with_replay_window(mut self, window: ReplayWindow) -> Self {
        self.window = Some(window);
        self
    }

    /// The window, to save.
    pub const fn replay_window(&self) -> Option<&ReplayWindow> {
        self.window.as_ref()
    }

    /// Verifies a message, and restores its payload and its Content-Format in `out`.
    /// All else in the result is as unprotected as it came.
    ///
    /// # Errors
    ///
    /// [`Error::NotProtected`] for another Content-Format, [`Error::UnknownContext`] for another
    /// context identifier, [`Error::Replay`], [`Error::Verification`], [`Error::BufferTooSmall`], and
    /// [`Error::Malformed`] or [`Error::Cose`] for an object that is malformed or of another form.
    pub fn unprotect<'a>(
        &mut self,
        message: &Message<'a>,
        out: &'a mut [u8],
    ) -> Result<Message<'a>, Error> {
        if content_format(message) != Ok(Some(self.channel.content_format)) {
            return Err(Error::NotProtected);
        }
        let object = Object {
            bytes: message.payload(),
            is_draft: self.channel.is_draft,
        };
        let (headers, len) = self.form.inspect(object)?;
        if draft::protected_cid(&headers)? != &*self.channel.cid {
            return Err(Error::UnknownContext);
        }
        let bare = message.with_framing(Framing::Plaintext);
        let restored = lay_out(&bare, original_format(&headers)?, len, out)?;
        self.form.open(object, tail(restored, len))?;
        if let Some(window) = &mut self.window
            && !window.accept(draft::protected_number(&headers)?)
        {
            return Err(Error::Replay);
        }
        let restored = Message::parse_plaintext(restored)?;
        Ok(restored
            .with_framing(message.framing())
            .with_token(message.token()))
    }
}

fn content_format(message: &Message<'_>) -> Result<Option<u16>, ()> {
    let number = |value| Uint::parse(value).ok()?.get().try_into().ok();
    let value = message.option(OptionNumber::CONTENT_FORMAT);
    value.map(|value| number(value).ok_or(())).transpose()
}

fn original_format(headers: &Headers<'_>) -> Result<Option<u16>, Malformed> {
    let fault = Malformed::Object("the content type is not a Content-Format");
    let given = headers.protected().get(label::CONTENT_TYPE);
    let number = given.map(|item| item.as_uint().and_then(|number| number.try_into().ok()));
    number.map(|number| number.ok_or(fault)).transpose()
}

/// Writes `message` with another Content-Format, and with room for a payload of `len` bytes.
fn lay_out<'b>(
    message: &Message<'_>,
    content_format: Option<u16>,
    len: usize,
    out: &'b mut [u8],
) -> Result<&'b mut [u8], WriteError> {
    const NUMBER: OptionNumber = OptionNumber::CONTENT_FORMAT;
    let mut writer = Writer::new(out, message.framing(), message.code(), message.token());
    writer.options(message.options().filter(|option| option.number < NUMBER));
    if let Some(content_format) = content_format {
        writer.uint_option(NUMBER, content_format.into());
    }
    writer.options(message.options().filter(|option| option.number > NUMBER));
    writer.advance_payload(len);
    writer.finish()
}

fn tail(message: &mut [u8], len: usize) -> &mut [u8] {
    let start = message.len().saturating_sub(len);
    message.get_mut(start..).unwrap_or_default()
}
