//! What a message's body, a signature and a recipient have in common (RFC 9052 §2).

use core::fmt;
use core::ops::Range;

use crate::auth_structure::{AuthStructure, Context};
use crate::cbor::{Fault, Label, Length, Reader};
use crate::dialect::Dialect;
use crate::error::{Error, Refused, Usage};
use crate::header::{Form, Headers};
use crate::key::{Key, Keys};
use crate::registry::Alg;
use crate::trials::{Budget, Trials};

/// One layer of a received message: its body, a signature, a countersignature or a recipient. Any
/// layer can be countersigned.
#[derive(Clone, Copy)]
pub struct Layer<'a> {
    pub(crate) headers: Headers<'a>,
    /// The third element, or the detached content that was supplied for it.
    pub(crate) content: Option<&'a [u8]>,
    /// The signature or the tag, where it is a fourth element.
    pub(crate) seal: Option<&'a [u8]>,
    pub(crate) reception: Reception<'a>,
}

/// What the caller has said about a message, which its inner layers inherit.
#[derive(Clone, Copy, Default)]
pub(crate) struct Reception<'a> {
    /// The whole encoded message.
    pub(crate) message: &'a [u8],
    pub(crate) external_aad: &'a [u8],
    pub(crate) understood: &'a [Label<'a>],
    pub(crate) pinned: Option<Alg>,
    pub(crate) dialect: Dialect,
}

impl<'a> Layer<'a> {
    /// A layer that is yet to be read.
    #[inline]
    pub(crate) const fn empty(reception: Reception<'a>) -> Self {
        Self {
            headers: Headers::EMPTY,
            content: None,
            seal: None,
            reception,
        }
    }

    /// Reads the head of the array and the three elements that every layer starts with.
    #[inline]
    pub(crate) fn read(&mut self, reader: &mut Reader<'a>) -> Result<Length, Fault> {
        let mut length = reader.array()?;
        reader.element(&mut length)?.element(&mut length)?;
        self.headers.read(reader)?;
        self.content = reader.element(&mut length)?.bytes_or_nil()?;
        Ok(length)
    }

    /// The layer's header parameters, which are not verified.
    pub const fn headers(&self) -> &Headers<'a> {
        &self.headers
    }

    /// Calls `attempt` with each of `keys` that might be this layer's, until one succeeds. The key
    /// that it gets is pinned to the layer's algorithm. Returns that key's place, and the result.
    ///
    /// The `verify_with` and `decrypt_with` methods are made of this. Use it to choose keys at run
    /// time for the other methods, such as `verify_streamed`.
    ///
    /// # Errors
    /// The most telling one of the attempts, [`Refused::NoKey`] if there were none,
    /// [`Refused::UnpinnedAlgorithm`], or [`Limit::Trials`](crate::Limit::Trials).
    pub fn try_keys<T>(
        &self,
        keys: &(impl Keys + ?Sized),
        mut attempt: impl FnMut(&Key<'_>) -> Result<T, Error>,
    ) -> Result<(usize, T), Error> {
        let budget = Budget::new();
        let mut trials = Trials::new(&budget);
        keys.candidates(self.headers.kid(), &mut |index, key| {
            trials.run(index, || attempt(&self.pin(key)?))
        });
        trials.finish()
    }

    /// The algorithm that the caller pins or the layer protects.
    pub(crate) fn trusted_alg(&self) -> Option<Alg> {
        self.reception.pinned.or(self.headers.protected_alg())
    }

    /// `key`, restricted to the algorithm that counts for this layer.
    pub(crate) fn pin<'k>(&self, key: &Key<'k>) -> Result<Key<'k>, Error> {
        let alg = self.trusted_alg().or(key.alg());
        let alg = alg.ok_or(Refused::UnpinnedAlgorithm)?;
        self.agree_on(alg)?;
        key.pin(alg)
    }

    /// Checks that a key for `alg` may process this layer.
    #[inline]
    pub(crate) fn admit(&self, alg: Alg) -> Result<(), Error> {
        self.agree_on(alg)?;
        self.enforce_crit()
    }

    #[inline]
    fn agree_on(&self, alg: Alg) -> Result<(), Error> {
        match (self.reception.pinned, self.headers.alg()) {
            (Some(pinned), _) if pinned != alg => {
                Err(Refused::AlgorithmMismatch(pinned, alg).into())
            }
            (_, Some(sent)) if sent != alg => Err(Refused::AlgorithmMismatch(alg, sent).into()),
            _ => Ok(()),
        }
    }

    #[inline]
    pub(crate) fn enforce_crit(&self) -> Result<(), Error> {
        self.headers.enforce_crit(&|label| self.understands(label))
    }

    pub(crate) fn understands(&self, label: Label<'_>) -> bool {
        let operation_time = self.reception.dialect.is_draft() && label == Label::Int(8);
        operation_time || self.reception.understood.contains(&label)
    }

    #[inline]
    pub(crate) fn content(&self) -> Result<&'a [u8], Error> {
        self.content.ok_or(Usage::MissingContent.into())
    }

    pub(crate) fn expect_detached(&self) -> Result<(), Error> {
        self.content
            .map_or(Ok(()), |_| Err(Usage::UnexpectedContent.into()))
    }

    /// Has `check` judge the signature or the tag of a body, given what it covers.
    #[inline]
    pub(crate) fn authenticate(
        &self,
        context: Context,
        alg: Alg,
        mut check: impl FnMut(&AuthStructure<'_>, &[u8]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.admit(alg)?;
        either_form(self.headers.has_two_forms(), |form| {
            let protected = self.headers.protected_in(form);
            let structure = AuthStructure::new(context, protected, self.reception.external_aad);
            check(&structure, self.seal.unwrap_or_default())
        })
    }

    /// Where `part`, a slice of the message, lies in it.
    pub(crate) fn locate(&self, part: &[u8]) -> Option<Range<usize>> {
        let message = self.reception.message;
        let start = part.as_ptr().addr().checked_sub(message.as_ptr().addr())?;
        let range = start..start.checked_add(part.len())?;
        (range.end <= message.len()).then_some(range)
    }
}

