//! A device that is client and server loses power at every step of its store.

mod file;
#[cfg(feature = "flash")]
mod flash;

use std::collections::{HashMap, HashSet};
use std::vec::Vec;

use coap_wire::{Code, Framing, Message, MessageMut};

use super::{Store, Stored};
use crate::{Context, Error, Parameters, SystemRng, rustcrypto, unverified_option};

const GET: Message<'static> = Message::new(Framing::Tcp, Code::GET);
const CONTENT: Message<'static> = Message::new(Framing::Tcp, Code::CONTENT);

fn device_keys() -> rustcrypto::Keys {
    rustcrypto::derive(&Parameters::new(b"sixteen byte key", b"d", b"p")).unwrap()
}

/// The device's peer, which never fails, and an eavesdropper who replays all that it has sent.
struct World {
    peer: rustcrypto::Context,
    requests: Vec<Vec<u8>>,
    /// The nonces that the device has sealed with: whose sequence number it is, and the number.
    nonces: HashSet<(&'static str, u64)>,
    /// How often each of the peer's requests has been served.
    served: HashMap<u64, u32>,
}

impl World {
    fn new() -> Self {
        let keys = rustcrypto::derive(&Parameters::new(b"sixteen byte key", b"p", b"d"));
        Self {
            peer: Context::from_unused_keys(keys.unwrap()),
            requests: Vec::new(),
            nonces: HashSet::new(),
            served: HashMap::new(),
        }
    }

    /// One life of the device, until it shuts down or its store fails.
    fn live<S: Store>(&mut self, store: S, shuts_down: bool) -> Result<(), S::Error> {
        let mut device = Stored::open(Context::resume(device_keys()), store)?;
        self.replay_all(&mut device)?;
        let mut buffer = [0; 64];
        let (wire, mut exchange) = self.peer.protect_request(&GET, &mut buffer)?;
        self.requests.push(wire.to_vec());
        let mut answer = self
            .deliver(&mut device, wire)?
            .expect("a new request is answered");
        let answer = MessageMut::parse_tcp(&mut answer).unwrap();
        self.peer.unprotect_response(&mut exchange, answer)?;
        if exchange.needs_retry() {
            let (wire, retry) = self.peer.protect_retry(&exchange, &GET, &mut buffer)?;
            self.requests.push(wire.to_vec());
            self.deliver(&mut device, wire)?;
            exchange = retry;
        }
        assert_eq!(self.served.get(&exchange.sequence_number()), Some(&1));
        self.replay_all(&mut device)?;

        // Enough to need a second lease.
        for _ in 0..33 {
            let (wire, _) = device.renew()?.protect_request(&GET, &mut buffer)?;
            self.record_nonce(wire, None);
        }
        if shuts_down {
            device.close()?;
        }
        Ok(())
    }

    fn replay_all<S: Store>(
        &mut self,
        device: &mut Stored<rustcrypto::Context, S>,
    ) -> Result<(), S::Error> {
        let mut requests = self.requests.clone().into_iter();
        requests.try_for_each(|mut request| self.deliver(device, &mut request).map(drop))
    }

    fn deliver<S: Store>(
        &mut self,
        device: &mut Stored<rustcrypto::Context, S>,
        request: &mut [u8],
    ) -> Result<Option<Vec<u8>>, S::Error> {
        let mut out = [0; 64];
        let (wire, number) = match device.unprotect_request(MessageMut::parse_tcp(request).unwrap())
        {
            Ok((_, reply)) => {
                let number = reply.sequence_number();
                let times = self.served.entry(number).or_default();
                *times += 1;
                assert_eq!(*times, 1, "request {number} was accepted twice");
                let wire = device.protect_response(reply, &CONTENT, &mut out).unwrap();
                (wire, Some(number))
            }
            Err(Error::WindowUnknown(challenge)) => {
                let device = device.renew()?;
                (
                    device.protect_challenge(challenge, &CONTENT, &mut SystemRng, &mut out)?,
                    None,
                )
            }
            Err(error) => {
                assert_eq!(error, Error::Replay);
                return Ok(None);
            }
        };
        self.record_nonce(wire, number);
        Ok(Some(wire.to_vec()))
    }

    fn record_nonce(&mut self, wire: &[u8], request_number: Option<u64>) {
        let option = unverified_option(&Message::parse_tcp(wire).unwrap()).unwrap();
        let nonce = match option.partial_iv() {
            Some(bytes) => ("device", crate::binding::number_of(bytes)),
            None => ("peer", request_number.unwrap()),
        };
        assert!(self.nonces.insert(nonce), "{nonce:?} was used twice");
    }
}
