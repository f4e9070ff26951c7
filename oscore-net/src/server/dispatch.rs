//! The way of one request: Outer blocks, OSCORE, Inner blocks, the handler, and back.

use std::sync::Arc;

use coap_wire::{Code, Framing, Message, OptionNumber as N};
use oscore::Reply;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::handler::Unwanted;
use super::observation::{Numbers, Observation};
use super::peer::Peer;
use super::route::Responder;
use super::shared::{Owner, Shared};
use crate::Error;
use crate::block::{Step, Transfer};
use crate::context::{Admission, RESPONSE_OVERHEAD};
use crate::limits::{MAX_MESSAGE_LEN, MAX_OBSERVED_LEN, MAX_TOKEN_LEN};
use crate::message_layer::Trust;
use crate::packet::Packet;
use crate::sync::{lock, now};

/// Takes a new request. It is verified here, in the order of arrival, and only then gets a task.
pub(super) fn dispatch(shared: &Arc<Shared>, responder: Responder, request: Packet) {
    let mut job = Job {
        shared: Arc::clone(shared),
        responder,
        outer: None,
    };
    if job.responder.route.token.len() > MAX_TOKEN_LEN {
        let diagnostic = format!("A token has at most {MAX_TOKEN_LEN} bytes");
        job.refuse(Packet::error(Code::BAD_REQUEST, diagnostic));
    } else if request.len() > MAX_MESSAGE_LEN {
        let diagnostic = format!("A message has at most {MAX_MESSAGE_LEN} bytes");
        job.refuse(Packet::error(Code::REQUEST_ENTITY_TOO_LARGE, diagnostic));
    } else if request.option(N::OSCORE).is_some() {
        job.start_protected(request);
    } else if shared.settings.unprotected.is_none() {
        job.fail(&oscore::Error::NotProtected.into());
    } else if let Some(permit) = job.take_place(&shared.unprotected_requests) {
        shared.spawn(job.serve_unprotected(request, permit));
    }
}

struct Job {
    shared: Arc<Shared>,
    responder: Responder,
    /// Present if the request had an Outer Block option.
    outer: Option<Transfer<Owner>>,
}

impl Job {
    fn start_protected(mut self, mut request: Packet) {
        let shared = Arc::clone(&self.shared);
        let Some(permit) = self.take_place(&shared.requests) else {
            return;
        };
        if request.option(N::BLOCK1).is_some() || request.option(N::BLOCK2).is_some() {
            match self.receive_unverified(request) {
                Step::Answer(answer) => return self.refuse(answer),
                Step::Handle(whole, transfer) => (request, self.outer) = (whole, Some(transfer)),
            }
        }
        let verify = || -> Result<_, oscore::Error> {
            let bytes = request.encode(Framing::Plaintext, &[])?;
            let found = lock(&shared.contexts).verify(&Message::parse_plaintext(&bytes)?)?;
            Ok((found, bytes))
        };
        let ((entry, verified), bytes) = match verify() {
            Ok(found) => found,
            Err(error) => return self.fail(&error.into()),
        };
        let address = self.responder.route.endpoint.address;
        let peer = Peer { entry, address };
        shared.spawn(async move {
            match peer.entry.context.admit(verified, &bytes).await {
                Ok(Admission::Serve(request, reply)) => {
                    self.serve(peer, request, reply, permit).await
                }
                Ok(Admission::Answer(answer)) => {
                    tracing::debug!(?peer, "asking for the request again");
                    self.refuse(answer);
                }
                Err(error) => self.fail(&error),
            }
        });
    }

    async fn serve(
        mut self,
        peer: Peer,
        request: Packet,
        reply: Reply,
        permit: OwnedSemaphorePermit,
    ) {
        let (shared, route) = (Arc::clone(&self.shared), &self.responder.route);
        route.mark_verified();
        let room = route.room().saturating_sub(RESPONSE_OVERHEAD);
        let owner = Owner::Context(peer.entry.serial);
        let step = shared.transfers(Trust::Verified).receive(
            now(),
            owner,
            request,
            room,
            route.is_reliable(),
        );
        let (request, mut transfer) = match step {
            Step::Answer(answer) => {
                self.answer(&peer, reply, &answer).await;
                return;
            }
            Step::Handle(request, transfer) => (request, transfer),
        };

        // The observer is listed before the handler runs, so that a cancellation cannot overtake it.
        let is_observable = matches!(request.code, Code::GET | Code::FETCH)
            && transfer.is_at_start()
            && request.len() <= MAX_OBSERVED_LEN;
        let observer = reply.observer().filter(|_| is_observable);
        let registered = observer.and_then(|observer| {
            let registration = shared.observers.add(&peer.entry, route, &request)?;
            Some((observer, registration, request.clone()))
        });
        if observer.is_none() && request.option(N::OBSERVE).is_some() {
            shared.observers.cancel(&peer.entry, route, &request);
        }

        let (method, unwanted) = (request.code, Unwanted::by(&request));
        let understood = &shared.settings.understood;
        let (mut response, change) = shared.handler.call(request, peer.clone(), understood).await;
        tracing::debug!(?peer, %method, code = %response.code, "handled a request");
        if unwanted.covers(response.code) {
            return self.responder.finish(None, Trust::Verified);
        }
        let observed = registered
            .zip(change)
            .filter(|_| response.code.is_success());
        let mut numbers = Numbers::default();
        if observed.is_some() {
            numbers.stamp(&shared, &mut response);
        }
        let first = shared
            .transfers(Trust::Verified)
            .cut(now(), &mut transfer, response, room);
        let is_sent = self.answer(&peer, reply, &first).await;
        drop(permit);

        if let (true, Some(((observer, registration, request), change))) = (is_sent, observed) {
            let observation = Observation {
                shared: &shared,
                route: self.responder.route.clone(),
                peer,
                observer,
                request,
                transfer,
                content_format: first.uint(N::CONTENT_FORMAT),
                numbers,
            };
            Box::pin(observation.run(registration, change)).await;
        }
    }

