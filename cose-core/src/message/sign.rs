//! `COSE_Sign` (RFC 9052 §4.1).

use core::ops::ControlFlow;

use super::envelope::{Envelope, view_methods};
use crate::alg::{AnySignature, Private};
use crate::buffer::Buffer;
use crate::cbor::{Fault, Writer, fault};
use crate::crypto::{CryptoProvider, Signer, Verifier};
use crate::error::{Error, Refused, Usage};
use crate::header::{Bucket, header_options};
use crate::key::{AsKey, Key, Keys};
use crate::layer::{Layer, layers, read_layers};
use crate::limits::Limit;
use crate::outline::{Outline, message_options};
use crate::provider::Provider;
use crate::registry::MessageType;
use crate::rng::{Randomness, Rng};
use crate::signature::{BodyProtected, Signature, SignatureBuilder, SignatureKind, Signed};
use crate::source::Source;
use crate::trials::{Budget, PASSES, Trials, same_kid};
use crate::verified::Verified;

/// A message with one or more signatures.
///
/// ```
/// use cose_core::{Alg, Key, Policy, Sign};
/// use cose_crypto_rustcrypto::RustCrypto;
///
/// let author = Key::generator(Alg::ES256).kid(b"author").generate(&RustCrypto)?;
/// let operator = Key::generator(Alg::EDDSA).kid(b"operator").generate(&RustCrypto)?;
/// let keys = [author, operator];
/// let bytes = Sign::builder().sign_with(&RustCrypto, &keys, b"firmware", Vec::new())?;
///
/// let verified = Sign::decode(&bytes)?.verify_with(&RustCrypto, &keys, Policy::EveryKey)?;
/// assert_eq!(verified.payload(), b"firmware");
/// # Ok::<(), cose_core::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Sign<'a> {
    pub(super) body: Layer<'a>,
    signatures: &'a [u8],
}

/// Which signatures of a [`Sign`] must verify.
///
/// Nothing protects the list of signatures, so anyone can remove one. Only
/// [`EveryKey`](Self::EveryKey) notices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Policy {
    /// One signature, with any of the keys.
    Any,
    /// Every signature in the message, each with one of the keys.
    EverySignature,
    /// One signature for each of the keys: these signers have all signed.
    EveryKey,
}

view_methods!(Sign);

impl<'a> Sign<'a> {
    pub(super) fn read(envelope: &mut Envelope<'a>) -> Result<Self, Fault> {
        let (body, limit) = (envelope.body, (Limit::Signers.max(), fault!(limit Signers)));
        let signatures = read_layers(envelope.element()?, limit, |reader| {
            Signature::read(reader, SignatureKind::Signer, &body).map(drop)
        })?;
        envelope.close().map(|body| Self { body, signatures })
    }

    /// The signatures, none of them verified.
    pub fn signatures(&self) -> impl Iterator<Item = Signature<'a>> + Clone + use<'a> {
        let body = self.body;
        layers(self.signatures, move |reader| {
            Signature::read(reader, SignatureKind::Signer, &body)
        })
    }

