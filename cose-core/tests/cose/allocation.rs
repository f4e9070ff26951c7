//! Every message is made and read without the heap.

use cose_core::alg::*;
use cose_core::cbor::Param;
use cose_core::crypto::{Aead, Signer};
use cose_core::*;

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

/// A protected bucket that is too long for the stack as well.
fn long_header() -> [Param<'static>; 1] {
    [Param::new("long", &LONG)]
}

/// Sends long external data and a long protected bucket.
macro_rules! long {
    ($message:ident) => {
        $message::builder()
            .external_aad(&LONG)
            .protected(&long_header())
    };
    ($message:ident, $bytes:expr) => {
        $message::decode($bytes)?.external_aad(&LONG)
    };
}

#[test]
fn sign1_and_sign() {
    // HSS/LMS is only verified, and the provider's own tests count for it.
    let skipped = |alg: &Alg| alg.to_string().starts_with(['P', 'R', 'H']);
    for alg in of_family(Family::Signature).filter(|alg| !skipped(alg)) {
        assert_no_allocation(|| {
            let (mut key, mut out) = ([0; 4096], [0; 8192]);
            let key = Key::decode(Key::generator(alg).generate_into(&Crypto, &mut key)?)?;
            let sign1 = long!(Sign1).sign_with(&Crypto, &key, &LONG, &mut out)?;
            let first = long!(Sign1, sign1).verify_with(&Crypto, &key)?.payload() == LONG;

            let (signer, header) = (Crypto.signer::<AnySignature>(&key)?, long_header());
            let by = [Signature::by(&signer).protected(&header)];
            let sign = long!(Sign).sign(&by, &LONG, &mut out)?;
            let verified = long!(Sign, sign).verify_with(&Crypto, &key, Policy::EveryKey)?;
            Ok(first && verified.payload() == LONG)
        });
    }
}

#[test]
fn signing_in_two_steps_and_countersigning() {
    let key = rfc_key("11");
    assert_no_allocation(|| {
        let (signer, remote) = (Crypto.signer::<Es256>(&key)?, RemoteKey::for_key(&key)?);
        let sign = |bytes: &[u8]| {
            let mut signature = [0; 64];
            (signer.sign(&[bytes], &mut SystemRng, &mut signature)).map(|()| signature)
        };
        let (header, [mut out, mut next]) = (long_header(), [[0; 8192]; 2]);
        let by = Signature::by_remote(remote).protected(&header);

        let unsigned = Sign1::builder().protected(&header).prepare(remote, &LONG);
        let signature = sign(unsigned.to_be_signed(&mut out)?)?;
        let sign1 = Sign1::decode(unsigned.attach(&signature, &mut out)?)?;
        let first = sign1.verify_with(&Crypto, &key)?.payload() == LONG;

        let kind = SignatureKind::Countersignature;
        let signature = sign(sign1.layer().to_be_countersigned(kind, by, &mut next)?)?;
        let bytes = sign1
            .layer()
            .countersign(by.attach(&signature)?, &mut next)?;
        let found = Sign1::decode(bytes)?.layer().countersignatures().next();
        let second = found.unwrap()?.verify_with(&Crypto, &key)?.payload() == LONG;

        let signature = sign(long!(Sign).to_be_signed(by, &LONG, &mut out)?)?;
        let bytes = long!(Sign).sign(&[by.attach(&signature)?], &LONG, &mut out)?;
        let verified = long!(Sign, bytes).verify_with(&Crypto, &key, Policy::Any)?;
        Ok(first && second && verified.payload() == LONG)
    });
}

#[test]
fn mac0() {
    for key in of_family(Family::Mac).map(generate) {
        assert_no_allocation(|| {
            let mut out = [0; 4096];
            let bytes = long!(Mac0).mac_with(&Crypto, &key, &LONG, &mut out)?;
            Ok(long!(Mac0, bytes).verify_with(&Crypto, &key)?.payload() == LONG)
        });
    }
}

