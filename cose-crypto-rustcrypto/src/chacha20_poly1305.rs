//! ChaCha20/Poly1305 (RFC 9053 §4.3).

use cose_core::alg::ChaCha20Poly1305;

use crate::aead::AeadKey;
use crate::provider::provide;

provide! {
    Keys:
    ChaCha20Poly1305 => AeadKey<ChaCha20Poly1305, chacha20poly1305::ChaCha20Poly1305>,
}
