//! A signature to be made.

use core::ops::Range;

use super::remote::RemoteKey;
use super::view::{Signature, SignatureKind};
use crate::auth_structure::AuthStructure;
use crate::buffer::Buffer;
use crate::cbor::Writer;
use crate::crypto::{Signer, StreamingSigner};
use crate::error::{Error, Refused, Usage};
use crate::header::{Bucket, Buckets, header_options};
use crate::registry::Alg;
use crate::rng::Rng;
use crate::source::Source;

/// One signer of a [`Sign`](crate::Sign), or a countersigner. Made by [`Signature::by`].
///
/// Its key need not be `Sync`, so it is not `Send`: let it go out of scope before an `await`.
#[derive(Clone, Copy)]
#[must_use]
pub struct SignatureBuilder<'a> {
    key: SigningKey<'a>,
    pub(crate) buckets: Buckets<'a>,
}

#[derive(Clone, Copy)]
enum SigningKey<'a> {
    Local(&'a dyn Signer),
    Streaming(&'a dyn SignsStreams),
    Remote(RemoteKey<'a>, Option<&'a [u8]>),
}

/// [`StreamingSigner`] without its associated type, so that signers of different types mix.
trait SignsStreams: Signer {
    fn sign_stream(
        &self,
        structure: &AuthStructure<'_>,
        source: &mut dyn Source,
        rng: &mut dyn Rng,
        signature: &mut [u8],
    ) -> Result<(), Error>;
}

impl<K: StreamingSigner> SignsStreams for K {
    fn sign_stream(
        &self,
        structure: &AuthStructure<'_>,
        source: &mut dyn Source,
        rng: &mut dyn Rng,
        signature: &mut [u8],
    ) -> Result<(), Error> {
        self.finish_sign(structure.stream(self, source)?, rng, signature)
    }
}

/// What a signature is made over, apart from its own headers.
pub(crate) struct Signed<'s> {
    pub(crate) kind: SignatureKind,
    pub(crate) external_aad: &'s [u8],
    pub(crate) seal: Option<&'s [u8]>,
    pub(crate) payload: &'s [u8],
    /// Takes the place of `payload`.
    pub(crate) stream: Option<&'s mut dyn Source>,
}

/// Where the protected bytes of a signature's target are.
pub(crate) enum BodyProtected<'t> {
    Received(&'t [u8]),
    Written(Range<usize>),
}

