//! Verifying a request and protecting its response (RFC 8613 §8.2 and §8.3, Appendix B.1.2).

use coap_wire::{Code, Framing, Message, MessageMut, OscoreOption};
use cose_core::Rng;
use cose_core::crypto::Aead;

use super::Context;
use crate::binding::{Binding, Observe, PartialIv};
use crate::fingerprint::ContextTag;
use crate::join::{Outer, request_id, unverified_option};
use crate::object::{Ciphertext, Client, Object, Opened};
use crate::split::{Role, Split};
use crate::state::Trust;
use crate::{
    Challenge, Error, MAX_SEQUENCE_NUMBER, Malformed, Misuse, Observer, Pending, Reply, Seam,
    Unsent,
};

impl<K: Aead> Context<K> {
    /// Verifies a request, decrypts it in place, and records it in the replay window.
    ///
    /// The result has the Inner options, and the Outer ones of Class I and U. Deduplicate
    /// retransmissions first: to OSCORE they are replays. See the [crate's front page](crate) for
    /// an example.
    ///
    /// # Errors
    ///
    /// [`Error::NotProtected`], [`Error::Malformed`], [`Error::UnknownContext`], [`Error::Replay`],
    /// and [`Error::Verification`], after which the payload is destroyed. [`Error::response`] gives
    /// the answer to each. After a crash, [`Error::WindowUnknown`], for
    /// [`protect_challenge`](Self::protect_challenge).
    #[inline]
    pub fn unprotect_request<'a>(
        &mut self,
        request: MessageMut<'a>,
    ) -> Result<(Message<'a>, Reply), Error> {
        let head = request.head();
        let pending = self.decrypt_request(request);
        self.admit_or_note(pending, &head)
    }

    /// Verifies a request and decrypts it in place, but holds it back for the replay check.
    ///
    /// ```
    /// # use coap_wire::{Code, Framing, Message, MessageMut};
    /// # use oscore::{Context, Parameters, ReplayWindow, rustcrypto};
    /// # let parameters = Parameters::new(b"sixteen byte key", &[0], &[1]);
    /// # let mut client = Context::from_unused_keys(rustcrypto::derive(&parameters)?);
    /// # let mut buffer = [0; 64];
    /// # let (frame, _) = client.protect_request(&Message::new(Framing::Tcp, Code::GET), &mut buffer)?;
    /// # let mut database = ReplayWindow::default();
    /// let server = Context::shared(rustcrypto::derive(&parameters.mirrored())?);
    /// let pending = server.decrypt_request(MessageMut::parse_tcp(frame)?)?;
    /// if database.accept(pending.sequence_number()) {
    ///     let (request, reply) = pending.assume_not_replayed();
    ///     assert_eq!(request.code(), Code::GET);
    /// }
    /// # Ok::<(), oscore::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`unprotect_request`](Self::unprotect_request), but never [`Error::WindowUnknown`].
    #[inline]
    pub fn decrypt_request<'a>(&self, request: MessageMut<'a>) -> Result<Pending<'a>, Error> {
        let (head, payload) = request.into_parts();
        let mut ciphertext = Ciphertext::in_place(payload);
        let decrypted = self.open_request(&head, &mut ciphertext)?;
        decrypted.into_pending(&head, ciphertext.buffer)
    }
}

