//! HSS/LMS verification (RFC 8778), with the parameter sets of RFC 8554.
//!
//! `hbs-lms` panics on a signature that is cut short or names an unknown type, and ignores what
//! follows the end of one. So the layout is checked here first.

use cose_core::alg::{HssLms, Identified};
use cose_core::crypto::{CryptoKey, Verifier, joined};
use cose_core::error::{Malformed, Refused, Unsupported};
use cose_core::{Alg, Error, KeyMaterial};
use hbs_lms::Sha256_256;

use crate::provider::{Import, opaque, provide};

provide! {
    HssLms => HssVerifier,
}

const HASH_LEN: usize = 32;
const PUBLIC_KEY_LEN: usize = 60;

/// RFC 8554 §6
const MAX_LEVELS: u32 = 8;

/// An HSS public key whose layout is sound.
pub struct HssVerifier([u8; PUBLIC_KEY_LEN]);

opaque!(HssVerifier);

impl Import<Alg, &KeyMaterial<'_>> for HssVerifier {
    fn import(id: Alg, material: &KeyMaterial<'_>) -> Result<Self, Error> {
        HssLms::from_id(id)?;
        let KeyMaterial::HssLms(public) = *material else {
            return Err(Refused::KeyUnfit(id).into());
        };
        let malformed = Malformed::Key("it is not an HSS public key");
        let mut layout = Layout(public);
        let (Some(1..=MAX_LEVELS), Some(tree), Some(one_time)) =
            (layout.word(), layout.word(), layout.word())
        else {
            return Err(malformed.into());
        };
        (height(tree).and(chains(one_time))).ok_or(Unsupported::Feature(
            "an LMS parameter set that is not of RFC 8554",
        ))?;
        Ok(Self(public.try_into().map_err(|_| malformed)?))
    }
}

impl CryptoKey for HssVerifier {
    fn alg(&self) -> Alg {
        Alg::HSS_LMS
    }
}

impl Verifier for HssVerifier {
    fn verify(&self, message: &[&[u8]], signature: &[u8]) -> Result<(), Error> {
        Layout(signature)
            .hss_signature()
            .ok_or(Error::Verification)?;
        joined(message, |message| {
            hbs_lms::verify::<Sha256_256>(message, signature, &self.0)
                .map_err(|_| Error::Verification)
        })
    }
}

/// What is left to read.
struct Layout<'a>(&'a [u8]);

impl Layout<'_> {
    /// §6.2
    fn hss_signature(mut self) -> Option<()> {
        for _ in 0..self.word().filter(|keys| *keys < MAX_LEVELS)? {
            self.lms_signature()?;
            self.lms_public_key()?;
        }
        self.lms_signature()?;
        self.0.is_empty().then_some(())
    }

    /// §5.4
    fn lms_signature(&mut self) -> Option<()> {
        let _leaf = self.word()?;
        let chains = chains(self.word()?)?;
        self.skip(HASH_LEN * (1 + chains))?;
        let height = height(self.word()?)?;
        self.skip(HASH_LEN * height)
    }

    /// §5.3
    fn lms_public_key(&mut self) -> Option<()> {
        height(self.word()?)?;
        chains(self.word()?)?;
        self.skip(16 + HASH_LEN)
    }

    fn word(&mut self) -> Option<u32> {
        let (word, rest) = self.0.split_first_chunk()?;
        self.0 = rest;
        Some(u32::from_be_bytes(*word))
    }

    fn skip(&mut self, len: usize) -> Option<()> {
        self.0.split_off(..len).map(drop)
    }
}

/// `p` of §4.1.
fn chains(one_time_type: u32) -> Option<usize> {
    match one_time_type {
        1 => Some(265),
        2 => Some(133),
        3 => Some(67),
        4 => Some(34),
        _ => None,
    }
}

/// `h` of §5.1.
fn height(tree_type: u32) -> Option<usize> {
    matches!(tree_type, 5..=9).then(|| 5 * (tree_type as usize - 4))
}
