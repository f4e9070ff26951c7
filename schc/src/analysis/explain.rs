//! What each rule makes of a packet.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt;

use super::fields::{FieldValue, fields};
use crate::bits::Bits;
use crate::compression::Plan;
use crate::compression::compress::{Miss, Observer, compress};
use crate::compressor::Compressor;
use crate::error::Error;
use crate::protocol::Parsed;
use crate::protocol::coap::Occurrences;
use crate::rule::field::Place;
use crate::rule::layout::Depth;
use crate::rule::{Action, Direction, Entry, Field, Nature, Operator, Rule, RuleId, Target};
use crate::text::{Hex, table};

/// Why a packet takes its rule. It prints as a report: a line for each compression rule, and then
/// the bits that each field sends.
#[derive(Clone, Debug)]
pub struct Explanation {
    attempts: Vec<Attempt>,
    outcome: Result<(RuleId, usize), Error>,
    compressed: Vec<u8>,
    plain_len: usize,
    rows: Vec<[String; 5]>,
}

/// One compression rule, tried on the packet.
#[derive(Clone, Debug)]
pub struct Attempt {
    rule: RuleId,
    field: Option<Field>,
    outcome: Result<usize, String>,
}

impl Compressor<'_> {
    /// Tries every rule on a packet, and says what came of it.
    ///
    /// ```
    /// use schc::{Compressor, Direction, Field, Rule, RuleId, Rules, Stack, rules};
    ///
    /// const RULES: Rules = rules![
    ///     Rule::compression(RuleId::new(0, 1), &[Field::CoapCode.is(69)]),
    ///     Rule::compression(RuleId::new(1, 1), &[Field::CoapCode.sent()]),
    /// ];
    /// let explanation = Compressor::new(RULES, Stack::OscorePlaintext).explain(Direction::Up, &[68]);
    /// assert_eq!(explanation.attempts()[0].failed_field(), Some(Field::CoapCode));
    /// assert_eq!(explanation.rule(), Ok(RuleId::new(1, 1)));
    /// println!("{explanation}");
    /// ```
    pub fn explain(&self, direction: Direction, packet: &[u8]) -> Explanation {
        let chosen = self.write(direction, packet, &mut []);
        let mut explanation = Explanation {
            attempts: Vec::new(),
            outcome: chosen.map(|(rule, bits)| (rule.id(), bits)),
            compressed: self.compress_to_vec(direction, packet).unwrap_or_default(),
            plain_len: packet.len(),
            rows: Vec::from([["field", "value", "action", "bits", "sent"].map(String::from)]),
        };
        if let Err(Error::TooLong { .. }) = chosen {
            return explanation;
        }
        let mut parsed = Parsed::new(packet, direction);
        let parsed = parsed.parse(&self.link);
        for rule in self.rules().as_slice() {
            let mut trace = Trace::default();
            if let Nature::Compression(_) = rule.nature() {
                let plan = Plan {
                    rule,
                    shortcut: None,
                    irregular: self.rules().irregular.choose,
                    link: &self.link,
                };
                let outcome = compress(plan, parsed, &mut [], &mut trace);
                explanation
                    .attempts
                    .push(Attempt::new(rule, parsed, &trace, outcome));
            }
            if let Ok((chosen, bits)) = chosen
                && chosen.id() == rule.id()
            {
                explanation.add_rows(rule, parsed, &trace, bits);
            }
        }
        explanation
    }
}

/// Where each entry's residue, and the payload, start.
#[derive(Default)]
struct Trace {
    entries: Vec<(usize, usize)>,
    payload: Option<usize>,
}

impl Observer for Trace {
    fn entry(&mut self, index: usize, position: usize) {
        self.entries.push((index, position));
    }

    fn payload(&mut self, position: usize) {
        self.payload = Some(position);
    }
}

impl Explanation {
    /// The rule that the packet takes.
    ///
    /// # Errors
    ///
    /// [`Error::NoRule`] and [`Error::TooLong`], as from [`Compressor::compress`].
    pub fn rule(&self) -> Result<RuleId, Error> {
        self.outcome.map(|(rule, _)| rule)
    }

    /// Each compression rule, in order.
    pub fn attempts(&self) -> &[Attempt] {
        &self.attempts
    }

