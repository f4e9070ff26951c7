//! Protecting a request and verifying its response (RFC 8613 §8.1 and §8.4).

use coap_wire::{Message, MessageMut};
use cose_core::crypto::Aead;

use super::Context;
use super::steps::{Extra, Half};
use crate::binding::{Binding, Observe, PartialIv};
use crate::object::Ciphertext;
use crate::{Error, Exchange, Seam};

impl<K: Aead, T: Seam> Context<K, T> {
    /// Protects a request, or a signaling message other than Pong, and uses up a sequence number.
    ///
    /// The result has the request's framing and token. Retransmit these same bytes.
    ///
    /// ```
    /// # use coap_wire::Message;
    /// # use oscore::{Context, Parameters, rustcrypto};
    /// # let parameters = Parameters::new(b"sixteen byte key", &[0], &[1]);
    /// # let mut client = Context::from_unused_keys(rustcrypto::derive(&parameters)?);
    /// let request = Message::parse(b"\x40\x01\x12\x34\xb4temp")?;
    /// let mut buffer = [0; 64];
    /// let (datagram, exchange) = client.protect_request(&request, &mut buffer)?;
    /// assert_eq!((datagram.len(), exchange.sequence_number()), (23, 0));
    /// # Ok::<(), oscore::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::LeaseNeeded`], [`Error::Exhausted`], [`Error::BufferTooSmall`], and
    /// [`Error::Misuse`] or [`Error::ProxyUriUnsupported`] for a message that cannot be protected.
    /// None of them changes the context.
    #[inline]
    pub fn protect_request<'b>(
        &mut self,
        request: &Message<'_>,
        out: &'b mut [u8],
    ) -> Result<(&'b mut [u8], Exchange), Error> {
        self.seal_request(request, Extra::None, out)
    }

    /// Protects a request with the Echo value that the response of `earlier` had, if it had one.
    ///
    /// Call it with the same request, under a new Message ID, when [`Exchange::needs_retry`].
    /// [`protect_challenge`](Self::protect_challenge) has an example.
    ///
    /// # Errors
    ///
    /// As for [`protect_request`](Self::protect_request).
    pub fn protect_retry<'b>(
        &mut self,
        earlier: &Exchange,
        request: &Message<'_>,
        out: &'b mut [u8],
    ) -> Result<(&'b mut [u8], Exchange), Error> {
        // RFC 9175 §2.3: a value goes back only in the context that it came in.
        let is_due = !earlier.echo.is_empty() && earlier.request.context == self.keys.tag;
        let extra = if is_due {
            Extra::Echo(&earlier.echo)
        } else {
            Extra::None
        };
        self.seal_request(request, extra, out)
    }

    /// Verifies a response into `out`, and leaves the protected message as it is.
    ///
    /// Use it with a [`Transform`](crate::Transform), or when more than one exchange has the token.
    /// Without a transform, `out` needs the length of the protected payload.
    ///
    /// # Errors
    ///
    /// As for [`unprotect_response`](Self::unprotect_response), and [`Error::BufferTooSmall`].
    #[inline]
    pub fn unprotect_response_into<'a>(
        &self,
        exchange: &mut Exchange,
        response: &Message<'a>,
        out: &'a mut [u8],
    ) -> Result<Message<'a>, Error> {
        let ciphertext = Ciphertext::copied(response.payload(), out);
        self.verify_response(exchange, response, ciphertext)
    }

    #[inline]
    fn seal_request<'b>(
        &mut self,
        request: &Message<'_>,
        extra: Extra<'_>,
        out: &'b mut [u8],
    ) -> Result<(&'b mut [u8], Exchange), Error> {
        let mut binding = Binding {
            context: self.keys.tag,
            partial_iv: PartialIv::ABSENT,
            observe: Observe::Absent,
        };
        let wire = self.seal(request, Half::Request(&mut binding), extra, out)?;
        Ok((wire, Exchange::new(binding)))
    }

    #[inline]
    fn verify_response<'a>(
        &self,
        exchange: &mut Exchange,
        response: &Message<'a>,
        mut ciphertext: Ciphertext<'_, 'a>,
    ) -> Result<Message<'a>, Error> {
        let opened = self.open(response, Some(exchange), &mut ciphertext);
        let opened = opened.as_ref().map_err(|error| *error)?;
        let joined = opened.join(response, ciphertext.buffer)?;
        exchange.record(opened.partial_iv, &joined)?;
        Ok(joined.message)
    }
}

impl<K: Aead> Context<K> {
    /// Verifies a response or a notification, and decrypts it in place.
    ///
    /// The result has the Inner options, and the Outer ones of Class I and U. A notification's
    /// Observe value is empty: only newer ones than the last are accepted. See the
    /// [crate's front page](crate) for an example.
    ///
    /// # Errors
    ///
    /// - [`Error::NotProtected`]: anyone may have sent it. A server's own OSCORE errors are such.
    /// - [`Error::Replay`]: the exchange is finished, or the notification is not the newest.
    /// - [`Error::Verification`], after which the payload is destroyed.
    /// - [`Error::Malformed`], [`Error::UnknownContext`], and [`Error::Misuse`] for the exchange of
    ///   another context.
    ///
    /// None of them ends the exchange, and none is a reason to register again at once.
    #[inline]
    pub fn unprotect_response<'a>(
        &self,
        exchange: &mut Exchange,
        response: MessageMut<'a>,
    ) -> Result<Message<'a>, Error> {
        let (head, payload) = response.into_parts();
        self.verify_response(exchange, &head, Ciphertext::in_place(payload))
    }
}
