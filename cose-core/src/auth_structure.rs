//! What a signature or a MAC covers: `Sig_structure`, `MAC_structure` (RFC 9052 §4.4, §6.3) and
//! `Countersign_structure` (RFC 9338 §3.3).

use crate::buffer::Buffer;
use crate::cbor::{Head, Major, Writer};
use crate::crypto::Streaming;
use crate::error::Error;
use crate::source::Source;

/// The head of the array and the context string, encoded.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Context(&'static [u8]);

impl Context {
    pub(crate) const SIGNATURE: Self = Self(b"\x85\x69Signature");
    pub(crate) const SIGNATURE1: Self = Self(b"\x84\x6aSignature1");
    pub(crate) const MAC: Self = Self(b"\x84\x63MAC");
    pub(crate) const MAC0: Self = Self(b"\x84\x64MAC0");
    pub(crate) const COUNTER: Self = Self(b"\x85\x70CounterSignature");
    pub(crate) const COUNTER_V2: Self = Self(b"\x86\x72CounterSignatureV2");
    pub(crate) const COUNTER0: Self = Self(b"\x84\x71CounterSignature0");
    pub(crate) const COUNTER0_V2: Self = Self(b"\x85\x73CounterSignature0V2");
    /// With an empty `sign_protected`, which RFC 8152 omits and its authors' examples have.
    pub(crate) const COUNTER0_PADDED: Self = Self(b"\x85\x71CounterSignature0");
}

/// The structure, but for its payload.
#[derive(Clone, Copy)]
pub(crate) struct AuthStructure<'a> {
    pub(crate) context: Context,
    pub(crate) body_protected: &'a [u8],
    pub(crate) sign_protected: Option<&'a [u8]>,
    pub(crate) external_aad: &'a [u8],
    /// The one element of `other_fields`.
    pub(crate) other: Option<&'a [u8]>,
}

impl<'a> AuthStructure<'a> {
    #[inline]
    pub(crate) fn new(context: Context, body_protected: &'a [u8], external_aad: &'a [u8]) -> Self {
        Self {
            context,
            body_protected,
            sign_protected: None,
            external_aad,
            other: None,
        }
    }

    /// Calls `then` with the pieces of the encoding.
    #[inline]
    pub(crate) fn over<T>(&self, payload: &[u8], then: impl FnOnce(&[&[u8]]) -> T) -> T {
        self.pieces(payload, Head::of(payload), |pieces| then(pieces))
    }

    /// The encoding in one piece, for a signer elsewhere. The protected buckets have no bytes yet,
    /// so `write_protected` writes them in place of this structure's.
    pub(crate) fn encode<B: Buffer>(
        &self,
        payload: &[u8],
        out: B,
        write_protected: impl Fn(&mut Writer<'_>) -> Result<(), Error>,
    ) -> Result<B::Output, Error> {
        Writer::collect(out, |writer| {
            write_protected(writer.raw(self.context.0))?;
            writer.bytes(self.external_aad).bytes(payload);
            if let Some(other) = self.other {
                writer.array(1).bytes(other);
            }
            Ok(())
        })
    }

    /// Feeds `key` the encoding, with the payload from `source`.
    pub(crate) fn stream<K: Streaming + ?Sized>(
        &self,
        key: &K,
        source: &mut dyn Source,
    ) -> Result<K::State, Error> {
        let (mut state, size, mut fed) = (key.begin()?, source.size(), 0u64);
        self.pieces(&[], Head::new(Major::Bytes, size), |pieces| {
            let (before, after) = pieces.split_at_checked(PAYLOAD).unwrap_or((pieces, &[]));
            before
                .iter()
                .for_each(|piece| key.update(&mut state, piece));
            source.feed(&mut |piece| {
                fed = fed.saturating_add(piece.len() as u64);
                key.update(&mut state, piece);
            })?;
            after.iter().for_each(|piece| key.update(&mut state, piece));
            Ok::<_, Error>(())
        })?;
        (fed == size).then_some(state).ok_or(Error::Source)
    }

    #[inline]
    fn pieces<T>(&self, payload: &[u8], head: Head, then: impl FnOnce(&[&[u8]]) -> T) -> T {
        let body = Head::of(self.body_protected);
        let signer = self.sign_protected.map_or(Head::NONE, Head::of);
        let aad = Head::of(self.external_aad);
        let other = self.other.map_or(Head::NONE, Head::of);
        let pieces = [
            self.context.0,
            body.as_slice(),
            self.body_protected,
            signer.as_slice(),
            self.sign_protected.unwrap_or_default(),
            aad.as_slice(),
            self.external_aad,
            head.as_slice(),
            payload,
            &[0x81],
            other.as_slice(),
            self.other.unwrap_or_default(),
        ];
        then(match self.other {
            Some(_) => &pieces,
            None => &pieces[..=PAYLOAD],
        })
    }
}

/// The payload's place among the pieces.
const PAYLOAD: usize = 8;
