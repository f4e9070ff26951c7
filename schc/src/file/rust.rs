//! Rules as Rust source, for firmware. Bytes from a rule appear only as escaped literals.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::time::Duration;

use crate::rule::{
    Action, Entry, Field, Fragmentation, Length, Mode, Nature, Operator, Rule, Target,
};

pub(super) fn write(rules: &[Rule<'_>]) -> String {
    let rules: String = rules.iter().map(rule).collect();
    let body = format!("    rules![\n{rules}    ]");
    let types = [
        "AckBehavior",
        "AckFormat",
        "Action",
        "Direction",
        "Entry",
        "Field",
        "Fragmentation",
        "LastTile",
        "Length",
        "Operator",
        "Profile",
        "Rule",
        "RuleId",
        "Target",
    ];
    format!(
        "/// The SCHC rules, checked while compiling.\n\
         pub const RULES: schc::Rules<'static> = {{\n    \
         #[allow(unused_imports)]\n    \
         use schc::{{\n        {}, rules,\n    }};\n\n{body}\n}};\n",
        types.join(", ").replace(" LastTile", "\n        LastTile"),
    )
}

fn rule(rule: &Rule<'_>) -> String {
    let id = format!("RuleId::new({}, {})", rule.id().value(), rule.id().bits());
    let call = match rule.nature() {
        Nature::NoCompression => format!("no_compression({id})"),
        Nature::Compression(entries) => {
            let lines: String = entries
                .iter()
                .map(|e| format!("            {},\n", entry(e)))
                .collect();
            format!("compression({id}, &[\n{lines}        ])")
        }
        Nature::Fragmentation(parameters) => {
            let calls = fragmentation(parameters).join("\n                .");
            format!("fragmentation(\n            {id},\n            {calls},\n        )")
        }
    };
    format!("        Rule::{call},\n")
}

fn entry(entry: &Entry<'_>) -> String {
    let field = match entry.field {
        Field::URI_PATH => "Field::URI_PATH".into(),
        Field::URI_QUERY => "Field::URI_QUERY".into(),
        Field::CoapOption(number) => format!("Field::option({})", number.get()),
        named => format!("Field::{named:?}"),
    };
    let (kind, value) = target(entry.target);
    let suffix = match entry.target {
        Target::Bytes(_) | Target::List(_) => "_bytes",
        Target::Groups(_) => "_paths",
        _ => "",
    };
    let mut text = match (entry.target, entry.operator, entry.action) {
        (Target::None, Operator::Ignore, Action::ValueSent) => format!("{field}.sent()"),
        (Target::None, Operator::Ignore, Action::Compute | Action::DevIid | Action::AppIid) => {
            format!("{field}.computed()")
        }
        (Target::Number(_), Operator::Ignore, Action::NotSent) => {
            format!("{field}.replaced_by({value})")
        }
        (Target::Number(_) | Target::Bytes(_), Operator::Equal, Action::NotSent) => {
            format!("{field}.is{suffix}({value})")
        }
        (Target::Number(_) | Target::Bytes(_), Operator::Msb(bits), Action::Lsb) => {
            format!("{field}.msb{suffix}({bits}, {value})")
        }
        (Target::Numbers(_) | Target::List(_) | Target::Groups(_), _, Action::MappingSent) => {
            format!("{field}.one_of{suffix}({value})")
        }
        (target, operator, action) => {
            let value = if target == Target::None {
                value
            } else {
                format!("({value})")
            };
            format!(
                "Entry::new({field}, Target::{kind}{value}, Operator::{operator:?}, Action::{action:?})"
            )
        }
    };
    match entry.length {
        usual if usual == entry.field.usual_length() => {}
        Length::Fixed(bits) => text += &format!(".bits({bits})"),
        function => text += &format!(".with_length(Length::{function:?})"),
    }
    if entry.position != 1 {
        text += &format!(".at({})", entry.position);
    }
    if entry.optional {
        text += ".optional()";
    }
    if let Some(direction) = entry.direction {
        text += &format!(".{direction}()");
    }
    text
}

/// The variant's name, and its contents.
fn target(target: Target<'_>) -> (&'static str, String) {
    let number = |number: &u64| {
        if *number > 0xffff {
            format!("{number:#x}")
        } else {
            number.to_string()
        }
    };
    let bytes = |bytes: &&[u8]| format!("b\"{}\"", bytes.escape_ascii());
    let list = |items: Vec<String>| format!("&[{}]", items.join(", "));
    match target {
        Target::None => ("None", String::new()),
        Target::Number(value) => ("Number", number(&value)),
        Target::Bytes(value) => ("Bytes", bytes(&value)),
        Target::Numbers(values) => ("Numbers", list(values.iter().map(number).collect())),
        Target::List(values) => ("List", list(values.iter().map(bytes).collect())),
        Target::Groups(values) => ("Groups", list(values.iter().map(bytes).collect())),
        Target::Indirect(index) => ("Indirect", index.to_string()),
    }
}

/// The constructor, and a call for each parameter that it does not give.
fn fragmentation(rule: &Fragmentation) -> Vec<String> {
    let direction = format!("Direction::{:?}", rule.direction);
    let mut usual = Fragmentation::new(rule.mode, rule.direction);
    let mut calls = Vec::from([match rule.mode {
        Mode::NoAck => format!("Fragmentation::no_ack({direction})"),
        Mode::AckAlways => format!("Fragmentation::ack_always({direction})"),
        Mode::AckOnError => {
            usual.tile_bits = rule.tile_bits;
            format!(
                "Fragmentation::ack_on_error({direction}, {})",
                rule.tile_bits
            )
        }
    }]);
    macro_rules! unusual {
        ($($name:ident $prefix:literal)*) => {$(
            if rule.$name != usual.$name {
                calls.push(format!("with_{}({}{:?})", stringify!($name), $prefix, rule.$name));
            }
        )*};
    }
    unusual! {
        profile "Profile::" l2_word_bits "" dtag_bits "" w_bits "" fcn_bits "" tile_bits ""
        last_tile "LastTile::" ack_behavior "AckBehavior::" ack_format "AckFormat::"
        short_penultimate "" rcs_covers_length "" early_dtag_reuse ""
        max_ack_requests "" max_packet_size "" max_interleaved ""
    }
    if rule.window_size() != rule.all_1() {
        calls.push(format!("with_window_size({})", rule.window_size()));
    }
    let duration = |timer: Duration| match timer.subsec_micros() {
        0 => format!("core::time::Duration::from_secs({})", timer.as_secs()),
        _ => format!("core::time::Duration::from_micros({})", timer.as_micros()),
    };
    if rule.retransmission() != usual.retransmission() {
        calls.push(format!(
            "with_retransmission({})",
            duration(rule.retransmission())
        ));
    }
    calls.extend(
        rule.stated_inactivity()
            .map(|timer| format!("with_inactivity({})", duration(timer))),
    );
    calls
}
