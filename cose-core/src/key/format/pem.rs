//! PEM (RFC 7468), read as laxly as people save it.

use alloc::string::String;

use base64ct::{Base64, Encoding};
use zeroize::Zeroizing;

use super::base64;
use super::der::ENCRYPTED;
use crate::error::{Error, Malformed, Unsupported};
use crate::key::owned::KeyBuf;
use crate::key::view::Key;

impl KeyBuf {
    /// Reads the first key or certificate in `text`, as [`from_der`](Self::from_der) does. Other
    /// text and other blocks are passed over. Line ends, spaces and the letter case of the
    /// boundaries do not matter.
    ///
    /// ```
    /// use cose_core::{Curve, KeyBuf};
    ///
    /// // RFC 8410 §10.1
    /// let key = KeyBuf::from_pem(
    ///     "-----BEGIN PUBLIC KEY-----
    ///      MCowBQYDK2VwAyEAGb9ECWmEzf6FQbrBZ9w7lshQhqowtrbLDFw4rXAxZuE=
    ///      -----END PUBLIC KEY-----",
    /// )?;
    /// assert_eq!(key.as_key().material().curve(), Some(Curve::ED25519));
    /// # Ok::<(), cose_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Malformed::Line`], and those of [`from_der`](Self::from_der).
    pub fn from_pem(text: &str) -> Result<Self, Error> {
        // Dashes set the boundaries apart, so the pieces are: text, BEGIN, body, END, text, ….
        let mut pieces = text.split("-----");
        let mut passed = 0;
        while let Some(piece) = pieces.next() {
            let before = text.get(..passed).unwrap_or_default();
            passed += piece.len() + 5;
            let Some(label) = after(piece, "BEGIN").filter(|label| holds_key(label)) else {
                continue;
            };
            let wrong = |cause| Malformed::Line(line_after(before), cause);
            let (body, end) = (pieces.next().unwrap_or_default(), pieces.next());
            let end = end.and_then(|end| after(end, "END"));
            if !end.is_some_and(|end| end.eq_ignore_ascii_case(label)) {
                return Err(wrong("the block that begins here has no matching END line").into());
            } else if after(label, "ENCRYPTED").is_some() || body.contains("ENCRYPTED") {
                return Err(ENCRYPTED);
            } else if after(label, "OPENSSH").is_some() {
                return Err(Unsupported::Feature("an OpenSSH key: export it as PKCS#8").into());
            }
            let der =
                base64::decode(body).ok_or(wrong("the block that begins here is not base64"))?;
            return Self::from_der(&der);
        }
        Err(Malformed::Key("the PEM has no key and no certificate").into())
    }
}

/// What follows `word` at the start of `text`.
fn after<'t>(text: &'t str, word: &str) -> Option<&'t str> {
    let (start, rest) = text.trim().split_at_checked(word.len())?;
    start.eq_ignore_ascii_case(word).then(|| rest.trim())
}

fn holds_key(label: &str) -> bool {
    let last = label.split_whitespace().next_back().unwrap_or_default();
    last.eq_ignore_ascii_case("KEY") || last.eq_ignore_ascii_case("CERTIFICATE")
}

fn line_after(before: &str) -> usize {
    1 + before
        .matches('\n')
        .count()
        .max(before.matches('\r').count())
}

impl Key<'_> {
    /// PKCS#8 if the key has a private part, and else SPKI, in PEM.
    ///
    /// # Errors
    /// Those of [`to_pkcs8`](Self::to_pkcs8) and [`to_spki`](Self::to_spki).
    pub fn to_pem(&self) -> Result<Zeroizing<String>, Error> {
        let (label, der) = match self.material.is_secret() {
            true => ("PRIVATE KEY", self.to_pkcs8()?),
            false => ("PUBLIC KEY", Zeroizing::new(self.to_spki()?)),
        };
        // Reserved once, so that no copy of a secret is left behind.
        let mut text = Zeroizing::new(String::with_capacity(2 * der.len() + 64));
        text.extend(["-----BEGIN ", label, "-----\n"]);
        for line in der.chunks(48) {
            text.extend([Zeroizing::new(Base64::encode_string(line)).as_str(), "\n"]);
        }
        text.extend(["-----END ", label, "-----\n"]);
        Ok(text)
    }
}
