//! Why a message cannot be mapped.

use coap_wire::{Code, OptionNumber, WriteError};

/// The longest target or `Location` that is mapped to CoAP, with its scheme and host.
/// It is the longest Proxy-Uri (RFC 7252 §5.10).
pub const MAX_TARGET_LEN: usize = 1034;

/// Why a message cannot be mapped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum HttpError {
    /// The `OSCORE` field is repeated, or is not an option value in base64url without padding.
    #[error("the OSCORE header field must be one base64url value of 1 to 255 bytes")]
    OscoreField,
    /// The message has the `OSCORE` field, and is not a POST or a 200 (OK).
    #[error("an OSCORE message over HTTP must be a POST or a 200 (OK)")]
    MethodOrStatus,
    /// CoAP has no such method.
    #[error("the method must be GET, HEAD, POST, PUT, DELETE or PATCH")]
    Method,
    /// CoAP has no such status.
    #[error("the status {0} has no CoAP code")]
    Status(u16),
    /// HTTP has no method or status for this code.
    #[error("the code {0} cannot be mapped to HTTP by this call")]
    Code(Code),
    /// The target or the location is malformed, or is not one of the proxy's.
    #[error("the target or the location is malformed, or is not one of the proxy's")]
    Target,
    /// The target or the location is longer than [`MAX_TARGET_LEN`].
    #[error("the target or the location is longer than the limit of {MAX_TARGET_LEN} bytes")]
    TargetTooLong,
    /// The media type or the coding has no Content-Format. Or only one of the `OSCORE` field and
    /// `application/oscore` is there.
    #[error("the Content-Type and Content-Encoding have no CoAP form in this message")]
    MediaType,
    /// CoAP cannot say what this header field does, and dropping it would change the meaning.
    #[error("the header field {0} has no CoAP form in this message")]
    Field(&'static str),
    /// HTTP cannot say what this option does, or it is malformed. For a Block option, use a
    /// [`Reassembler`](crate::block::Reassembler) first.
    #[error("the option {0} has no HTTP form in this message")]
    Option(OptionNumber),
    /// The CoAP message cannot be written.
    #[error(transparent)]
    Write(#[from] WriteError),
}

impl HttpError {
    /// The status that answers an HTTP request that could not be mapped.
    /// When a response cannot be mapped, a proxy answers 502 (Bad Gateway).
    pub const fn status(&self) -> u16 {
        match self {
            Self::OscoreField | Self::MethodOrStatus | Self::Target => 400,
            Self::Write(WriteError::BufferTooSmall { .. }) => 413,
            Self::TargetTooLong => 414,
            Self::MediaType => 415,
            Self::Write(_) => 500,
            Self::Method | Self::Field(_) => 501,
            Self::Status(_) | Self::Code(_) | Self::Option(_) => 502,
        }
    }
}