    fn add_rows(&mut self, rule: &Rule<'_>, packet: &Parsed<'_>, trace: &Trace, len: usize) {
        let id_end = rule.id().bits().into();
        let payload = trace.payload.unwrap_or(id_end);
        let mut add = |name: String, value: String, action: String, start: usize, end: usize| {
            let sent = binary(Bits::new(&self.compressed).first(end).skip(start));
            self.rows
                .push([name, value, action, (end - start).to_string(), sent]);
        };
        add(
            "rule ID".into(),
            rule.id().to_string(),
            String::new(),
            0,
            id_end,
        );
        let ends = trace
            .entries
            .iter()
            .skip(1)
            .map(|&(_, start)| start)
            .chain([payload]);
        for (&(index, start), end) in trace.entries.iter().zip(ends) {
            if let Some(entry) = rule.entries().get(index) {
                add(
                    label(entry),
                    value(entry, packet),
                    entry.action.to_string(),
                    start,
                    end,
                );
            }
        }
        add(
            "payload".into(),
            format!("{} bytes", (len - payload) / 8),
            String::new(),
            payload,
            len,
        );
        add(
            "padding".into(),
            String::new(),
            String::new(),
            len,
            len.next_multiple_of(8),
        );
    }
}

impl Attempt {
    fn new(
        rule: &Rule<'_>,
        packet: &Parsed<'_>,
        trace: &Trace,
        outcome: Result<usize, Miss>,
    ) -> Self {
        let entry = trace
            .entries
            .last()
            .and_then(|&(index, _)| rule.entries().get(index));
        let (field, outcome) = match outcome {
            Ok(bits) => (None, Ok(bits)),
            Err(miss) => {
                let (field, reason) = reason(rule, entry, packet, miss);
                (field, Err(reason))
            }
        };
        Self {
            rule: rule.id(),
            field,
            outcome,
        }
    }

    /// The rule.
    pub fn rule(&self) -> RuleId {
        self.rule
    }

    /// The length of the SCHC Packet in bits, if the rule matches.
    pub fn bit_len(&self) -> Option<usize> {
        self.outcome.as_ref().ok().copied()
    }

    /// Why the rule does not match, in words that may change.
    pub fn reason(&self) -> Option<&str> {
        self.outcome.as_ref().err().map(String::as_str)
    }

    /// The first field that does not match, where one field is the reason.
    pub fn failed_field(&self) -> Option<Field> {
        self.field
    }
}

fn reason(
    rule: &Rule<'_>,
    entry: Option<&Entry<'_>>,
    packet: &Parsed<'_>,
    miss: Miss,
) -> (Option<Field>, String) {
    let extra = |field: Field| {
        (
            Some(field),
            format!("the packet has {field}, which the rule lacks"),
        )
    };
    let (entry, text) = match (miss, rule.layout(packet.direction), entry) {
        (_, Err(unusable), _) => {
            return (
                unusable.field(),
                format!("not used going {}: {unusable}", packet.direction),
            );
        }
        (Miss::ExtraToken, ..) => return extra(Field::CoapToken),
        (Miss::ExtraPart(part), ..) => {
            let field = Field::OSCORE.get(usize::from(part));
            return field.copied().map(extra).unwrap_or_default();
        }
        (Miss::ExtraOption(ordinal), ..) => {
            let option = Occurrences::new(&packet.message).nth(ordinal.into());
            return option.map_or((None, String::new()), |option| extra(option.number.into()));
        }
        (Miss::Header | Miss::Unusable, Ok(layout), _) | (_, Ok(layout), None) => {
            return (
                None,
                format!("the packet does not parse as {}", headers(layout.depth)),
            );
        }
        (Miss::Absent, _, Some(entry)) => {
            return (Some(entry.field), format!("{} is absent", label(entry)));
        }
        (Miss::Operator, _, Some(entry)) => (entry, wanted(entry)),
        (Miss::Length, _, Some(entry)) => (entry, "whose length is not the rule's".into()),
        (Miss::Derived, _, Some(entry)) if entry.action == Action::Compute => {
            (entry, "which is not what it computes to".into())
        }
        (Miss::Derived, _, Some(entry)) => (
            entry,
            "and the link layer gives another identifier or none".into(),
        ),
        (Miss::Empty, _, Some(entry)) => (entry, "which would be taken for absent".into()),
        (Miss::Oscore, _, Some(entry)) => (
            entry,
            "in an OSCORE option that is shorter than its flags say".into(),
        ),
    };
    (
        Some(entry.field),
        format!("{} is {}, {text}", label(entry), value(entry, packet)),
    )
}

