//! A client's socket for one server or proxy, and the matching of responses by token (RFC 7252 §5.3).

use std::collections::HashMap;
use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::{Arc, Mutex};

use coap_wire::{Code, Message};
use tokio::net::{TcpStream, UdpSocket};

use tokio::sync::broadcast::{self, error::RecvError};
use tokio_util::task::AbortOnDropHandle;

use crate::block::BASE_MESSAGE_LEN;
use crate::codec::Codec;
use crate::limits::{MAX_MESSAGE_LEN, MAX_UNREAD_NOTIFICATIONS, MAX_UNVERIFIED_REMEMBERED};
use crate::message_layer::{Delivery, Parameters};
use crate::origin::{Origin, Protocol};
use crate::packet::{MAX_HEADER_LEN, Packet};
use crate::sync::lock;
use crate::udp::Turn;
use crate::{Error, random, tcp, udp};

/// After this many requests a UDP port has few Message IDs left, and a new one takes over.
const REQUESTS_PER_PORT: u32 = 60_000;

type Token = [u8; 8];

#[derive(Debug)]
pub(super) struct Link {
    transport: Transport,
    mailboxes: Arc<Mailboxes>,
    /// Held from the protection of a request until it has arrived. That keeps NSTART at 1, and
    /// sequence numbers in order, so that no retransmission falls behind the server's window.
    turn: Arc<tokio::sync::Mutex<()>>,
    requests: AtomicU32,
    _receiver: AbortOnDropHandle<()>,
}

#[derive(Debug)]
enum Transport {
    Udp(Arc<udp::Socket>, SocketAddr),
    Tcp(tcp::Sender),
}

#[derive(Debug)]
struct Mailboxes {
    /// Absent once the connection has ended.
    by_token: Mutex<Option<HashMap<Token, broadcast::Sender<Packet>>>>,
    is_retired: AtomicBool,
}

impl Mailboxes {
    fn find(&self, token: &[u8]) -> Option<broadcast::Sender<Packet>> {
        lock(&self.by_token).as_ref()?.get(token).cloned()
    }

    fn deliver(&self, token: &[u8], response: Packet) {
        if let Some(mailbox) = self.find(token) {
            let _ = mailbox.send(response);
        }
    }
}

impl Link {
    pub(super) async fn open(
        hop: &Origin,
        parameters: Parameters,
        codec: &Codec,
    ) -> Result<Arc<Self>, Error> {
        let protocol = hop.protocol()?;
        let mailboxes = Arc::new(Mailboxes {
            by_token: Mutex::new(Some(HashMap::new())),
            is_retired: AtomicBool::new(false),
        });
        let opened = async {
            let addresses = hop.resolve().await?;
            match protocol {
                Protocol::Udp => {
                    open_udp(
                        &addresses,
                        parameters,
                        codec.clone(),
                        Arc::clone(&mailboxes),
                    )
                    .await
                }
                Protocol::Tcp => open_tcp(&addresses, Arc::clone(&mailboxes)).await,
            }
        };
        let action = format!("cannot reach {:?}", hop.host);
        let (transport, receiver) = opened.await.map_err(Error::io(action))?;
        Ok(Arc::new(Self {
            transport,
            mailboxes,
            turn: Arc::default(),
            requests: AtomicU32::new(0),
            _receiver: receiver,
        }))
    }

    /// Whether new requests should take another link.
    pub(super) fn is_retired(&self) -> bool {
        self.mailboxes.is_retired.load(Ordering::Relaxed)
    }

    pub(super) const fn is_reliable(&self) -> bool {
        matches!(self.transport, Transport::Tcp(_))
    }

    /// The bytes that the options and the payload of a request may take.
    pub(super) fn room(&self) -> usize {
        let len = match &self.transport {
            Transport::Udp(..) => BASE_MESSAGE_LEN,
            Transport::Tcp(sender) => sender.max_message_len(),
        };
        len.saturating_sub(MAX_HEADER_LEN + size_of::<Token>())
    }
}

type Opened = (Transport, AbortOnDropHandle<()>);

async fn open_udp(
    addresses: &[SocketAddr],
    parameters: Parameters,
    codec: Codec,
    mailboxes: Arc<Mailboxes>,
) -> io::Result<Opened> {
    let server = *addresses.first().ok_or(io::ErrorKind::AddrNotAvailable)?;
    let local: IpAddr = match (server.is_ipv4(), server.ip().is_loopback()) {
        (true, true) => Ipv4Addr::LOCALHOST.into(),
        (true, false) => Ipv4Addr::UNSPECIFIED.into(),
        (false, true) => Ipv6Addr::LOCALHOST.into(),
        (false, false) => Ipv6Addr::UNSPECIFIED.into(),
    };
    let socket = UdpSocket::bind((local, 0)).await?;
    let socket = udp::Socket::new(socket, parameters, codec, MAX_UNVERIFIED_REMEMBERED).await?;
    let transport = Transport::Udp(Arc::clone(&socket), server);
    let receiver = tokio::spawn(async move {
        let wanted = |from: SocketAddr, message: &Message<'_>| {
            (from.ip(), from.port()) == (server.ip(), server.port())
                && message.code().is_response()
                && mailboxes.find(message.token()).is_some()
        };
        let deliver = |_, delivery: Delivery<'_>, _| {
            if let Delivery::Response(response) = delivery {
                mailboxes.deliver(response.token(), Packet::from(&response));
            }
        };
        tokio::join!(socket.run_receiver(wanted, deliver), socket.run_timer());
    });
    Ok((transport, AbortOnDropHandle::new(receiver)))
}