    /// Verifies the signatures that `policy` asks for, and returns the payload. With many signers,
    /// give the keys in the signers' order, or the trials run out.
    ///
    /// # Errors
    /// As [`Sign1::verify`](crate::Sign1::verify), and [`Limit::Trials`].
    pub fn verify(&self, keys: &[&dyn Verifier], policy: Policy) -> Result<Verified<'a>, Error> {
        // A prepared key has no `kid`, so the keys stand in the search only by their places.
        let places = Places(keys.len());
        self.judge(&places, policy, |signature, index, _| {
            signature.verify(*keys.get(index).ok_or(Refused::NoKey)?)
        })
    }

    /// Like [`verify`](Self::verify), with the keys and the algorithms chosen at run time.
    ///
    /// # Errors
    /// As [`Sign1::verify_with`](crate::Sign1::verify_with).
    pub fn verify_with(
        &self,
        crypto: &(impl Provider + CryptoProvider<AnySignature, Key: Verifier>),
        keys: &(impl Keys + ?Sized),
        policy: Policy,
    ) -> Result<Verified<'a>, Error> {
        self.try_keys(keys, policy, |signature, key| {
            signature.verify(&crypto.verifier::<AnySignature>(key)?)
        })
    }

    /// Applies `policy` with your own way to verify, such as [`Signature::verify_streamed`]. The key
    /// that `verify` gets is pinned to the signature's algorithm.
    ///
    /// # Errors
    /// As [`Layer::try_keys`].
    pub fn try_keys<P>(
        &self,
        keys: &(impl Keys + ?Sized),
        policy: Policy,
        mut verify: impl FnMut(&Signature<'a>, &Key<'_>) -> Result<Verified<'a, P>, Error>,
    ) -> Result<Verified<'a, P>, Error> {
        self.judge(keys, policy, |signature, _, key| {
            verify(signature, &signature.layer().pin(key)?)
        })
    }

    fn judge<P>(
        &self,
        keys: &(impl Keys + ?Sized),
        policy: Policy,
        mut verify: impl FnMut(&Signature<'a>, usize, &Key<'_>) -> Result<Verified<'a, P>, Error>,
    ) -> Result<Verified<'a, P>, Error> {
        let budget = Budget::new();
        let mut trials = Trials::new(&budget);
        let mut outcome = Err(Refused::NoKey.into());
        // Keeps the first success, unless a later search fails.
        let mut all = |found: Result<_, Error>| {
            let flow = found
                .as_ref()
                .map_or(ControlFlow::Break(()), |_| ControlFlow::Continue(()));
            if outcome.is_err() || found.is_err() {
                outcome = found;
            }
            flow
        };
        // A key is likely to be a signature's if they share a `kid`, or else a place in their lists.
        let likely = |(place, signature): &(usize, Signature<'_>), index, key: &Key<'_>| {
            same_kid(signature.headers().kid(), key.kid())
                || (key.kid().is_none() && *place == index)
        };
        let mut with_any_key = |trials: &mut Trials<'_, _>, one: (usize, Signature<'a>), pass| {
            let mut flow = ControlFlow::Continue(());
            keys.candidates(one.1.headers().kid(), &mut |index, key| {
                if likely(&one, index, key) == pass {
                    flow = trials.run(index, || verify(&one.1, index, key));
                }
                flow
            });
            flow
        };
        let signatures = || self.signatures().enumerate();
        let _ = match policy {
            Policy::Any => {
                let _ = PASSES.into_iter().try_for_each(|pass| {
                    signatures().try_for_each(|one| with_any_key(&mut trials, one, pass))
                });
                all(trials.finish())
            }
            Policy::EverySignature => signatures().try_for_each(|one| {
                let _ =
                    (PASSES.into_iter()).try_for_each(|pass| with_any_key(&mut trials, one, pass));
                all(trials.finish())
            }),
            Policy::EveryKey => {
                keys.candidates(None, &mut |index, key| {
                    let _ = PASSES.into_iter().try_for_each(|pass| {
                        (signatures().filter(|one| likely(one, index, key) == pass))
                            .try_for_each(|(_, one)| trials.run(index, || verify(&one, index, key)))
                    });
                    all(trials.finish())
                });
                ControlFlow::Continue(())
            }
        };
        outcome.map(Verified::found)
    }
}

struct Places(usize);

impl Keys for Places {
    fn candidates(
        &self,
        _: Option<&[u8]>,
        visit: &mut dyn FnMut(usize, &Key<'_>) -> ControlFlow<()>,
    ) {
        let _ = (0..self.0).try_for_each(|index| visit(index, &Key::symmetric(&[])));
    }
}

/// Makes a [`Sign`]. The header parameters set here are the body's; each signer has its own.
#[derive(Default)]
#[must_use]
pub struct SignBuilder<'a> {
    outline: Outline<'a>,
    rng: Randomness<'a>,
}

header_options!(SignBuilder, outline.buckets);
message_options!(Sign, SignBuilder, outline, detachable);

