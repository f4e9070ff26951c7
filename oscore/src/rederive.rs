//! Deriving a new context from the same Master Secret (RFC 8613 Appendix B.2).
//!
//! The two ends put random values in the ID Context, so neither needs a store, and both need good
//! randomness. It takes one more round trip, and either end may be the one that lost its state.
//! Observations end with the old context.
//!
//! ```
//! use coap_wire::{Code, Framing, Message};
//! use oscore::rederive::{Initiator, KeySource, Outcome, Responder};
//! use oscore::{Parameters, SystemRng, rustcrypto};
//!
//! let parameters = Parameters::new(b"sixteen byte key", &[0], &[1]);
//! let client_keys = KeySource::new(parameters, rustcrypto::derive);
//! let server_keys = KeySource::new(parameters.mirrored(), rustcrypto::derive);
//! let (mut initiator, mut responder) = (Initiator::new(), Responder::new());
//! let request = Message::new(Framing::Tcp, Code::GET);
//! let [mut a, mut b, mut c] = [[0; 128]; 3];
//!
//! // Request #1 is not served. Its response carries the server's random value.
//! let mut client = client_keys.first_context(&mut SystemRng)?;
//! let (wire, mut exchange) = client.protect_request(&request, &mut a)?;
//! let first = Message::parse_tcp(wire)?;
//! let Outcome::Offer(offer) = responder.process(&server_keys, &first, &mut b)? else { panic!() };
//! let wire = responder.protect_offer(&server_keys, &offer, &first, &mut SystemRng, &mut c)?;
//!
//! // The client changes its context, and sends the request again.
//! let response = Message::parse_tcp(wire)?;
//! initiator.unprotect_response(&client_keys, &mut client, &mut exchange, &response, &mut SystemRng, &mut b)?;
//! assert!(exchange.needs_retry());
//! let (wire, _) = client.protect_retry(&exchange, &request, &mut a)?;
//!
//! let second = Message::parse_tcp(wire)?;
//! let Outcome::Established(server, request, reply) = responder.process(&server_keys, &second, &mut b)?
//! else { panic!() };
//! assert_eq!(server.keys().id_context(), client.keys().id_context());
//! # Ok::<(), oscore::Error>(())
//! ```

use coap_wire::Message;
use cose_core::Rng;
use cose_core::crypto::Aead;

use crate::binding::{Binding, PartialIv};
use crate::context::steps::{Extra, Half, unauthorized};
use crate::fingerprint::ContextTag;
use crate::id_context::IdContext;
use crate::join::{Outer, request_id};
use crate::lookup::first_to_verify;
use crate::object::{Ciphertext, Client, Object};
use crate::split::Role;
use crate::{Challenge, Context, Error, Exchange, Keys, Malformed, Misuse, Parameters, Plain};
use crate::{Reply, Seam, unverified_option};

/// The most runs that a [`Responder`] has under way. A new one pushes the oldest out.
pub const MAX_OFFERS: usize = 8;

/// R1, R2 or R3.
type Random = [u8; 8];

/// The parameters that every context with a peer starts from, and the function that derives keys.
#[derive(Debug)]
pub struct KeySource<'a, D> {
    parameters: Parameters<'a>,
    derive: D,
}

