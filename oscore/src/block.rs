//! Block-wise transfer beside OSCORE (RFC 8613 §4.1.3.4, RFC 7959).
//!
//! The same two tools serve both layers. Used on a plain message they give Inner blocks, each of
//! which is then protected and verified alone. Used on a protected message they give Outer blocks,
//! as a proxy makes them, which must be put together before the message can be verified.
//!
//! ```
//! use coap_wire::{Code, Framing, Message};
//! use oscore::block::{self, Progress, Reassembler};
//!
//! let whole = Message::new(Framing::Tcp, Code::PUT).with_payload(&[7; 40]);
//! let mut reassembler = Reassembler::new([0; 256]);
//! for number in 0..3 {
//!     let mut buffer = [0; 32];
//!     let frame = block::write(&whole, number, 16, &mut buffer)?;
//!     match reassembler.push(&Message::parse_tcp(frame)?)? {
//!         Progress::More(block) => assert_eq!(block.number(), number),
//!         Progress::Whole(message) => assert_eq!(message.as_message(), whole),
//!     }
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use core::fmt;

use coap_wire::{Block, Code, Framing, Message, MessageMut, OptionNumber, WriteError, Writer};

/// Writes block `number` of a message's payload, with Block1 in a request and Block2 in a response.
///
/// [`Context::block_size`](crate::Context::block_size) gives a size that leaves room for OSCORE.
///
/// # Errors
///
/// [`BlockError::OutOfRange`], and [`BlockError::Write`] if `out` is too small.
pub fn write<'b>(
    message: &Message<'_>,
    number: u32,
    size: usize,
    out: &'b mut [u8],
) -> Result<&'b mut [u8], BlockError> {
    let offset = Block::new(number, false, size).map(Block::offset);
    let rest = offset.and_then(|offset| message.payload().get(offset..));
    let rest = rest.filter(|rest| number == 0 || !rest.is_empty());
    let rest = rest.ok_or(BlockError::OutOfRange)?;
    let block = Block::new(number, rest.len() > size, size).ok_or(BlockError::OutOfRange)?;

    let option = body_option(message.code());
    let mut writer = Writer::new(out, message.framing(), message.code(), message.token());
    writer
        .options(message.options().filter(|other| other.number < option))
        .uint_option(option, block.into())
        .options(message.options().filter(|other| other.number > option))
        .payload(rest.get(..size).unwrap_or(rest));
    Ok(writer.finish()?)
}

/// Puts the blocks of one message together, in a buffer whose length is MAX_UNFRAGMENTED_SIZE.
///
/// Keep one for each peer that may send blocks at the same time. Block 0 starts a new message.
pub struct Reassembler<B> {
    /// The code and options of the first block, then the payload so far.
    buffer: B,
    head_len: usize,
    body_len: usize,
}

/// What a [`Reassembler`] has after a block. There will be no other case.
#[derive(Debug)]
#[must_use]
pub enum Progress<'a> {
    /// More is to come after this block. A server answers 2.31 (Continue) with it as Block1;
    /// a client asks for the next one.
    More(Block),
    /// The whole message, without its Block option, with the header and token of the last block.
    Whole(MessageMut<'a>),
}

impl<B: AsMut<[u8]>> Reassembler<B> {
    /// A reassembler for messages whose code, options and payload fit in `buffer`.
    pub const fn new(buffer: B) -> Self {
        Self {
            buffer,
            head_len: 0,
            body_len: 0,
        }
    }

    /// Takes the next block. A message with no Block option is whole as it is.
    ///
    /// # Errors
    ///
    /// After [`BlockError::TooLarge`] the message is discarded. After [`BlockError::Malformed`] and
    /// [`BlockError::Unexpected`] only this block is.
    pub fn push<'a>(&'a mut self, message: &Message<'a>) -> Result<Progress<'a>, BlockError> {
        let block = block_of(message)?;
        let buffer = self.buffer.as_mut();
        let too_large = BlockError::TooLarge {
            limit: buffer.len(),
        };
        let offset = block.map_or(0, Block::offset);
        if offset == 0 {
            (self.head_len, self.body_len) = (0, 0);
            self.head_len = write_head(message, buffer).ok_or(too_large)?;
        }
        let (head, body) = buffer.split_at_mut(self.head_len);
        let first = Message::parse_plaintext(head).map_err(|_| BlockError::Unexpected)?;
        if offset != self.body_len || !belong_together(&first, message) {
            return Err(BlockError::Unexpected);
        }

        let end = offset.saturating_add(message.payload().len());
        let Some(place) = body.get_mut(offset..end) else {
            (self.head_len, self.body_len) = (0, 0);
            return Err(too_large);
        };
        place.copy_from_slice(message.payload());
        self.body_len = end;
        if let Some(block) = block.filter(|block| block.more()) {
            return Ok(Progress::More(block));
        }

        (self.head_len, self.body_len) = (0, 0);
        let head = first.with_framing(message.framing());
        let head = head.with_token(message.token());
        let payload = body.get_mut(..end).unwrap_or_default();
        Ok(Progress::Whole(MessageMut::from_parts(head, payload)))
    }
}

