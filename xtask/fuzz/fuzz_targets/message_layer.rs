//! The message layer of `oscore-net`, which is private and so is compiled in from its source.
#![no_main]

use std::net::SocketAddr;
use std::time::{Duration, Instant};

use coap_wire::{Code, Message};
use message_layer::{Delivery, MessageLayer, Parameters, Trust};
use packet::Packet;

macro_rules! borrowed {
    ($($module:ident = $path:literal,)*) => {$(
        #[allow(unused, reason = "the rest of the crate is not here")]
        #[path = $path]
        mod $module;
    )*};
}

borrowed! {
    limits = "../../../oscore-net/src/limits.rs",
    message_layer = "../../../oscore-net/src/message_layer/mod.rs",
    packet = "../../../oscore-net/src/packet.rs",
    random = "../../../oscore-net/src/random.rs",
    table = "../../../oscore-net/src/table.rs",
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut layer = MessageLayer::new(Parameters::default(), 4);
    let (mut now, mut tickets, mut handles) = (Instant::now(), Vec::new(), Vec::new());
    let (mut unsettled, mut last_id) = (0, [0; 2]);
    let response = Packet::new(Code::CONTENT);
    for (control, bytes) in fuzz::steps(input) {
        // Only an address in a table: nothing is sent.
        let peer = SocketAddr::from(([127, 0, 0, 1], u16::from(control >> 6)));
        match control & 7 {
            0 | 1 => {
                let mut datagram = bytes.to_vec();
                // Message IDs are random, so the fuzzer is lent the last one that was sent.
                if let (1, Some(id)) = (control & 7, datagram.get_mut(2..4)) {
                    id.copy_from_slice(&last_id);
                }
                if let Some(Delivery::Request(ticket, _)) =
                    layer.receive(now, peer, &datagram, |_| control & 8 == 0)
                {
                    tickets.push(ticket);
                }
            }
            2 | 3 if !tickets.is_empty() => {
                let trust = if control & 1 == 0 {
                    Trust::Verified
                } else {
                    Trust::Unverified
                };
                layer.respond(
                    now,
                    tickets.remove(0),
                    b"t",
                    Some(&response).filter(|_| control & 8 == 0),
                    trust,
                );
            }
            4 => {
                handles.extend(
                    layer
                        .send(now, peer, b"t", &Packet::new(Code::GET), ())
                        .unwrap(),
                );
                unsettled += 1;
            }
            5 => handles
                .pop()
                .into_iter()
                .for_each(|handle| layer.withdraw(now, handle)),
            _ => {
                now += Duration::from_secs(bytes.len() as u64);
                layer.on_timer(now);
            }
        }
        while let Some((_, datagram)) = layer.poll_datagram() {
            assert!(Message::parse(&datagram).is_ok());
            last_id = [datagram[2], datagram[3]];
        }
        unsettled -= std::iter::from_fn(|| layer.poll_outcome()).count() as i32;
        assert!(unsettled >= 0, "a message has two outcomes");
    }
    // Left alone, it comes to rest.
    for _ in 0..100_000 {
        let Some(deadline) = layer.next_deadline() else {
            return assert!(layer.is_settled());
        };
        now = now.max(deadline);
        layer.on_timer(now);
    }
    panic!("the timers do not end");
});
