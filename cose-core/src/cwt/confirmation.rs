//! The `cnf` claim (RFC 8747 §3.1, RFC 9679 §5.6).

use crate::cbor::{Encode, Item, Map, Writer};
use crate::error::{Error, Malformed};
use crate::key::Key;
use crate::material::KeyMaterial;
use crate::message::Message;

const KEY: i64 = 1;
const ENCRYPTED_KEY: i64 = 2;
const KID: i64 = 3;
const THUMBPRINT: i64 = 5;

/// The key whose possession a token's presenter must prove.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Confirmation<'a> {
    /// The key itself: a public one, or a symmetric one if the whole token is encrypted.
    Key(Key<'a>),
    /// An Encrypt0 or an Encrypt whose plaintext is the `COSE_Key`.
    EncryptedKey(Message<'a>),
    /// The key's identifier.
    Kid(&'a [u8]),
    /// The key's [thumbprint](Key::thumbprint), with SHA-256.
    Thumbprint(&'a [u8]),
    /// Only methods that are not known here.
    Other(Map<'a>),
}

impl<'a> Confirmation<'a> {
    pub(super) fn read(item: Item<'a>) -> Result<Self, Error> {
        let wrong = Error::from(Malformed::Parameter("`cnf` does not hold exactly one key"));
        let map = Map::decode(item.encoded())?;
        let bytes = |item: Item<'a>| item.as_bytes().ok_or(wrong);
        match (
            map.get(KEY),
            map.get(ENCRYPTED_KEY),
            map.get(KID),
            map.get(THUMBPRINT),
        ) {
            (Some(_), Some(_), ..) => Err(wrong),
            (Some(key), ..) => Key::decode(key.encoded()).map(Self::Key),
            (_, Some(message), ..) => match Message::decode(message.encoded())? {
                message @ (Message::Encrypt(_) | Message::Encrypt0(_)) => {
                    Ok(Self::EncryptedKey(message))
                }
                _ => Err(wrong),
            },
            (.., Some(thumbprint)) => bytes(thumbprint).map(Self::Thumbprint),
            (.., Some(kid), _) => bytes(kid).map(Self::Kid),
            _ => Ok(Self::Other(map)),
        }
    }
}

/// Of a key pair, only the public part is written.
impl Encode for Confirmation<'_> {
    fn write(&self, writer: &mut Writer<'_>) -> Result<(), Error> {
        match self {
            Self::Key(key) => {
                let shareable = match key.material() {
                    KeyMaterial::Symmetric(_) => Some(*key),
                    _ => key.public(),
                };
                let no_public = Malformed::Key("it has no public part");
                return shareable.ok_or(no_public)?.write(writer.map(1).int(KEY));
            }
            Self::EncryptedKey(message) => writer.map(1).int(ENCRYPTED_KEY).raw(message.encoded()),
            Self::Kid(kid) => writer.map(1).int(KID).bytes(kid),
            Self::Thumbprint(hash) => writer.map(1).int(THUMBPRINT).bytes(hash),
            Self::Other(map) => writer.raw(map.as_item().encoded()),
        };
        Ok(())
    }
}
