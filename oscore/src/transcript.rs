//! Reading a whole capture: matching responses with requests, and messages with contexts.

use alloc::collections::{BTreeMap, VecDeque};
use alloc::vec::Vec;

use coap_wire::Message;
use cose_core::crypto::Aead;

use crate::{Decoder, Error, Keys, MAX_CANDIDATES, Malformed, SeenRequest, is_protected};

/// Decodes the messages of a capture in their order, with any number of contexts.
///
/// Like [`Decoder`], **it checks no replay**. A response is tried against the last
/// [`MAX_CANDIDATES`] requests with its token, so notifications still decode after a cancellation.
///
/// ```
/// use coap_wire::Message;
/// use oscore::{Parameters, Transcript, rustcrypto};
/// # use hex_literal::hex;
///
/// // RFC 8613 C.1, C.4 and C.7
/// let (secret, salt) = (hex!("0102030405060708090a0b0c0d0e0f10"), hex!("9e7ca92223786340"));
/// let parameters = Parameters::new(&secret, &[], &[1]).with_salt(&salt);
/// let mut transcript = Transcript::new([rustcrypto::derive(&parameters)?]);
///
/// let request = hex!("44025d1f00003974396c6f63616c686f7374620914ff612f1092f1776f1c1668b3825e");
/// let response = hex!("64445d1f0000397490ffdbaad1e9a7e7b2a813d3c31524378303cdafae119106");
/// transcript.decode((), &Message::parse(&request)?)?;
/// let decoded = transcript.decode((), &Message::parse(&response)?)?;
/// assert!(decoded.plain().ends_with(b"Hello World!"));
/// # Ok::<(), oscore::Error>(())
/// ```
#[derive(Debug)]
pub struct Transcript<K, C = ()> {
    decoders: Vec<Decoder<K>>,
    /// By conversation and token, the newest first.
    requests: BTreeMap<(C, Vec<u8>), VecDeque<Origin>>,
}

/// A message of a [`Transcript`], as it was before it was protected.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decoded {
    plain: Vec<u8>,
    origin: Option<Origin>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Origin {
    context: usize,
    request: SeenRequest,
}

impl Decoded {
    /// The plain message, in the framing that it came in.
    pub fn plain(&self) -> &[u8] {
        &self.plain
    }

    /// Which of the contexts verified it, counted from 0. `None` if it was not protected.
    pub fn context(&self) -> Option<usize> {
        self.origin.map(|origin| origin.context)
    }

    /// The request that it is, or answers. `None` if it was not protected.
    pub fn request(&self) -> Option<SeenRequest> {
        self.origin.map(|origin| origin.request)
    }
}

impl<K: Aead, C: Ord> Transcript<K, C> {
    /// A transcript for these contexts, each given by the keys of either end.
    pub fn new(contexts: impl IntoIterator<Item = Keys<K>>) -> Self {
        Self {
            decoders: contexts.into_iter().map(Decoder::new).collect(),
            requests: BTreeMap::new(),
        }
    }

    /// Decodes the next message. One that is not protected passes by as it is.
    ///
    /// `conversation` is whatever a request and its responses have in common, such as the two
    /// addresses in sorted order, or `()` if that is not known.
    ///
    /// # Errors
    ///
    /// As for [`Decoder::request`], and [`Malformed::Missing`] for a response whose request has not
    /// been decoded.
    pub fn decode(&mut self, conversation: C, message: &Message<'_>) -> Result<Decoded, Error> {
        if !is_protected(message) {
            let (plain, origin) = (message.to_vec()?, None);
            return Ok(Decoded { plain, origin });
        }
        let mut out = alloc::vec![0; message.payload().len()];
        let key = (conversation, message.token().to_vec());
        if !message.code().is_request() {
            let requests = self.requests.get(&key).into_iter().flatten();
            let attempts = requests.map(|origin| {
                let decoder = self
                    .decoders
                    .get(origin.context)
                    .ok_or(Error::UnknownContext)?;
                decoded(
                    &decoder.response(origin.request, message, &mut out)?,
                    *origin,
                )
            });
            return first_success(attempts, Malformed::Missing("response's request").into());
        }

        let attempts = self.decoders.iter().enumerate().map(|(context, decoder)| {
            let (plain, request) = decoder.request(message, &mut out)?;
            decoded(&plain, Origin { context, request })
        });
        let decoded = first_success(attempts, Error::UnknownContext)?;
        let requests = self.requests.entry(key).or_default();
        if let Some(origin) = decoded.origin.filter(|origin| !requests.contains(origin)) {
            requests.truncate(MAX_CANDIDATES - 1);
            requests.push_front(origin);
        }
        Ok(decoded)
    }
}

fn decoded(plain: &Message<'_>, origin: Origin) -> Result<Decoded, Error> {
    let (plain, origin) = (plain.to_vec()?, Some(origin));
    Ok(Decoded { plain, origin })
}

/// The first success, or else the failure that says most.
fn first_success(
    attempts: impl Iterator<Item = Result<Decoded, Error>>,
    mut failure: Error,
) -> Result<Decoded, Error> {
    for attempt in attempts {
        match attempt {
            Err(Error::UnknownContext) => {}
            Err(Error::Verification) => failure = Error::Verification,
            decided => return decided,
        }
    }
    Err(failure)
}
