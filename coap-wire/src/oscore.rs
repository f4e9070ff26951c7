//! The value of the OSCORE option (RFC 8613 §6.1).

use crate::{OptionNumber, ParseError, Writer};

const PARTIAL_IV_LEN: u8 = 0x07;
const HAS_KID: u8 = 0x08;
const HAS_KID_CONTEXT: u8 = 0x10;
const RESERVED: u8 = 0xe0;

/// The fields of an OSCORE option. The default has none, and is the empty value.
///
/// [`parse`](Self::parse) and [`new`](Self::new) know the fields of RFC 8613, and will never take
/// others: code that verifies messages counts on every other flag being refused. An extension, such
/// as group mode or key update, gets a constructor and accessors of its own.
///
/// ```
/// use coap_wire::OscoreOption;
///
/// let option = OscoreOption::parse(&[0x09, 0x05, 0x25])?;
/// assert_eq!(option.partial_iv(), Some(&[0x05][..]));
/// assert_eq!(option.kid(), Some(&[0x25][..]));
/// assert_eq!(option.kid_context(), None);
/// # Ok::<(), coap_wire::ParseError>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct OscoreOption<'a> {
    partial_iv: &'a [u8],
    kid_context: Option<&'a [u8]>,
    kid: Option<&'a [u8]>,
}

impl<'a> OscoreOption<'a> {
    /// The longest value (RFC 8613 §2).
    pub const MAX_LEN: usize = 255;

    /// The longest Partial IV.
    pub const MAX_PARTIAL_IV_LEN: usize = 5;

    /// The option with these fields. An empty Partial IV is an absent one.
    ///
    /// # Errors
    ///
    /// The Partial IV or the whole value is too long.
    #[inline(always)]
    pub fn new(
        partial_iv: &'a [u8],
        kid_context: Option<&'a [u8]>,
        kid: Option<&'a [u8]>,
    ) -> Result<Self, ParseError> {
        if partial_iv.len() > Self::MAX_PARTIAL_IV_LEN {
            return Err(ParseError::PartialIvTooLong);
        }
        let option = Self {
            partial_iv,
            kid_context,
            kid,
        };
        (option.len() <= Self::MAX_LEN)
            .then_some(option)
            .ok_or(ParseError::OscoreTooLong)
    }

    /// Reads a value.
    ///
    /// # Errors
    ///
    /// A reserved flag or length is used, the value is not as long as its flags say, or it has a
    /// flag byte of zero, which RFC 8613 §2 has left out.
    #[inline]
    pub fn parse(value: &'a [u8]) -> Result<Self, ParseError> {
        let Some((&flags, rest)) = value.split_first() else {
            return Ok(Self::default());
        };
        if flags & RESERVED != 0 {
            return Err(ParseError::OscoreFlag);
        }
        let (partial_iv, mut rest) = rest
            .split_at_checked((flags & PARTIAL_IV_LEN).into())
            .ok_or(ParseError::OscoreLength)?;
        let mut kid_context = None;
        if flags & HAS_KID_CONTEXT != 0 {
            let (&len, after) = rest.split_first().ok_or(ParseError::OscoreLength)?;
            let (context, after) = after
                .split_at_checked(len.into())
                .ok_or(ParseError::OscoreLength)?;
            (kid_context, rest) = (Some(context), after);
        }
        let kid = (flags & HAS_KID != 0).then_some(rest);
        if flags == 0 || (kid.is_none() && !rest.is_empty()) {
            return Err(ParseError::OscoreLength);
        }
        Self::new(partial_iv, kid_context, kid)
    }

    /// The Partial IV: the sender's sequence number, in one to five bytes.
    #[inline]
    pub fn partial_iv(&self) -> Option<&'a [u8]> {
        Some(self.partial_iv).filter(|bytes| !bytes.is_empty())
    }

    /// The 'kid context', without its length byte.
    pub const fn kid_context(&self) -> Option<&'a [u8]> {
        self.kid_context
    }

    /// The 'kid', which may be present and empty.
    pub const fn kid(&self) -> Option<&'a [u8]> {
        self.kid
    }

    /// Adds this option to a message.
    #[inline]
    pub fn write(&self, writer: &mut Writer<'_>) {
        let flags = self.flags();
        if flags == 0 {
            return writer.option_head(OptionNumber::OSCORE, 0);
        }
        writer.option_head(OptionNumber::OSCORE, self.len());
        writer.put_byte(flags);
        writer.put(self.partial_iv);
        if let Some(context) = self.kid_context {
            writer.put_byte(short_len(context));
            writer.put(context);
        }
        writer.put(self.kid.unwrap_or_default());
    }

    /// The flag byte. It is not sent if it is zero.
    #[inline]
    fn flags(&self) -> u8 {
        short_len(self.partial_iv)
            | self.kid.map_or(0, |_| HAS_KID)
            | self.kid_context.map_or(0, |_| HAS_KID_CONTEXT)
    }

    /// The length of the value, with its flag byte.
    #[inline]
    fn len(&self) -> usize {
        (1 + self.partial_iv.len())
            .saturating_add(self.kid_context.map_or(0, |context| 1 + context.len()))
            .saturating_add(self.kid.map_or(0, <[u8]>::len))
    }
}

/// The length of a field, which `new` has bounded.
#[inline]
fn short_len(field: &[u8]) -> u8 {
    u8::try_from(field.len()).unwrap_or(u8::MAX)
}