impl<'a, K: Aead, T: Seam, D> KeySource<'a, D>
where
    D: Fn(&Parameters<'_>) -> Result<Keys<K, T>, Error>,
{
    /// `derive` is called with the parameters, each time under another ID Context.
    pub const fn new(parameters: Parameters<'a>, derive: D) -> Self {
        Self { parameters, derive }
    }

    /// Step 1: a context with a random ID Context, for a client that has no other.
    ///
    /// # Errors
    ///
    /// Those of `rng` and of the derivation.
    pub fn first_context(&self, rng: &mut dyn Rng) -> Result<Context<K, T>, Error> {
        let id_context = IdContext::wrapped(&random(rng)?, &[])?;
        self.keys(Some(id_context)).map(Context::from_unused_keys)
    }

    fn keys(&self, id_context: Option<IdContext>) -> Result<Keys<K, T>, Error> {
        let Some(id_context) = id_context else {
            return (self.derive)(&self.parameters);
        };
        let mut keys = (self.derive)(&self.parameters.with_id_context(id_context.value()))?;
        if keys.id_context() != Some(id_context.value()) {
            return Err(
                Misuse::Argument("`derive` must use the parameters that it is given").into(),
            );
        }
        keys.id_context = Some(id_context);
        Ok(keys)
    }
}

/// The client's side. Keep one beside the context, and verify every response through it.
#[derive(Debug, Default)]
pub struct Initiator {
    /// The context that was replaced last, whose other requests may still get a response #1.
    replaced: Option<(ContextTag, Option<IdContext>)>,
}

impl Initiator {
    /// A client that has not yet changed its context.
    pub const fn new() -> Self {
        Self { replaced: None }
    }

    /// Verifies a response as [`Context::unprotect_response_into`] does, and follows step 3.
    ///
    /// If it is a response #1, `context` is replaced and [`Exchange::needs_retry`] is true. The new
    /// context needs no store, and is not for that of the old one.
    ///
    /// # Errors
    ///
    /// As for that method, and those of `rng` and of the derivation. None changes the context.
    pub fn unprotect_response<'a, K: Aead, T: Seam>(
        &mut self,
        source: &KeySource<'_, impl Fn(&Parameters<'_>) -> Result<Keys<K, T>, Error>>,
        context: &mut Context<K, T>,
        exchange: &mut Exchange,
        response: &Message<'a>,
        rng: &mut dyn Rng,
        out: &'a mut [u8],
    ) -> Result<Message<'a>, Error> {
        let keys = context.keys();
        let outer = Outer::new(
            response,
            response.payload().len(),
            Role::Response,
            keys.classes,
        )?;
        let offered = outer
            .option
            .kid_context()
            .filter(|given| Some(*given) != keys.kid_context());
        let Some(r2) = offered.and_then(unwrap) else {
            return context.unprotect_response_into(exchange, response, out);
        };
        let is_current = exchange.request.context == keys.tag;
        let id1 = match &self.replaced {
            _ if is_current => &keys.id_context,
            Some((tag, id_context)) if *tag == exchange.request.context => id_context,
            _ => return Err(Misuse::WrongContext.into()),
        };
        if exchange.is_finished() {
            return Err(Error::Replay);
        }

        let id2 = IdContext::wrapped(r2, id1.as_ref().map_or(&[], IdContext::value));
        let second = source.keys(Some(id2.map_err(|_| Error::UnknownContext)?))?;
        let partial_iv = PartialIv::of(&outer.option);
        let object = Object::response(Client::Us, exchange.request.partial_iv, partial_iv);
        let mut ciphertext = Ciphertext::copied(response.payload(), out);
        let opened = second.open(response, &outer, &object, &mut ciphertext)?;
        let message = opened.join(response, ciphertext.buffer)?.message;
        // With an empty R2 the second context is the first, and any of its responses would verify.
        if r2.is_empty() || message.code() != coap_wire::Code::UNAUTHORIZED {
            return Err(Malformed::Code.into());
        }

        if is_current {
            let third = source.keys(Some(IdContext::wrapped(r2, &random(rng)?)?))?;
            let old = core::mem::replace(context, Context::from_unused_keys(third));
            self.replaced = Some((old.keys.tag, old.keys.id_context));
        }
        exchange.supersede();
        Ok(message)
    }
}

/// The server's side. Keep one for each client that may re-derive.
#[derive(Debug, Default)]
pub struct Responder {
    /// The values of R2 that have been sent and not used, the newest first.
    offered: [Option<Random>; MAX_OFFERS],
}

/// What a [`Responder`] makes of a request. Appendix B.2 has no other case.
#[derive(Debug)]
#[must_use]
#[expect(clippy::large_enum_variant, reason = "there is no heap to box it on")]
pub enum Outcome<'a, K, T = Plain> {
    /// It is a request #1, and may be a replay. Unless it [`is_under`](Offer::is_under) the keys in
    /// use, answer with [`Responder::protect_offer`].
    Offer(Offer),
    /// It is a request #2. The context replaces the client's old one, and the request is served.
    Established(Context<K, T>, Message<'a>, Reply),
}

/// A request #1 that has verified.
#[derive(Clone, Debug)]
pub struct Offer {
    request: Binding,
    id1: Option<IdContext>,
}

impl Offer {
    /// Whether the request verified under these keys. If they are those of the context in use, refuse
    /// it: its 'kid context' was altered, and it may have been served, so the client must not repeat it.
    pub fn is_under<K, T>(&self, keys: &Keys<K, T>) -> bool {
        self.request.context == keys.tag
    }
}

