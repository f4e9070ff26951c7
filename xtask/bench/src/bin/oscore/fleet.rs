//! The server's two steps, on a table of one context and on a table of a million.
//!
//! A request is accepted only once, so `race` cannot repeat it. Each batch is protected before the
//! clock starts, and its responses are verified after the clock has stopped.

use std::sync::Barrier;
use std::thread;
use std::time::{Duration, Instant};

use bench::{Report, Target, peak_heap};
use oscore::coap_wire::{Message, MessageMut};
use oscore::{Exchange, rustcrypto};

use crate::{SHORT, ours};

const PEERS: usize = 1_000_000;

/// Short enough to fall between two interruptions of a busy machine.
const BATCH: usize = 1_000;

/// So many that the time for a thread to wake does not count.
const THREAD_BATCH: usize = 20_000;

const ROUNDS: usize = 200;
const THREAD_ROUNDS: usize = 20;

type Table = oscore::Table<rustcrypto::Key>;

pub fn rows(report: &mut Report) {
    let (lonely, mut only) = (Table::new(), Vec::new());
    enrol(&lonely, &mut only, 1);
    let (crowded, mut all) = (Table::new(), Vec::with_capacity(PEERS));
    let bytes = peak_heap(|| enrol(&crowded, &mut all, PEERS));

    let (mut only, mut everyone) = (Clients::new(&mut only), Clients::new(&mut all));
    let [one, million] = best(ROUNDS, || {
        let one = serve(&lonely, &mut [&mut only], BATCH);
        [one, serve(&crowded, &mut [&mut everyone], BATCH)]
    });
    let work = "OSCORE server, 16 B, a million contexts";
    let target = Target::AtMost(3.0);
    report.ratio(work, ("a million", million), ("one", one), target);
    let each = bytes as f64 / PEERS as f64;
    report.row(work, "bytes of heap a context", each, Target::AtMost(640.0));

    let (left, right) = all.split_at_mut(PEERS / 2);
    let (mut left, mut right) = (Clients::new(left), Clients::new(right));
    let [one, two] = best(THREAD_ROUNDS, || {
        let one = serve(&crowded, &mut [&mut left], THREAD_BATCH);
        let two = serve(&crowded, &mut [&mut left, &mut right], THREAD_BATCH);
        [one, two]
    });
    let (work, target) = ("The same, sharing the table", Target::AtLeast(1.7));
    report.ratio(work, ("one thread", one), ("two threads", two), target);
}

fn enrol(table: &Table, clients: &mut Vec<rustcrypto::Context>, count: usize) {
    for index in 0..count {
        let salt = index.to_le_bytes();
        let [client, server] = ours::pair(&salt[..3], &salt);
        table.insert(server, ()).unwrap();
        clients.push(client);
    }
}

fn best(rounds: usize, mut round: impl FnMut() -> [f64; 2]) -> [f64; 2] {
    (0..rounds).fold([f64::INFINITY; 2], |[first, second], _| {
        let times = round();
        [first.min(times[0]), second.min(times[1])]
    })
}

/// Serves `count` requests of each group on a thread of its own. Returns nanoseconds a request.
fn serve(table: &Table, groups: &mut [&mut Clients<'_>], count: usize) -> f64 {
    let mut batches: Vec<_> = groups.iter_mut().map(|group| group.ask(count)).collect();
    let ready = Barrier::new(batches.len());
    let spans: Vec<_> = thread::scope(|scope| {
        let ready = &ready;
        let threads = batches.iter_mut().map(|batch| {
            scope.spawn(move || {
                ready.wait();
                let start = Instant::now();
                batch.iter_mut().for_each(|call| call.serve(table));
                start..Instant::now()
            })
        });
        let threads: Vec<_> = threads.collect();
        threads.into_iter().map(|t| t.join().unwrap()).collect()
    });
    for (group, batch) in groups.iter().zip(batches) {
        group.check(batch);
    }
    let start = spans.iter().map(|span| span.start).min().unwrap();
    let span: Duration = spans.iter().map(|span| span.end - start).max().unwrap();
    span.as_secs_f64() * 1e9 / (count * groups.len()) as f64
}

/// Clients, who take turns at random.
struct Clients<'a> {
    contexts: &'a mut [rustcrypto::Context],
    random: u64,
}

impl<'a> Clients<'a> {
    fn new(contexts: &'a mut [rustcrypto::Context]) -> Self {
        let random = contexts.len() as u64;
        Self { contexts, random }
    }

    fn ask(&mut self, count: usize) -> Vec<Call> {
        let request = ours::request(1, SHORT);
        let request = Message::parse(&request).unwrap();
        let call = |_| {
            // Knuth's linear congruential generator for MMIX.
            self.random = self.random.wrapping_mul(6_364_136_223_846_793_005);
            self.random = self.random.wrapping_add(1_442_695_040_888_963_407);
            let client = (self.random >> 33) as usize % self.contexts.len();
            let mut datagram = [0; 64];
            let sent = self.contexts[client].protect_request(&request, &mut datagram);
            let (wire, exchange) = sent.unwrap();
            Call {
                len: wire.len(),
                datagram,
                client,
                exchange,
            }
        };
        (0..count).map(call).collect()
    }

    fn check(&self, batch: Vec<Call>) {
        for mut call in batch {
            let wire = MessageMut::parse(&mut call.datagram[..call.len]).unwrap();
            let response = self.contexts[call.client].unprotect_response(&mut call.exchange, wire);
            ours::check(&response.unwrap(), SHORT);
        }
    }
}

/// A request, and then its response.
struct Call {
    datagram: [u8; 64],
    len: usize,
    client: usize,
    exchange: Exchange,
}

impl Call {
    fn serve(&mut self, table: &Table) {
        let (received, mut plaintext) = (self.datagram, [0; 64]);
        let wire = Message::parse(&received[..self.len]).unwrap();
        let (peer, pending) = table.decrypt_request(&wire, &mut plaintext).unwrap();
        let mut context = peer.lock();
        let (request, reply) = context.admit(pending).unwrap();
        let response = ours::serve(&request, SHORT);
        let wire = context.protect_response(reply, &response, &mut self.datagram);
        self.len = wire.unwrap().len();
    }
}
