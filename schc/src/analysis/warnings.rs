//! Rules that are valid, and probably not what their writer meant.

use alloc::collections::BTreeSet;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use coap_wire::OptionNumber;

use super::shadow::{MAX_STEPS, Search};
use crate::error::Error;
use crate::finding::{Finding, FindingKind};
use crate::fragmentation::Sender;
use crate::rule::field::Place;
use crate::rule::layout::{Depth, Layout};
use crate::rule::{Action, Direction, Entry, Field, Length, Nature, Operator, Rule, Target};
use crate::rules::Rules;

const DIRECTIONS: [Direction; 2] = [Direction::Up, Direction::Down];

impl Rules<'_> {
    /// The rules that lose information, that are never used, or that go against an RFC.
    ///
    /// It compares every pair of rules, and says so if it stops for their number or size.
    ///
    /// ```
    /// use schc::{Field, FindingKind, Rule, RuleId, Rules, rules};
    ///
    /// const RULES: Rules = rules![
    ///     Rule::compression(RuleId::new(0, 2), &[Field::CoapCode.sent()]),
    ///     Rule::compression(RuleId::new(1, 2), &[Field::CoapCode.is(69)]),
    ///     Rule::no_compression(RuleId::new(2, 2)),
    /// ];
    /// assert_eq!(RULES.warnings()[0].kind(), FindingKind::Unreachable);
    /// ```
    pub fn warnings(&self) -> Vec<Finding> {
        let (mut findings, mut search) = (Vec::new(), Search::default());
        for (place, rule) in self.as_slice().iter().enumerate() {
            let mut add = |kind, entry: Option<(usize, &Entry<'_>)>, text| {
                findings.push(Finding {
                    rule: Some(rule.id()),
                    entry: entry.map(|(index, _)| index),
                    field: entry.map(|(_, entry)| entry.field),
                    ..Finding::new(kind, text)
                });
            };
            for text in unreachable(
                rule,
                self.as_slice().get(..place).unwrap_or_default(),
                &mut search,
            ) {
                add(FindingKind::Unreachable, None, text);
            }
            for (index, entry) in rule.entries().iter().enumerate() {
                if let Some(text) = loss(rule, entry) {
                    add(
                        FindingKind::Lossy,
                        Some((index, entry)),
                        format!("lossy: {text}"),
                    );
                }
                if let Some(text) = breach(entry) {
                    add(
                        FindingKind::Nonconforming,
                        Some((index, entry)),
                        text.into(),
                    );
                }
            }
        }
        let compresses = self
            .as_slice()
            .iter()
            .any(|rule| !rule.entries().is_empty());
        if compresses && self.no_compression().is_none() {
            let text = "there is no no-compression rule, so a packet that matches no rule cannot \
                        be sent (RFC 8724 section 6)";
            findings.push(Finding::new(FindingKind::Nonconforming, text.into()));
        }
        if search.is_cut_short() {
            let text = format!(
                "the search for rules that an earlier one hides has stopped at its limit of {MAX_STEPS} steps"
            );
            findings.push(Finding::new(FindingKind::Unchecked, text));
        }
        findings
    }
}

fn unreachable(rule: &Rule<'_>, earlier: &[Rule<'_>], search: &mut Search) -> Vec<String> {
    match rule.nature() {
        Nature::Compression(_) => {}
        Nature::NoCompression => {
            let first = earlier
                .iter()
                .find(|other| *other.nature() == Nature::NoCompression);
            let text = |first: &Rule<'_>| {
                format!(
                    "never reached: rule {} is the no-compression rule",
                    first.id()
                )
            };
            return first.map(text).into_iter().collect();
        }
        Nature::Fragmentation(_) => {
            return match Sender::new(rule, &[0]) {
                Err(Error::Unsupported { reason, .. }) => {
                    Vec::from([format!("cannot be run: {reason} is not supported")])
                }
                _ => Vec::new(),
            };
        }
    }
    let reasons = DIRECTIONS.map(|direction| match rule.layout(direction) {
        Err(unusable) => Some(unusable.to_string()),
        Ok(layout) => contradiction(rule, layout, direction).or_else(|| {
            let wider = earlier
                .iter()
                .find(|other| search.shadows(other, rule, direction))?;
            Some(format!(
                "rule {} comes first and matches all its packets",
                wider.id()
            ))
        }),
    });
    let never = reasons.iter().all(Option::is_some);
    if let [Some(up), Some(down)] = &reasons
        && up == down
    {
        return Vec::from([format!("never reached: {up}")]);
    }
    // Entries for one direction only are the usual way to keep a rule out of the other.
    let named = DIRECTIONS.map(|way| {
        rule.entries()
            .iter()
            .any(|entry| entry.direction == Some(way))
    });
    let meant = |way: Direction| *way.pick(&named) || never && named == [false; 2];
    let reasons = DIRECTIONS
        .into_iter()
        .zip(reasons)
        .filter(|&(way, _)| meant(way));
    reasons
        .filter_map(|(way, reason)| Some(format!("never reached going {way}: {}", reason?)))
        .collect()
}

