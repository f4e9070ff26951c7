//! Algorithm key pairs (RFC 9964 §3).

use crate::registry::Alg;

/// A key pair for one algorithm. For ML-DSA the private part is the 32-byte seed.
#[derive(Clone, Copy)]
pub struct AkpKey<'a> {
    alg: Alg,
    public: &'a [u8],
    private: Option<&'a [u8]>,
}

impl<'a> AkpKey<'a> {
    /// A public key. An empty one stands for "to be computed from the private part".
    pub const fn new(alg: Alg, public: &'a [u8]) -> Self {
        let private = None;
        Self {
            alg,
            public,
            private,
        }
    }

    /// The same key with this private part.
    #[must_use]
    pub const fn with_private(self, private: &'a [u8]) -> Self {
        let private = Some(private);
        Self { private, ..self }
    }

    /// The algorithm.
    pub const fn alg(&self) -> Alg {
        self.alg
    }

    /// The public part.
    pub const fn public(&self) -> &'a [u8] {
        self.public
    }

    /// The private part.
    pub const fn private(&self) -> Option<&'a [u8]> {
        self.private
    }
}
