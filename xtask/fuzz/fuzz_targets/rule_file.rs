//! A rule file that loads is written back as the same rules, and its rules take any packet.
#![no_main]

use fuzz::shown;
use schc::{Compressor, Direction, Format, RuleFile, Stack};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some(file) = shown(RuleFile::parse(&String::from_utf8_lossy(input))) else {
        return;
    };
    file.warnings()
        .iter()
        .for_each(|warning| assert!(!warning.to_string().is_empty()));
    shown(file.export(Format::Rust));
    for format in [Format::OpenSchc, Format::YangJson] {
        if let Some(text) = shown(file.export(format)) {
            assert_eq!(
                RuleFile::parse(&text).unwrap().export(format).unwrap(),
                text
            );
        }
    }
    for stack in [Stack::Ipv6, Stack::Coap, Stack::OscorePlaintext] {
        let schc = Compressor::new(file.rules(), stack);
        for first in 0..4 {
            shown(schc.decompress_to_vec(Direction::Up, &[first; 64]));
        }
    }
});
