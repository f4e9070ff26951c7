//! Rule files past their limits.

use schc::RuleFile;

use crate::files::{only_fault, with_entry};

#[test]
fn oversized_list_is_refused_before_its_items_are_read() {
    let zeros = |count| format!("[{}0]", "0,".repeat(count));
    assert!(only_fault(&zeros(schc::MAX_RULES)).contains("MAX_RULES"));
    assert!(only_fault(&zeros(65_536)).contains("more than 65536 items"));
    let members = format!("{{{}\"a\":0}}", "\"a\":0,".repeat(65_536));
    assert!(only_fault(&members).contains("more than 65536 items"));
}

#[test]
fn few_characters_cannot_stand_for_too_much_memory() {
    let mapping = |length: &str, target: &str| {
        format!(
            r#"{{"FID": "COAP.ETag", "FP": 0, "FL": {length}, "TV": {target}, "MO": "match-mapping", "CDA": "mapping-sent"}}"#
        )
    };
    let zeros = format!("[{}0]", "0,".repeat(2048));
    let padded = with_entry(&mapping("65528", &zeros));
    assert!(only_fault(&padded).contains("MAX_FILE_TARGET_BYTES (16777216 bytes)"));

    let uses = vec![mapping("\"var\"", r#"{"INDIRECT": 1}"#); 200].join(",");
    let (rules, long) = (with_entry(&uses), "a".repeat(60_000));
    let repeated = format!(r#"{{"Indexes": {{"1": ["{long}"]}}, "SoR": {rules}}}"#);
    assert!(only_fault(&repeated).contains("MAX_FILE_TARGET_BYTES"));
}

#[test]
fn entries_of_a_whole_file_are_limited() {
    // Each rule fails at its first entry, which keeps this quick.
    let entries = "0,".repeat(schc::MAX_ENTRIES - 1);
    let rule = format!(r#"{{"RuleID": 1, "RuleIDLength": 8, "Compression": [{entries}0]}}"#);
    let fitting = schc::MAX_FILE_ENTRIES / schc::MAX_ENTRIES;
    let error = RuleFile::parse(&format!("[{}]", vec![rule; fitting + 9].join(",\n"))).unwrap_err();
    let last = error.faults().last().unwrap();
    assert_eq!(last.line(), Some(fitting + 1));
    assert!(
        last.reason().contains("MAX_FILE_ENTRIES (131072)"),
        "{last}"
    );
}

#[test]
fn long_file_is_refused_before_it_is_decoded() {
    let error = RuleFile::from_bytes(&vec![0xff; schc::MAX_FILE_LEN + 1]).unwrap_err();
    assert!(error.to_string().contains("MAX_FILE_LEN (33554432 bytes)"));
}
