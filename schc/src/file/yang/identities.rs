//! The identities of the models.

use alloc::format;
use alloc::string::String;

use crate::file::json::{fold, folds_to};
use crate::rule::{AckBehavior, Action, Direction, Field, LastTile, Length, Mode, Operator};

/// Writes each name with its module's before it.
macro_rules! identities {
    ($($table:ident: $type:ty = { $($name:literal => $meaning:expr,)* })*) => {
        $(pub(super) const $table: &[(&str, $type)] = &[$((concat!("ietf-schc:", $name), $meaning)),*];)*
    };
}

identities! {
    NATURES: Kind = {
        "nature-compression" => Kind::Compression,
        "nature-no-compression" => Kind::NoCompression,
        "nature-fragmentation" => Kind::Fragmentation,
    }
    DIRECTIONS: Option<Direction> = {
        "di-bidirectional" => None,
        "di-up" => Some(Direction::Up),
        "di-down" => Some(Direction::Down),
    }
    LENGTHS: Length = {
        "fl-variable" => Length::Variable,
        "fl-token-length" => Length::TokenLength,
    }
    OPERATORS: Operator = {
        "mo-equal" => Operator::Equal,
        "mo-ignore" => Operator::Ignore,
        "mo-msb" => Operator::Msb(0),
        "mo-match-mapping" => Operator::MatchMapping,
    }
    ACTIONS: Action = {
        "cda-not-sent" => Action::NotSent,
        "cda-value-sent" => Action::ValueSent,
        "cda-mapping-sent" => Action::MappingSent,
        "cda-lsb" => Action::Lsb,
        "cda-compute" => Action::Compute,
        "cda-deviid" => Action::DevIid,
        "cda-appiid" => Action::AppIid,
    }
    MODES: Mode = {
        "fragmentation-mode-no-ack" => Mode::NoAck,
        "fragmentation-mode-ack-always" => Mode::AckAlways,
        "fragmentation-mode-ack-on-error" => Mode::AckOnError,
    }
    ACK_BEHAVIORS: AckBehavior = {
        "ack-behavior-after-all-0" => AckBehavior::AfterAll0,
        "ack-behavior-after-all-1" => AckBehavior::AfterAll1,
        "ack-behavior-by-layer2" => AckBehavior::ByLayer2,
    }
    LAST_TILES: LastTile = {
        "all-1-data-no" => LastTile::Regular,
        "all-1-data-yes" => LastTile::All1,
        "all-1-data-sender-choice" => LastTile::SenderChoice,
    }
    CHECK_SEQUENCES: () = {
        "rcs-crc32" => (),
    }
}

/// Whether ACKs are compound.
pub(super) const BITMAP_FORMATS: &[(&str, bool)] = &[
    ("ietf-schc-compound-ack:bitmap-RFC8724", false),
    ("ietf-schc-compound-ack:bitmap-compound-ack", true),
];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Compression,
    NoCompression,
    Fragmentation,
}

/// The options that RFC 9363 has an identity for.
const OPTIONS: [u16; 20] = [
    1, 3, 4, 5, 6, 7, 8, 11, 12, 14, 15, 17, 20, 23, 27, 28, 35, 39, 60, 258,
];

/// ICMPv6 is not in RFC 9363. Its fields take the names that OpenSCHC writes.
pub(super) fn of_field(field: Field) -> Option<String> {
    match (field, field.identity()) {
        (Field::Icmpv6Unused | Field::Icmpv6Payload, _) => None,
        (_, Some(name)) if name.starts_with("icmpv6") => Some(format!("ietf-schc-oam:fid-{name}")),
        (_, Some(name)) => Some(format!("ietf-schc:fid-{name}")),
        (Field::CoapOption(number), _) if OPTIONS.contains(&number.get()) => Some(format!(
            "ietf-schc:fid-coap-option-{}",
            number.name()?.to_ascii_lowercase()
        )),
        _ => None,
    }
}

pub(super) fn field(identity: &str) -> Option<Field> {
    let identity = fold(identity);
    let name = identity.strip_prefix("fid")?;
    let mut fields = Field::NAMED
        .iter()
        .copied()
        .chain(OPTIONS.map(Field::option));
    fields.find(|field| match field.identity() {
        Some(known) => folds_to(known, name),
        None => (field.name().zip(name.strip_prefix("coapoption")))
            .is_some_and(|(known, option)| folds_to(known, option)),
    })
}
