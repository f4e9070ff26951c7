//! The CBOR reader takes nothing that ciborium finds ill-formed, and prints only plain text.
#![no_main]

use cose_core::cbor::{Item, Map};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let map = fuzz::shown(Map::decode(input));
    let Some(item) = fuzz::shown(Item::decode(input)) else {
        assert!(map.is_none());
        return;
    };
    assert!(!item.to_string().chars().any(char::is_control));
    let mut rest = input;
    match ciborium::from_reader::<ciborium::Value, _>(&mut rest) {
        Ok(_) => assert!(rest.is_empty()),
        Err(error) => assert!(matches!(error, ciborium::de::Error::Semantic(..))),
    }
    if let Some(map) = map {
        let mut labels: Vec<_> = map.iter().map(|(label, _)| label).collect();
        labels.sort();
        labels.dedup();
        assert_eq!(labels.len(), item.as_pairs().unwrap().count());
    }
});
