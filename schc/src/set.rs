//! Rules that are owned: loaded, learned or built at run time.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::fmt;

use self_cell::self_cell;

use crate::compression::Irregular;
use crate::index::Index;
use crate::rule::{Entry, Nature, Problem, Rule, RuleError, Target};
use crate::rules::{MAX_RULES, Rules};

/// A checked and indexed set of rules that owns its contents.
///
/// It comes from a rule file, from learning, or from rules that were built at run time.
///
/// A [`Compressor`](crate::Compressor) borrows it and costs nothing to make, so a task or a table of
/// devices keeps an `Arc<RuleSet>` and makes one for each packet. What has state and borrows rules,
/// such as an [`Endpoint`](crate::Endpoint), can take those of [`leak`](Self::leak).
///
/// ```
/// use schc::{Compressor, Direction, Field, Rule, RuleId, RuleSet, Stack};
///
/// let set = {
///     let path = String::from("temperature");
///     let entries = [Field::CoapCode.is(1), Field::URI_PATH.is_bytes(path.as_bytes())];
///     RuleSet::new(&[Rule::compression(RuleId::new(1, 8), &entries)])?
/// };
/// let schc = Compressor::new(set.rules(), Stack::OscorePlaintext);
/// assert_eq!(schc.compress_to_vec(Direction::Up, b"\x01\xbbtemperature")?, [1]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct RuleSet {
    rules: RuleCell,
    index: Index,
}

impl RuleSet {
    /// Checks and copies `rules`.
    ///
    /// # Errors
    ///
    /// The first [`RuleError`].
    pub fn new(rules: &[Rule<'_>]) -> Result<Self, RuleError> {
        Self::from_drafts(rules.iter().map(DraftRule::from).collect())
    }

    pub(crate) fn from_drafts(drafts: Vec<DraftRule>) -> Result<Self, RuleError> {
        let cell = RuleCell::build(drafts);
        match cell.faults().first() {
            Some(&(_, error)) => Err(error),
            None => Ok(cell.indexed()),
        }
    }

    /// On failure, each fault and the place of its rule.
    pub(crate) fn check_all(drafts: Vec<DraftRule>) -> Result<Self, Vec<(usize, RuleError)>> {
        let cell = RuleCell::build(drafts);
        let faults = cell.faults();
        if faults.is_empty() {
            Ok(cell.indexed())
        } else {
            Err(faults)
        }
    }

    /// Lends the rules.
    pub fn rules(&self) -> Rules<'_> {
        Rules {
            list: self.rules.borrow_dependent(),
            irregular: Irregular::USED,
            index: Some(&self.index),
        }
    }

    /// Keeps the rules until the program ends, like a constant table. Their memory is never freed.
    pub fn leak(self) -> Rules<'static> {
        Box::leak(Box::new(self)).rules()
    }

    /// A copy in which `target` stands for [`Target::Indirect`] with this `number`.
    ///
    /// # Errors
    ///
    /// A [`RuleError`] if the target does not fit an entry that takes it.
    pub fn fill(&self, number: u32, target: Target<'_>) -> Result<Self, RuleError> {
        let mut drafts = self.rules.drafts().clone();
        for draft in drafts.iter_mut().flat_map(|rule| &mut rule.entries) {
            if draft.target == OwnedTarget::Indirect(number) {
                draft.target = target.into();
            }
        }
        Self::from_drafts(drafts)
    }
}

impl From<Rules<'_>> for RuleSet {
    fn from(rules: Rules<'_>) -> Self {
        RuleCell::build(rules.as_slice().iter().map(DraftRule::from).collect()).indexed()
    }
}

impl Clone for RuleSet {
    fn clone(&self) -> Self {
        self.rules().into()
    }
}

impl PartialEq for RuleSet {
    fn eq(&self, other: &Self) -> bool {
        self.rules() == other.rules()
    }
}

impl Eq for RuleSet {}

impl fmt::Debug for RuleSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.rules().fmt(f)
    }
}

/// A rule that owns its entries, and is not yet checked.
#[derive(Clone)]
pub(crate) struct DraftRule {
    /// The rule without its entries.
    pub(crate) bare: Rule<'static>,
    pub(crate) entries: Vec<DraftEntry>,
}

#[derive(Clone)]
pub(crate) struct DraftEntry {
    /// The entry without its target.
    pub(crate) bare: Entry<'static>,
    pub(crate) target: OwnedTarget,
}

/// The owned form of [`Target`].
#[derive(Clone, PartialEq, Eq)]
pub(crate) enum OwnedTarget {
    None,
    Number(u64),
    Bytes(Vec<u8>),
    Numbers(Vec<u64>),
    List(Vec<Vec<u8>>),
    Groups(Vec<Vec<u8>>),
    Indirect(u32),
}

impl From<&Rule<'_>> for DraftRule {
    fn from(rule: &Rule<'_>) -> Self {
        let bare = match *rule.nature() {
            Nature::Compression(_) => Rule::compression(rule.id(), &[]),
            Nature::NoCompression => Rule::no_compression(rule.id()),
            Nature::Fragmentation(parameters) => Rule::fragmentation(rule.id(), parameters),
        };
        let entries = rule.entries().iter().map(|&entry| entry.into()).collect();
        Self { bare, entries }
    }
}

