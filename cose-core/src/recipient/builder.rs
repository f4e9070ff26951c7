//! A recipient to be made.

use super::kdf::KdfInputs;
use super::view::Recipient;
use crate::crypto::{StaticAgreement, Wrap};
use crate::error::{Error, Refused};
use crate::header::{Buckets, header_options};
use crate::key::{AsKey, Key};
use crate::material::KeyMaterial;
use crate::registry::{Alg, Family};

/// One recipient of an [`Encrypt`](crate::Encrypt) or a [`Mac`](crate::Mac) that is being made.
/// It starts from [`Recipient::to`].
///
/// Its algorithm is the one given to [`alg`](Self::alg), or else the key's. A symmetric key whose
/// `alg` is the content's means `direct`. A key without `alg` gets AES key wrap, ECDH with AES key
/// wrap, or RSA-OAEP; a secret of another size gets direct+HKDF-SHA-256.
///
/// Where RFC 9053 asks for a salt or a nonce and the caller gives neither, one is drawn and sent.
/// direct+HKDF-AES ignores a salt, so a caller who gives it only that derives one key every time.
///
/// A key in a secure element need not be `Sync`, so this is not `Send`: let it go out of scope
/// before an `await`.
#[derive(Clone, Copy)]
#[must_use]
pub struct RecipientBuilder<'a> {
    pub(super) route: Route<'a>,
    pub(super) buckets: Buckets<'a>,
    pub(super) sender: Option<Sender<'a>>,
    pub(super) kdf: KdfInputs<'a>,
    pub(super) compressed: bool,
}

#[derive(Clone, Copy)]
#[expect(
    clippy::large_enum_variant,
    reason = "there is no heap to box the key on"
)]
pub(super) enum Route<'a> {
    Key(Key<'a>),
    Wrapper(&'a dyn Wrap),
    Nested(&'a [RecipientBuilder<'a>]),
}

/// Our own key in static-static ECDH.
#[derive(Clone, Copy)]
pub(super) struct Sender<'a> {
    /// The key pair, or only its public part if `elsewhere` holds the rest.
    pub(super) key: Key<'a>,
    pub(super) elsewhere: Option<&'a dyn StaticAgreement>,
}

impl<'a> Recipient<'a> {
    /// Starts a recipient for the holder of `key`: a shared secret, or a public key.
    pub fn to(key: &'a (impl AsKey + ?Sized)) -> RecipientBuilder<'a> {
        RecipientBuilder::new(Route::Key(key.as_key()))
    }

    /// Starts a recipient whose key is wrapped by `key`, which may live in a KMS.
    pub fn wrapped_by(key: &'a dyn Wrap) -> RecipientBuilder<'a> {
        RecipientBuilder::new(Route::Wrapper(key))
    }

    /// Starts a recipient whose own key is in turn given to `recipients` (RFC 9052 Appendix B).
    /// Its algorithm is A256KW unless another is chosen.
    pub fn nested(recipients: &'a [RecipientBuilder<'a>]) -> RecipientBuilder<'a> {
        RecipientBuilder::new(Route::Nested(recipients))
    }
}

header_options!(RecipientBuilder, buckets);

impl<'a> RecipientBuilder<'a> {
    fn new(route: Route<'a>) -> Self {
        Self {
            route,
            buckets: Buckets::default(),
            sender: None,
            kdf: KdfInputs::new(),
            compressed: false,
        }
    }

    /// Chooses the recipient's algorithm.
    pub fn alg(mut self, alg: Alg) -> Self {
        self.buckets.alg = Some(alg);
        self
    }

    /// Uses static-static ECDH, with this key pair of ours. Its `kid` is sent as the `static key
    /// id`; if it has none, its public part is sent. A recipient that does no ECDH ignores it.
    pub fn sender(mut self, key: &'a (impl AsKey + ?Sized)) -> Self {
        let (key, elsewhere) = (key.as_key(), None);
        self.sender = Some(Sender { key, elsewhere });
        self
    }

    /// Like [`sender`](Self::sender), for a key in a secure element whose public part is `public`.
    pub fn sender_elsewhere(
        mut self,
        key: &'a dyn StaticAgreement,
        public: &'a (impl AsKey + ?Sized),
    ) -> Self {
        let (key, elsewhere) = (public.as_key(), Some(key));
        self.sender = Some(Sender { key, elsewhere });
        self
    }

    /// Supplies the parts of the KDF context that are not sent.
    pub fn kdf_inputs(mut self, inputs: &KdfInputs<'a>) -> Self {
        self.kdf = *inputs;
        self
    }

    /// Sends an EC2 public key with only the sign of `y`, which not every receiver reads.
    pub fn compress_points(mut self) -> Self {
        self.compressed = true;
        self
    }

    /// The recipient's algorithm, under a layer whose own is `target`.
    pub(super) fn resolve(&self, target: Alg) -> Result<Alg, Error> {
        let key = match (self.buckets.alg, &self.route) {
            (Some(alg), _) => return Ok(alg),
            (None, Route::Wrapper(key)) => return Ok(key.alg()),
            (None, Route::Nested(_)) => return Ok(Alg::A256KW),
            (None, Route::Key(key)) if key.alg() == Some(target) => return Ok(Alg::DIRECT),
            (None, Route::Key(key)) => key,
        };
        let chosen = match key.material() {
            KeyMaterial::Rsa(_) => key.default_alg(Family::KeyTransport),
            KeyMaterial::Curve(_) => match (key.default_alg(Family::KeyAgreement), self.sender) {
                (default, Some(sender)) if key.alg().is_none() => {
                    sender.key.alg().or(match default {
                        Some(Alg::ECDH_ES_A128KW) => Some(Alg::ECDH_SS_A128KW),
                        other => other.and(Some(Alg::ECDH_SS_A256KW)),
                    })
                }
                (default, _) => default,
            },
            _ => (key.default_alg(Family::KeyWrap)).or_else(|| key.default_alg(Family::Direct)),
        };
        chosen.ok_or(Refused::NoKey.into())
    }

    /// The key, if this recipient is for one.
    pub(super) fn key(&self) -> Option<&Key<'a>> {
        match &self.route {
            Route::Key(key) => Some(key),
            _ => None,
        }
    }

    /// Whether the content key, were it this recipient's own, would have a Base IV.
    pub(crate) fn has_base_iv(&self, target: Alg) -> bool {
        self.resolve(target) == Ok(Alg::DIRECT) && self.key().and_then(Key::base_iv).is_some()
    }
}
