//! The messages of a fragment sender (RFC 8724 §8.3, RFC 9442 §3.6).

use super::frame::{Frame, Out, Written};
use super::padding::{finish, received};
use super::tiles::{MAX_ACK_ALWAYS_WINDOW, MAX_TILES};
use crate::bits::{BitWriter, Bits};
use crate::error::Error;
use crate::rule::{Fragmentation, LastTile, Mode, Nature, Rule, RuleId};

/// A rule that can be run, and a DTag: all that the messages of one transfer share.
#[derive(Clone, Copy, Debug)]
pub(super) struct Codec {
    pub(super) id: RuleId,
    pub(super) rule: Fragmentation,
    pub(super) dtag: u16,
}

/// What a fragment sender sends. `w` is as it is on the wire.
#[derive(Clone, Copy, Debug)]
pub(super) enum Message<'a> {
    Regular {
        w: usize,
        fcn: usize,
        payload: Bits<'a>,
    },
    All1 {
        w: usize,
        rcs: u64,
        payload: Bits<'a>,
    },
    AckRequest {
        w: usize,
    },
    Abort,
}

impl Codec {
    pub(super) fn new(rule: &Rule<'_>) -> Result<Self, Error> {
        let id = rule.id();
        let parameters = match rule.nature() {
            Nature::Fragmentation(parameters) if rule.check().is_ok() => parameters,
            _ => return Err(Error::WrongRule(id)),
        };
        let codec = Self {
            id,
            rule: *parameters,
            dtag: 0,
        };
        let reason = match (parameters.mode, parameters.tile_bits, parameters.last_tile) {
            (Mode::AckAlways, 0, _) if codec.window_size() > MAX_ACK_ALWAYS_WINDOW => {
                "an ACK-Always window of more than MAX_ACK_ALWAYS_WINDOW (128) tiles"
            }
            (Mode::AckOnError, 0, LastTile::Regular) => {
                "tiles of no fixed size whose last is not in the All-1"
            }
            (_, 1..8, _) if !parameters.rcs_covers_length => {
                "a tile of less than a byte, unless the check sequence covers the length,"
            }
            (Mode::AckOnError, ..) if codec.all_1_may_be_like_abort() => {
                "an L2 Word so wide that an All-1 is no longer than a Sender-Abort"
            }
            _ => return Ok(codec),
        };
        Err(Error::Unsupported { rule: id, reason })
    }

    /// RFC 8724 §8.3.1.2 forbids it. Only a last tile of a word or more rules it out for certain.
    fn all_1_may_be_like_abort(&self) -> bool {
        self.padding(self.regular_bits()) >= self.rcs_bits()
            && !(self.rule.short_penultimate && self.all_1_has_tile())
    }

    /// The size of the L2 Word.
    pub(super) fn word(&self) -> usize {
        self.rule.l2_word_bits.into()
    }

    /// The padding of a message of `bits`.
    pub(super) fn padding(&self, bits: usize) -> usize {
        bits.next_multiple_of(self.word()) - bits
    }

    /// The least size that the sender chooses for a regular tile: a word, and a byte so that the
    /// CRC shows its loss even if it is zeros.
    pub(super) fn least_tile(&self) -> usize {
        self.word().max(8)
    }

    pub(super) fn window_size(&self) -> usize {
        self.rule.window_size().into()
    }

    /// Whether tiles have one size and a number in the packet. Sigfox's ACK-Always has a single
    /// window of such tiles, and so runs as ACK-on-Error does.
    pub(super) fn is_tiled(&self) -> bool {
        self.rule.mode == Mode::AckOnError
            || self.rule.mode == Mode::AckAlways && self.rule.is_sigfox()
    }

    /// Whether the All-1 always stands for the last tile.
    pub(super) fn all_1_has_tile(&self) -> bool {
        self.rule.last_tile == LastTile::All1 || self.rule.tile_bits == 0 || self.rule.is_sigfox()
    }

    /// The most tiles that W and FCN can number, and that there is room to track.
    pub(super) fn max_tiles(&self) -> usize {
        (self.window_size() << self.rule.w_bits).min(MAX_TILES)
    }

    /// The longest SCHC Packet, in bytes.
    pub(super) fn max_packet_len(&self) -> usize {
        let numbered = match usize::from(self.rule.tile_bits) {
            0 => usize::MAX,
            // An All-1 with a longer header has that much less room for its tile.
            tile if self.rule.is_sigfox() => {
                (self.max_tiles() * tile).saturating_sub(self.all_1_bits() - self.regular_bits())
                    / 8
            }
            tile => self.max_tiles() * tile / 8,
        };
        numbered.min(self.rule.max_packet_size.into())
    }

    /// The W with all its bits set.
    pub(super) fn last_w(&self) -> usize {
        (1 << self.rule.w_bits) - 1
    }

    /// MAX_ACK_REQUESTS. RFC 9442 counts only repeats.
    pub(super) fn max_attempts(&self) -> u32 {
        u32::from(self.rule.max_ack_requests) + u32::from(self.rule.is_sigfox())
    }

