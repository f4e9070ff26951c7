//! The parameters of a fragmentation rule (RFC 8724 Appendix D, RFC 9363, RFC 9441).

use core::time::Duration;

use super::check::{check, require};
use super::id::Direction;
use super::problem::Problem;

/// How packets of one direction are fragmented.
///
/// ```
/// use core::time::Duration;
/// use schc::{Direction, Fragmentation, Rule, RuleId};
///
/// const UPLINK: Rule = Rule::fragmentation(
///     RuleId::new(20, 8),
///     Fragmentation::ack_on_error(Direction::Up, 80)
///         .with_w_bits(2)
///         .with_fcn_bits(6)
///         .with_retransmission(Duration::from_secs(30)),
/// );
/// ```
#[derive(Clone, Copy, Debug, Eq)]
#[must_use]
pub struct Fragmentation {
    pub(crate) mode: Mode,
    pub(crate) direction: Direction,
    pub(crate) profile: Profile,
    pub(crate) l2_word_bits: u8,
    pub(crate) dtag_bits: u8,
    pub(crate) w_bits: u8,
    pub(crate) fcn_bits: u8,
    /// Zero for as many as the FCN can number.
    window_size: u16,
    pub(crate) tile_bits: u16,
    pub(crate) last_tile: LastTile,
    pub(crate) ack_behavior: AckBehavior,
    pub(crate) ack_format: AckFormat,
    pub(crate) short_penultimate: bool,
    pub(crate) rcs_covers_length: bool,
    pub(crate) early_dtag_reuse: bool,
    pub(crate) max_ack_requests: u16,
    pub(crate) max_packet_size: u16,
    pub(crate) max_interleaved: u8,
    retransmission_micros: u64,
    /// `UNSET` to outlast the retries.
    inactivity_micros: u64,
}

const UNSET: u64 = u64::MAX;

/// The reliability mode (RFC 8724 §8.4).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Mode {
    /// Nothing is acknowledged, and one lost fragment loses the packet.
    NoAck,
    /// Each window is acknowledged before the next is sent.
    AckAlways,
    /// Missing tiles are reported and sent again.
    AckOnError,
}

/// What a technology's profile changes beyond the parameters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Profile {
    /// RFC 8724 as it is, with CRC-32 as the check sequence.
    Generic,
    /// RFC 9011: in ACK-Always, a complete window is acknowledged with C=1 (its Appendix A.3), the
    /// receiver sends MAX_ACK_REQUESTS ACKs before it aborts, and the next packet may follow at
    /// once (§5.6.3.5.1).
    LoRaWan,
    /// RFC 9442: the check sequence counts fragments, headers are padded to bytes, a fragment has
    /// one tile of fixed size, the All-1 stands for the ACK REQ, and a downlink ACK has 8 bytes.
    Sigfox,
}

/// Which fragment carries the last tile in ACK-on-Error.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum LastTile {
    /// A regular fragment.
    Regular,
    /// The All-1 fragment.
    All1,
    /// Either. This sender uses a regular fragment.
    SenderChoice,
}

/// When an ACK-on-Error receiver answers, besides after an All-1 or an ACK REQ.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum AckBehavior {
    /// At no other time.
    AfterAll1,
    /// At the end of a window, if tiles are missing. The sender does not wait for it.
    AfterAll0,
    /// At the end of every window, and the sender waits for it (RFC 9011 §5.6.2).
    EveryWindow,
    /// When the link has room, which the caller tells the receiver.
    ByLayer2,
}

/// How many windows an ACK-on-Error acknowledgement reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum AckFormat {
    /// One, with a compressed bitmap (RFC 8724).
    Single,
    /// All that fit, and the last bitmap is compressed (RFC 9441).
    Compound,
    /// All that fit, and no bitmap is compressed.
    CompoundUncompressed,
}

