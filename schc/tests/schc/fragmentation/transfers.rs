//! Seeded transfers under random rules, over a simulated link.
//!
//! `SCHC_TRANSFERS=100000 cargo test --release -p coap-schc --test schc seeded_transfers -- --nocapture`

use core::time::Duration;

use fastrand::Rng;
use schc::Direction::Up;
use schc::simulate::Link;
use schc::{
    AckBehavior, AckFormat, Fragmentation, LastTile, Mode, Packet, Profile, Rule, RuleId, Status,
    lorawan, sigfox,
};

const WORDS: &[u8] = &[8, 8, 8, 8, 8, 1, 1, 1, 2, 3, 4, 7, 12, 16, 16, 32, 64];

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

/// A rule's ID and parameters, the smallest MTU in bytes that serves it, and its largest packet.
pub(super) fn random_rule(rng: &mut Rng, words: &[u8]) -> (RuleId, Fragmentation, usize, usize) {
    let (id_bits, dtag_bits, fcn_bits) = (rng.u8(1..=11), rng.u8(..3), rng.u8(1..=6));
    let id = RuleId::new(rng.u32(..1 << id_bits), id_bits);
    let (window, w_bits) = (rng.u16(1..1 << fcn_bits), rng.u8(1..=7));
    let (word_bits, covers_length) = (pick(rng, words), rng.u8(..4) == 0);
    let word = u16::from(word_bits);
    let least = if covers_length { word } else { word.max(8) };
    let tile = match pick(rng, &[0, 3, 8, 9, 12, 16, 17, 32, 45, 80, 80]) {
        0 => 0,
        tile if tile < least => tile + least,
        tile => tile,
    };
    // Past 32 bits, only a last tile of a word keeps an All-1 longer than a Sender-Abort.
    let is_wide = word > 32;
    let tile = if is_wide { tile + 2 * word } else { tile };
    // Tiles of a few bits need enough windows to number a byte.
    let w_bits = if (1..8).contains(&tile) {
        w_bits.max(2)
    } else {
        w_bits
    };
    let (parameters, tile, tiles) = match rng.u8(..8) {
        0 => (Fragmentation::no_ack(Up), 8, 400),
        1 | 2 => (
            Fragmentation::ack_always(Up).with_early_dtag_reuse(rng.bool()),
            8,
            400,
        ),
        3 => {
            return pick(
                rng,
                &[
                    (lorawan::FPORT_UP, lorawan::UPLINK, 12, 900),
                    (lorawan::FPORT_UP, lorawan::UPLINK_EVERY_WINDOW, 12, 2520),
                    (lorawan::FPORT_DOWN, lorawan::DOWNLINK, 12, 400),
                    (RuleId::new(0, 3), sigfox::UPLINK_NO_ACK, 12, 340),
                    (RuleId::new(1, 3), sigfox::UPLINK, 12, 300),
                    (RuleId::new(56, 6), sigfox::UPLINK_OPTION_1, 12, 480),
                    (RuleId::new(252, 8), sigfox::UPLINK_OPTION_2, 12, 900),
                    (RuleId::new(3, 3), sigfox::DOWNLINK, 8, 216),
                ],
            );
        }
        _ => {
            let last_tiles = [LastTile::All1, LastTile::SenderChoice, LastTile::Regular];
            let choices = if is_wide {
                1
            } else {
                2 + usize::from(tile > 0)
            };
            let parameters = Fragmentation::ack_on_error(Up, tile)
                .with_w_bits(w_bits)
                .with_last_tile(pick(rng, &last_tiles[..choices]))
                .with_short_penultimate(is_wide || tile >= 2 * word && rng.bool())
                .with_ack_behavior(pick(
                    rng,
                    &[
                        AckBehavior::AfterAll1,
                        AckBehavior::AfterAll0,
                        AckBehavior::EveryWindow,
                    ],
                ))
                .with_ack_format(pick(
                    rng,
                    &[
                        AckFormat::Single,
                        AckFormat::Compound,
                        AckFormat::CompoundUncompressed,
                    ],
                ));
            (
                parameters,
                usize::from(if tile == 0 { word.max(8) } else { tile }),
                usize::from(window) << w_bits,
            )
        }
    };
    let parameters = parameters
        .with_l2_word_bits(word_bits)
        .with_rcs_covers_length(covers_length)
        .with_dtag_bits(dtag_bits)
        .with_fcn_bits(fcn_bits)
        .with_window_size(window);
    let header = usize::from(id_bits + dtag_bits + parameters.w_bits() + fcn_bits);
    let word = usize::from(word);
    let longest = (32 + (tile + word).max(8 + 3 * word)).max(window.into());
    let mtu = (header + longest).next_multiple_of(word).div_ceil(8);
    (id, parameters, mtu, (tiles * tile / 8).min(400))
}

