//! The table of algorithms. [`Alg`](super::Alg) and the algorithm types are both made from it.

/// Hands the table to `$consumer`. A row is `CONSTANT = id "IANA name", Type(parameters);`.
macro_rules! algorithms {
    ($consumer:ident) => {
        $consumer! {
            // The scheme, and the curve if the identifier fixes one.
            signature {
                ES256 = -7 "ES256", Es256(Ecdsa, None);
                ES384 = -35 "ES384", Es384(Ecdsa, None);
                ES512 = -36 "ES512", Es512(Ecdsa, None);
                ESP256 = -9 "ESP256", Esp256(Ecdsa, Some(Curve::P256));
                ESP384 = -51 "ESP384", Esp384(Ecdsa, Some(Curve::P384));
                ESP512 = -52 "ESP512", Esp512(Ecdsa, Some(Curve::P521));
                ES256K = -47 "ES256K", Es256K(Ecdsa, Some(Curve::SECP256K1));
                EDDSA = -8 "EdDSA", EdDsa(EdDsa, None);
                ED25519 = -19 "Ed25519", Ed25519(EdDsa, Some(Curve::ED25519));
                ED448 = -53 "Ed448", Ed448(EdDsa, Some(Curve::ED448));
                PS256 = -37 "PS256", Ps256(Rsa, None);
                PS384 = -38 "PS384", Ps384(Rsa, None);
                PS512 = -39 "PS512", Ps512(Rsa, None);
                RS256 = -257 "RS256", Rs256(Rsa, None);
                RS384 = -258 "RS384", Rs384(Rsa, None);
                RS512 = -259 "RS512", Rs512(Rsa, None);
                ML_DSA_44 = -48 "ML-DSA-44", MlDsa44(MlDsa { signature: 2420 }, None);
                ML_DSA_65 = -49 "ML-DSA-65", MlDsa65(MlDsa { signature: 3309 }, None);
                ML_DSA_87 = -50 "ML-DSA-87", MlDsa87(MlDsa { signature: 4627 }, None);
                HSS_LMS = -46 "HSS-LMS", HssLms(HssLms, None);
            }
            // The sizes of the key and the tag, and whether other key sizes will do.
            mac {
                HMAC_256_64 = 4 "HMAC 256/64", Hmac256_64(U32, U8, true);
                HMAC_256_256 = 5 "HMAC 256/256", Hmac256_256(U32, U32, true);
                HMAC_384_384 = 6 "HMAC 384/384", Hmac384_384(U48, U48, true);
                HMAC_512_512 = 7 "HMAC 512/512", Hmac512_512(U64, U64, true);
                AES_MAC_128_64 = 14 "AES-MAC 128/64", AesMac128_64(U16, U8, false);
                AES_MAC_256_64 = 15 "AES-MAC 256/64", AesMac256_64(U32, U8, false);
                AES_MAC_128_128 = 25 "AES-MAC 128/128", AesMac128_128(U16, U16, false);
                AES_MAC_256_128 = 26 "AES-MAC 256/128", AesMac256_128(U32, U16, false);
            }
            // The sizes of the key, the nonce and the tag.
            aead {
                A128GCM = 1 "A128GCM", A128Gcm(U16, U12, U16);
                A192GCM = 2 "A192GCM", A192Gcm(U24, U12, U16);
                A256GCM = 3 "A256GCM", A256Gcm(U32, U12, U16);
                AES_CCM_16_64_128 = 10 "AES-CCM-16-64-128", AesCcm16_64_128(U16, U13, U8);
                AES_CCM_16_64_256 = 11 "AES-CCM-16-64-256", AesCcm16_64_256(U32, U13, U8);
                AES_CCM_64_64_128 = 12 "AES-CCM-64-64-128", AesCcm64_64_128(U16, U7, U8);
                AES_CCM_64_64_256 = 13 "AES-CCM-64-64-256", AesCcm64_64_256(U32, U7, U8);
                AES_CCM_16_128_128 = 30 "AES-CCM-16-128-128", AesCcm16_128_128(U16, U13, U16);
                AES_CCM_16_128_256 = 31 "AES-CCM-16-128-256", AesCcm16_128_256(U32, U13, U16);
                AES_CCM_64_128_128 = 32 "AES-CCM-64-128-128", AesCcm64_128_128(U16, U7, U16);
                AES_CCM_64_128_256 = 33 "AES-CCM-64-128-256", AesCcm64_128_256(U32, U7, U16);
                CHACHA20_POLY1305 = 24 "ChaCha20/Poly1305", ChaCha20Poly1305(U32, U12, U16);
            }
            // The size of the key, and whether the plaintext is padded.
            cipher {
                A128CTR = -65534 "A128CTR", A128Ctr(U16, false);
                A192CTR = -65533 "A192CTR", A192Ctr(U24, false);
                A256CTR = -65532 "A256CTR", A256Ctr(U32, false);
                A128CBC = -65531 "A128CBC", A128Cbc(U16, true);
                A192CBC = -65530 "A192CBC", A192Cbc(U24, true);
                A256CBC = -65529 "A256CBC", A256Cbc(U32, true);
            }
            // The size of the key.
            key_wrap {
                A128KW = -3 "A128KW", A128Kw(U16);
                A192KW = -4 "A192KW", A192Kw(U24);
                A256KW = -5 "A256KW", A256Kw(U32);
            }
            key_transport {
                RSA_OAEP_SHA_1 = -40 "RSAES-OAEP w/ RFC 8017 default parameters", RsaOaepSha1();
                RSA_OAEP_SHA_256 = -41 "RSAES-OAEP w/ SHA-256", RsaOaepSha256();
                RSA_OAEP_SHA_512 = -42 "RSAES-OAEP w/ SHA-512", RsaOaepSha512();
            }
            // The size of the output.
            hash {
                SHA_256 = -16 "SHA-256", Sha256(U32);
                SHA_256_64 = -15 "SHA-256/64", Sha256_64(U8);
                SHA_384 = -43 "SHA-384", Sha384(U48);
                SHA_512 = -44 "SHA-512", Sha512(U64);
                SHA_512_256 = -17 "SHA-512/256", Sha512_256(U32);
            }
            // These are put together here from the parts above, so providers never see them.
            // `prf` names an HKDF.
            composed {
                DIRECT = -6 "direct", Direct;
                DIRECT_HKDF_SHA_256 = -10 "direct+HKDF-SHA-256", DirectKdf { prf: Alg::HMAC_256_256 };
                DIRECT_HKDF_SHA_512 = -11 "direct+HKDF-SHA-512", DirectKdf { prf: Alg::HMAC_512_512 };
                DIRECT_HKDF_AES_128 = -12 "direct+HKDF-AES-128", DirectKdf { prf: Alg::AES_MAC_128_128 };
                DIRECT_HKDF_AES_256 = -13 "direct+HKDF-AES-256", DirectKdf { prf: Alg::AES_MAC_256_128 };
                ECDH_ES_HKDF_256 = -25 "ECDH-ES + HKDF-256", Ecdh { ephemeral: true, prf: Alg::HMAC_256_256, wrap: None };
                ECDH_ES_HKDF_512 = -26 "ECDH-ES + HKDF-512", Ecdh { ephemeral: true, prf: Alg::HMAC_512_512, wrap: None };
                ECDH_SS_HKDF_256 = -27 "ECDH-SS + HKDF-256", Ecdh { ephemeral: false, prf: Alg::HMAC_256_256, wrap: None };
                ECDH_SS_HKDF_512 = -28 "ECDH-SS + HKDF-512", Ecdh { ephemeral: false, prf: Alg::HMAC_512_512, wrap: None };
                ECDH_ES_A128KW = -29 "ECDH-ES + A128KW", Ecdh { ephemeral: true, prf: Alg::HMAC_256_256, wrap: Some(Alg::A128KW) };
                ECDH_ES_A192KW = -30 "ECDH-ES + A192KW", Ecdh { ephemeral: true, prf: Alg::HMAC_256_256, wrap: Some(Alg::A192KW) };
                ECDH_ES_A256KW = -31 "ECDH-ES + A256KW", Ecdh { ephemeral: true, prf: Alg::HMAC_256_256, wrap: Some(Alg::A256KW) };
                ECDH_SS_A128KW = -32 "ECDH-SS + A128KW", Ecdh { ephemeral: false, prf: Alg::HMAC_256_256, wrap: Some(Alg::A128KW) };
                ECDH_SS_A192KW = -33 "ECDH-SS + A192KW", Ecdh { ephemeral: false, prf: Alg::HMAC_256_256, wrap: Some(Alg::A192KW) };
                ECDH_SS_A256KW = -34 "ECDH-SS + A256KW", Ecdh { ephemeral: false, prf: Alg::HMAC_256_256, wrap: Some(Alg::A256KW) };
            }
        }
    };
}
pub(crate) use algorithms;
