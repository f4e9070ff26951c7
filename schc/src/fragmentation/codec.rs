//! The messages of a fragment sender (RFC 8724 §8.3, RFC 9442 §3.6), and the check sequence.

use crc::{CRC_32_ISO_HDLC, Crc, NoTable};

use super::status::Written;
use super::tiles::{MAX_ACK_ALWAYS_WINDOW, MAX_TILES};
use crate::bits::{BitWriter, Bits};
use crate::error::Error;
use crate::rule::{Fragmentation, LastTile, Mode, Nature, Rule, RuleId};

/// The size of the L2 Word. Padding is always shorter.
pub(super) const WORD: usize = 8;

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
            _ if usize::from(parameters.l2_word_bits) != WORD => "an L2 Word of other than 8 bits",
            (Mode::AckAlways, 0, _) if codec.window_size() > MAX_ACK_ALWAYS_WINDOW => {
                "an ACK-Always window of more than MAX_ACK_ALWAYS_WINDOW (128) tiles"
            }
            (Mode::AckOnError, 0, LastTile::Regular) => {
                "tiles of no fixed size whose last is not in the All-1"
            }
            _ => return Ok(codec),
        };
        Err(Error::Unsupported { rule: id, reason })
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

    /// The requests, or the ACKs, that may go without progress. RFC 9442 counts only repeats.
    pub(super) fn max_attempts(&self) -> u16 {
        u16::from(self.rule.max_ack_requests) + u16::from(self.rule.is_sigfox())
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
            bits.next_multiple_of(WORD)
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
    pub(super) fn start<'o>(&self, w: usize, out: &'o mut [u8]) -> BitWriter<'o> {
        let mut writer = self.id.start(out);
        writer.put(self.dtag.into(), self.rule.dtag_bits.into());
        writer.put(w as u64, self.rule.w_bits.into());
        writer
    }

    /// Reads the start of any message: the DTag, W, and what follows.
    pub(super) fn open<'a>(&self, frame: &'a [u8]) -> Result<(u16, usize, Bits<'a>), Error> {
        let mut bits = self
            .id
            .strip(Bits::new(frame))
            .ok_or(Error::OtherTransfer)?;
        let dtag = bits
            .read(self.rule.dtag_bits.into())
            .and_then(|dtag| dtag.try_into().ok());
        let (dtag, w) = dtag
            .zip(bits.read_usize(self.rule.w_bits.into()))
            .ok_or(self.malformed(TRUNCATED))?;
        Ok((dtag, w, bits))
    }

    pub(super) fn write(&self, message: &Message<'_>, out: &mut [u8]) -> Result<Written, Error> {
        let all_1 = self.rule.all_1().into();
        let (w, fcn, rcs, payload) = match *message {
            Message::Regular { w, fcn, payload } => (w, fcn, None, payload),
            Message::All1 { w, rcs, payload } => (w, all_1, Some(rcs), payload),
            Message::AckRequest { w } => (w, 0, None, Bits::default()),
            Message::Abort => (self.last_w(), all_1, None, Bits::default()),
        };
        let room = out.len();
        let mut writer = self.start(w, out);
        writer.put(fcn as u64, self.rule.fcn_bits.into());
        if let Some(rcs) = rcs {
            writer.put(rcs, self.rcs_bits());
        }
        if self.rule.is_sigfox() {
            writer.pad();
        }
        writer.put_bits(payload);
        finish(writer, room)
    }

    pub(super) fn parse<'a>(&self, frame: &'a [u8]) -> Result<(u16, Message<'a>), Error> {
        let (dtag, w, mut rest) = self.open(frame)?;
        let fcn = rest
            .read_usize(self.rule.fcn_bits.into())
            .ok_or(self.malformed(TRUNCATED))?;
        let payload = |header| Bits::new(frame).skip(header);
        let windows = self.rule.mode != Mode::NoAck;
        let message = match (fcn == usize::from(self.rule.all_1()), rest.len() < WORD) {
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

/// Pads a message, which must fit `room` bytes.
pub(super) fn finish(mut writer: BitWriter<'_>, room: usize) -> Result<Written, Error> {
    writer.pad();
    let needed = writer.position() / WORD;
    (needed <= room)
        .then_some(Written::new(needed))
        .ok_or(Error::BufferTooSmall { needed })
}

/// The CRC-32 of `pieces` and then zeros, `len` bits in all and zero-extended to bytes
/// (RFC 8724 §8.2.3).
pub(super) fn crc(pieces: &[Bits<'_>], len: usize) -> u64 {
    static CRC: Crc<u32, NoTable> = Crc::<u32, NoTable>::new(&CRC_32_ISO_HDLC);
    const CHUNK: usize = 32;

    let mut digest = CRC.digest();
    for start in (0..len).step_by(CHUNK * 8) {
        let mut chunk = [0; CHUNK];
        let mut writer = BitWriter::new(&mut chunk);
        let mut skip = start;
        for piece in pieces {
            writer.put_bits(piece.skip(skip).first(CHUNK * 8 - writer.position()));
            skip = skip.saturating_sub(piece.len());
        }
        writer.pad();
        digest.update(chunk.get(..(len - start).div_ceil(8)).unwrap_or(&chunk));
    }
    digest.finalize().into()
}

/// The check sequence of a packet whose last tile ends a fragment after `fragment_bits` bits.
pub(super) fn crc_with_padding(packet: Bits<'_>, fragment_bits: usize) -> u64 {
    crc(
        &[packet],
        packet.len() + fragment_bits.wrapping_neg() % WORD,
    )
}
