//! Key derivation, and its context (RFC 9053 §5).

use core::fmt;

use crate::alg::{KdfAlgorithm, KdfSecret};
use crate::cbor::{Head, Item, Label, Major};
use crate::crypto::{CryptoProvider, Kdf};
use crate::dialect::Dialect;
use crate::error::{Error, Malformed, Unsupported};
use crate::header::Headers;
use crate::label;
use crate::registry::Alg;
use crate::secret::Secret;

/// The parts of the KDF context that both sides know, and that are therefore not sent.
///
/// One that is given here takes the place of the header parameter, so a sender who claims another
/// identity derives another key. To send a part, put it among the recipient's parameters.
#[derive(Clone, Copy, Default)]
#[must_use]
pub struct KdfInputs<'a> {
    /// Identity, nonce and other, for each party.
    parties: [[Option<&'a [u8]>; 3]; 2],
    public: Option<&'a [u8]>,
    private: Option<&'a [u8]>,
}

macro_rules! inputs {
    ($($(#[$doc:meta])* $method:ident => $field:ident $([$party:literal][$part:literal])?,)*) => {$(
        $(#[$doc])*
        pub const fn $method(mut self, value: &'a [u8]) -> Self {
            self.$field $([$party][$part])? = Some(value);
            self
        }
    )*};
}

impl<'a> KdfInputs<'a> {
    /// None at all.
    pub const fn new() -> Self {
        Self {
            parties: [[None; 3]; 2],
            public: None,
            private: None,
        }
    }

    inputs! {
        /// The sender's identity.
        party_u_identity => parties[0][0],
        /// The sender's nonce. If it is given, no salt is drawn, so it must never repeat.
        party_u_nonce => parties[0][1],
        /// Other data on the sender.
        party_u_other => parties[0][2],
        /// The receiver's identity.
        party_v_identity => parties[1][0],
        /// The receiver's nonce.
        party_v_nonce => parties[1][1],
        /// Other data on the receiver.
        party_v_other => parties[1][2],
        /// The `other` of `SuppPubInfo`.
        supp_pub_other => public,
        /// `SuppPrivInfo`.
        supp_priv_info => private,
    }

    pub(super) const fn has_nonce(&self) -> bool {
        self.parties[0][1].is_some()
    }
}

impl fmt::Debug for KdfInputs<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("KdfInputs").finish_non_exhaustive()
    }
}

/// A head and the content after it.
type Field<'a> = (Head, &'a [u8]);

const ABSENT: Field<'static> = (Head::NONE, &[]);

const PARTY_LABELS: [[Label<'static>; 3]; 2] = [
    [
        label::PARTY_U_IDENTITY,
        label::PARTY_U_NONCE,
        label::PARTY_U_OTHER,
    ],
    [
        label::PARTY_V_IDENTITY,
        label::PARTY_V_NONCE,
        label::PARTY_V_OTHER,
    ],
];

/// All that goes into the derivation of one recipient's key, but for the secret.
pub(super) struct Derivation<'d> {
    pub(super) headers: &'d Headers<'d>,
    pub(super) inputs: &'d KdfInputs<'d>,
    pub(super) dialect: Dialect,
    /// The algorithm that the key is for.
    pub(super) target: Alg,
}

impl Derivation<'_> {
    pub(super) fn run<K: KdfAlgorithm>(
        &self,
        crypto: &impl CryptoProvider<K, Key: Kdf>,
        prf: Alg,
        secret: &[u8],
    ) -> Result<Secret, Error> {
        let salt = self
            .headers
            .get(label::SALT)
            .map_or(Some(&[][..]), Item::as_bytes);
        let salt = salt.ok_or(Malformed::Parameter("`salt` is not a byte string"))?;
        let len = self
            .target
            .key_len()
            .ok_or(Unsupported::Algorithm(self.target))?;
        let fields = self.context(len)?;
        let mut info = [&[][..]; 2 * FIELDS];
        for ([head, content], field) in info.as_chunks_mut().0.iter_mut().zip(&fields) {
            (*head, *content) = (field.0.as_slice(), field.1);
        }
        let mut key = Secret::zeroed(len)?;
        let kdf = crypto.import(K::from_id(prf)?, KdfSecret::new(secret, salt))?;
        kdf.expand(&info, key.expose_mut()).map(|()| key)
    }

    /// `COSE_KDF_Context`, field by field.
    fn context(&self, key_len: usize) -> Result<[Field<'_>; FIELDS], Error> {
        let KdfInputs {
            parties,
            public,
            private,
        } = *self.inputs;
        let [u0, u1, u2, u3] = self.party(parties[0], PARTY_LABELS[0])?;
        let [v0, v1, v2, v3] = self.party(parties[1], PARTY_LABELS[1])?;
        Ok([
            array(4 + usize::from(private.is_some())),
            int(self.target.id().into()),
            u0,
            u1,
            u2,
            u3,
            v0,
            v1,
            v2,
            v3,
            array(2 + usize::from(public.is_some())),
            (Head::new(Major::Unsigned, 8 * key_len as u64), &[]),
            bytes(self.headers.authenticated()),
            public.map_or(ABSENT, bytes),
            private.map_or(ABSENT, bytes),
        ])
    }

    /// `PartyInfo`, after the head of its array.
    fn party<'s>(
        &'s self,
        given: [Option<&'s [u8]>; 3],
        labels: [Label<'static>; 3],
    ) -> Result<[Field<'s>; 4], Error> {
        let field = |given: Option<&'s [u8]>, label, may_be_int: bool| {
            let (None, Some(sent)) = (given, self.headers.get(label)) else {
                return Ok(given.map(bytes));
            };
            let number = sent.as_int().filter(|_| may_be_int).map(int);
            let wrong = Malformed::Parameter("a PartyU or PartyV parameter has the wrong type");
            sent.as_bytes().map(bytes).or(number).map(Some).ok_or(wrong)
        };
        let identity = field(given[0], labels[0], false)?;
        let nonce = field(given[1], labels[1], true)?;
        let other = field(given[2], labels[2], false)?;
        // The 2016 draft has the nonce first, and leaves out what is absent.
        let (fields, absent) = match self.dialect.is_draft() {
            true => ([nonce, identity, other], None),
            false => ([identity, nonce, other], Some((Head::NONE, &[0xf6][..]))),
        };
        let fields = fields.map(|field| field.or(absent));
        let [first, second, third] = fields.map(|field| field.unwrap_or(ABSENT));
        Ok([array(fields.iter().flatten().count()), first, second, third])
    }
}

const FIELDS: usize = 15;

fn array(len: usize) -> Field<'static> {
    (Head::new(Major::Array, len as u64), &[])
}

fn bytes(bytes: &[u8]) -> Field<'_> {
    (Head::of(bytes), bytes)
}

fn int<'a>(int: i64) -> Field<'a> {
    (Head::int(int), &[])
}
