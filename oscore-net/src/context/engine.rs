//! An OSCORE context on owned messages, with its provider and its transform hidden. It does no I/O.

use coap_wire::{Code, Framing, Message};
use cose_core::crypto::Aead;
use oscore::rederive::{Initiator, KeySource, Outcome, Responder};
use oscore::store::{ContextDir, FileError, Ledger, Settings};
use oscore::{Challenge, Error, Exchange, Keys, Lease, Observer, Parameters, Pending};
use oscore::{Reply, Seam, Stateful, SystemRng};

use crate::limits::MAX_MESSAGE_LEN;
use crate::packet::Packet;

/// What OSCORE adds to most messages. One that needs more takes a second attempt.
const ALLOWANCE: usize = 64;

/// A function that derives a context's keys, such as `oscore::ring::derive`.
pub(crate) trait Derive<K, T>:
    Fn(&Parameters<'_>) -> Result<Keys<K, T>, Error> + Send + 'static
{
}

impl<K, T, D> Derive<K, T> for D where
    D: Fn(&Parameters<'_>) -> Result<Keys<K, T>, Error> + Send + 'static
{
}

/// A request that has verified.
#[derive(Debug)]
pub(crate) enum Verified {
    /// It is no replay. This is its plaintext.
    Fresh(Packet, Reply),
    /// The window is unknown (RFC 8613 Appendix B.1.2).
    Challenge(Challenge),
    /// It starts a re-derivation (Appendix B.2). This is the protected answer.
    Offer(Packet),
    /// A shared window must decide. Decrypting it again takes a buffer of this length.
    Undecided { number: u64, buffer_len: usize },
}

/// The calls of [`oscore::Context`], which see for their errors.
pub(super) trait Engine: Send {
    fn protect_request(
        &mut self,
        request: &Packet,
        earlier: Option<&Exchange>,
    ) -> Result<(Packet, Exchange), Error>;
    fn unprotect_response(
        &mut self,
        exchange: &mut Exchange,
        response: &Packet,
    ) -> Result<Packet, Error>;

    fn verify_request(&mut self, request: &Message<'_>, is_shared: bool)
    -> Result<Verified, Error>;
    fn decrypt_request<'a>(
        &self,
        request: &Message<'a>,
        out: &'a mut [u8],
    ) -> Result<Pending<'a>, Error>;
    /// `reply` is taken only if the call succeeds.
    fn protect_response(
        &mut self,
        reply: &mut Option<Reply>,
        response: &Packet,
    ) -> Result<Packet, Error>;
    fn protect_notification(
        &mut self,
        observer: Observer,
        notification: &Packet,
    ) -> Result<Packet, Error>;
    fn protect_challenge(&mut self, challenge: Challenge) -> Result<Packet, Error>;

    fn needs_lease(&self) -> bool;
    fn add_lease(&mut self, lease: Lease) -> Result<(), Error>;
    fn close(&mut self, ledger: Option<Ledger<ContextDir>>) -> Result<(), FileError>;
}

pub(super) struct Typed<K, T, D> {
    context: oscore::Context<K, T>,
    /// Only a context that may be re-derived keeps its Master Secret.
    rederivation: Option<Box<Rederivation<D>>>,
}

struct Rederivation<D> {
    settings: Settings,
    derive: D,
    initiator: Initiator,
    responder: Responder,
}

impl<K: Aead, T: Seam, D: Derive<K, T>> Typed<K, T, D> {
    pub(super) fn new(context: oscore::Context<K, T>, rederivation: Option<(Settings, D)>) -> Self {
        let rederivation = rederivation.map(|(settings, derive)| {
            Box::new(Rederivation {
                settings,
                derive,
                initiator: Initiator::new(),
                responder: Responder::new(),
            })
        });
        Self {
            context,
            rederivation,
        }
    }

    /// Appendix B.2, steps 2 and 4, for a request that the context has refused.
    fn rederive(&mut self, request: &Message<'_>, refusal: Error) -> Result<Verified, Error> {
        let named = oscore::unverified_option(request)?.kid_context();
        let keys = self.context.keys();
        let Some(run) = self.rederivation.as_deref_mut() else {
            return Err(refusal);
        };
        // A number that derived keys have seen may be new under the keys that the client started with.
        let is_derived = keys.id_context() != run.settings.parameters().id_context();
        match refusal {
            Error::UnknownContext | Error::Verification => {}
            Error::Replay if is_derived && named != keys.kid_context() => {}
            _ => return Err(refusal),
        }
        let source = KeySource::new(run.settings.parameters(), &run.derive);
        let verified = with_buffer(request.payload().len(), |out| {
            match run.responder.process(&source, request, out)? {
                Outcome::Established(context, request, reply) => {
                    self.context = context;
                    Ok(Verified::Fresh(Packet::from(&request), reply))
                }
                Outcome::Offer(offer) if offer.is_under(self.context.keys()) => Err(Error::Replay),
                Outcome::Offer(offer) => {
                    let responder = &mut run.responder;
                    let offer = with_buffer(ALLOWANCE, |out| {
                        parse(responder.protect_offer(
                            &source,
                            &offer,
                            &HEAD,
                            &mut SystemRng,
                            out,
                        )?)
                    });
                    offer.map(Verified::Offer)
                }
            }
        });
        verified.map_err(|error| {
            if refusal == Error::UnknownContext {
                error
            } else {
                refusal
            }
        })
    }
}

/// The transports add header and token, so OSCORE sees messages without them.
const HEAD: Message<'_> = Message::new(Framing::Plaintext, Code::EMPTY);

impl<K: Aead + Send, T: Seam + Send, D: Derive<K, T>> Engine for Typed<K, T, D> {
    fn protect_request(
        &mut self,
        request: &Packet,
        earlier: Option<&Exchange>,
    ) -> Result<(Packet, Exchange), Error> {
        with_message(request, |request, out| {
            let (wire, exchange) = match earlier {
                Some(earlier) => self.context.protect_retry(earlier, request, out)?,
                None => self.context.protect_request(request, out)?,
            };
            Ok((parse(wire)?, exchange))
        })
    }

    fn unprotect_response(
        &mut self,
        exchange: &mut Exchange,
        response: &Packet,
    ) -> Result<Packet, Error> {
        let context = &mut self.context;
        with_message(response, |response, out| {
            let plain = match self.rederivation.as_deref_mut() {
                None => context.unprotect_response_into(exchange, response, out),
                Some(run) => {
                    let source = KeySource::new(run.settings.parameters(), &run.derive);
                    let rng = &mut SystemRng;
                    run.initiator
                        .unprotect_response(&source, context, exchange, response, rng, out)
                }
            };
            Ok(Packet::from(&plain?))
        })
    }

    fn verify_request(
        &mut self,
        request: &Message<'_>,
        is_shared: bool,
    ) -> Result<Verified, Error> {
        let verified = with_buffer(request.payload().len(), |out| {
            let buffer_len = out.len();
            let pending = self.context.decrypt_request_into(request, out)?;
            if is_shared {
                let number = pending.sequence_number();
                return Ok(Verified::Undecided { number, buffer_len });
            }
            let (request, reply) = self.context.admit(pending)?;
            Ok(Verified::Fresh(Packet::from(&request), reply))
        });
        verified.or_else(|error| match error {
            Error::WindowUnknown(challenge) => Ok(Verified::Challenge(challenge)),
            refusal => self.rederive(request, refusal),
        })
    }

    fn decrypt_request<'a>(
        &self,
        request: &Message<'a>,
        out: &'a mut [u8],
    ) -> Result<Pending<'a>, Error> {
        self.context.decrypt_request_into(request, out)
    }

    fn protect_response(
        &mut self,
        reply: &mut Option<Reply>,
        response: &Packet,
    ) -> Result<Packet, Error> {
        with_message(response, |response, out| {
            let unused = reply.take().ok_or(Error::Replay)?;
            match self.context.protect_response(unused, response, out) {
                Ok(wire) => parse(wire),
                Err(unsent) => {
                    let error = unsent.error();
                    *reply = Some(unsent.into_reply());
                    Err(error)
                }
            }
        })
    }

    fn protect_notification(
        &mut self,
        observer: Observer,
        notification: &Packet,
    ) -> Result<Packet, Error> {
        with_message(notification, |notification, out| {
            parse(
                self.context
                    .protect_notification(observer, notification, out)?,
            )
        })
    }

    fn protect_challenge(&mut self, challenge: Challenge) -> Result<Packet, Error> {
        with_buffer(ALLOWANCE, |out| {
            parse(
                self.context
                    .protect_challenge(challenge, &HEAD, &mut SystemRng, out)?,
            )
        })
    }

    fn needs_lease(&self) -> bool {
        self.context.numbers_left() == 0
    }

    fn add_lease(&mut self, lease: Lease) -> Result<(), Error> {
        self.context.add_lease(lease)
    }

    fn close(&mut self, ledger: Option<Ledger<ContextDir>>) -> Result<(), FileError> {
        // The store does not belong to keys that were derived since it was opened.
        let base = self
            .rederivation
            .as_ref()
            .map(|run| run.settings.parameters());
        let is_derived =
            base.is_some_and(|base| base.id_context() != self.context.keys().id_context());
        match ledger {
            Some(ledger) if !is_derived => drop(ledger.close(&mut self.context)?),
            _ => drop(self.context.close()),
        }
        Ok(())
    }
}

fn parse(wire: &[u8]) -> Result<Packet, Error> {
    Ok(Packet::from(&Message::parse_plaintext(wire)?))
}

/// Calls with a view of the packet, and with a buffer as [`with_buffer`] does.
fn with_message<R>(
    packet: &Packet,
    mut call: impl FnMut(&Message<'_>, &mut [u8]) -> Result<R, Error>,
) -> Result<R, Error> {
    let bytes = packet.encode(Framing::Plaintext, &[])?;
    let message = Message::parse_plaintext(&bytes)?;
    with_buffer(bytes.len() + ALLOWANCE, |out| call(&message, out))
}

/// Calls with a buffer of `len` bytes, and with larger ones while a message of legal size needs them.
fn with_buffer<R>(
    mut len: usize,
    mut call: impl FnMut(&mut [u8]) -> Result<R, Error>,
) -> Result<R, Error> {
    loop {
        match call(&mut vec![0; len]) {
            // A transform needs room for the message in both its forms.
            Err(Error::BufferTooSmall { needed })
                if len < needed && needed <= 2 * MAX_MESSAGE_LEN =>
            {
                len = needed
            }
            result => return result,
        }
    }
}
