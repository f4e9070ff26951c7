//! Verifying a request and protecting its response (RFC 8613 §8.2 and §8.3, Appendix B.1.2).

use coap_wire::{Message, MessageMut};
use cose_core::Rng;
use cose_core::crypto::Aead;

use super::Context;
use super::steps::{Extra, Half, unauthorized};
use crate::join::Opened;
use crate::object::Ciphertext;
use crate::state::{Trust, Volatile};
use crate::{Challenge, Error, Misuse, Observer, Pending, Reply, Seam, Unsent};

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
        let (head, payload) = request.into_parts();
        self.verify_request(&head, Ciphertext::in_place(payload))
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
    ///     let (request, reply) = pending.assume_not_replayed()?;
    ///     assert_eq!(request.code(), Code::GET);
    /// }
    /// # Ok::<(), oscore::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`unprotect_request`](Self::unprotect_request), but never [`Error::WindowUnknown`].
    /// A malformed plaintext is reported only after the replay check.
    #[inline]
    pub fn decrypt_request<'a>(&self, request: MessageMut<'a>) -> Result<Pending<'a>, Error> {
        let (head, payload) = request.into_parts();
        self.hold_request(&head, Ciphertext::in_place(payload))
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
        self.verify_request(request, Ciphertext::copied(request.payload(), out))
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
        self.hold_request(request, Ciphertext::copied(request.payload(), out))
    }

    /// Checks a request against the replay window in memory, records it, and releases it.
    ///
    /// # Errors
    ///
    /// [`Error::Replay`] and [`Error::WindowUnknown`]. [`Error::Misuse`] if the window is shared or
    /// closed, or another context decrypted the request. [`Error::Malformed`] if the plaintext is
    /// not a request; its number is recorded all the same.
    #[inline]
    pub fn admit<'a>(&mut self, pending: Pending<'a>) -> Result<(Message<'a>, Reply), Error> {
        self.check_owner(pending.opened.context)?;
        self.record(&pending.opened, &pending.outer, pending.buffer)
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
        let sealed = self.seal(response, Half::Response(&mut reply), Extra::None, out);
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
        self.seal(notification, Half::Response(&mut reply), Extra::None, out)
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
        let response = unauthorized(head);
        let half = Half::Response(&mut challenge.into());
        self.seal(&response, half, Extra::Echo(&value), out)
    }

    #[inline(always)]
    fn verify_request<'a>(
        &mut self,
        request: &Message<'a>,
        mut ciphertext: Ciphertext<'_, 'a>,
    ) -> Result<(Message<'a>, Reply), Error> {
        match &self.open(request, None, &mut ciphertext) {
            Ok(opened) => self.record(opened, request, ciphertext.buffer),
            Err(error) => Err(*error),
        }
    }

    #[inline]
    fn hold_request<'a>(
        &self,
        request: &Message<'a>,
        mut ciphertext: Ciphertext<'_, 'a>,
    ) -> Result<Pending<'a>, Error> {
        Ok(Pending {
            opened: self.open(request, None, &mut ciphertext)?,
            outer: *request,
            buffer: ciphertext.buffer,
        })
    }

    /// RFC 8613 §8.2, steps 6 and 7: a request that decrypts is in the window, whatever its
    /// plaintext is. So is one that is challenged: the client repeats it, and its first copy must
    /// not be served later too.
    #[inline(always)]
    fn record<'a>(
        &mut self,
        opened: &Opened,
        outer: &Message<'a>,
        buffer: &'a [u8],
    ) -> Result<(Message<'a>, Reply), Error> {
        let Volatile { trust, window, .. } = &mut self.volatile;
        let is_known = match trust {
            Trust::Known => true,
            Trust::Unknown { .. } => false,
            Trust::Shared => return Err(Misuse::SharedWindow.into()),
            Trust::Closed => return Err(Misuse::Closed.into()),
        };
        let number = opened.partial_iv.number();
        if !window.accept(number) && is_known {
            return Err(Error::Replay);
        }
        let joined = opened.join(outer, buffer)?;
        let request = opened.binding(joined.observe);
        if let Trust::Unknown { echo } = trust {
            if !echo.is_some_and(|echo| joined.echoes(&echo)) {
                return Err(Error::WindowUnknown(Challenge(request)));
            }
            window.raise_floor(number + 1);
            *trust = Trust::Known;
        }
        Ok((joined.message, Reply::to(request)))
    }
}
