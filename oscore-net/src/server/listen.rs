//! The server's sockets.

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use coap_wire::{Code, Message};
use tokio::net::{TcpListener, TcpStream, ToSocketAddrs, UdpSocket};
use tokio::time::{sleep, sleep_until};
use tokio_util::sync::CancellationToken;

use super::connections::Standing;
use super::dispatch::dispatch;
use super::route::{Claim, Connection, Endpoint, Responder, Route, Transport};
use super::shared::Shared;
use crate::limits::{HANDLER_TIMEOUT, IDLE_CONNECTION_LIFETIME};
use crate::message_layer::{Delivery, Trust};
use crate::packet::Packet;
use crate::sync::{lock, now};
use crate::{Error, tcp, udp};

/// How many free UDP ports are tried for one that is free for TCP too.
const PORT_ATTEMPTS: usize = 32;

/// How long to wait after a failed accept, which is most often a lack of file descriptors.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

/// How often expired transfers are freed on a server that gets no blocks.
const SWEEP: Duration = Duration::from_secs(10);

/// Binds both sockets to one port, at the first of the addresses that can be bound.
pub(super) async fn bind(
    address: impl ToSocketAddrs,
    has_tcp: bool,
) -> Result<(UdpSocket, Option<TcpListener>, SocketAddr), Error> {
    let unresolved = || Error::io("cannot resolve the address to listen on");
    let mut failure = unresolved()(io::ErrorKind::AddrNotAvailable.into());
    for address in tokio::net::lookup_host(address)
        .await
        .map_err(unresolved())?
    {
        for _ in 0..if address.port() == 0 {
            PORT_ATTEMPTS
        } else {
            1
        } {
            let bound = async {
                let udp = UdpSocket::bind(address).await?;
                let local = udp.local_addr()?;
                let tcp = if has_tcp {
                    Some(TcpListener::bind(local).await?)
                } else {
                    None
                };
                Ok((udp, tcp, local))
            };
            match bound.await {
                Ok(sockets) => return Ok(sockets),
                Err(cause) => failure = Error::io(format!("cannot listen on {address}"))(cause),
            }
        }
    }
    Err(failure)
}

/// Serves UDP until the server has stopped, so that a shutdown still answers retransmissions.
pub(super) async fn serve_udp(shared: Arc<Shared>, socket: Arc<udp::Socket>) {
    let wanted = |_, message: &Message<'_>| message.code().is_request();
    let deliver = |address, delivery: Delivery<'_>, request_len| {
        let Delivery::Request(ticket, request) = delivery else {
            return;
        };
        let route = Route {
            transport: Transport::Udp(Arc::clone(&socket)),
            endpoint: Endpoint {
                address,
                connection: None,
            },
            token: request.token().to_vec(),
        };
        let responder = Responder::new(
            route,
            Claim::Udp {
                ticket,
                request_len,
            },
        );
        dispatch(&shared, responder, Packet::from(&request));
    };
    socket.run_receiver(wanted, deliver).await;
}

pub(super) async fn keep_time(shared: Arc<Shared>, socket: Arc<udp::Socket>) {
    let sweep = async {
        loop {
            sleep(SWEEP).await;
            for trust in [Trust::Verified, Trust::Unverified] {
                shared.transfers(trust).expire(now());
            }
        }
    };
    tokio::join!(socket.run_timer(), sweep);
}

pub(super) async fn serve_tcp(shared: Arc<Shared>, listener: TcpListener) {
    while let Some(accepted) = shared.closing.run_until_cancelled(listener.accept()).await {
        let (stream, address) = match accepted {
            Ok(accepted) => accepted,
            Err(error) => {
                tracing::warn!(%error, "cannot accept a connection");
                sleep(ACCEPT_PAUSE).await;
                continue;
            }
        };
        let Some((serial, standing)) = lock(&shared.connections).admit() else {
            let limit = shared.settings.max_connections;
            tracing::warn!(limit, "no room for another connection");
            continue;
        };
        let endpoint = Endpoint {
            address,
            connection: Some(serial),
        };
        let server = Arc::clone(&shared);
        shared.spawn(async move {
            let served = serve_connection(&server, stream, endpoint, Arc::clone(&standing));
            standing.evicted.run_until_cancelled(served).await;
            lock(&server.connections).remove(serial);
        });
    }
}

async fn serve_connection(
    shared: &Arc<Shared>,
    stream: TcpStream,
    endpoint: Endpoint,
    standing: Arc<Standing>,
) {
    let (sender, reader, writer) = tcp::start(stream);
    let read = async move {
        let ended = CancellationToken::new();
        let guard = ended.clone().drop_guard();
        let connection = Arc::new(Connection {
            sender,
            standing,
            ended,
        });
        let release = || connection.sender.try_send(&[], &Packet::new(Code::RELEASE));
        tokio::select! {
            () = read_requests(shared, reader, endpoint, &connection) => {}
            () = expiry(&connection) => release(),
            () = shared.closing.cancelled() => release(),
        }
        // The writer ends when the requests under way have been answered (RFC 8323 §5.5).
        drop((connection, guard));
        sleep(HANDLER_TIMEOUT).await;
    };
    tokio::select! {
        () = read => {}
        () = writer => {}
    }
}

async fn read_requests(
    shared: &Arc<Shared>,
    mut reader: tcp::Reader,
    endpoint: Endpoint,
    connection: &Arc<Connection>,
) {
    while let Some(tcp::Event::Message(token, request)) = reader.next().await {
        if !request.code.is_request() {
            continue;
        }
        let Ok(place) = connection.sender.reserve().await else {
            return;
        };
        let route = Route {
            transport: Transport::Tcp(Arc::clone(connection)),
            endpoint,
            token,
        };
        dispatch(shared, Responder::new(route, Claim::Tcp(place)), request);
    }
}

async fn expiry(connection: &Arc<Connection>) {
    let standing = &connection.standing;
    loop {
        let deadline = standing.expiry();
        if now() < deadline {
            sleep_until(deadline.into()).await;
        } else if standing.is_verified() && Arc::strong_count(connection) > 1 {
            // The other references are the routes of observations.
            sleep(IDLE_CONNECTION_LIFETIME).await;
        } else {
            return;
        }
    }
}
