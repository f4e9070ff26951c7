//! Strings of bits, most significant first.

/// A run of bits within borrowed bytes. Reading takes bits off its front.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Bits<'a> {
    bytes: &'a [u8],
    start: usize,
    len: usize,
}

impl<'a> Bits<'a> {
    #[inline]
    pub(crate) const fn new(bytes: &'a [u8]) -> Self {
        let len = bytes.len().saturating_mul(8);
        Self {
            bytes,
            start: 0,
            len,
        }
    }

    #[inline]
    pub(crate) const fn len(&self) -> usize {
        self.len
    }

    /// The first `len` bits, or all if there are fewer.
    #[inline]
    pub(crate) fn first(self, len: usize) -> Self {
        let len = len.min(self.len);
        Self { len, ..self }
    }

    /// What follows the first `len` bits.
    #[inline]
    pub(crate) fn skip(self, len: usize) -> Self {
        let len = len.min(self.len);
        Self {
            start: self.start + len,
            len: self.len - len,
            ..self
        }
    }

    #[inline]
    pub(crate) fn take(&mut self, len: usize) -> Option<Self> {
        let taken = (len <= self.len).then(|| self.first(len))?;
        *self = self.skip(len);
        Some(taken)
    }

    /// Takes a number of at most 64 bits.
    #[inline]
    pub(crate) fn read(&mut self, len: usize) -> Option<u64> {
        let taken = self.take(len)?;
        let bytes = 0..len.div_ceil(8);
        let padded = bytes.fold(0, |number, at| number << 8 | u64::from(taken.byte(at)));
        Some(padded >> (len.wrapping_neg() % 8))
    }

    /// Takes a number of at most 32 bits.
    #[inline]
    pub(crate) fn read_usize(&mut self, len: usize) -> Option<usize> {
        self.read(len)?.try_into().ok()
    }

    /// Eight bits, `index` bytes in. Those past the end have no meaning.
    #[inline]
    pub(crate) fn byte(&self, index: usize) -> u8 {
        let at = self.start / 8 + index;
        let byte = |at| self.bytes.get(at).copied().unwrap_or(0);
        shifted(byte(at), byte(at + 1), self.start % 8)
    }

    /// Fills `out` with the first bytes.
    #[inline]
    pub(crate) fn copy_to(&self, out: &mut [u8]) {
        let source = self.bytes.get(self.start / 8..).unwrap_or_default();
        let shift = self.start % 8;
        match source.get(..out.len()) {
            Some(aligned) if shift == 0 => out.copy_from_slice(aligned),
            _ => {
                let pairs = source.iter().zip(source.get(1..).unwrap_or_default());
                for (byte, (&high, &low)) in out.iter_mut().zip(pairs) {
                    *byte = shifted(high, low, shift);
                }
            }
        }
    }
}

impl PartialEq for Bits<'_> {
    fn eq(&self, other: &Self) -> bool {
        let whole = self.len / 8;
        let tail = |bits: &Self| u16::from(bits.byte(whole)) >> (8 - self.len % 8);
        self.len == other.len
            && (0..whole).all(|at| self.byte(at) == other.byte(at))
            && tail(self) == tail(other)
    }
}

#[inline]
fn shifted(high: u8, low: u8, shift: usize) -> u8 {
    (u16::from_be_bytes([high, low]) << shift).to_be_bytes()[0]
}

/// The number whose low `len` bits are set, for `len` up to 64.
#[inline]
pub(crate) const fn ones(len: usize) -> u64 {
    if len < 64 { (1 << len) - 1 } else { u64::MAX }
}

/// Writes bits and leaves their neighbours alone. Past the end of the buffer it only counts.
pub(crate) struct BitWriter<'b> {
    buffer: &'b mut [u8],
    position: usize,
}

impl<'b> BitWriter<'b> {
    #[inline]
    pub(crate) fn at(buffer: &'b mut [u8], position: usize) -> Self {
        Self { buffer, position }
    }

    #[inline]
    pub(crate) fn position(&self) -> usize {
        self.position
    }

    /// Writes the low `len` bits of `number`.
    pub(crate) fn put(&mut self, number: u64, mut len: usize) {
        while len > 0 {
            let free = 8 - self.position % 8;
            let count = len.min(free);
            len -= count;
            if let Some(byte) = self.buffer.get_mut(self.position / 8) {
                let mask = 0xff >> (8 - count) << (free - count);
                let bits = (number >> len).to_le_bytes()[0] << (free - count);
                *byte = *byte & !mask | bits & mask;
            }
            self.position += count;
        }
    }

    pub(crate) fn put_bits(&mut self, mut bits: Bits<'_>) {
        self.put_few(&mut bits, self.position.wrapping_neg() % 8);
        let (start, whole) = (self.position / 8, bits.len() / 8);
        if let Some(place) = self.buffer.get_mut(start..start + whole) {
            bits.copy_to(place);
        }
        self.position += whole * 8;
        self.put_few(&mut bits.skip(whole * 8), 7);
    }

    #[inline]
    fn put_few(&mut self, bits: &mut Bits<'_>, most: usize) {
        let len = most.min(bits.len());
        self.put(u64::from(bits.byte(0)) >> (8 - len), len);
        *bits = bits.skip(len);
    }

    /// Writes zeros up to the next byte boundary.
    #[inline]
    pub(crate) fn pad(&mut self) {
        self.put(0, self.position.wrapping_neg() % 8);
    }
}
