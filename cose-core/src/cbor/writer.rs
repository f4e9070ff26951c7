//! Writing CBOR with the shortest heads and definite lengths (RFC 8949 §4.2.1).

use core::fmt;
use core::ops::Range;

use super::reader::Major;
use crate::buffer::Buffer;
use crate::error::{Error, Usage};

/// Something that has a CBOR encoding.
pub trait Encode {
    /// Writes exactly one item, and the same one every time.
    ///
    /// # Errors
    /// If the value has no valid encoding, as a map with a label twice has none.
    fn write(&self, writer: &mut Writer<'_>) -> Result<(), Error>;

    /// The encoding, in `out`.
    ///
    /// # Errors
    /// Those of [`write`](Self::write), and [`Usage::BufferTooSmall`].
    fn encode<B: Buffer>(&self, out: B) -> Result<B::Output, Error>
    where
        Self: Sized,
    {
        Writer::collect(out, |writer| self.write(writer))
    }
}

/// Writes CBOR into a slice. Past the slice's end it only counts, so that
/// [`finish`](Self::finish) can say how much room was needed.
pub struct Writer<'a> {
    buffer: &'a mut [u8],
    len: usize,
    /// How far the scratch space of any patch reaches.
    reach: usize,
}

impl<'a> Writer<'a> {
    /// Starts at the beginning of `buffer`.
    #[inline]
    pub fn new(buffer: &'a mut [u8]) -> Self {
        Self {
            buffer,
            len: 0,
            reach: 0,
        }
    }

    /// Runs `write` once to measure, and once into `out`.
    pub(crate) fn collect<B: Buffer>(
        out: B,
        mut write: impl FnMut(&mut Writer<'_>) -> Result<(), Error>,
    ) -> Result<B::Output, Error> {
        let mut counter = Writer::new(&mut []);
        write(&mut counter)?;
        out.fill(counter.len.max(counter.reach), |room| {
            let mut writer = Writer::new(room);
            write(&mut writer)?;
            Ok(writer.finish()?.len())
        })
    }

    pub(crate) fn measure(
        write: impl FnOnce(&mut Writer<'_>) -> Result<(), Error>,
    ) -> Result<usize, Error> {
        let mut counter = Writer::new(&mut []);
        write(&mut counter).map(|()| counter.len)
    }

    /// Whether nothing can be written, as in the first pass of [`collect`](Self::collect).
    pub(crate) fn is_measuring(&self) -> bool {
        self.buffer.is_empty()
    }

    /// An integer.
    #[inline]
    pub fn int(&mut self, int: i64) -> &mut Self {
        match int {
            0.. => self.head(Major::Unsigned, int.cast_unsigned()),
            _ => self.head(Major::Negative, (!int).cast_unsigned()),
        }
    }

    /// An unsigned integer.
    #[inline]
    pub fn uint(&mut self, uint: u64) -> &mut Self {
        self.head(Major::Unsigned, uint)
    }

    /// A byte string.
    #[inline]
    pub fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        self.bytes_head(bytes.len()).raw(bytes)
    }

    /// The head of a byte string, whose `len` bytes are to follow.
    #[inline]
    pub fn bytes_head(&mut self, len: usize) -> &mut Self {
        self.head(Major::Bytes, len as u64)
    }

    /// A text string.
    #[inline]
    pub fn text(&mut self, text: &str) -> &mut Self {
        self.head(Major::Text, text.len() as u64)
            .raw(text.as_bytes())
    }

    /// The head of an array, whose `len` items are to follow.
    #[inline]
    pub fn array(&mut self, len: usize) -> &mut Self {
        self.head(Major::Array, len as u64)
    }

    /// The head of a map, whose `len` keys and values are to follow.
    #[inline]
    pub fn map(&mut self, len: usize) -> &mut Self {
        self.head(Major::Map, len as u64)
    }

    /// A tag, whose content is to follow.
    #[inline]
    pub fn tag(&mut self, tag: u64) -> &mut Self {
        self.head(Major::Tag, tag)
    }

    /// `true` or `false`.
    #[inline]
    pub fn bool(&mut self, value: bool) -> &mut Self {
        self.byte(0xf4 + u8::from(value))
    }

    /// `null`.
    #[inline]
    pub fn null(&mut self) -> &mut Self {
        self.byte(0xf6)
    }

    /// Bytes as they are.
    #[inline]
    pub fn raw(&mut self, bytes: &[u8]) -> &mut Self {
        if let Some(room) = self.reserve(bytes.len()) {
            room.copy_from_slice(bytes);
        }
        self
    }

    /// What was written.
    ///
    /// # Errors
    /// [`Usage::BufferTooSmall`].
    #[inline]
    pub fn finish(self) -> Result<&'a [u8], Error> {
        let written = self.buffer.get(..self.len);
        written.ok_or(Usage::BufferTooSmall(self.len).into())
    }

