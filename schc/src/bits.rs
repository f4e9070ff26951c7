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
        let number = self.peek(len);
        self.take(len).map(|_| number)
    }

    /// The first `len` bits, at most 64, as a number. Those past the end have no meaning.
    #[inline]
    pub(crate) fn peek(&self, len: usize) -> u64 {
        let (mut number, mut at) = (0, 0);
        while at < len {
            let count = (len - at).min(8);
            number = number << count | u64::from(self.byte_at(at) >> (8 - count));
            at += 8;
        }
        number
    }

    /// Takes a number of at most 32 bits.
    #[inline]
    pub(crate) fn read_usize(&mut self, len: usize) -> Option<usize> {
        self.read(len)?.try_into().ok()
    }

    /// The eight bits from bit `offset` on. Those past the end have no meaning.
    #[inline]
    pub(crate) fn byte_at(&self, offset: usize) -> u8 {
        let at = self.start + offset;
        let byte = |index| self.bytes.get(index).copied().unwrap_or(0);
        shifted(byte(at / 8), byte(at / 8 + 1), at % 8)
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
        let tail = |bits: &Self| u16::from(bits.byte_at(whole * 8)) >> (8 - self.len % 8);
        self.len == other.len
            && (0..whole).all(|at| self.byte_at(at * 8) == other.byte_at(at * 8))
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

/// Appends bits to a buffer. Past its end, it only counts.
pub(crate) struct BitWriter<'b> {
    buffer: &'b mut [u8],
    /// The whole bytes so far.
    index: usize,
    /// The low `count` bits, fewer than 8, wait for the rest of their byte.
    pending: u32,
    count: usize,
}

impl<'b> BitWriter<'b> {
    #[inline]
    pub(crate) fn new(buffer: &'b mut [u8]) -> Self {
        Self {
            buffer,
            index: 0,
            pending: 0,
            count: 0,
        }
    }

    #[inline]
    pub(crate) fn position(&self) -> usize {
        self.index * 8 + self.count
    }

    /// Writes the low `len` bits of `number`.
    #[inline]
    pub(crate) fn put(&mut self, number: u64, mut len: usize) {
        while len > 0 {
            let count = (len - 1) % 8 + 1;
            len -= count;
            self.put_few((number >> len).to_le_bytes()[0], count);
        }
    }

    pub(crate) fn put_bits(&mut self, mut bits: Bits<'_>) {
        self.put_first(&mut bits, self.count.wrapping_neg() % 8);
        let whole = bits.len / 8;
        let room = self.buffer.get_mut(self.index..).unwrap_or_default();
        let fitting = whole.min(room.len());
        bits.copy_to(room.split_at_mut(fitting).0);
        self.index += whole;
        self.put_first(&mut bits.skip(whole * 8), 8);
    }

    /// Moves up to `count` bits, at most 8, from the front of `bits`.
    #[inline]
    fn put_first(&mut self, bits: &mut Bits<'_>, count: usize) {
        let count = count.min(bits.len);
        if count > 0 {
            self.put_few(bits.byte_at(0) >> (8 - count), count);
            *bits = bits.skip(count);
        }
    }

    /// Writes the low `count` bits of `byte`.
    #[inline]
    fn put_few(&mut self, byte: u8, count: usize) {
        self.pending = self.pending << count | u32::from(byte) & !(!0 << count);
        self.count += count;
        if self.count >= 8 {
            self.count -= 8;
            if let Some(place) = self.buffer.get_mut(self.index) {
                *place = (self.pending >> self.count).to_le_bytes()[0];
            }
            self.index += 1;
        }
    }

    /// Writes zeros up to the next byte boundary. Until then, the last bits are not in the buffer.
    #[inline]
    pub(crate) fn pad(&mut self) {
        self.put_few(0, self.count.wrapping_neg() % 8);
    }
}

/// Writes `bits` over those at `position`, as far as the buffer goes, and keeps their neighbours.
pub(crate) fn overwrite(buffer: &mut [u8], position: usize, bits: Bits<'_>) {
    let (index, count) = (position / 8, position % 8);
    let byte = |index| buffer.get(index).copied().unwrap_or(0);
    let (before, after) = (byte(index), byte((position + bits.len()) / 8));
    let pending = u32::from(before) >> (8 - count);
    let mut writer = BitWriter {
        buffer,
        index,
        pending,
        count,
    };
    writer.put_bits(bits);
    writer.put_few(after, writer.count.wrapping_neg() % 8);
}