impl<K: Aead, T: Seam> Context<K, T> {
    /// Like [`unprotect_request`](Self::unprotect_request), but decrypts into `out`, and leaves the
    /// protected message as it is. Without a [`Transform`](crate::Transform), `out` needs the length
    /// of the protected payload.
    ///
    /// # Errors
    ///
    /// As for that method, and [`Error::BufferTooSmall`].
    #[inline]
    pub fn unprotect_request_into<'a>(
        &mut self,
        request: &Message<'a>,
        out: &'a mut [u8],
    ) -> Result<(Message<'a>, Reply), Error> {
        let pending = self.decrypt_request_into(request, out);
        self.admit_or_note(pending, request)
    }

    /// Like [`decrypt_request`](Self::decrypt_request), but decrypts into `out`.
    ///
    /// # Errors
    ///
    /// As for that method, and [`Error::BufferTooSmall`].
    #[inline]
    pub fn decrypt_request_into<'a>(
        &self,
        request: &Message<'a>,
        out: &'a mut [u8],
    ) -> Result<Pending<'a>, Error> {
        let mut ciphertext = Ciphertext::copied(request.payload(), out);
        let decrypted = self.open_request(request, &mut ciphertext)?;
        decrypted.into_pending(request, ciphertext.buffer)
    }

    /// Checks a request against the replay window in memory, records it, and releases it.
    ///
    /// # Errors
    ///
    /// [`Error::Replay`] and [`Error::WindowUnknown`]. [`Error::Misuse`] if the window is shared or
    /// closed, or another context decrypted the request.
    #[inline]
    pub fn admit<'a>(&mut self, pending: Pending<'a>) -> Result<(Message<'a>, Reply), Error> {
        self.check_owner(&pending.request)?;
        let number = pending.sequence_number();
        let window = &mut self.volatile.window;
        match &self.volatile.trust {
            Trust::Known if window.accept(number) => {}
            Trust::Known => return Err(Error::Replay),
            Trust::Unknown { echo: Some(echo) } if pending.echoes(echo) => {
                window.raise_floor(number + 1);
                self.volatile.trust = Trust::Known;
            }
            Trust::Unknown { .. } => {
                // The client will repeat this request. Its first copy must not be served later too.
                let _ = window.accept(number);
                return Err(Error::WindowUnknown(pending.challenge()));
            }
            Trust::Shared => return Err(Misuse::SharedWindow.into()),
            Trust::Closed => return Err(Misuse::Closed.into()),
        }
        Ok(pending.assume_not_replayed())
    }

    /// Protects the response to a request, or the first notification for a registration, or a Pong.
    ///
    /// It takes the request's nonce and no sequence number, unless [`Reply::with_partial_iv`] says
    /// otherwise. See the [crate's front page](crate) for an example.
    ///
    /// # Errors
    ///
    /// As for [`protect_request`](Self::protect_request), and [`Misuse::WrongContext`]. The error
    /// hands the reply back.
    #[inline]
    pub fn protect_response<'b>(
        &mut self,
        mut reply: Reply,
        response: &Message<'_>,
        out: &'b mut [u8],
    ) -> Result<&'b mut [u8], Unsent> {
        let sealed = self.seal_response(&mut reply, response, Extra::None, out);
        sealed.map_err(|error| Unsent { error, reply })
    }

    /// Protects a later notification, or the response that ends an observation. It uses up a
    /// sequence number. Use the [`Reply`] before the first call, or not at all.
    ///
    /// ```
    /// # use coap_wire::{Message, MessageMut};
    /// # use oscore::{Context, Parameters, rustcrypto};
    /// # let parameters = Parameters::new(b"sixteen byte key", &[0], &[1]);
    /// # let mut client = Context::from_unused_keys(rustcrypto::derive(&parameters)?);
    /// # let mut server = Context::from_unused_keys(rustcrypto::derive(&parameters.mirrored())?);
    /// let mut buffer = [0; 64];
    /// let register = Message::parse(b"\x41\x01\x00\x01T\x60")?;
    /// let (wire, mut exchange) = client.protect_request(&register, &mut buffer)?;
    /// let (_, reply) = server.unprotect_request(MessageMut::parse(wire)?)?;
    /// let observer = reply.observer().expect("it is a registration");
    ///
    /// for notification in [b"\x51\x45\x00\x07T\x61\x01\xff20", b"\x51\x45\x00\x08T\x61\x02\xff21"] {
    ///     let notification = Message::parse(notification)?;
    ///     let wire = server.protect_notification(observer, &notification, &mut buffer)?;
    ///     let received = client.unprotect_response(&mut exchange, MessageMut::parse(wire)?)?;
    ///     assert_eq!(received.payload(), notification.payload());
    /// }
    /// assert_eq!(exchange.notification_number(), Some(1));
    /// # Ok::<(), oscore::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`protect_request`](Self::protect_request), and [`Misuse::WrongContext`].
    pub fn protect_notification<'b>(
        &mut self,
        observer: Observer,
        notification: &Message<'_>,
        out: &'b mut [u8],
    ) -> Result<&'b mut [u8], Error> {
        let mut reply = Reply::from(Challenge(observer.0));
        self.seal_response(&mut reply, notification, Extra::None, out)
    }

    /// Protects the 4.01 (Unauthorized) that asks the client to repeat its request with an Echo
    /// value, and uses up a sequence number. The repeated request restores the replay window.
    ///
    /// `head` gives the framing and the token of the response. The value is drawn from `rng` once.
    ///
    /// ```
    /// # use coap_wire::{Code, Framing, Message, MessageMut};
    /// # use oscore::{Context, Error, Lease, Parameters, Stateful, SystemRng, rustcrypto};
    /// # let parameters = Parameters::new(b"sixteen byte key", &[0], &[1]);
    /// # let mut client = Context::from_unused_keys(rustcrypto::derive(&parameters)?);
    /// # let mut server = Context::resume(rustcrypto::derive(&parameters.mirrored())?);
    /// # server.add_lease(Lease::assume_durable(server.fingerprint(), 32..64))?;
    /// let request = Message::new(Framing::Tcp, Code::GET);
    /// let mut buffer = [0; 64];
    /// let (wire, mut exchange) = client.protect_request(&request, &mut buffer)?;
    ///
    /// let Err(Error::WindowUnknown(challenge)) = server.unprotect_request(MessageMut::parse_tcp(wire)?)
    /// else { panic!("the server has just restarted") };
    /// let head = Message::new(Framing::Tcp, Code::EMPTY);
    /// let wire = server.protect_challenge(challenge, &head, &mut SystemRng, &mut buffer)?;
    ///
    /// client.unprotect_response(&mut exchange, MessageMut::parse_tcp(wire)?)?;
    /// assert!(exchange.needs_retry());
    /// let (wire, _) = client.protect_retry(&exchange, &request, &mut buffer)?;
    /// assert!(server.unprotect_request(MessageMut::parse_tcp(wire)?).is_ok());
    /// # Ok::<(), oscore::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`protect_notification`](Self::protect_notification), and those of `rng`.
    pub fn protect_challenge<'b>(
        &mut self,
        challenge: Challenge,
        head: &Message<'_>,
        rng: &mut dyn Rng,
        out: &'b mut [u8],
    ) -> Result<&'b mut [u8], Error> {
        // If another request has restored the window meanwhile, any value makes the client retry.
        let mut value = [0; 8];
        match &mut self.volatile.trust {
            Trust::Unknown { echo: Some(echo) } => value = *echo,
            Trust::Unknown { echo } => {
                rng.fill(&mut value)?;
                *echo = Some(value);
            }
            _ => rng.fill(&mut value)?,
        }
        let response = unauthorized(head.framing(), head.token());
        self.seal_response(&mut challenge.into(), &response, Extra::Echo(&value), out)
    }

    /// RFC 8613 §8.2, step 6: a request that decrypts is in the window, whatever its plaintext is.
    #[inline]
    fn admit_or_note<'a>(
        &mut self,
        pending: Result<Pending<'a>, Error>,
        request: &Message<'_>,
    ) -> Result<(Message<'a>, Reply), Error> {
        use Malformed::{Code, Nested, Plaintext, Transform};
        if let Err(Error::Malformed(Plaintext(_) | Code | Nested | Transform(_))) = pending {
            let (_, partial_iv) = request_id(&unverified_option(request)?)?;
            let _ = self.volatile.window.accept(partial_iv.number());
        }
        self.admit(pending?)
    }

    pub(crate) fn open_request(
        &self,
        request: &Message<'_>,
        ciphertext: &mut Ciphertext<'_, '_>,
    ) -> Result<Decrypted, Error> {
        let keys = &self.keys;
        let outer = Outer::new(request, ciphertext.len(), Role::Request, keys.classes)?;
        let (_, partial_iv) = request_id(&outer.option)?;
        if !keys.is_named(&keys.recipient, &outer.option) {
            return Err(Error::UnknownContext);
        }
        match self.volatile.trust {
            Trust::Closed => return Err(Misuse::Closed.into()),
            Trust::Known if !self.volatile.window.is_new(partial_iv.number()) => {
                return Err(Error::Replay);
            }
            _ => {}
        }
        let object = Object::request(Client::Peer, partial_iv);
        Ok(Decrypted {
            opened: keys.open(request, &outer, &object, ciphertext)?,
            context: keys.tag,
            partial_iv,
        })
    }

    pub(crate) fn seal_response<'b>(
        &mut self,
        reply: &mut Reply,
        response: &Message<'_>,
        extra: Extra<'_>,
        out: &'b mut [u8],
    ) -> Result<&'b mut [u8], Error> {
        self.check_owner(&reply.request)?;
        let mut split = Split::new(response, Role::Response, self.keys.classes)?;
        if split.observe.is_some() && reply.request.observe == Observe::Absent {
            return Err(Misuse::UnaskedNotification.into());
        }
        let partial_iv = if !reply.has_request_nonce {
            Some(self.peek()?)
        } else if self.volatile.numbers.start > MAX_SEQUENCE_NUMBER {
            return Err(Error::Exhausted);
        } else {
            None
        };
        let mut kid_context = None;
        match extra {
            Extra::None => {}
            Extra::Echo(value) => split.echo = Some(value),
            Extra::KidContext(value) => kid_context = Some(value),
        }
        let sent_piv = partial_iv.as_ref().map(PartialIv::as_bytes);
        let option = OscoreOption::new(sent_piv.unwrap_or_default(), kid_context, None)?;
        let object = Object::response(Client::Peer, reply.request.partial_iv, partial_iv);
        let mut spend = || match partial_iv {
            Some(partial_iv) => self.volatile.spend(partial_iv.number()),
            None => reply.has_request_nonce = false,
        };
        self.keys.seal(&split, &object, &option, out, &mut spend)
    }
}

/// What a response of Appendix B carries beyond its own fields.
#[derive(Clone, Copy)]
pub(crate) enum Extra<'a> {
    None,
    Echo(&'a [u8]),
    KidContext(&'a [u8]),
}

pub(crate) const fn unauthorized(framing: Framing, token: &[u8]) -> Message<'_> {
    Message::new(framing, Code::UNAUTHORIZED).with_token(token)
}

/// A request that has verified, and does not yet borrow the buffer that holds its plaintext.
pub(crate) struct Decrypted {
    opened: Opened,
    context: ContextTag,
    partial_iv: PartialIv,
}

impl Decrypted {
    #[inline]
    pub(crate) fn into_pending<'a>(
        self,
        outer: &Message<'a>,
        buffer: &'a [u8],
    ) -> Result<Pending<'a>, Error> {
        let joined = self.opened.join(outer, buffer)?;
        Ok(Pending {
            message: joined.message,
            echo: joined.echo,
            request: Binding {
                context: self.context,
                partial_iv: self.partial_iv,
                observe: Observe::of(joined.observe),
            },
        })
    }
}
