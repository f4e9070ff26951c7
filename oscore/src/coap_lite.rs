//! The steps of OSCORE on the packets of the `coap-lite` crate, version 0.13.
//!
//! This module stays with that version. A later one will get a feature and a module of its own.
//!
//! ```
//! use coap_lite::{MessageClass, Packet, RequestType};
//! use oscore::coap_lite::Packets;
//! use oscore::{Context, Parameters, rustcrypto};
//!
//! let parameters = Parameters::new(b"sixteen byte key", b"c", b"s");
//! let mut client = Context::from_unused_keys(rustcrypto::derive(&parameters)?);
//! let mut server = Context::from_unused_keys(rustcrypto::derive(&parameters.mirrored())?);
//!
//! let mut request = Packet::new();
//! request.header.code = MessageClass::Request(RequestType::Delete);
//! let (protected, exchange) = Packets::new(&mut client).protect_request(&request)?;
//! let (received, reply) = Packets::new(&mut server).unprotect_request(&protected)?;
//! assert_eq!(received, request);
//! # Ok::<(), oscore::Error>(())
//! ```

use alloc::vec::Vec;

use ::coap_lite::{MessageClass, MessageType, Packet};
use coap_wire::{Code, Framing, Message, Type, Writer};
use cose_core::Rng;
use cose_core::crypto::Aead;

use crate::context::steps::{Extra, Half};
use crate::{Challenge, Context, Error, Exchange, Misuse, Observer, Plain, Reply, Seam, Unsent};

/// A context that takes and gives [`Packet`]s. Each method is the [`Context`]'s of the same name.
#[derive(Debug)]
pub struct Packets<'c, K, T = Plain>(&'c mut Context<K, T>);

impl<'c, K: Aead, T: Seam> Packets<'c, K, T> {
    /// Borrows a context.
    pub const fn new(context: &'c mut Context<K, T>) -> Self {
        Self(context)
    }

    /// Protects a request.
    ///
    /// # Errors
    ///
    /// As for [`Context::protect_request`].
    pub fn protect_request(&mut self, request: &Packet) -> Result<(Packet, Exchange), Error> {
        convert(request, |request, out| {
            let (wire, exchange) = self.0.protect_request(request, out)?;
            Ok((parse(wire)?, exchange))
        })
    }

    /// Protects a request again, after [`Exchange::needs_retry`].
    ///
    /// # Errors
    ///
    /// As for [`Context::protect_retry`].
    pub fn protect_retry(
        &mut self,
        earlier: &Exchange,
        request: &Packet,
    ) -> Result<(Packet, Exchange), Error> {
        convert(request, |request, out| {
            let (wire, exchange) = self.0.protect_retry(earlier, request, out)?;
            Ok((parse(wire)?, exchange))
        })
    }

    /// Verifies a request.
    ///
    /// # Errors
    ///
    /// As for [`Context::unprotect_request`]. [`error_response`] gives the answer.
    pub fn unprotect_request(&mut self, request: &Packet) -> Result<(Packet, Reply), Error> {
        convert(request, |request, out| {
            let (request, reply) = self.0.unprotect_request_into(request, out)?;
            Ok((to_packet(&request)?, reply))
        })
    }

    /// Protects a response.
    ///
    /// # Errors
    ///
    /// As for [`Context::protect_response`].
    pub fn protect_response(
        &mut self,
        mut reply: Reply,
        response: &Packet,
    ) -> Result<Packet, Unsent> {
        let protected = convert(response, |response, out| {
            let half = Half::Response(&mut reply);
            parse(self.0.seal(response, half, Extra::None, out)?)
        });
        protected.map_err(|error| Unsent { error, reply })
    }

    /// Protects a later notification.
    ///
    /// # Errors
    ///
    /// As for [`Context::protect_notification`].
    pub fn protect_notification(
        &mut self,
        observer: Observer,
        notification: &Packet,
    ) -> Result<Packet, Error> {
        convert(notification, |notification, out| {
            parse(self.0.protect_notification(observer, notification, out)?)
        })
    }

