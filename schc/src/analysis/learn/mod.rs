//! Rules from traffic.

mod history;
mod ids;

use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::cmp::Reverse;

use coap_wire::OptionNumber;
use history::{History, is_volatile};

use super::fields::{FieldValue, Observed, fields};
use super::shadow::Search;
use super::warnings::must_be_sent;
use crate::protocol::lower::recomputes;
use crate::protocol::{Link, Parsed};
use crate::rule::field::{COAP, Place};
use crate::rule::layout::Depth;
use crate::rule::{Direction, Field, Rule, RuleError, RuleId, Stack};
use crate::set::{DraftEntry, DraftRule, RuleSet};

/// The most shapes of packet that are told apart. Later ones take the more general rules.
const MAX_SHAPES: usize = 4096;
/// A packet with more fields is learned down to UDP only.
const MAX_FIELDS: usize = 96;

/// Learns a small set of lossless rules from one device's IPv6 packets.
///
/// Each common shape of packet gets a rule that stores the fields whose values have settled.
/// Message IDs, sequence numbers, and whatever never returns to an earlier value are sent. Behind
/// those rules stand more general ones, for later traffic that differs from the capture, and last
/// the no-compression rule.
///
/// ```
/// use schc::{Compressor, Direction, Learner, Stack};
///
/// let packet = |sequence: u8| {
///     let mut packet = [0; 48];
///     (packet[0], packet[5], packet[6], packet[40], packet[47]) = (0x60, 8, 58, 128, sequence);
///     packet
/// };
/// let mut learner = Learner::new();
/// for sequence in 0..10 {
///     learner.add(Direction::Up, &packet(sequence));
/// }
/// let set = learner.rules()?;
/// let schc = Compressor::new(set.rules(), Stack::Ipv6);
/// assert!(schc.compress_to_vec(Direction::Up, &packet(200))?.len() <= 7);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Learner {
    groups: BTreeMap<Shape, Group>,
    max_rules: Option<usize>,
    id_bits: Option<u8>,
}

/// No rules could be learned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LearnError {
    /// No IPv6 packet was added.
    #[error("there is no IPv6 packet to learn from")]
    NoPackets,
    /// The length that was asked for the IDs is not valid.
    #[error(transparent)]
    Rule(#[from] RuleError),
}

/// How much of the capture a rule takes to hold for the future.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Trust {
    /// Lengths, and all values that have settled.
    Values,
    /// The flow, and which options there are.
    Options,
    /// The addresses.
    Addresses,
}

/// What the packets of one rule have in common.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Shape {
    trust: Trust,
    direction: Direction,
    depth: Depth,
    fields: Vec<(Field, u8, Trait)>,
}

/// What a shape says of one field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Trait {
    Any,
    Computed,
    Is(u64),
    Bits(u16),
}

#[derive(Clone, Debug, Default)]
struct Group {
    packets: u64,
    histories: Vec<History>,
}

impl Learner {
    /// With no packets yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Keeps the set to this many rules, the no-compression rule among them.
    /// 32 by default, and never more than 256.
    pub fn with_max_rules(self, max_rules: usize) -> Self {
        Self {
            max_rules: Some(max_rules),
            ..self
        }
    }

    /// Numbers the rules from 1, on this many bits: 8 for LoRaWAN.
    ///
    /// By default the rules that are used most get the shortest IDs, and one prefix is left free
    /// for fragmentation rules.
    pub fn with_id_bits(self, bits: u8) -> Self {
        Self {
            id_bits: Some(bits),
            ..self
        }
    }

    /// Learns from a packet. They should come in the order of their capture.
    /// What is not IPv6 is passed over.
    pub fn add(&mut self, direction: Direction, packet: &[u8]) {
        let mut parsed = Parsed::new(packet, direction);
        parsed.parse(&Link::new(Stack::Ipv6));
        let Some(deepest) = parsed.depth else {
            return;
        };
        let transport = match deepest {
            Depth::UdpCoap => Depth::Udp,
            Depth::Icmpv6Long => Depth::Icmpv6,
            depth => depth,
        };
        for trust in [Trust::Addresses, Trust::Options, Trust::Values] {
            let mut depth = if trust == Trust::Addresses {
                transport
            } else {
                deepest
            };
            let mut observed = fields(&parsed, depth);
            if observed.len() > MAX_FIELDS {
                (depth, observed) = (transport, fields(&parsed, transport));
            }
            let traits = observed.iter().map(|seen| {
                let position = u8::try_from(seen.position).unwrap_or(u8::MAX);
                (seen.field, position, Trait::of(seen, &parsed, trust))
            });
            let shape = Shape {
                trust,
                direction,
                depth,
                fields: traits.collect(),
            };
            if self.groups.len() >= MAX_SHAPES && !self.groups.contains_key(&shape) {
                continue;
            }
            let group = self.groups.entry(shape).or_default();
            group.packets += 1;
            group
                .histories
                .resize_with(observed.len(), History::default);
            for (history, seen) in group.histories.iter_mut().zip(&observed) {
                history.add(&seen.value);
            }
        }
    }

