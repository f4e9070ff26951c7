//! Finds the few rules of a large set that may match a packet, or that own an ID.
//!
//! Rules that pin the same fields form a family. One hash of those fields in a packet finds the
//! members that pin them to the packet's values.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::ops::Range;

use coap_wire::OptionNumber;

use crate::bits::{Bits, ones};
use crate::protocol::coap::Occurrences;
use crate::protocol::{Parsed, oscore};
use crate::rule::field::{Place, Words};
use crate::rule::shortcut::Shortcut;
use crate::rule::value::Value;
use crate::rule::{Direction, Entry, Operator, Rule, RuleId, Target};

/// A smaller family is tried rule by rule, which is as quick.
const MIN_FAMILY: usize = 4;
/// The most families that are hashed, largest first.
const MAX_FAMILIES: usize = 7;

#[derive(Debug)]
pub(crate) struct Index {
    /// Each rule's ID, left-aligned, and its place, in the order of the IDs.
    ids: Vec<(u64, usize)>,
    directions: [Families; 2],
    shortcuts: Vec<[Shortcut; 2]>,
    #[cfg(feature = "oscore")]
    pub(crate) most_entries: usize,
}

#[derive(Debug)]
struct Families {
    hashed: Vec<Family>,
    /// The places of all other compression rules.
    others: Vec<usize>,
}

#[derive(Debug)]
struct Family {
    pins: Pins,
    /// Sorted. `places` has the rule for each.
    hashes: Vec<u64>,
    places: Vec<usize>,
}

/// The fields that a rule matches against one value.
#[derive(Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Pins {
    header: Words,
    others: Vec<Pin>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Pin {
    Token,
    Option(OptionNumber, u8),
    Oscore(u8),
}

impl Index {
    /// `rules` have been checked.
    pub(crate) fn new(rules: &[Rule<'_>]) -> Self {
        let ids = rules.iter().map(|rule| rule.id().left_aligned());
        let mut ids: Vec<_> = ids.zip(0..).collect();
        ids.sort_unstable();
        let directions = [Direction::Up, Direction::Down].map(|way| Families::new(rules, way));
        let shortcuts = rules.iter().map(|rule| {
            [Direction::Up, Direction::Down].map(|way| Shortcut::new(rule.entries(), way))
        });
        Self {
            ids,
            directions,
            shortcuts: shortcuts.collect(),
            #[cfg(feature = "oscore")]
            most_entries: crate::rule::most_entries(rules),
        }
    }

    #[inline]
    pub(crate) fn shortcut(&self, place: usize, direction: Direction) -> Option<&Shortcut> {
        Some(direction.pick(self.shortcuts.get(place)?))
    }

    /// The places of the rules whose ID `message` can start with.
    #[inline]
    pub(crate) fn narrow(&self, message: Bits<'_>) -> Range<usize> {
        if self.ids.len() < MIN_FAMILY {
            return 0..self.ids.len();
        }
        let head = message.first(RuleId::MAX_BITS.into());
        let start = head.peek(head.len()) << (usize::from(RuleId::MAX_BITS) - head.len());
        let after = self.ids.partition_point(|&(id, _)| id <= start);
        self.ids
            .get(after.wrapping_sub(1))
            .map_or(0..0, |&(_, place)| place..place + 1)
    }
}

impl Families {
    fn new(rules: &[Rule<'_>], direction: Direction) -> Self {
        let mut families = BTreeMap::<Pins, Vec<(u64, usize)>>::new();
        for (place, rule) in rules.iter().enumerate() {
            if rule.layout(direction).is_ok() {
                let (pins, hash) = Pins::of(rule, direction);
                families.entry(pins).or_default().push((hash, place));
            }
        }
        let mut families: Vec<_> = families.into_iter().collect();
        families.sort_by_key(|(_, members)| core::cmp::Reverse(members.len()));
        let (mut hashed, mut others) = (Vec::new(), Vec::new());
        for (pins, mut members) in families {
            members.sort_unstable();
            let (hashes, places): (Vec<_>, Vec<_>) = members.into_iter().unzip();
            if places.len() >= MIN_FAMILY && hashed.len() < MAX_FAMILIES {
                hashed.push(Family {
                    pins,
                    hashes,
                    places,
                });
            } else {
                others.extend(places);
            }
        }
        others.sort_unstable();
        Self { hashed, others }
    }
}

impl Family {
    #[inline]
    fn members(&self, packet: &Parsed<'_>) -> &[usize] {
        let Some(hash) = self.pins.hash(packet) else {
            return &[];
        };
        let start = self.hashes.partition_point(|&other| other < hash);
        let same = self
            .hashes
            .iter()
            .skip(start)
            .take_while(|&&other| other == hash);
        self.places
            .get(start..start + same.count())
            .unwrap_or_default()
    }
}

impl Pins {
    /// What a rule pins, and the hash that a matching packet has.
    fn of(rule: &Rule<'_>, direction: Direction) -> (Self, u64) {
        let (mut pins, mut words) = (Self::default(), [0; 8]);
        let mut values = Vec::new();
        for entry in rule
            .entries()
            .iter()
            .filter(|entry| entry.applies(direction))
        {
            let pin = match entry.place {
                Place::Header(slot) => {
                    let free = if is_exact(entry) {
                        0
                    } else {
                        usize::from(slot.width) - entry.msb()
                    };
                    slot.merge(&mut pins.header, slot.max() & !ones(free));
                    slot.merge(&mut words, *entry.number(0));
                    continue;
                }
                _ if !is_exact(entry) => continue,
                Place::Token => Pin::Token,
                Place::Option(number) if entry.position > 0 => Pin::Option(number, entry.position),
                Place::Oscore(part) => Pin::Oscore(part),
                _ => continue,
            };
            pins.others.push(pin);
            values.push(entry.value(0));
        }
        let hash = values
            .into_iter()
            .fold(pins.hash_header(&words), hash_value);
        (pins, hash)
    }

