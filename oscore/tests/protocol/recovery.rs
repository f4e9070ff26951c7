//! RFC 8613 Appendix B: leases, Echo and re-derivation.

use coap_wire::{Code, Message, OptionNumber};
use oscore::rederive::{Initiator, KeySource, MAX_OFFERS, Outcome, Responder};
use oscore::rustcrypto::{Context, Keys, derive};
use oscore::{Error, Exchange, Lease, Misuse, Parameters, ReplayWindow, Stateful, SystemRng};

use crate::ends::*;

/// A server after a crash: it has a lease from 32, and no window.
fn restarted() -> Context {
    let mut server = Context::resume(derive(&C1.mirrored()).unwrap());
    server
        .add_lease(Lease::assume_durable(server.fingerprint(), 32..64))
        .unwrap();
    server
}

fn challenge(server: &mut Context, wire: &[u8]) -> Vec<u8> {
    let Some(Error::WindowUnknown(challenge)) = refusal(server, wire) else {
        panic!("the request was not challenged");
    };
    let request = Message::parse(wire).unwrap();
    let head = request.in_reply_to(&request);
    server
        .protect_challenge(challenge, &head, &mut SystemRng, &mut [0; 64])
        .unwrap()
        .to_vec()
}

fn retry(client: &mut Context, earlier: &Exchange) -> (Vec<u8>, Exchange) {
    assert!(earlier.needs_retry());
    let mut out = [0; 128];
    let request = Message::parse(&C4_PLAIN).unwrap();
    let (wire, exchange) = client.protect_retry(earlier, &request, &mut out).unwrap();
    (wire.to_vec(), exchange)
}

/// Sends C.4's request, takes the challenge, and returns the request and its retry.
fn challenged(client: &mut Context, server: &mut Context) -> [Vec<u8>; 2] {
    let (wire, mut exchange) = send(client, &C4_PLAIN);
    read(client, &mut exchange, &challenge(server, &wire)).unwrap();
    [wire, retry(client, &exchange).0]
}

#[test]
fn nothing_is_sent_beyond_a_lease_and_no_lease_goes_back() {
    let mut client = Context::resume(derive(&C1).unwrap());
    let key = client.fingerprint();
    let mut numbers = Vec::new();
    for lease in [5..7, 7..8, 20..21] {
        assert_eq!(
            try_send(&mut client, &C4_PLAIN).err(),
            Some(Error::LeaseNeeded)
        );
        client.add_lease(Lease::assume_durable(key, lease)).unwrap();
        while client.numbers_left() > 0 {
            numbers.push(send(&mut client, &C4_PLAIN).1.sequence_number());
        }
    }
    assert_eq!(numbers, [5, 6, 7, 20]);
    assert_eq!(
        client.add_lease(Lease::assume_durable(key, 20..30)),
        Err(Misuse::OldLease.into())
    );
}

#[test]
fn a_closed_context_neither_sends_nor_accepts_nor_reopens() {
    let mut server = pair().1;
    assert_eq!(refusal(&mut server, &C4), None);
    let state = server.close();
    assert!(!state.window().unwrap().is_new(20));
    assert_eq!(
        refusal(&mut server, &numbered(21)),
        Some(Misuse::Closed.into())
    );
    assert_eq!(
        try_send(&mut server, &C4_PLAIN).err(),
        Some(Misuse::Closed.into())
    );
    assert_eq!(
        server.assume_window(&ReplayWindow::default()),
        Err(Misuse::InUse.into())
    );
}

#[test]
fn after_a_restart_c4_gets_a_protected_echo_with_the_servers_own_partial_iv() {
    let mut client = client_at(20);
    let (_, mut exchange) = send(&mut client, &C4_PLAIN);
    let wire = challenge(&mut restarted(), &C4);
    assert_eq!(option(&wire, OptionNumber::OSCORE), Some(&[1, 32][..]));
    assert_eq!(option(&wire, OptionNumber::ECHO), None);

    let plain = read(&client, &mut exchange, &wire).unwrap();
    let response = Message::parse(&plain).unwrap();
    let options: Vec<_> = response
        .options()
        .map(|o| (o.number, o.value.len()))
        .collect();
    assert_eq!(
        (response.code(), response.payload()),
        (Code::UNAUTHORIZED, &[][..])
    );
    assert_eq!(options, [(OptionNumber::ECHO, 8)]);
}

#[test]
fn the_retry_has_a_new_partial_iv_and_becomes_the_windows_lower_limit() {
    let (mut client, mut server) = (client_at(20), restarted());
    let [_, again] = challenged(&mut client, &mut server);
    assert_eq!(option(&again, OptionNumber::OSCORE), Some(&[9, 21][..]));
    assert_eq!(refusal(&mut server, &again), None);
    for old in [again, numbered(20), numbered(19)] {
        assert_eq!(refusal(&mut server, &old), Some(Error::Replay));
    }
    assert_eq!(refusal(&mut server, &numbered(22)), None);
}