impl<'a> Signature<'a> {
    /// Starts a signature by `key`.
    pub fn by(key: &'a dyn Signer) -> SignatureBuilder<'a> {
        SignatureBuilder::new(SigningKey::Local(key))
    }

    /// Like [`by`](Self::by), for [`SignBuilder::sign_streamed`](crate::SignBuilder::sign_streamed).
    pub fn streamed_by(key: &'a impl StreamingSigner) -> SignatureBuilder<'a> {
        SignatureBuilder::new(SigningKey::Streaming(key))
    }

    /// Starts a signature that is made elsewhere. Get the bytes to sign from
    /// [`SignBuilder::to_be_signed`](crate::SignBuilder::to_be_signed) or
    /// [`Layer::to_be_countersigned`](crate::Layer::to_be_countersigned), and then
    /// [`attach`](SignatureBuilder::attach) the signature.
    pub fn by_remote(key: RemoteKey<'a>) -> SignatureBuilder<'a> {
        SignatureBuilder::new(SigningKey::Remote(key, None))
    }
}

header_options!(SignatureBuilder, buckets, with alg);

impl<'a> SignatureBuilder<'a> {
    fn new(key: SigningKey<'a>) -> Self {
        let buckets = Buckets::default();
        Self { key, buckets }
    }

    /// Takes the signature that a remote key made.
    ///
    /// # Errors
    /// [`Error::Usage`] if the key is not remote, or the signature has the wrong size.
    pub fn attach(mut self, signature: &'a [u8]) -> Result<Self, Error> {
        let SigningKey::Remote(key, attached) = &mut self.key else {
            return Err(Usage::Argument("only a remote key's signature is attached").into());
        };
        key.check(signature)?;
        *attached = Some(signature);
        Ok(self)
    }

    fn key_alg(&self) -> Alg {
        match self.key {
            SigningKey::Local(key) => key.alg(),
            SigningKey::Streaming(key) => key.alg(),
            SigningKey::Remote(key, _) => key.alg(),
        }
    }

    /// The headers to send.
    fn sent(&self) -> Buckets<'a> {
        match self.key {
            SigningKey::Remote(key, _) => self.buckets.or_kid(key.kid),
            _ => self.buckets,
        }
    }

    /// The bytes that a remote key is to sign. `write_body` writes the target's protected bucket.
    pub(crate) fn to_be_signed<B: Buffer>(
        self,
        signed: &Signed<'_>,
        out: B,
        write_body: impl Fn(&mut Writer<'_>) -> Result<(), Error>,
    ) -> Result<B::Output, Error> {
        let structure = signed.structure(&[], &[]);
        structure.encode(signed.payload, out, |writer| {
            write_body(writer)?;
            match signed.kind {
                SignatureKind::Countersignature0 => self.expect_no_headers(),
                _ => self
                    .sent()
                    .preview(writer, Bucket::Protected(self.key_alg())),
            }
        })
    }

    /// Writes the `COSE_Signature`, or only its last element if it is abbreviated.
    pub(crate) fn write(
        &self,
        writer: &mut Writer<'_>,
        signed: &mut Signed<'_>,
        body_protected: BodyProtected<'_>,
        rng: &mut dyn Rng,
    ) -> Result<(), Error> {
        let own = match signed.kind {
            SignatureKind::Countersignature0 => self.expect_no_headers().map(|()| 0..0)?,
            _ => self
                .sent()
                .write(writer.array(3), Bucket::Protected(self.key_alg()), &[])?,
        };
        let key: &dyn Signer = match self.key {
            SigningKey::Local(key) => key,
            SigningKey::Streaming(key) => key,
            SigningKey::Remote(_, signature) => {
                let missing = Usage::Argument("a remote key's signature was not attached");
                writer.bytes(signature.ok_or(missing)?);
                return Ok(());
            }
        };
        let room = writer.blank(key.signature_len());
        writer.patch(room, |written, signature| {
            let part = |range| written.get(range).unwrap_or_default();
            let body = match body_protected {
                BodyProtected::Received(bytes) => bytes,
                BodyProtected::Written(range) => part(range),
            };
            let structure = signed.structure(body, part(own));
            match (&mut signed.stream, self.key) {
                (None, _) => structure.over(signed.payload, |all| key.sign(all, rng, signature)),
                (Some(source), SigningKey::Streaming(key)) => {
                    key.sign_stream(&structure, *source, rng, signature)
                }
                _ => Err(Usage::Argument("streamed content needs `streamed_by` signers").into()),
            }
        })
    }

    fn expect_no_headers(&self) -> Result<(), Error> {
        let Buckets {
            alg,
            kid,
            protected,
            unprotected,
            ..
        } = self.buckets;
        if let Some(alg) = alg.filter(|&alg| alg != self.key_alg()) {
            return Err(Refused::AlgorithmMismatch(self.key_alg(), alg).into());
        }
        let none = kid.is_none() && protected.is_empty() && unprotected.is_empty();
        let rule = "an abbreviated countersignature has no headers";
        none.then_some(()).ok_or(Usage::Argument(rule).into())
    }
}

impl<'s> Signed<'s> {
    fn structure<'x>(&self, body: &'x [u8], own: &'x [u8]) -> AuthStructure<'x>
    where
        's: 'x,
    {
        self.kind
            .structure([body, own], self.external_aad, self.seal)
    }
}
