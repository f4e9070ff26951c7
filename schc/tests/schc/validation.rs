//! Faults and warnings of rules.

use schc::Direction::Up;
use schc::Field::{self, *};
use schc::{
    Action, Entry, FindingKind, Fragmentation, Length, MAX_ENTRIES, MAX_RULES, Operator, Problem,
    Rule, RuleId, RuleSet, Rules, Target, lorawan,
};

const ID: RuleId = RuleId::new(1, 8);

/// The same from a borrowed and from an owned set.
#[track_caller]
fn fault(list: &[Rule]) -> String {
    let error = Rules::new(list).unwrap_err();
    assert_eq!(RuleSet::new(list).unwrap_err(), error);
    error.to_string()
}

fn warnings(rules: &[&[Entry]]) -> Vec<(FindingKind, String)> {
    let numbered = rules
        .iter()
        .zip(1..)
        .map(|(entries, id)| Rule::compression(RuleId::new(id, 8), entries));
    let list: Vec<_> = numbered.chain([lorawan::NO_COMPRESSION_RULE]).collect();
    let warnings = Rules::new(&list).unwrap().warnings();
    warnings
        .iter()
        .map(|warning| (warning.kind(), warning.to_string()))
        .collect()
}

#[test]
fn ids_must_fit_and_not_overlap() {
    let rule = |value, bits| Rule::no_compression(RuleId::new(value, bits));
    assert_eq!(
        fault(&[rule(3, 3), rule(0, 3), rule(100, 8)]),
        "rule 100/8: one ID is a prefix of the other: it overlaps rule 3/3"
    );
    assert!(fault(&[rule(1, 4), rule(1, 4)]).contains("prefix"));
    assert!(fault(&[rule(8, 3)]).contains("must fit"));
    assert!(fault(&[rule(0, 200)]).contains("32 bits"));
}

#[test]
fn faults_name_the_rule_and_the_field() {
    let path = Field::URI_PATH;
    let cases: &[(&[Entry], &str)] = &[
        (
            &[Entry::new(
                CoapCode,
                Target::Number(1),
                Operator::Equal,
                Action::Lsb,
            )],
            "LSB needs MSB",
        ),
        (
            &[Entry::new(
                CoapCode,
                Target::None,
                Operator::Ignore,
                Action::MappingSent,
            )],
            "operator does not fit",
        ),
        (
            &[Entry::new(
                CoapCode,
                Target::None,
                Operator::Equal,
                Action::NotSent,
            )],
            "needs a target",
        ),
        (&[CoapCode.computed()], "action does not fit"),
        (&[CoapCode.is(256)], "does not fit the field"),
        (&[CoapCode.msb(9, 0)], "MSB is longer"),
        (&[CoapCode.sent().bits(7)], "length"),
        (&[CoapCode.sent().at(2)], "only options repeat"),
        (&[CoapCode.one_of(&[])], "at least one"),
        (&[CoapCode.is_bytes(b"a")], "is a number"),
        (
            &[CoapCode.sent(), CoapCodeClass.sent().up()],
            "earlier entry",
        ),
        (&[CoapToken.sent().with_length(Length::Variable)], "use tkl"),
        (
            &[CoapToken.sent(), CoapTokenLength.sent()],
            "must come before",
        ),
        (&[path.msb_bytes(16, b"a")], "MSB is longer"),
        (&[path.msb_bytes(4, b"a")], "multiple of 8"),
        (&[path.is_bytes(b"a").bits(16)], "does not fit the field"),
        (&[path.is_bytes(b"a").optional()], "optional"),
        (
            &[path.one_of_paths(&[b"/a/b"]), path.sent().at(2)],
            "earlier entry",
        ),
        (
            &[path.one_of_paths(&[b"/a", b"/a/b"]), path.sent().at(3)],
            "number varies",
        ),
        (
            &[Field::option(9).sent(), OscoreKid.sent()],
            "earlier entry",
        ),
    ];
    for (entries, reason) in cases {
        let message = fault(&[Rule::compression(ID, entries)]);
        let place = format!(
            "rule 1/8, entry {} ({}): ",
            entries.len(),
            entries.last().unwrap().field()
        );
        assert!(
            message.starts_with(&place) && message.contains(reason),
            "{message}"
        );
    }
}

