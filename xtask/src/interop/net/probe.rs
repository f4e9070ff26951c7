//! Sends recorded requests, past any deduplication, and tells what became of them.

use std::net::{SocketAddr, UdpSocket};

use anyhow::{Context, Result, ensure};
use oscore::coap_wire::{Code, Framing, Message, Type};

use super::program::PATIENCE;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fate {
    /// A protected response with the request's nonce, which only a fresh request may get.
    Served,
    /// A protected response with a number of the server's: an Echo challenge, or a notification.
    Numbered,
    Refused(Code),
}

pub(super) const REPLAY: Fate = Fate::Refused(Code::UNAUTHORIZED);

pub(super) struct Probe {
    socket: UdpSocket,
    serial: u32,
    /// Every datagram sent and received.
    pub(super) log: Vec<Vec<u8>>,
}

impl Probe {
    pub(super) fn new() -> Result<Self> {
        let socket = UdpSocket::bind("127.0.0.1:0")?;
        socket.set_read_timeout(Some(PATIENCE))?;
        Ok(Self {
            socket,
            serial: 0,
            log: Vec::new(),
        })
    }

    pub(super) fn address(&self) -> Result<SocketAddr> {
        Ok(self.socket.local_addr()?)
    }

    pub(super) fn ask(&mut self, server: SocketAddr, request: &[u8]) -> Result<Fate> {
        Ok(self.ask_all(&[server], request)?[0])
    }

    /// Sends to every server before it reads any answer. The fates are in the order of their arrival.
    pub(super) fn ask_all(&mut self, servers: &[SocketAddr], request: &[u8]) -> Result<Vec<Fate>> {
        // OSCORE protects neither the Message ID nor the token.
        self.serial += 1;
        let token = self.serial.to_be_bytes();
        let framing = Framing::Udp {
            kind: Type::Confirmable,
            message_id: u16::from_be_bytes([token[2], token[3]]),
        };
        let request = Message::parse(request)?
            .with_framing(framing)
            .with_token(&token)
            .to_vec()?;
        for server in servers {
            self.socket.send_to(&request, server)?;
        }
        self.log.push(request);

        let (mut fates, mut answered) = (Vec::new(), Vec::new());
        for _ in 0..100 {
            let mut buffer = [0; 2048];
            let (len, from) = self.socket.recv_from(&mut buffer).context("no response")?;
            let response = Message::parse(&buffer[..len])?;
            if let Framing::Udp {
                kind: Type::Confirmable,
                message_id,
            } = response.framing()
            {
                self.socket
                    .send_to(&[[0x60, 0], message_id.to_be_bytes()].concat(), from)?;
            }
            self.log.push(buffer[..len].to_vec());
            if response.token() == token && !answered.contains(&from) {
                answered.push(from);
                fates.push(match oscore::unverified_option(&response) {
                    Ok(option) if option.partial_iv().is_some() => Fate::Numbered,
                    Ok(_) => Fate::Served,
                    Err(_) => Fate::Refused(response.code()),
                });
            }
            if fates.len() == servers.len() {
                break;
            }
        }
        ensure!(fates.len() == servers.len(), "too many stray datagrams");
        Ok(fates)
    }

    pub(super) fn expect(
        &mut self,
        server: SocketAddr,
        request: &[u8],
        expected: Fate,
    ) -> Result<()> {
        let fate = self.ask(server, request)?;
        ensure!(fate == expected, "a request was {fate:?}, not {expected:?}");
        Ok(())
    }
}
