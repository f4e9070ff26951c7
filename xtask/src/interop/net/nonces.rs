//! Looks through recorded datagrams for a nonce that protects two different messages.

use std::collections::HashMap;

use anyhow::{Context, Result, ensure};
use oscore::coap_wire::Message;
use oscore::store::Settings;
use oscore::{Decoder, SeenRequest, rustcrypto};

/// A key and a nonce (RFC 8613 §5.2), with the Partial IV that the nonce is made from.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Nonce {
    Request(u64),
    /// The server's key, with the nonce of this request.
    Response(u64),
    /// The server's key, with a number of its own.
    Server(Vec<u8>),
}

/// How many different nonces were seen.
#[derive(Debug, Default)]
pub(super) struct Counts {
    pub(super) requests: usize,
    pub(super) responses: usize,
    pub(super) server_numbers: usize,
}

/// Every protected datagram must verify under `settings`, and come after its request.
pub(super) fn audit(settings: &Settings, log: &[Vec<u8>]) -> Result<Counts> {
    let decoder = Decoder::new(rustcrypto::derive(&settings.parameters())?);
    let mut requests: HashMap<&[u8], Vec<SeenRequest>> = HashMap::new();
    let mut ciphertexts = HashMap::new();
    let mut out = [0; 2048];
    for datagram in log {
        let message = Message::parse(datagram)?;
        let Ok(option) = oscore::unverified_option(&message) else {
            continue;
        };
        let with_token = requests.entry(message.token()).or_default();
        let nonce = if message.code().is_request() {
            let (_, request) = decoder.request(&message, &mut out)?;
            with_token.push(request);
            Nonce::Request(request.sequence_number())
        } else {
            let answers =
                |request: &&SeenRequest| decoder.response(**request, &message, &mut out).is_ok();
            let request = with_token
                .iter()
                .rfind(answers)
                .context("a response answers no request")?;
            let reused = Nonce::Response(request.sequence_number());
            option
                .partial_iv()
                .map_or(reused, |own| Nonce::Server(own.into()))
        };
        let first = *ciphertexts
            .entry(nonce.clone())
            .or_insert(message.payload());
        ensure!(
            first == message.payload(),
            "the nonce of {nonce:?} protects two messages"
        );
    }
    let mut counts = Counts::default();
    for nonce in ciphertexts.keys() {
        match nonce {
            Nonce::Request(_) => counts.requests += 1,
            Nonce::Response(_) => counts.responses += 1,
            Nonce::Server(_) => counts.server_numbers += 1,
        }
    }
    Ok(counts)
}

pub(super) fn is_protected_request(datagram: &[u8]) -> bool {
    Message::parse(datagram).is_ok_and(|m| m.code().is_request() && oscore::is_protected(&m))
}

#[cfg(test)]
mod tests {
    use oscore::coap_wire::MessageMut;

    use super::*;

    /// A request and its response, from two ends that have forgotten all that went before.
    fn exchange(settings: &Settings, request: u8, response: u8, has_number: bool) -> Vec<Vec<u8>> {
        let [mut client, mut server] = [settings, &settings.mirrored()].map(|settings| {
            oscore::Context::from_unused_keys(rustcrypto::derive(&settings.parameters()).unwrap())
        });
        let ([mut a, mut b], plain) = (
            [[0; 64]; 2],
            [[0x40, request, 0, 0], [0x60, response, 0, 0]],
        );
        let [request, response] = plain.each_ref().map(|bytes| Message::parse(bytes).unwrap());
        let (request, _) = client.protect_request(&request, &mut a).unwrap();
        let sent = request.to_vec();
        let (_, reply) = server
            .unprotect_request(MessageMut::parse(request).unwrap())
            .unwrap();
        let reply = if has_number {
            reply.with_partial_iv()
        } else {
            reply
        };
        vec![
            sent,
            server
                .protect_response(reply, &response, &mut b)
                .unwrap()
                .to_vec(),
        ]
    }

    #[test]
    fn each_kind_of_reuse_is_found_and_a_retransmission_is_none() {
        let settings = Settings::from(oscore::Parameters::new(b"sixteen byte key", &[0], &[1]));
        for has_number in [false, true] {
            let after_the_first = |request, response| {
                let log = [(1, 0x45), (request, response)]
                    .map(|(a, b)| exchange(&settings, a, b, has_number));
                audit(&settings, &log.concat())
            };
            assert!(after_the_first(1, 0x45).is_ok());
            assert!(after_the_first(2, 0x45).is_err());
            assert!(after_the_first(1, 0x44).is_err());
        }
    }
}