impl SignBuilder<'_> {
    /// Signs `payload` once for each of `signers`, which start from [`Signature::by`].
    ///
    /// # Errors
    /// As [`Sign1Builder::sign`](crate::Sign1Builder::sign); there must be at least one signer,
    /// and no more than [`Limit::Signers`].
    pub fn sign<B: Buffer>(
        self,
        signers: &[SignatureBuilder<'_>],
        payload: &[u8],
        out: B,
    ) -> Result<B::Output, Error> {
        let signed = self.signed(payload);
        self.finish(signers, signed, out, |signer, write| write(signer))
    }

    /// Like [`sign`](Self::sign), with COSE keys, each of which gives its algorithm and `kid`.
    ///
    /// # Errors
    /// The same, and those of [`Provider::signer`].
    pub fn sign_with<B: Buffer>(
        self,
        crypto: &(impl Provider + CryptoProvider<Private<AnySignature>, Key: Signer>),
        keys: &[impl AsKey],
        payload: &[u8],
        out: B,
    ) -> Result<B::Output, Error> {
        let signed = self.signed(payload);
        self.finish(keys, signed, out, |key, write| {
            let (key, signer) = (key.as_key(), crypto.signer::<AnySignature>(key)?);
            let mut signer = Signature::by(&signer);
            signer.buckets.kid = key.kid();
            write(&signer)
        })
    }

    /// Like [`sign`](Self::sign), over a payload that is read in pieces and left detached. The
    /// signers start from [`Signature::streamed_by`].
    ///
    /// # Errors
    /// As [`Sign1Builder::sign_streamed`](crate::Sign1Builder::sign_streamed).
    pub fn sign_streamed<B: Buffer>(
        self,
        signers: &[SignatureBuilder<'_>],
        payload: &mut dyn Source,
        out: B,
    ) -> Result<B::Output, Error> {
        let signed = Signed {
            stream: Some(payload),
            ..self.signed(&[])
        };
        self.detached()
            .finish(signers, signed, out, |signer, write| write(signer))
    }

    /// The bytes for a [remote key](Signature::by_remote) to sign. The builder and the signer must
    /// then be given to [`sign`](Self::sign) with the same headers.
    ///
    /// # Errors
    /// As [`UnsignedSign1::to_be_signed`](crate::UnsignedSign1::to_be_signed).
    pub fn to_be_signed<B: Buffer>(
        &self,
        signer: SignatureBuilder<'_>,
        payload: &[u8],
        out: B,
    ) -> Result<B::Output, Error> {
        signer.to_be_signed(&self.signed(payload), out, |writer| {
            self.outline.buckets.preview(writer, Bucket::Neither)
        })
    }
}

type WriteSigner<'w> = &'w mut dyn FnMut(&SignatureBuilder<'_>) -> Result<(), Error>;

impl<'a> SignBuilder<'a> {
    fn signed<'s>(&self, payload: &'s [u8]) -> Signed<'s>
    where
        'a: 's,
    {
        Signed {
            kind: SignatureKind::Signer,
            external_aad: self.outline.external_aad,
            seal: None,
            payload,
            stream: None,
        }
    }

    /// `lend` makes a signer of each element of `signers`.
    fn finish<B: Buffer, S>(
        mut self,
        signers: &[S],
        mut signed: Signed<'_>,
        out: B,
        lend: impl Fn(&S, WriteSigner<'_>) -> Result<(), Error>,
    ) -> Result<B::Output, Error> {
        match signers.len() {
            0 => return Err(Usage::Argument("at least one signer is needed").into()),
            count if count > Limit::Signers.max() => return Err(Limit::Signers.into()),
            _ => {}
        }
        Writer::collect(out, |writer| {
            let protected = self
                .outline
                .start(writer, MessageType::Sign, Bucket::Neither, &[])?;
            self.outline.write_payload(writer, Some(signed.payload));
            writer.array(signers.len());
            let rng: &mut dyn Rng = &mut self.rng;
            signers.iter().try_for_each(|signer| {
                lend(signer, &mut |signer| {
                    signer.write(
                        writer,
                        &mut signed,
                        BodyProtected::Written(protected.clone()),
                        rng,
                    )
                })
            })
        })
    }
}
