//! Protection and verification, with an AEAD that hides nothing and accepts all, so that the
//! plaintext is the fuzzer's too.
#![no_main]

use coap_wire::{Message, MessageMut, OptionNumber, OscoreOption};
use cose_core::alg::{AesCcm16_64_128, HkdfSha256};
use cose_core::crypto::{Aead, CryptoKey};
use cose_core::{Alg, CryptoProvider, Error};
use cose_crypto_rustcrypto::RustCrypto;
use fuzz::shown;
use oscore::{Context, Keys, Parameters};

struct Clear;

impl CryptoProvider<AesCcm16_64_128> for Clear {
    type Key = Self;

    fn import(&self, _: AesCcm16_64_128, _: &[u8]) -> Result<Self, Error> {
        Ok(Self)
    }
}

impl CryptoKey for Clear {
    fn alg(&self) -> Alg {
        Alg::AES_CCM_16_64_128
    }
}

impl Aead for Clear {
    fn seal(&self, _: &[u8], _: &[u8], _: &mut [u8], tag: &mut [u8]) -> Result<(), Error> {
        tag.fill(0);
        Ok(())
    }

    fn open(&self, _: &[u8], _: &[u8], _: &mut [u8], _: &[u8]) -> Result<(), Error> {
        Ok(())
    }
}

fn context(parameters: &Parameters) -> Option<Context<Clear>> {
    let keys = Keys::derive_typed(
        parameters,
        (AesCcm16_64_128, &Clear),
        (HkdfSha256, &RustCrypto),
    );
    keys.ok().map(Context::from_unused_keys)
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Ok(message) = Message::parse(input).or_else(|_| Message::parse_tcp(input)) else {
        return;
    };
    let option = message
        .option(OptionNumber::OSCORE)
        .and_then(|value| OscoreOption::parse(value).ok());
    let kid = option.and_then(|option| option.kid()).unwrap_or(b"c");
    let mut parameters = Parameters::new(&[1; 16], kid, b"server");
    if let Some(id_context) = option.and_then(|option| option.kid_context()) {
        parameters = parameters.with_id_context(id_context);
    }
    let (Some(mut client), Some(mut server)) =
        (context(&parameters), context(&parameters.mirrored()))
    else {
        return;
    };
    let [mut first, mut second] = [(); 2].map(|()| vec![0; 2 * input.len() + 128]);

    // As a protected request: accepted at most once.
    if let Some((request, reply)) = shown(server.unprotect_request_into(&message, &mut first)) {
        assert!(request.to_vec().is_ok());
        shown(server.protect_response(
            reply,
            &request.with_code(coap_wire::Code::CONTENT),
            &mut second,
        ));
        assert!(
            server
                .unprotect_request_into(&message, &mut second)
                .is_err()
        );
    }

    // As a protected response to a registration.
    let register = Message::parse(b"\x40\x01\x00\x01\x60").unwrap();
    let (_, mut exchange) = client.protect_request(&register, &mut first).unwrap();
    if let Some(response) =
        shown(client.unprotect_response_into(&mut exchange, &message, &mut first))
    {
        assert!(response.to_vec().is_ok());
        assert!(
            client
                .unprotect_response_into(&mut exchange, &message, &mut second)
                .is_err()
        );
    }

    // As a request to protect: the server gets its code and its payload.
    if let Some((wire, _)) = shown(client.protect_request(&message, &mut first)) {
        let wire = match Message::parse(input) {
            Ok(_) => MessageMut::parse(wire),
            Err(_) => MessageMut::parse_tcp(wire),
        };
        let mut server = context(&parameters.mirrored()).unwrap();
        let (request, _) = server.unprotect_request(wire.unwrap()).unwrap();
        assert_eq!(
            (request.code(), request.payload()),
            (message.code(), message.payload())
        );
    }
});
