//! Nonces: how a sender chooses one, and how both sides complete a Partial IV.

use crate::cbor::{Param, Value};
use crate::error::{Error, Malformed, Usage};
use crate::header::{Buckets, SentNonce};
use crate::label;
use crate::registry::Alg;
use crate::rng::Rng;

/// The shortest nonce that is drawn at random. RFC 9053 §4.1.1 allows 2^32 messages a key, and
/// 96 bits keep the chance of a repeat among them under 2^-32.
const MIN_RANDOM_LEN: usize = 12;

/// How many messages one key may encrypt (RFC 9053 §4.1.1, §4.3.1).
fn max_messages(alg: Alg) -> u64 {
    match alg {
        Alg::A128GCM | Alg::A192GCM | Alg::A256GCM => 1 << 32,
        _ => u64::MAX,
    }
}

/// A count that gives each message under one key a nonce of its own. It cannot be cloned.
///
/// If the key has a Base IV, the count is sent as the Partial IV; if not, as the whole IV. A key
/// needs exactly one counter, and across restarts that is up to the caller: store a value above any
/// that will be used *before* using it, and start from there next time.
///
/// It is used up when it no longer fits the nonce, and for AES-GCM at 2³² (RFC 9053 §4.1.1).
#[derive(Debug)]
pub struct NonceCounter(u64);

impl NonceCounter {
    /// A counter whose first nonce is `next`.
    pub const fn starting_at(next: u64) -> Self {
        Self(next)
    }

    /// The value that the next message will use.
    pub const fn upcoming(&self) -> u64 {
        self.0
    }
}

/// What the caller asked for.
#[derive(Default)]
pub(crate) enum NonceChoice<'a> {
    #[default]
    Random,
    Given(SentNonce<'a>),
    Counter(&'a mut NonceCounter),
}

/// A whole nonce, or the part of one that is sent.
#[derive(Clone, Copy)]
pub(crate) struct Nonce {
    /// Right-aligned.
    bytes: [u8; 16],
    len: usize,
}

/// What goes in a layer's headers.
#[derive(Clone, Copy)]
pub(crate) struct Chosen {
    value: Nonce,
    partial: bool,
    /// The caller's own parameters already have it.
    listed: bool,
}

impl NonceChoice<'_> {
    /// Whether the nonces of successive messages are likely to be successive numbers.
    pub(crate) fn counts(&self, buckets: &Buckets<'_>) -> bool {
        let chosen = matches!(self, Self::Counter(_) | Self::Given(SentNonce::Partial(_)));
        chosen || buckets.given(label::PARTIAL_IV).is_some()
    }

    /// Chooses the nonce. Without `rng` this is a rehearsal: it gives one of the same size, and
    /// uses nothing up.
    pub(crate) fn choose(
        &mut self,
        buckets: &Buckets<'_>,
        (alg, len): (Alg, usize),
        has_base_iv: bool,
        rng: Option<&mut dyn Rng>,
    ) -> Result<Chosen, Error> {
        let listed = match (buckets.given(label::IV), buckets.given(label::PARTIAL_IV)) {
            (None, None) => None,
            (Some(Value::Bytes(iv)), None) => Some(SentNonce::Full(iv)),
            (None, Some(Value::Bytes(partial))) => Some(SentNonce::Partial(partial)),
            _ => return Err(Usage::Argument("give one IV or Partial IV, as bytes").into()),
        };
        let wrong_size = Usage::Argument("the IV does not have the algorithm's size");
        let (value, partial) = match (self, listed) {
            (Self::Random, Some(given)) | (&mut Self::Given(given), None) => match given {
                SentNonce::Full(iv) if iv.len() == len => (Nonce::new(iv), false),
                SentNonce::Partial(_) if !has_base_iv => {
                    return Err(Usage::Argument("a Partial IV needs a key with a Base IV").into());
                }
                SentNonce::Partial(partial) if partial.len() <= len => (Nonce::new(partial), true),
                _ => return Err(wrong_size.into()),
            },
            (_, Some(_)) => return Err(Usage::Argument("the IV is given twice").into()),
            (Self::Random, None) if len < MIN_RANDOM_LEN => {
                return Err(Usage::NonceRequired(alg).into());
            }
            (Self::Random, None) => {
                let mut nonce = Nonce {
                    bytes: [0; 16],
                    len,
                };
                if let Some(rng) = rng {
                    rng.fill(
                        nonce
                            .bytes
                            .get_mut(16usize.wrapping_sub(len)..)
                            .ok_or(wrong_size)?,
                    )?;
                }
                (Some(nonce), false)
            }
            (Self::Counter(counter), None) => {
                let count = counter.0;
                let used = (count | 1).ilog2() as usize / 8 + 1;
                let next = count.checked_add(1).filter(|_| used <= len);
                let next = next.filter(|&next| next <= max_messages(alg));
                let next = next.ok_or(Usage::CounterExhausted)?;
                if rng.is_some() {
                    counter.0 = next;
                }
                let bytes = u128::from(count).to_be_bytes();
                let len = if has_base_iv { used } else { len };
                (Some(Nonce { bytes, len }), has_base_iv)
            }
        };
        Ok(Chosen {
            value: value.ok_or(wrong_size)?,
            partial,
            listed: listed.is_some(),
        })
    }
}

