//! What one backend makes, the others accept.
#![cfg(any(feature = "aws-lc-rs", feature = "ring"))]

use cose_core::alg::{
    AgreementCurve, AnyAead, AnyCurve, AnyKeyTransport, AnyKeyWrap, AnyMac, AnySignature,
    Identified, Private,
};
use cose_core::crypto::{
    Aead, EphemeralAgreement, KeyKind, MacKey, Signer, StaticAgreement, Unwrap, Verifier, Wrap,
};
use cose_core::{Alg, Backend, Curve, Error, KeyMaterial, SystemRng};
use cose_crypto_rustcrypto::RustCrypto;

/// Past the stack's scratch space, and not whole blocks.
const TEXT: &[u8] = &[0x5a; 601];

/// `None` if the provider lacks it. The manual's table, and its test, say what each one has.
fn offered<T>(result: Result<T, Error>) -> Option<T> {
    match result {
        Err(Error::Unsupported(_)) => None,
        result => Some(result.unwrap()),
    }
}

fn family<A: Identified>() -> impl Iterator<Item = A> {
    Alg::ALL.iter().filter_map(|alg| A::from_id(*alg).ok())
}

fn symmetric(maker: &impl Backend, taker: &impl Backend) -> usize {
    let secret = |alg: Alg| &TEXT[..alg.key_len().unwrap()];
    let aeads = family::<AnyAead>().filter_map(|alg| {
        let sealer = offered(maker.import(alg, secret(alg.id())))?;
        let opener = offered(taker.import(alg, secret(alg.id())))?;
        let (nonce, mut tag) = (&TEXT[..sealer.nonce_len()], vec![0; sealer.tag_len()]);
        let short = (0..=272).map(|len| (272 - len, len));
        for (aad_len, len) in short.chain([(0xfeff, 1), (0xff00, 0xffff)]) {
            let (aad, mut text) = (vec![1; aad_len], vec![2; len]);
            sealer.seal(nonce, &aad, &mut text, &mut tag).unwrap();
            assert_eq!(
                opener.open(nonce, &aad, &mut text, &tag),
                Ok(()),
                "{alg:?} {len}"
            );
            assert_eq!(text, vec![2; len]);
        }
        Some(())
    });
    let macs = family::<AnyMac>().filter_map(|alg| {
        let tagger = offered(maker.import(alg, secret(alg.id())))?;
        let checker = offered(taker.import(alg, secret(alg.id())))?;
        let mut tag = vec![0; tagger.tag_len()];
        for len in 0..TEXT.len() {
            tagger
                .tag(&[&TEXT[..len / 3], &TEXT[len / 3..len]], &mut tag)
                .unwrap();
            assert_eq!(
                checker.verify_tag(&[&TEXT[..len]], &tag),
                Ok(()),
                "{alg:?} {len}"
            );
        }
        Some(())
    });
    let wraps = family::<AnyKeyWrap>().filter_map(|alg| {
        let wrapper = offered(maker.import(alg, secret(alg.id())))?;
        carry(&wrapper, &offered(taker.import(alg, secret(alg.id())))?);
        Some(())
    });
    aeads.count() + macs.count() + wraps.count()
}

fn carry(wrapper: &impl Wrap, unwrapper: &impl Unwrap) {
    let mut wrapped = vec![0; wrapper.wrapped_len(64)];
    wrapper
        .wrap_key(&TEXT[..64], &mut SystemRng, &mut wrapped)
        .unwrap();
    assert_eq!(
        unwrapper.unwrap_key(&wrapped).unwrap().expose(),
        &TEXT[..64]
    );
}

/// Every use of a key pair that `owner` generated, with `peer` on the other side.
fn asymmetric(owner: &impl Backend, peer: &impl Backend, pair: &KeyMaterial<'_>) -> usize {
    let (key, public) = (cose_core::Key::new(*pair), pair.public().unwrap());
    let signatures = family::<AnySignature>().filter_map(|alg| {
        key.pin(alg.id()).ok()?;
        let signer = offered(owner.import(Private(alg), pair))?;
        let verifier = offered(peer.import(alg, &public))?;
        let mut signature = vec![0; signer.signature_len()];
        signer
            .sign(&[TEXT], &mut SystemRng, &mut signature)
            .unwrap();
        assert_eq!(
            verifier.verify(&[TEXT], &signature),
            Ok(()),
            "{alg:?} {pair:?}"
        );
        Some(())
    });
    let transports = family::<AnyKeyTransport>().filter_map(|alg| {
        key.pin(alg.id()).ok()?;
        let wrapper = offered(peer.import(alg, &public))?;
        carry(&wrapper, &offered(owner.import(Private(alg), pair))?);
        Some(())
    });
    let agreements = Some(pair).into_iter().filter_map(|pair| {
        let KeyMaterial::Curve(pair) = pair else {
            return None;
        };
        let curve = AnyCurve::from_curve(pair.curve()).ok()?;
        let receiver = offered(owner.import(Private(curve), pair))?;
        let (point, secret) = offered(peer.import(curve, pair))?
            .agree_ephemeral(&mut SystemRng)
            .unwrap();
        assert_eq!(receiver.agree(&point), Ok(secret));
        Some(())
    });
    signatures.count() + transports.count() + agreements.count()
}

/// How many algorithms were tried.
fn exchange(maker: &impl Backend, taker: &impl Backend) -> usize {
    let curves = Curve::ALL.iter().map(|curve| KeyKind::Curve(*curve));
    let lattices = [Alg::ML_DSA_44, Alg::ML_DSA_65, Alg::ML_DSA_87].map(KeyKind::Akp);
    let mut tried = symmetric(maker, taker);
    for kind in curves.chain(lattices).chain([KeyKind::Rsa(2048)]) {
        let generator = cose_core::Fallback(maker, RustCrypto);
        let mut visit = |pair: KeyMaterial<'_>| {
            tried += asymmetric(maker, taker, &pair);
            Ok(())
        };
        cose_core::crypto::KeyPairs::generate(&generator, kind, &mut SystemRng, &mut visit)
            .unwrap();
    }
    tried
}

#[cfg(feature = "ring")]
#[test]
fn ring_and_rustcrypto_accept_each_other() {
    use cose_crypto_ring::Ring;
    assert_eq!(
        (exchange(&Ring, &RustCrypto), exchange(&RustCrypto, &Ring)),
        (19, 24)
    );
}

#[cfg(feature = "aws-lc-rs")]
#[test]
fn aws_lc_and_rustcrypto_accept_each_other() {
    use cose_crypto_ring::AwsLc;
    assert_eq!(
        (exchange(&AwsLc, &RustCrypto), exchange(&RustCrypto, &AwsLc)),
        (49, 53)
    );
}

#[cfg(all(feature = "aws-lc-rs", feature = "ring"))]
#[test]
fn ring_and_aws_lc_accept_each_other() {
    use cose_crypto_ring::{AwsLc, Ring};
    assert_eq!((exchange(&Ring, &AwsLc), exchange(&AwsLc, &Ring)), (19, 22));
}
