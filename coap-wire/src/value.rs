//! Option values that are numbers: RFC 7252 §3.2 and RFC 7959 §2.2.

use core::fmt;

use crate::ParseError;

/// An unsigned integer as an option value: big-endian, with no leading zeros.
///
/// ```
/// use coap_wire::Uint;
///
/// assert_eq!(Uint::new(256).as_bytes(), [1, 0]);
/// assert_eq!(Uint::parse(&[]).map(Uint::get), Ok(0));
/// ```
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Uint([u8; 4]);

impl Uint {
    /// The value for this number.
    pub const fn new(number: u32) -> Self {
        Self(number.to_be_bytes())
    }

    /// Reads a value, which may have leading zeros.
    ///
    /// # Errors
    ///
    /// The number does not fit in 32 bits.
    pub fn parse(value: &[u8]) -> Result<Self, ParseError> {
        let push = |number: u32, byte: &u8| Some(number.checked_mul(256)? | u32::from(*byte));
        let number = value.iter().try_fold(0, push).map(Self::new);
        number.ok_or(ParseError::UintTooLong)
    }

    /// The number.
    pub const fn get(self) -> u32 {
        u32::from_be_bytes(self.0)
    }

    /// The shortest encoding.
    pub fn as_bytes(&self) -> &[u8] {
        let zeros = self.get().leading_zeros() as usize / 8;
        self.0.get(zeros..).unwrap_or_default()
    }
}

impl From<u32> for Uint {
    fn from(number: u32) -> Self {
        Self::new(number)
    }
}

impl From<Uint> for u32 {
    fn from(value: Uint) -> Self {
        value.get()
    }
}

impl fmt::Debug for Uint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Uint").field(&self.get()).finish()
    }
}

/// The value of a Block1 or Block2 option.
///
/// ```
/// use coap_wire::Block;
///
/// let block = Block::parse(&[0x2e])?;
/// assert_eq!((block.number(), block.more(), block.size()), (2, true, 1024));
/// assert_eq!(Block::new(2, true, 1024), Some(block));
/// # Ok::<(), coap_wire::ParseError>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Block(u32);

impl Block {
    /// The highest block number.
    pub const MAX_NUMBER: u32 = (1 << 20) - 1;

    /// Block `number` of `size` bytes. `None` unless the size is a power of two from 16 to 1024,
    /// and the number is at most [`MAX_NUMBER`](Self::MAX_NUMBER).
    pub const fn new(number: u32, more: bool, size: usize) -> Option<Self> {
        if number > Self::MAX_NUMBER || !size.is_power_of_two() || size < 16 || size > 1024 {
            return None;
        }
        Some(Self(number << 4 | (more as u32) << 3 | (size.ilog2() - 4)))
    }

    /// Reads a value.
    ///
    /// # Errors
    ///
    /// It has more than three bytes.
    pub fn parse(value: &[u8]) -> Result<Self, ParseError> {
        if value.len() > 3 {
            return Err(ParseError::BlockTooLong);
        }
        Ok(Self(Uint::parse(value)?.get()))
    }

    /// NUM: the position of this block, counted in blocks from 0.
    pub const fn number(self) -> u32 {
        self.0 >> 4
    }

    /// M: whether more blocks follow.
    pub const fn more(self) -> bool {
        self.0 & 8 != 0
    }

    /// The size of a block in bytes. For BERT it is 1024, and a message may hold several blocks.
    pub const fn size(self) -> usize {
        if self.is_bert() {
            1024
        } else {
            16 << (self.0 & 7)
        }
    }

    /// Whether SZX is 7: BERT on reliable transports (RFC 8323 §6), and an error over UDP.
    pub const fn is_bert(self) -> bool {
        self.0 & 7 == 7
    }

    /// The position of this block in bytes, which is below 2³⁰.
    pub const fn offset(self) -> usize {
        self.number() as usize * self.size()
    }
}

impl From<Block> for u32 {
    fn from(block: Block) -> Self {
        block.0
    }
}

impl fmt::Debug for Block {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Block")
            .field("number", &self.number())
            .field("more", &self.more())
            .field("size", &self.size())
            .field("is_bert", &self.is_bert())
            .finish()
    }
}
