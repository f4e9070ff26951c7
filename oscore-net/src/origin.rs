//! Where a request goes.

use std::net::{IpAddr, SocketAddr};

use coap_wire::Uri;

use crate::Error;

/// The scheme, host and port of a URI.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Origin {
    pub(crate) scheme: String,
    /// As in a Uri-Host option.
    pub(crate) host: String,
    pub(crate) ip: Option<IpAddr>,
    pub(crate) port: Option<u16>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Protocol {
    Udp,
    Tcp,
}

impl Origin {
    pub(crate) fn new(uri: &Uri<'_>) -> Self {
        Self {
            scheme: uri.scheme().to_ascii_lowercase(),
            host: String::from_utf8_lossy(&uri.host_option().collect::<Vec<_>>()).into_owned(),
            ip: uri.ip_address(),
            port: uri.port_or_default(),
        }
    }

    pub(crate) fn protocol(&self) -> Result<Protocol, Error> {
        match self.scheme.as_str() {
            "coap" => Ok(Protocol::Udp),
            "coap+tcp" => Ok(Protocol::Tcp),
            _ => Err(Error::Scheme(self.scheme.clone())),
        }
    }

    /// The addresses of the host, IPv4 first: over UDP there is no telling which of them answers,
    /// and a name such as `localhost` often has an IPv6 address at which nothing listens.
    pub(crate) async fn resolve(&self) -> std::io::Result<Vec<SocketAddr>> {
        let port = self.port.unwrap_or_default();
        if let Some(ip) = self.ip {
            return Ok(vec![SocketAddr::new(ip, port)]);
        }
        let found = tokio::net::lookup_host((self.host.as_str(), port)).await?;
        let mut addresses: Vec<_> = found.collect();
        addresses.sort_by_key(SocketAddr::is_ipv6);
        Ok(addresses)
    }
}
