use std::time::Instant;

use coap_wire::{Block, Code, Framing, OptionNumber as N};
use proptest::prelude::*;

use super::*;
use crate::Error;
use crate::limits::TRANSFER_LIFETIME;
use crate::packet::Packet;

const LIMIT: usize = 4096;

fn body(len: usize) -> Vec<u8> {
    (0..=250).cycle().take(len).collect()
}

fn with_block(
    code: Code,
    option: N,
    (number, more, size): (u32, bool, usize),
    len: usize,
) -> Packet {
    let mut packet = Packet::new(code).with_payload(body(len));
    packet.set_uint(option, Block::new(number, more, size).unwrap());
    packet
}

/// A server that answers a GET with 3000 bytes, and anything else with the request's body.
struct Mirror {
    transfers: Transfers<u8>,
    now: Instant,
    room: usize,
    handled: usize,
}

impl Mirror {
    fn new(room: usize) -> Self {
        Self {
            transfers: Transfers::new(4, LIMIT),
            now: Instant::now(),
            room,
            handled: 0,
        }
    }

    fn ask(&mut self, owner: u8, request: Packet) -> Packet {
        match self
            .transfers
            .receive(self.now, owner, request, self.room, false)
        {
            Step::Answer(answer) => answer,
            Step::Handle(request, mut transfer) => {
                self.handled += 1;
                let is_get = request.code == Code::GET;
                let payload = if is_get { body(3000) } else { request.payload };
                let response = Packet::new(Code::CONTENT).with_payload(payload);
                self.transfers
                    .cut(self.now, &mut transfer, response, self.room)
            }
        }
    }

    fn put(&mut self, owner: u8, block: (u32, bool, usize), len: usize) -> Code {
        self.ask(owner, with_block(Code::PUT, N::BLOCK1, block, len))
            .code
    }
}

proptest! {
    #[test]
    fn body_goes_up_and_comes_down_within_the_room(len in 0..=LIMIT, room in 70..1200usize) {
        let mut server = Mirror::new(room);
        let mut ask = |request: Packet| {
            let response = server.ask(0, request.clone());
            for packet in [&request, &response] {
                assert!(packet.encode(Framing::Plaintext, &[]).unwrap().len() <= room + 1);
            }
            response
        };
        let request = Packet::new(Code::POST).with_payload(body(len));
        let mut upload = Upload::new(&request, room);
        let first = loop {
            if let Some(first) = upload.advance(ask(upload.message()?))? {
                break first;
            }
        };
        let mut download = Download::new(first, LIMIT)?;
        while let Some(next) = download.next_request(&request)? {
            download.push(ask(next))?;
        }
        prop_assert_eq!(download.finish().payload, body(len));
        prop_assert_eq!(server.handled, 1);
    }
}

#[test]
fn faulty_uploads_get_the_codes_of_section_2_9() {
    let mut server = Mirror::new(1100);
    assert_eq!(
        server.put(0, (1, true, 16), 16),
        Code::REQUEST_ENTITY_INCOMPLETE
    );
    assert_eq!(server.put(0, (0, true, 16), 15), Code::BAD_REQUEST);
    for number in 0..4 {
        assert_eq!(server.put(0, (number, true, 1024), 1024), Code::CONTINUE);
    }
    assert_eq!(
        server.put(0, (4, false, 1024), 1),
        Code::REQUEST_ENTITY_TOO_LARGE
    );

    let mut announced = with_block(Code::PUT, N::BLOCK1, (0, true, 16), 16);
    announced.set_uint(N::SIZE1, 4097u32);
    assert_eq!(server.ask(0, announced).uint(N::SIZE1), Some(4096));
    let mut bert = Packet::new(Code::GET);
    bert.set(N::BLOCK2, [7]);
    assert_eq!(server.ask(0, bert).code, Code::BAD_REQUEST);
    assert_eq!(server.handled, 0);
}

#[test]
fn upload_is_continued_only_by_its_owner_with_its_tag_in_time() {
    let mut server = Mirror::new(1100);
    assert_eq!(server.put(0, (0, true, 16), 16), Code::CONTINUE);
    assert_eq!(
        server.put(1, (1, false, 16), 1),
        Code::REQUEST_ENTITY_INCOMPLETE
    );
    let mut tagged = with_block(Code::PUT, N::BLOCK1, (1, false, 16), 1);
    tagged.set(N::REQUEST_TAG, []);
    assert_eq!(server.ask(0, tagged).code, Code::REQUEST_ENTITY_INCOMPLETE);
    assert_eq!(server.put(0, (1, true, 16), 16), Code::CONTINUE);
    server.now += TRANSFER_LIFETIME;
    assert_eq!(
        server.put(0, (2, false, 16), 1),
        Code::REQUEST_ENTITY_INCOMPLETE
    );
}

#[test]
fn only_a_get_is_handled_again_for_a_later_block() {
    let later = |code| with_block(code, N::BLOCK2, (2, false, 64), 0);
    let (mut one, mut other) = (Mirror::new(1100), Mirror::new(1100));
    let first = one.ask(0, Packet::new(Code::GET));
    let third = other.ask(0, later(Code::GET));
    assert_eq!(third.payload, body(3000)[128..192]);
    assert_eq!(third.option(N::ETAG), Some(first.option(N::ETAG).unwrap()));
    assert_eq!(
        other.ask(0, later(Code::POST)).code,
        Code::REQUEST_ENTITY_INCOMPLETE
    );
    let beyond = with_block(Code::GET, N::BLOCK2, (3, false, 1024), 0);
    assert_eq!(other.ask(0, beyond).code, Code::BAD_REQUEST);
}

/// RFC 7959 Figure 9: after 1:0/1/128 and the answer 1:0/1/32 comes 1:4/1/32.
#[test]
fn upload_takes_the_smaller_size_that_the_server_prefers() {
    let request = Packet::new(Code::PUT).with_payload(body(300));
    let mut upload = Upload::new(&request, 200);
    let block = |upload: &Upload<'_>| upload.message().unwrap().take_block(N::BLOCK1).unwrap();
    assert_eq!(block(&upload), Block::new(0, true, 128));
    let control = with_block(Code::CONTINUE, N::BLOCK1, (0, true, 32), 0);
    assert_eq!(upload.advance(control).unwrap(), None);
    assert_eq!(block(&upload), Block::new(4, true, 32));

    let hint = with_block(Code::REQUEST_ENTITY_TOO_LARGE, N::BLOCK1, (0, false, 16), 0);
    assert_eq!(upload.advance(hint).unwrap(), None);
    assert_eq!(block(&upload), Block::new(0, true, 16));
    let ignored = upload.advance(Packet::new(Code::CHANGED));
    assert!(matches!(ignored, Err(Error::Blockwise(_))));
}

#[test]
fn download_refuses_blocks_that_do_not_belong() {
    let block = |number, len| with_block(Code::CONTENT, N::BLOCK2, (number, true, 16), len);
    let push = |next| Download::new(block(0, 16), 31).unwrap().push(next);
    assert!(matches!(push(block(2, 16)), Err(Error::Blockwise(_))));
    assert!(matches!(push(block(1, 0)), Err(Error::Blockwise(_))));
    assert!(matches!(
        push(block(1, 16)),
        Err(Error::TooLarge { limit: 31 })
    ));
    let mut changed = block(1, 16);
    changed.set(N::ETAG, [1]);
    assert!(matches!(push(changed), Err(Error::Changed)));
}
