//! The steps that requests and responses share (RFC 8613 §8). A device links each once.

use coap_wire::{Code, Message};
use cose_core::crypto::Aead;

use super::Context;
use crate::binding::{Binding, Observe, PartialIv};
use crate::join::{Opened, Outer, request_id};
use crate::object::{Ciphertext, Client, Object};
use crate::split::{Role, Split};
use crate::state::Trust;
use crate::{Error, Exchange, MAX_SEQUENCE_NUMBER, Misuse, Reply, Seam};

/// Which half of an exchange is sealed.
pub(crate) enum Half<'a> {
    /// A request, whose Partial IV and Observe option are noted here.
    Request(&'a mut Binding),
    /// A response, which may use up the reply's nonce.
    Response(&'a mut Reply),
}

/// What a message of Appendix B carries beyond its own fields.
#[derive(Clone, Copy)]
pub(crate) enum Extra<'a> {
    None,
    Echo(&'a [u8]),
    KidContext(&'a [u8]),
}

/// The response of Appendix B, with the framing and the token of `head`.
pub(crate) const fn unauthorized<'a>(head: &Message<'a>) -> Message<'a> {
    Message::new(head.framing(), Code::UNAUTHORIZED).with_token(head.token())
}

impl<K: Aead, T: Seam> Context<K, T> {
    /// RFC 8613 §8.1 and §8.3. A failure before the encryption uses up no nonce.
    pub(crate) fn seal<'b>(
        &mut self,
        message: &Message<'_>,
        half: Half<'_>,
        extra: Extra<'_>,
        out: &'b mut [u8],
    ) -> Result<&'b mut [u8], Error> {
        let (role, request, has_request_nonce) = match half {
            Half::Request(request) => (Role::Request, request, &mut false),
            Half::Response(reply) => (
                Role::Response,
                &mut reply.request,
                &mut reply.has_request_nonce,
            ),
        };
        self.check_owner(request.context)?;
        let mut split = Split::new(message, role, self.keys.classes)?;
        if role == Role::Request {
            request.observe = Observe::of(split.observe);
        } else if split.observe.is_some() && request.observe == Observe::Absent {
            return Err(Misuse::UnaskedNotification.into());
        }

        let partial_iv = if !*has_request_nonce {
            PartialIv::new(self.volatile.peek(0..=MAX_SEQUENCE_NUMBER)?)
        } else if self.volatile.numbers.start > MAX_SEQUENCE_NUMBER {
            return Err(Error::Exhausted);
        } else {
            PartialIv::ABSENT
        };
        let (client, mut kid_context) = match role {
            Role::Request => {
                request.partial_iv = partial_iv;
                (
                    Client::Us,
                    self.keys.kid_context().filter(|_| self.sends_id_context),
                )
            }
            Role::Response => (Client::Peer, None),
        };
        match extra {
            Extra::Echo(value) if !message.code().is_signaling() => split.echo = Some(value),
            Extra::KidContext(value) => kid_context = Some(value),
            _ => {}
        }

        let buffer = &mut [0; 8];
        let option = Self::option(&self.keys, role, partial_iv.encode(buffer), kid_context)?;
        let object = Object {
            client,
            role,
            request_piv: request.partial_iv,
            partial_iv,
        };
        self.keys.seal(&split, &object, &option, out, || {
            if !core::mem::take(has_request_nonce) {
                self.volatile.spend(partial_iv.number());
            }
        })
    }

    /// RFC 8613 §8.2 for a request, and §8.4 for a response in `exchange`, up to the decryption.
    pub(crate) fn open(
        &self,
        message: &Message<'_>,
        exchange: Option<&Exchange>,
        ciphertext: &mut Ciphertext<'_, '_>,
    ) -> Result<Opened, Error> {
        let keys = &self.keys;
        let role = exchange.map_or(Role::Request, |_| Role::Response);
        let outer = Outer::new(message, ciphertext.len(), role, keys.classes)?;
        match exchange {
            Some(exchange) => self.check_owner(exchange.request.context)?,
            None => _ = request_id(&outer.option)?,
        }
        if !keys.is_named(&keys.recipient, &outer.option) {
            return Err(Error::UnknownContext);
        }
        let partial_iv = PartialIv::of(&outer.option);
        let object = match (exchange, &self.volatile.trust) {
            (Some(exchange), _) => {
                exchange.check(partial_iv)?;
                Object::response(Client::Us, exchange.request.partial_iv, partial_iv)
            }
            (None, Trust::Closed) => return Err(Misuse::Closed.into()),
            (None, Trust::Known) if !self.volatile.window.is_new(partial_iv.number()) => {
                return Err(Error::Replay);
            }
            (None, _) => Object::request(Client::Peer, partial_iv),
        };
        keys.open(message, &outer, &object, ciphertext)
    }
}
