//! An open context, as the client and the server use it.

use std::fmt;
use std::sync::{Arc, Mutex};

use coap_wire::{Code, Message, OptionNumber};
use oscore::{Exchange, Fingerprint, Keys, Misuse, Observer, Reply};

use super::engine::{Engine, Verified};
use super::store::{Store, Verdict};
use crate::Error;
use crate::limits::DATABASE_TIMEOUT;
use crate::packet::Packet;
use crate::sync::{blocking, lock};

/// The most that OSCORE adds to a response: its option, the Inner code and marker, the tag, and an
/// Outer Observe.
pub(crate) const RESPONSE_OVERHEAD: usize = 32;

/// What a request adds to that, beyond its IDs: an Echo value, and the longer 'kid context' of a
/// re-derivation.
const ECHO_LEN: usize = 12;
const REDERIVATION_LEN: usize = 18;

/// What never changes about a context.
#[derive(Debug)]
pub(crate) struct Identity {
    pub(crate) recipient_id: Box<[u8]>,
    pub(crate) id_context: Option<Box<[u8]>>,
    /// The keys that no other context of a server may have.
    pub(crate) fingerprints: Vec<Fingerprint>,
    pub(crate) rederives: bool,
    pub(crate) request_overhead: usize,
}

impl Identity {
    pub(super) fn new<K, T>(keys: &Keys<K, T>, rederives: bool) -> Self {
        let ids_len = keys.sender_id().len() + keys.id_context().map_or(0, |id| 1 + id.len());
        let derived_len = if rederives { REDERIVATION_LEN } else { 0 };
        Self {
            recipient_id: keys.recipient_id().into(),
            id_context: keys.id_context().map(Into::into),
            fingerprints: vec![keys.sender_fingerprint(), keys.recipient_fingerprint()],
            rederives,
            request_overhead: RESPONSE_OVERHEAD + ECHO_LEN + ids_len + derived_len,
        }
    }
}

/// What to do with a request that has verified.
#[derive(Debug)]
pub(crate) enum Admission {
    Serve(Packet, Reply),
    /// It may be a replay. Send this protected message, and do nothing else.
    Answer(Packet),
}

pub(crate) struct Live {
    pub(crate) identity: Identity,
    /// Never held across an await. Whoever needs the store's lock too takes that one first.
    engine: Mutex<Box<dyn Engine>>,
    store: Store,
    /// Of the tasks that need a lease, one fetches it.
    renewing: tokio::sync::Mutex<()>,
}

impl Live {
    pub(super) fn new(
        identity: Identity,
        engine: impl Engine + 'static,
        store: Store,
    ) -> Arc<Self> {
        Arc::new(Self {
            identity,
            engine: Mutex::new(Box::new(engine)),
            store,
            renewing: tokio::sync::Mutex::new(()),
        })
    }

    /// With `earlier`, the request repeats one that was challenged.
    pub(crate) async fn protect_request(
        self: &Arc<Self>,
        request: &Packet,
        earlier: Option<&Exchange>,
    ) -> Result<(Packet, Exchange), Error> {
        // Processes send their leases in any order, and the peer's Echo recovery takes the number that
        // comes next for the highest that was ever sent.
        if matches!(self.store, Store::Shared(_)) {
            return Err(Error::Misuse(
                "a fleet's context can serve, but cannot send requests",
            ));
        }
        self.seal(|engine| engine.protect_request(request, earlier))
            .await
    }

    pub(crate) fn unprotect_response(
        &self,
        exchange: &mut Exchange,
        response: &Packet,
    ) -> Result<Packet, Error> {
        Ok(lock(&self.engine).unprotect_response(exchange, response)?)
    }

    /// The part of receiving a request that needs no waiting. [`admit`](Self::admit) is the rest.
    pub(crate) fn verify_request(&self, request: &Message<'_>) -> Result<Verified, oscore::Error> {
        let Store::Shared(store) = &self.store else {
            return lock(&self.engine).verify_request(request, false);
        };
        match lock(&self.engine).verify_request(request, true)? {
            Verified::Undecided { number, .. } if store.is_known_replay(number) => {
                Err(oscore::Error::Replay)
            }
            verified => Ok(verified),
        }
    }

