//! No change to a message makes it give other content or other protected headers.

use cose_core::cbor::{Item, Param};
use cose_core::*;
use proptest::prelude::{ProptestConfig, any, prop, prop_assert, prop_assert_eq, proptest};
use proptest::test_runner::RngSeed;

use crate::printed::*;
use crate::support::*;

/// The content and the protected bytes, if the message opens.
fn open(bytes: &[u8], aad: &[u8], key: &Key) -> Option<(Vec<u8>, Vec<u8>)> {
    let message = Message::decode(bytes).ok()?.external_aad(aad);
    let content = match message.verify_with(&Crypto, key) {
        Ok(verified) => verified.payload().to_vec(),
        Err(_) => message
            .decrypt_with(&Crypto, key, Vec::new())
            .ok()?
            .into_payload(),
    };
    Some((content, message.headers().protected_bytes().to_vec()))
}

#[test]
fn any_flipped_bit_is_refused_or_changes_nothing_protected() {
    let examples = [
        (RFC9052_C_1_1, "11"),
        (RFC9052_C_2_1, "11"),
        (RFC9052_B, MERIADOC),
        (RFC9052_C_4_1, "our-secret2"),
        (RFC9052_C_5_3, KEK),
        (RFC9052_C_6_1, "our-secret"),
    ];
    for (original, kid) in examples {
        let key = rfc_key(kid);
        let expected = open(original, b"", &key).unwrap();
        for bit in 0..8 * original.len() {
            let mut bytes = original.to_vec();
            bytes[bit / 8] ^= 1 << (bit % 8);
            assert!(
                open(&bytes, b"", &key).is_none_or(|opened| opened == expected),
                "bit {bit}"
            );
        }
        for len in 0..original.len() {
            assert!(Message::decode(&original[..len]).is_err());
        }
    }
}

#[test]
fn shortened_tag_is_refused() {
    let (body, tag) = RFC9052_C_6_1.split_at(RFC9052_C_6_1.len() - 9);
    for len in 0..8 {
        let bytes = [body, &[0x40 + len], &tag[1..][..len.into()]].concat();
        assert_error!(
            Mac0::decode(&bytes)
                .unwrap()
                .verify_with(&Crypto, &rfc_keys()),
            Error::Verification
        );
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 200,
        rng_seed: RngSeed::Fixed(9052),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_message_comes_back_and_any_change_to_what_is_protected_is_refused(
        kind in prop::sample::select(MessageType::ALL),
        payload in prop::collection::vec(any::<u8>(), 1..300),
        aad in prop::collection::vec(any::<u8>(), 1..300),
        (label, value) in (300..i64::MAX, any::<Vec<u8>>()),
        (place, flip) in (any::<prop::sample::Index>(), 1..=u8::MAX),
    ) {
        let params = [Param::new(label, &value[..])];
        let key = match kind {
            MessageType::Sign | MessageType::Sign1 => rfc_key("11"),
            _ => rfc_key("our-secret"),
        };
        let (to, out) = ([Recipient::to(&key)], Vec::new());
        macro_rules! builder {
            ($view:ident) => {
                $view::builder().protected(&params).external_aad(&aad)
            };
        }
        let bytes = match kind {
            MessageType::Sign => builder!(Sign).sign_with(&Crypto, &[key], &payload, out),
            MessageType::Sign1 => builder!(Sign1).sign_with(&Crypto, &key, &payload, out),
            MessageType::Mac => builder!(Mac).mac_with(&Crypto, &to, &payload, out),
            MessageType::Mac0 => builder!(Mac0).mac_with(&Crypto, &key, &payload, out),
            MessageType::Encrypt => builder!(Encrypt).encrypt_with(&Crypto, &to, &payload, out),
            _ => builder!(Encrypt0).encrypt_with(&Crypto, &key, &payload, out),
        }?;
        let message = Message::decode(&bytes)?;
        prop_assert_eq!(message.headers().get(label).and_then(Item::as_bytes), Some(&value[..]));
        prop_assert_eq!(open(&bytes, &aad, &key).map(|opened| opened.0), Some(payload));

        let changed = |part: &[u8]| {
            let mut part = part.to_vec();
            *place.get_mut(&mut part) ^= flip;
            part
        };
        prop_assert!(open(&bytes, &changed(&aad), &key).is_none());
        for part in [message.headers().protected_bytes(), message.unverified_content().unwrap()] {
            let start = part.as_ptr().addr() - bytes.as_ptr().addr();
            let damaged = [&bytes[..start], &changed(part), &bytes[start + part.len()..]].concat();
            prop_assert!(open(&damaged, &aad, &key).is_none());
        }
    }
}
