//! The client.

mod call;
mod exchange;
mod link;
mod observation;

use std::sync::Arc;
use std::time::Duration;

use coap_wire::{Code, Uri};

use call::{Call, Settings, Shared};
pub use observation::Observation;

use crate::codec::{Codec, DatagramCodec};
use crate::limits::{DEFAULT_MAX_BODY_LEN, DEFAULT_TIMEOUT, MAX_RETRIES};
use crate::message_layer::Parameters;
use crate::origin::Origin;
use crate::{Context, Error, Request, Response};

/// Sends requests under one security context, over UDP or TCP as each URI says.
///
/// It retransmits, sends and fetches long bodies in blocks, and answers Echo challenges by itself.
/// Clones share the context and the sockets. Over UDP, requests to one server take turns.
/// The [front page](crate) has an example.
#[derive(Clone, Debug)]
pub struct Client(Arc<Shared>);

impl Client {
    /// A client with the default settings. It opens no socket before its first request.
    pub fn new(context: Context) -> Self {
        Self::builder().build(context)
    }

    /// Starts a client with other settings.
    ///
    /// ```
    /// use std::time::Duration;
    ///
    /// let builder = oscore_net::Client::builder()
    ///     .proxy("coap://[2001:db8::1]")?
    ///     .timeout(Duration::from_secs(10));
    /// # Ok::<(), oscore_net::Error>(())
    /// ```
    pub fn builder() -> ClientBuilder {
        ClientBuilder(Settings {
            parameters: Parameters::default(),
            timeout: DEFAULT_TIMEOUT,
            max_body_len: DEFAULT_MAX_BODY_LEN,
            proxy: None,
            codec: Codec::default(),
        })
    }

    /// Sends a GET request.
    ///
    /// # Errors
    ///
    /// [`Error::Uri`], and as for [`send`](Self::send).
    pub async fn get(&self, uri: &str) -> Result<Response, Error> {
        self.send(Request::get(uri)?).await
    }

    /// Sends a request, and returns its verified response, whatever the code.
    ///
    /// # Errors
    ///
    /// - The network: [`Error::Io`], [`Error::TimedOut`], [`Error::Reset`], [`Error::Disconnected`].
    /// - The response: [`Error::Unprotected`], [`Error::Oscore`], [`Error::Blockwise`],
    ///   [`Error::Changed`], [`Error::TooLarge`].
    /// - The store, after which nothing was sent: [`Error::File`], [`Error::Database`].
    /// - The request: [`Error::Scheme`], [`Error::Write`], [`Error::Misuse`].
    pub async fn send(&self, request: Request) -> Result<Response, Error> {
        let mut call = Call::new(&self.0, request)?;
        let mut retries = 0;
        loop {
            let first = call.upload().await?;
            match call.download(first).await {
                Err(Error::Changed) if call.request.code == Code::GET && retries < MAX_RETRIES => {
                    retries += 1
                }
                whole => return whole.map(Response::from_packet),
            }
        }
    }

    /// Registers for the changes of a resource (RFC 7641). The request is a GET or a FETCH.
    ///
    /// ```
    /// # use oscore_net::{Client, Context, Request, Response, Server, oscore};
    /// # #[tokio::main] async fn main() -> Result<(), Box<dyn std::error::Error>> {
    /// # let parameters = oscore::Parameters::new(b"sixteen byte key", &[0], &[1]);
    /// # let context = |p| oscore::rustcrypto::derive(&p).map(Context::from_unused_keys);
    /// # let server = Server::builder().context("client", context(parameters.mirrored())?);
    /// # let server = server.bind("127.0.0.1:0", async |_, _| Response::content("21.5").observable(async {})).await?;
    /// # let (client, uri) = (Client::new(context(parameters)?), format!("coap://{}", server.local_addr()));
    /// let mut temperature = client.observe(Request::get(&uri)?).await?;
    /// while let Some(notification) = temperature.next().await? {
    ///     if notification.payload() == b"21.5" {
    ///         break;
    ///     }
    /// }
    /// temperature.cancel().await?;
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`send`](Self::send).
    pub async fn observe(&self, request: Request) -> Result<Observation, Error> {
        if !matches!(request.code(), Code::GET | Code::FETCH) {
            return Err(Error::Misuse("only a GET or a FETCH request can observe"));
        }
        Observation::start(Call::new(&self.0, request)?).await
    }

    /// Saves the context's state and unlocks its directory. Clones of the client can send no more.
    ///
    /// # Errors
    ///
    /// [`Error::File`]. The directory is then as it would be after a crash, which is safe.
    pub async fn close(self) -> Result<(), Error> {
        match self.0.context.clone() {
            Some(context) => context.close().await,
            None => Ok(()),
        }
    }
}

/// The settings of a [`Client`], from [`Client::builder`].
#[derive(Clone, Debug)]
#[must_use]
pub struct ClientBuilder(Settings);

impl Default for ClientBuilder {
    fn default() -> Self {
        Client::builder()
    }
}

impl ClientBuilder {
    /// Sends every request to this forward proxy, with Proxy-Scheme. The proxy needs no keys.
    ///
    /// # Errors
    ///
    /// [`Error::Uri`], [`Error::Scheme`], and [`Error::Misuse`] if the URI has a path or a query.
    pub fn proxy(mut self, uri: &str) -> Result<Self, Error> {
        let uri = Uri::parse(uri)?;
        if !uri.is_origin() {
            return Err(Error::Misuse("the URI of a proxy has no path and no query"));
        }
        self.0.proxy.insert(Origin::new(&uri)).protocol()?;
        Ok(self)
    }

    /// Sets how long to wait for the response to each message, and so for each block.
    /// The default is [`DEFAULT_TIMEOUT`].
    pub const fn timeout(mut self, timeout: Duration) -> Self {
        self.0.timeout = timeout;
        self
    }

    /// Sets the longest body of a response. The default is [`DEFAULT_MAX_BODY_LEN`].
    pub const fn max_body_len(mut self, len: usize) -> Self {
        self.0.max_body_len = len;
        self
    }

    /// Sets ACK_TIMEOUT, from 1 ms to an hour. It is 2 s by default. A shorter time is safe only on a
    /// network that you know (RFC 7252 §4.8.1).
    pub fn ack_timeout(mut self, time: Duration) -> Self {
        self.0.parameters.set_ack_timeout(time);
        self
    }

    /// Sets MAX_RETRANSMIT, up to 16. It is 4 by default.
    pub fn max_retransmit(mut self, count: u8) -> Self {
        self.0.parameters.set_max_retransmit(count);
        self
    }

    /// Passes every UDP datagram through `codec`. TCP is left as it is.
    pub fn datagram_codec(mut self, codec: impl DatagramCodec) -> Self {
        self.0.codec = Codec::new(codec);
        self
    }

    /// Makes the client.
    pub fn build(self, context: Context) -> Client {
        Client(Shared::new(self.0, Some(context.0)))
    }

    /// Makes a client that speaks plain CoAP, as discovery does. Anyone on the path can read its
    /// requests and forge its responses.
    pub fn build_unprotected(self) -> Client {
        Client(Shared::new(self.0, None))
    }
}
