//! The format's keywords. Where several mean the same, the first is written.

use crate::rule::{
    AckBehavior, AckFormat, Action, Direction, LastTile, Length, Mode, Operator, Profile,
};

pub(super) const DIRECTIONS: &[(&str, Option<Direction>)] = &[
    ("BI", None),
    ("UP", Some(Direction::Up)),
    ("DW", Some(Direction::Down)),
    ("down", Some(Direction::Down)),
    ("bidirectional", None),
];

pub(super) const LENGTHS: &[(&str, Length)] = &[
    ("var", Length::Variable),
    ("var_bit", Length::VariableBits),
    ("tkl", Length::TokenLength),
    ("osc.piv", Length::PivLength),
];

pub(super) const OPERATORS: &[(&str, Operator)] = &[
    ("equal", Operator::Equal),
    ("ignore", Operator::Ignore),
    ("MSB", Operator::Msb(0)),
    ("match-mapping", Operator::MatchMapping),
    ("rev-rule-match", Operator::ReverseRule),
];

pub(super) const ACTIONS: &[(&str, Action)] = &[
    ("not-sent", Action::NotSent),
    ("value-sent", Action::ValueSent),
    ("mapping-sent", Action::MappingSent),
    ("LSB", Action::Lsb),
    ("compute-length", Action::Compute),
    ("compute-checksum", Action::Compute),
    ("compute", Action::Compute),
    ("DEVIID", Action::DevIid),
    ("compute-deviid", Action::DevIid),
    ("APPIID", Action::AppIid),
    ("compute-appiid", Action::AppIid),
    ("rev-compressed-sent", Action::ReverseCompressed),
];

pub(super) const MODES: &[(&str, Mode)] = &[
    ("NoAck", Mode::NoAck),
    ("AckAlways", Mode::AckAlways),
    ("AckOnError", Mode::AckOnError),
];

pub(super) const TECHNOLOGIES: &[(&str, Profile)] = &[
    ("generic", Profile::Generic),
    ("LoRaWAN", Profile::LoRaWan),
    ("Sigfox", Profile::Sigfox),
];

pub(super) const ACK_BEHAVIORS: &[(&str, AckBehavior)] = &[
    ("afterAll1", AckBehavior::AfterAll1),
    ("afterAll0", AckBehavior::AfterAll0),
    ("afterAny", AckBehavior::ByLayer2),
    ("everyWindow", AckBehavior::EveryWindow),
];

pub(super) const ACK_FORMATS: &[(&str, AckFormat)] = &[
    ("single", AckFormat::Single),
    ("compound", AckFormat::Compound),
    ("compoundUncompressed", AckFormat::CompoundUncompressed),
];

pub(super) const LAST_TILES: &[(&str, LastTile)] = &[
    ("false", LastTile::Regular),
    ("true", LastTile::All1),
    ("senderChoice", LastTile::SenderChoice),
];

pub(super) const CHECK_SEQUENCES: &[(&str, ())] =
    &[("RCS_CRC32", ()), ("RCS_RFC8724", ()), ("crc32", ())];
