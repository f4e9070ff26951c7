//! Method, response and signaling codes (RFC 7252 §12.1, RFC 8323 §11.1).

use core::fmt;

/// The code of a message. Every byte is a code; the registered ones have names.
///
/// ```
/// use coap_wire::Code;
///
/// assert_eq!(Code::from(0x45), Code::CONTENT);
/// assert_eq!(Code::CONTENT.to_string(), "2.05 Content");
/// ```
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Code(u8);

impl Code {
    /// The code with this byte: the class in three bits, then the detail.
    pub const fn new(byte: u8) -> Self {
        Self(byte)
    }

    /// The byte.
    pub const fn get(self) -> u8 {
        self.0
    }

    /// The digit before the dot.
    pub const fn class(self) -> u8 {
        self.0 >> 5
    }

    /// The two digits after the dot.
    pub const fn detail(self) -> u8 {
        self.0 & 0x1f
    }

    /// Whether this is a method: 0.01 to 0.31.
    pub const fn is_request(self) -> bool {
        self.class() == 0 && self.0 != 0
    }

    /// Whether this is a response code: 2.00 to 5.31.
    pub const fn is_response(self) -> bool {
        matches!(self.class(), 2..=5)
    }

    /// Whether this is 2.xx.
    pub const fn is_success(self) -> bool {
        self.class() == 2
    }

    /// Whether this is 7.xx, which only reliable transports have.
    pub const fn is_signaling(self) -> bool {
        self.class() == 7
    }
}

impl From<u8> for Code {
    #[inline]
    fn from(byte: u8) -> Self {
        Self(byte)
    }
}

impl From<Code> for u8 {
    #[inline]
    fn from(code: Code) -> Self {
        code.0
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{:02}", self.class(), self.detail())?;
        self.name().map_or(Ok(()), |name| write!(f, " {name}"))
    }
}

impl fmt::Debug for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

macro_rules! registry {
    ($($constant:ident = ($class:literal, $detail:literal, $name:literal),)*) => {
        impl Code {
            $(
                #[doc = concat!($name, ": class ", $class, ", detail ", $detail, ".")]
                pub const $constant: Self = Self(($class << 5) + $detail);
            )*

            /// The name in the IANA registry.
            pub const fn name(self) -> Option<&'static str> {
                match self {
                    $(Self::$constant => Some($name),)*
                    _ => None,
                }
            }
        }
    };
}

registry! {
    EMPTY = (0, 0, "Empty"),
    GET = (0, 1, "GET"),
    POST = (0, 2, "POST"),
    PUT = (0, 3, "PUT"),
    DELETE = (0, 4, "DELETE"),
    FETCH = (0, 5, "FETCH"),
    PATCH = (0, 6, "PATCH"),
    IPATCH = (0, 7, "iPATCH"),
    CREATED = (2, 1, "Created"),
    DELETED = (2, 2, "Deleted"),
    VALID = (2, 3, "Valid"),
    CHANGED = (2, 4, "Changed"),
    CONTENT = (2, 5, "Content"),
    CONTINUE = (2, 31, "Continue"),
    BAD_REQUEST = (4, 0, "Bad Request"),
    UNAUTHORIZED = (4, 1, "Unauthorized"),
    BAD_OPTION = (4, 2, "Bad Option"),
    FORBIDDEN = (4, 3, "Forbidden"),
    NOT_FOUND = (4, 4, "Not Found"),
    METHOD_NOT_ALLOWED = (4, 5, "Method Not Allowed"),
    NOT_ACCEPTABLE = (4, 6, "Not Acceptable"),
    REQUEST_ENTITY_INCOMPLETE = (4, 8, "Request Entity Incomplete"),
    CONFLICT = (4, 9, "Conflict"),
    PRECONDITION_FAILED = (4, 12, "Precondition Failed"),
    REQUEST_ENTITY_TOO_LARGE = (4, 13, "Request Entity Too Large"),
    UNSUPPORTED_CONTENT_FORMAT = (4, 15, "Unsupported Content-Format"),
    UNPROCESSABLE_ENTITY = (4, 22, "Unprocessable Entity"),
    TOO_MANY_REQUESTS = (4, 29, "Too Many Requests"),
    INTERNAL_SERVER_ERROR = (5, 0, "Internal Server Error"),
    NOT_IMPLEMENTED = (5, 1, "Not Implemented"),
    BAD_GATEWAY = (5, 2, "Bad Gateway"),
    SERVICE_UNAVAILABLE = (5, 3, "Service Unavailable"),
    GATEWAY_TIMEOUT = (5, 4, "Gateway Timeout"),
    PROXYING_NOT_SUPPORTED = (5, 5, "Proxying Not Supported"),
    HOP_LIMIT_REACHED = (5, 8, "Hop Limit Reached"),
    CSM = (7, 1, "CSM"),
    PING = (7, 2, "Ping"),
    PONG = (7, 3, "Pong"),
    RELEASE = (7, 4, "Release"),
    ABORT = (7, 5, "Abort"),
}
