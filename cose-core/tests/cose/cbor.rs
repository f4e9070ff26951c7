//! Our reader and writer, against RFC 8949 and against ciborium.

use ciborium::Value;
use cose_core::Error;
use cose_core::cbor::{Item, Writer};
use cose_core::error::{Malformed, Unsupported};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// RFC 8949 Appendix A
#[test]
fn diagnostic_notation_is_the_printed_one() {
    let examples = [
        ("1bffffffffffffffff", "18446744073709551615"),
        ("3bffffffffffffffff", "-18446744073709551616"),
        ("3903e7", "-1000"),
        ("f98000", "-0.0"),
        ("f97bff", "65504.0"),
        ("f90001", "5.960464477539063e-8"),
        ("fa47c35000", "100000.0"),
        ("fbc010666666666666", "-4.1"),
        ("f9fc00", "-Infinity"),
        ("f97e00", "NaN"),
        ("f7", "undefined"),
        ("f8ff", "simple(255)"),
        ("d74401020304", "23(h'01020304')"),
        ("62225c", r#""\"\\""#),
        ("a26161016162820203", r#"{"a": 1, "b": [2, 3]}"#),
    ];
    for (encoded, printed) in examples {
        assert_eq!(
            Item::decode(&hex::decode(encoded).unwrap())
                .unwrap()
                .to_string(),
            printed
        );
    }
}

#[test]
fn control_characters_are_escaped() {
    let item = Item::decode("\x66\x1b\n\u{202e}a".as_bytes()).unwrap();
    assert_eq!(item.to_string(), r#""\u001b\u000a\u202ea""#);
}

/// RFC 8949 Appendix F.1
#[test]
fn items_that_are_not_well_formed_are_refused() {
    let examples = "18 1a0102 f900 41 61 5affffffff00 81 8200 a1 a20102 a100 c0 9f 9f0102 bf bf01020102 819f 9f8000 \
        1c 3d 5e 7c 9d be dc fc fe f800 f81f ff 81ff 8200ff a1ff a1ff00 a100ff 9f81ff bf00ff bf000000ff 1f 3f df";
    for encoded in examples.split_whitespace() {
        let bytes = hex::decode(encoded).unwrap();
        assert!(
            matches!(Item::decode(&bytes), Err(Error::Malformed(_))),
            "{encoded}"
        );
    }
}

fn values() -> impl Strategy<Value = Value> {
    let leaf = prop_oneof![
        (any::<i64>(), 0..64).prop_map(|(int, shift)| Value::from(int >> shift)),
        any::<u64>().prop_map(Value::from),
        any::<Vec<u8>>().prop_map(Value::Bytes),
        any::<String>().prop_map(Value::Text),
        any::<bool>().prop_map(Value::Bool),
        Just(Value::Null),
    ];
    leaf.prop_recursive(4, 32, 4, |inner| {
        prop_oneof![
            prop::collection::vec(inner.clone(), 0..30).prop_map(Value::Array),
            prop::collection::vec((inner.clone(), inner.clone()), 0..4).prop_map(Value::Map),
            (4..u64::MAX, inner).prop_map(|(tag, inner)| Value::Tag(tag, inner.into())),
        ]
    })
}

fn encoded(value: &Value) -> Vec<u8> {
    let mut bytes = Vec::new();
    ciborium::into_writer(value, &mut bytes).unwrap();
    bytes
}

/// Writes again what our reader sees.
fn rewrite(item: Item, writer: &mut Writer) {
    if let Some(items) = item.as_array() {
        writer.array(items.clone().count());
        items.for_each(|item| rewrite(item, writer));
    } else if let Some(pairs) = item.as_pairs() {
        writer.map(pairs.clone().count());
        pairs
            .flat_map(<[_; 2]>::from)
            .for_each(|item| rewrite(item, writer));
    } else if let Some((tag, inner)) = item.as_tagged() {
        rewrite(inner, writer.tag(tag));
    } else {
        match (
            item.as_uint(),
            item.as_int(),
            item.as_bytes(),
            item.as_text(),
            item.as_bool(),
        ) {
            (Some(uint), ..) => writer.uint(uint),
            (_, Some(int), ..) => writer.int(int),
            (_, _, Some(bytes), ..) => writer.bytes(bytes),
            (.., Some(text), _) => writer.text(text),
            (.., Some(value)) => writer.bool(value),
            _ => writer.null(),
        };
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000,
        rng_seed: RngSeed::Fixed(8949),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn we_read_and_write_what_ciborium_writes(value in values()) {
        let bytes = encoded(&value);
        let mut buffer = vec![0; bytes.len()];
        let mut writer = Writer::new(&mut buffer);
        rewrite(Item::decode(&bytes).unwrap(), &mut writer);
        prop_assert_eq!(writer.finish().unwrap(), &bytes);
    }

    #[test]
    fn we_agree_with_ciborium_on_damaged_input(value in values(), place: prop::sample::Index, byte: u8) {
        let mut bytes = encoded(&value);
        *place.get_mut(&mut bytes) = byte;
        let mut rest = &bytes[..];
        match (Item::decode(&bytes), ciborium::from_reader::<Value, _>(&mut rest)) {
            (Err(Error::Unsupported(Unsupported::ChunkedString(_))), _) => {}
            // ciborium takes a small simple value in two bytes, which RFC 8949 §3.3 forbids.
            (Err(Error::Malformed(Malformed::Cbor(at))), _) if bytes[at] == 0xf8 => {}
            // It has no value for an unassigned simple one, nor for a bignum tag on anything else.
            (Ok(item), Err(ciborium::de::Error::Semantic(..))) => {
                let text = item.to_string();
                prop_assert!(["simple(", "2(", "3("].iter().any(|part| text.contains(part)));
            }
            (ours, theirs) => prop_assert_eq!(ours.is_ok(), theirs.is_ok() && rest.is_empty()),
        }
    }

    #[test]
    fn half_precision_is_read_as_ciborium_reads_it(bits: [u8; 2]) {
        let bytes = [0xf9, bits[0], bits[1]];
        let (ours, theirs) = (Item::decode(&bytes).unwrap().as_float().unwrap(), ciborium::from_reader::<f64, _>(&bytes[..]).unwrap());
        prop_assert!(ours.to_bits() == theirs.to_bits() || (ours.is_nan() && theirs.is_nan()));
    }
}
