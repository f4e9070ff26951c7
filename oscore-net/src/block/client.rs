//! The client's side of a transfer.

use coap_wire::{Block, Code, OptionNumber as N};

use super::size::{block_at, block_size, cut, fills, size_value, whole_len};
use crate::Error;
use crate::packet::Packet;

/// Sends a request, in blocks if it is long (RFC 7959 §2.5).
#[derive(Debug)]
pub(crate) struct Upload<'a> {
    request: &'a Packet,
    offset: usize,
    /// Absent while the request goes whole.
    size: Option<usize>,
}

impl<'a> Upload<'a> {
    /// `room` is the number of bytes that the options and the payload of a message may take.
    pub(crate) fn new(request: &'a Packet, room: usize) -> Self {
        Self {
            request,
            offset: 0,
            size: Self::is_needed(request, room).then(|| block_size(request, room)),
        }
    }

    pub(crate) fn is_needed(request: &Packet, room: usize) -> bool {
        request.payload.len() > whole_len(request, room)
    }

    /// The message to send now.
    pub(crate) fn message(&self) -> Result<Packet, Error> {
        let (Some(size), body) = (self.size, &self.request.payload) else {
            return Ok(self.request.clone());
        };
        let limit = size << Block::MAX_NUMBER.count_ones();
        let part = cut(body, self.offset, size).filter(|_| body.len() <= limit);
        let (block, part) = part.ok_or(Error::TooLarge { limit })?;
        let mut message = self.request.with_payload(part.to_vec());
        message.set_uint(N::BLOCK1, block);
        if self.offset == 0 {
            message.set_uint(N::SIZE1, size_value(body.len()));
        }
        if block.more() {
            message.remove(N::OBSERVE);
        }
        Ok(message)
    }

    /// Takes the response to [`message`](Self::message), and gives it back if it is the final one.
    pub(crate) fn advance(&mut self, mut response: Packet) -> Result<Option<Packet>, Error> {
        let control = response.take_block(N::BLOCK1).map_err(malformed)?;
        let len = self.request.payload.len();
        let size = self.size.unwrap_or(len);
        let smaller = control.map(Block::size).filter(|wanted| *wanted < size);
        if response.code == Code::REQUEST_ENTITY_TOO_LARGE && smaller.is_some() {
            (self.offset, self.size) = (0, smaller);
            return Ok(None);
        }
        let end = self.offset + size;
        if response.code == Code::CONTINUE && end >= len {
            return Err(Error::Blockwise(
                "the server wants more than the whole body",
            ));
        }
        if end >= len || !response.code.is_success() {
            return Ok(Some(response));
        }
        if control.is_none() {
            return Err(Error::Blockwise(
                "the server took one block for the whole body",
            ));
        }
        (self.offset, self.size) = (end, smaller.or(self.size));
        Ok(None)
    }
}

/// Puts a response together (RFC 7959 §2.4).
#[derive(Debug)]
pub(crate) struct Download {
    response: Packet,
    /// The size of the next block, while there is one.
    size: Option<usize>,
    limit: usize,
}

impl Download {
    pub(crate) fn new(mut first: Packet, limit: usize) -> Result<Self, Error> {
        let block = first.take_block(N::BLOCK2).map_err(malformed)?;
        let payload = std::mem::take(&mut first.payload);
        let mut download = Self {
            response: first,
            size: None,
            limit,
        };
        download.append(block, payload)?;
        Ok(download)
    }

    /// What to send for the next block, if there is one (RFC 7959 §2.6 and §2.7).
    pub(crate) fn next_request(&self, request: &Packet) -> Result<Option<Packet>, Error> {
        let Some(size) = self.size else {
            return Ok(None);
        };
        let block = block_at(self.response.payload.len(), false, size);
        let block = block.ok_or(Error::Blockwise("the body has too many blocks"))?;
        let mut next = request.with_payload(Vec::new());
        next.remove(N::OBSERVE);
        next.set_uint(N::BLOCK2, block);
        Ok(Some(next))
    }

    /// Takes the response to [`next_request`](Self::next_request). An error response replaces all.
    pub(crate) fn push(&mut self, mut response: Packet) -> Result<(), Error> {
        let block = response.take_block(N::BLOCK2).map_err(malformed)?;
        if block.is_none() && !response.code.is_success() {
            (self.response, self.size) = (response, None);
            return Ok(());
        }
        let differs = |number| response.option(number) != self.response.option(number);
        if differs(N::ETAG) {
            return Err(Error::Changed);
        }
        self.append(block, response.payload)
    }

    pub(crate) fn finish(self) -> Packet {
        self.response
    }

    fn append(&mut self, block: Option<Block>, payload: Vec<u8>) -> Result<(), Error> {
        let (body, limit) = (&mut self.response.payload, self.limit);
        if block.map_or(0, Block::offset) != body.len() {
            return Err(Error::Blockwise(
                "the server sent another block than the next",
            ));
        }
        if block.is_some_and(|block| !fills(block, payload.len())) {
            return Err(Error::Blockwise(
                "a block is not as long as its option says",
            ));
        }
        if payload.len() > limit - body.len() {
            return Err(Error::TooLarge { limit });
        }
        if body.is_empty() {
            *body = payload;
        } else {
            body.extend(payload);
        }
        self.size = block.filter(|block| block.more()).map(Block::size);
        let announced = self.response.uint(N::SIZE2).filter(|_| self.size.is_some());
        if announced.is_some_and(|len| len > size_value(limit)) {
            return Err(Error::TooLarge { limit });
        }
        Ok(())
    }
}

fn malformed<E>(_: E) -> Error {
    Error::Blockwise("a Block option is malformed")
}
