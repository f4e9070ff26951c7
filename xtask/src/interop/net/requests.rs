//! A client's protected requests, to keep and send as a check likes.

use std::path::Path;

use anyhow::Result;
use oscore::coap_wire::{Message, MessageMut};
use oscore::store::{ContextDir, Stored};
use oscore::{Exchange, rustcrypto};

pub(super) struct Requests(Stored<rustcrypto::Context, ContextDir>);

impl Requests {
    const PLAIN: &[u8] = b"\x40\x02\x00\x00\xb5count\xffname";

    pub(super) fn open(directory: &Path) -> Result<Self> {
        Ok(Self(rustcrypto::open(directory)?))
    }

    pub(super) fn next(&mut self) -> Result<Vec<u8>> {
        Ok(self.protect(None)?.0)
    }

    pub(super) fn take(&mut self, count: usize) -> Result<Vec<Vec<u8>>> {
        (0..count).map(|_| self.next()).collect()
    }

    pub(super) fn protect(&mut self, earlier: Option<&Exchange>) -> Result<(Vec<u8>, Exchange)> {
        let (plain, mut out, context) = (Message::parse(Self::PLAIN)?, [0; 128], self.0.renew()?);
        let (datagram, exchange) = match earlier {
            Some(earlier) => context.protect_retry(earlier, &plain, &mut out)?,
            None => context.protect_request(&plain, &mut out)?,
        };
        Ok((datagram.to_vec(), exchange))
    }

    pub(super) fn unprotect<'a>(
        &self,
        exchange: &mut Exchange,
        response: &'a mut [u8],
    ) -> Result<Message<'a>> {
        Ok(self
            .0
            .unprotect_response(exchange, MessageMut::parse(response)?)?)
    }
}