    #[inline]
    pub(crate) fn position(&self) -> usize {
        self.len
    }

    /// A byte string of `len` bytes that [`patch`](Self::patch) is to fill. Returns their place.
    pub(crate) fn blank(&mut self, len: usize) -> Range<usize> {
        let start = self.bytes_head(len).len;
        self.reserve(len);
        start..self.len
    }

    /// Has `fill` write at `place`, and shows it all that lies before. When measuring, does nothing.
    pub(crate) fn patch(
        &mut self,
        place: Range<usize>,
        fill: impl FnOnce(&[u8], &mut [u8]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.patch_with_scratch(place, 0, |before, room, _| fill(before, room))
    }

    /// The same, and lends `fill` at least `scratch_len` bytes past what is written.
    pub(crate) fn patch_with_scratch(
        &mut self,
        place: Range<usize>,
        scratch_len: usize,
        fill: impl FnOnce(&[u8], &mut [u8], &mut [u8]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.reach = self.reach.max(self.len.saturating_add(scratch_len));
        if self.is_measuring() {
            return Ok(());
        }
        let parts = [0..place.start, place, self.len..self.buffer.len()];
        let parts = self.buffer.get_disjoint_mut(parts);
        let [before, room, scratch] = parts.map_err(|_| Usage::BufferTooSmall(self.reach))?;
        fill(before, room, scratch)
    }

    /// What has been written so far. Empty when measuring.
    pub(crate) fn written(&self) -> &[u8] {
        self.buffer.get(..self.len).unwrap_or_default()
    }

    /// The next `len` bytes, if there is room for them.
    #[inline]
    fn reserve(&mut self, len: usize) -> Option<&mut [u8]> {
        let start = self.len;
        self.len = start.saturating_add(len);
        self.buffer.get_mut(start..)?.get_mut(..len)
    }

    #[inline]
    fn byte(&mut self, byte: u8) -> &mut Self {
        if let Some(room) = self.buffer.get_mut(self.len) {
            *room = byte;
        }
        self.len = self.len.saturating_add(1);
        self
    }

    #[inline]
    fn head(&mut self, major: Major, argument: u64) -> &mut Self {
        match u8::try_from(argument) {
            Ok(small @ ..24) => self.byte((major as u8) << 5 | small),
            _ => self.raw(Head::new(major, argument).as_slice()),
        }
    }
}

impl fmt::Debug for Writer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Writer({} of {} bytes)", self.len, self.buffer.len())
    }
}

/// A head on its own, for structures that are handed over in pieces.
#[derive(Clone, Copy)]
pub(crate) struct Head {
    bytes: [u8; 9],
    len: u8,
}

impl Head {
    pub(crate) const NONE: Self = Self {
        bytes: [0; 9],
        len: 0,
    };

    /// Each form is spelt out, since a store at a varying index would stall the load after it.
    #[inline]
    pub(crate) fn new(major: Major, argument: u64) -> Self {
        let major = (major as u8) << 5;
        let (bytes, len) = match argument.to_be_bytes() {
            [.., h] if argument < 24 => ([major | h, 0, 0, 0, 0, 0, 0, 0, 0], 1),
            [.., h] if argument < 1 << 8 => ([major | 24, h, 0, 0, 0, 0, 0, 0, 0], 2),
            [.., g, h] if argument < 1 << 16 => ([major | 25, g, h, 0, 0, 0, 0, 0, 0], 3),
            [.., e, f, g, h] if argument < 1 << 32 => ([major | 26, e, f, g, h, 0, 0, 0, 0], 5),
            [a, b, c, d, e, f, g, h] => ([major | 27, a, b, c, d, e, f, g, h], 9),
        };
        Self { bytes, len }
    }

    pub(crate) fn int(int: i64) -> Self {
        match int {
            0.. => Self::new(Major::Unsigned, int.cast_unsigned()),
            _ => Self::new(Major::Negative, (!int).cast_unsigned()),
        }
    }

    /// The head of this byte string.
    #[inline]
    pub(crate) fn of(bytes: &[u8]) -> Self {
        Self::new(Major::Bytes, bytes.len() as u64)
    }

    #[inline]
    pub(crate) fn as_slice(&self) -> &[u8] {
        self.bytes.get(..self.len.into()).unwrap_or_default()
    }
}
