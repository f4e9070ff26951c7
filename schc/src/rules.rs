//! A checked set of rules: the Context of RFC 8724 §7.1.

use core::{fmt, slice};

use crate::bits::Bits;
use crate::compression::Irregular;
#[cfg(feature = "alloc")]
use crate::index::{Candidates, Index};
use crate::packet::Packet;
use crate::protocol::Parsed;
use crate::rule::shortcut::Shortcut;
use crate::rule::{Direction, Nature, Problem, Rule, RuleError, RuleId, check};

/// The most rules in one set.
pub const MAX_RULES: usize = 4096;

/// Makes a constant set of [`Rules`](crate::Rules), checked while compiling.
///
/// ```
/// use schc::Field::*;
/// use schc::{Rule, RuleId, Rules, rules};
///
/// const RULES: Rules = rules![
///     Rule::compression(RuleId::new(0, 2), &[CoapCode.one_of(&[69, 132])]),
///     Rule::no_compression(RuleId::new(3, 2)),
/// ];
/// ```
///
/// A mistake stops the build, and the message names the rule and the field:
///
/// ```compile_fail,E0080
/// # use schc::Field::*;
/// # use schc::{Rule, RuleId, Rules, rules};
/// // rule 0/2, entry 1 (COAP.CODE): the MSB is longer than its target value
/// const RULES: Rules = rules![Rule::compression(RuleId::new(0, 2), &[CoapCode.msb(9, 0)])];
/// ```
#[macro_export]
macro_rules! rules {
    ($($rule:expr),* $(,)?) => {{
        #[allow(long_running_const_eval)]
        const CHECKED_SCHC_RULES: $crate::Rules<'static> = {
            const SCHC_RULE_LIST: &[$crate::Rule<'static>] = &[$($rule),*];
            match $crate::Rules::new(SCHC_RULE_LIST) {
                ::core::result::Result::Ok(rules) => rules,
                ::core::result::Result::Err(error) => ::core::panic!("{}", error.message().as_str()),
            }
        };
        CHECKED_SCHC_RULES
    }};
}

/// A borrowed set of rules that has been checked.
///
/// [`rules!`](crate::rules) makes one while compiling, and a `RuleSet` lends one at run time.
/// Rules are tried in their order. Those of a `RuleSet` are indexed, so that hundreds cost little
/// more than one.
#[derive(Clone, Copy)]
pub struct Rules<'a> {
    pub(crate) list: &'a [Rule<'a>],
    pub(crate) irregular: Irregular,
    #[cfg(feature = "alloc")]
    pub(crate) index: Option<&'a Index>,
}

impl<'a> Rules<'a> {
    /// Checks each rule, and that no ID is a prefix of another.
    ///
    /// # Errors
    ///
    /// The first [`RuleError`].
    pub const fn new(list: &'a [Rule<'a>]) -> Result<Self, RuleError> {
        let (mut index, mut irregular) = (0, Irregular::UNUSED);
        while let (mut earlier, [rule, ..]) = list.split_at(index) {
            if index == MAX_RULES {
                return Err(RuleError::new(rule.id(), Problem::TooManyRules));
            }
            check!(rule.check());
            while let [other, rest @ ..] = earlier {
                if other.id().overlaps(rule.id()) {
                    return Err(RuleError::new(
                        rule.id(),
                        Problem::OverlappingId(other.id()),
                    ));
                }
                earlier = rest;
            }
            if !rule.is_regular() {
                irregular = Irregular::USED;
            }
            index += 1;
        }
        Ok(Self {
            list,
            irregular,
            #[cfg(feature = "alloc")]
            index: None,
        })
    }

    /// The rules, in their order.
    pub const fn as_slice(&self) -> &'a [Rule<'a>] {
        self.list
    }

    /// Iterates over the rules, in their order.
    pub fn iter(&self) -> slice::Iter<'a, Rule<'a>> {
        self.list.iter()
    }

    /// The rule with this ID.
    pub fn get(&self, id: RuleId) -> Option<&'a Rule<'a>> {
        self.list.iter().find(|rule| rule.id() == id)
    }

    /// The rule whose ID a packet or a fragment starts with.
    #[inline]
    pub fn find<'p>(&self, message: impl Into<Packet<'p>>) -> Option<&'a Rule<'a>> {
        Some(self.starting(&message.into().bits())?.1)
    }

    /// The rule whose ID a message starts with, and its place.
    #[inline]
    pub(crate) fn starting(&self, message: &Bits<'_>) -> Option<(usize, &'a Rule<'a>)> {
        let places = 0..self.list.len();
        #[cfg(feature = "alloc")]
        let places = self.index.map_or(places, |index| index.narrow(*message));
        let mut rules = places.map_while(|place| Some((place, self.list.get(place)?)));
        rules.find(|(_, rule)| rule.id().starts(message))
    }

    #[cfg(feature = "oscore")]
    pub(crate) fn most_entries(&self) -> usize {
        #[cfg(feature = "alloc")]
        if let Some(index) = self.index {
            return index.most_entries;
        }
        crate::rule::most_entries(self.list)
    }

    pub(crate) fn no_compression(&self) -> Option<&'a Rule<'a>> {
        self.list
            .iter()
            .find(|rule| matches!(rule.nature(), Nature::NoCompression))
    }
}

#[cfg(feature = "alloc")]
impl<'a> Rules<'a> {
    /// The places of the rules that may match a packet, in their order.
    #[inline]
    pub(crate) fn candidates(&self, packet: &Parsed<'_>) -> Candidates<'a> {
        Candidates::new(self.list.len(), self.index, packet)
    }

    #[inline]
    pub(crate) fn shortcut(&self, place: usize, direction: Direction) -> Option<&'a Shortcut> {
        self.index?.shortcut(place, direction)
    }
}

/// With no index, every rule is a candidate and none has a shortcut.
#[cfg(not(feature = "alloc"))]
impl<'a> Rules<'a> {
    pub(crate) fn candidates(&self, _: &Parsed<'_>) -> core::ops::Range<usize> {
        0..self.list.len()
    }

    pub(crate) fn shortcut(&self, _: usize, _: Direction) -> Option<&'a Shortcut> {
        None
    }
}

impl<'a> IntoIterator for Rules<'a> {
    type Item = &'a Rule<'a>;
    type IntoIter = slice::Iter<'a, Rule<'a>>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<'a> IntoIterator for &Rules<'a> {
    type Item = &'a Rule<'a>;
    type IntoIter = slice::Iter<'a, Rule<'a>>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl fmt::Debug for Rules<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.list.fmt(f)
    }
}

impl PartialEq for Rules<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.list == other.list
    }
}

impl Eq for Rules<'_> {}
