//! What the types promise, beyond their signatures.

use std::error::Error;
use std::fmt::Debug;
use std::panic::RefUnwindSafe;

use schc::{Compressor, Direction, RuleSet, Rules, Stack};

#[test]
fn types_cross_threads_and_errors_box() {
    fn shared<T: Clone + Debug + Send + Sync + RefUnwindSafe + 'static>() {}
    fn error<T: Error + Send + Sync + 'static>() {}
    shared::<(Rules, Compressor, schc::Packet, RuleSet, schc::RuleFile)>();
    shared::<(schc::Learner, schc::Stats, schc::Explanation)>();
    error::<schc::Error>();
    error::<schc::RuleError>();
    error::<schc::LoadError>();
    error::<schc::ExportError>();
    error::<schc::LearnError>();
}

#[test]
fn leaked_rules_outlive_their_text() {
    let text = String::from(r#"{"RuleID": 7, "RuleIDLength": 8, "NoCompression": []}"#);
    let rules = text.parse::<RuleSet>().unwrap().leak();
    drop(text);
    let schc: Compressor<'static> = Compressor::new(rules, Stack::Coap);
    assert_eq!(schc.compress_to_vec(Direction::Up, b"a").unwrap(), b"\x07a");
}