/// The value that a field has in every packet that parses to this depth.
fn implied(field: Field, depth: Depth) -> Option<u64> {
    match (field, depth) {
        (Field::Ipv6Version, _) => Some(6),
        (Field::CoapVersion, _) => Some(1),
        (Field::Ipv6NextHeader, Depth::Udp | Depth::UdpCoap) => Some(17),
        (Field::Ipv6NextHeader, Depth::Icmpv6 | Depth::Icmpv6Long) => Some(58),
        _ => None,
    }
}

fn contradiction(rule: &Rule<'_>, layout: &Layout, direction: Direction) -> Option<String> {
    let entries = || {
        rule.entries()
            .iter()
            .filter(|entry| entry.applies(direction))
    };
    let exact =
        |field| entries().find(|entry| (entry.field, entry.operator) == (field, Operator::Equal));
    let next = |entry: &Entry<'_>| (entry.field, usize::from(entry.position) + entry.span().1);
    let reached: BTreeSet<_> = entries().map(next).collect();
    for entry in entries() {
        let (field, position) = (entry.field, usize::from(entry.position));
        if let Some(value) = implied(field, layout.depth)
            && entry.operator == Operator::Equal
            && *entry.number(0) != value
        {
            return Some(format!(
                "{field} is {value} in every packet with these headers"
            ));
        }
        if position > 1 && !reached.contains(&(field, position)) {
            return Some(format!(
                "{field} has position {position}, and no entry for the one before"
            ));
        }
    }
    let announced = *exact(Field::CoapTokenLength)?.number(0);
    let token = if layout.token {
        exact(Field::CoapToken)?.value(0).len()
    } else {
        0
    };
    (announced != token as u64)
        .then(|| format!("COAP.TKL is {announced}, and the rule's token has {token} bytes"))
}

fn loss(rule: &Rule<'_>, entry: &Entry<'_>) -> Option<&'static str> {
    let layouts = DIRECTIONS.into_iter().filter(|&way| entry.applies(way));
    let mut layouts = layouts.filter_map(|way| rule.layout(way).as_ref().ok());
    let may_differ =
        layouts.any(|layout| implied(entry.field, layout.depth) != Some(*entry.number(0)));
    let mut peers = (rule.entries().iter()).filter(|other| {
        (other.field, other.position) == (entry.field, 0) && entry.shares_direction(other)
    });
    match (entry.operator, entry.action, entry.place) {
        _ if !may_differ => None,
        (Operator::Msb(bits), Action::NotSent, Place::Header(slot))
            if bits == u16::from(slot.width) =>
        {
            None
        }
        (Operator::Ignore | Operator::Msb(_), Action::NotSent, _) => Some(match entry.target {
            Target::None => {
                "it is not sent and has no target value, so it comes back as zero or empty"
            }
            _ => "it is not sent, so it comes back as the target value whatever it was",
        }),
        _ if entry.position == 0 && peers.nth(1).is_some() => {
            Some("options at position 0 come back in the rule's order")
        }
        _ => None,
    }
}

/// Whether RFC 8824 forbids a rule to store the option's value (§5.5 and §6.1).
pub(super) fn must_be_sent(field: Field) -> bool {
    matches!(
        field,
        Field::CoapOption(
            OptionNumber::ETAG
                | OptionNumber::IF_MATCH
                | OptionNumber::IF_NONE_MATCH
                | OptionNumber::LOCATION_PATH
                | OptionNumber::LOCATION_QUERY
                | OptionNumber::BLOCK1
                | OptionNumber::BLOCK2
        )
    )
}

fn breach(entry: &Entry<'_>) -> Option<&'static str> {
    let is_sent_without = |length| entry.sends_value() && entry.length != length;
    Some(match entry.field {
        Field::CoapVersion if entry.widths.sent > 0 => {
            "the version must be elided (RFC 8824 section 4.1)"
        }
        Field::CoapToken if is_sent_without(Length::TokenLength) => {
            "a token that is sent must have the length tkl (RFC 8824 section 4.5)"
        }
        Field::URI_PATH | Field::URI_QUERY
            if is_sent_without(Length::Variable) || !entry.msb().is_multiple_of(8) =>
        {
            "an element of a path or a query must have the length var, and an MSB of whole bytes (RFC 8824 section 5.3)"
        }
        field if must_be_sent(field) && entry.action != Action::ValueSent => {
            "this option's value must be sent (RFC 8824 sections 5.5 and 6.1)"
        }
        _ => return None,
    })
}