    #[inline]
    fn hash(&self, packet: &Parsed<'_>) -> Option<u64> {
        let mut hash = self.hash_header(&packet.words);
        if self.others.is_empty() {
            return Some(hash);
        }
        let message = &packet.message;
        let mut options = Occurrences::new(message);
        for pin in &self.others {
            let value = match *pin {
                Pin::Token => message.token(),
                Pin::Option(number, position) => options.seek(number, position.into())?.value,
                Pin::Oscore(part) => {
                    let option = options.seek(OptionNumber::OSCORE, 1)?;
                    *oscore::split(option.value)?.get(usize::from(part))?
                }
            };
            hash = hash_value(hash, Value::Bytes(value));
        }
        Some(hash)
    }

    #[inline]
    fn hash_header(&self, words: &Words) -> u64 {
        words
            .iter()
            .zip(self.header)
            .fold(0, |hash, (word, mask)| mix(hash, word & mask))
    }
}

/// Whether one value only matches, and the field must be there.
fn is_exact(entry: &Entry<'_>) -> bool {
    let single = entry.operator == Operator::MatchMapping
        && entry.count() == 1
        && !matches!(entry.target, Target::Groups(_));
    (entry.operator == Operator::Equal || single) && !entry.optional
}

#[inline]
fn hash_value(hash: u64, value: Value<'_>) -> u64 {
    let bytes = (0..value.len()).map(|index| value.byte(index));
    mix(
        hash,
        bytes.fold(1, |sum: u64, byte| {
            sum.wrapping_mul(257).wrapping_add(byte.into())
        }),
    )
}

/// A collision only costs one more rule to try, and packets cannot lengthen a list.
#[inline]
fn mix(hash: u64, word: u64) -> u64 {
    (hash.rotate_left(23) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// The places of the rules that may match a packet, in their order.
pub(crate) enum Candidates<'a> {
    All(Range<usize>),
    /// Sorted lists of places, to be merged.
    Some([&'a [usize]; MAX_FAMILIES + 1]),
}

impl<'a> Candidates<'a> {
    #[inline]
    pub(crate) fn new(count: usize, index: Option<&'a Index>, packet: &Parsed<'_>) -> Self {
        let families = index.map(|index| packet.direction.pick(&index.directions));
        let Some(families) = families.filter(|families| !families.hashed.is_empty()) else {
            return Self::All(0..count);
        };
        let mut lists = [&[][..]; MAX_FAMILIES + 1];
        let [others, hashed @ ..] = &mut lists;
        *others = &families.others;
        for (list, family) in hashed.iter_mut().zip(&families.hashed) {
            *list = family.members(packet);
        }
        Self::Some(lists)
    }
}

impl Iterator for Candidates<'_> {
    type Item = usize;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        match self {
            Self::All(places) => places.next(),
            Self::Some(lists) => {
                let lists = lists.iter_mut().filter(|list| !list.is_empty());
                let first = lists.min_by_key(|list| list.first().copied())?;
                first.split_off_first().copied()
            }
        }
    }
}