    /// The bits before the FCN of a fragment, or before the C of an ACK.
    pub(super) fn prefix_bits(&self) -> usize {
        usize::from(self.id.bits() + self.rule.dtag_bits + self.rule.w_bits)
    }

    /// The bits before the payload of a regular fragment.
    pub(super) fn regular_bits(&self) -> usize {
        self.aligned(self.prefix_bits() + usize::from(self.rule.fcn_bits))
    }

    /// The bits before the payload of an All-1 fragment.
    pub(super) fn all_1_bits(&self) -> usize {
        self.aligned(self.prefix_bits() + usize::from(self.rule.fcn_bits) + self.rcs_bits())
    }

    fn aligned(&self, bits: usize) -> usize {
        if self.rule.is_sigfox() {
            bits.next_multiple_of(8)
        } else {
            bits
        }
    }

    fn rcs_bits(&self) -> usize {
        if self.rule.is_sigfox() {
            self.rule.fcn_bits.into()
        } else {
            32
        }
    }

    /// The tiles of a Sigfox packet. The All-1 always counts as one, though it may be empty.
    pub(super) fn sigfox_tiles(&self, bits: usize) -> usize {
        let tile = usize::from(self.rule.tile_bits);
        (bits + self.all_1_bits() - self.regular_bits()).div_ceil(tile)
    }

    pub(super) fn malformed(&self, reason: &'static str) -> Error {
        Error::MalformedFrame {
            rule: self.id,
            reason,
        }
    }

    /// Starts any message: the rule ID, the DTag and W.
    pub(super) fn start<'o>(&self, w: usize, out: &'o mut Out<'_>) -> BitWriter<'o> {
        let mut writer = self.id.start(out.bytes);
        writer.put(self.dtag.into(), self.rule.dtag_bits.into());
        writer.put(w as u64, self.rule.w_bits.into());
        writer
    }

    /// Reads the start of any message: the DTag, W, and what follows.
    pub(super) fn open<'a>(&self, frame: Frame<'a>) -> Result<(u16, usize, Bits<'a>), Error> {
        self.id.strip(frame.bits()).ok_or(Error::OtherTransfer)?;
        let words = received(frame.bits(), self.word()).ok_or(self.malformed(NOT_WORDS))?;
        let mut bits = self.id.strip(words).ok_or(self.malformed(TRUNCATED))?;
        let dtag = bits
            .read(self.rule.dtag_bits.into())
            .and_then(|dtag| dtag.try_into().ok());
        let (dtag, w) = dtag
            .zip(bits.read_usize(self.rule.w_bits.into()))
            .ok_or(self.malformed(TRUNCATED))?;
        Ok((dtag, w, bits))
    }

    pub(super) fn write(&self, message: &Message<'_>, out: &mut Out<'_>) -> Result<Written, Error> {
        let all_1 = self.rule.all_1().into();
        let (w, fcn, rcs, payload) = match *message {
            Message::Regular { w, fcn, payload } => (w, fcn, None, payload),
            Message::All1 { w, rcs, payload } => (w, all_1, Some(rcs), payload),
            Message::AckRequest { w } => (w, 0, None, Bits::default()),
            Message::Abort => (self.last_w(), all_1, None, Bits::default()),
        };
        let mtu = out.mtu;
        let mut writer = self.start(w, out);
        writer.put(fcn as u64, self.rule.fcn_bits.into());
        if let Some(rcs) = rcs {
            writer.put(rcs, self.rcs_bits());
        }
        if self.rule.is_sigfox() {
            writer.pad();
        }
        writer.put_bits(payload);
        finish(writer, self.word(), mtu)
    }

    pub(super) fn parse<'a>(&self, frame: Frame<'a>) -> Result<(u16, Message<'a>), Error> {
        let (dtag, w, mut rest) = self.open(frame)?;
        let fcn = rest
            .read_usize(self.rule.fcn_bits.into())
            .ok_or(self.malformed(TRUNCATED))?;
        let (body, read) = (rest, self.prefix_bits() + usize::from(self.rule.fcn_bits));
        let payload = |header| body.skip(header - read);
        let windows = self.rule.mode != Mode::NoAck;
        let message = match (
            fcn == usize::from(self.rule.all_1()),
            rest.len() < self.word(),
        ) {
            (true, true) if w == self.last_w() => Message::Abort,
            (true, true) => return Err(self.malformed("the W of a Sender-Abort is not all ones")),
            (true, false) => {
                let rcs = rest
                    .read(self.rcs_bits())
                    .ok_or(self.malformed(TRUNCATED))?;
                Message::All1 {
                    w,
                    rcs,
                    payload: payload(self.all_1_bits()),
                }
            }
            (false, true) if windows && fcn == 0 => Message::AckRequest { w },
            _ if windows && fcn >= self.window_size() => {
                return Err(self.malformed("its FCN is outside the window"));
            }
            _ if payload(self.regular_bits()).len() == 0 => {
                return Err(self.malformed("it has no tile"));
            }
            _ => Message::Regular {
                w,
                fcn,
                payload: payload(self.regular_bits()),
            },
        };
        Ok((dtag, message))
    }
}

pub(super) const TRUNCATED: &str = "its header is truncated";
pub(super) const NOT_WORDS: &str = "it is not whole L2 Words";
