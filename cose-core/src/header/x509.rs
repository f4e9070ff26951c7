//! The header parameters that carry or name X.509 certificates (RFC 9360).

use super::view::Headers;
use crate::cbor::{Encode, Item, Label, Value, Writer};
use crate::error::{Error, Usage};
use crate::label;
use crate::registry::Alg;

/// Certificates are untrusted input: building and validating the chain is the caller's work. The
/// end-entity certificate must be protected, so read it, or its `x5t`, from
/// [`Verified::headers`](crate::Verified::headers) in the end (RFC 9360 §2).
impl<'a> Headers<'a> {
    /// `x5chain`: DER certificates, the end entity's first.
    pub fn x5chain(&self) -> Option<impl Iterator<Item = &'a [u8]> + Clone + use<'a>> {
        self.certificates(label::X5CHAIN)
    }

    /// `x5bag`: DER certificates, in no order.
    pub fn x5bag(&self) -> Option<impl Iterator<Item = &'a [u8]> + Clone + use<'a>> {
        self.certificates(label::X5BAG)
    }

    /// `x5t`: the hash of the end entity's certificate.
    pub fn x5t(&self) -> Option<CertificateHash<'a>> {
        CertificateHash::from_item(self.get(label::X5T)?)
    }

    /// `x5u`: where the certificate is said to be. Nothing here fetches it.
    pub fn x5u(&self) -> Option<&'a str> {
        uri(self.get(label::X5U)?)
    }

    /// `x5chain-sender`: like [`x5chain`](Self::x5chain), for the sender in static-static ECDH.
    pub fn x5chain_sender(&self) -> Option<impl Iterator<Item = &'a [u8]> + Clone + use<'a>> {
        self.certificates(label::X5CHAIN_SENDER)
    }

    /// `x5t-sender`: like [`x5t`](Self::x5t), for the sender in static-static ECDH.
    pub fn x5t_sender(&self) -> Option<CertificateHash<'a>> {
        CertificateHash::from_item(self.get(label::X5T_SENDER)?)
    }

    /// `x5u-sender`: like [`x5u`](Self::x5u), for the sender in static-static ECDH.
    pub fn x5u_sender(&self) -> Option<&'a str> {
        uri(self.get(label::X5U_SENDER)?)
    }

    fn certificates(
        &self,
        label: Label<'static>,
    ) -> Option<impl Iterator<Item = &'a [u8]> + Clone + use<'a>> {
        let items = self.get(label)?.one_or_many();
        let valid = items.clone().all(|item| item.as_bytes().is_some());
        valid.then(|| items.filter_map(Item::as_bytes))
    }
}

/// The text of RFC 9360 has a bare string, and its table CDDL's `uri`, which has tag 32.
fn uri(item: Item<'_>) -> Option<&str> {
    match item.as_tagged() {
        Some((32, inner)) => inner.as_text(),
        _ => item.as_text(),
    }
}

/// A `COSE_X509` to send: the value of `x5chain` or `x5bag`.
///
/// ```
/// use cose_core::{Certificates, Sign1, cbor::Param, label};
///
/// # let (leaf, issuer): (&[u8], &[u8]) = (&[0x30, 0], &[0x30, 0]);
/// let chain = [leaf, issuer];
/// let chain = Certificates::new(&chain);
/// let params = [Param::new(label::X5CHAIN, &chain)];
/// let builder = Sign1::builder().protected(&params);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Certificates<'a>(&'a [&'a [u8]]);

impl<'a> Certificates<'a> {
    /// One or more certificates in DER.
    pub const fn new(certificates: &'a [&'a [u8]]) -> Self {
        Self(certificates)
    }
}

impl Encode for Certificates<'_> {
    fn write(&self, writer: &mut Writer<'_>) -> Result<(), Error> {
        match self.0 {
            [] => return Err(Usage::Argument("a list of certificates is empty").into()),
            [_] => {}
            several => _ = writer.array(several.len()),
        }
        self.0.iter().for_each(|der| _ = writer.bytes(der));
        Ok(())
    }
}

impl<'a> From<&'a Certificates<'a>> for Value<'a> {
    fn from(certificates: &'a Certificates<'a>) -> Self {
        Self::Other(certificates)
    }
}

/// A `COSE_CertHash`: the value of `x5t`. [`Provider::hash`](crate::Provider::hash) computes one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CertificateHash<'a> {
    alg: Alg,
    hash: &'a [u8],
}

impl<'a> CertificateHash<'a> {
    /// The hash of a DER certificate under `alg`.
    pub const fn new(alg: Alg, hash: &'a [u8]) -> Self {
        Self { alg, hash }
    }

    /// The hash function.
    pub const fn alg(&self) -> Alg {
        self.alg
    }

    /// The hash.
    pub const fn hash(&self) -> &'a [u8] {
        self.hash
    }

    fn from_item(item: Item<'a>) -> Option<Self> {
        let mut parts = item.as_array()?;
        let hash = Self::new(
            parts.next()?.as_label()?.to_alg(),
            parts.next()?.as_bytes()?,
        );
        parts.next().is_none().then_some(hash)
    }
}

impl Encode for CertificateHash<'_> {
    fn write(&self, writer: &mut Writer<'_>) -> Result<(), Error> {
        writer.array(2).int(self.alg.id().into()).bytes(self.hash);
        Ok(())
    }
}

impl<'a> From<&'a CertificateHash<'a>> for Value<'a> {
    fn from(hash: &'a CertificateHash<'a>) -> Self {
        Self::Other(hash)
    }
}
