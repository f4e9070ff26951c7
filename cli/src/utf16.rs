//! UTF-16 turned into UTF-8 as it arrives.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use crate::text::{self, ByteOrder};

pub(crate) struct Utf16Reader<R> {
    source: BufReader<R>,
    order: ByteOrder,
    /// The start of a character whose end has not come.
    undecoded: Vec<u8>,
    decoded: Cursor<String>,
}

impl<R: Read> Utf16Reader<R> {
    pub(crate) fn new(source: R, order: ByteOrder) -> Self {
        Self {
            source: BufReader::new(source),
            order,
            undecoded: Vec::new(),
            decoded: Cursor::default(),
        }
    }

    /// The length of the whole characters in `undecoded`.
    fn whole_len(&self) -> usize {
        let (units, _) = self.undecoded.as_chunks();
        let last = units.last().map(|&unit| self.order.unit(unit));
        2 * (units.len() - usize::from(matches!(last, Some(0xd800..0xdc00))))
    }
}

impl<R: Read> Read for Utf16Reader<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.decoded.fill_buf()?.is_empty() {
            let fetched = self.source.fill_buf()?;
            self.undecoded.extend_from_slice(fetched);
            let len = match fetched.len() {
                0 if self.undecoded.is_empty() => break,
                0 => self.undecoded.len(),
                len => {
                    self.source.consume(len);
                    self.whole_len()
                }
            };
            let text = text::from_utf16(self.undecoded.drain(..len).as_slice(), self.order);
            self.decoded = Cursor::new(text);
        }
        self.decoded.read(out)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn characters_may_be_cut_anywhere() -> io::Result<()> {
        let text = "a\u{1f600}\u{e9}\n\u{10000}";
        let bytes: Vec<_> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for (first, rest) in (0..=bytes.len()).map(|cut| bytes.split_at(cut)) {
            let reader = Utf16Reader::new(first.chain(rest), ByteOrder::Big);
            assert_eq!(io::read_to_string(reader)?, text);
        }
        let cut_short = Utf16Reader::new(&b"\0a\xd8\x3d"[..], ByteOrder::Big);
        assert_eq!(io::read_to_string(cut_short)?, "a\u{fffd}");
        Ok(())
    }
}
