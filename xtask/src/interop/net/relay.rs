//! A UDP relay between one client at a time and one server, which logs and may misbehave.

use std::net::{SocketAddr, UdpSocket};
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::Result;

/// How long a datagram is held back at most. It outlasts the next retransmission.
const MAX_DELAY_MILLIS: u64 = 80;

#[derive(Default)]
struct State {
    /// The client that sent last, and the server.
    ends: [Mutex<Option<SocketAddr>>; 2],
    /// Every datagram that came, lost or not.
    log: Mutex<Vec<Vec<u8>>>,
    /// How many were dropped, duplicated and held back.
    faults: [AtomicU32; 3],
    is_stopped: AtomicBool,
}

pub(super) struct Relay {
    pub(super) address: SocketAddr,
    state: Arc<State>,
}

impl Relay {
    /// Each datagram is dropped, duplicated and held back, each with a chance of `percent`.
    pub(super) fn start(server: SocketAddr, percent: u8, seed: u64) -> Result<Self> {
        let sockets = [
            UdpSocket::bind("127.0.0.1:0")?,
            UdpSocket::bind("127.0.0.1:0")?,
        ];
        let relay = Self {
            address: sockets[0].local_addr()?,
            state: Arc::default(),
        };
        relay.point_at(server);
        let mut random = fastrand::Rng::with_seed(seed);
        for (from, to) in [(0, 1), (1, 0)] {
            let pump = Pump {
                input: sockets[from].try_clone()?,
                output: sockets[to].try_clone()?,
                to,
                percent,
                random: random.fork(),
                state: Arc::clone(&relay.state),
            };
            pump.input
                .set_read_timeout(Some(Duration::from_millis(5)))?;
            thread::spawn(|| pump.run());
        }
        Ok(relay)
    }

    pub(super) fn point_at(&self, server: SocketAddr) {
        *self.state.ends[1].lock().unwrap() = Some(server);
    }

    pub(super) fn origin(&self) -> String {
        format!("coap://{}", self.address)
    }

    /// What has come since the last call.
    pub(super) fn take_log(&self) -> Vec<Vec<u8>> {
        std::mem::take(&mut self.state.log.lock().unwrap())
    }

    pub(super) fn faults(&self) -> [u32; 3] {
        self.state
            .faults
            .each_ref()
            .map(|count| count.load(Relaxed))
    }
}

impl Drop for Relay {
    fn drop(&mut self) {
        self.state.is_stopped.store(true, Relaxed);
    }
}

/// One direction.
struct Pump {
    input: UdpSocket,
    output: UdpSocket,
    to: usize,
    percent: u8,
    random: fastrand::Rng,
    state: Arc<State>,
}

impl Pump {
    fn run(mut self) {
        let (mut buffer, mut held) = ([0; 2048], Vec::new());
        while !self.state.is_stopped.load(Relaxed) {
            let received = self.input.recv_from(&mut buffer).ok();
            let state = Arc::clone(&self.state);
            // Under this lock, so that a request is logged before its response, and is not seen in
            // the log before it has been passed on.
            let mut log = state.log.lock().unwrap();
            if let Some((len, from)) = received {
                if self.to == 1 {
                    *state.ends[0].lock().unwrap() = Some(from);
                }
                log.push(buffer[..len].to_vec());
                let copies = 1 + usize::from(self.strikes(1));
                let copies = if self.strikes(0) { 0 } else { copies };
                for _ in 0..copies {
                    let delay = if self.strikes(2) {
                        self.random.u64(1..=MAX_DELAY_MILLIS)
                    } else {
                        0
                    };
                    held.push((
                        Instant::now() + Duration::from_millis(delay),
                        buffer[..len].to_vec(),
                    ));
                }
            }
            let (now, to) = (Instant::now(), *state.ends[self.to].lock().unwrap());
            for (_, datagram) in held.extract_if(.., |(due, _)| *due <= now) {
                // A datagram that cannot be sent is one more that is lost.
                let _ = to.map(|to| self.output.send_to(&datagram, to));
            }
        }
    }

    fn strikes(&mut self, fault: usize) -> bool {
        let strikes = self.random.u8(..100) < self.percent;
        self.state.faults[fault].fetch_add(strikes.into(), Relaxed);
        strikes
    }
}
