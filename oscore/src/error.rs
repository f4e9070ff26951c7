//! Errors, grouped by cause, and the responses that go with them. None holds a secret.

use coap_wire::{Code, Message, ParseError, UriError, WriteError};

use crate::binding::Challenge;
use crate::{OptionClasses, ReplayWindow};

/// Why a message was not protected or not accepted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[repr(u32)] // A tag of its own takes a device less code than one in the spare values of a field.
pub enum Error {
    /// The message has no OSCORE option. It has not been touched.
    #[error("the message is not protected")]
    NotProtected,
    /// The message breaks a rule of its format.
    #[error("malformed message: {0}")]
    Malformed(Malformed),
    /// The message names another context, by its 'kid' or its 'kid context'.
    #[error("security context not found")]
    UnknownContext,
    /// The message was received before, or is older than what is remembered.
    #[error("replay detected")]
    Replay,
    /// The message is not authentic. It says no more than that.
    #[error("decryption failed")]
    Verification,
    /// The request is authentic, but the replay window was lost. Send the challenge.
    #[error("the replay window is unknown, so the request must be repeated with an Echo option")]
    WindowUnknown(Challenge),
    /// The replay window was lost, and the protocol, OSCOAP, has no way to recover it.
    #[error("the replay window was lost, so no request can be accepted: make a new context")]
    WindowLost,
    /// The context has no sequence number. Call [`Stored::renew`](crate::store::Stored::renew), or
    /// give it a [`Lease`](crate::Lease), and call again.
    #[error("no sequence number is left in the lease: call `Stored::renew`, or add a lease")]
    LeaseNeeded,
    /// The last sequence number has been used (RFC 8613 §7.2.1).
    #[error("the sequence numbers are used up: make a new context")]
    Exhausted,
    /// The output buffer is too small. No state has changed.
    #[error("the buffer is too small: {needed} bytes are needed")]
    BufferTooSmall {
        /// A size that is enough. With a [`Transform`](crate::Transform) it can be an estimate.
        needed: usize,
    },
    /// The message has a Proxy-Uri option, and the feature `proxy-uri` is off.
    #[error("Proxy-Uri needs the feature `proxy-uri`")]
    ProxyUriUnsupported,
    /// The caller's mistake.
    #[error("wrong use: {0}")]
    Misuse(Misuse),
    /// The provider lacks an algorithm or has failed, or a COSE object is unusable.
    #[error(transparent)]
    Cose(cose_core::Error),
}

impl Error {
    /// The unprotected response that a server sends for this error (RFC 8613 §7.4 and §8.2).
    ///
    /// `None` for [`WindowUnknown`](Self::WindowUnknown), whose response is protected.
    ///
    /// ```
    /// let request = coap_wire::Message::parse(b"\x41\x02\x12\x34T\x92\x09\x14\xffciphertext")?;
    /// let response = oscore::Error::Replay.response().unwrap().in_reply_to(&request);
    /// assert_eq!(response.write_to(&mut [0; 32])?, b"\x61\x81\x12\x34T\xd0\x01\xffReplay detected");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn response(&self) -> Option<Message<'static>> {
        use Malformed as M;
        let (code, diagnostic) = match self {
            Self::WindowUnknown(_) => return None,
            Self::NotProtected => (Code::UNAUTHORIZED, ""),
            Self::Malformed(M::Plaintext(_) | M::Code | M::Transform(_)) => (Code::BAD_REQUEST, ""),
            Self::Malformed(M::Nested | M::ProxyUri | M::OuterBlock) => (Code::BAD_OPTION, ""),
            Self::Malformed(_) => (Code::BAD_OPTION, "Failed to decode COSE"),
            Self::UnknownContext => (Code::UNAUTHORIZED, "Security context not found"),
            Self::Replay => (Code::UNAUTHORIZED, "Replay detected"),
            Self::Verification => (Code::BAD_REQUEST, "Decryption failed"),
            Self::ProxyUriUnsupported => (Code::PROXYING_NOT_SUPPORTED, ""),
            Self::LeaseNeeded | Self::Misuse(Misuse::Closed) => (Code::SERVICE_UNAVAILABLE, ""),
            _ => (Code::INTERNAL_SERVER_ERROR, ""),
        };
        let max_age_zero = Message::parse_plaintext(&[0x00, 0xd0, 0x01]).ok()?;
        Some(
            max_age_zero
                .with_code(code)
                .with_payload(diagnostic.as_bytes()),
        )
    }
}