impl fmt::Debug for Layer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Layer")
            .field("headers", &self.headers)
            .field("content_len", &self.content.map(<[u8]>::len))
            .finish_non_exhaustive()
    }
}

/// Calls `check` with the form of RFC 9052 §3, where a protected `h'a0'` counts as `h''`. Some
/// senders authenticate `h'a0'` itself, so if that fails and a bucket `has_two_forms`, it is tried.
#[inline]
pub(crate) fn either_form(
    has_two_forms: bool,
    mut check: impl FnMut(Form) -> Result<(), Error>,
) -> Result<(), Error> {
    // A loop, so that `check` is inlined once.
    let mut form = Form::Counted;
    loop {
        match check(form) {
            Err(Error::Verification) if has_two_forms && form == Form::Counted => {
                form = Form::Received
            }
            outcome => return outcome,
        }
    }
}

/// Checks an array of one or more inner layers, and returns its encoding.
pub(crate) fn read_layers<'a>(
    reader: &mut Reader<'a>,
    (most, too_many): (usize, Fault),
    mut read: impl FnMut(&mut Reader<'a>) -> Result<(), Fault>,
) -> Result<&'a [u8], Fault> {
    let start = reader.rest();
    let mut length = reader.array()?;
    read(reader.element(&mut length)?)?;
    for _ in 1..most {
        if !reader.more(&mut length) {
            break;
        }
        read(reader)?;
    }
    reader.close(length).map_err(|_| too_many)?;
    Ok(reader.since(start))
}

/// The layers of an array that [`read_layers`] has checked. An empty slice has none.
pub(crate) fn layers<'a, T>(
    array: &'a [u8],
    read: impl Fn(&mut Reader<'a>) -> Result<T, Fault> + Clone,
) -> impl Iterator<Item = T> + Clone {
    let mut reader = Reader::new(array);
    let mut length = reader.array().unwrap_or(Length::exactly(0));
    core::iter::from_fn(move || reader.more(&mut length).then(|| read(&mut reader).ok())?)
}

/// The methods of every view whose `Layer` is at `self.$path`.
macro_rules! layer_options {
    ($view:ident, |$this:ident| $layer:expr, $layer_mut:expr) => {
        impl<'a> $view<'a> {
            /// The header parameters, which are not verified.
            #[inline]
            pub fn headers(&self) -> &$crate::Headers<'a> {
                self.layer().headers()
            }

            /// This structure as a layer, for countersignatures and for trying keys.
            #[inline]
            pub fn layer(&$this) -> &$crate::Layer<'a> {
                $layer
            }

            /// Supplies the external data that the sender authenticated (RFC 9052 §4.3).
            #[must_use]
            #[inline]
            pub fn external_aad(mut $this, external_aad: &'a [u8]) -> Self {
                $layer_mut.reception.external_aad = external_aad;
                $this
            }

            /// Declares the labels that the caller processes, and that `crit` may therefore list.
            #[must_use]
            pub fn understand(mut $this, labels: &'a [$crate::cbor::Label<'a>]) -> Self {
                $layer_mut.reception.understood = labels;
                $this
            }

            /// Accepts this algorithm and no other. It is needed where `alg` is not protected and
            /// the key has none.
            #[must_use]
            pub fn pin(mut $this, alg: $crate::Alg) -> Self {
                $layer_mut.reception.pinned = Some(alg);
                $this
            }
        }
    };
}
pub(crate) use layer_options;
