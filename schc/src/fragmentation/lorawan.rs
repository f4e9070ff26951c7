//! The LoRaWAN profile (RFC 9011), as ready-made rules.
//!
//! A frame's first byte is the rule ID, which travels as the FPort. So the MTU is one byte more
//! than the LoRaWAN payload: 12 for a payload of 11.
//!
//! The timers are those that the RFC recommends. On the uplink both are 12 hours, so that the
//! gateway gives up as the device first retries: most applications set a shorter retransmission.
//!
//! ```
//! use core::time::Duration;
//! use schc::{Rule, Rules, lorawan, rules};
//!
//! const RULES: Rules = rules![
//!     Rule::fragmentation(
//!         lorawan::FPORT_UP,
//!         lorawan::UPLINK.with_retransmission(Duration::from_secs(600)),
//!     ),
//!     lorawan::DOWNLINK_RULE,
//!     lorawan::NO_COMPRESSION_RULE,
//! ];
//! ```

use core::time::Duration;

use crate::rule::{AckBehavior, Direction, Fragmentation, Profile, Rule, RuleId};

const HOUR: u64 = 3600;

/// The recommended rule ID of uplink fragmentation (§5.2).
pub const FPORT_UP: RuleId = RuleId::new(20, 8);
/// The recommended rule ID of downlink fragmentation.
pub const FPORT_DOWN: RuleId = RuleId::new(21, 8);

/// Uplink: ACK-on-Error, acknowledged after the last window (§5.6.2).
pub const UPLINK: Fragmentation = Fragmentation::ack_on_error(Direction::Up, 80)
    .with_w_bits(2)
    .with_fcn_bits(6)
    .with_max_ack_requests(8)
    .with_max_packet_size(2520)
    .with_retransmission(Duration::from_secs(12 * HOUR))
    .with_inactivity(Duration::from_secs(12 * HOUR));

/// Uplink, acknowledged after each window, as is recommended for devices on batteries.
pub const UPLINK_EVERY_WINDOW: Fragmentation = UPLINK.with_ack_behavior(AckBehavior::EveryWindow);

/// Unicast downlink to a Class A device: ACK-Always (§5.6.3.5.1).
pub const DOWNLINK: Fragmentation = Fragmentation::ack_always(Direction::Down)
    .with_profile(Profile::LoRaWan)
    .with_fcn_bits(1)
    .with_max_ack_requests(8)
    .with_max_packet_size(2520)
    .with_retransmission(Duration::from_secs(4 * HOUR))
    .with_inactivity(Duration::from_secs(36 * HOUR));

/// Unicast downlink to a Class C device (§5.6.3.6). For Class B, set the retransmission timer to
/// three times the ping slot periodicity.
pub const DOWNLINK_CLASS_C: Fragmentation = DOWNLINK
    .with_retransmission(Duration::from_secs(30))
    .with_inactivity(Duration::from_secs(12 * HOUR));

/// Multicast downlink: No-ACK (§5.6.3). It needs an FPort of its own.
pub const MULTICAST: Fragmentation = Fragmentation::no_ack(Direction::Down)
    .with_max_packet_size(2520)
    .with_inactivity(Duration::from_secs(12 * HOUR));

/// [`UPLINK`] on FPort 20.
pub const UPLINK_RULE: Rule<'static> = Rule::fragmentation(FPORT_UP, UPLINK);
/// [`DOWNLINK`] on FPort 21.
pub const DOWNLINK_RULE: Rule<'static> = Rule::fragmentation(FPORT_DOWN, DOWNLINK);
/// No compression, on FPort 22.
pub const NO_COMPRESSION_RULE: Rule<'static> = Rule::no_compression(RuleId::new(22, 8));

/// The device's interface identifier (§5.3), for
/// [`Compressor::with_dev_iid`](crate::Compressor::with_dev_iid).
///
/// `cmac` is AES-128-CMAC under the AppSKey. The LoRaWAN stack or the secure element that holds
/// the key has it already, so the key need not leave there.
///
/// ```
/// use cmac::{Cmac, KeyInit, Mac};
///
/// let app_s_key = 0x00aabbccddeeff00aabbccddeeffaabb_u128.to_be_bytes();
/// let iid = schc::lorawan::dev_iid(0x1122334455667788, |message| {
///     let mac = Cmac::<aes::Aes128>::new_from_slice(&app_s_key);
///     mac.map(|mac| mac.chain_update(message).finalize().into_bytes().into())
/// });
/// assert_eq!(iid, Ok(0x4e822d9775b26499));
/// ```
///
/// # Errors
///
/// That of `cmac`.
pub fn dev_iid<E>(dev_eui: u64, cmac: impl FnOnce(&[u8]) -> Result<[u8; 16], E>) -> Result<u64, E> {
    let [iid @ .., _, _, _, _, _, _, _, _] = cmac(&dev_eui.to_be_bytes())?;
    Ok(u64::from_be_bytes(iid))
}