impl From<Entry<'_>> for DraftEntry {
    fn from(entry: Entry<'_>) -> Self {
        Self {
            bare: retarget(&entry, Target::None),
            target: entry.target.into(),
        }
    }
}

impl From<Target<'_>> for OwnedTarget {
    fn from(target: Target<'_>) -> Self {
        let copy = |list: &[&[u8]]| list.iter().map(|bytes| bytes.to_vec()).collect();
        match target {
            Target::None => Self::None,
            Target::Number(number) => Self::Number(number),
            Target::Bytes(bytes) => Self::Bytes(bytes.to_vec()),
            Target::Numbers(list) => Self::Numbers(list.to_vec()),
            Target::List(list) => Self::List(copy(list)),
            Target::Groups(list) => Self::Groups(copy(list)),
            Target::Indirect(number) => Self::Indirect(number),
        }
    }
}

impl OwnedTarget {
    fn slices(&self) -> Vec<&[u8]> {
        match self {
            Self::List(list) | Self::Groups(list) => list.iter().map(Vec::as_slice).collect(),
            _ => Vec::new(),
        }
    }

    fn lend<'a>(&'a self, slices: &'a [&'a [u8]]) -> Target<'a> {
        match self {
            Self::None => Target::None,
            Self::Number(number) => Target::Number(*number),
            Self::Bytes(bytes) => Target::Bytes(bytes),
            Self::Numbers(list) => Target::Numbers(list),
            Self::List(_) => Target::List(slices),
            Self::Groups(_) => Target::Groups(slices),
            Self::Indirect(number) => Target::Indirect(*number),
        }
    }
}

fn retarget<'a>(entry: &Entry<'_>, target: Target<'a>) -> Entry<'a> {
    Entry {
        length: entry.length,
        position: entry.position,
        direction: entry.direction,
        optional: entry.optional,
        ..Entry::new(entry.field, target, entry.operator, entry.action)
    }
}

// Rules borrow entries, which borrow lists, which borrow bytes: one cell for each step gives the
// engine the same types as a constant table does.
type Lists<'a> = Vec<Vec<&'a [u8]>>;
type Entries<'a> = Vec<Entry<'a>>;
type RuleList<'a> = Vec<Rule<'a>>;

self_cell!(
    struct ListCell {
        owner: Vec<DraftRule>,
        #[covariant]
        dependent: Lists,
    }
);

self_cell!(
    struct EntryCell {
        owner: ListCell,
        #[covariant]
        dependent: Entries,
    }
);

self_cell!(
    struct RuleCell {
        owner: EntryCell,
        #[covariant]
        dependent: RuleList,
    }
);

impl RuleCell {
    fn build(drafts: Vec<DraftRule>) -> Self {
        fn all(drafts: &[DraftRule]) -> impl Iterator<Item = &DraftEntry> {
            drafts.iter().flat_map(|rule| &rule.entries)
        }
        let lists = ListCell::new(drafts, |drafts| {
            all(drafts).map(|entry| entry.target.slices()).collect()
        });
        let entries = EntryCell::new(lists, |lists| {
            let pairs = all(lists.borrow_owner()).zip(lists.borrow_dependent());
            pairs
                .map(|(entry, slices)| retarget(&entry.bare, entry.target.lend(slices)))
                .collect()
        });
        Self::new(entries, |entries| {
            let mut rest = entries.borrow_dependent().as_slice();
            let drafts = entries.borrow_owner().borrow_owner().iter();
            drafts
                .map(|draft| match draft.bare.nature() {
                    Nature::Compression(_) => {
                        let own = rest.split_off(..draft.entries.len()).unwrap_or_default();
                        Rule::compression(draft.bare.id(), own)
                    }
                    _ => draft.bare,
                })
                .collect()
        })
    }

    fn faults(&self) -> Vec<(usize, RuleError)> {
        let list = self.borrow_dependent();
        if let Some(rule) = list.get(MAX_RULES) {
            return Vec::from([(MAX_RULES, RuleError::new(rule.id(), Problem::TooManyRules))]);
        }
        let checked = list.iter().enumerate();
        let mut faults: Vec<_> = checked
            .filter_map(|(place, rule)| Some((place, rule.check().err()?)))
            .collect();
        // In this order, an ID that is a prefix of others comes just before them.
        let mut ids: Vec<_> = list
            .iter()
            .map(Rule::id)
            .zip(0..)
            .filter(|(id, _)| id.is_valid())
            .collect();
        ids.sort_unstable_by_key(|&(id, place)| (id.left_aligned(), id.bits(), place));
        for (&(short, _), &(long, place)) in ids.iter().zip(ids.iter().skip(1)) {
            if short.overlaps(long) {
                faults.push((place, RuleError::new(long, Problem::OverlappingId(short))));
            }
        }
        faults
    }

    /// The rules have no faults.
    fn indexed(self) -> RuleSet {
        let index = Index::new(self.borrow_dependent());
        RuleSet { rules: self, index }
    }

    fn drafts(&self) -> &Vec<DraftRule> {
        self.borrow_owner().borrow_owner().borrow_owner()
    }
}
