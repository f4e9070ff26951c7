//! Several keys, and the choice among them.

use core::ops::ControlFlow;

use super::view::{AsKey, Key};
use crate::buffer::Buffer;
use crate::cbor::{Encode, Item, Items, Writer};
use crate::error::{Error, Malformed, Usage};
use crate::material::KeyMaterial;

/// A view of a `COSE_KeySet`.
///
/// ```
/// use cose_core::{Key, KeySet};
///
/// let keys = [Key::symmetric(&[1; 16]).with_kid(b"a"), Key::symmetric(&[2; 16]).with_kid(b"b")];
/// let encoded = KeySet::encode_keys(&keys, Vec::new())?;
/// assert_eq!(KeySet::decode(&encoded)?.iter().count(), 2);
/// # Ok::<(), cose_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct KeySet<'a>(Item<'a>);

impl<'a> KeySet<'a> {
    /// The media type of an encoded key set.
    pub const MEDIA_TYPE: &'static str = "application/cose-key-set";

    /// The CoAP Content-Format of an encoded key set.
    pub const CONTENT_FORMAT: u16 = 102;

    /// Checks that `bytes` are an array with something in it. Each key is judged on its own, later.
    ///
    /// # Errors
    /// [`Error::Malformed`], and those of [`Item::decode`].
    pub fn decode(bytes: &'a [u8]) -> Result<Self, Error> {
        let item = Item::decode(bytes)?;
        let first = item.as_array().and_then(|mut keys| keys.next());
        let expected = Malformed::Expected(0, "an array of at least one key");
        first.map(|_| Self(item)).ok_or(expected.into())
    }

    /// Writes the `COSE_KeySet` of these keys.
    ///
    /// # Errors
    /// [`Usage::Argument`] if there are none, and those of [`Encode::encode`].
    pub fn encode_keys<B: Buffer>(keys: &[impl AsKey], out: B) -> Result<B::Output, Error> {
        if keys.is_empty() {
            return Err(Usage::Argument("a key set needs at least one key").into());
        }
        Writer::collect(out, |writer| {
            writer.array(keys.len());
            keys.iter().try_for_each(|key| key.as_key().write(writer))
        })
    }

    /// The keys. Malformed ones are left out, as RFC 9052 §7 asks.
    pub fn iter(&self) -> impl Iterator<Item = Key<'a>> + Clone + use<'a> {
        self.entries().flatten()
    }

    /// Every element: a key, or what is wrong with it.
    pub fn entries(&self) -> impl Iterator<Item = Result<Key<'a>, Error>> + Clone + use<'a> {
        let items = self.0.as_array().unwrap_or(Items::none());
        items.map(|item| Key::decode(item.encoded()))
    }
}

impl Encode for KeySet<'_> {
    fn write(&self, writer: &mut Writer<'_>) -> Result<(), Error> {
        writer.raw(self.0.encoded());
        Ok(())
    }
}

/// The keys that a message may be tried with: one key, a [`KeySet`], a slice of keys, or a store of
/// your own.
///
/// A `kid` is only a hint. A single key is tried whatever the message says. Of several, those are
/// tried that have the message's `kid` or none, and all of them if the message has none.
pub trait Keys {
    /// Shows `visit` the keys worth trying for `kid`, or all for `None`, until it breaks. The number
    /// that goes with a key comes back as [`Verified::key_index`](crate::Verified::key_index).
    fn candidates(
        &self,
        kid: Option<&[u8]>,
        visit: &mut dyn FnMut(usize, &Key<'_>) -> ControlFlow<()>,
    );
}

impl<K: Keys + ?Sized> Keys for &K {
    fn candidates(
        &self,
        kid: Option<&[u8]>,
        visit: &mut dyn FnMut(usize, &Key<'_>) -> ControlFlow<()>,
    ) {
        (**self).candidates(kid, visit);
    }
}

/// Implements [`Keys`] from an iterator of numbered keys.
macro_rules! keys {
    ($([$($generics:tt)*] $holder:ty => |$this:ident| $keys:expr;)*) => {$(
        impl<$($generics)*> $crate::key::Keys for $holder {
            fn candidates(
                &$this,
                kid: Option<&[u8]>,
                visit: &mut dyn FnMut(usize, &Key<'_>) -> core::ops::ControlFlow<()>,
            ) {
                $crate::key::set::select($keys, kid, visit);
            }
        }
    )*};
}
#[cfg(feature = "alloc")]
pub(super) use keys;

/// It fits no algorithm, so it is passed over, yet it cannot count as a signer who has signed.
const MALFORMED: Key<'static> = Key::new(KeyMaterial::Unknown);

keys! {
    [] Key<'_> => |self| [(0, *self)].into_iter();
    [] KeySet<'_> => |self| self.entries().map(|key| key.unwrap_or(MALFORMED)).enumerate();
    [K: AsKey] [K] => |self| self.iter().map(K::as_key).enumerate();
    [K: AsKey, const N: usize] [K; N] => |self| self.iter().map(K::as_key).enumerate();
}

pub(super) fn select<'k>(
    keys: impl Iterator<Item = (usize, Key<'k>)> + Clone,
    kid: Option<&[u8]>,
    visit: &mut dyn FnMut(usize, &Key<'_>) -> ControlFlow<()>,
) {
    let all = kid.is_none() || keys.clone().nth(1).is_none();
    let mut chosen = keys.filter(|(_, key)| all || key.kid.is_none() || key.kid == kid);
    let _ = chosen.try_for_each(|(index, key)| visit(index, &key));
}