    async fn serve_unprotected(mut self, request: Packet, _permit: OwnedSemaphorePermit) {
        let shared = Arc::clone(&self.shared);
        let Some(handler) = &shared.settings.unprotected else {
            return;
        };
        let (request, mut transfer) = match self.receive_unverified(request) {
            Step::Answer(answer) => return self.refuse(answer),
            Step::Handle(request, transfer) => (request, transfer),
        };
        let (address, unwanted) = (
            self.responder.route.endpoint.address,
            Unwanted::by(&request),
        );
        let (response, _) = handler
            .call(request, address, &shared.settings.understood)
            .await;
        let trust = Trust::Unverified;
        let room = self.responder.room(trust);
        let response = (!unwanted.covers(response.code)).then(|| {
            shared
                .transfers(trust)
                .cut(now(), &mut transfer, response, room)
        });
        self.responder.finish(response.as_ref(), trust);
    }

    /// A place among the requests under way. Without one, the request has been refused.
    fn take_place(&mut self, places: &Arc<Semaphore>) -> Option<OwnedSemaphorePermit> {
        let permit = Arc::clone(places).try_acquire_owned().ok();
        if permit.is_none() {
            tracing::debug!("refusing a request, since the server is full or shutting down");
            self.refuse(unavailable());
        }
        permit
    }

    fn receive_unverified(&self, request: Packet) -> Step<Owner> {
        let (route, trust) = (&self.responder.route, Trust::Unverified);
        let (owner, room) = (
            Owner::Unverified(route.endpoint),
            self.responder.room(trust),
        );
        self.shared
            .transfers(trust)
            .receive(now(), owner, request, room, route.is_reliable())
    }

    /// Protects and sends a response. Returns whether it could.
    async fn answer(&mut self, peer: &Peer, reply: Reply, response: &Packet) -> bool {
        match peer.entry.context.protect_response(reply, response).await {
            Ok(protected) => self.send(protected, Trust::Verified),
            Err(error) => {
                tracing::error!(?peer, %error, "cannot protect a response");
                self.refuse(Packet::new(Code::INTERNAL_SERVER_ERROR));
                return false;
            }
        }
        true
    }

    /// Sends the unprotected response for an error (RFC 8613 §8.2).
    fn fail(&mut self, error: &Error) {
        let from = self.responder.route.endpoint.address;
        let known = match error {
            Error::Oscore(error) => error.response(),
            Error::NotEnrolled { .. } => oscore::Error::UnknownContext.response(),
            _ => None,
        };
        let response = known.map_or_else(unavailable, |response| Packet::from(&response));
        // Anyone can cause a refusal, so only the server's own failures are errors.
        if matches!(error, Error::Oscore(_)) && response.code.class() == 4 {
            tracing::debug!(%from, %error, "refusing a request");
        } else {
            tracing::error!(%from, %error, "cannot serve a request");
        }
        self.refuse(response);
    }

    /// Answers a request that has not been verified as fresh.
    fn refuse(&mut self, response: Packet) {
        self.send(response, Trust::Unverified);
    }

    fn send(&mut self, mut response: Packet, trust: Trust) {
        match &mut self.outer {
            Some(outer) if outer.asks_for_blocks() => {
                let room = self.responder.room(trust);
                response =
                    self.shared
                        .transfers(Trust::Unverified)
                        .cut(now(), outer, response, room);
            }
            Some(outer) => outer.confirm(&mut response),
            None => {}
        }
        self.responder.finish(Some(&response), trust);
    }
}

/// 5.03, with the seconds after which to try again (RFC 7252 §5.9.3.4).
fn unavailable() -> Packet {
    let mut response = Packet::new(Code::SERVICE_UNAVAILABLE);
    response.set_uint(N::MAX_AGE, 2u32);
    response
}
