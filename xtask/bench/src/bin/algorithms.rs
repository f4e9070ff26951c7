//! The time that each backend takes for each algorithm, whole messages included.

use std::time::Duration;

use bench::race_for;
use cose_core::alg::{AnyAead, AnyMac, AnySignature};
use cose_core::{
    Alg, Backend, Curve, Encrypt, Encrypt0, Error, Key, KeyBuf, Mac0, NonceCounter, Recipient,
    Sign1,
};
use cose_crypto_ring::{AwsLc, Ring};
use cose_crypto_rustcrypto::RustCrypto;

const PAYLOAD: [u8; 1024] = [0x5a; 1024];

/// One message made or read, with its result checked.
type Work<'k> = Box<dyn FnMut() + 'k>;

#[derive(Clone, Copy)]
enum Task {
    Sign,
    Verify,
    Mac,
    Decrypt,
    Send,
    Receive,
}

fn main() {
    use Task::*;
    let rows: [(&[Alg], Option<Curve>, &[Task]); 5] = [
        (
            &[
                Alg::AES_CCM_16_64_128,
                Alg::A128GCM,
                Alg::A256GCM,
                Alg::CHACHA20_POLY1305,
            ],
            None,
            &[Decrypt],
        ),
        (
            &[Alg::HMAC_256_256, Alg::HMAC_512_512, Alg::AES_MAC_128_64],
            None,
            &[Mac],
        ),
        (
            &[
                Alg::ES256,
                Alg::ES384,
                Alg::ES512,
                Alg::ES256K,
                Alg::ED25519,
                Alg::ED448,
                Alg::PS256,
                Alg::ML_DSA_44,
            ],
            None,
            &[Sign, Verify],
        ),
        (
            &[Alg::ECDH_ES_HKDF_256],
            Some(Curve::P256),
            &[Send, Receive],
        ),
        (
            &[Alg::ECDH_ES_HKDF_256],
            Some(Curve::X25519),
            &[Send, Receive],
        ),
    ];
    println!(
        "| Algorithm | 1 KB message, in µs | RustCrypto | Ring | AwsLc |\n|---|---|---|---|---|"
    );
    for (algs, curve, tasks) in rows {
        for &alg in algs {
            let generator = curve
                .into_iter()
                .fold(Key::generator(alg).rsa_bits(2048), |key, curve| {
                    key.curve(curve)
                });
            let key = generator.generate(&RustCrypto).unwrap();
            let on = curve.map(|curve| format!(", {curve}")).unwrap_or_default();
            tasks
                .iter()
                .for_each(|&task| println!("| {alg}{on} | {} |", row(task, &key)));
        }
    }
    println!();
}

fn row(task: Task, key: &KeyBuf) -> String {
    let works = [
        work(&RustCrypto, task, key),
        work(&Ring, task, key),
        work(&AwsLc, task, key),
    ];
    let lacking = works.each_ref().map(|work| match work {
        Ok(_) => false,
        Err(Error::Unsupported(_)) => true,
        Err(error) => panic!("{error}"),
    });
    let [mut a, mut b, mut c] = works.map(|work| work.unwrap_or_else(|_| Box::new(|| ())));
    let times = race_for(Duration::from_millis(300), [&mut a, &mut b, &mut c]);
    let cells = times
        .iter()
        .zip(lacking)
        .map(|(ns, lacking)| match ns / 1000.0 {
            _ if lacking => "–".to_owned(),
            micros if micros < 10.0 => format!("{micros:.2}"),
            micros => format!("{micros:.0}"),
        });
    let name = ["sign", "verify", "verify", "decrypt", "encrypt", "decrypt"][task as usize];
    format!("{name} | {}", cells.collect::<Vec<_>>().join(" | "))
}

fn work<'k>(crypto: &'k impl Backend, task: Task, key: &'k KeyBuf) -> Result<Work<'k>, Error> {
    let mut out = vec![0; 8192];
    Ok(match task {
        Task::Sign => {
            let signer = crypto.signer::<AnySignature>(key)?;
            let mut sign = move || {
                Sign1::builder()
                    .sign(&signer, &PAYLOAD, &mut out[..])
                    .map(<[u8]>::to_vec)
            };
            let bytes = sign()?;
            assert!(Sign1::decode(&bytes)?.verify_with(&RustCrypto, key).is_ok());
            Box::new(move || assert!(sign().unwrap().len() == bytes.len()))
        }
        Task::Verify => {
            let verifier = crypto.verifier::<AnySignature>(key)?;
            let bytes = Sign1::builder().sign_with(&RustCrypto, key, &PAYLOAD, Vec::new())?;
            Box::new(move || {
                assert!(
                    Sign1::decode(&bytes)
                        .unwrap()
                        .verify(&verifier)
                        .unwrap()
                        .payload()
                        == PAYLOAD
                )
            })
        }
        Task::Mac => {
            let mac = crypto.mac::<AnyMac>(key)?;
            let bytes = Mac0::builder().mac_with(&RustCrypto, key, &PAYLOAD, Vec::new())?;
            Box::new(move || {
                assert!(
                    Mac0::decode(&bytes)
                        .unwrap()
                        .verify(&mac)
                        .unwrap()
                        .payload()
                        == PAYLOAD
                )
            })
        }
        Task::Decrypt => {
            let (aead, mut counter) = (crypto.aead::<AnyAead>(key)?, NonceCounter::starting_at(0));
            let bytes = Encrypt0::builder().counter(&mut counter).encrypt_with(
                &RustCrypto,
                key,
                &PAYLOAD,
                Vec::new(),
            )?;
            Box::new(move || {
                let opened = Encrypt0::decode(&bytes)
                    .unwrap()
                    .decrypt(&aead, &mut out[..]);
                assert!(opened.unwrap().payload() == PAYLOAD);
            })
        }
        Task::Send => {
            let send = move || {
                Encrypt::builder().encrypt_with(crypto, &[Recipient::to(key)], &PAYLOAD, Vec::new())
            };
            let bytes = send()?;
            assert!(
                Encrypt::decode(&bytes)?
                    .decrypt_with(&RustCrypto, key, Vec::new())
                    .is_ok()
            );
            Box::new(move || assert!(send().unwrap().len() == bytes.len()))
        }
        Task::Receive => {
            let bytes = Encrypt::builder().encrypt_with(
                &RustCrypto,
                &[Recipient::to(key)],
                &PAYLOAD,
                Vec::new(),
            )?;
            let mut receive = move || {
                Ok(Encrypt::decode(&bytes)?
                    .decrypt_with(crypto, key, &mut out[..])?
                    .payload()
                    == PAYLOAD)
            };
            receive()?;
            Box::new(move || assert!(receive() == Ok::<_, Error>(true)))
        }
    })
}
