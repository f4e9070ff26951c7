//! A claims set is accepted only inside its time.
#![no_main]

use cose_core::cwt::{Claims, Validation};
use fuzz::shown;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some(claims) = shown(Claims::decode(input)) else {
        return;
    };
    shown(claims.confirmation());
    for now in [i64::MIN, 0, 1_800_000_000, i64::MAX] {
        shown(
            Validation::at(now)
                .leeway(u32::MAX)
                .audience("a")
                .issuer("b")
                .validate_claims(&claims),
        );
        if Validation::at(now)
            .any_audience()
            .validate_claims(&claims)
            .is_ok()
        {
            assert!(claims.expires_at().is_none_or(|time| now <= time.seconds()));
            assert!(claims.not_before().is_none_or(|time| now >= time.seconds()));
        }
    }
});