    /// `request` is the protected request, as [`Framing::Plaintext`](coap_wire::Framing) has it.
    pub(crate) async fn admit(
        self: &Arc<Self>,
        verified: Verified,
        request: &[u8],
    ) -> Result<Admission, Error> {
        match verified {
            Verified::Fresh(request, reply) => Ok(Admission::Serve(request, reply)),
            Verified::Offer(offer) => Ok(Admission::Answer(offer)),
            Verified::Challenge(challenge) => {
                let challenge = self.seal(|engine| engine.protect_challenge(challenge));
                challenge.await.map(Admission::Answer)
            }
            Verified::Undecided { buffer_len, .. } => {
                Box::pin(self.ask_store(request, buffer_len)).await
            }
        }
    }

    pub(crate) async fn protect_response(
        self: &Arc<Self>,
        reply: Reply,
        response: &Packet,
    ) -> Result<Packet, Error> {
        let mut reply = Some(reply);
        self.seal(|engine| engine.protect_response(&mut reply, response))
            .await
    }

    pub(crate) async fn protect_notification(
        self: &Arc<Self>,
        observer: Observer,
        notification: &Packet,
    ) -> Result<Packet, Error> {
        self.seal(|engine| engine.protect_notification(observer, notification))
            .await
    }

    /// Stops the context, saves its window and its unused numbers, and unlocks its directory.
    pub(crate) async fn close(self: Arc<Self>) -> Result<(), Error> {
        blocking(move || {
            let ledger = match &self.store {
                Store::File(ledger) => lock(ledger).take(),
                _ => None,
            };
            lock(&self.engine).close(ledger)?;
            if let Store::Memory(directory) = &self.store {
                lock(directory).take();
            }
            Ok(())
        })
        .await
    }

    async fn ask_store(
        self: &Arc<Self>,
        request: &[u8],
        buffer_len: usize,
    ) -> Result<Admission, Error> {
        let Store::Shared(store) = &self.store else {
            return Err(oscore::Error::from(Misuse::WrongContext).into());
        };
        let request = Message::parse_plaintext(request).map_err(oscore::Error::from)?;
        let mut buffer = vec![0; buffer_len];
        let pending = lock(&self.engine).decrypt_request(&request, &mut buffer)?;
        match store.admit(&pending).await? {
            Verdict::Replay => Err(oscore::Error::Replay.into()),
            Verdict::Fresh => {
                let (request, reply) = pending.assume_not_replayed()?;
                Ok(Admission::Serve(Packet::from(&request), reply))
            }
            Verdict::Challenge(echo) => {
                let mut challenge = Packet::new(Code::UNAUTHORIZED);
                challenge.set(OptionNumber::ECHO, echo);
                let challenge = self.protect_response(pending.challenge().into(), &challenge);
                challenge.await.map(Admission::Answer)
            }
        }
    }

    /// Makes a call that may need a sequence number.
    async fn seal<R>(
        self: &Arc<Self>,
        mut call: impl FnMut(&mut dyn Engine) -> Result<R, oscore::Error>,
    ) -> Result<R, Error> {
        loop {
            let result = call(lock(&self.engine).as_mut());
            match result {
                Err(oscore::Error::LeaseNeeded) => {}
                other => return Ok(other?),
            }
            Box::pin(self.renew()).await?;
        }
    }

    async fn renew(self: &Arc<Self>) -> Result<(), Error> {
        let Store::Shared(store) = &self.store else {
            let _turn = self.renewing.lock().await;
            let this = Arc::clone(self);
            return blocking(move || this.renew_from_file()).await;
        };
        let turn = tokio::time::timeout(DATABASE_TIMEOUT, self.renewing.lock()).await;
        let _turn = turn.map_err(|_| Error::database("no lease came in time"))?;
        if lock(&self.engine).needs_lease() {
            let lease = store.lease().await?;
            lock(&self.engine).add_lease(lease)?;
        }
        Ok(())
    }

    fn renew_from_file(&self) -> Result<(), Error> {
        let Store::File(ledger) = &self.store else {
            return Err(oscore::Error::Exhausted.into());
        };
        let mut ledger = lock(ledger);
        let ledger = ledger.as_mut().ok_or(oscore::Error::from(Misuse::Closed))?;
        if lock(&self.engine).needs_lease() {
            let lease = ledger.lease()?;
            lock(&self.engine).add_lease(lease)?;
        }
        Ok(())
    }
}

impl fmt::Debug for Live {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.identity.fmt(f)
    }
}
