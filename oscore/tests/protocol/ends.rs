//! The contexts of RFC 8613 C.1, and the four steps on datagrams.

use coap_wire::{Code, Framing, Message, MessageMut, OptionNumber, Type, Writer};
use hex_literal::hex;
use oscore::rustcrypto::{Context, Keys, derive};
use oscore::{Error, Exchange, Parameters, Reply};

pub(crate) const SECRET: [u8; 16] = hex!("0102030405060708090a0b0c0d0e0f10");
pub(crate) const C1: Parameters<'static> =
    Parameters::new(&SECRET, &[], &[1]).with_salt(&hex!("9e7ca92223786340"));
pub(crate) const C3: Parameters<'static> = C1.with_id_context(&hex!("37cbf3210017a2d3"));

pub(crate) const C4_PLAIN: [u8; 22] = hex!("44015d1f00003974396c6f63616c686f737483747631");
pub(crate) const C4: [u8; 35] =
    hex!("44025d1f00003974396c6f63616c686f7374620914ff612f1092f1776f1c1668b3825e");
pub(crate) const C6: [u8; 44] = hex!(
    "44022f8eef9bbf7a396c6f63616c686f73746b19140837cbf3210017a2d3ff72cd7273fd331ac45cffbe55c3"
);
pub(crate) const C7_PLAIN: [u8; 21] = hex!("64455d1f00003974ff48656c6c6f20576f726c6421");
pub(crate) const C7: [u8; 32] =
    hex!("64445d1f0000397490ffdbaad1e9a7e7b2a813d3c31524378303cdafae119106");

pub(crate) const CON: Framing = Framing::Udp {
    kind: Type::Confirmable,
    message_id: 1,
};

/// A context with an empty window, whose next sequence number is `next`.
pub(crate) fn at<T>(keys: Keys<T>, next: u64) -> Context<T> {
    crate::exchanges::check::at(keys, next).unwrap()
}

pub(crate) fn fresh(parameters: Parameters<'_>) -> Context {
    Context::from_unused_keys(derive(&parameters).unwrap())
}

pub(crate) fn client_at(next: u64) -> Context {
    at(derive(&C1).unwrap(), next)
}

pub(crate) fn pair() -> (Context, Context) {
    (fresh(C1), fresh(C1.mirrored()))
}

/// A datagram with these options, which are sorted here.
pub(crate) fn datagram(code: Code, options: &[(u16, &[u8])], payload: &[u8]) -> Vec<u8> {
    let bare = Message::new(CON, code)
        .with_token(b"T")
        .with_payload(payload);
    with_options(&bare.to_vec().unwrap(), options)
}

/// What a proxy or an attacker makes of a datagram by adding options.
pub(crate) fn with_options(datagram: &[u8], added: &[(u16, &[u8])]) -> Vec<u8> {
    let message = Message::parse(datagram).unwrap();
    let mut all: Vec<_> = message
        .options()
        .map(|o| (o.number.get(), o.value))
        .collect();
    all.extend(added);
    all.sort_by_key(|(number, _)| *number);
    let mut out = vec![0; 8192];
    let mut writer = Writer::new(&mut out, message.framing(), message.code(), message.token());
    for (number, value) in all {
        writer.option(number.into(), value);
    }
    writer.payload(message.payload());
    writer.finish().unwrap().to_vec()
}

pub(crate) fn option(datagram: &[u8], number: OptionNumber) -> Option<&[u8]> {
    Message::parse(datagram).unwrap().option(number)
}

pub(crate) fn try_send(client: &mut Context, plain: &[u8]) -> Result<(Vec<u8>, Exchange), Error> {
    let mut out = [0; 4096];
    let (wire, exchange) = client.protect_request(&Message::parse(plain)?, &mut out)?;
    Ok((wire.to_vec(), exchange))
}

pub(crate) fn send(client: &mut Context, plain: &[u8]) -> (Vec<u8>, Exchange) {
    try_send(client, plain).unwrap()
}

/// C.4's request under another sequence number.
pub(crate) fn numbered(number: u64) -> Vec<u8> {
    send(&mut client_at(number), &C4_PLAIN).0
}

pub(crate) fn receive(server: &mut Context, wire: &[u8]) -> Result<(Vec<u8>, Reply), Error> {
    let mut wire = wire.to_vec();
    let (request, reply) = server.unprotect_request(MessageMut::parse(&mut wire)?)?;
    Ok((request.to_vec()?, reply))
}

pub(crate) fn refusal(server: &mut Context, wire: &[u8]) -> Option<Error> {
    receive(server, wire).err()
}

pub(crate) fn answer(server: &mut Context, reply: Reply, plain: &[u8]) -> Vec<u8> {
    let response = Message::parse(plain).unwrap();
    let mut out = [0; 4096];
    server
        .protect_response(reply, &response, &mut out)
        .unwrap()
        .to_vec()
}

pub(crate) fn read(
    client: &Context,
    exchange: &mut Exchange,
    wire: &[u8],
) -> Result<Vec<u8>, Error> {
    let mut wire = wire.to_vec();
    Ok(client
        .unprotect_response(exchange, MessageMut::parse(&mut wire)?)?
        .to_vec()?)
}

/// The plaintext of a request from C.1's client, opened with the RFC's key and none of our OSCORE.
pub(crate) fn plaintext_of(wire: &[u8]) -> Vec<u8> {
    plaintext_with_class_i(wire, &[])
}

pub(crate) fn plaintext_with_class_i(wire: &[u8], class_i: &[u8]) -> Vec<u8> {
    use cose_core::{CryptoProvider, alg::AesCcm16_64_128, crypto::Aead};

    let message = Message::parse(wire).unwrap();
    let &[0x09, piv] = message.option(OptionNumber::OSCORE).unwrap() else {
        panic!("not a request with an empty kid and one byte of Partial IV");
    };
    let mut nonce = hex!("4622d4dd6d944168eefb54987c");
    nonce[12] ^= piv;
    let len = u8::try_from(class_i.len()).unwrap();
    let aad = [
        &b"\x83\x68Encrypt0\x40"[..],
        &[0x48 + len],
        &hex!("8501810a4041"),
        &[piv, 0x40 + len],
        class_i,
    ];
    let key = hex!("f0910ed7295e6ad4b54fc793154302ff");
    let key = cose_crypto_rustcrypto::RustCrypto
        .import(AesCcm16_64_128, &key[..])
        .unwrap();
    let (text, tag) = message.payload().split_at(message.payload().len() - 8);
    let mut text = text.to_vec();
    key.open(&nonce, &aad.concat(), &mut text, tag).unwrap();
    text
}

/// Seals any bytes in place of the plaintext, as a faulty peer with the keys could.
pub(crate) struct Substitute(pub(crate) &'static [u8]);

impl oscore::Transform for Substitute {
    fn encode(&self, _: &[u8], out: &mut [u8]) -> Result<usize, oscore::TransformError> {
        out[..self.0.len()].copy_from_slice(self.0);
        Ok(self.0.len())
    }

    fn decode(&self, decrypted: &[u8], out: &mut [u8]) -> Result<usize, oscore::TransformError> {
        out[..decrypted.len()].copy_from_slice(decrypted);
        Ok(decrypted.len())
    }
}