#[test]
fn encrypt0_into_a_buffer_and_in_place() {
    for key in of_family(Family::Aead).map(generate) {
        assert_no_allocation(|| {
            let [mut out, mut plain, mut scratch] = [[0; 8192]; 3];
            let mut counter = NonceCounter::starting_at(0);
            let bytes = long!(Encrypt0)
                .counter(&mut counter)
                .encrypt_with(&Crypto, &key, &LONG, &mut out)?;
            let (message, len) = (long!(Encrypt0, bytes), bytes.len());
            let first = message.decrypt_with(&Crypto, &key, &mut plain)?.payload() == LONG;

            let key = Crypto.aead::<AnyAead>(&key)?;
            let mut ciphertext = [0; 2048];
            let ciphertext = &mut ciphertext[..LONG.len() + key.tag_len()];
            ciphertext.copy_from_slice(message.unverified_content().unwrap());
            let opened = long!(Encrypt0, message.detach(&mut plain)?).decrypt_detached_in_place(
                &key,
                ciphertext,
                &mut scratch,
            )?;
            let second = opened.payload() == LONG;

            let opened = Encrypt0::decrypt_in_place(&mut out[..len], &key, &LONG, &mut scratch)?;
            Ok(first && second && opened.payload() == LONG)
        });
    }
}

#[test]
fn encrypt0_without_authentication() {
    for key in of_family(Family::Cipher).map(generate) {
        assert_no_allocation(|| {
            let [mut out, mut plain] = [[0; 2048]; 2];
            let key = Crypto.unauthenticated_cipher::<AnyCipher>(&key)?;
            let bytes = Encrypt0::builder().encrypt_unauthenticated(&key, &LONG, &mut out)?;
            Ok(Encrypt0::decode(bytes)?.decrypt_unauthenticated(&key, &mut plain)? == LONG)
        });
    }
}

#[test]
fn mac_and_encrypt_with_every_recipient_but_rsa() {
    let symmetric = of_family(Family::Direct).chain(of_family(Family::KeyWrap));
    let curves = [
        Curve::P256,
        Curve::P384,
        Curve::P521,
        Curve::X25519,
        Curve::X448,
    ];
    let agreement = of_family(Family::KeyAgreement)
        .zip(curves.into_iter().cycle())
        .map(|(alg, curve)| generate_on(alg, curve));
    let inputs = KdfInputs::new()
        .party_v_other(&LONG)
        .supp_pub_other(&LONG)
        .supp_priv_info(&LONG);
    let context = [
        Param::new(label::SALT, &LONG),
        Param::new(label::PARTY_U_IDENTITY, &LONG),
    ];
    for key in symmetric.map(generate).chain(agreement) {
        let name = key.as_key().alg().unwrap().to_string();
        assert_no_allocation(|| {
            let mut to = Recipient::to(&key);
            if name.contains("SS") {
                to = to.sender(&key);
            }
            if name.contains('+') {
                to = to.protected(&context).kdf_inputs(&inputs);
            }
            let [mut out, mut plain] = [[0; 8192]; 2];
            let mac = long!(Mac).mac_with(&Crypto, &[to], &LONG, &mut out)?;
            let mac = long!(Mac, mac).kdf_inputs(&inputs);
            let first = mac.verify_with(&Crypto, &key)?.payload() == LONG;

            let encrypt = long!(Encrypt).encrypt_with(&Crypto, &[to], &LONG, &mut out)?;
            let encrypt = long!(Encrypt, encrypt).kdf_inputs(&inputs);
            Ok(first && encrypt.decrypt_with(&Crypto, &key, &mut plain)?.payload() == LONG)
        });
    }
}

#[test]
fn nested_recipient_that_is_an_aead() {
    let key = generate(Alg::A128KW);
    assert_no_allocation(|| {
        let [mut out, mut scratch] = [[0; 8192]; 2];
        let (inner, header) = ([Recipient::to(&key)], long_header());
        let to = Recipient::nested(&inner).alg(Alg::A128GCM);
        let bytes = long!(Mac).mac_with(&Crypto, &[to], &LONG, &mut out)?;
        let first = long!(Mac, bytes).verify_with(&Crypto, &key)?.payload() == LONG;

        // With a long protected bucket of its own, it is opened step by step.
        let bytes = long!(Mac).mac_with(&Crypto, &[to.protected(&header)], &LONG, &mut out)?;
        let message = long!(Mac, bytes);
        let outer = message.recipients().next().unwrap();
        let inner = outer.recipients().next().unwrap();
        let kek = inner.unwrap_key(&Crypto.key_wrap::<A128Kw>(&key)?)?;
        let secret = outer.decrypt_key(&Crypto.aead::<A128Gcm>(&kek)?, &mut scratch)?;
        let verified = message.verify(&Crypto.mac::<Hmac256_256>(&secret)?)?;
        Ok(first && verified.payload() == LONG)
    });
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
