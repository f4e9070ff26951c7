//! A received recipient, and the steps that get its key.

use core::fmt;

use super::kdf::{Derivation, KdfInputs};
use crate::alg::KdfAlgorithm;
use crate::cbor::{Fault, Label, Reader, fault};
use crate::crypto::{Aead, CryptoProvider, Kdf, StaticAgreement, Unwrap};
use crate::enc_structure::EncContext;
use crate::encryption::Opening;
use crate::error::{Error, Malformed, Refused};
use crate::header::Headers;
use crate::key::{AsKey, Key, KeyOps, Keys};
use crate::label;
use crate::layer::{Layer, Reception, layers, read_layers};
use crate::limits::Limit;
use crate::material::{KeyMaterial, Point};
use crate::registry::{Alg, Class, Curve};
use crate::secret::Secret;

/// One recipient of an [`Encrypt`](crate::Encrypt) or a [`Mac`](crate::Mac).
///
/// `decrypt_with` and `verify_with` find the right recipient and process it. The methods here are
/// their steps, for a key in a secure element, and for a program that links only the algorithms
/// that it names:
///
/// ```
/// use cose_core::alg::{A128Gcm, A128Kw, HkdfSha256, P256};
/// use cose_core::{Alg, Encrypt, Key, Provider, Recipient};
/// use cose_crypto_rustcrypto::RustCrypto as Crypto;
///
/// let key = Key::generator(Alg::ECDH_ES_A128KW).generate(&Crypto)?;
/// let to = [Recipient::to(&key)];
/// let message = Encrypt::builder().alg(Alg::A128GCM).encrypt_with(&Crypto, &to, b"hi", Vec::new())?;
///
/// let message = Encrypt::decode(&message)?;
/// let recipient = message.recipients().next().unwrap();
/// let own = Crypto.agreement::<P256>(&key)?;
/// let kek = recipient.agree::<HkdfSha256>(&Crypto, &own, None, Alg::A128GCM)?;
/// let cek = recipient.unwrap_key(&Crypto.key_wrap::<A128Kw>(&kek)?)?;
/// let plaintext = message.decrypt(&Crypto.aead::<A128Gcm>(&cek)?, Vec::new())?.into_payload();
/// assert_eq!(plaintext, b"hi");
/// # Ok::<(), cose_core::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Recipient<'a> {
    layer: Layer<'a>,
    /// That of this recipient's own `Enc_structure`.
    context: EncContext,
    pub(super) inner: Recipients<'a>,
}

/// What the receiver knows beside its own keys.
#[derive(Clone, Copy, Default)]
pub(crate) struct Knowledge<'a> {
    pub(crate) kdf: Option<&'a KdfInputs<'a>>,
    pub(crate) senders: Option<&'a (dyn Keys + Sync)>,
}

/// A checked array of recipients, which may be absent.
#[derive(Clone, Copy, Default)]
pub(crate) struct Recipients<'a> {
    array: &'a [u8],
    pub(crate) knowledge: Knowledge<'a>,
}

impl<'a> Recipients<'a> {
    pub(crate) fn read(reader: &mut Reader<'a>) -> Result<Self, Fault> {
        Self::read_within(reader, Limit::RecipientDepth.max())
    }

    fn read_within(reader: &mut Reader<'a>, levels: usize) -> Result<Self, Fault> {
        let levels = levels.checked_sub(1).ok_or(fault!(limit RecipientDepth))?;
        let limit = (Limit::Recipients.max(), fault!(limit Recipients));
        let array = read_layers(reader, limit, |reader| {
            Recipient::read(
                reader,
                Reception::default(),
                EncContext::RecRecipient,
                levels,
            )
            .map(drop)
        })?;
        let knowledge = Knowledge::default();
        Ok(Self { array, knowledge })
    }

    pub(crate) fn iter(
        self,
        parent: &Layer<'a>,
        context: EncContext,
    ) -> impl Iterator<Item = Recipient<'a>> + Clone + use<'a> {
        // The pinned algorithm and the external data are the content's.
        let reception = Reception {
            pinned: None,
            external_aad: &[],
            ..parent.reception
        };
        layers(self.array, move |reader| {
            let mut recipient = Recipient::read(reader, reception, context, usize::MAX)?;
            recipient.inner.knowledge = self.knowledge;
            Ok(recipient)
        })
    }

    pub(super) const fn is_empty(&self) -> bool {
        self.array.is_empty()
    }
}

