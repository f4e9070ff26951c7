//! Every message is made and read without the heap.

use cose_core::alg::*;
use cose_core::*;

use crate::printed::CONTENT;
use crate::support::*;

#[track_caller]
fn assert_no_allocation(work: impl FnOnce() -> Result<bool, Error>) {
    let mut outcome = Ok(false);
    let counted = allocation_counter::measure(|| outcome = work());
    assert_eq!((outcome, counted.count_total), (Ok(true), 0));
}

fn of_family(family: Family) -> impl Iterator<Item = Alg> {
    Alg::ALL
        .iter()
        .copied()
        .filter(move |alg| alg.family() == Some(family))
}

/// Long enough that nothing can be joined on the stack.
const LONG: [u8; 1000] = [7; 1000];

#[test]
fn the_counter_sees_an_allocation() {
    let key = Key::symmetric(&[1; 32]);
    let counted = allocation_counter::measure(|| {
        drop(Mac0::builder().mac_with(&Crypto, &key, b"", Vec::new()))
    });
    assert_eq!(counted.count_total, 1);
}

#[test]
fn sign1_and_sign() {
    let skipped = |alg: &Alg| alg.to_string().starts_with(['P', 'R', 'H']);
    for alg in of_family(Family::Signature).filter(|alg| !skipped(alg)) {
        assert_no_allocation(|| {
            let (mut key, mut out) = ([0; 4096], [0; 8192]);
            let key = Key::decode(Key::generator(alg).generate_into(&Crypto, &mut key)?)?;
            let sign1 = Sign1::builder()
                .external_aad(&LONG)
                .sign_with(&Crypto, &key, &LONG, &mut out)?;
            let first = Sign1::decode(sign1)?
                .external_aad(&LONG)
                .verify_with(&Crypto, &key)?
                .payload()
                == LONG;
            let sign = Sign::builder().sign_with(&Crypto, &[key], &LONG, &mut out)?;
            Ok(first
                && Sign::decode(sign)?
                    .verify_with(&Crypto, &key, Policy::EveryKey)?
                    .payload()
                    == LONG)
        });
    }
}

#[test]
fn mac0() {
    for key in of_family(Family::Mac).map(generate) {
        assert_no_allocation(|| {
            let mut out = [0; 2048];
            let bytes = Mac0::builder().mac_with(&Crypto, &key, &LONG, &mut out)?;
            Ok(Mac0::decode(bytes)?.verify_with(&Crypto, &key)?.payload() == LONG)
        });
    }
}

#[test]
fn encrypt0() {
    for key in of_family(Family::Aead).map(generate) {
        assert_no_allocation(|| {
            let (mut out, mut plain, mut counter) =
                ([0; 4096], [0; 4096], NonceCounter::starting_at(0));
            let builder = Encrypt0::builder()
                .external_aad(&LONG)
                .counter(&mut counter);
            let message = Encrypt0::decode(builder.encrypt_with(&Crypto, &key, &LONG, &mut out)?)?;
            Ok(message
                .external_aad(&LONG)
                .decrypt_with(&Crypto, &key, &mut plain)?
                .payload()
                == LONG)
        });
    }
}

#[test]
fn mac_and_encrypt_with_every_recipient_but_rsa() {
    let symmetric = of_family(Family::Direct)
        .chain(of_family(Family::KeyWrap))
        .map(generate);
    let curves = [
        Curve::P256,
        Curve::P384,
        Curve::P521,
        Curve::X25519,
        Curve::X448,
    ]
    .into_iter()
    .cycle();
    let agreement = of_family(Family::KeyAgreement)
        .zip(curves)
        .map(|(alg, curve)| generate_on(alg, curve));
    for key in symmetric.chain(agreement) {
        let is_static = key.as_key().alg().unwrap().to_string().contains("SS");
        assert_no_allocation(|| {
            let (mut out, mut plain) = ([0; 1024], [0; 32]);
            let to = [if is_static {
                Recipient::to(&key).sender(&key)
            } else {
                Recipient::to(&key)
            }];
            let mac = Mac::builder().mac(&Crypto, &to, CONTENT, &mut out)?;
            let first = Mac::decode(mac)?.verify_with(&Crypto, &key)?.payload() == CONTENT;
            let encrypt = Encrypt::builder().encrypt(&Crypto, &to, CONTENT, &mut out)?;
            Ok(first
                && Encrypt::decode(encrypt)?
                    .decrypt_with(&Crypto, &key, &mut plain)?
                    .payload()
                    == CONTENT)
        });
    }
}

#[test]
fn a_stream_of_megabytes() {
    struct Zeros;
    impl Source for Zeros {
        fn size(&self) -> u64 {
            4 << 20
        }
        fn feed(&mut self, sink: &mut dyn FnMut(&[u8])) -> Result<(), Error> {
            (0..1024).for_each(|_| sink(&[0; 4096]));
            Ok(())
        }
    }
    let key = rfc_key("11");
    assert_no_allocation(|| {
        let mut out = [0; 128];
        let bytes =
            Sign1::builder().sign_streamed(&Crypto.signer::<Es256>(&key)?, &mut Zeros, &mut out)?;
        Sign1::decode(bytes)?
            .verify_streamed(&Crypto.verifier::<Es256>(&key)?, &mut Zeros)
            .map(|_| true)
    });
}