#[test]
fn an_echo_from_before_the_restart_or_from_outside_proves_nothing() {
    let mut client = client_at(20);
    let [_, stale] = challenged(&mut client, &mut restarted());
    let mut server = restarted();
    challenge(&mut server, &stale);
    challenge(&mut server, &stale);

    let (wire, mut exchange) = send(&mut client, &C4_PLAIN);
    let response = read(&client, &mut exchange, &challenge(&mut server, &wire)).unwrap();
    let echo = option(&response, OptionNumber::ECHO).unwrap();
    challenge(&mut server, &with_options(&C4, &[(252, echo)]));
}

#[test]
fn a_challenged_request_is_not_served_later_beside_its_retry() {
    let (mut client, mut server) = (client_at(20), restarted());
    let [_, first_retry] = challenged(&mut client, &mut server);
    let [second, second_retry] = challenged(&mut client, &mut server);
    assert_eq!(refusal(&mut server, &first_retry), None);
    assert_eq!(refusal(&mut server, &second), Some(Error::Replay));
    assert_eq!(refusal(&mut server, &second_retry), None);
}

#[test]
fn a_failing_rng_sends_no_challenge() {
    let mut server = restarted();
    let Some(Error::WindowUnknown(challenge)) = refusal(&mut server, &C4) else {
        panic!()
    };
    let mut rng = |_: &mut [u8]| Err(cose_core::Error::Provider("no entropy"));
    let head = Message::new(CON, Code::EMPTY);
    assert!(
        server
            .protect_challenge(challenge, &head, &mut rng, &mut [0; 64])
            .is_err()
    );
    let zeros = send(
        &mut client_at(21),
        &with_options(&C4_PLAIN, &[(252, &[0; 8])]),
    )
    .0;
    assert!(matches!(
        refusal(&mut server, &zeros),
        Some(Error::WindowUnknown(_))
    ));
}

type Source = KeySource<'static, fn(&Parameters<'_>) -> Result<Keys, Error>>;

fn source(parameters: Parameters<'static>) -> Source {
    KeySource::new(parameters, derive)
}

struct Client {
    source: Source,
    initiator: Initiator,
    context: Context,
}

impl Client {
    fn new(parameters: Parameters<'static>, context: Option<Context>) -> Self {
        let source = source(parameters);
        Self {
            context: context.unwrap_or_else(|| source.first_context(&mut SystemRng).unwrap()),
            initiator: Initiator::new(),
            source,
        }
    }

    fn read(&mut self, exchange: &mut Exchange, wire: &[u8]) -> Result<Code, Error> {
        let (response, mut out) = (Message::parse(wire)?, [0; 64]);
        let Self {
            source,
            initiator,
            context,
        } = self;
        let read = initiator.unprotect_response(
            source,
            context,
            exchange,
            &response,
            &mut SystemRng,
            &mut out,
        );
        read.map(|response| response.code())
    }

    /// Runs the protocol, and returns request #1, response #1 and request #2.
    fn run(&mut self, server: &mut Server) -> [Vec<u8>; 3] {
        let (first, mut exchange) = send(&mut self.context, &C4_PLAIN);
        let offer = server.answer(&first).unwrap();
        assert_eq!(self.read(&mut exchange, &offer), Ok(Code::UNAUTHORIZED));
        let (second, mut exchange) = retry(&mut self.context, &exchange);
        assert_eq!(
            self.read(&mut exchange, &server.answer(&second).unwrap()),
            Ok(Code::CONTENT)
        );
        [first, offer, second]
    }
}

struct Server {
    source: Source,
    responder: Responder,
    context: Option<Context>,
    served: usize,
}

impl Server {
    fn new(client: Parameters<'static>) -> Self {
        Self {
            source: source(client.mirrored()),
            responder: Responder::new(),
            context: None,
            served: 0,
        }
    }

    fn answer(&mut self, wire: &[u8]) -> Result<Vec<u8>, Error> {
        let (request, mut out) = (Message::parse(wire)?, [0; 128]);
        let reply = match self.context.as_mut().map(|context| receive(context, wire)) {
            Some(Ok((_, reply))) => reply,
            Some(Err(Error::Replay)) => return Err(Error::Replay),
            _ => match self.responder.process(&self.source, &request, &mut out)? {
                Outcome::Established(context, _, reply) => {
                    self.context = Some(context);
                    reply
                }
                Outcome::Offer(offer) => {
                    let wire = self.responder.protect_offer(
                        &self.source,
                        &offer,
                        &request,
                        &mut SystemRng,
                        &mut out,
                    );
                    return Ok(wire?.to_vec());
                }
            },
        };
        self.served += 1;
        Ok(answer(self.context.as_mut().unwrap(), reply, &C7_PLAIN))
    }
}