    /// The rules for the packets so far.
    ///
    /// # Errors
    ///
    /// A [`LearnError`] if there were no packets, or the IDs are to be longer than 32 bits.
    pub fn rules(&self) -> Result<RuleSet, LearnError> {
        if self.groups.is_empty() {
            return Err(LearnError::NoPackets);
        }
        let numbered = self
            .id_bits
            .map_or(usize::MAX, |bits| (1 << bits.min(16)) - 1);
        let room = self
            .max_rules
            .unwrap_or(32)
            .min(numbered)
            .min(256)
            .saturating_sub(1);

        // One packet shows nothing about which values stay.
        let groups = self.groups.iter();
        let mut groups: Vec<_> = groups
            .filter(|(shape, group)| shape.trust != Trust::Values || group.packets > 1)
            .collect();
        groups.sort_by_key(|(_, group)| Reverse(group.packets));
        groups.truncate(room);
        // A rule that parses less would take the packets of one that parses more.
        groups.sort_by_key(|(shape, _)| {
            (
                shape.trust == Trust::Addresses,
                Reverse(shape.depth),
                shape.trust,
            )
        });

        let drafts = groups
            .iter()
            .zip(0..)
            .map(|((shape, group), number)| DraftRule {
                bare: Rule::compression(RuleId::new(number, 8), &[]),
                entries: shape.entries(group),
            });
        let all = RuleSet::from_drafts(drafts.collect())?;
        let (mut kept, mut counts) = (Vec::<Rule<'_>>::new(), Vec::new());
        for (rule, (shape, group)) in all.rules().as_slice().iter().zip(groups) {
            if !kept
                .iter()
                .any(|earlier| Search::default().shadows(earlier, rule, shape.direction))
            {
                kept.push(*rule);
                counts.push(if shape.trust == Trust::Values {
                    group.packets
                } else {
                    0
                });
            }
        }

        // Two more: the no-compression rule, and the prefix that stays free.
        counts.extend([0, 0]);
        let ids = match self.id_bits {
            Some(bits) => (1..)
                .take(counts.len())
                .map(|value| RuleId::new(value, bits))
                .collect(),
            None => ids::shortest(&counts),
        };
        let rules = kept
            .iter()
            .map(Some)
            .chain([None])
            .zip(ids)
            .map(|(rule, id)| match rule {
                Some(rule) => Rule::compression(id, rule.entries()),
                None => Rule::no_compression(id),
            });
        Ok(RuleSet::new(&rules.collect::<Vec<_>>())?)
    }
}

impl Trait {
    fn of(seen: &Observed, packet: &Parsed<'_>, trust: Trust) -> Self {
        // RFC 8824 §5.3 gives the elements of a URI a variable length.
        let is_text = matches!(
            seen.field,
            Field::CoapOption(
                OptionNumber::URI_HOST
                    | OptionNumber::URI_PATH
                    | OptionNumber::URI_QUERY
                    | OptionNumber::LOCATION_PATH
                    | OptionNumber::LOCATION_QUERY
                    | OptionNumber::PROXY_URI
            )
        );
        match (seen.field, &seen.value) {
            (field, &FieldValue::Number(value)) if field.is_computable() => {
                match recomputes(packet.bytes, &packet.words, field, value) {
                    true => Self::Computed,
                    false => Self::Any,
                }
            }
            (
                Field::Ipv6Version | Field::Ipv6NextHeader | Field::CoapVersion,
                &FieldValue::Number(value),
            ) => Self::Is(value),
            (Field::OscoreFlags, FieldValue::Bytes(flags)) => {
                Self::Bits(if flags.is_empty() { 0 } else { 8 })
            }
            _ if trust != Trust::Values => Self::Any,
            (Field::CoapTokenLength, &FieldValue::Number(value)) => Self::Is(value),
            (
                Field::CoapOption(_) | Field::OscoreKid | Field::OscoreKidContext,
                FieldValue::Bytes(bytes),
            ) if !is_text => u16::try_from(bytes.len() * 8).map_or(Self::Any, Self::Bits),
            _ => Self::Any,
        }
    }
}

impl Shape {
    fn entries(&self, group: &Group) -> Vec<DraftEntry> {
        let entries =
            self.fields
                .iter()
                .zip(&group.histories)
                .map(|(&(field, position, known), history)| {
                    let stored = || history.entry(field).filter(|_| self.trusts(field));
                    let mut entry = match known {
                        Trait::Computed => field.computed().into(),
                        Trait::Is(value) => field.is(value).into(),
                        Trait::Bits(0) if !must_be_sent(field) => field.empty().into(),
                        Trait::Bits(bits) => {
                            stored().unwrap_or_else(|| field.sent().bits(bits).into())
                        }
                        Trait::Any => stored().unwrap_or_else(|| field.sent().into()),
                    };
                    entry.bare = entry.bare.at(position).only(self.direction);
                    entry
                });
        entries.collect()
    }

    fn trusts(&self, field: Field) -> bool {
        !is_volatile(field)
            && match (self.trust, field.place()) {
                (Trust::Values, _) => true,
                (Trust::Options, Place::Header(slot)) => usize::from(slot.word) < COAP,
                (Trust::Addresses, Place::Header(slot)) => slot.width == 64,
                _ => false,
            }
    }
}