async fn open_tcp(addresses: &[SocketAddr], mailboxes: Arc<Mailboxes>) -> io::Result<Opened> {
    let (sender, mut reader, writer) = tcp::start(TcpStream::connect(addresses).await?);
    let transport = Transport::Tcp(sender.clone());
    // It outlives the link for as long as it has frames to write.
    let writer = tokio::spawn(writer);
    let receiver = tokio::spawn(async move {
        let read = async {
            while let Some(event) = reader.next().await {
                match event {
                    tcp::Event::Release => mailboxes.is_retired.store(true, Ordering::Relaxed),
                    tcp::Event::Message(token, packet) if packet.code.is_request() => {
                        sender.try_send(&token, &Packet::new(Code::NOT_IMPLEMENTED));
                    }
                    tcp::Event::Message(token, response) => mailboxes.deliver(&token, response),
                }
            }
        };
        tokio::select! {
            biased;
            () = read => {}
            _ = writer => {}
        }
        mailboxes.is_retired.store(true, Ordering::Relaxed);
        lock(&mailboxes.by_token).take();
    });
    Ok((transport, AbortOnDropHandle::new(receiver)))
}

/// A token on a link. Once it is dropped, responses with the token are rejected.
#[derive(Debug)]
pub(super) struct Slot {
    pub(super) link: Arc<Link>,
    token: Token,
    responses: broadcast::Receiver<Packet>,
    transmission: Option<udp::Transmission>,
    /// A Non-confirmable request keeps its turn until it is answered.
    turn: Option<Turn>,
}

impl Slot {
    pub(super) fn new(link: Arc<Link>) -> Self {
        let token = random::number().to_be_bytes();
        let (mailbox, responses) = broadcast::channel(MAX_UNREAD_NOTIFICATIONS);
        if let Some(by_token) = lock(&link.mailboxes.by_token).as_mut() {
            by_token.insert(token, mailbox);
        }
        Self {
            link,
            token,
            responses,
            transmission: None,
            turn: None,
        }
    }

    pub(super) async fn take_turn(&mut self) -> Turn {
        self.settle();
        Arc::clone(&self.link.turn).lock_owned().await
    }

    pub(super) async fn send(
        &mut self,
        turn: Turn,
        request: &Packet,
        is_confirmable: bool,
    ) -> Result<(), Error> {
        let (link, limit) = (&self.link, MAX_MESSAGE_LEN);
        if request.len() > limit {
            return Err(Error::TooLarge { limit });
        }
        let (socket, to) = match &link.transport {
            Transport::Tcp(sender) => return sender.send(&self.token, request).await,
            Transport::Udp(socket, to) => (socket, *to),
        };
        if link.requests.fetch_add(1, Ordering::Relaxed) >= REQUESTS_PER_PORT {
            link.mailboxes.is_retired.store(true, Ordering::Relaxed);
        }
        if is_confirmable {
            self.transmission = Some(socket.send(to, &self.token, request, Some(turn))?);
        } else {
            socket.send_once(to, &self.token, request)?;
            self.turn = Some(turn);
        }
        Ok(())
    }

    /// The next response with this token. It can be cancelled without loss.
    pub(super) async fn next(&mut self) -> Result<Packet, Error> {
        loop {
            let acknowledged = async { Some(self.transmission.as_mut()?.acknowledged().await) };
            tokio::select! {
                biased;
                received = self.responses.recv() => match received {
                    Ok(response) => return Ok(response),
                    Err(RecvError::Lagged(_)) => {}
                    Err(RecvError::Closed) => return Err(Error::Disconnected),
                },
                Some(outcome) = acknowledged => {
                    self.settle();
                    outcome?;
                }
            }
        }
    }

    /// Stops sending the request, and lets the next one go.
    pub(super) fn settle(&mut self) {
        (self.transmission, self.turn) = (None, None);
    }
}

impl Drop for Slot {
    fn drop(&mut self) {
        if let Some(by_token) = lock(&self.link.mailboxes.by_token).as_mut() {
            by_token.remove(&self.token);
        }
    }
}