impl Chosen {
    pub(crate) fn param(&self) -> Option<Param<'_>> {
        let label = if self.partial {
            label::PARTIAL_IV
        } else {
            label::IV
        };
        (!self.listed).then(|| Param::new(label, self.value.as_slice()))
    }

    pub(crate) fn sent(&self) -> SentNonce<'_> {
        match self.partial {
            true => SentNonce::Partial(self.value.as_slice()),
            false => SentNonce::Full(self.value.as_slice()),
        }
    }
}

impl Nonce {
    #[inline]
    fn new(value: &[u8]) -> Option<Self> {
        let (mut bytes, len) = ([0; 16], value.len());
        bytes
            .get_mut(16usize.checked_sub(len)?..)?
            .copy_from_slice(value);
        Some(Self { bytes, len })
    }

    /// The nonce of a layer, for a key with nonces of `len` bytes (RFC 9052 §3.1).
    #[inline]
    pub(crate) fn complete(
        sent: Option<SentNonce<'_>>,
        len: usize,
        base_iv: Option<&[u8]>,
    ) -> Result<Self, Error> {
        let wrong_size = Malformed::Parameter("the IV does not have the algorithm's size");
        match sent.ok_or(Malformed::Parameter("IV and Partial IV are both missing"))? {
            SentNonce::Full(iv) => Nonce::new(iv).filter(|_| iv.len() == len),
            SentNonce::Partial(partial) => {
                let rule = "a Partial IV needs a Base IV of at most the nonce's size";
                let base_iv = base_iv.filter(|base_iv| base_iv.len() <= len);
                let base_iv = base_iv.ok_or(Malformed::Key(rule))?;
                let padded = Nonce::new(partial).filter(|_| partial.len() <= len && len <= 16);
                padded.map(|Nonce { mut bytes, .. }| {
                    // A short Base IV is the nonce's start, as in RFC 9052 C.4.2.
                    let nonce = bytes.iter_mut().skip(16 - len);
                    nonce.zip(base_iv).for_each(|(byte, base)| *byte ^= base);
                    Self { bytes, len }
                })
            }
        }
        .ok_or(wrong_size.into())
    }

    #[inline]
    pub(crate) fn as_slice(&self) -> &[u8] {
        let start = 16usize.wrapping_sub(self.len);
        self.bytes.get(start..).unwrap_or_default()
    }

    /// The IV of AES-CTR or AES-CBC, which is a whole block.
    pub(crate) const fn block(&self) -> &[u8; 16] {
        &self.bytes
    }
}
