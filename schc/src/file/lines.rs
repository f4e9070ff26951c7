//! From an offset in a text to its line.

use alloc::vec::Vec;

/// A count is kept for each block of this many bytes, so that blank lines take no memory.
const BLOCK: usize = 256;

pub(super) struct Lines<'t> {
    text: &'t [u8],
    /// The line in which each block starts.
    starts: Vec<usize>,
}

impl<'t> Lines<'t> {
    pub(super) fn new(text: &'t str) -> Self {
        let text = text.as_bytes();
        let starts = text.chunks(BLOCK).scan(1, |line, block| {
            Some(core::mem::replace(line, *line + breaks(block)))
        });
        let starts = starts.collect();
        Self { text, starts }
    }

    /// The line of a byte of the text, from 1.
    pub(super) fn at(&self, offset: usize) -> usize {
        let before = self.text.get(offset - offset % BLOCK..offset);
        self.starts.get(offset / BLOCK).unwrap_or(&1) + before.map_or(0, breaks)
    }
}

pub(super) fn breaks(text: &[u8]) -> usize {
    text.iter().filter(|&&byte| byte == b'\n').count()
}
