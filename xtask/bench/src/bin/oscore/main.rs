//! OSCORE: round trips beside the crates `oscore` and `liboscore`, and a server with many peers.

mod chain;
mod fleet;
mod ours;
mod peers;

use std::process::ExitCode;

use bench::{Report, Target, race};

/// The inputs of RFC 8613 C.2, with the salt of C.1.
const SECRET: [u8; 16] = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16];
const SALT: &[u8] = &[0x9e, 0x7c, 0xa9, 0x22, 0x23, 0x78, 0x63, 0x40];
const CLIENT_ID: &[u8] = &[0];
const SERVER_ID: &[u8] = &[1];

/// Every request is a POST to this path, and every response is 2.04 (Changed).
const PATH: &[u8] = b"tv1";

const SHORT: &[u8] = &[0x5a; 16];
const LONG: &[u8] = &[0x5a; 1024];

fn main() -> ExitCode {
    let mut report = Report::start();
    short_round_trip(&mut report);
    long_round_trip(&mut report);
    fleet::rows(&mut report);
    report.linear(
        "OSCORE round trip, 1 KB of payload",
        [
            &mut ours::round_trip(1, LONG),
            &mut ours::round_trip(1, &LONG.repeat(10)),
        ],
    );
    report.linear(
        "OSCORE round trip, 10 options",
        [
            &mut ours::round_trip(10, SHORT),
            &mut ours::round_trip(100, SHORT),
        ],
    );
    report.finish()
}

fn short_round_trip(report: &mut Report) {
    let [ours, oscore, liboscore, primitive] = race([
        &mut ours::round_trip(1, SHORT),
        &mut peers::oscore(SHORT),
        &mut peers::liboscore(SHORT),
        &mut ours::primitive(SHORT),
    ]);
    let (work, ours) = ("OSCORE round trip, 16 B each way", ("ours", ours));
    for peer in [("oscore", oscore), ("liboscore", liboscore)] {
        report.ratio(work, peer, ours, Target::AtLeast(2.0));
    }
    report.ratio(work, ours, ("its AES-CCM", primitive), Target::None);
}

fn long_round_trip(report: &mut Report) {
    let [ours, liboscore, chain] = race([
        &mut ours::round_trip(1, LONG),
        &mut peers::liboscore(LONG),
        &mut chain::round_trip(LONG.len()),
    ]);
    let (work, ours) = ("OSCORE round trip, 1024 B each way", ("ours", ours));
    report.ratio(work, ("liboscore", liboscore), ours, Target::AtLeast(1.6));
    report.ratio(work, ours, ("CBC-MAC chain", chain), Target::AtMost(1.3));
}
