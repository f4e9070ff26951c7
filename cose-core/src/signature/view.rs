//! A received signature.

use core::fmt;

use crate::alg::AnySignature;
use crate::auth_structure::{AuthStructure, Context};
use crate::cbor::{Fault, Reader, fault};
use crate::crypto::{CryptoProvider, StreamingVerifier, Verifier};
use crate::error::Error;
use crate::key::Keys;
use crate::layer::{Layer, Reception, either_form, layer_options};
use crate::provider::Provider;
use crate::registry::Alg;
use crate::source::Source;
use crate::verified::Verified;

/// One signature of a [`Sign`](crate::Sign), or one countersignature of any [`Layer`].
///
/// It starts out with the external data and the understood labels of its message.
#[derive(Clone, Copy)]
pub struct Signature<'a> {
    layer: Layer<'a>,
    kind: SignatureKind,
    /// The layer that is signed.
    target: Layer<'a>,
}

/// The part that a [`Signature`] plays.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SignatureKind {
    /// A signer of a `COSE_Sign`.
    Signer,
    /// A full countersignature (RFC 9338 §3.1).
    Countersignature,
    /// An abbreviated countersignature (RFC 9338 §3.2). It has no headers, so the key or the
    /// caller must pin the algorithm.
    Countersignature0,
    /// A full countersignature of RFC 8152, which does not cover its target's signature or tag.
    CountersignatureV1,
    /// An abbreviated countersignature of RFC 8152, with the same gap.
    Countersignature0V1,
}

impl SignatureKind {
    /// What is signed, for a target with this `seal`.
    pub(super) fn structure<'a>(
        self,
        [body_protected, sign_protected]: [&'a [u8]; 2],
        external_aad: &'a [u8],
        seal: Option<&'a [u8]>,
    ) -> AuthStructure<'a> {
        let own = Some(sign_protected);
        let (context, sign_protected, other) = match (self, seal) {
            (Self::Signer, _) => (Context::SIGNATURE, own, None),
            (Self::Countersignature, Some(_)) => (Context::COUNTER_V2, own, seal),
            (Self::Countersignature | Self::CountersignatureV1, _) => (Context::COUNTER, own, None),
            (Self::Countersignature0, Some(_)) => (Context::COUNTER0_V2, None, seal),
            (Self::Countersignature0 | Self::Countersignature0V1, _) => {
                (Context::COUNTER0, None, None)
            }
        };
        AuthStructure {
            sign_protected,
            other,
            ..AuthStructure::new(context, body_protected, external_aad)
        }
    }
}

layer_options!(Signature, |self| &self.layer, self.layer);

impl<'a> Signature<'a> {
    /// Reads a `COSE_Signature`.
    pub(crate) fn read(
        reader: &mut Reader<'a>,
        kind: SignatureKind,
        target: &Layer<'a>,
    ) -> Result<Self, Fault> {
        let mut layer = Layer::empty(inherited(kind, target));
        let length = layer.read(reader)?;
        layer
            .content
            .ok_or(fault!(expected "a signature, and not nil"))?;
        reader.close(length)?;
        let target = *target;
        Ok(Self {
            layer,
            kind,
            target,
        })
    }

    /// A `COSE_Countersignature0`.
    pub(super) fn abbreviated(
        signature: &'a [u8],
        kind: SignatureKind,
        target: &Layer<'a>,
    ) -> Self {
        let mut layer = Layer::empty(inherited(kind, target));
        layer.content = Some(signature);
        let target = *target;
        Self {
            layer,
            kind,
            target,
        }
    }

    /// The part that it plays.
    pub const fn kind(&self) -> SignatureKind {
        self.kind
    }

    /// The signature's own bytes.
    pub fn value(&self) -> &'a [u8] {
        self.layer.content.unwrap_or_default()
    }

    /// Verifies this one signature, and returns what it covers: the payload, the ciphertext or the
    /// signature of its target.
    ///
    /// # Errors
    /// As [`Sign1::verify`](crate::Sign1::verify).
    pub fn verify(&self, key: &(impl Verifier + ?Sized)) -> Result<Verified<'a>, Error> {
        let content = self.target.content()?;
        self.check(key.alg(), |structure| {
            structure.over(content, |message| key.verify(message, self.value()))
        })?;
        Ok(Verified::new(&self.target.headers, content))
    }

    /// Like [`verify`](Self::verify), with the key and the algorithm chosen at run time.
    ///
    /// # Errors
    /// As [`Sign1::verify_with`](crate::Sign1::verify_with).
    pub fn verify_with(
        &self,
        crypto: &(impl Provider + CryptoProvider<AnySignature, Key: Verifier>),
        keys: &(impl Keys + ?Sized),
    ) -> Result<Verified<'a>, Error> {
        let attempt = |key: &crate::Key<'_>| self.verify(&crypto.verifier::<AnySignature>(key)?);
        self.layer.try_keys(keys, attempt).map(Verified::found)
    }

    /// Like [`verify`](Self::verify), over detached content that is read in pieces.
    ///
    /// # Errors
    /// As [`Sign1::verify_streamed`](crate::Sign1::verify_streamed).
    pub fn verify_streamed(
        &self,
        key: &(impl StreamingVerifier + ?Sized),
        content: &mut dyn Source,
    ) -> Result<Verified<'a, ()>, Error> {
        self.target.expect_detached()?;
        self.check(key.alg(), |structure| {
            key.finish_verify(structure.stream(key, content)?, self.value())
        })?;
        Ok(Verified::new(&self.target.headers, ()))
    }

    fn check(
        &self,
        alg: Alg,
        mut check: impl FnMut(&AuthStructure<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.layer.admit(alg)?;
        // The target's headers are handed out as verified, so its `crit` counts here too.
        let understood = |label: crate::cbor::Label<'_>| self.layer.understands(label);
        self.target.headers.enforce_crit(&understood)?;
        let both = [&self.target.headers, &self.layer.headers];
        either_form(both.iter().any(|headers| headers.has_two_forms()), |form| {
            let protected = both.map(|headers| headers.protected_in(form));
            let external_aad = self.layer.reception.external_aad;
            let structure = self
                .kind
                .structure(protected, external_aad, self.target.seal);
            match check(&structure) {
                Err(Error::Verification) if self.kind == SignatureKind::Countersignature0V1 => {
                    check(&AuthStructure {
                        context: Context::COUNTER0_PADDED,
                        sign_protected: Some(&[]),
                        ..structure
                    })
                }
                outcome => outcome,
            }
        })
    }
}

/// The algorithm that the caller pinned for a message is its signers', and not its countersigners'.
fn inherited<'a>(kind: SignatureKind, target: &Layer<'a>) -> Reception<'a> {
    Reception {
        pinned: (target.reception.pinned).filter(|_| kind == SignatureKind::Signer),
        ..target.reception
    }
}

impl fmt::Debug for Signature<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Signature")
            .field("kind", &self.kind)
            .field("headers", self.headers())
            .finish_non_exhaustive()
    }
}