/// The content of the byte string in the 'kid context'.
fn wrapped(wire: &[u8]) -> Vec<u8> {
    let option = oscore::unverified_option(&Message::parse(wire).unwrap()).unwrap();
    let (head, content) = option.kid_context().unwrap().split_first().unwrap();
    assert_eq!(usize::from(*head), 0x40 + content.len());
    content.to_vec()
}

#[test]
fn rederivation_uses_the_id_contexts_of_figure_14() {
    let (mut client, mut server) = (Client::new(C1, None), Server::new(C1));
    let [first, offer, second] = client.run(&mut server);
    let [r1, r2, id3] = [&first, &offer, &second].map(|wire| wrapped(wire));
    assert_eq!(
        (r1.len(), r2.len(), id3.len(), &id3[..8]),
        (8, 8, 16, &r2[..])
    );
    assert_eq!(server.served, 1);

    // Each message is the one that an ordinary context with that ID Context makes.
    let payload = |wire: &[u8]| Message::parse(wire).unwrap().payload().to_vec();
    for (id_context, wire) in [(&r1, &first), (&id3, &second)] {
        let (ordinary, _) = send(&mut fresh(C1.with_id_context(id_context)), &C4_PLAIN);
        assert_eq!(payload(&ordinary), payload(wire));
    }
    let id2 = [r2, r1].concat();
    let (ordinary, _) = send(&mut fresh(C1.with_id_context(&id2)), &C4_PLAIN);
    let mut second_context = fresh(C1.with_id_context(&id2).mirrored());
    let (_, reply) = receive(&mut second_context, &ordinary).unwrap();
    let unauthorized = datagram(Code::UNAUTHORIZED, &[], b"");
    assert_eq!(
        payload(&answer(
            &mut second_context,
            reply.with_partial_iv(),
            &unauthorized
        )),
        payload(&offer)
    );
}

#[test]
fn either_end_can_lose_its_state_again_and_again() {
    let mut unsent = fresh(C3);
    unsent.set_sends_id_context(false);
    for (parameters, context) in [(C1, fresh(C1)), (C3, fresh(C3)), (C3, unsent)] {
        let mut client = Client::new(parameters, Some(context));
        client.run(&mut Server::new(parameters));
        let mut server = Server::new(parameters);
        client.run(&mut server);
        Client::new(parameters, None).run(&mut server);
        assert_eq!(server.served, 2);
    }
}

#[test]
fn no_message_of_a_run_can_be_replayed() {
    let (mut client, mut server) = (Client::new(C1, None), Server::new(C1));
    let [first, offer, second] = client.run(&mut server);
    assert_eq!(server.answer(&second), Err(Error::Replay));
    assert_ne!(wrapped(&server.answer(&first).unwrap()), wrapped(&offer));

    let (wire, mut exchange) = send(&mut client.context, &C4_PLAIN);
    assert_eq!(client.read(&mut exchange, &offer), Err(Error::Verification));
    assert_eq!(
        client.read(&mut exchange, &server.answer(&wire).unwrap()),
        Ok(Code::CONTENT)
    );

    // Neither after a later run, nor after a restart.
    Client::new(C1, None).run(&mut server);
    for server in [&mut server, &mut Server::new(C1)] {
        let served = server.served;
        server.answer(&second).unwrap();
        assert_eq!(server.served, served);
    }
}

#[test]
fn requests_in_flight_together_end_in_one_context() {
    let (mut client, mut server) = (Client::new(C1, None), Server::new(C1));
    let sent = [(); 3].map(|()| send(&mut client.context, &C4_PLAIN));
    let offers = sent.map(|(wire, exchange)| (server.answer(&wire).unwrap(), exchange));
    for (offer, mut exchange) in offers {
        client.read(&mut exchange, &offer).unwrap();
        let (wire, mut exchange) = retry(&mut client.context, &exchange);
        assert_eq!(
            client.read(&mut exchange, &server.answer(&wire).unwrap()),
            Ok(Code::CONTENT)
        );
    }
}

#[test]
fn an_offer_that_was_pushed_out_starts_another_run() {
    let (mut client, mut server) = (Client::new(C1, None), Server::new(C1));
    let (first, mut exchange) = send(&mut client.context, &C4_PLAIN);
    client
        .read(&mut exchange, &server.answer(&first).unwrap())
        .unwrap();
    (0..MAX_OFFERS).for_each(|_| drop(server.answer(&first)));
    client.run(&mut server);
}

#[test]
fn rederivation_needs_the_secret_and_an_honest_derive() {
    let mut stranger = Client::new(Parameters::new(b"another secret", &[], &[1]), None);
    let (wire, _) = send(&mut stranger.context, &C4_PLAIN);
    assert_eq!(Server::new(C1).answer(&wire), Err(Error::Verification));

    let constant = KeySource::new(C1, |_: &Parameters<'_>| derive(&C1));
    assert!(matches!(
        constant.first_context(&mut SystemRng),
        Err(Error::Misuse(_))
    ));
}
