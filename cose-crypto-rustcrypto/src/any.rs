//! The families that are chosen at run time, each made of what the features give it.

use cose_core::alg::{AnyAead, AnyCipher, AnyHash, AnyKdf, AnyKeyWrap, AnyMac, Identified};

use crate::provider::{one_of, provide};

/// Names the key types of a feature, or [`Absent`](crate::absent::Absent) if it is off.
macro_rules! optional {
    ($($name:ident = $feature:literal => $key:ty;)*) => {$(
        #[cfg(feature = $feature)]
        pub(crate) type $name = $key;
        #[cfg(not(feature = $feature))]
        pub(crate) type $name = crate::absent::Absent;
    )*};
}

optional! {
    Ccm = "aes-ccm" => crate::aes_ccm::Keys;
    Gcm = "aes-gcm" => crate::aes_gcm::Keys;
    ChaCha = "chacha20-poly1305" => crate::chacha20_poly1305::Keys;
    Hmac = "hmac" => crate::hmac::Keys;
    AesMac = "aes-mac" => crate::aes_mac::Keys;
    Hkdf = "hkdf" => crate::hkdf::Keys;
    AesHkdf = "aes-mac" => crate::aes_mac::Kdfs;
    CtrCbc = "aes-ctr-cbc" => crate::aes_ctr_cbc::Keys;
    AesKw = "aes-kw" => crate::aes_kw::Keys;
    Sha2 = "sha2" => crate::sha2::Hashes;
}

provide! {
    |alg| alg.id();
    AnyAead => one_of![Ccm, Gcm, ChaCha],
    AnyMac => one_of![Hmac, AesMac],
    AnyKdf => one_of![Hkdf, AesHkdf],
    AnyCipher => CtrCbc,
    AnyKeyWrap => AesKw,
    AnyHash => Sha2,
}
