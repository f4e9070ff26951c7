//! The Reassembly Check Sequence (RFC 8724 §8.2.3).

use crc::{CRC_32_ISO_HDLC, Crc, NoTable};

use super::codec::Codec;
use crate::bits::{BitWriter, Bits};

impl Codec {
    /// The CRC-32 of `pieces` and then zeros, `len` bits in all and zero-extended to bytes.
    pub(super) fn crc(&self, pieces: &[Bits<'_>], len: usize) -> u64 {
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
        if self.rule.rcs_covers_length {
            digest.update(&[(len.wrapping_neg() % 8).to_le_bytes()[0]]);
        }
        digest.finalize().into()
    }

    /// The check sequence of a packet whose last tile ends a fragment after `fragment_bits` bits.
    pub(super) fn crc_with_padding(&self, packet: Bits<'_>, fragment_bits: usize) -> u64 {
        self.crc(&[packet], packet.len() + self.padding(fragment_bits))
    }
}