    /// Protects the Echo challenge that answers `request`.
    ///
    /// # Errors
    ///
    /// As for [`Context::protect_challenge`].
    pub fn protect_challenge(
        &mut self,
        challenge: Challenge,
        request: &Packet,
        rng: &mut dyn Rng,
    ) -> Result<Packet, Error> {
        convert(request, |request, out| {
            let head = request.in_reply_to(request);
            parse(self.0.protect_challenge(challenge, &head, rng, out)?)
        })
    }

    /// Verifies a response or a notification.
    ///
    /// # Errors
    ///
    /// As for [`Context::unprotect_response`].
    pub fn unprotect_response(
        &self,
        exchange: &mut Exchange,
        response: &Packet,
    ) -> Result<Packet, Error> {
        convert(response, |response, out| {
            to_packet(&self.0.unprotect_response_into(exchange, response, out)?)
        })
    }
}

/// The unprotected response with which a server answers `request` after this error.
/// See [`Error::response`].
pub fn error_response(error: Error, request: &Packet) -> Option<Packet> {
    let request = Message::new(framing(request), Code::EMPTY).with_token(request.get_token());
    to_packet(&error.response()?.in_reply_to(&request)).ok()
}

/// Encodes a packet as a datagram, for the calls that take a [`Message`].
///
/// # Errors
///
/// An option is too long to encode.
pub fn to_datagram(packet: &Packet) -> Result<Vec<u8>, Error> {
    with_room(packet.payload.len(), |out| {
        let code = u8::from(packet.header.code).into();
        let mut writer = Writer::new(out, framing(packet), code, packet.get_token());
        for (number, values) in packet.options() {
            for value in values {
                writer.option((*number).into(), value);
            }
        }
        writer.payload(&packet.payload);
        Ok(writer.finish()?.to_vec())
    })
}

/// Copies a message into a packet.
///
/// # Errors
///
/// [`Misuse::Argument`] if it is not a datagram, or its token is longer than 8 bytes.
pub fn to_packet(message: &Message<'_>) -> Result<Packet, Error> {
    let (Framing::Udp { kind, message_id }, ..=8) = (message.framing(), message.token().len())
    else {
        return Err(
            Misuse::Argument("coap-lite has only datagrams, with tokens up to 8 bytes").into(),
        );
    };
    let mut packet = Packet::new();
    packet.header.set_type(match kind {
        Type::Confirmable => MessageType::Confirmable,
        Type::NonConfirmable => MessageType::NonConfirmable,
        Type::Acknowledgement => MessageType::Acknowledgement,
        Type::Reset => MessageType::Reset,
    });
    packet.header.message_id = message_id;
    packet.header.code = MessageClass::from(u8::from(message.code()));
    packet.set_token(message.token().into());
    for option in message.options() {
        packet.add_option(option.number.get().into(), option.value.into());
    }
    packet.payload = message.payload().into();
    Ok(packet)
}

fn framing(packet: &Packet) -> Framing {
    let kind = match packet.header.get_type() {
        MessageType::Confirmable => Type::Confirmable,
        MessageType::NonConfirmable => Type::NonConfirmable,
        MessageType::Acknowledgement => Type::Acknowledgement,
        MessageType::Reset => Type::Reset,
    };
    let message_id = packet.header.message_id;
    Framing::Udp { kind, message_id }
}

fn parse(datagram: &[u8]) -> Result<Packet, Error> {
    to_packet(&Message::parse(datagram)?)
}

/// Runs a step on the wire form of a packet.
fn convert<R>(
    packet: &Packet,
    mut step: impl for<'a> FnMut(&Message<'a>, &'a mut [u8]) -> Result<R, Error>,
) -> Result<R, Error> {
    let datagram = to_datagram(packet)?;
    let message = Message::parse(&datagram)?;
    with_room(datagram.len(), |out| step(&message, out))
}

/// Runs a step with a buffer that grows until it is enough. A short one changes no state.
fn with_room<R>(
    about: usize,
    mut step: impl FnMut(&mut [u8]) -> Result<R, Error>,
) -> Result<R, Error> {
    let mut out = alloc::vec![0; about.saturating_add(64)];
    loop {
        match step(&mut out) {
            Err(Error::BufferTooSmall { needed }) if needed > out.len() => out.resize(needed, 0),
            result => return result,
        }
    }
}
