//! The server's side of a transfer.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::Instant;

use coap_wire::{Block, Code, OptionNumber as N};

use super::size::{block_size, cut, fills, size_value, whole_len};
use crate::limits::{MAX_FULL_BODIES, MAX_MESSAGE_LEN, TRANSFER_LIFETIME};
use crate::packet::Packet;
use crate::table::Table;

/// The uploads and downloads under way. Each belongs to an owner `O`, and no other can touch it.
#[derive(Debug)]
pub(crate) struct Transfers<O> {
    uploads: Table<Key<O>, Vec<u8>>,
    downloads: Table<Key<O>, Packet>,
    max_body_len: usize,
}

/// What the requests of one operation have in common (RFC 9175 §3.3).
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Key<O> {
    owner: O,
    request: Vec<u8>,
}

/// What to do with a request.
#[derive(Debug)]
pub(crate) enum Step<O> {
    /// It is one block of many, or it is faulty. Send this.
    Answer(Packet),
    /// Handle this request, and give its response to [`Transfers::cut`].
    Handle(Packet, Transfer<O>),
}

/// What a request has said about the blocks of its response.
#[derive(Debug)]
pub(crate) struct Transfer<O> {
    key: Key<O>,
    block1: Option<Block>,
    block2: Option<Block>,
}

impl<O> Transfer<O> {
    /// Whether the request has a Block2 option.
    pub(crate) const fn asks_for_blocks(&self) -> bool {
        self.block2.is_some()
    }

    /// Whether the request asks for the start of the response.
    pub(crate) fn is_at_start(&self) -> bool {
        self.offset() == 0
    }

    /// Confirms the last block of an upload, in the first response only.
    pub(crate) fn confirm(&mut self, response: &mut Packet) {
        if let Some(block) = self.block1.take() {
            response.set_uint(N::BLOCK1, block);
        }
    }

    fn offset(&self) -> usize {
        self.block2.map_or(0, Block::offset)
    }
}

impl<O: Clone + Eq + Hash> Transfers<O> {
    pub(crate) fn new(max_transfers: usize, max_body_len: usize) -> Self {
        // The options of a request count too, so even the shortest limit leaves room for them.
        let bytes = max_body_len
            .max(MAX_MESSAGE_LEN)
            .saturating_mul(MAX_FULL_BODIES);
        Self {
            uploads: Table::new(max_transfers, bytes, TRANSFER_LIFETIME),
            downloads: Table::new(max_transfers, bytes, TRANSFER_LIFETIME),
            max_body_len,
        }
    }

    /// `room` is the number of bytes that the options and the payload of a response may take.
    /// BERT is for reliable transports only (RFC 7959 §2.2).
    pub(crate) fn receive(
        &mut self,
        now: Instant,
        owner: O,
        mut request: Packet,
        room: usize,
        allows_bert: bool,
    ) -> Step<O> {
        let (Ok(block1), Ok(block2)) =
            (request.take_block(N::BLOCK1), request.take_block(N::BLOCK2))
        else {
            return Step::Answer(Packet::error(Code::BAD_OPTION, "Malformed Block option"));
        };
        if !allows_bert && [block1, block2].into_iter().flatten().any(Block::is_bert) {
            return Step::Answer(Packet::error(Code::BAD_REQUEST, "Reserved block size"));
        }
        let key = Key::new(owner, &request);
        let transfer = Transfer {
            key,
            block1,
            block2,
        };
        if !transfer.is_at_start() {
            match self.downloads.remove(now, &transfer.key) {
                Some(body) => return Step::Answer(self.send_block(now, &transfer, body, room)),
                // Only a GET can be made again: another method has effects, or had a payload.
                None if request.code != Code::GET => return Step::Answer(incomplete()),
                None => {}
            }
        }
        if let Some(answer) = self.collect(now, &transfer, &mut request) {
            return Step::Answer(answer);
        }
        for number in [N::SIZE1, N::SIZE2, N::REQUEST_TAG] {
            request.remove(number);
        }
        Step::Handle(request, transfer)
    }