/// The buffer is not shown, since it may hold plaintext.
impl<B> fmt::Debug for Reassembler<B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reassembler")
            .field("received", &self.body_len)
            .finish_non_exhaustive()
    }
}

/// Why a block cannot be written or taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum BlockError {
    /// The size is not a block size, or the payload has no such block.
    #[error("the payload has no block of that number and size")]
    OutOfRange,
    /// The Block option is malformed, or the payload is not as long as it says.
    #[error("the Block option is malformed, or does not fit the payload")]
    Malformed,
    /// The block is not the next one of the message in hand.
    #[error("the block does not continue the message")]
    Unexpected,
    /// The message is larger than MAX_UNFRAGMENTED_SIZE.
    #[error("the message is larger than MAX_UNFRAGMENTED_SIZE, which is {limit} bytes")]
    TooLarge {
        /// The length of the reassembler's buffer.
        limit: usize,
    },
    /// The block cannot be written.
    #[error(transparent)]
    Write(#[from] WriteError),
}

impl BlockError {
    /// The code with which a server answers (RFC 7959 §2.9).
    pub const fn response_code(&self) -> Code {
        match self {
            Self::OutOfRange | Self::Malformed => Code::BAD_REQUEST,
            Self::Unexpected => Code::REQUEST_ENTITY_INCOMPLETE,
            Self::TooLarge { .. } => Code::REQUEST_ENTITY_TOO_LARGE,
            Self::Write(_) => Code::INTERNAL_SERVER_ERROR,
        }
    }
}

/// The option that describes a message's own payload.
const fn body_option(code: Code) -> OptionNumber {
    if code.is_request() {
        OptionNumber::BLOCK1
    } else {
        OptionNumber::BLOCK2
    }
}

fn block_of(message: &Message<'_>) -> Result<Option<Block>, BlockError> {
    let Some(value) = message.option(body_option(message.code())) else {
        return Ok(None);
    };
    let block = Block::parse(value).map_err(|_| BlockError::Malformed)?;
    let len = message.payload().len();
    let fits = match (block.is_bert(), block.more()) {
        (false, true) => len == block.size(),
        (false, false) => len <= block.size(),
        (true, _) if matches!(message.framing(), Framing::Udp { .. }) => false,
        (true, more) => !more || (len > 0 && len.is_multiple_of(block.size())),
    };
    fits.then_some(Some(block)).ok_or(BlockError::Malformed)
}

fn write_head(message: &Message<'_>, out: &mut [u8]) -> Option<usize> {
    let option = body_option(message.code());
    let mut writer = Writer::new(out, Framing::Plaintext, message.code(), &[]);
    writer.options(message.options().filter(|other| other.number != option));
    writer.finish().ok().map(|head| head.len())
}

/// RFC 9175 §3.3: the blocks of a request have the same options, but for those of the transfer
/// itself and those outside the cache key. The blocks of a response have the same ETag.
fn belong_together(first: &Message<'_>, later: &Message<'_>) -> bool {
    use OptionNumber as N;
    let is_request = first.code().is_request();
    let identifies = |number: N| match number {
        N::BLOCK1 | N::BLOCK2 | N::OBSERVE => false,
        N::ETAG => true,
        _ => is_request && (number.is_critical() || !number.is_no_cache_key()),
    };
    let first_options = first.options().filter(|option| identifies(option.number));
    let later_options = later.options().filter(|option| identifies(option.number));
    first.code() == later.code() && first_options.eq(later_options)
}
