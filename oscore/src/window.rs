//! The sliding replay window (RFC 8613 §7.4, RFC 6347 §4.1.2.6).

const BITS: u16 = 256;
const BYTES: usize = BITS as usize / 8;

/// Which sequence numbers have been received.
///
/// Numbers below the [`floor`](Self::floor) count as received. The floor only ever rises.
///
/// ```
/// let mut window = oscore::ReplayWindow::default();
/// assert!(window.accept(10) && window.accept(7));
/// assert!(!window.accept(10));
/// assert!(window.accept(100));
/// assert_eq!(window.floor(), 69);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReplayWindow {
    floor: u64,
    size: u16,
    /// Number `n` has bit `n % BITS`. Bits outside the window are clear.
    ring: [u8; BYTES],
}

impl ReplayWindow {
    /// The size that RFC 8613 §3.2.2 gives.
    pub const DEFAULT_SIZE: u16 = 32;

    /// The largest size.
    pub const MAX_SIZE: u16 = BITS;

    /// A window in which nothing has been received.
    /// `None` unless `size` is from 1 to [`MAX_SIZE`](Self::MAX_SIZE).
    pub const fn new(size: u16) -> Option<Self> {
        if size == 0 || size > Self::MAX_SIZE {
            return None;
        }
        Some(Self::empty(size))
    }

    /// The window whose [`floor`](Self::floor) and [`bitmap`](Self::bitmap) a store has saved.
    /// It has the largest size, so that nothing is lost.
    pub fn from_saved(floor: u64, bitmap: &[u8]) -> Self {
        let mut window = Self::empty(Self::MAX_SIZE);
        window.merge(floor, bitmap);
        window
    }

    /// How many numbers the window tells apart.
    pub const fn size(&self) -> u16 {
        self.size
    }

    /// The lowest number that may still be accepted.
    pub const fn floor(&self) -> u64 {
        self.floor
    }

    /// Whether [`accept`](Self::accept) would take this number.
    #[inline]
    pub fn is_new(&self, number: u64) -> bool {
        match number.checked_sub(self.floor) {
            None => false,
            Some(offset) => offset >= self.size.into() || !self.bit(number),
        }
    }

    /// Records a number. Returns `false`, and changes nothing, if it is a replay or too old.
    #[inline]
    #[must_use]
    pub fn accept(&mut self, number: u64) -> bool {
        let is_new = self.is_new(number);
        if is_new {
            self.raise_floor(number.saturating_sub(u64::from(self.size) - 1));
            self.set_bit(number, true);
        }
        is_new
    }

    /// Counts every number below `floor` as received. A lower floor changes nothing.
    #[inline]
    pub fn raise_floor(&mut self, floor: u64) {
        for number in (self.floor..floor).take(self.size.into()) {
            self.set_bit(number, false);
        }
        self.floor = self.floor.max(floor);
    }

    /// What has been received from the floor on: bit `i % 8` of byte `i / 8` is `floor + i`.
    ///
    /// There are [`MAX_SIZE`](Self::MAX_SIZE) bits, which a later version may raise. Zeros at the end
    /// need not be saved.
    pub fn bitmap(&self) -> impl ExactSizeIterator<Item = u8> + Clone + use<> {
        self.to_bytes().into_iter()
    }

    /// The [`bitmap`](Self::bitmap).
    pub(crate) fn to_bytes(&self) -> [u8; BYTES] {
        let mut bitmap = [0; BYTES];
        for (offset, number) in (self.floor..=u64::MAX).take(BITS.into()).enumerate() {
            if let Some(byte) = bitmap.get_mut(offset / 8) {
                *byte |= u8::from(self.bit(number)) << (offset % 8);
            }
        }
        bitmap
    }

    /// Adds what a saved [`floor`](Self::floor) and [`bitmap`](Self::bitmap) count as received.
    ///
    /// They may come from a window of another size. Nothing that either refused is accepted after.
    pub fn merge(&mut self, floor: u64, bitmap: &[u8]) {
        self.raise_floor(floor);
        let bits = bitmap
            .iter()
            .flat_map(|byte| (0..8).map(move |i| byte >> i & 1));
        for (number, _) in (floor..=u64::MAX).zip(bits).filter(|(_, bit)| *bit == 1) {
            let _ = self.accept(number);
        }
    }

    pub(crate) const fn empty(size: u16) -> Self {
        Self {
            floor: 0,
            size,
            ring: [0; BYTES],
        }
    }

    #[inline]
    fn bit(&self, number: u64) -> bool {
        let (index, mask) = place(number);
        self.ring.get(index).is_some_and(|byte| byte & mask != 0)
    }

    #[inline]
    fn set_bit(&mut self, number: u64, value: bool) {
        let (index, mask) = place(number);
        if let Some(byte) = self.ring.get_mut(index) {
            *byte = if value { *byte | mask } else { *byte & !mask };
        }
    }
}

impl Default for ReplayWindow {
    fn default() -> Self {
        Self::empty(Self::DEFAULT_SIZE)
    }
}

#[inline]
fn place(number: u64) -> (usize, u8) {
    let [low, ..] = number.to_le_bytes();
    ((low / 8).into(), 1 << (low % 8))
}