impl<'a> Recipient<'a> {
    fn read(
        reader: &mut Reader<'a>,
        reception: Reception<'a>,
        context: EncContext,
        levels: usize,
    ) -> Result<Self, Fault> {
        let mut layer = Layer::empty(reception);
        let mut length = layer.read(reader)?;
        // RFC 9052 has both nil (§5.1) and an empty string (§8.5.1) for "no encrypted key".
        layer.content = layer.content.or(Some(&[]));
        let inner = match reader.more(&mut length) {
            true => Recipients::read_within(reader, levels)?,
            false => Recipients::default(),
        };
        reader.close(length)?;
        Ok(Self {
            layer,
            context,
            inner,
        })
    }

    /// The header parameters, which are not verified.
    pub const fn headers(&self) -> &Headers<'a> {
        &self.layer.headers
    }

    /// This structure as a layer, for countersignatures.
    pub const fn layer(&self) -> &Layer<'a> {
        &self.layer
    }

    /// The encrypted key. Empty in the direct modes.
    pub fn ciphertext(&self) -> &'a [u8] {
        self.layer.content.unwrap_or_default()
    }

    /// The recipients that hold this one's key (RFC 9052 Appendix B).
    pub fn recipients(&self) -> impl Iterator<Item = Recipient<'a>> + Clone + use<'a> {
        self.inner.iter(&self.layer, EncContext::RecRecipient)
    }

    /// Decrypts the key, for AES key wrap and RSA-OAEP. After ECDH with key wrap, `key` is made
    /// from what [`agree`](Self::agree) returned.
    ///
    /// # Errors
    /// [`Error::Verification`]; [`Error::Refused`] if the key is for another algorithm, or `crit`
    /// has an unknown label; [`Error::Malformed`] if the recipient breaks its algorithm's rules.
    pub fn unwrap_key(&self, key: &(impl Unwrap + ?Sized)) -> Result<Secret, Error> {
        let alg = self.admit()?;
        match alg.class() {
            Class::KeyTransport if self.inner.knowledge.senders.is_some() => {
                return Err(Refused::AnonymousSender.into());
            }
            Class::Ecdh {
                wrap: Some(wrap), ..
            } if wrap == key.alg() => {}
            _ if alg == key.alg() => {}
            _ => return Err(Refused::AlgorithmMismatch(key.alg(), alg).into()),
        }
        key.unwrap_key(self.ciphertext())
    }

    /// Decrypts the key, for a recipient whose algorithm is an AEAD.
    ///
    /// `scratch` is as for [`Encrypt0::decrypt_in_place`](crate::Encrypt0::decrypt_in_place).
    /// `decrypt_with` and `verify_with` lend none.
    ///
    /// # Errors
    /// As [`unwrap_key`](Self::unwrap_key), [`Limit::SecretLen`] and [`Limit::Scratch`].
    pub fn decrypt_key(
        &self,
        key: &(impl Aead + ?Sized),
        scratch: &mut [u8],
    ) -> Result<Secret, Error> {
        self.admit()?;
        let mut secret = Secret::zeroed(self.ciphertext().len().saturating_sub(key.tag_len()))?;
        let (layer, context) = (&self.layer, self.context);
        Opening { layer, context }.open_into(key, secret.expose_mut(), scratch)?;
        Ok(secret)
    }

    /// Derives the key for the algorithm `target` from a shared secret, for direct+HKDF.
    ///
    /// # Errors
    /// [`Error::Refused`] if the key may not be used for it; [`Error::Unsupported`] if `K` is not
    /// the recipient's KDF; [`Error::Malformed`] as above.
    pub fn derive<K: KdfAlgorithm>(
        &self,
        crypto: &impl CryptoProvider<K, Key: Kdf>,
        shared: &(impl AsKey + ?Sized),
        target: Alg,
    ) -> Result<Secret, Error> {
        let (alg, shared) = (self.admit()?, shared.as_key());
        let Class::DirectKdf { prf } = alg.class() else {
            return Err(Refused::KeyUnfit(alg).into());
        };
        let secret = shared.secret_for(alg)?;
        shared.allowed().require(KeyOps::DERIVE)?;
        self.derivation(target).run(crypto, prf, secret)
    }

    /// Does ECDH with our own key, and derives from the result: the key for the algorithm `target`,
    /// or with key wrap, the key for [`unwrap_key`](Self::unwrap_key).
    ///
    /// `sender` is the public key of the one sender that is expected, which needs static-static
    /// ECDH. Without it the key in the recipient's headers is used, and proves nothing, so
    /// after `sender_keys` it must be given.
    ///
    /// # Errors
    /// As [`derive`](Self::derive), [`Refused::NoSenderKey`], and [`Malformed::Key`] for a point
    /// that is not on the curve.
    pub fn agree<K: KdfAlgorithm>(
        &self,
        crypto: &impl CryptoProvider<K, Key: Kdf>,
        own: &dyn StaticAgreement,
        sender: Option<&Key<'_>>,
        target: Alg,
    ) -> Result<Secret, Error> {
        let alg = self.admit()?;
        let Class::Ecdh {
            ephemeral,
            prf,
            wrap,
        } = alg.class()
        else {
            return Err(Refused::KeyUnfit(alg).into());
        };
        if let Some(only) = own.restriction().filter(|&only| only != alg) {
            return Err(Refused::AlgorithmMismatch(only, alg).into());
        }
        let peer = match sender {
            Some(_) if ephemeral => return Err(Refused::AnonymousSender.into()),
            Some(sender) => *sender,
            None if self.inner.knowledge.senders.is_some() => {
                return Err(Refused::AnonymousSender.into());
            }
            None => self.sent_key(ephemeral)?,
        };
        let shared = own.agree(&peer_point(&peer, alg, own.curve())?)?;
        self.derivation(wrap.unwrap_or(target))
            .run(crypto, prf, shared.expose())
    }

    pub(super) fn sent_key(&self, ephemeral: bool) -> Result<Key<'a>, Error> {
        let sent = match ephemeral {
            true => (self.headers().get(label::EPHEMERAL_KEY)).ok_or(Error::from(
                Malformed::Parameter("the ephemeral key is missing"),
            )),
            false => (self.headers().get(label::STATIC_KEY)).ok_or(Refused::NoSenderKey.into()),
        };
        Key::decode(sent?.encoded())
    }

    fn derivation(&self, target: Alg) -> Derivation<'_> {
        Derivation {
            headers: self.headers(),
            inputs: self
                .inner
                .knowledge
                .kdf
                .unwrap_or(const { &KdfInputs::new() }),
            dialect: self.layer.reception.dialect,
            target,
        }
    }

    /// The recipient's algorithm, if the recipient keeps the rules of its class (RFC 9052 §8.5).
    pub(super) fn admit(&self) -> Result<Alg, Error> {
        let broken = |rule| Err(Malformed::Parameter(rule).into());
        let Some(alg) = self.headers().alg() else {
            return broken("a recipient has no `alg`");
        };
        if !authenticates_headers(alg) && !self.headers().protected().is_empty() {
            return broken("a recipient of this algorithm must have no protected header");
        }
        if is_direct(alg) && !(self.ciphertext().is_empty() && self.inner.is_empty()) {
            return broken("a direct recipient must have no ciphertext and no recipients");
        }
        let derives = matches!(alg.class(), Class::DirectKdf { .. } | Class::Ecdh { .. });
        self.headers().enforce_crit(&|label| {
            let own = matches!(label, Label::Int(-3..=-1 | -26..=-20));
            (derives && own) || self.layer.understands(label)
        })?;
        Ok(alg)
    }
}

