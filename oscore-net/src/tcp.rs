//! CoAP over TCP: frames and signaling (RFC 8323 §3 and §5).

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use coap_wire::{Code, Framing, Message, OptionNumber, tcp_frame_len};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::net::tcp::{OwnedReadHalf, OwnedWriteHalf};
use tokio::sync::mpsc;

use crate::Error;
use crate::block::BASE_MESSAGE_LEN;
use crate::limits::{MAX_MESSAGE_LEN, MAX_PIPELINED, MAX_TOKEN_LEN, WRITE_TIMEOUT};
use crate::packet::Packet;

const MAX_MESSAGE_SIZE: OptionNumber = OptionNumber::new(2);
const BLOCK_WISE_TRANSFER: OptionNumber = OptionNumber::new(4);
const EXTENDED_TOKEN_LENGTH: OptionNumber = OptionNumber::new(6);
const BAD_CSM_OPTION: OptionNumber = OptionNumber::new(2);

/// How much is read at a time. The buffer grows with what arrives, not with what is announced.
const READ_LEN: usize = 2048;

/// Starts a connection. The future writes its frames, until the last [`Sender`] and the [`Reader`]
/// are dropped or the peer stops reading.
pub(crate) fn start(stream: TcpStream) -> (Sender, Reader, impl Future<Output = ()>) {
    // Without it a frame only waits longer.
    let _ = stream.set_nodelay(true);
    let (read, write) = stream.into_split();
    let (frames, queue) = mpsc::channel(MAX_PIPELINED);
    let sender = Sender {
        frames,
        max_message_len: Arc::new(BASE_MESSAGE_LEN.into()),
    };
    let mut csm = Packet::new(Code::CSM);
    let uint = |len| u32::try_from(len).unwrap_or(u32::MAX);
    csm.set_uint(MAX_MESSAGE_SIZE, uint(MAX_MESSAGE_LEN));
    csm.set(BLOCK_WISE_TRANSFER, []);
    csm.set_uint(EXTENDED_TOKEN_LENGTH, uint(MAX_TOKEN_LEN));
    sender.try_send(&[], &csm);
    let reader = Reader {
        stream: read,
        buffer: Vec::new(),
        sender: sender.clone(),
        has_csm: false,
    };
    (sender, reader, write_frames(write, queue))
}

async fn write_frames(mut stream: OwnedWriteHalf, mut queue: mpsc::Receiver<Vec<u8>>) {
    while let Some(frame) = queue.recv().await {
        let written = tokio::time::timeout(WRITE_TIMEOUT, stream.write_all(&frame)).await;
        if !matches!(written, Ok(Ok(()))) {
            return;
        }
    }
}

/// The sending half of a connection.
#[derive(Clone, Debug)]
pub(crate) struct Sender {
    frames: mpsc::Sender<Vec<u8>>,
    max_message_len: Arc<AtomicUsize>,
}

impl Sender {
    /// The peer's Max-Message-Size.
    pub(crate) fn max_message_len(&self) -> usize {
        self.max_message_len.load(Ordering::Relaxed)
    }

    /// Waits for room for one frame.
    pub(crate) async fn reserve(&self) -> Result<Place, Error> {
        let permit = self.frames.clone().reserve_owned().await;
        permit.map(Place).map_err(|_| Error::Disconnected)
    }

    pub(crate) async fn send(&self, token: &[u8], packet: &Packet) -> Result<(), Error> {
        self.reserve().await?.send(token, packet)
    }

    /// Sends a frame if there is room for it now.
    pub(crate) fn try_send(&self, token: &[u8], packet: &Packet) {
        if let Ok(frame) = packet.encode(Framing::Tcp, token) {
            let _ = self.frames.try_send(frame);
        }
    }
}

/// Room for one frame in a connection's queue.
#[derive(Debug)]
pub(crate) struct Place(mpsc::OwnedPermit<Vec<u8>>);

impl Place {
    pub(crate) fn send(self, token: &[u8], packet: &Packet) -> Result<(), Error> {
        self.0.send(packet.encode(Framing::Tcp, token)?);
        Ok(())
    }
}

/// What a connection brings.
#[derive(Debug)]
pub(crate) enum Event {
    /// A request or a response, with its token.
    Message(Vec<u8>, Packet),
    /// The peer wants no new requests, and will answer those that it has.
    Release,
}

/// The receiving half of a connection. It deals with signaling.
#[derive(Debug)]
pub(crate) struct Reader {
    stream: OwnedReadHalf,
    buffer: Vec<u8>,
    sender: Sender,
    has_csm: bool,
}

impl Reader {
    /// `None` when the connection has ended, or has been aborted for a breach of the protocol.
    pub(crate) async fn next(&mut self) -> Option<Event> {
        loop {
            let (token, packet) = self.read_frame().await?;
            let critical = packet.options().find(|(number, _)| number.is_critical());
            match (packet.code, critical) {
                (Code::EMPTY, _) => {}
                (Code::ABORT, _) => return None,
                (code, Some((number, _))) if code.is_signaling() => {
                    let mut abort = Packet::error(Code::ABORT, "Unknown critical option");
                    if code == Code::CSM {
                        abort.set_uint(BAD_CSM_OPTION, number.get());
                    }
                    self.sender.try_send(&[], &abort);
                    return None;
                }
                (Code::CSM, _) => {
                    self.has_csm = true;
                    if let Some(len) = packet.uint(MAX_MESSAGE_SIZE) {
                        let len = len.try_into().unwrap_or(usize::MAX);
                        self.sender.max_message_len.store(len, Ordering::Relaxed);
                    }
                }
                _ if !self.has_csm => return self.abort("The first message must be a CSM".into()),
                _ if token.len() > MAX_TOKEN_LEN => {
                    return self.abort(format!("A token has at most {MAX_TOKEN_LEN} bytes"));
                }
                (Code::PING, _) => self
                    .sender
                    .send(&token, &Packet::new(Code::PONG))
                    .await
                    .ok()?,
                (Code::RELEASE, _) => return Some(Event::Release),
                (code, _) if code.is_request() || code.is_response() => {
                    return Some(Event::Message(token, packet));
                }
                _ => {}
            }
        }
    }

    async fn read_frame(&mut self) -> Option<(Vec<u8>, Packet)> {
        loop {
            let frame = match tcp_frame_len(&self.buffer) {
                Ok(Some(len)) if len > MAX_MESSAGE_LEN => {
                    return self.abort(format!("A message has at most {MAX_MESSAGE_LEN} bytes"));
                }
                Ok(len) => len.and_then(|len| self.buffer.get(..len)),
                Err(error) => return self.abort(error.to_string()),
            };
            if let Some(frame) = frame {
                let parts = match Message::parse_tcp(frame) {
                    Ok(message) => (message.token().to_vec(), Packet::from(&message)),
                    Err(error) => return self.abort(error.to_string()),
                };
                self.buffer.drain(..frame.len());
                return Some(parts);
            }
            self.buffer.reserve_exact(READ_LEN);
            let read = self.stream.read_buf(&mut self.buffer).await;
            read.ok().filter(|len| *len > 0)?;
        }
    }

    fn abort<T>(&self, diagnostic: String) -> Option<T> {
        tracing::debug!(diagnostic, "aborting a connection");
        let abort = Packet::error(Code::ABORT, diagnostic);
        self.sender.try_send(&[], &abort);
        None
    }
}