/// Often with zeros at its end, which padding could be taken for.
fn random_packet(rng: &mut Rng, most: usize, word: usize) -> (Vec<u8>, usize) {
    let len = if rng.u8(..8) == 0 {
        most
    } else {
        rng.usize(word.div_ceil(8)..=most)
    };
    let zeros = pick(rng, &[0, 0, 1, 3, len]).min(len);
    let packet = (0..len)
        .map(|at| if at < len - zeros { rng.u8(..) } else { 0 })
        .collect();
    (packet, (len * 8 - rng.usize(..8)).max(word))
}

#[test]
fn seeded_transfers_end_and_deliver_no_wrong_packet() {
    let count = std::env::var("SCHC_TRANSFERS").map_or(1500, |count| count.parse().unwrap());
    let (mut arrived, mut owed, mut corrupted, mut wrong) = (0, 0, 0, Vec::new());
    for seed in 0..count {
        let rng = &mut Rng::with_seed(seed);
        let (id, parameters, mtu, most) = random_rule(rng, WORDS);
        let (packet, bits) = random_packet(rng, most, parameters.l2_word_bits().into());
        let is_patient = rng.u8(..4) > 0;
        // ACK-on-Error counts its attempts over all windows.
        let enough = match parameters.mode() {
            Mode::AckOnError => 255.max(8 << parameters.w_bits()),
            _ => 255,
        };
        let parameters = parameters
            .with_max_packet_size(packet.len().try_into().unwrap())
            .with_max_ack_requests(if is_patient { enough } else { rng.u16(1..6) })
            .with_retransmission(Duration::from_secs(10))
            .with_inactivity(Duration::from_secs(if is_patient { 30_000 } else { 25 }));

        // Sigfox's check sequence is a count, and leaves damage to the link's own CRC.
        let has_crc = parameters.profile() != Profile::Sigfox;
        let loss = pick(rng, &[0.0, 0.05, 0.2, 0.3, 0.3]);
        let duplication = pick(rng, &[0.0, 0.0, 0.3]);
        let corruption = if has_crc {
            pick(rng, &[0.0, 0.0, 0.02, 0.3])
        } else {
            0.0
        };
        let mut link = Link::from_bits(mtu * 8 + rng.usize(..8))
            .with_seed(seed)
            .with_loss(loss)
            .with_duplication(duplication)
            .with_corruption(corruption);
        if rng.bool() {
            link = link.with_largest_mtu(mtu + rng.usize(..40));
        }
        if rng.bool() {
            link = link.with_slow_answers();
        }

        let context = format!("seed {seed}, {id}, {bits} bits, {parameters:?}, {link:?}");
        let trace = link
            .run(
                &Rule::fragmentation(id, parameters),
                Packet::new(&packet, bits),
            )
            .expect(&context);
        let ended =
            trace.sender_status() != Status::Active && trace.receiver_status() != Status::Active;
        assert!(ended, "{trace}{context}");
        wrong.extend(trace.delivered_wrong_packet().then(|| context.clone()));
        let must_arrive = match parameters.mode() {
            Mode::NoAck => loss + duplication + corruption == 0.0,
            _ => is_patient && corruption == 0.0,
        };
        assert!(
            !must_arrive || trace.arrived() && trace.sender_status() == Status::Complete,
            "{trace}{context}"
        );
        arrived += u64::from(trace.arrived());
        owed += u64::from(must_arrive);
        corrupted += u64::from(corruption > 0.0);
    }
    println!(
        "{count} transfers ended, {corrupted} of them on a corrupting link. {arrived} arrived, among them all {owed} that had to."
    );
    assert!(wrong.is_empty(), "wrong packets: {wrong:#?}");
}

#[test]
fn one_seed_gives_one_diagram() {
    let diagram = |seed| {
        Link::new(12)
            .with_loss(0.3)
            .with_seed(seed)
            .run(&lorawan::DOWNLINK_RULE, &[7; 60])
            .unwrap()
            .to_string()
    };
    assert_eq!(diagram(1), diagram(1));
    assert_ne!(diagram(1), diagram(2));
    assert!(diagram(1).contains("W=0, FCN=0"));
}
