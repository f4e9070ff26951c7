//! Option numbers (RFC 7252 §5.4.6 and §12.2).

use core::fmt;

/// The number of an option. The registered ones have names.
///
/// Signaling messages number their options per code (RFC 8323 §5.2); these names do not apply.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct OptionNumber(u16);

impl OptionNumber {
    /// The option with this number.
    pub const fn new(number: u16) -> Self {
        Self(number)
    }

    /// The number.
    pub const fn get(self) -> u16 {
        self.0
    }

    /// Whether an endpoint that does not know the option must refuse the message.
    pub const fn is_critical(self) -> bool {
        self.0 & 1 != 0
    }

    /// Whether a proxy that does not know the option must not forward it.
    pub const fn is_unsafe_to_forward(self) -> bool {
        self.0 & 2 != 0
    }

    /// Whether the option is left out of the cache key.
    pub const fn is_no_cache_key(self) -> bool {
        self.0 & 0x1e == 0x1c
    }
}

impl From<u16> for OptionNumber {
    fn from(number: u16) -> Self {
        Self(number)
    }
}

impl From<OptionNumber> for u16 {
    fn from(number: OptionNumber) -> Self {
        number.0
    }
}

impl fmt::Display for OptionNumber {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name() {
            Some(name) => f.write_str(name),
            None => write!(f, "Option({})", self.0),
        }
    }
}

impl fmt::Debug for OptionNumber {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

macro_rules! registry {
    ($($constant:ident = ($number:literal, $name:literal),)*) => {
        impl OptionNumber {
            $(
                #[doc = concat!($name, ", number ", $number, ".")]
                pub const $constant: Self = Self($number);
            )*

            /// The name in the IANA registry.
            pub const fn name(self) -> Option<&'static str> {
                match self.0 {
                    $($number => Some($name),)*
                    _ => None,
                }
            }
        }
    };
}

registry! {
    IF_MATCH = (1, "If-Match"),
    URI_HOST = (3, "Uri-Host"),
    ETAG = (4, "ETag"),
    IF_NONE_MATCH = (5, "If-None-Match"),
    OBSERVE = (6, "Observe"),
    URI_PORT = (7, "Uri-Port"),
    LOCATION_PATH = (8, "Location-Path"),
    OSCORE = (9, "OSCORE"),
    URI_PATH = (11, "Uri-Path"),
    CONTENT_FORMAT = (12, "Content-Format"),
    MAX_AGE = (14, "Max-Age"),
    URI_QUERY = (15, "Uri-Query"),
    HOP_LIMIT = (16, "Hop-Limit"),
    ACCEPT = (17, "Accept"),
    Q_BLOCK1 = (19, "Q-Block1"),
    LOCATION_QUERY = (20, "Location-Query"),
    EDHOC = (21, "EDHOC"),
    BLOCK2 = (23, "Block2"),
    BLOCK1 = (27, "Block1"),
    SIZE2 = (28, "Size2"),
    Q_BLOCK2 = (31, "Q-Block2"),
    PROXY_URI = (35, "Proxy-Uri"),
    PROXY_SCHEME = (39, "Proxy-Scheme"),
    SIZE1 = (60, "Size1"),
    ECHO = (252, "Echo"),
    NO_RESPONSE = (258, "No-Response"),
    REQUEST_TAG = (292, "Request-Tag"),
}
