//! The server.

mod connections;
mod contexts;
mod dispatch;
mod handler;
mod listen;
mod observation;
mod observers;
mod peer;
mod route;
mod shared;

use std::fmt;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use coap_wire::OptionNumber;
use tokio::net::ToSocketAddrs;
use tokio::task::JoinSet;

use contexts::Contexts;
use handler::Handler;
pub use peer::Peer;
use shared::{Settings, Shared};

use crate::codec::{Codec, DatagramCodec};
use crate::limits::{DEFAULT_MAX_BODY_LEN, DEFAULT_MAX_CONNECTIONS, DEFAULT_MAX_OBSERVATIONS};
use crate::limits::{DEFAULT_MAX_REMEMBERED, SHUTDOWN_GRACE};
use crate::message_layer::Parameters;
use crate::sync::lock;
use crate::{Context, Error, Request, Response, udp};

/// How often a shutdown looks whether the last separate responses have arrived.
const SETTLE_POLL: Duration = Duration::from_millis(10);

/// How many contexts are saved at a time. Each waits for the disk.
const PARALLEL_SAVES: usize = 16;

/// Serves protected requests over UDP and TCP, in the background, until it is shut down or dropped.
///
/// The handler gets each request once, verified and with its whole body. The server deals with
/// retransmissions, blocks, observers and Echo recovery. [`limits`](crate::limits) has its bounds,
/// and the [front page](crate) an example.
#[must_use = "dropping a server stops it"]
pub struct Server {
    shared: Arc<Shared>,
    socket: Arc<udp::Socket>,
    address: SocketAddr,
    listeners: JoinSet<()>,
}

impl Server {
    /// Starts a server's settings.
    pub fn builder() -> ServerBuilder {
        ServerBuilder {
            contexts: Vec::new(),
            settings: Settings {
                parameters: Parameters::default(),
                max_body_len: DEFAULT_MAX_BODY_LEN,
                max_remembered: DEFAULT_MAX_REMEMBERED,
                max_observations: DEFAULT_MAX_OBSERVATIONS,
                max_connections: DEFAULT_MAX_CONNECTIONS,
                understood: Vec::new(),
                unprotected: None,
                codec: Codec::default(),
            },
        }
    }

    /// The address of both sockets, with the port that the system chose if 0 was asked for.
    pub const fn local_addr(&self) -> SocketAddr {
        self.address
    }

    /// Adds a context while the server runs. Handlers see the name as [`Peer::name`].
    ///
    /// ```
    /// # use oscore_net::{Context, Response, Server, oscore};
    /// # #[tokio::main] async fn main() -> Result<(), Box<dyn std::error::Error>> {
    /// # let parameters = oscore::Parameters::new(b"sixteen byte key", &[0], &[1]);
    /// # let context = Context::from_unused_keys(oscore::rustcrypto::derive(&parameters)?);
    /// # let server = Server::builder().bind("127.0.0.1:0", async |_, _| Response::content("")).await?;
    /// server.add_context("door", context)?;
    /// assert!(server.remove_context("door").await?);
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Conflict`] if the server has the name or one of the keys, or has
    /// [`MAX_CANDIDATES`](oscore::MAX_CANDIDATES) contexts with the same IDs. The context is then
    /// dropped, and its state is as after a crash.
    pub fn add_context(&self, name: impl Into<String>, context: Context) -> Result<(), Error> {
        lock(&self.shared.contexts).insert(name.into(), context.0)
    }

    /// Removes a context, ends its observations and saves its state. Returns whether it was there.
    ///
    /// Requests that a handler already has are still answered.
    ///
    /// # Errors
    ///
    /// [`Error::File`]. The context is removed all the same, and its state is as after a crash.
    pub async fn remove_context(&self, name: &str) -> Result<bool, Error> {
        let Some(context) = lock(&self.shared.contexts).remove(name) else {
            return Ok(false);
        };
        context.close().await.map(|()| true)
    }

    /// Refuses new requests, ends observations with 5.03, waits up to [`SHUTDOWN_GRACE`] for requests
    /// under way, and saves every replay window, so that the next start needs no Echo round trip.
    ///
    /// # Errors
    ///
    /// The first [`Error::File`]. The other contexts are saved all the same.
    pub async fn shutdown(mut self) -> Result<(), Error> {
        let shared = &self.shared;
        shared.requests.close();
        shared.unprotected_requests.close();
        shared.closing.cancel();
        shared.tasks.close();
        let drained = async {
            shared.tasks.wait().await;
            while !self.socket.is_settled() {
                tokio::time::sleep(SETTLE_POLL).await;
            }
        };
        if tokio::time::timeout(SHUTDOWN_GRACE, drained).await.is_err() {
            tracing::warn!("shutting down with requests under way");
        }
        shared.stopped.cancel();
        self.listeners.shutdown().await;
        shared.tasks.wait().await;

        let contexts = lock(&shared.contexts).remove_all();
        let mut outcome = Ok(());
        for batch in contexts.chunks(PARALLEL_SAVES) {
            let saves: JoinSet<_> = batch
                .iter()
                .map(|context| Arc::clone(context).close())
                .collect();
            for saved in saves.join_all().await {
                outcome = outcome.and(
                    saved.inspect_err(|error| tracing::error!(%error, "cannot save a context")),
                );
            }
        }
        tracing::info!(address = %self.address, "shut down");
        outcome
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.shared.stopped.cancel();
    }
}

impl fmt::Debug for Server {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Server")
            .field("address", &self.address)
            .finish_non_exhaustive()
    }
}

/// The settings of a [`Server`], from [`Server::builder`].
#[derive(Debug)]
#[must_use]
pub struct ServerBuilder {
    contexts: Vec<(String, Context)>,
    settings: Settings,
}

impl Default for ServerBuilder {
    fn default() -> Self {
        Server::builder()
    }
}

impl ServerBuilder {
    /// Adds a context that is there from the first request on. Handlers see the name as [`Peer::name`].
    pub fn context(mut self, name: impl Into<String>, context: Context) -> Self {
        self.contexts.push((name.into(), context));
        self
    }

    /// Gives requests without OSCORE to a handler of their own. Otherwise they get 4.01.
    ///
    /// Anyone can send them, from any address. So they cannot observe, their bodies have at most
    /// [`MAX_MESSAGE_LEN`](crate::limits::MAX_MESSAGE_LEN), and over UDP a long response goes in small blocks.
    ///
    /// ```
    /// use oscore_net::{Code, Request, Response, Server};
    ///
    /// let builder = Server::builder().unprotected(async |request: Request, _address| {
    ///     match request.path().as_str() {
    ///         "/.well-known/core" => Response::content("</temp>;osc").with_content_format(40),
    ///         _ => Response::new(Code::UNAUTHORIZED),
    ///     }
    /// });
    /// ```
    pub fn unprotected<F>(
        mut self,
        handler: impl Fn(Request, SocketAddr) -> F + Send + Sync + 'static,
    ) -> Self
    where
        F: Future<Output = Response> + Send + 'static,
    {
        self.settings.unprotected = Some(Handler::new(handler));
        self
    }