    /// The response, or the block of it that was asked for. The rest is kept.
    pub(crate) fn cut(
        &mut self,
        now: Instant,
        transfer: &mut Transfer<O>,
        mut response: Packet,
        room: usize,
    ) -> Packet {
        transfer.confirm(&mut response);
        let asked = transfer.block2.map_or(usize::MAX, Block::size);
        let len = response.payload.len();
        let is_wanted_whole = transfer.is_at_start() || !response.code.is_success();
        if is_wanted_whole && len <= whole_len(&response, room).min(asked) {
            return response;
        }
        // The same body gets the same ETag in every process, so a download can move between them.
        if response.option(N::ETAG).is_none() {
            let mut hasher = DefaultHasher::new();
            hasher.write(&response.payload);
            response.set(N::ETAG, hasher.finish().to_be_bytes());
        }
        self.send_block(now, transfer, response, room)
    }

    pub(crate) fn expire(&mut self, now: Instant) {
        self.uploads.expire(now);
        self.downloads.expire(now);
    }

    /// Adds a block to its upload. After the last, `request` has the whole body and there is no answer.
    fn collect(
        &mut self,
        now: Instant,
        transfer: &Transfer<O>,
        request: &mut Packet,
    ) -> Option<Packet> {
        let (limit, len) = (self.max_body_len, request.payload.len());
        let offset = transfer.block1.map_or(0, Block::offset);
        let earlier = transfer
            .block1
            .and_then(|_| self.uploads.remove(now, &transfer.key));
        if offset + len > limit || request.uint(N::SIZE1) > Some(size_value(limit)) {
            let diagnostic = format!("A body has at most {limit} bytes");
            let mut refusal = Packet::error(Code::REQUEST_ENTITY_TOO_LARGE, diagnostic);
            refusal.set_uint(N::SIZE1, size_value(limit));
            return Some(refusal);
        }
        let block = transfer.block1?;
        if !fills(block, len) {
            return Some(Packet::error(Code::BAD_REQUEST, "Wrong block length"));
        }
        let mut body = earlier.filter(|_| offset > 0).unwrap_or_default();
        if body.len() != offset {
            return Some(incomplete());
        }
        body.append(&mut request.payload);
        if !block.more() {
            request.payload = body;
            return None;
        }
        let bytes = body.capacity() + transfer.key.request.len();
        self.uploads.insert(now, transfer.key.clone(), body, bytes);
        let mut answer = Packet::new(Code::CONTINUE);
        answer.set_uint(N::BLOCK1, block);
        Some(answer)
    }

    fn send_block(
        &mut self,
        now: Instant,
        transfer: &Transfer<O>,
        mut whole: Packet,
        room: usize,
    ) -> Packet {
        let asked = transfer.block2.map_or(usize::MAX, Block::size);
        let size = block_size(&whole, room).min(asked);
        let Some((block, part)) = cut(&whole.payload, transfer.offset(), size) else {
            return Packet::error(Code::BAD_REQUEST, "No such block");
        };
        let mut message = whole.with_payload(part.to_vec());
        message.set_uint(N::BLOCK2, block);
        if transfer.is_at_start() {
            message.set_uint(N::SIZE2, size_value(whole.payload.len()));
        }
        if block.more() {
            whole.remove(N::OBSERVE);
            whole.remove(N::BLOCK1);
            let bytes = whole.heap_len() + transfer.key.request.len();
            self.downloads
                .insert(now, transfer.key.clone(), whole, bytes);
        }
        message
    }
}

impl<O> Key<O> {
    fn new(owner: O, packet: &Packet) -> Self {
        let mut request = Vec::with_capacity(2 * packet.head_len());
        request.push(packet.code.into());
        for (number, value) in packet.options() {
            if number != N::OBSERVE && (number.is_critical() || !number.is_no_cache_key()) {
                request.extend(number.get().to_be_bytes());
                request.extend(size_value(value.len()).to_be_bytes());
                request.extend(value);
            }
        }
        Self { owner, request }
    }
}

fn incomplete() -> Packet {
    Packet::error(Code::REQUEST_ENTITY_INCOMPLETE, "The transfer is not known")
}
