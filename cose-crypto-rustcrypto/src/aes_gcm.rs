//! AES-GCM (RFC 9053 §4.1).

use aes::cipher::consts::U12;
use aes::{Aes128Enc, Aes192Enc, Aes256Enc};
use aes_gcm::AesGcm;
use cose_core::alg::{A128Gcm, A192Gcm, A256Gcm};

use crate::aead::AeadKey;
use crate::provider::provide;

provide! {
    Keys:
    A128Gcm => AeadKey<A128Gcm, AesGcm<Aes128Enc, U12>>,
    A192Gcm => AeadKey<A192Gcm, AesGcm<Aes192Enc, U12>>,
    A256Gcm => AeadKey<A256Gcm, AesGcm<Aes256Enc, U12>>,
}
