//! The four forms of Appendix C.2 to C.5.

use cose_core::crypto::{Aead, MacKey, Signer, Verifier};
use cose_core::error::{Malformed, Usage};
use cose_core::{Encrypt0, Error, Mac0, Rng, Sign1, Signature, SignatureKind};

use self::sealed::{Content, Inspection, Means, Object, Open, Seal};
use super::WriteKey;

/// A MAC, under a key that the sender and the receivers have.
#[derive(Debug)]
pub struct Maced<K>(pub K);

/// A signature. The sender has the signing key, and a receiver the verifying key.
#[derive(Debug)]
pub struct Signed<S>(pub S);

/// Encryption, under a key that only one sender encrypts with.
#[derive(Debug)]
pub struct Encrypted<K>(pub WriteKey<K>);

/// Encryption as in [`Encrypted`], and a signature over the result as in [`Signed`].
#[derive(Debug)]
pub struct EncryptedAndSigned<K, S>(pub WriteKey<K>, pub S);

/// One of the four forms, with keys that can send.
pub trait SenderForm: Seal {}

impl<F: Seal> SenderForm for F {}

/// One of the four forms, with keys that can receive.
pub trait ReceiverForm: Open {}

impl<F: Open> ReceiverForm for F {}

pub(super) mod sealed {
    use cose_core::cbor::Param;
    use cose_core::{Error, Headers, Rng};

    /// What goes into an object.
    #[derive(Debug)]
    pub struct Content<'a> {
        pub protected: &'a [Param<'a>],
        pub payload: &'a [u8],
        pub is_draft: bool,
    }

    /// What an object is made with.
    #[expect(missing_debug_implementations, reason = "no other crate can name it")]
    pub struct Means<'a> {
        pub rng: &'a mut dyn Rng,
        pub out: &'a mut [u8],
        pub scratch: &'a mut [u8],
    }

    /// An object as it came.
    #[derive(Clone, Copy, Debug)]
    pub struct Object<'a> {
        pub bytes: &'a [u8],
        pub is_draft: bool,
    }

    pub trait Seal {
        /// The length of the object, and of the scratch space for making it.
        fn lengths(&self, content: &Content<'_>, rng: &mut dyn Rng) -> Result<[usize; 2], Error> {
            let (out, scratch) = Default::default();
            let attempt = self.seal(content, Means { rng, out, scratch });
            Ok([super::needed(attempt)?, 0])
        }

        fn seal(&self, content: &Content<'_>, means: Means<'_>) -> Result<(), Error>;
    }

    /// An object's headers, unverified, and the length of its payload.
    pub(crate) type Inspection<'a> = Result<(Headers<'a>, usize), Error>;

    pub trait Open {
        fn inspect<'a>(&self, object: Object<'a>) -> Inspection<'a>;

        /// Verifies the object, and fills `payload`.
        fn open(&self, object: Object<'_>, payload: &mut [u8]) -> Result<(), Error>;
    }
}

#[cfg(feature = "draft-10")]
macro_rules! dialect {
    ($is_draft:expr, $standard:expr, $draft:expr) => {
        if $is_draft { $draft } else { $standard }
    };
}

#[cfg(not(feature = "draft-10"))]
macro_rules! dialect {
    ($is_draft:expr, $standard:expr, $draft:expr) => {{
        let _ = $is_draft;
        $standard
    }};
}

macro_rules! builder {
    ($view:ident, $content:expr) => {{
        let builder = $view::builder().omit_alg().protected($content.protected);
        dialect!($content.is_draft, builder, builder.draft10())
    }};
}

macro_rules! decode {
    ($view:ident, $object:expr) => {
        dialect!(
            $object.is_draft,
            $view::decode($object.bytes),
            $view::decode_draft10($object.bytes)
        )
    };
}

impl<K: MacKey> Seal for Maced<K> {
    fn seal(&self, content: &Content<'_>, means: Means<'_>) -> Result<(), Error> {
        builder!(Mac0, content)
            .mac(&self.0, content.payload, means.out)
            .map(drop)
    }
}

impl<S: Signer> Seal for Signed<S> {
    fn seal(&self, content: &Content<'_>, means: Means<'_>) -> Result<(), Error> {
        builder!(Sign1, content)
            .rng(means.rng)
            .sign(&self.0, content.payload, means.out)
            .map(drop)
    }
}

