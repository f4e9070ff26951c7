//! How long blocks are, and where they are cut.

use coap_wire::Block;

use crate::packet::Packet;

const SMALLEST: usize = 16;
const LARGEST: usize = 1024;

/// The most that a transfer adds to a message: both Block options, a Size option, and an ETag or a
/// Request-Tag.
const ADDED_LEN: usize = 28;

/// The longest payload that goes whole with these options in `room` bytes.
pub(super) fn whole_len(packet: &Packet, room: usize) -> usize {
    room.saturating_sub(packet.head_len())
        .clamp(SMALLEST, LARGEST)
}

/// The largest block that goes with these options in `room` bytes, or else the smallest there is.
pub(super) fn block_size(packet: &Packet, room: usize) -> usize {
    1 << whole_len(packet, room.saturating_sub(ADDED_LEN)).ilog2()
}

/// The block of a body that starts at `offset`, which is a multiple of `size`.
pub(super) fn cut(body: &[u8], offset: usize, size: usize) -> Option<(Block, &[u8])> {
    let rest = body
        .get(offset..)
        .filter(|rest| offset == 0 || !rest.is_empty())?;
    let block = block_at(offset, rest.len() > size, size)?;
    Some((block, rest.get(..size).unwrap_or(rest)))
}

pub(super) fn block_at(offset: usize, more: bool, size: usize) -> Option<Block> {
    Block::new((offset / size).try_into().ok()?, more, size)
}

/// Whether a payload is as long as its Block option says (RFC 7959 §2.3, RFC 8323 §6).
pub(super) fn fills(block: Block, len: usize) -> bool {
    match (block.more(), block.is_bert()) {
        (false, _) => true,
        (true, false) => len == block.size(),
        (true, true) => len > 0 && len.is_multiple_of(block.size()),
    }
}

/// A length as the value of Size1 or Size2.
pub(super) fn size_value(len: usize) -> u32 {
    len.try_into().unwrap_or(u32::MAX)
}
