//! One request and its responses under one token: OSCORE above the message layer.

use std::sync::Arc;

use coap_wire::{Code, OptionNumber as N};

use super::link::{Link, Slot};
use crate::Error;
use crate::block::Download;
use crate::context::Live;
use crate::limits::{MAX_MESSAGE_LEN, MAX_RETRIES};
use crate::packet::Packet;

/// How much of an unprotected payload goes into an error.
const MAX_DIAGNOSTIC_LEN: usize = 200;

#[derive(Debug)]
pub(super) struct Exchange {
    slot: Slot,
    context: Option<Arc<Live>>,
    is_confirmable: bool,
    /// The last request as it went out, and what verifies its responses.
    sent: Option<(Packet, Option<oscore::Exchange>)>,
}

impl Exchange {
    pub(super) fn new(link: Arc<Link>, context: Option<Arc<Live>>, is_confirmable: bool) -> Self {
        Self {
            slot: Slot::new(link),
            context,
            is_confirmable,
            sent: None,
        }
    }

    pub(super) fn link(&self) -> &Link {
        &self.slot.link
    }

    /// Sends a request and returns its first response. It repeats one that the server has not acted
    /// on, for an Echo value (RFC 8613 Appendix B.1.2) or a new context (Appendix B.2).
    pub(super) async fn request(&mut self, request: &Packet) -> Result<Packet, Error> {
        let mut retries = 0;
        loop {
            let is_token_reused = self.sent.is_some();
            let turn = self.slot.take_turn().await;
            let (outer, exchange) = match &self.context {
                None => (request.clone(), None),
                Some(context) => {
                    let (outer, exchange) =
                        context.protect_request(request, self.challenged()).await?;
                    (outer, Some(exchange))
                }
            };
            let (outer, _) = self.sent.insert((outer, exchange));
            // What follows the first request is ours and not the application's, so it is reliable.
            let is_confirmable = self.is_confirmable || is_token_reused;
            self.slot.send(turn, outer, is_confirmable).await?;
            let response = self.first_response(is_token_reused).await;
            self.slot.settle();
            if response.is_err() || self.challenged().is_none() || retries == MAX_RETRIES {
                return response;
            }
            retries += 1;
        }
    }

    /// The next notification. What does not verify is passed over (RFC 8613 §8.4.2).
    pub(super) async fn notification(&mut self) -> Result<Packet, Error> {
        loop {
            let outer = self.slot.next().await?;
            match self.unprotect(outer).await {
                Ok(notification) => return Ok(notification),
                Err(error) => tracing::debug!(%error, "ignoring a notification"),
            }
        }
    }

    /// Stops sending a request whose response is no longer awaited.
    pub(super) fn abandon(&mut self) {
        self.slot.settle();
    }

    fn challenged(&self) -> Option<&oscore::Exchange> {
        let exchange = self.sent.as_ref()?.1.as_ref();
        exchange.filter(|exchange| exchange.needs_retry())
    }

    async fn first_response(&mut self, is_token_reused: bool) -> Result<Packet, Error> {
        let mut has_echoed = false;
        loop {
            let response = self.slot.next().await?;
            // The next hop wants proof of our address (RFC 9175 §2.4). It gets the same message again.
            if let (Code::UNAUTHORIZED, None, Some(echo), Some((outer, _)), false) = (
                response.code,
                response.option(N::OSCORE),
                response.option(N::ECHO),
                &mut self.sent,
                has_echoed,
            ) {
                has_echoed = true;
                outer.set(N::ECHO, echo);
                let turn = self.slot.take_turn().await;
                self.slot.send(turn, outer, true).await?;
                continue;
            }
            match self.unprotect(response).await {
                // It may answer the earlier request with this token.
                Err(Error::Oscore(_)) if is_token_reused => {}
                result => return result,
            }
        }
    }

    async fn unprotect(&mut self, mut response: Packet) -> Result<Packet, Error> {
        let (Some(context), Some((request, Some(exchange)))) = (&self.context, &mut self.sent)
        else {
            return Ok(response);
        };
        if response.option(N::OSCORE).is_some() && response.option(N::BLOCK2).is_some() {
            self.slot.settle();
            response = fetch_outer_blocks(&self.slot.link, request, response).await?;
        }
        if response.option(N::OSCORE).is_some() {
            return context.unprotect_response(exchange, &response);
        }
        let is_error = !response.code.is_success();
        response
            .payload
            .truncate(if is_error { MAX_DIAGNOSTIC_LEN } else { 0 });
        Err(Error::Unprotected {
            code: response.code,
            diagnostic: String::from_utf8_lossy(&response.payload).into_owned(),
        })
    }
}

/// Puts together a protected response that a proxy has cut up (RFC 8613 §4.1.3.4.2).
async fn fetch_outer_blocks(
    link: &Arc<Link>,
    request: &Packet,
    first: Packet,
) -> Result<Packet, Error> {
    let mut download = Download::new(first, MAX_MESSAGE_LEN)?;
    while let Some(next) = download.next_request(request)? {
        let mut slot = Slot::new(Arc::clone(link));
        let turn = slot.take_turn().await;
        slot.send(turn, &next, true).await?;
        download.push(slot.next().await?)?;
    }
    Ok(download.finish())
}
