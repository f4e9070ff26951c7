//! Finding the recipient that one of our keys opens.

use core::ops::ControlFlow;

use super::view::{Recipient, direct_key, is_direct};
use crate::alg::{AnyAead, AnyCurve, AnyKdf, AnyKeyTransport, AnyKeyWrap, Identified};
use crate::backend::RecipientProvider;
use crate::error::{Error, Malformed, Refused, Unsupported};
use crate::key::{Key, Keys};
use crate::label;
use crate::layer::Layer;
use crate::registry::{Alg, Class, Family};
use crate::secret::Secret;
use crate::trials::{Budget, PASSES, Trials, same_kid};

/// What is done with a key that a recipient has yielded.
type Attempt<'f, T> = &'f mut dyn FnMut(&Key<'_>) -> Result<T, Error>;

/// Calls `attempt` with each content key that `keys` get from `recipients`, until one succeeds.
/// The content key is pinned to the algorithm of `body`.
pub(crate) fn search<'a, T>(
    crypto: &impl RecipientProvider,
    body: &Layer<'a>,
    recipients: impl Iterator<Item = Recipient<'a>> + Clone,
    keys: &(impl Keys + ?Sized),
    mut attempt: impl FnMut(&Key<'_>) -> Result<T, Error>,
) -> Result<(usize, T), Error> {
    // All that no key can change is checked before the first trial.
    let target = body.trusted_alg();
    target.map_or(body.enforce_crit(), |alg| body.admit(alg))?;
    if let Some(unknown) = target.filter(|alg| alg.key_len().is_none()) {
        return Err(Unsupported::Algorithm(unknown).into());
    }
    let budget = Budget::new();
    let mut search = Search {
        crypto,
        keys,
        budget: &budget,
        trials: Trials::new(&budget),
        matching_kid: true,
    };
    let _ = PASSES.into_iter().try_for_each(|matching_kid| {
        search.matching_kid = matching_kid;
        search.among(&mut recipients.clone(), target, &mut attempt)
    });
    search.trials.finish()
}

struct Search<'s, P, K: ?Sized, T> {
    crypto: &'s P,
    keys: &'s K,
    budget: &'s Budget,
    trials: Trials<'s, T>,
    matching_kid: bool,
}

impl<P: RecipientProvider, K: Keys + ?Sized, T> Search<'_, P, K, T> {
    fn among<'a>(
        &mut self,
        recipients: &mut (impl Iterator<Item = Recipient<'a>> + Clone),
        target: Option<Alg>,
        attempt: Attempt<'_, T>,
    ) -> ControlFlow<()> {
        if let Err(error) = check_modes(recipients.clone()) {
            return self.trials.note(error);
        }
        recipients.try_for_each(|recipient| {
            let alg = match recipient.admit() {
                Ok(alg) => alg,
                Err(error) => return self.trials.note(error),
            };
            let means = (self.crypto, self.budget);
            let mut open = |key: &Key<'_>| open(means, &recipient, alg, key, target, attempt);
            if !recipient.inner.is_empty() {
                return self.among(&mut recipient.recipients(), Some(alg), &mut open);
            }
            let (kid, mut flow) = (recipient.headers().kid(), ControlFlow::Continue(()));
            self.keys.candidates(kid, &mut |index, key| {
                if same_kid(kid, key.kid()) == self.matching_kid {
                    flow = self.trials.run(index, || open(key));
                }
                flow
            });
            flow
        })
    }
}

/// RFC 9052 §8.5.1 and §8.5.4: the direct modes mix with no other.
fn check_modes<'a>(recipients: impl Iterator<Item = Recipient<'a>>) -> Result<(), Error> {
    let (mut all, mut direct, mut agreed) = (0, 0, 0);
    for alg in recipients.map(|recipient| recipient.headers().alg()) {
        all += 1;
        let family = alg.filter(|&alg| is_direct(alg)).and_then(Alg::family);
        direct += usize::from(family == Some(Family::Direct));
        agreed += usize::from(family == Some(Family::KeyAgreement));
    }
    let mixed = (direct > 0 && direct < all) || (agreed > 0 && all > 1);
    let rule = Malformed::Parameter("a direct recipient is mixed with others");
    (!mixed).then_some(()).ok_or(rule.into())
}

/// Gets the next layer's key from `recipient` with `key`, and makes the attempt with it.
fn open<T>(
    (crypto, budget): (&impl RecipientProvider, &Budget),
    recipient: &Recipient<'_>,
    alg: Alg,
    key: &Key<'_>,
    target: Option<Alg>,
    attempt: Attempt<'_, T>,
) -> Result<T, Error> {
    if alg == Alg::DIRECT {
        let own = key.alg().filter(|&alg| alg != Alg::DIRECT);
        let target = target.or(own).ok_or(Refused::UnpinnedAlgorithm)?;
        return attempt(&direct_key(key, target)?);
    }
    let key = key.pin(alg)?;
    let target = target.ok_or(Refused::UnpinnedAlgorithm)?;
    let mut finish = |secret: Secret| {
        // That a key came out with the wrong size must look like any other failure.
        let next = Key::symmetric(secret.expose()).pin(target);
        attempt(&next.map_err(|_| Error::Verification)?)
    };
    let senders = recipient.inner.knowledge.senders;
    match alg.class() {
        Class::KeyTransport
        | Class::Ecdh {
            ephemeral: true, ..
        } if senders.is_some() => Err(Refused::AnonymousSender.into()),
        Class::DirectKdf { .. } => finish(recipient.derive::<AnyKdf>(crypto, &key, target)?),
        Class::KeyWrap { .. } => {
            finish(recipient.unwrap_key(&crypto.key_wrap::<AnyKeyWrap>(&key)?)?)
        }
        Class::KeyTransport => {
            finish(recipient.unwrap_key(&crypto.key_decrypter::<AnyKeyTransport>(&key)?)?)
        }
        Class::Aead { .. } => {
            finish(recipient.decrypt_key(&crypto.aead::<AnyAead>(&key)?, &mut [])?)
        }
        Class::Ecdh {
            ephemeral, wrap, ..
        } => {
            let mut agree_with = |sender: Option<&Key<'_>>| {
                // Importing costs a scalar multiplication, so a key on another curve leaves first.
                let peer = sender.map_or_else(|| recipient.sent_key(ephemeral), |key| Ok(*key))?;
                if peer.material().curve() != key.material().curve() {
                    return Err(Refused::KeyUnfit(alg).into());
                }
                peer.check_peer(alg)?;
                let own = crypto.agreement::<AnyCurve>(&key)?;
                let derived = recipient.agree::<AnyKdf>(crypto, &own, sender, target)?;
                let Some(wrap) = wrap else {
                    return finish(derived);
                };
                let kek = crypto.import(AnyKeyWrap::from_id(wrap)?, derived.expose())?;
                finish(recipient.unwrap_key(&kek)?)
            };
            let Some(senders) = senders else {
                return agree_with(None);
            };
            let sent_id = recipient.headers().get(label::STATIC_KEY_ID);
            let mut trials = Trials::new(budget);
            senders.candidates(
                sent_id.and_then(|id| id.as_bytes()),
                &mut |index, sender| trials.run(index, || agree_with(Some(sender))),
            );
            match trials.finish() {
                Err(Error::Refused(
                    Refused::NoKey | Refused::KeyUnfit(_) | Refused::AlgorithmMismatch(..),
                )) => Err(Refused::NoSenderKey.into()),
                outcome => outcome.map(|(_, value)| value),
            }
        }
        _ => Err(Unsupported::Algorithm(alg).into()),
    }
}