/// What is wrong with a message that was received. The texts in it are for people, and may change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Malformed {
    /// It is not a CoAP message, or its OSCORE option cannot be decompressed.
    #[error(transparent)]
    Coap(ParseError),
    /// It has more than one OSCORE option.
    #[error("the security option is repeated")]
    RepeatedOption,
    /// It lacks this field.
    #[error("the {0} is missing")]
    Missing(&'static str),
    /// Its COSE object breaks this rule of OSCON or OSCOAP.
    #[error("{0}")]
    Object(&'static str),
    /// It is one Outer block: see [`block::Reassembler`](crate::block::Reassembler).
    #[error("it is one Outer block of a larger message")]
    OuterBlock,
    /// Its Outer Proxy-Uri is more than an origin (RFC 8613 §4.1.3.3).
    #[error("the Outer Proxy-Uri is malformed, or has a path or a query")]
    ProxyUri,
    /// Its Class I options are longer than [`OptionClasses::MAX_CLASS_I_LEN`].
    #[error(
        "the Class I options are over the limit of {} bytes",
        OptionClasses::MAX_CLASS_I_LEN
    )]
    ClassITooLong,
    /// It is authentic, but its plaintext is not a message.
    #[error("in the plaintext, {0}")]
    Plaintext(ParseError),
    /// It is authentic, but holds a response where a request belongs, or the reverse.
    #[error("the Inner code is of the wrong kind")]
    Code,
    /// It is authentic, but holds another OSCORE message (RFC 8613 §4.1.3.7).
    #[error("nested OSCORE is not supported")]
    Nested,
    /// It is authentic, but is a notification, and the request had no Observe option.
    #[error("a notification answers a request without Observe")]
    UnaskedNotification,
    /// It is authentic, but the [`Transform`](crate::Transform) refused it for this reason.
    #[error("the plaintext cannot be restored: {0}")]
    Transform(&'static str),
    /// It is a link-format document, and a link in it is malformed.
    #[error("the link at byte {offset} is malformed")]
    Link {
        /// Where the link starts in the document.
        offset: usize,
    },
}

/// The caller's mistake. The texts in it are for people, and may change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Misuse {
    /// The Master Secret is empty.
    #[error("the Master Secret is empty")]
    EmptySecret,
    /// A Sender or Recipient ID is longer than the nonce has room for (RFC 8613 §3.3).
    #[error("Sender and Recipient IDs have at most {max} bytes with this algorithm")]
    IdTooLong {
        /// The length of the nonce, less 6.
        max: usize,
    },
    /// The Sender ID is the Recipient ID, so both ends would use one key and the same nonces.
    #[error("the Sender ID and the Recipient ID must differ")]
    SameIds,
    /// The ID Context is too long to hold without a heap, or to send.
    #[error("the ID Context is over the limit of {max} bytes")]
    IdContextTooLong {
        /// The limit that it is over.
        max: usize,
    },
    /// The size of the replay window is not from 1 to [`ReplayWindow::MAX_SIZE`].
    #[error(
        "the replay window's size must be from 1 to the limit of {}",
        ReplayWindow::MAX_SIZE
    )]
    WindowSize,
    /// The message has this code, and is not the request or the response that the call takes.
    #[error("a message with the code {0} cannot be protected by this call")]
    WrongCode(Code),
    /// The message is already protected (RFC 8613 §4.1.3.7).
    #[error("the message is already protected, and nesting is not supported")]
    Nested,
    /// The Proxy-Uri cannot be split.
    #[error("Proxy-Uri: {0}")]
    ProxyUri(UriError),
    /// There are two Proxy-Uri options, or a path or query both in one and beside it.
    #[error("the target is given twice, in Proxy-Uri and beside it")]
    TwoTargets,
    /// The Class I options are longer than [`OptionClasses::MAX_CLASS_I_LEN`].
    #[error(
        "the Class I options are over the limit of {} bytes",
        OptionClasses::MAX_CLASS_I_LEN
    )]
    ClassITooLong,
    /// The response has an Observe option, and the request had none.
    #[error("a notification cannot answer a request without Observe")]
    UnaskedNotification,
    /// The message cannot be encoded.
    #[error(transparent)]
    Write(WriteError),
    /// The [`Transform`](crate::Transform) refused the plaintext for this reason.
    #[error("the plaintext cannot be transformed: {0}")]
    Transform(&'static str),
    /// A reply, an exchange, a lease or a store belongs to another context.
    #[error("it belongs to another context")]
    WrongContext,
    /// A lease starts below the end of an earlier one.
    #[error("the store has gone back to sequence numbers that were already leased")]
    OldLease,
    /// The context already has the state that was to be restored.
    #[error("the context already has a state: make it with `resume`")]
    InUse,
    /// The context is closed.
    #[error("the context is closed")]
    Closed,
    /// The context's window is in a shared store, which must make the replay check.
    #[error("the replay window is shared: use `decrypt_request`, and ask the store")]
    SharedWindow,
    /// An argument breaks this rule.
    #[error("{0}")]
    Argument(&'static str),
}

impl From<Malformed> for Error {
    #[inline]
    fn from(cause: Malformed) -> Self {
        Self::Malformed(cause)
    }
}

impl From<Misuse> for Error {
    #[inline]
    fn from(cause: Misuse) -> Self {
        Self::Misuse(cause)
    }
}

impl From<ParseError> for Error {
    #[inline]
    fn from(cause: ParseError) -> Self {
        Malformed::Coap(cause).into()
    }
}

impl From<WriteError> for Error {
    #[inline]
    fn from(cause: WriteError) -> Self {
        match cause {
            WriteError::BufferTooSmall { needed } => Self::BufferTooSmall { needed },
            _ => Misuse::Write(cause).into(),
        }
    }
}

impl From<cose_core::Error> for Error {
    #[inline]
    fn from(cause: cose_core::Error) -> Self {
        use cose_core::error::Usage::BufferTooSmall;
        match cause {
            cose_core::Error::Verification => Self::Verification,
            cose_core::Error::Usage(BufferTooSmall(needed)) => Self::BufferTooSmall { needed },
            _ => Self::Cose(cause),
        }
    }
}