impl fmt::Debug for Recipient<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Recipient")
            .field("headers", self.headers())
            .finish_non_exhaustive()
    }
}

/// The other side's public key, checked for use with `alg` against a key of ours on `curve`.
pub(super) fn peer_point(peer: &Key<'_>, alg: Alg, curve: Curve) -> Result<Point, Error> {
    peer.check_peer(alg)?;
    match peer.material() {
        KeyMaterial::Curve(key) if key.curve() == curve => key.point(),
        _ => Err(Refused::KeyUnfit(alg).into()),
    }
}

/// Whether the recipient's own key is the next layer's, as it is or through a KDF.
pub(super) fn is_direct(alg: Alg) -> bool {
    matches!(
        alg.class(),
        Class::Direct | Class::DirectKdf { .. } | Class::Ecdh { wrap: None, .. }
    )
}

pub(super) fn authenticates_headers(alg: Alg) -> bool {
    !matches!(
        alg.class(),
        Class::Direct | Class::KeyWrap { .. } | Class::KeyTransport
    )
}

/// The key of a `direct` recipient, as a key for `target`. Its `alg` may name either.
pub(super) fn direct_key<'k>(key: &Key<'k>, target: Alg) -> Result<Key<'k>, Error> {
    // RFC 9053 §6.1.1
    key.material().fits(Alg::DIRECT)?;
    match key.alg() {
        Some(Alg::DIRECT) => key.with_alg(target).pin(target),
        _ => key.pin(target),
    }
}
