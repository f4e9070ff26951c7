//! `cose algorithms`. Each cell is found by trying the backend, so the table cannot go stale.

use std::fmt::Write;

use clap::{Args, ValueEnum};
use cose_core::alg::{
    AnyAead, AnyCipher, AnyHash, AnyKeyTransport, AnyMac, AnySignature, Identified,
};
use cose_core::{
    Alg, Encrypt, Error, Family, Key, KeyBuf, KeyMaterial, Provider, Recipient, RsaKey,
};

use super::making::purpose;
use super::recipients::STATIC_STATIC;
use crate::backend::{Backend, Crypto};
use crate::failure::Result;
use crate::output::Output;

const LEGEND: &str = "
fallback: the backend lacks it, and RustCrypto does the work.
send only: RustCrypto does the receiving. verify only: no backend signs with it.
A backend also falls back for a curve or a key size that it lacks; ECDH is shown for P-256.
";

/// List the algorithms, and which backend has which
#[derive(Args)]
#[command(after_help = "Example:\n  cose algorithms")]
pub(super) struct Algorithms {
    #[command(flatten)]
    output: Output,
}

impl Algorithms {
    pub(super) fn run(self) -> Result {
        let mut table = String::new();
        let mut row = |id: &str, name: &str, purpose: &str, cells: &[&str]| {
            let cells: String = cells.iter().map(|cell| format!("{cell:13}")).collect();
            writeln!(table, "{id:>6}  {name:43}{purpose:28}{}", cells.trim_end())
        };
        row(
            "number",
            "name",
            "for",
            &["rustcrypto", "ring", "aws-lc-rs"],
        )?;
        for &alg in Alg::ALL {
            let sample = sample(alg)?;
            let key = sample.as_ref().map_or(Key::symmetric(&[]), KeyBuf::as_key);
            let backends = Backend::value_variants().iter();
            let cells: Vec<_> = backends
                .map(|one| support(&one.alone(), alg, &key))
                .collect();
            let purpose = alg.family().map_or("", purpose);
            row(&alg.id().to_string(), &alg.to_string(), purpose, &cells)?;
        }
        self.output.text(table + LEGEND)
    }
}

/// A key to try the algorithm with. RSA keys take too long to make, so theirs is a bare modulus.
fn sample(alg: Alg) -> Result<Option<KeyBuf>, Error> {
    // RFC 8554 §6.1: one level of LMS_SHA256_M32_H5 with LMOTS_SHA256_N32_W8
    let hss = [[0, 0, 0, 1, 0, 0, 0, 5, 0, 0, 0, 4].as_slice(), &[0; 48]].concat();
    let rsa = RsaKey::new(&[0xff; 256], &[1, 0, 1]);
    let made_up = [KeyMaterial::Rsa(rsa), KeyMaterial::HssLms(&hss)];
    match made_up
        .into_iter()
        .find_map(|material| Key::new(material).pin(alg).ok())
    {
        Some(key) => key.to_buf().map(Some),
        None if alg.family() == Some(Family::Hash) => Ok(None),
        None => Key::generator(alg)
            .generate(&Backend::Rustcrypto.crypto())
            .map(Some),
    }
}

fn support(crypto: &Crypto, alg: Alg, key: &Key<'_>) -> &'static str {
    let tried = match alg.family() {
        Some(Family::Signature) => crypto.verifier::<AnySignature>(key).map(|_| match alg {
            Alg::HSS_LMS => "verify only",
            _ => "yes",
        }),
        Some(Family::Mac) => crypto.mac::<AnyMac>(key).map(|_| "yes"),
        Some(Family::Aead) => crypto.aead::<AnyAead>(key).map(|_| "yes"),
        Some(Family::Cipher) => crypto
            .unauthenticated_cipher::<AnyCipher>(key)
            .map(|_| "yes"),
        Some(Family::KeyTransport) => crypto.key_encrypter::<AnyKeyTransport>(key).map(|_| "yes"),
        Some(Family::Hash) => AnyHash::from_id(alg)
            .and_then(|hash| crypto.hash(hash, &[], Vec::new()))
            .map(|_| "yes"),
        _ => recipient(crypto, alg, key),
    };
    tried.unwrap_or("fallback")
}

fn recipient(crypto: &Crypto, alg: Alg, key: &Key<'_>) -> Result<&'static str, Error> {
    let to = Recipient::to(key);
    let to = if STATIC_STATIC.contains(&alg) {
        to.sender(key)
    } else {
        to
    };
    let message = Encrypt::builder().encrypt_with(crypto, &[to], b"", Vec::new())?;
    let received = Encrypt::decode(&message)?.decrypt_with(crypto, key, Vec::new());
    Ok(if received.is_ok() { "yes" } else { "send only" })
}
