//! A cursor over encoded CBOR.

use super::label::Label;
use crate::error::{Error, Malformed, Unsupported};
use crate::limits::Limit;

const BREAK: u8 = 0xff;
const NULL: u8 = 0xf6;

/// RFC 8949 §3.1
#[derive(Clone, Copy, PartialEq, Eq)]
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

/// What is left of an array or a map: so many entries, or everything up to a break.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Length(Option<usize>);

impl Length {
    pub(crate) const fn exactly(entries: usize) -> Self {
        Self(Some(entries))
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Reader<'a> {
    rest: &'a [u8],
    /// The offset at which `rest` ends, within the outermost input.
    end: usize,
}

impl<'a> Reader<'a> {
    #[inline]
    pub(crate) const fn new(bytes: &'a [u8]) -> Self {
        Self {
            rest: bytes,
            end: bytes.len(),
        }
    }

    /// A reader of the byte string that was just read, whose offsets go on from this one's.
    #[inline]
    pub(crate) fn within(&self, bytes: &'a [u8]) -> Self {
        Self {
            rest: bytes,
            end: self.offset(),
        }
    }

    #[inline]
    pub(crate) fn offset(&self) -> usize {
        self.end.wrapping_sub(self.rest.len())
    }

    #[inline]
    pub(crate) fn rest(&self) -> &'a [u8] {
        self.rest
    }

