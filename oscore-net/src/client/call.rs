//! A request on its way: the choice of link, and Inner blocks above OSCORE.

use std::sync::Arc;
use std::time::Duration;

use coap_wire::OptionNumber as N;

use super::exchange::Exchange;
use super::link::Link;
use crate::block::{Download, Upload};
use crate::codec::Codec;
use crate::context::Live;
use crate::limits::{IDLE_CONNECTION_LIFETIME, MAX_LINKS};
use crate::message_layer::Parameters;
use crate::origin::Origin;
use crate::packet::Packet;
use crate::sync::now;
use crate::table::Table;
use crate::{Error, Request, random};

#[derive(Clone, Debug)]
pub(super) struct Settings {
    pub(super) parameters: Parameters,
    pub(super) timeout: Duration,
    pub(super) max_body_len: usize,
    pub(super) proxy: Option<Origin>,
    pub(super) codec: Codec,
}

/// What the clones of a client share.
#[derive(Debug)]
pub(super) struct Shared {
    pub(super) context: Option<Arc<Live>>,
    settings: Settings,
    links: tokio::sync::Mutex<Table<Origin, Arc<Link>>>,
    /// Each call under way holds a clone.
    activity: Arc<()>,
}

impl Shared {
    pub(super) fn new(settings: Settings, context: Option<Arc<Live>>) -> Arc<Self> {
        Arc::new(Self {
            context,
            settings,
            links: Table::new(MAX_LINKS, 0, IDLE_CONNECTION_LIFETIME).into(),
            activity: Arc::default(),
        })
    }
}

#[derive(Debug)]
pub(super) struct Call {
    shared: Arc<Shared>,
    hop: Origin,
    pub(super) request: Packet,
    is_confirmable: bool,
    _activity: Arc<()>,
}

impl Call {
    /// Adds the options that name the server (RFC 7252 §6.4 and §5.10.2).
    pub(super) fn new(shared: &Arc<Shared>, request: Request) -> Result<Self, Error> {
        let no_uri = Error::Misuse("a request that was received has no URI to send it to");
        let (origin, mut packet) = (*request.origin.ok_or(no_uri)?, request.packet);
        let proxy = shared.settings.proxy.as_ref();
        if (proxy.is_some() || origin.ip.is_none()) && packet.option(N::URI_HOST).is_none() {
            packet.set(N::URI_HOST, origin.host.as_str());
        }
        if proxy.is_some() {
            packet.set(N::PROXY_SCHEME, origin.scheme.as_str());
            if let Some(port) = origin.port {
                packet.set_uint(N::URI_PORT, port);
            }
        }
        let activity = Arc::clone(&shared.activity);
        let is_alone = Arc::strong_count(&activity) == 2;
        let mut call = Self {
            shared: Arc::clone(shared),
            hop: proxy.cloned().unwrap_or(origin),
            request: packet,
            is_confirmable: request.is_confirmable,
            _activity: activity,
        };
        if !is_alone {
            call.tag();
        }
        Ok(call)
    }

    /// Sends the request, and returns the first block of its response.
    pub(super) async fn upload(&mut self) -> Result<Packet, Error> {
        let room = self.room(self.in_time(self.exchange()).await?.link());
        if Upload::is_needed(&self.request, room) {
            self.tag();
        }
        let mut upload = Upload::new(&self.request, room);
        loop {
            let response = self.round_trip(&upload.message()?).await?;
            if let Some(response) = upload.advance(response)? {
                return Ok(response);
            }
        }
    }

    /// Fetches the rest of a response.
    pub(super) async fn download(&self, first: Packet) -> Result<Packet, Error> {
        let mut download = Download::new(first, self.shared.settings.max_body_len)?;
        while let Some(next) = download.next_request(&self.request)? {
            download.push(self.round_trip(&next).await?)?;
        }
        Ok(download.finish())
    }

    /// A new token, on the link that is in use or on a new one.
    pub(super) async fn exchange(&self) -> Result<Exchange, Error> {
        let settings = &self.shared.settings;
        let mut links = self.shared.links.lock().await;
        let link = match links.remove(now(), &self.hop) {
            Some(link) if !link.is_retired() => link,
            _ => Link::open(&self.hop, settings.parameters, &settings.codec).await?,
        };
        links.insert(now(), self.hop.clone(), Arc::clone(&link), 0);
        let context = self.shared.context.clone();
        Ok(Exchange::new(link, context, self.is_confirmable))
    }

    pub(super) async fn in_time<T>(
        &self,
        step: impl Future<Output = Result<T, Error>>,
    ) -> Result<T, Error> {
        let finished = tokio::time::timeout(self.shared.settings.timeout, step).await;
        finished.map_err(|_| Error::TimedOut)?
    }

    pub(super) fn is_protected(&self) -> bool {
        self.shared.context.is_some()
    }

    /// The bytes that the options and the payload of a plain request may take.
    pub(super) fn room(&self, link: &Link) -> usize {
        let context = self.shared.context.as_ref();
        let overhead = context.map_or(0, |context| context.identity.request_overhead);
        link.room().saturating_sub(overhead)
    }

    async fn round_trip(&self, request: &Packet) -> Result<Packet, Error> {
        let step = async { self.exchange().await?.request(request).await };
        self.in_time(step).await
    }

    /// Keeps the blocks of this operation apart from those of any other (RFC 9175 §3.5).
    fn tag(&mut self) {
        if self.request.option(N::REQUEST_TAG).is_none() {
            let tag = random::number().to_be_bytes();
            self.request.set(N::REQUEST_TAG, tag);
        }
    }
}