macro_rules! parameters {
    ($($(#[$doc:meta])* $name:ident, $with:ident: $type:ty;)*) => {
        impl Fragmentation {
            $(
                $(#[$doc])*
                pub const fn $name(&self) -> $type {
                    self.$name
                }

                #[doc = concat!("Sets [`", stringify!($name), "`](Self::", stringify!($name), ").")]
                pub const fn $with(self, $name: $type) -> Self {
                    Self { $name, ..self }
                }
            )*
        }
    };
}

parameters! {
    /// What the technology changes. Nothing by default.
    profile, with_profile: Profile;
    /// The size of the L2 Word. 8 by default. See [`Frame`](crate::Frame) for narrower words, and
    /// [`Endpoint`](crate::Endpoint) for wider ones.
    l2_word_bits, with_l2_word_bits: u8;
    /// T, the size of the DTag. 0 by default.
    dtag_bits, with_dtag_bits: u8;
    /// M, the size of the window number. 1 by default, and 0 in No-ACK.
    w_bits, with_w_bits: u8;
    /// N, the size of the FCN. 3 by default, and 1 in No-ACK.
    fcn_bits, with_fcn_bits: u8;
    /// The size of a regular tile. With 0, one tile fills each fragment.
    tile_bits, with_tile_bits: u16;
    /// Which fragment carries the last tile. The sender's choice by default.
    last_tile, with_last_tile: LastTile;
    /// When the receiver answers. After the All-1 by default.
    ack_behavior, with_ack_behavior: AckBehavior;
    /// How many windows an ACK reports. One by default.
    ack_format, with_ack_format: AckFormat;
    /// Whether, in ACK-on-Error, the tile before the last may be one L2 Word short (RFC 9441
    /// §3.2.1). This sender uses that to make the last tile at least a word. No by default.
    short_penultimate, with_short_penultimate: bool;
    /// Whether the CRC also covers the length in bits: after the zero-extended packet, it takes one
    /// more byte with the number of bits that were added. RFC 8724 Appendix D leaves this to the
    /// profile, and both ends must agree. No by default, as §8.2.3 recommends.
    rcs_covers_length, with_rcs_covers_length: bool;
    /// Whether an ACK-Always receiver takes the next packet under a DTag at once. By default it
    /// ignores that until its inactivity timer expires (RFC 8724 §8.4.2.2), and an
    /// [`Endpoint`](crate::Endpoint) waits that long when its DTags have come round. Both ends must
    /// agree. The other modes and the profiles never wait.
    early_dtag_reuse, with_early_dtag_reuse: bool;
    /// MAX_ACK_REQUESTS: for each window in ACK-Always, and for the whole packet in ACK-on-Error.
    /// 4 by default.
    max_ack_requests, with_max_ack_requests: u16;
    /// The size of the largest packet, in bytes. 1280 by default.
    max_packet_size, with_max_packet_size: u16;
    /// How many packets may be in transit at once. 1 by default.
    max_interleaved, with_max_interleaved: u8;
}

impl Fragmentation {
    pub(crate) const fn new(mode: Mode, direction: Direction) -> Self {
        let windows = !matches!(mode, Mode::NoAck);
        Self {
            mode,
            direction,
            profile: Profile::Generic,
            l2_word_bits: 8,
            dtag_bits: 0,
            w_bits: windows as u8,
            fcn_bits: if windows { 3 } else { 1 },
            window_size: 0,
            tile_bits: 0,
            last_tile: LastTile::SenderChoice,
            ack_behavior: AckBehavior::AfterAll1,
            ack_format: AckFormat::Single,
            short_penultimate: false,
            rcs_covers_length: false,
            early_dtag_reuse: false,
            max_ack_requests: 4,
            max_packet_size: 1280,
            max_interleaved: 1,
            retransmission_micros: 600_000_000,
            inactivity_micros: UNSET,
        }
    }

    /// No-ACK, for packets that travel in `direction`.
    pub const fn no_ack(direction: Direction) -> Self {
        Self::new(Mode::NoAck, direction)
    }

    /// ACK-Always, for packets that travel in `direction`. To send one packet after another
    /// without a pause, see [`early_dtag_reuse`](Self::early_dtag_reuse).
    pub const fn ack_always(direction: Direction) -> Self {
        Self::new(Mode::AckAlways, direction)
    }

    /// ACK-on-Error with tiles of `tile_bits` bits, for packets that travel in `direction`.
    pub const fn ack_on_error(direction: Direction, tile_bits: u16) -> Self {
        Self::new(Mode::AckOnError, direction).with_tile_bits(tile_bits)
    }

    /// The reliability mode.
    pub const fn mode(&self) -> Mode {
        self.mode
    }

    /// The way that the fragments travel.
    pub const fn direction(&self) -> Direction {
        self.direction
    }

    /// WINDOW_SIZE, in tiles. By default, as many as the FCN can number.
    pub const fn window_size(&self) -> u16 {
        match self.window_size {
            0 => self.all_1(),
            size => size,
        }
    }

    /// Sets [`window_size`](Self::window_size).
    pub const fn with_window_size(self, tiles: u16) -> Self {
        Self {
            window_size: tiles,
            ..self
        }
    }

    /// How long the sender waits for an ACK. Ten minutes by default.
    pub const fn retransmission(&self) -> Duration {
        Duration::from_micros(self.retransmission_micros)
    }

    /// Sets [`retransmission`](Self::retransmission), to the microsecond.
    pub const fn with_retransmission(self, timer: Duration) -> Self {
        Self {
            retransmission_micros: micros(timer),
            ..self
        }
    }

    /// How long the receiver waits for a fragment, or zero for ever. By default it outlasts all
    /// the sender's retries.
    pub const fn inactivity(&self) -> Duration {
        match self.inactivity_micros {
            UNSET => self
                .retransmission()
                .saturating_mul(self.max_ack_requests as u32 + 2),
            micros => Duration::from_micros(micros),
        }
    }

    /// Sets [`inactivity`](Self::inactivity), to the microsecond.
    pub const fn with_inactivity(self, timer: Duration) -> Self {
        Self {
            inactivity_micros: micros(timer),
            ..self
        }
    }

    /// The inactivity timer, if it was set.
    #[cfg(feature = "alloc")]
    pub(crate) fn stated_inactivity(&self) -> Option<Duration> {
        (self.inactivity_micros != UNSET).then(|| self.inactivity())
    }

    /// The FCN with all its bits set.
    pub(crate) const fn all_1(&self) -> u16 {
        !u16::MAX.unbounded_shl(self.fcn_bits as u32)
    }

    pub(crate) const fn is_sigfox(&self) -> bool {
        matches!(self.profile, Profile::Sigfox)
    }

    /// Whether ACK-Always confirms a window that is not the last with C=1.
    pub(crate) const fn acks_windows_with_c(&self) -> bool {
        matches!(self.profile, Profile::LoRaWan)
    }

    /// Whether the receiver of a packet ignores others with its DTag until its timer expires.
    pub(crate) const fn reserves_dtag(&self) -> bool {
        matches!(
            (self.mode, self.profile),
            (Mode::AckAlways, Profile::Generic)
        ) && !self.early_dtag_reuse
            && self.inactivity_micros != 0
    }

    pub(super) const fn check(&self) -> Result<(), Problem> {
        macro_rules! must {
            ($($condition:expr => $text:literal,)*) => {
                $(check!(require($condition, Problem::Fragmentation { reason: $text }));)*
            };
        }
        let (no_ack, ack_always, ack_on_error) = (
            matches!(self.mode, Mode::NoAck),
            matches!(self.mode, Mode::AckAlways),
            matches!(self.mode, Mode::AckOnError),
        );
        let sigfox = self.is_sigfox();
        must! {
            self.l2_word_bits > 0 => "the L2 Word must have at least 1 bit",
            self.fcn_bits >= 1 && self.fcn_bits <= 16 => "the FCN must have 1 to 16 bits",
            self.dtag_bits <= 16 && self.w_bits <= 16 => "DTag and W may have at most 16 bits",
            !no_ack || self.w_bits == 0 => "No-ACK has no W field",
            !ack_always || self.w_bits == !sigfox as u8
                => "the W of ACK-Always must have 1 bit, or none with Sigfox",
            !ack_on_error || self.w_bits > 0 => "ACK-on-Error needs a W field",
            self.window_size <= self.all_1() => "the window size must be below 2^N",
            self.tile_bits == 0 || self.tile_bits >= self.l2_word_bits as u16
                => "a tile must be at least an L2 Word",
            self.tile_bits == 0 || ack_on_error || sigfox
                => "only ACK-on-Error and Sigfox have tiles of a fixed size",
            !sigfox || self.tile_bits >= 24 && self.tile_bits.is_multiple_of(8)
                => "Sigfox needs tiles of 3 or more whole bytes",
            ack_on_error || matches!(
                (self.last_tile, self.ack_behavior, self.ack_format),
                (LastTile::SenderChoice, AckBehavior::AfterAll1, AckFormat::Single)
            ) => "only ACK-on-Error has a choice of last tile, ACK behavior and ACK format",
            !sigfox || self.l2_word_bits == 8 && !self.short_penultimate && !self.rcs_covers_length
                => "Sigfox has an L2 Word of 8 bits, tiles of one size and no CRC",
            !self.short_penultimate || self.tile_bits >= 2 * self.l2_word_bits as u16
                => "a short penultimate tile needs ACK-on-Error with tiles of at least two L2 Words",
            !self.early_dtag_reuse || ack_always => "only ACK-Always has a choice of DTag reuse",
            self.max_ack_requests > 0 => "MAX_ACK_REQUESTS must be at least 1",
            self.retransmission_micros > 0 => "the retransmission timer must not be zero",
            self.max_packet_size > 0 => "the maximum packet size must not be zero",
            self.max_interleaved > 0 && self.max_interleaved as u32 <= 1 << self.dtag_bits
                => "the packets in transit at once must be 1 to 2^T",
        }
        Ok(())
    }
}

/// A window of the default size equals one that is set to that size.
impl PartialEq for Fragmentation {
    fn eq(&self, other: &Self) -> bool {
        macro_rules! same {
            ($($name:ident)*) => {{
                let Self { window_size: _, $($name),* } = self;
                $(*$name == other.$name &&)* self.window_size() == other.window_size()
            }};
        }
        same! {
            mode direction profile l2_word_bits dtag_bits w_bits fcn_bits tile_bits last_tile
            ack_behavior ack_format short_penultimate rcs_covers_length early_dtag_reuse
            max_ack_requests max_packet_size max_interleaved retransmission_micros inactivity_micros
        }
    }
}

const fn micros(timer: Duration) -> u64 {
    let whole = timer.as_secs().saturating_mul(1_000_000);
    match whole.saturating_add(timer.subsec_micros() as u64) {
        UNSET => UNSET - 1,
        micros => micros,
    }
}
