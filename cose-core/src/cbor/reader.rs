//! A cursor over encoded CBOR.

use super::label::Label;
use crate::error::{Error, Malformed, Unsupported};
use crate::limits::Limit;

const BREAK: u8 = 0xff;
const NULL: u8 = 0xf6;

/// RFC 8949 §3.1
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd)]
pub(crate) enum Major {
    Unsigned,
    Negative,
    Bytes,
    Text,
    Array,
    Map,
    Tag,
    Simple,
}

/// An error without its offset, which [`Reader::error`] fills in. It is one word, so that the many
/// steps that pass it on cost little time and little flash.
#[derive(Clone, Copy)]
pub(crate) struct Fault(pub(crate) &'static Error);

/// Makes a [`Fault`].
macro_rules! fault {
    (expected $what:literal) => {
        $crate::cbor::fault!(Malformed($crate::error::Malformed::Expected(0, $what)))
    };
    (rule $rule:literal) => {
        $crate::cbor::fault!(Malformed($crate::error::Malformed::Parameter($rule)))
    };
    (limit $limit:ident) => {
        $crate::cbor::fault!(Refused($crate::error::Refused::Limit(
            $crate::Limit::$limit
        )))
    };
    ($cause:ident($detail:expr)) => {
        $crate::cbor::Fault(&$crate::error::Error::$cause($detail))
    };
}
pub(crate) use fault;

const TRUNCATED: Fault = fault!(Malformed(Malformed::Truncated(0)));
const INVALID: Fault = fault!(Malformed(Malformed::Cbor(0)));

/// What is left of an array or a map: so many entries, or everything up to a break.
#[derive(Clone, Copy)]
pub(crate) struct Length(usize);

impl Length {
    const INDEFINITE: usize = usize::MAX;

    pub(crate) const fn exactly(entries: usize) -> Self {
        Self(entries)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Reader<'a> {
    rest: &'a [u8],
    /// The offset at which `rest` ends, within the outermost input.
    end: usize,
    /// How much was left where the last item began. A fault is about that item.
    mark: usize,
}

impl<'a> Reader<'a> {
    #[inline]
    pub(crate) const fn new(bytes: &'a [u8]) -> Self {
        Self {
            rest: bytes,
            end: bytes.len(),
            mark: bytes.len(),
        }
    }

    /// Has `read` take the whole of `bytes`.
    #[inline]
    pub(crate) fn whole<T>(
        bytes: &'a [u8],
        read: impl FnOnce(&mut Self) -> Result<T, Fault>,
    ) -> Result<T, Error> {
        let mut reader = Self::new(bytes);
        let outcome = read(&mut reader).and_then(|value| reader.finish().map(|()| value));
        outcome.map_err(|fault| reader.error(fault))
    }

    /// Has `read` take the whole of `content`, the byte string that was just read.
    #[inline]
    pub(crate) fn within(
        &mut self,
        content: &'a [u8],
        read: impl FnOnce(&mut Self) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let (rest, end) = (self.rest, self.end);
        (self.rest, self.end) = (content, end.wrapping_sub(rest.len()));
        read(self)?;
        self.finish()?;
        (self.rest, self.end) = (rest, end);
        Ok(())
    }

    /// The error for a fault that this reader just met.
    #[cold]
    pub(crate) fn error(&self, fault: Fault) -> Error {
        let mut error = *fault.0;
        if let Error::Unsupported(Unsupported::ChunkedString(offset))
        | Error::Malformed(
            Malformed::Truncated(offset)
            | Malformed::Cbor(offset)
            | Malformed::Expected(offset, _)
            | Malformed::TrailingBytes(offset)
            | Malformed::DuplicateLabel(offset),
        ) = &mut error
        {
            *offset = self.end.wrapping_sub(self.mark);
        }
        error
    }

    #[inline]
    pub(crate) fn rest(&self) -> &'a [u8] {
        self.rest
    }

    /// What was read since [`rest`](Self::rest) was `earlier`.
    #[inline]
    pub(crate) fn since(&self, earlier: &'a [u8]) -> &'a [u8] {
        let len = earlier.len().wrapping_sub(self.rest.len());
        earlier.get(..len).unwrap_or_default()
    }

    /// Goes back to where [`rest`](Self::rest) was `earlier`.
    #[inline]
    pub(crate) fn rewind(&mut self, earlier: &'a [u8]) -> &mut Self {
        self.rest = earlier;
        self
    }

    #[inline]
    pub(crate) fn peek(&self) -> Option<Major> {
        self.rest.first().copied().map(major)
    }

    /// Takes the next head, and returns its argument. One that no input could be as long as is
    /// capped; [`argument`](Self::argument) has all 64 bits.
    #[inline]
    pub(crate) fn head(&mut self) -> Result<usize, Fault> {
        self.mark = self.rest.len();
        match *self.rest {
            [initial, ref rest @ ..] if initial & 0x1f < 24 => {
                self.rest = rest;
                Ok((initial & 0x1f).into())
            }
            [initial @ 0..=0xdf, argument, ref rest @ ..] if initial & 0x1f == 24 => {
                self.rest = rest;
                Ok(argument.into())
            }
            _ => self.long_head(),
        }
    }

    fn long_head(&mut self) -> Result<usize, Fault> {
        let (&initial, rest) = self.rest.split_first().ok_or(TRUNCATED)?;
        let (argument, rest) = match (initial & 0x1f, major(initial)) {
            (info @ 24..=27, _) => {
                let (bytes, rest) = rest.split_at_checked(1 << (info - 24)).ok_or(TRUNCATED)?;
                let push = |n: usize, &byte| n.checked_mul(256).map(|n| n | usize::from(byte));
                let argument = bytes.iter().try_fold(0, push).unwrap_or(usize::MAX);
                // RFC 8949 §3.3: the small simple values have no two-byte form.
                if initial == 0xf8 && argument < 32 {
                    return Err(INVALID);
                }
                (argument.min(Length::INDEFINITE - 1), rest)
            }
            (31, Major::Array | Major::Map) => (Length::INDEFINITE, rest),
            (31, Major::Bytes | Major::Text) => {
                return Err(fault!(Unsupported(Unsupported::ChunkedString(0))));
            }
            _ => return Err(INVALID),
        };
        self.rest = rest;
        Ok(argument)
    }

    /// Like [`head`](Self::head), for an integer, a tag or a simple value.
    pub(crate) fn argument(&mut self) -> Result<u64, Fault> {
        let start = self.rest;
        let small = self.head()?;
        Ok(match self.since(start) {
            [_, bytes @ ..] if !bytes.is_empty() => {
                bytes.iter().fold(0, |n, &byte| n << 8 | u64::from(byte))
            }
            _ => small as u64,
        })
    }

    /// Takes a head of this major type, or gives `otherwise`.
    #[inline]
    fn expect(&mut self, major: Major, otherwise: Fault) -> Result<usize, Fault> {
        let found = self.peek();
        let argument = self.head()?;
        if found == Some(major) {
            Ok(argument)
        } else {
            Err(otherwise)
        }
    }

    /// The content of the string whose head was just read.
    #[inline]
    fn take(&mut self, len: usize) -> Result<&'a [u8], Fault> {
        let (taken, rest) = self.rest.split_at_checked(len).ok_or(TRUNCATED)?;
        self.rest = rest;
        Ok(taken)
    }

    #[inline]
    pub(crate) fn bytes(&mut self) -> Result<&'a [u8], Fault> {
        let len = self.expect(Major::Bytes, fault!(expected "a byte string"))?;
        self.take(len)
    }

    #[inline]
    pub(crate) fn bytes_or_nil(&mut self) -> Result<Option<&'a [u8]>, Fault> {
        if self.eat(NULL) {
            return Ok(None);
        }
        self.bytes().map(Some)
    }

    pub(crate) fn label(&mut self) -> Result<Label<'a>, Fault> {
        let Some(major @ (Major::Unsigned | Major::Negative)) = self.peek() else {
            let len = self.expect(Major::Text, fault!(expected "a label"))?;
            return self.text(len).map(Label::Text);
        };
        let huge = fault!(Unsupported(Unsupported::Feature("a label past 63 bits")));
        let int = i64::try_from(self.argument()?).map_err(|_| huge)?;
        Ok(Label::Int(if major == Major::Negative {
            !int
        } else {
            int
        }))
    }

    fn text(&mut self, len: usize) -> Result<&'a str, Fault> {
        str::from_utf8(self.take(len)?).map_err(|_| INVALID)
    }

    #[inline]
    pub(crate) fn array(&mut self) -> Result<Length, Fault> {
        self.expect(Major::Array, fault!(expected "an array"))
            .map(Length)
    }

    #[inline]
    pub(crate) fn map(&mut self) -> Result<Length, Fault> {
        self.expect(Major::Map, fault!(expected "a map"))
            .map(Length)
    }

    /// Steps to the next entry of an array or a map, or past its end.
    #[inline]
    pub(crate) fn more(&mut self, length: &mut Length) -> bool {
        self.mark = self.rest.len();
        match length.0 {
            0 => return false,
            Length::INDEFINITE if self.eat(BREAK) => {
                length.0 = 0;
                return false;
            }
            Length::INDEFINITE => {}
            _ => length.0 -= 1,
        }
        true
    }

    /// Steps to an element that must be there.
    #[inline]
    pub(crate) fn element(&mut self, length: &mut Length) -> Result<&mut Self, Fault> {
        self.more(length)
            .then_some(self)
            .ok_or(fault!(expected "more elements"))
    }

    /// Steps past the end of an array that must have nothing left.
    #[inline]
    pub(crate) fn close(&mut self, mut length: Length) -> Result<(), Fault> {
        (!self.more(&mut length))
            .then_some(())
            .ok_or(fault!(expected "no more elements"))
    }

    /// Takes the next byte if it is this one.
    #[inline]
    pub(crate) fn eat(&mut self, byte: u8) -> bool {
        match self.rest.split_first() {
            Some((&first, rest)) if first == byte => {
                self.rest = rest;
                true
            }
            _ => false,
        }
    }

    /// Checks one whole item that is inside `depth` levels, and returns its encoding.
    #[inline]
    pub(crate) fn item(&mut self, depth: usize) -> Result<&'a [u8], Fault> {
        let start = self.rest;
        self.skip(Limit::Nesting.max() - depth)?;
        Ok(self.since(start))
    }

    #[inline]
    fn skip(&mut self, levels: usize) -> Result<(), Fault> {
        let major = self.peek();
        let argument = self.head()?;
        match major {
            Some(Major::Bytes) => self.take(argument).map(drop),
            Some(Major::Text) => self.text(argument).map(drop),
            Some(Major::Tag) => self.skip_entries(Length(1), 1, levels),
            Some(Major::Array) => self.skip_entries(Length(argument), 1, levels),
            Some(Major::Map) => self.skip_entries(Length(argument), 2, levels),
            _ => Ok(()),
        }
    }

    /// Every entry uses up input or fails, so a declared length costs nothing by itself.
    #[inline(never)]
    fn skip_entries(&mut self, mut length: Length, items: u8, levels: usize) -> Result<(), Fault> {
        let levels = levels.checked_sub(1).ok_or(fault!(limit Nesting))?;
        while self.more(&mut length) {
            for _ in 0..items {
                self.skip(levels)?;
            }
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn finish(&mut self) -> Result<(), Fault> {
        self.mark = self.rest.len();
        let trailing = fault!(Malformed(Malformed::TrailingBytes(0)));
        self.rest.is_empty().then_some(()).ok_or(trailing)
    }
}

#[inline]
fn major(initial: u8) -> Major {
    match initial >> 5 {
        0 => Major::Unsigned,
        1 => Major::Negative,
        2 => Major::Bytes,
        3 => Major::Text,
        4 => Major::Array,
        5 => Major::Map,
        6 => Major::Tag,
        _ => Major::Simple,
    }
}
