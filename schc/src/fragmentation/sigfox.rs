//! The Sigfox profile (RFC 9442), as ready-made rules with the IDs of its section 4.
//!
//! The MTU is 12 bytes up and 8 down. Set the downlink request flag where
//! [`Frame::invites_ack`](crate::Frame::invites_ack) says so, and poll the network's side only
//! when the device listens. The check sequence counts fragments: the link's own CRC finds damage.
//!
//! Both timers default to 12 hours, so that the receiver gives up as the sender first retries:
//! most applications set a shorter retransmission.
//!
//! ```
//! use schc::{Rule, RuleId, Rules, rules, sigfox};
//!
//! // A packet takes the first rule that can carry it.
//! const RULES: Rules = rules![
//!     sigfox::UPLINK_RULE,
//!     sigfox::UPLINK_OPTION_1_RULE,
//!     sigfox::UPLINK_OPTION_2_RULE,
//!     sigfox::DOWNLINK_RULE,
//!     Rule::no_compression(RuleId::new(0b110, 3)),
//! ];
//! ```

use core::time::Duration;

use crate::rule::{
    AckBehavior, AckFormat, Direction, Fragmentation, LastTile, Profile, Rule, RuleId,
};

const fn sigfox(rule: Fragmentation, tile_bytes: u16, max_packet_size: u16) -> Fragmentation {
    const TWELVE_HOURS: Duration = Duration::from_secs(12 * 3600);
    rule.with_profile(Profile::Sigfox)
        .with_tile_bits(tile_bytes * 8)
        .with_max_packet_size(max_packet_size)
        .with_max_ack_requests(5)
        .with_retransmission(TWELVE_HOURS)
        .with_inactivity(TWELVE_HOURS)
}

const fn ack_on_error(w_bits: u8, fcn_bits: u8) -> Fragmentation {
    Fragmentation::ack_on_error(Direction::Up, 0)
        .with_w_bits(w_bits)
        .with_fcn_bits(fcn_bits)
        .with_last_tile(LastTile::All1)
        .with_ack_behavior(AckBehavior::AfterAll0)
        .with_ack_format(AckFormat::CompoundUncompressed)
}

/// Uplink No-ACK, for up to 340 bytes, under an ID of 3 bits (§3.5.1.3.1).
pub const UPLINK_NO_ACK: Fragmentation = sigfox(
    Fragmentation::no_ack(Direction::Up).with_fcn_bits(5),
    11,
    340,
);
/// Uplink ACK-on-Error, for up to 300 bytes, under an ID of 3 bits (§3.5.1.3.2).
pub const UPLINK: Fragmentation = sigfox(ack_on_error(2, 3), 11, 300);
/// Uplink ACK-on-Error, for up to 480 bytes, under an ID of 6 bits (§3.5.1.4.1).
pub const UPLINK_OPTION_1: Fragmentation = sigfox(ack_on_error(2, 4).with_window_size(12), 10, 480);
/// Uplink ACK-on-Error, for up to 2400 bytes, under an ID of 8 bits (§3.5.1.4.2).
pub const UPLINK_OPTION_2: Fragmentation = sigfox(ack_on_error(3, 5), 10, 2400);
/// Downlink ACK-Always, for up to 216 bytes, under an ID of 3 bits (§3.5.2).
///
/// The All-1 may be shorter than the 8 bytes that the link sends. The caller pads it, and must
/// take that padding off again before reassembly (§3.7).
pub const DOWNLINK: Fragmentation = sigfox(
    Fragmentation::ack_always(Direction::Down)
        .with_w_bits(0)
        .with_fcn_bits(5),
    7,
    216,
);

/// [`UPLINK_NO_ACK`] under the ID `000`.
pub const UPLINK_NO_ACK_RULE: Rule<'static> =
    Rule::fragmentation(RuleId::new(0b000, 3), UPLINK_NO_ACK);
/// [`UPLINK`] under the ID `001`.
pub const UPLINK_RULE: Rule<'static> = Rule::fragmentation(RuleId::new(0b001, 3), UPLINK);
/// [`UPLINK_OPTION_1`] under the ID `111000`.
pub const UPLINK_OPTION_1_RULE: Rule<'static> =
    Rule::fragmentation(RuleId::new(0b11_1000, 6), UPLINK_OPTION_1);
/// [`UPLINK_OPTION_2`] under the ID `11111100`.
pub const UPLINK_OPTION_2_RULE: Rule<'static> =
    Rule::fragmentation(RuleId::new(0b1111_1100, 8), UPLINK_OPTION_2);
/// [`DOWNLINK`] under the ID `011`, which leaves the uplink's IDs free in one set.
pub const DOWNLINK_RULE: Rule<'static> = Rule::fragmentation(RuleId::new(0b011, 3), DOWNLINK);
