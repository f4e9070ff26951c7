//! RSA keys (RFC 8230 §4).

/// An RSA key with two primes. Its numbers are big-endian, without leading zeros.
#[derive(Clone, Copy)]
pub struct RsaKey<'a> {
    n: &'a [u8],
    e: &'a [u8],
    private: Option<RsaPrivate<'a>>,
}

/// The private numbers of a two-prime RSA key, as RFC 8017 §3.2 fixes them.
#[derive(Clone, Copy)]
pub struct RsaPrivate<'a> {
    /// The private exponent.
    pub d: &'a [u8],
    /// The first prime.
    pub p: &'a [u8],
    /// The second prime.
    pub q: &'a [u8],
    /// `d mod (p - 1)`
    pub dp: &'a [u8],
    /// `d mod (q - 1)`
    pub dq: &'a [u8],
    /// `q⁻¹ mod p`
    pub q_inv: &'a [u8],
}

impl<'a> RsaKey<'a> {
    /// A public key from its modulus and exponent.
    pub fn new(n: &'a [u8], e: &'a [u8]) -> Self {
        let (n, e, private) = (trimmed(n), trimmed(e), None);
        Self { n, e, private }
    }

    /// The same key with this private part.
    #[must_use]
    pub fn with_private(self, private: RsaPrivate<'a>) -> Self {
        let private = Some(RsaPrivate {
            d: trimmed(private.d),
            p: trimmed(private.p),
            q: trimmed(private.q),
            dp: trimmed(private.dp),
            dq: trimmed(private.dq),
            q_inv: trimmed(private.q_inv),
        });
        Self { private, ..self }
    }

    /// The modulus.
    pub const fn n(&self) -> &'a [u8] {
        self.n
    }

    /// The public exponent.
    pub const fn e(&self) -> &'a [u8] {
        self.e
    }

    /// The private part.
    pub const fn private(&self) -> Option<RsaPrivate<'a>> {
        self.private
    }

    /// The size of the modulus, in bits.
    pub fn bits(&self) -> usize {
        let unused = self.n.first().map_or(0, |top| top.leading_zeros() as usize);
        self.n.len().saturating_mul(8) - unused
    }
}

fn trimmed(mut number: &[u8]) -> &[u8] {
    while let [0, rest @ ..] = number {
        number = rest;
    }
    number
}
