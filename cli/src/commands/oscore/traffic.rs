//! The CoAP messages in a capture.

use std::collections::HashMap;
use std::net::{IpAddr, SocketAddr};

use coap_wire::{Code, Message, ParseError, tcp_frame_len};
use etherparse::{LaxNetSlice, LaxSlicedPacket, TcpSlice, TransportSlice};

use crate::capture::Packet;
use crate::input::Limit;
use crate::terminal;

const COAP_PORT: u16 = 5683;

/// A source and a destination.
pub(super) type Flow = (SocketAddr, SocketAddr);

/// A datagram, or one frame of a stream.
pub(super) struct Sighting {
    pub(super) flow: Flow,
    bytes: Vec<u8>,
    is_tcp: bool,
}

impl Sighting {
    pub(super) fn message(&self) -> Result<Message<'_>, ParseError> {
        if self.is_tcp {
            Message::parse_tcp(&self.bytes)
        } else {
            Message::parse(&self.bytes)
        }
    }
}

/// Follows the packets of one capture.
#[derive(Default)]
pub(super) struct Traffic {
    streams: HashMap<Flow, Stream>,
}

impl Traffic {
    /// What may be CoAP in this packet, or is completed by it.
    pub(super) fn add(&mut self, packet: &Packet<'_>) -> Vec<Sighting> {
        self.sightings(packet).unwrap_or_default()
    }

    fn sightings(&mut self, packet: &Packet<'_>) -> Option<Vec<Sighting>> {
        let sliced = LaxSlicedPacket::from_ip(packet.bytes).ok()?;
        if sliced.ip_payload()?.fragmented {
            terminal::note(format_args!(
                "packet {}: an IP fragment is passed over",
                packet.number
            ));
        }
        let (source, destination): (IpAddr, IpAddr) = match sliced.net? {
            LaxNetSlice::Ipv4(ip) => (
                ip.header().source_addr().into(),
                ip.header().destination_addr().into(),
            ),
            LaxNetSlice::Ipv6(ip) => (
                ip.header().source_addr().into(),
                ip.header().destination_addr().into(),
            ),
            LaxNetSlice::Arp(_) => return None,
        };
        let flow = |from, to| ((source, from).into(), (destination, to).into());
        let (flow, is_tcp, messages) = match sliced.transport? {
            TransportSlice::Udp(udp) => {
                let flow = flow(udp.source_port(), udp.destination_port());
                (flow, false, vec![udp.payload().to_vec()])
            }
            TransportSlice::Tcp(tcp) => {
                let flow = flow(tcp.source_port(), tcp.destination_port());
                (flow, true, self.segment(flow, &tcp, packet.number))
            }
            _ => return None,
        };
        let sighting = |bytes| Sighting {
            flow,
            bytes,
            is_tcp,
        };
        (!is_other_protocol(flow)).then(|| messages.into_iter().map(sighting).collect())
    }

    /// A stream is CoAP if it starts with a CSM (RFC 8323 §4.3), or is on CoAP's port.
    fn segment(&mut self, flow: Flow, tcp: &TcpSlice<'_>, number: u64) -> Vec<Vec<u8>> {
        if tcp.syn() {
            self.streams.remove(&flow);
        }
        let data = tcp.payload();
        if data.is_empty() {
            return Vec::new();
        }
        let start = tcp.sequence_number().wrapping_add(tcp.syn().into());
        let stream = self.streams.entry(flow).or_insert_with(|| {
            let first = tcp_frame_len(data)
                .ok()
                .flatten()
                .and_then(|len| data.get(..len));
            let first = first.and_then(|frame| Message::parse_tcp(frame).ok());
            let is_coap = is_on_coap_port(flow) || first.is_some_and(|m| m.code() == Code::CSM);
            Stream {
                next: start,
                pending: is_coap.then(Vec::new),
            }
        });
        stream.add(start, data).unwrap_or_else(|| {
            stream.pending = None;
            terminal::note(format_args!(
                "packet {number}: the TCP stream from {} has a gap or is not CoAP: it is dropped",
                flow.0
            ));
            Vec::new()
        })
    }
}

/// One direction of a TCP connection.
struct Stream {
    next: u32,
    /// The start of a frame. `None` if the stream is not followed.
    pending: Option<Vec<u8>>,
}

impl Stream {
    /// The frames that a segment completes, or `None` if the stream cannot be followed further.
    fn add(&mut self, start: u32, data: &[u8]) -> Option<Vec<Vec<u8>>> {
        let Some(pending) = &mut self.pending else {
            return Some(Vec::new());
        };
        let repeated = usize::try_from(self.next.wrapping_sub(start).cast_signed()).ok()?;
        let new = data.get(repeated..).unwrap_or_default();
        self.next = self.next.wrapping_add(u32::try_from(new.len()).ok()?);
        pending.extend_from_slice(new);
        let (mut frames, mut rest) = (Vec::new(), pending.as_slice());
        while let Some(len) = tcp_frame_len(rest).ok()? {
            if len as u64 > Limit::PACKET.bytes() {
                return None;
            }
            let Some((frame, after)) = rest.split_at_checked(len) else {
                break;
            };
            frames.push(frame.to_vec());
            rest = after;
        }
        pending.drain(..pending.len() - rest.len());
        Some(frames)
    }
}

pub(super) fn is_on_coap_port((source, destination): Flow) -> bool {
    [source.port(), destination.port()].contains(&COAP_PORT)
}

/// DNS, NTP, QUIC and the like, some of whose datagrams parse as CoAP by chance.
fn is_other_protocol(flow: Flow) -> bool {
    let is_taken = |port| {
        matches!(
            port,
            53 | 67 | 68 | 123 | 137 | 138 | 443 | 546 | 547 | 1900 | 5353 | 5355 | 5684
        )
    };
    !is_on_coap_port(flow) && (is_taken(flow.0.port()) || is_taken(flow.1.port()))
}