#[test]
fn fragmentation_parameters_are_checked() {
    for (parameters, reason) in [
        (Fragmentation::no_ack(Up).with_w_bits(1), "no W field"),
        (Fragmentation::ack_always(Up).with_w_bits(2), "1 bit"),
        (
            Fragmentation::ack_always(Up).with_window_size(8),
            "below 2^N",
        ),
        (Fragmentation::ack_always(Up).with_fcn_bits(0), "FCN"),
        (Fragmentation::ack_on_error(Up, 7), "L2 Word"),
        (
            Fragmentation::ack_on_error(Up, 8).with_dtag_bits(255),
            "DTag",
        ),
    ] {
        assert!(
            fault(&[Rule::fragmentation(ID, parameters)]).contains(reason),
            "{reason}"
        );
    }
}

#[test]
fn limits_are_named() {
    let rules: Vec<_> = (0..)
        .take(MAX_RULES + 1)
        .map(|id| Rule::no_compression(RuleId::new(id, 16)))
        .collect();
    let error = RuleSet::new(&rules).unwrap_err();
    assert_eq!(error.problem(), Problem::TooManyRules);
    assert!(
        error
            .to_string()
            .contains(&format!("MAX_RULES ({MAX_RULES})"))
    );
    let entries = vec![Field::URI_PATH.sent().at(0); MAX_ENTRIES + 1];
    assert!(
        fault(&[Rule::compression(ID, &entries)]).contains(&format!("MAX_ENTRIES ({MAX_ENTRIES})"))
    );
}

#[test]
fn sound_rules_have_no_warning() {
    let narrow = [CoapCode.is(1), Field::URI_PATH.is_bytes(b"a")];
    let wide = [CoapCode.sent(), Field::URI_PATH.sent()];
    assert_eq!(warnings(&[&narrow, &wide, &[CoapCode.sent().up()]]), []);
}

#[test]
fn doubtful_rules_get_a_warning() {
    use FindingKind::{Lossy, Nonconforming, Unreachable};
    let (any, path) = (CoapCode.sent(), Field::URI_PATH);
    let coap = |version, token| {
        [
            version,
            CoapType.sent(),
            CoapTokenLength.sent(),
            any,
            CoapMessageId.sent(),
            token,
        ]
    };
    let cases: &[(&[&[Entry]], FindingKind, &str)] = &[
        (
            &[&[CoapCode.replaced_by(1)]],
            Lossy,
            "rule 1/8, COAP.CODE: lossy",
        ),
        (
            &[&[CoapCode.msb(3, 64)], &[CoapCode.one_of(&[68, 69])]],
            Unreachable,
            "rule 2/8: never reached: rule 1/8",
        ),
        (
            &[&[any, path.sent()], &[any, path.msb_bytes(8, b"a")]],
            Unreachable,
            "rule 2/8: never reached",
        ),
        (
            &[&[any, CoapType.sent()]],
            Unreachable,
            "no entry for COAP.VER",
        ),
        (&[&[any, path.sent().at(2)]], Unreachable, "position 2"),
        (
            &[&[any.up(), path.sent().down()]],
            Unreachable,
            "going down",
        ),
        (
            &[&[any, Field::option(23).is(6)]],
            Nonconforming,
            "must be sent",
        ),
        (
            &[&[any, Field::option(23).msb(8, 0x100)]],
            Nonconforming,
            "must be sent",
        ),
        (
            &[&[any, Field::option(5).empty()]],
            Nonconforming,
            "must be sent",
        ),
        (
            &[&[any, path.sent().bits(32)]],
            Nonconforming,
            "section 5.3",
        ),
        (
            &[&[
                any,
                Field::URI_QUERY
                    .msb_bytes(12, b"k=")
                    .with_length(Length::VariableBits),
            ]],
            Nonconforming,
            "section 5.3",
        ),
        (
            &[&coap(CoapVersion.is(1), CoapToken.sent().bits(16))],
            Nonconforming,
            "section 4.5",
        ),
        (
            &[&coap(CoapVersion.sent(), CoapToken.sent())],
            Nonconforming,
            "section 4.1",
        ),
        (
            &[&coap(CoapVersion.one_of(&[1, 2]), CoapToken.sent())],
            Nonconforming,
            "section 4.1",
        ),
    ];
    for (rules, kind, text) in cases {
        let found = warnings(rules);
        assert!(
            found.len() == 1 && found[0].0 == *kind && found[0].1.contains(text),
            "{found:?}"
        );
    }
}

#[test]
fn search_for_hidden_rules_says_when_it_stops() {
    let values: Vec<_> = (0..20_000).collect();
    let rule = [CoapCode.sent(), Field::OBSERVE.one_of(&values)];
    let found = warnings(&[&rule, &rule]);
    assert!(
        matches!(&*found, [(FindingKind::Unchecked, _)]),
        "{found:?}"
    );
}
