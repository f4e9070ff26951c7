//! The entries of a rule that send nothing for a fixed field, folded into one comparison.
//!
//! Owned sets keep these. Constant tables do without, to stay small.

use super::entry::Entry;
use super::field::{Place, Words};
use super::id::Direction;
use super::terms::{Action, Operator};

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Shortcut {
    /// The bits of the fields that must equal their targets, and those targets.
    mask: Words,
    pub(crate) words: Words,
    /// One bit for each of the first 64 entries that needs no visit: those fields, the computed
    /// ones, and the entries for the other direction.
    skip: u64,
}

impl Shortcut {
    #[cfg_attr(not(feature = "alloc"), expect(dead_code))]
    pub(crate) fn new(entries: &[Entry<'_>], direction: Direction) -> Self {
        let mut shortcut = Self::default();
        for (entry, bit) in entries.iter().zip(0..64) {
            match (entry.place, entry.operator, entry.action) {
                _ if !entry.applies(direction) => {}
                (_, Operator::Ignore, Action::Compute) => {}
                (Place::Header(slot), Operator::Equal, Action::NotSent) => {
                    slot.merge(&mut shortcut.mask, slot.max());
                    slot.merge(&mut shortcut.words, *entry.number(0));
                }
                _ => continue,
            }
            shortcut.skip |= 1 << bit;
        }
        shortcut
    }

    /// Whether the fields that must equal their targets do.
    #[inline]
    pub(crate) fn admits(&self, words: &Words) -> bool {
        let pairs = self.mask.iter().zip(&self.words).zip(words);
        pairs.fold(0, |differ, ((mask, target), word)| {
            differ | (word & mask ^ target)
        }) == 0
    }

    /// Whether the entry at `index` needs no visit.
    #[inline]
    pub(crate) fn skips(&self, index: usize) -> bool {
        index < 64 && self.skip >> index & 1 != 0
    }
}