    /// What was read since `earlier`, a copy of this reader.
    #[inline]
    pub(crate) fn since(&self, earlier: &Self) -> &'a [u8] {
        let len = earlier.rest.len().wrapping_sub(self.rest.len());
        earlier.rest.get(..len).unwrap_or_default()
    }

    #[inline]
    pub(crate) fn peek(&self) -> Option<Major> {
        self.rest.first().copied().map(major)
    }

    #[inline]
    pub(crate) fn expected(&self, what: &'static str) -> Error {
        Malformed::Expected(self.offset(), what).into()
    }

    /// The next head. The argument is `None` for an array or a map of indefinite length.
    #[inline]
    pub(crate) fn head(&mut self) -> Result<(Major, Option<u64>), Error> {
        match *self.rest {
            [initial, ref rest @ ..] if initial & 0x1f < 24 => {
                self.rest = rest;
                Ok((major(initial), Some((initial & 0x1f).into())))
            }
            [initial @ ..0xe0, argument, ref rest @ ..] if initial & 0x1f == 24 => {
                self.rest = rest;
                Ok((major(initial), Some(argument.into())))
            }
            _ => self.long_head(),
        }
    }

    #[inline(never)]
    fn long_head(&mut self) -> Result<(Major, Option<u64>), Error> {
        let offset = self.offset();
        let truncated = Malformed::Truncated(offset);
        let (&initial, rest) = self.rest.split_first().ok_or(truncated)?;
        let (argument, rest) = match (major(initial), initial & 0x1f) {
            (_, info @ 24..=27) => {
                let (bytes, rest) = rest.split_at_checked(1 << (info - 24)).ok_or(truncated)?;
                let argument = bytes.iter().fold(0, |n, &byte| n << 8 | u64::from(byte));
                // RFC 8949 §3.3: the small simple values have no two-byte form.
                if initial == 0xf8 && argument < 32 {
                    return Err(Malformed::Cbor(offset).into());
                }
                (Some(argument), rest)
            }
            (Major::Array | Major::Map, 31) => (None, rest),
            (Major::Bytes | Major::Text, 31) => {
                return Err(Unsupported::ChunkedString(offset).into());
            }
            _ => return Err(Malformed::Cbor(offset).into()),
        };
        self.rest = rest;
        Ok((major(initial), argument))
    }

    /// The content of the string whose head, at `offset`, was just read.
    #[inline]
    fn take(&mut self, len: u64, offset: usize) -> Result<&'a [u8], Error> {
        let len = usize::try_from(len).unwrap_or(usize::MAX);
        let split = self.rest.split_at_checked(len);
        let (taken, rest) = split.ok_or(Malformed::Truncated(offset))?;
        self.rest = rest;
        Ok(taken)
    }

    #[inline]
    pub(crate) fn bytes(&mut self, what: &'static str) -> Result<&'a [u8], Error> {
        let offset = self.offset();
        match self.head()? {
            (Major::Bytes, Some(len)) => self.take(len, offset),
            _ => Err(Malformed::Expected(offset, what).into()),
        }
    }

    #[inline]
    pub(crate) fn bytes_or_nil(&mut self, what: &'static str) -> Result<Option<&'a [u8]>, Error> {
        if self.eat(NULL) {
            return Ok(None);
        }
        self.bytes(what).map(Some)
    }

    #[inline]
    pub(crate) fn label(&mut self) -> Result<Label<'a>, Error> {
        let offset = self.offset();
        match self.head()? {
            (major @ (Major::Unsigned | Major::Negative), Some(argument)) => {
                let int = i64::try_from(argument)
                    .map_err(|_| Unsupported::Feature("an integer of more than 63 bits"))?;
                Ok(Label::Int(if major == Major::Negative {
                    !int
                } else {
                    int
                }))
            }
            (Major::Text, Some(len)) => self.text(len, offset).map(Label::Text),
            _ => Err(Malformed::Expected(offset, "a label").into()),
        }
    }

    fn text(&mut self, len: u64, offset: usize) -> Result<&'a str, Error> {
        str::from_utf8(self.take(len, offset)?).map_err(|_| Malformed::Cbor(offset).into())
    }

    /// The head of an array or a map.
    #[inline]
    pub(crate) fn open(&mut self, major: Major, what: &'static str) -> Result<Length, Error> {
        let offset = self.offset();
        match self.head()? {
            (found, argument) if found == major => Ok(length(argument)),
            _ => Err(Malformed::Expected(offset, what).into()),
        }
    }

    /// The next tag, if one is next.
    #[inline]
    pub(crate) fn tag(&mut self) -> Result<Option<u64>, Error> {
        match self.peek() {
            Some(Major::Tag) => Ok(self.head()?.1),
            _ => Ok(None),
        }
    }

    /// Steps to the next entry of an array or a map, or past its end.
    #[inline]
    pub(crate) fn more(&mut self, length: &mut Length) -> bool {
        match &mut length.0 {
            Some(0) => false,
            Some(left) => {
                *left -= 1;
                true
            }
            None if self.eat(BREAK) => {
                *length = Length::exactly(0);
                false
            }
            None => true,
        }
    }

    /// Steps to an element that must be there.
    #[inline]
    pub(crate) fn element(&mut self, length: &mut Length) -> Result<(), Error> {
        match self.more(length) {
            true => Ok(()),
            false => Err(self.expected("more elements in the array")),
        }
    }

    /// Steps past the end of an array that must have nothing left.
    #[inline]
    pub(crate) fn close(&mut self, mut length: Length) -> Result<(), Error> {
        match self.more(&mut length) {
            true => Err(self.expected("the end of the array")),
            false => Ok(()),
        }
    }

    #[inline]
    fn eat(&mut self, byte: u8) -> bool {
        match self.rest.split_first() {
            Some((&first, rest)) if first == byte => {
                self.rest = rest;
                true
            }
            _ => false,
        }
    }

    /// Checks one whole item, and returns its encoding.
    #[inline]
    pub(crate) fn item(&mut self) -> Result<&'a [u8], Error> {
        let start = *self;
        self.skip(Limit::Nesting.max())?;
        Ok(self.since(&start))
    }

    #[inline]
    fn skip(&mut self, levels: usize) -> Result<(), Error> {
        let offset = self.offset();
        match self.head()? {
            (Major::Unsigned | Major::Negative | Major::Simple, _) => Ok(()),
            (Major::Bytes, Some(len)) => self.take(len, offset).map(drop),
            (Major::Text, Some(len)) => self.text(len, offset).map(drop),
            (Major::Tag, _) => self.skip_entries(Length::exactly(1), 1, levels),
            (Major::Map, argument) => self.skip_entries(length(argument), 2, levels),
            (_, argument) => self.skip_entries(length(argument), 1, levels),
        }
    }

    /// Every entry uses up input or fails, so a declared length costs nothing by itself.
    #[inline(never)]
    fn skip_entries(&mut self, mut length: Length, items: u8, levels: usize) -> Result<(), Error> {
        let levels = levels.checked_sub(1).ok_or(Limit::Nesting)?;
        while self.more(&mut length) {
            for _ in 0..items {
                self.skip(levels)?;
            }
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn finish(&self) -> Result<(), Error> {
        match self.rest {
            [] => Ok(()),
            _ => Err(Malformed::TrailingBytes(self.offset()).into()),
        }
    }
}

#[inline]
fn length(argument: Option<u64>) -> Length {
    Length(argument.map(|entries| usize::try_from(entries).unwrap_or(usize::MAX)))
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