impl Responder {
    /// A server that has made no offer.
    pub const fn new() -> Self {
        Self {
            offered: [None; MAX_OFFERS],
        }
    }

    /// Steps 2 and 4, for a request that no context in use has verified.
    ///
    /// Call it after [`Error::UnknownContext`] or [`Error::Verification`], with the message intact:
    /// so try the contexts with [`Context::unprotect_request_into`].
    ///
    /// # Errors
    ///
    /// As for that method, and those of the derivation. None changes the responder.
    pub fn process<'a, K: Aead, T: Seam>(
        &mut self,
        source: &KeySource<'_, impl Fn(&Parameters<'_>) -> Result<Keys<K, T>, Error>>,
        request: &Message<'a>,
        out: &'a mut [u8],
    ) -> Result<Outcome<'a, K, T>, Error> {
        let option = unverified_option(request)?;
        if request_id(&option)?.0 != source.parameters.recipient_id() {
            return Err(Error::UnknownContext);
        }
        // A client that is not yet re-deriving sends its ID Context bare, or not at all.
        let given = option.kid_context();
        let unwrapped = given.and_then(unwrap);
        let wrapped = unwrapped.and_then(|value| IdContext::wrapped(value, &[]).ok());
        let bare = given.map(IdContext::new).transpose().ok();
        let readings = wrapped.map(Some).into_iter().chain(bare);
        let candidates = readings.map(|id_context| source.keys(id_context).map(Context::resume));
        let (context, pending) = first_to_verify(candidates, request, out, |context, text| {
            context
                .as_ref()
                .map_err(|error| *error)?
                .open(request, None, text)
        })?;
        let keys = context?.keys;

        let id3 = keys.id_context();
        let is_offered =
            |r2: &Random| id3.is_some_and(|id3| id3.len() > r2.len() && id3.starts_with(r2));
        if !self.offered.iter().flatten().any(is_offered) {
            let joined = pending.opened.join(request, pending.buffer)?;
            return Ok(Outcome::Offer(Offer {
                request: pending.opened.binding(joined.observe),
                id1: keys.id_context,
            }));
        }
        // A request #2 that has lost its CBOR head on the way. An offer would have it sent twice.
        if id3 != unwrapped {
            return Err(Error::UnknownContext);
        }
        let mut context = Context::from_unused_keys(keys);
        let (request, reply) = context.admit(pending)?;
        *self = Self::new();
        Ok(Outcome::Established(context, request, reply))
    }

    /// Protects response #1, and remembers its random value.
    /// `head` gives the framing and the token of the response.
    ///
    /// # Errors
    ///
    /// [`Error::BufferTooSmall`], [`Misuse::IdContextTooLong`] if ID1 leaves no room for R2, and
    /// those of `rng` and of the derivation.
    pub fn protect_offer<'b, K: Aead, T: Seam>(
        &mut self,
        source: &KeySource<'_, impl Fn(&Parameters<'_>) -> Result<Keys<K, T>, Error>>,
        offer: &Offer,
        head: &Message<'_>,
        rng: &mut dyn Rng,
        out: &'b mut [u8],
    ) -> Result<&'b mut [u8], Error> {
        let r2 = random(rng)?;
        let id2 = IdContext::wrapped(&r2, offer.id1.as_ref().map_or(&[], IdContext::value))?;
        let mut second = Context::from_unused_keys(source.keys(Some(id2))?);
        let mut reply = Reply::from(Challenge(Binding {
            context: second.keys.tag,
            ..offer.request
        }));
        let kid_context = IdContext::wrapped(&r2, &[])?;
        let extra = Extra::KidContext(kid_context.kid_context());
        let response = unauthorized(head);
        let wire = second.seal(&response, Half::Response(&mut reply), extra, out)?;
        self.offered.rotate_right(1);
        self.offered[0] = Some(r2);
        Ok(wire)
    }
}

fn random(rng: &mut dyn Rng) -> Result<Random, Error> {
    let mut value = Random::default();
    rng.fill(&mut value)?;
    Ok(value)
}

/// The content of a 'kid context' that is one CBOR byte string, in its shortest form.
fn unwrap(kid_context: &[u8]) -> Option<&[u8]> {
    let (len, value) = match kid_context {
        [head @ 0x40..0x58, value @ ..] => (head - 0x40, value),
        [0x58, len @ 24..=255, value @ ..] => (*len, value),
        _ => return None,
    };
    (value.len() == usize::from(len)).then_some(value)
}
