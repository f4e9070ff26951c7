//! Typed payloads and header values, and COSE objects inside a caller's own CBOR, through serde
//! and ciborium.

use alloc::vec::Vec;
use core::fmt;
use core::ops::Deref;

use serde::de::{DeserializeOwned, Error as _};
use serde::ser::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use zeroize::{Zeroize, Zeroizing};

use crate::cbor::{Encode, Item, Value, Writer};
use crate::error::{Error, Malformed, Usage};
use crate::key::{Key, KeyBuf, KeySet};
use crate::message::{Encrypt, Encrypt0, Mac, Mac0, Message, MessageBuf, Sign, Sign1};
use crate::verified::Verified;

/// The CBOR of a caller's value, to be a payload or a header parameter. Wiped on drop.
///
/// ```
/// use cose_core::cbor::Param;
/// use cose_core::{Key, Mac0, Serialized};
/// use cose_crypto_rustcrypto::RustCrypto;
///
/// #[derive(serde::Serialize, serde::Deserialize, PartialEq, Debug)]
/// struct Reading { celsius: i8 }
///
/// let key = Key::symmetric(&[7; 32]);
/// let (payload, place) = (Serialized::new(&Reading { celsius: 21 })?, Serialized::new(&(3, 14))?);
/// let params = [Param::new("place", &place)];
/// let bytes = Mac0::builder().protected(&params).mac_with(&RustCrypto, &key, &payload, Vec::new())?;
///
/// let verified = Mac0::decode(&bytes)?.verify_with(&RustCrypto, &key)?;
/// assert_eq!(verified.deserialize::<Reading>()?, Reading { celsius: 21 });
/// assert_eq!(verified.headers().get("place").unwrap().deserialize::<(u8, u8)>()?, (3, 14));
/// # Ok::<(), cose_core::Error>(())
/// ```
#[derive(Clone)]
pub struct Serialized(Zeroizing<Vec<u8>>);

impl Serialized {
    /// Encodes `value`. A map's entries keep the order in which they are serialized.
    ///
    /// # Errors
    /// [`Usage::Argument`] if `value` refuses to be serialized.
    pub fn new<T: Serialize + ?Sized>(value: &T) -> Result<Self, Error> {
        let mut bytes = Zeroizing::new(Vec::new());
        let written = ciborium::into_writer(value, &mut *bytes);
        written.map_err(|_| Usage::Argument("the value cannot be serialized"))?;
        Ok(Self(bytes))
    }
}

impl Deref for Serialized {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

impl Encode for Serialized {
    fn write(&self, writer: &mut Writer<'_>) -> Result<(), Error> {
        writer.raw(self);
        Ok(())
    }
}

impl<'a> From<&'a Serialized> for Value<'a> {
    fn from(value: &'a Serialized) -> Self {
        Self::Other(value)
    }
}

impl fmt::Debug for Serialized {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Serialized({} bytes)", self.len())
    }
}

/// serde's own message is dropped, since it may quote the value.
fn deserialize<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Error> {
    let mut rest = bytes;
    let value = ciborium::from_reader(&mut rest);
    let offset = bytes.len() - rest.len();
    match value {
        Ok(value) if rest.is_empty() => Ok(value),
        Ok(_) => Err(Malformed::TrailingBytes(offset).into()),
        Err(ciborium::de::Error::Io(_)) => Err(Malformed::Truncated(offset).into()),
        Err(ciborium::de::Error::Syntax(at)) => Err(Malformed::Cbor(at).into()),
        Err(_) => Err(Malformed::Expected(offset, core::any::type_name::<T>()).into()),
    }
}

impl Item<'_> {
    /// The item as a value of the caller's type.
    ///
    /// # Errors
    /// [`Error::Malformed`] if it is not one.
    pub fn deserialize<T: DeserializeOwned>(self) -> Result<T, Error> {
        deserialize(self.encoded())
    }
}

impl<P: AsRef<[u8]>> Verified<'_, P> {
    /// The payload, which must be one CBOR item, as a value of the caller's type.
    ///
    /// # Errors
    /// [`Error::Malformed`] if it is not one.
    pub fn deserialize<T: DeserializeOwned>(&self) -> Result<T, Error> {
        deserialize(self.as_ref())
    }
}

/// ciborium's tree, which carries tags through serde, with its strings wiped on drop.
struct Tree(ciborium::Value);

impl Drop for Tree {
    fn drop(&mut self) {
        fn wipe(value: &mut ciborium::Value) {
            match value {
                ciborium::Value::Bytes(bytes) => bytes.zeroize(),
                ciborium::Value::Array(values) => values.iter_mut().for_each(wipe),
                ciborium::Value::Map(pairs) => pairs.iter_mut().for_each(|(_, value)| wipe(value)),
                _ => {}
            }
        }
        wipe(&mut self.0);
    }
}

macro_rules! serialize {
    ($($object:ty),*) => {$(
        /// As the CBOR item itself, and not wrapped in a byte string.
        impl Serialize for $object {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let bytes = self.encode(Vec::new()).map(Zeroizing::new);
                let tree = bytes.and_then(|bytes| deserialize(&bytes)).map(Tree);
                tree.map_err(S::Error::custom)?.0.serialize(serializer)
            }
        }
    )*};
}

serialize!(
    Sign<'_>,
    Sign1<'_>,
    Mac<'_>,
    Mac0<'_>,
    Encrypt<'_>,
    Encrypt0<'_>,
    Message<'_>
);
serialize!(MessageBuf, Key<'_>, KeyBuf, KeySet<'_>);

macro_rules! deserialize {
    ($($object:ty),*) => {$(
        impl<'de> Deserialize<'de> for $object {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let tree = Tree(Deserialize::deserialize(deserializer)?);
                let bytes = Serialized::new(&tree.0).map_err(D::Error::custom)?;
                Self::from_vec(bytes.to_vec()).map_err(D::Error::custom)
            }
        }
    )*};
}

deserialize!(MessageBuf, KeyBuf);