/// Opens a form whose payload is in the clear.
macro_rules! open_clear {
    ($form:ident, $key:ident, $view:ident) => {
        impl<K: $key> Open for $form<K> {
            fn inspect<'a>(&self, object: Object<'a>) -> Inspection<'a> {
                let message = decode!($view, object)?;
                Ok((*message.headers(), attached(message.unverified_content())?))
            }

            fn open(&self, object: Object<'_>, payload: &mut [u8]) -> Result<(), Error> {
                let message = decode!($view, object)?;
                copy(message.verify(&self.0)?.payload(), payload)
            }
        }
    };
}

open_clear!(Maced, MacKey, Mac0);
open_clear!(Signed, Verifier, Sign1);

impl<K: Aead> Seal for Encrypted<K> {
    fn seal(&self, content: &Content<'_>, means: Means<'_>) -> Result<(), Error> {
        encrypt(&self.0, content, means.out).map(drop)
    }
}

impl<K: Aead> Open for Encrypted<K> {
    fn inspect<'a>(&self, object: Object<'a>) -> Inspection<'a> {
        inspect_encrypted(&self.0, object)
    }

    fn open(&self, object: Object<'_>, payload: &mut [u8]) -> Result<(), Error> {
        decode!(Encrypt0, object)?
            .decrypt(&self.0.for_cose(), payload)
            .map(drop)
    }
}

impl<K: Aead, S: Signer> Seal for EncryptedAndSigned<K, S> {
    fn lengths(&self, content: &Content<'_>, _: &mut dyn Rng) -> Result<[usize; 2], Error> {
        let unsigned = needed(encrypt(&self.0, content, &mut []))?;
        let signature = self.1.signature_len();
        let mut head = cose_core::cbor::Writer::new(&mut []);
        head.uint(0).bytes_head(signature);
        let added = needed(head.finish())?.saturating_add(signature);
        Ok([unsigned.saturating_add(added), unsigned])
    }

    fn seal(&self, content: &Content<'_>, means: Means<'_>) -> Result<(), Error> {
        let object = Object {
            bytes: encrypt(&self.0, content, means.scratch)?,
            is_draft: content.is_draft,
        };
        let unsigned = decode!(Encrypt0, object)?;
        let (kind, by) = (SignatureKind::Countersignature0, Signature::by(&self.1));
        unsigned
            .layer()
            .countersign_as(kind, by, means.rng, means.out)
            .map(drop)
    }
}

impl<K: Aead, V: Verifier> Open for EncryptedAndSigned<K, V> {
    fn inspect<'a>(&self, object: Object<'a>) -> Inspection<'a> {
        inspect_encrypted(&self.0, object)
    }

    fn open(&self, object: Object<'_>, payload: &mut [u8]) -> Result<(), Error> {
        let message = decode!(Encrypt0, object)?;
        let mut signatures = message.layer().countersignatures().flatten();
        if !signatures.any(|signature| signature.verify(&self.1).is_ok()) {
            return Err(Error::Verification);
        }
        message.decrypt(&self.0.for_cose(), payload).map(drop)
    }
}

fn encrypt<'b>(
    key: &WriteKey<impl Aead>,
    content: &Content<'_>,
    out: &'b mut [u8],
) -> Result<&'b [u8], Error> {
    builder!(Encrypt0, content).encrypt(&key.for_cose(), content.payload, out)
}

fn inspect_encrypted<'a>(key: &WriteKey<impl Aead>, object: Object<'a>) -> Inspection<'a> {
    let message = decode!(Encrypt0, object)?;
    let len = attached(message.unverified_content())?.checked_sub(key.for_cose().tag_len());
    Ok((*message.headers(), len.ok_or(Error::Verification)?))
}

fn attached(content: Option<&[u8]>) -> Result<usize, Error> {
    let detached = Malformed::Parameter("the content of an OSCON object is detached");
    content.map(<[u8]>::len).ok_or(detached.into())
}

fn copy(verified: &[u8], payload: &mut [u8]) -> Result<(), Error> {
    let place = payload.get_mut(..verified.len());
    place
        .ok_or(Usage::BufferTooSmall(verified.len()))?
        .copy_from_slice(verified);
    Ok(())
}

/// The size that an attempt with an empty buffer asks for.
fn needed<T>(attempt: Result<T, Error>) -> Result<usize, Error> {
    match attempt {
        Err(Error::Usage(Usage::BufferTooSmall(len))) => Ok(len),
        other => other.map(|_| 0),
    }
}
