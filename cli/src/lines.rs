//! Input with one packet a line, taken as it arrives.

use std::io::{BufRead, BufReader, Cursor, Read};

use crate::failure::{Explain, Result};
use crate::input::Limit;
use crate::text::ByteOrder;
use crate::utf16::Utf16Reader;

/// The lines that are neither blank nor comments, each with its number.
pub(crate) struct Lines {
    reader: BufReader<Box<dyn Read>>,
    number: usize,
    after_cr: bool,
}

impl Lines {
    pub(crate) fn new(mut reader: Box<dyn Read>) -> Result<Self> {
        let mut start = Vec::new();
        reader.by_ref().take(2).read_to_end(&mut start)?;
        let utf16 = ByteOrder::of(&start);
        reader = Box::new(Cursor::new(start).chain(reader));
        if let Some(order) = utf16 {
            reader = Box::new(Utf16Reader::new(reader, order));
        }
        Ok(Self {
            reader: BufReader::with_capacity(1 << 16, reader),
            number: 0,
            after_cr: false,
        })
    }

    /// The next line. `before_waiting` is called whenever more input must be fetched, so that the
    /// results so far can be sent on.
    pub(crate) fn next(
        &mut self,
        mut before_waiting: impl FnMut() -> Result,
    ) -> Result<Option<(usize, String)>> {
        while let Some(line) = self.raw_line(&mut before_waiting)? {
            let line = String::from_utf8_lossy(&line);
            let content = line.split('#').next().unwrap_or_default();
            let content =
                content.trim_matches(|c: char| c.is_whitespace() || "\u{feff}\u{1a}".contains(c));
            if !content.is_empty() {
                return Ok(Some((self.number, content.into())));
            }
        }
        Ok(None)
    }

    /// A line ends with LF, CR LF or CR.
    fn raw_line(&mut self, before_waiting: &mut dyn FnMut() -> Result) -> Result<Option<Vec<u8>>> {
        let mut line = Vec::new();
        self.number += 1;
        loop {
            if self.reader.buffer().is_empty() {
                before_waiting()?;
            }
            let buffer = self.reader.fill_buf()?;
            if buffer.is_empty() {
                return Ok(Some(line).filter(|line| !line.is_empty()));
            }
            if std::mem::take(&mut self.after_cr) && buffer.starts_with(b"\n") {
                self.reader.consume(1);
                continue;
            }
            let piece = buffer.split(|byte| b"\r\n".contains(byte)).next();
            let piece = piece.unwrap_or_default();
            let (len, end) = (piece.len(), buffer.get(piece.len()).copied());
            line.extend_from_slice(piece);
            if line.len() as u64 > Limit::PACKET.bytes() {
                return Err(Limit::PACKET.exceeded()).at(format_args!("line {}", self.number));
            }
            self.reader.consume(len + usize::from(end.is_some()));
            if let Some(end) = end {
                self.after_cr = end == b'\r';
                return Ok(Some(line));
            }
        }
    }
}
