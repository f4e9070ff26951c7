//! A message through all three steps.

use ::oscore::cose_core::crypto::Aead;
use ::oscore::{Context, Exchange, Reply};
use coap_wire::Message;

use super::compression::{AsRules, Compression};
use super::error::{Error, Unsent};
use crate::packet::Packet;

/// Compresses, protects and compresses a request.
///
/// # Errors
///
/// Those of [`Context::protect_request`] and [`Compression::compress_outer`].
pub fn protect_request<'o, K: Aead, R: AsRules>(
    context: &mut Context<K, Compression<R>>,
    request: &Message<'_>,
    out: &'o mut [u8],
) -> Result<(Packet<'o>, Exchange), Error> {
    let growth = context.keys().transform().growth();
    let (sealed, out) = halves(out, growth);
    let (sealed, exchange) = context
        .protect_request(request, sealed)
        .map_err(|error| while_sealing(error, growth))?;
    let packet = context.keys().transform().compress_outer(sealed, out)?;
    Ok((packet, exchange))
}

/// Compresses, protects and compresses a response.
///
/// # Errors
///
/// Those of [`Context::protect_response`] and [`Compression::compress_outer`].
pub fn protect_response<'o, K: Aead, R: AsRules>(
    context: &mut Context<K, Compression<R>>,
    reply: Reply,
    response: &Message<'_>,
    out: &'o mut [u8],
) -> Result<Packet<'o>, Unsent> {
    let growth = context.keys().transform().growth();
    let (sealed, out) = halves(out, growth);
    let sealed = context
        .protect_response(reply, response, sealed)
        .map_err(|unsent| Unsent {
            error: while_sealing(unsent.error(), growth),
            reply: Some(unsent.into_reply()),
        })?;
    let packet = context.keys().transform().compress_outer(sealed, out);
    packet.map_err(|error| Unsent {
        error: error.into(),
        reply: None,
    })
}

/// Decompresses, verifies and decompresses a request.
///
/// # Errors
///
/// Those of [`Compression::decompress_outer`] and [`Context::unprotect_request_into`].
/// If the buffer is too small, the size given is what the failing step needs.
pub fn unprotect_request<'p, 'o, K: Aead, R: AsRules>(
    context: &mut Context<K, Compression<R>>,
    packet: impl Into<Packet<'p>>,
    out: &'o mut [u8],
) -> Result<(Message<'o>, Reply), Error> {
    let len = context
        .keys()
        .transform()
        .decompress_outer(packet, out)?
        .len();
    open(out, len, |sealed, out| {
        context.unprotect_request_into(sealed, out)
    })
}

/// Decompresses, verifies and decompresses a response.
///
/// # Errors
///
/// Those of [`Compression::decompress_outer`] and [`Context::unprotect_response_into`].
/// If the buffer is too small, the size given is what the failing step needs.
pub fn unprotect_response<'p, 'o, K: Aead, R: AsRules>(
    context: &Context<K, Compression<R>>,
    exchange: &mut Exchange,
    packet: impl Into<Packet<'p>>,
    out: &'o mut [u8],
) -> Result<Message<'o>, Error> {
    let len = context
        .keys()
        .transform()
        .decompress_outer(packet, out)?
        .len();
    open(out, len, |sealed, out| {
        context.unprotect_response_into(exchange, sealed, out)
    })
}

/// Whatever is sealed in the first part compresses into the second, so that a short buffer fails
/// before a nonce is spent.
fn halves(out: &mut [u8], growth: usize) -> (&mut [u8], &mut [u8]) {
    out.split_at_mut(out.len().saturating_sub(growth) / 2)
}

fn while_sealing(error: ::oscore::Error, growth: usize) -> Error {
    resized(error, |needed| {
        needed.saturating_mul(2).saturating_add(growth)
    })
}

/// Verifies the message in the first `len` bytes of `out` into the others.
fn open<'o, T>(
    out: &'o mut [u8],
    len: usize,
    verify: impl FnOnce(&Message<'o>, &'o mut [u8]) -> Result<T, ::oscore::Error>,
) -> Result<T, Error> {
    let (sealed, out) = out.split_at_mut(len);
    let sealed = Message::parse(sealed).map_err(::oscore::Error::from)?;
    verify(&sealed, out).map_err(|error| resized(error, |needed| needed.saturating_add(len)))
}

/// Turns what OSCORE needs of its part of a buffer into what is needed of the whole.
fn resized(error: ::oscore::Error, whole: impl FnOnce(usize) -> usize) -> Error {
    match error {
        ::oscore::Error::BufferTooSmall { needed } => crate::Error::BufferTooSmall {
            needed: whole(needed),
        }
        .into(),
        other => other.into(),
    }
}
