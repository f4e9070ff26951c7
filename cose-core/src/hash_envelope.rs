//! Hash envelopes (RFC 9995).

use subtle::ConstantTimeEq;

use crate::alg::HashAlgorithm;
use crate::cbor::{Item, Label, Param};
use crate::crypto::{CryptoProvider, Hasher};
use crate::error::{Error, Malformed, Unsupported};
use crate::header::ContentType;
use crate::label;
use crate::message::{Sign1, Sign1Builder};
use crate::registry::{Alg, Family};
use crate::source::Source;
use crate::verified::Verified;

/// What a [`Sign1`] says when its payload is the hash of some content and not the content itself.
/// With it, any signature algorithm can sign content of any size.
///
/// ```
/// use cose_core::alg::Sha256;
/// use cose_core::{Alg, HashEnvelope, Key, Provider, Sign1};
/// use cose_crypto_rustcrypto::RustCrypto;
///
/// let key = Key::generator(Alg::ED25519).generate(&RustCrypto)?;
/// let mut content: &[u8] = b"a large file";
///
/// let hash = RustCrypto.hash(Sha256, &[content], Vec::new())?;
/// let envelope = HashEnvelope::new(Alg::SHA_256, &hash)?.with_content_type("text/plain");
/// let bytes = envelope.builder().sign_with(&RustCrypto, &key, envelope.hash(), Vec::new())?;
///
/// let message = Sign1::decode(&bytes)?;
/// let envelope = HashEnvelope::read(&message, message.verify_with(&RustCrypto, &key)?)?;
/// envelope.check::<Sha256>(&RustCrypto, &mut content)?;
/// # Ok::<(), cose_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct HashEnvelope<'a> {
    alg: Alg,
    hash: &'a [u8],
    content_type: Option<ContentType<'a>>,
    location: Option<&'a str>,
}

impl<'a> HashEnvelope<'a> {
    /// The envelope for content that has this `hash` under `alg`.
    ///
    /// # Errors
    /// [`Unsupported::Algorithm`] if `alg` is known and is no hash fit for signing;
    /// [`Error::Malformed`] if `hash` does not have its size.
    pub fn new(alg: Alg, hash: &'a [u8]) -> Result<Self, Error> {
        // RFC 9054 §3.2 allows the truncated hash only as a filter.
        if alg.family().is_some_and(|family| family != Family::Hash) || alg == Alg::SHA_256_64 {
            return Err(Unsupported::Algorithm(alg).into());
        } else if alg.tag_len().is_some_and(|len| len != hash.len()) {
            return Err(Malformed::Parameter("the hash does not have its algorithm's size").into());
        }
        let (content_type, location) = (None, None);
        Ok(Self {
            alg,
            hash,
            content_type,
            location,
        })
    }

    /// Says what type the content has.
    #[must_use]
    pub fn with_content_type(mut self, content_type: impl Into<ContentType<'a>>) -> Self {
        self.content_type = Some(content_type.into());
        self
    }

    /// Says where the content can be had.
    #[must_use]
    pub const fn with_location(mut self, location: &'a str) -> Self {
        self.location = Some(location);
        self
    }

    /// A builder with the envelope's header parameters. Its payload is to be [`hash`](Self::hash).
    pub fn builder(&self) -> Sign1Builder<'a> {
        let mut builder = Sign1::builder();
        builder.outline.buckets.added = [
            Some(Param::new(label::PAYLOAD_HASH_ALG, self.alg)),
            Param::optional(label::PREIMAGE_CONTENT_TYPE, self.content_type),
            Param::optional(label::PAYLOAD_LOCATION, self.location),
        ];
        builder
    }

    /// The envelope in `message`, given the result of verifying it.
    ///
    /// # Errors
    /// [`Error::Malformed`] if the headers break RFC 9995 §4, and those of [`new`](Self::new).
    pub fn read(message: &Sign1<'_>, verified: Verified<'a>) -> Result<Self, Error> {
        let broken = |rule| Error::from(Malformed::Parameter(rule));
        let own = [
            label::PAYLOAD_HASH_ALG,
            label::PREIMAGE_CONTENT_TYPE,
            label::PAYLOAD_LOCATION,
        ];
        if own
            .iter()
            .any(|&label| message.headers().unprotected().get(label).is_some())
        {
            return Err(broken("a hash envelope's parameters must be protected"));
        } else if message.headers().get(label::CONTENT_TYPE).is_some() {
            return Err(broken("a hash envelope must have no `content type`"));
        }
        let [alg, content_type, location] = own.map(|label| verified.headers().get(label));
        let alg = alg
            .and_then(Item::as_int)
            .ok_or(broken("`payload-hash-alg` is missing"))?;
        let wrong_type = broken("a hash envelope's parameter has the wrong type");
        let content_type = content_type.map(|item| ContentType::from_item(item).ok_or(wrong_type));
        Ok(Self {
            content_type: content_type.transpose()?,
            location: location
                .map(|item| item.as_text().ok_or(wrong_type))
                .transpose()?,
            ..Self::new(Label::Int(alg).to_alg(), verified.payload())?
        })
    }

    /// Checks that `content` has the envelope's hash.
    ///
    /// # Errors
    /// [`Error::Verification`]; [`Unsupported::Algorithm`] if `A` is not the envelope's hash
    /// function; [`Error::Source`].
    pub fn check<A: HashAlgorithm>(
        &self,
        crypto: &impl CryptoProvider<A, Key: Hasher>,
        content: &mut dyn Source,
    ) -> Result<(), Error> {
        let mut hasher = crypto.import(A::from_id(self.alg)?, ())?;
        content.feed(&mut |piece| hasher.update(piece))?;
        let mut hash = [0; 64];
        let hash = hash.get_mut(..self.hash.len()).ok_or(Error::Verification)?;
        hasher.finish(hash)?;
        bool::from(hash.ct_eq(self.hash))
            .then_some(())
            .ok_or(Error::Verification)
    }

    /// The hash function.
    pub const fn alg(&self) -> Alg {
        self.alg
    }

    /// The hash of the content.
    pub const fn hash(&self) -> &'a [u8] {
        self.hash
    }

    /// The type of the content.
    pub const fn content_type(&self) -> Option<ContentType<'a>> {
        self.content_type
    }

    /// Where the content is said to be. Nothing here fetches it.
    pub const fn location(&self) -> Option<&'a str> {
        self.location
    }
}
