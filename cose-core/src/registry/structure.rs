//! The six messages, and the tags and media types that tell them apart (RFC 9052 §2).

use core::fmt;

/// Which of the six COSE messages something is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum MessageType {
    /// `COSE_Sign`
    Sign,
    /// `COSE_Sign1`
    Sign1,
    /// `COSE_Encrypt`
    Encrypt,
    /// `COSE_Encrypt0`
    Encrypt0,
    /// `COSE_Mac`
    Mac,
    /// `COSE_Mac0`
    Mac0,
}

impl MessageType {
    /// Every type.
    pub const ALL: &'static [Self] = &[
        Self::Sign,
        Self::Sign1,
        Self::Encrypt,
        Self::Encrypt0,
        Self::Mac,
        Self::Mac0,
    ];

    /// The CBOR tag.
    pub const fn tag(self) -> u64 {
        self.content_format() as u64
    }

    /// The CoAP Content-Format.
    pub const fn content_format(self) -> u16 {
        match self {
            Self::Sign => 98,
            Self::Sign1 => 18,
            Self::Encrypt => 96,
            Self::Encrypt0 => 16,
            Self::Mac => 97,
            Self::Mac0 => 17,
        }
    }

    /// The media type, with its `cose-type` parameter.
    pub const fn media_type(self) -> &'static str {
        match self {
            Self::Sign => "application/cose; cose-type=\"cose-sign\"",
            Self::Sign1 => "application/cose; cose-type=\"cose-sign1\"",
            Self::Encrypt => "application/cose; cose-type=\"cose-encrypt\"",
            Self::Encrypt0 => "application/cose; cose-type=\"cose-encrypt0\"",
            Self::Mac => "application/cose; cose-type=\"cose-mac\"",
            Self::Mac0 => "application/cose; cose-type=\"cose-mac0\"",
        }
    }

    /// The type that has this CBOR tag.
    pub fn from_tag(tag: u64) -> Option<Self> {
        Self::ALL.iter().copied().find(|kind| kind.tag() == tag)
    }

    /// The type that has this CoAP Content-Format.
    pub fn from_content_format(format: u16) -> Option<Self> {
        Self::from_tag(format.into())
    }

    /// The type that a media type names, in any letter case, quoted or not.
    pub fn from_media_type(text: &str) -> Option<Self> {
        fn cose_type(text: &str) -> Option<&str> {
            let mut parts = text.split(';').map(str::trim);
            parts
                .next()
                .filter(|base| base.eq_ignore_ascii_case("application/cose"))?;
            let (_, value) = parts
                .filter_map(|part| part.split_once('='))
                .find(|(name, _)| name.trim().eq_ignore_ascii_case("cose-type"))?;
            Some(value.trim().trim_matches('"'))
        }
        let wanted = cose_type(text)?;
        Self::ALL.iter().copied().find(|kind| {
            cose_type(kind.media_type()).is_some_and(|name| name.eq_ignore_ascii_case(wanted))
        })
    }

    /// The tag in draft-ietf-cose-msg-10. Always known, so that a refusal can name the draft.
    pub(crate) const fn draft10_tag(self) -> u16 {
        match self {
            Self::Sign => 991,
            Self::Sign1 => 997,
            Self::Encrypt => 992,
            Self::Encrypt0 => 993,
            Self::Mac => 994,
            Self::Mac0 => 996,
        }
    }
}

impl fmt::Display for MessageType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "COSE_{self:?}")
    }
}