    /// Declares that the handlers know a critical option. A request with any other gets 4.02, or 5.05
    /// for Proxy-Uri and Proxy-Scheme. The Uri options, Accept, If-Match and If-None-Match count as known.
    pub fn understand(mut self, option: OptionNumber) -> Self {
        self.settings.understood.push(option);
        self
    }

    /// Sets the longest body of a request. The default is [`DEFAULT_MAX_BODY_LEN`].
    ///
    /// It also sizes the tables of transfers: see [`MAX_FULL_BODIES`](crate::limits::MAX_FULL_BODIES).
    pub const fn max_body_len(mut self, len: usize) -> Self {
        self.settings.max_body_len = len;
        self
    }

    /// Sets how many answers are kept for retransmissions. The default is [`DEFAULT_MAX_REMEMBERED`].
    ///
    /// A retransmission whose answer has given way is refused as a replay.
    pub const fn max_remembered(mut self, count: usize) -> Self {
        self.settings.max_remembered = count;
        self
    }

    /// Sets how many observations are kept. The default is [`DEFAULT_MAX_OBSERVATIONS`].
    /// A registration beyond them gets one response.
    pub const fn max_observations(mut self, count: usize) -> Self {
        self.settings.max_observations = count;
        self
    }

    /// Sets how many TCP connections are kept. The default is [`DEFAULT_MAX_CONNECTIONS`].
    /// With 0 the server does not listen on TCP.
    pub const fn max_connections(mut self, count: usize) -> Self {
        self.settings.max_connections = count;
        self
    }

    /// As [`ClientBuilder::ack_timeout`](crate::ClientBuilder::ack_timeout). A response that takes
    /// more than half of this time is sent separately.
    pub fn ack_timeout(mut self, time: Duration) -> Self {
        self.settings.parameters.set_ack_timeout(time);
        self
    }

    /// As [`ClientBuilder::max_retransmit`](crate::ClientBuilder::max_retransmit).
    pub fn max_retransmit(mut self, count: u8) -> Self {
        self.settings.parameters.set_max_retransmit(count);
        self
    }

    /// Passes every UDP datagram through `codec`. TCP is left as it is.
    pub fn datagram_codec(mut self, codec: impl DatagramCodec) -> Self {
        self.settings.codec = Codec::new(codec);
        self
    }

    /// Listens on UDP and TCP, and starts to serve. Each request is handled in a task of its own.
    ///
    /// # Errors
    ///
    /// [`Error::Io`] if a socket cannot be bound, and [`Error::Conflict`] as for [`Server::add_context`].
    pub async fn bind<F>(
        self,
        address: impl ToSocketAddrs,
        handler: impl Fn(Request, Peer) -> F + Send + Sync + 'static,
    ) -> Result<Server, Error>
    where
        F: Future<Output = Response> + Send + 'static,
    {
        let (settings, mut contexts) = (self.settings, Contexts::default());
        for (name, context) in self.contexts {
            contexts.insert(name, context.0)?;
        }
        let (socket, listener, address) =
            listen::bind(address, settings.max_connections > 0).await?;
        let (parameters, codec) = (settings.parameters, settings.codec.clone());
        let socket = udp::Socket::new(socket, parameters, codec, settings.max_remembered).await;
        let socket = socket.map_err(Error::io(format!("cannot listen on {address}")))?;
        let shared = Shared::new(settings, Handler::new(handler), contexts);

        let mut listeners = JoinSet::new();
        listeners.spawn(listen::serve_udp(Arc::clone(&shared), Arc::clone(&socket)));
        listeners.spawn(listen::keep_time(Arc::clone(&shared), Arc::clone(&socket)));
        if let Some(listener) = listener {
            listeners.spawn(listen::serve_tcp(Arc::clone(&shared), listener));
        }
        tracing::info!(%address, "listening");
        Ok(Server {
            shared,
            socket,
            address,
            listeners,
        })
    }
}
