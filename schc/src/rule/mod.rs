//! Rules (RFC 8724 §7.1): what they say, and whether it makes sense.

mod check;
mod entry;
pub(crate) mod field;
mod fragmentation;
mod id;
pub(crate) mod layout;
mod problem;
pub(crate) mod shortcut;
mod terms;
pub(crate) mod value;

pub(crate) use check::check;
pub use entry::Entry;
pub use field::Field;
pub use fragmentation::{AckBehavior, AckFormat, Fragmentation, LastTile, Mode, Profile};
pub use id::{Direction, RuleId};
use layout::{Layout, Unusable};
pub use layout::{MAX_ENTRIES, Stack};
pub use problem::{Problem, RuleError};
pub use terms::{Action, Length, Operator, Target};

/// A rule: an ID, and what the messages that start with it are.
///
/// It is checked when it joins a set of [`Rules`](crate::Rules).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Rule<'a> {
    id: RuleId,
    nature: Nature<'a>,
    layouts: [Result<Layout, Unusable>; 2],
}

/// What a rule is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Nature<'a> {
    /// It compresses the packets whose fields match these entries.
    Compression(&'a [Entry<'a>]),
    /// It carries, as they are, the packets that no other rule matches.
    NoCompression,
    /// It carries fragments one way, and their acknowledgements the other.
    Fragmentation(Fragmentation),
}

impl<'a> Rule<'a> {
    /// A compression rule. Residues are sent in the order of its entries.
    ///
    /// In each direction, the entries must name every field of the headers that they touch: that
    /// decides how deep a packet is parsed. An empty token and the absent parts of an OSCORE
    /// option need no entry.
    pub const fn compression(id: RuleId, entries: &'a [Entry<'a>]) -> Self {
        Self {
            id,
            nature: Nature::Compression(entries),
            layouts: [
                Layout::new(entries, Direction::Up),
                Layout::new(entries, Direction::Down),
            ],
        }
    }

    /// The rule for packets that no compression rule matches (RFC 8724 §6).
    pub const fn no_compression(id: RuleId) -> Self {
        Self {
            id,
            nature: Nature::NoCompression,
            layouts: [Err(Unusable::NoEntries); 2],
        }
    }

    /// A fragmentation rule.
    pub const fn fragmentation(id: RuleId, parameters: Fragmentation) -> Self {
        Self {
            nature: Nature::Fragmentation(parameters),
            ..Self::no_compression(id)
        }
    }

    /// The rule's ID.
    pub const fn id(&self) -> RuleId {
        self.id
    }

    /// What the rule is for.
    pub const fn nature(&self) -> &Nature<'a> {
        &self.nature
    }

    /// The entries of a compression rule. Other rules have none.
    #[inline]
    pub const fn entries(&self) -> &'a [Entry<'a>] {
        match self.nature {
            Nature::Compression(entries) => entries,
            _ => &[],
        }
    }

    /// The header that the packets of one direction start with, if the rule can compress any.
    pub const fn stack(&self, direction: Direction) -> Option<Stack> {
        match self.layout(direction) {
            Ok(layout) => Some(layout.depth.stack()),
            Err(_) => None,
        }
    }

    #[inline]
    pub(crate) const fn layout(&self, direction: Direction) -> &Result<Layout, Unusable> {
        direction.pick(&self.layouts)
    }

    /// Whether it is [regular](Layout::regular) in each direction that it serves.
    pub(crate) const fn is_regular(&self) -> bool {
        !matches!(
            self.layouts,
            [Ok(Layout { regular: false, .. }), _] | [_, Ok(Layout { regular: false, .. })]
        )
    }

    pub(crate) const fn check(&self) -> Result<(), RuleError> {
        let entries = self.entries();
        let whole = match &self.nature {
            _ if !self.id.is_valid() => Err(Problem::InvalidId),
            _ if entries.len() > MAX_ENTRIES => Err(Problem::TooManyEntries),
            Nature::Fragmentation(parameters) => parameters.check(),
            _ => Ok(()),
        };
        if let Err(problem) = whole {
            return Err(RuleError::new(self.id, problem));
        }
        if let Err((index, problem)) = check::entries(entries)
            && let Some(entry) = value::nth(entries, index)
        {
            let entry = Some((index, entry.field));
            return Err(RuleError {
                entry,
                ..RuleError::new(self.id, problem)
            });
        }
        Ok(())
    }
}

/// The number of entries of the rule that has the most.
#[cfg(feature = "oscore")]
pub(crate) fn most_entries(rules: &[Rule<'_>]) -> usize {
    rules
        .iter()
        .map(|rule| rule.entries().len())
        .max()
        .unwrap_or(0)
}
