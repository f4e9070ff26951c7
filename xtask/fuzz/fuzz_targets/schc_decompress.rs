//! Compression and decompression under rules that use every operator and action.
#![no_main]

use std::sync::LazyLock;

use fuzz::shown;
use schc::{Compressor, Direction, RuleSet, Stack};

static RULES: LazyLock<RuleSet> = LazyLock::new(|| {
    include_str!("../seeds/rule_file/lossless.json")
        .parse()
        .unwrap()
});

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    for stack in [Stack::Ipv6, Stack::Coap, Stack::OscorePlaintext] {
        for direction in [Direction::Up, Direction::Down] {
            let schc = Compressor::new(RULES.rules(), stack)
                .with_dev_iid(1)
                .with_app_iid(2);
            let restored = shown(schc.decompress_to_vec(direction, input));
            for packet in restored.iter().map(Vec::as_slice).chain([input]) {
                if let Some(compressed) = shown(schc.compress_to_vec(direction, packet)) {
                    assert_eq!(
                        schc.decompress_to_vec(direction, &compressed).unwrap(),
                        packet
                    );
                }
            }
        }
    }
});
