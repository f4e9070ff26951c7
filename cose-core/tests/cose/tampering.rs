//! No change to a message makes it give other content or other protected headers.

use cose_core::*;

use crate::printed::*;
use crate::support::*;

/// The content and the protected bytes, if the message opens.
fn open(bytes: &[u8], key: &Key) -> Option<(Vec<u8>, Vec<u8>)> {
    let message = Message::decode(bytes).ok()?;
    let content = match message.verify_with(&Crypto, key) {
        Ok(verified) => verified.payload().to_vec(),
        Err(_) => message
            .decrypt_with(&Crypto, key, Vec::new())
            .ok()?
            .payload(),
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
        let expected = open(original, &key).unwrap();
        for bit in 0..8 * original.len() {
            let mut bytes = original.to_vec();
            bytes[bit / 8] ^= 1 << (bit % 8);
            assert!(
                open(&bytes, &key).is_none_or(|opened| opened == expected),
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
