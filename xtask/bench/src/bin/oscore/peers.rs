//! The same round trip on other implementations. Neither reads or writes a header or a token.

use std::convert::Infallible;
use std::hint::black_box;

use coap_message::{MessageOption, MinimalWritableMessage, ReadableMessage};
use coap_message_implementations::inmemory_write::Message;
use liboscore::{AeadAlg, HkdfAlg, OscoreOption, PrimitiveContext, PrimitiveImmutables};
use peer_oscore::{ContextId, SenderSequenceState, SenderStateStore};

use crate::{CLIENT_ID, PATH, SALT, SECRET, SERVER_ID};

const POST: u8 = 0x02;
const CHANGED: u8 = 0x44;
const OSCORE: u16 = 9;
const URI_PATH: u16 = 11;

/// The crate `oscore`, which takes encoded options and builds no Outer message.
pub fn oscore(payload: &[u8]) -> impl FnMut() {
    let context = |sender, recipient, store: &mut Memory| {
        let context = peer_oscore::Context::new_fresh(&SECRET, Some(SALT), None, sender, recipient);
        context.unwrap().register_fresh(store).unwrap()
    };
    let mut store = Memory(None);
    let mut client = context(CLIENT_ID, SERVER_ID, &mut store);
    let mut server = context(SERVER_ID, CLIENT_ID, &mut Memory(None));
    let path = [&[(URI_PATH as u8) << 4 | PATH.len() as u8], PATH].concat();
    move || {
        let sender = client.reserve_sender(&mut store).unwrap();
        let request = sender.protect_request(POST, black_box(&path), black_box(payload));
        let (ciphertext, option) = black_box(request.unwrap());

        let id = peer_oscore::request_identifiers(&option).unwrap();
        let (code, options, received) = server.unprotect_request(&option, &ciphertext).unwrap();
        assert!(code == POST && *options == *path && *received == *payload);
        let response = server.protect_response(CHANGED, &[], payload, id.kid(), id.piv(), false);
        let (ciphertext, option) = black_box(response.unwrap());

        let response = client.unprotect_response(&option, &ciphertext, id.piv());
        let (code, _, received) = response.unwrap();
        assert!(code == CHANGED && *received == *payload);
    }
}

/// The cheapest store that the crate `oscore` can have.
struct Memory(Option<SenderSequenceState>);

impl SenderStateStore for Memory {
    type Error = Infallible;

    fn load(&mut self, _: &ContextId) -> Result<Option<SenderSequenceState>, Infallible> {
        Ok(self.0)
    }

    fn compare_exchange(
        &mut self,
        _: &ContextId,
        expected: Option<SenderSequenceState>,
        next: SenderSequenceState,
    ) -> Result<bool, Infallible> {
        let is_expected = self.0 == expected;
        if is_expected {
            self.0 = Some(next);
        }
        Ok(is_expected)
    }
}

/// The crate `liboscore`, on messages in a buffer.
pub fn liboscore(payload: &[u8]) -> impl FnMut() {
    let context = |sender, recipient| {
        let (hkdf, aead) = (HkdfAlg::from_number(5), AeadAlg::from_number(10));
        let (hkdf, aead) = (hkdf.unwrap(), aead.unwrap());
        let keys = PrimitiveImmutables::derive(hkdf, &SECRET, SALT, None, aead, sender, recipient);
        PrimitiveContext::new_from_fresh_material(keys.unwrap())
    };
    let (mut client, mut server) = (context(CLIENT_ID, SERVER_ID), context(SERVER_ID, CLIENT_ID));
    let (mut code, mut buffer) = (0, vec![0; payload.len() + 64]);
    move || {
        let mut value = [0; 16];
        let mut wire = Message::new(&mut code, &mut buffer);
        let (mut sent, ()) = liboscore::protect_request(&mut wire, &mut client, |request| {
            request.set_code(POST);
            request.add_option(URI_PATH, black_box(PATH)).unwrap();
            request.set_payload(black_box(payload)).unwrap();
        })
        .unwrap();

        let option = option_of(black_box(&wire), &mut value);
        let (mut received, ()) =
            liboscore::unprotect_request(&mut wire, option, &mut server, |request| {
                assert!(request.code() == POST && request.payload() == payload);
                let path = request.options().find(|option| option.number() == URI_PATH);
                assert!(path.unwrap().value() == PATH);
            })
            .unwrap();
        let mut wire = Message::new(&mut code, &mut buffer);
        liboscore::protect_response(&mut wire, &mut server, &mut received, |response| {
            response.set_code(CHANGED);
            response.set_payload(black_box(payload)).unwrap();
        })
        .unwrap();

        let option = option_of(black_box(&wire), &mut value);
        liboscore::unprotect_response(&mut wire, &mut client, option, &mut sent, |response| {
            assert!(response.code() == CHANGED && response.payload() == payload);
        })
        .unwrap();
    }
}

/// The OSCORE option, copied to `value`, since decryption borrows the whole message.
fn option_of<'v>(message: &Message<'_>, value: &'v mut [u8]) -> OscoreOption<'v> {
    let option = message.options().find(|option| option.number() == OSCORE);
    let option = option.unwrap();
    let value = &mut value[..option.value().len()];
    value.copy_from_slice(option.value());
    OscoreOption::parse(value).unwrap()
}
