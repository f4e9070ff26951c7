//! The labels of header parameters, from the IANA registries.

use crate::cbor::Label;

macro_rules! labels {
    ($($constant:ident = $id:literal $name:literal $source:literal,)*) => {
        $(
            #[doc = concat!("`", $name, "` (", $id, "), from ", $source, ".")]
            pub const $constant: Label<'static> = Label::Int($id);
        )*

        /// The registered name of a header parameter that has a constant here.
        pub fn name(label: Label<'_>) -> Option<&'static str> {
            match label {
                $(Label::Int($id) => Some($name),)*
                _ => None,
            }
        }
    };
}

labels! {
    ALG = 1 "alg" "RFC 9052",
    CRIT = 2 "crit" "RFC 9052",
    CONTENT_TYPE = 3 "content type" "RFC 9052",
    KID = 4 "kid" "RFC 9052",
    IV = 5 "IV" "RFC 9052",
    PARTIAL_IV = 6 "Partial IV" "RFC 9052",
    COUNTERSIGNATURE_V1 = 7 "counter signature" "RFC 8152",
    COUNTERSIGNATURE0_V1 = 9 "CounterSignature0" "RFC 8152",
    KID_CONTEXT = 10 "kid context" "RFC 8613",
    COUNTERSIGNATURE = 11 "Countersignature version 2" "RFC 9338",
    COUNTERSIGNATURE0 = 12 "Countersignature0 version 2" "RFC 9338",
    CWT_CLAIMS = 15 "CWT Claims" "RFC 9597",
    TYP = 16 "typ" "RFC 9596",
    X5BAG = 32 "x5bag" "RFC 9360",
    X5CHAIN = 33 "x5chain" "RFC 9360",
    X5T = 34 "x5t" "RFC 9360",
    X5U = 35 "x5u" "RFC 9360",
    PAYLOAD_HASH_ALG = 258 "payload-hash-alg" "RFC 9995",
    PREIMAGE_CONTENT_TYPE = 259 "preimage-content-type" "RFC 9995",
    PAYLOAD_LOCATION = 260 "payload-location" "RFC 9995",
    EPHEMERAL_KEY = -1 "ephemeral key" "RFC 9053",
    STATIC_KEY = -2 "static key" "RFC 9053",
    STATIC_KEY_ID = -3 "static key id" "RFC 9053",
    SALT = -20 "salt" "RFC 9053",
    PARTY_U_IDENTITY = -21 "PartyU identity" "RFC 9053",
    PARTY_U_NONCE = -22 "PartyU nonce" "RFC 9053",
    PARTY_U_OTHER = -23 "PartyU other" "RFC 9053",
    PARTY_V_IDENTITY = -24 "PartyV identity" "RFC 9053",
    PARTY_V_NONCE = -25 "PartyV nonce" "RFC 9053",
    PARTY_V_OTHER = -26 "PartyV other" "RFC 9053",
    X5T_SENDER = -27 "x5t-sender" "RFC 9360",
    X5U_SENDER = -28 "x5u-sender" "RFC 9360",
    X5CHAIN_SENDER = -29 "x5chain-sender" "RFC 9360",
}

/// `operation time` (8), in seconds since 1970. Only draft-ietf-cose-msg-10 has it.
#[cfg(feature = "draft-10")]
pub const OPERATION_TIME: Label<'static> = Label::Int(8);
