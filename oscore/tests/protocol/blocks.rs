//! RFC 8613 §4.1.3.4.

use coap_wire::{Code, Message, OptionNumber};
use oscore::block::{self, BlockError, Progress, Reassembler};
use oscore::{MAX_SEQUENCE_NUMBER, Malformed};

use crate::ends::*;

fn blocks(whole: &[u8], size: usize) -> Vec<Vec<u8>> {
    let whole = Message::parse(whole).unwrap();
    let block = |number| {
        Some(
            block::write(&whole, number, size, &mut [0; 2048])
                .ok()?
                .to_vec(),
        )
    };
    (0..).map_while(block).collect()
}

/// The whole message, if this block completes it.
fn push(
    reassembler: &mut Reassembler<Vec<u8>>,
    block: &[u8],
) -> Result<Option<Vec<u8>>, BlockError> {
    Ok(match reassembler.push(&Message::parse(block).unwrap())? {
        Progress::More(_) => None,
        Progress::Whole(message) => Some(message.as_message().to_vec().unwrap()),
    })
}

fn join(blocks: &[Vec<u8>]) -> Vec<u8> {
    let mut reassembler = Reassembler::new(vec![0; 4096]);
    let mut whole = blocks
        .iter()
        .filter_map(|block| push(&mut reassembler, block).unwrap());
    whole.next().unwrap()
}

#[test]
fn a_full_inner_block_leaves_room_for_the_overhead() {
    let parameters = C3.with_aead(oscore::alg::A256Gcm);
    let mut client = at(
        oscore::rustcrypto::derive(&parameters).unwrap(),
        MAX_SEQUENCE_NUMBER - 4096,
    );
    let whole = datagram(
        Code::PUT,
        &[(3, b"example.com"), (11, b"firmware")],
        &[7; 2000],
    );
    let message = Message::parse(&whole).unwrap();
    assert_eq!(client.block_size(&message, 1152), Some(1024));
    assert_eq!(client.block_size(&message, 64), None);
    for max_len in (130..1200).step_by(7) {
        let Some(size) = client.block_size(&message, max_len) else {
            continue;
        };
        let first = with_options(
            &blocks(&whole, size)[0],
            &[(60, &[7, 208]), (252, &[0; 40])],
        );
        assert!(send(&mut client, &first).0.len() <= max_len);
    }
}

#[test]
fn inner_blocks_are_hidden_and_verified_one_by_one() {
    let whole = datagram(Code::PUT, &[(11, b"f"), (292, b"t")], &[7; 2500]);
    let (mut client, mut server) = pair();
    let received: Vec<_> = blocks(&whole, 1024)
        .iter()
        .map(|block| {
            let (wire, _) = send(&mut client, block);
            assert_eq!(option(&wire, OptionNumber::BLOCK1), None);
            receive(&mut server, &wire).unwrap().0
        })
        .collect();
    let values: Vec<_> = received
        .iter()
        .map(|b| option(b, OptionNumber::BLOCK1).unwrap())
        .collect();
    assert_eq!(values, [[0x0e], [0x1e], [0x26]]);
    assert_eq!(join(&received), whole);
}

#[test]
fn outer_blocks_verify_only_once_they_are_together() {
    let (mut client, mut server) = pair();
    let request = datagram(Code::PUT, &[(3, b"h"), (11, b"f")], &[7; 100]);
    let (wire, mut exchange) = send(&mut client, &request);
    let pieces = blocks(&wire, 32);
    for piece in &pieces {
        assert_eq!(
            refusal(&mut server, piece),
            Some(Malformed::OuterBlock.into())
        );
    }
    let (received, reply) = receive(&mut server, &join(&pieces)).unwrap();
    assert_eq!(received, request);

    let response = datagram(Code::CONTENT, &[], &[8; 100]);
    let pieces = blocks(&answer(&mut server, reply, &response), 16);
    assert_eq!(
        read(&client, &mut exchange, &pieces[0]),
        Err(Malformed::OuterBlock.into())
    );
    assert_eq!(read(&client, &mut exchange, &join(&pieces)), Ok(response));
}

#[test]
fn a_message_over_max_unfragmented_size_is_discarded() {
    let pieces = blocks(&datagram(Code::POST, &[], &[7; 80]), 16);
    let mut reassembler = Reassembler::new(vec![0; 40]);
    let outcomes: Vec<_> = pieces
        .iter()
        .map(|piece| push(&mut reassembler, piece))
        .collect();
    let (too_large, unexpected) = (BlockError::TooLarge { limit: 40 }, BlockError::Unexpected);
    assert_eq!(
        outcomes,
        [
            Ok(None),
            Ok(None),
            Err(too_large),
            Err(unexpected),
            Err(unexpected)
        ]
    );
}

#[test]
fn a_stray_block_is_refused_and_the_message_goes_on() {
    let mut client = pair().0;
    let request = datagram(Code::PUT, &[], &[7; 30]);
    let [wire, other] = [(); 2].map(|()| send(&mut client, &request).0);
    let pieces = blocks(&wire, 16);
    let mut reassembler = Reassembler::new(vec![0; 256]);
    assert_eq!(push(&mut reassembler, &pieces[0]), Ok(None));
    for (stray, error) in [
        (pieces[2].clone(), BlockError::Unexpected),
        (blocks(&other, 16)[1].clone(), BlockError::Unexpected),
        (
            with_options(&pieces[1], &[(292, b"tag")]),
            BlockError::Unexpected,
        ),
        (
            pieces[1][..pieces[1].len() - 1].to_vec(),
            BlockError::Malformed,
        ),
        (
            datagram(Code::POST, &[(27, &[0x0f])], &[0; 1024]),
            BlockError::Malformed,
        ),
    ] {
        assert_eq!(push(&mut reassembler, &stray), Err(error));
    }
    assert_eq!(push(&mut reassembler, &pieces[1]), Ok(None));
    assert_eq!(push(&mut reassembler, &pieces[2]), Ok(Some(wire)));
}
