//! Each limit lets its maximum through and names itself one past it.

use cose_core::cbor::{Item, Map, Writer};
use cose_core::*;
use hex_literal::hex;

use crate::printed::*;
use crate::support::*;

#[track_caller]
fn assert_limit(limit: Limit, attempt: impl Fn(usize) -> Result<(), Error>) {
    assert_eq!(attempt(limit.max()), Ok(()));
    assert_eq!(attempt(limit.max() + 1), Err(limit.into()));
}

fn repeated(start: &[u8], layer: &[u8], count: usize) -> Vec<u8> {
    [start, &[0x9f], &layer.repeat(count), &[0xff]].concat()
}

#[test]
fn nesting_is_bounded() {
    for opener in [&[0x81][..], &[0xc1], &[0xa1, 0]] {
        assert_limit(Limit::Nesting, |depth| {
            Item::decode(&[opener.repeat(depth), vec![0]].concat()).map(drop)
        });
    }
}

/// A fuzzer found a map that was taken although it was too deep as an item.
#[test]
fn a_map_counts_as_a_level_of_its_values() {
    assert_limit(Limit::Nesting, |depth| {
        Map::decode(&[vec![0xa1, 0], vec![0xc1; depth - 1], vec![0]].concat()).map(drop)
    });
}

#[test]
fn labels_are_bounded() {
    assert_limit(Limit::Labels, |count| {
        let mut buffer = [0; 1024];
        let mut writer = Writer::new(&mut buffer);
        writer.map(count);
        (0..count as u64)
            .rev()
            .for_each(|label| _ = writer.uint(label).null());
        Map::decode(writer.finish()?).map(drop)
    });
}

#[test]
fn signers_and_recipients_are_bounded() {
    let (start, layer) = (hex!("8440a040"), hex!("8340a040"));
    assert_limit(Limit::Signers, |count| {
        Sign::decode(&repeated(&start, &layer, count)).map(drop)
    });
    assert_limit(Limit::Recipients, |count| {
        Encrypt::decode(&repeated(&start, &layer, count)).map(drop)
    });
    assert_limit(Limit::RecipientDepth, |depth| {
        Encrypt::decode(&[hex!("8440a04081").repeat(depth), layer.to_vec()].concat()).map(drop)
    });
    assert_limit(Limit::Signers, |count| {
        let bytes = replaced(
            RFC9052_C_6_1,
            &[0xa0],
            &repeated(&hex!("a10b"), &layer, count),
        );
        Mac0::decode(&bytes)?
            .layer()
            .countersignatures()
            .try_for_each(|found| found.map(drop))
    });
}

#[test]
fn trials_are_bounded() {
    assert_limit(Limit::Trials, |count| {
        let mut keys = vec![Key::symmetric(&[0; 32]); count - 1];
        keys.push(rfc_key("our-secret"));
        Mac0::decode(RFC9052_C_6_1)?
            .verify_with(&Crypto, &keys)
            .map(drop)
    });
}

#[test]
fn kid_finds_the_last_of_many_recipients_without_trials() {
    let kids: Vec<_> = (0..1000u128).map(u128::to_be_bytes).collect();
    let keys: Vec<_> = kids
        .iter()
        .map(|kid| Key::symmetric(kid).with_kid(kid))
        .collect();
    let to: Vec<_> = keys.iter().map(Recipient::to).collect();
    let bytes = Mac::builder()
        .mac_with(&Crypto, &to, CONTENT, Vec::new())
        .unwrap();
    let message = Mac::decode(&bytes).unwrap();
    assert!(message.verify_with(&Crypto, &keys[999]).is_ok());
    assert_eq!(
        message
            .verify_with(&Crypto, &keys[999].without_kid())
            .unwrap_err(),
        Limit::Trials.into()
    );
}

#[test]
fn rsa_size_is_bounded_on_both_sides() {
    let fits = |bits: usize| {
        let modulus = [vec![1 << ((bits - 1) % 8)], vec![1; (bits - 1) / 8]].concat();
        KeyMaterial::Rsa(RsaKey::new(&modulus, &[1, 0, 1])).fits(Alg::PS256)
    };
    assert_limit(Limit::RsaBits, fits);
    assert_eq!((fits(2048).is_ok(), fits(2047).is_ok()), (true, false));
}

#[test]
fn declared_length_beyond_the_input_is_truncation() {
    for major in [0x5b, 0x7b, 0x9b, 0xbb] {
        for len in [u64::MAX, 1 << 32, (1 << 32) + 1] {
            let bytes = [&[major][..], &len.to_be_bytes(), &[0]].concat();
            assert_error!(
                Item::decode(&bytes),
                Error::Malformed(error::Malformed::Truncated(_))
            );
        }
    }
}

#[cfg(feature = "jwk")]
#[test]
fn jwk_text_is_bounded() {
    let jwk = r#"{"kty":"oct","k":"Bw"}"#;
    assert_limit(Limit::JwkLen, |len| {
        KeyBuf::from_jwk_set(&(" ".repeat(len - jwk.len()) + jwk)).map(drop)
    });
}
