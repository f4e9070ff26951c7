//! A checked set of rules: the Context of RFC 8724 §7.1.

#[cfg(feature = "alloc")]
use crate::index::Index;
use crate::packet::Packet;
use crate::protocol::Parsed;
use crate::rule::{Nature, Problem, Rule, RuleError, RuleId, check};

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
#[derive(Clone, Copy, Debug)]
pub struct Rules<'a> {
    pub(crate) list: &'a [Rule<'a>],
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
        let mut index = 0;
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
            index += 1;
        }
        Ok(Self {
            list,
            #[cfg(feature = "alloc")]
            index: None,
        })
    }

    /// The rules, in their order.
    pub const fn as_slice(&self) -> &'a [Rule<'a>] {
        self.list
    }

    /// The rule with this ID.
    pub fn get(&self, id: RuleId) -> Option<&'a Rule<'a>> {
        self.list.iter().find(|rule| rule.id() == id)
    }

    /// The rule whose ID a packet or a fragment starts with.
    #[inline]
    pub fn find<'p>(&self, message: impl Into<Packet<'p>>) -> Option<&'a Rule<'a>> {
        let message = message.into().bits();
        let list = self.list;
        #[cfg(feature = "alloc")]
        let list = self.index.map_or(list, |index| index.narrow(list, message));
        list.iter().find(|rule| rule.id().strip(message).is_some())
    }

    pub(crate) fn no_compression(&self) -> Option<&'a Rule<'a>> {
        self.list
            .iter()
            .find(|rule| matches!(rule.nature(), Nature::NoCompression))
    }

    /// The rules that may match a packet, in their order.
    #[inline]
    pub(crate) fn candidates(
        &self,
        packet: &Parsed<'_>,
    ) -> impl Iterator<Item = &'a Rule<'a>> + use<'a> {
        #[cfg(feature = "alloc")]
        return crate::index::Candidates::new(self.list, self.index, packet);
        #[cfg(not(feature = "alloc"))]
        {
            let _ = packet;
            self.list.iter()
        }
    }
}

impl PartialEq for Rules<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.list == other.list
    }
}

impl Eq for Rules<'_> {}