fn headers(depth: Depth) -> &'static str {
    match depth {
        Depth::Ipv6 => "IPv6",
        Depth::Udp => "IPv6 and UDP",
        Depth::UdpCoap => "IPv6, UDP and CoAP",
        Depth::Icmpv6 | Depth::Icmpv6Long => "IPv6 and ICMPv6",
        Depth::Coap => "CoAP",
        Depth::Plaintext => "an OSCORE plaintext",
    }
}

fn wanted(entry: &Entry<'_>) -> String {
    let target = match entry.place {
        Place::Header(_) => number(*entry.number(0)),
        _ => bytes(&entry.value(0).to_vec()),
    };
    match entry.operator {
        Operator::Msb(bits) => format!("whose first {bits} bits are not those of {target}"),
        Operator::MatchMapping => "which is not in the mapping".into(),
        _ => format!("not {target}"),
    }
}

fn label(entry: &Entry<'_>) -> String {
    match entry.position {
        1 => entry.field.to_string(),
        position => format!("{}[{position}]", entry.field),
    }
}

/// The packet's value for an entry. Where the entry has a choice of options, all of them.
fn value(entry: &Entry<'_>, packet: &Parsed<'_>) -> String {
    let options = Occurrences::new(&packet.message);
    let values: Vec<_> = match (entry.place, packet.depth) {
        (Place::Header(slot), _) => return number(slot.get(&packet.words)),
        (Place::Icmpv6Payload, _) => return "the rest".into(),
        (Place::Token, _) => return bytes(packet.message.token()),
        (Place::Option(number), _) => {
            let first = usize::from(entry.position);
            let span = if let Target::Groups(_) = entry.target {
                entry.span().1
            } else {
                1
            };
            options
                .filter(|option| option.number == number)
                .filter(|option| first == 0 || (first..first + span).contains(&option.position))
                .map(|option| bytes(option.value))
                .collect()
        }
        (Place::Oscore(_), depth) => (depth.into_iter().flat_map(|depth| fields(packet, depth)))
            .filter_map(|observed| match observed.value {
                FieldValue::Bytes(value) if observed.field == entry.field => Some(bytes(&value)),
                _ => None,
            })
            .collect(),
    };
    if values.is_empty() {
        "absent".into()
    } else {
        values.join(" ")
    }
}

fn number(number: u64) -> String {
    if number > 0xffff {
        format!("{number:#x}")
    } else {
        number.to_string()
    }
}

fn bytes(bytes: &[u8]) -> String {
    match bytes.iter().all(|byte| (b' '..=b'~').contains(byte)) {
        true => format!("\"{}\"", bytes.escape_ascii()),
        false => format!("0x{}", Hex(bytes)),
    }
}

fn binary(mut bits: Bits<'_>) -> String {
    const SHOWN: usize = 64;
    let more = if bits.len() > SHOWN { "..." } else { "" };
    let len = bits.len().min(SHOWN);
    match bits.read(len) {
        Some(value) if len > 0 => format!("{value:0len$b}{more}"),
        _ => String::new(),
    }
}

impl fmt::Display for Attempt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.outcome {
            Ok(bits) => write!(f, "rule {}: matches, in {bits} bits", self.rule),
            Err(reason) => write!(f, "rule {}: no match: {reason}", self.rule),
        }
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.attempts
            .iter()
            .try_for_each(|attempt| writeln!(f, "{attempt}"))?;
        let (rule, bits) = match self.outcome {
            Ok(outcome) => outcome,
            Err(error) => return writeln!(f, "{error}"),
        };
        if !self.attempts.iter().any(|attempt| attempt.rule == rule) {
            writeln!(f, "rule {rule}: no compression")?;
        }
        writeln!(f)?;
        table(f, &self.rows)?;
        let (from, to) = (self.plain_len, self.compressed.len());
        writeln!(
            f,
            "\n{from} bytes to {to} ({bits} bits): {}",
            Hex(&self.compressed)
        )
    }
}
