//! The IP packets of a pcap or pcapng file.

use std::io::{self, Cursor, Read};

use etherparse::{EtherType, LaxSlicedPacket};
use pcap_file::DataLink;
use pcap_file::pcap::PcapReader;
use pcap_file::pcapng::{Block, PcapNgReader};

use crate::failure::{Explain, Failure, Result};

const PCAPNG_MAGIC: u32 = 0x0a0d_0d0a;
/// With microseconds and with nanoseconds.
const PCAP_MAGICS: [u32; 2] = [0xa1b2_c3d4, 0xa1b2_3c4d];

/// An input, by what its first bytes say.
pub(crate) enum Sniffed {
    Capture(Capture),
    /// Its first bytes, and the whole of it.
    Other(Vec<u8>, Box<dyn Read>),
}

pub(crate) struct Capture {
    is_pcapng: bool,
    reader: Box<dyn Read>,
}

/// An IP packet, without its link's header and padding.
pub(crate) struct Packet<'a> {
    /// Its place among all frames, from 1, as Wireshark shows it.
    pub(crate) number: u64,
    pub(crate) bytes: &'a [u8],
    /// Whether the capture has only its start.
    pub(crate) is_cut: bool,
}

pub(crate) fn sniff(mut reader: Box<dyn Read>) -> Result<Sniffed> {
    let mut start = Vec::new();
    reader.by_ref().take(4).read_to_end(&mut start)?;
    let magic = start.as_slice().try_into().map_or(0, u32::from_be_bytes);
    let reader = Box::new(Cursor::new(start.clone()).chain(reader));
    let is_pcapng = magic == PCAPNG_MAGIC;
    if is_pcapng || PCAP_MAGICS.contains(&magic) || PCAP_MAGICS.contains(&magic.swap_bytes()) {
        return Ok(Sniffed::Capture(Capture { is_pcapng, reader }));
    }
    if start.starts_with(&[0x1f, 0x8b]) {
        return Err(Failure::refused("it is compressed with gzip").hint("pipe it through `zcat`"));
    }
    Ok(Sniffed::Other(start, reader))
}

impl Capture {
    /// Shows `visit` each IP packet, and returns the number of frames.
    pub(crate) fn read(self, mut visit: impl FnMut(Packet<'_>) -> Result) -> Result<u64> {
        let mut frames = Frames::default();
        if self.is_pcapng {
            let mut reader = PcapNgReader::new(self.reader).map_err(|e| frames.damaged(e))?;
            while let Some(block) = reader.next_block() {
                let (block, state) = block.map_err(|error| frames.damaged(error))?;
                let (interface, data) = match &block {
                    Block::EnhancedPacket(packet) => (packet.interface_id, &packet.data),
                    Block::Packet(packet) => (packet.interface_id.into(), &packet.data),
                    Block::SimplePacket(packet) => (0, &packet.data),
                    _ => continue,
                };
                let interface = state.interfaces().get(usize::try_from(interface)?);
                let link = interface.map_or(DataLink::Unknown(u32::MAX), |found| found.linktype);
                frames.add(link, data).map_or(Ok(()), &mut visit)?;
            }
        } else {
            let mut reader = PcapReader::new(self.reader).map_err(|e| frames.damaged(e))?;
            let link = reader.header().datalink;
            while let Some(frame) = reader.next_raw_packet() {
                let frame = frame.map_err(|error| frames.damaged(error))?;
                frames.add(link, &frame.data).map_or(Ok(()), &mut visit)?;
            }
        }
        match frames.unknown_link {
            Some(link) if !frames.any_known_link => {
                let cause = format!("the capture's link type, {link:?}, is not supported");
                Err(Failure::refused(cause))
                    .hint("capture with Ethernet, raw IP, loopback or Linux cooked headers")
            }
            _ => Ok(frames.count),
        }
    }
}

/// What has been seen so far.
#[derive(Default)]
struct Frames {
    count: u64,
    any_known_link: bool,
    unknown_link: Option<DataLink>,
}

impl Frames {
    fn add<'a>(&mut self, link: DataLink, frame: &'a [u8]) -> Option<Packet<'a>> {
        self.count += 1;
        // The size of the header, and the place of its EtherType.
        let (header_len, ether_type) = match link {
            DataLink::ETHERNET => (14, Some(12)),
            DataLink::LINUX_SLL => (16, Some(14)),
            DataLink::LINUX_SLL2 => (20, Some(0)),
            DataLink::NULL | DataLink::LOOP => (4, None),
            // 12 and 14 are raw IP as some systems number it.
            DataLink::RAW | DataLink::IPV4 | DataLink::IPV6 | DataLink::Unknown(12 | 14) => {
                (0, None)
            }
            _ => {
                self.unknown_link = Some(link);
                return None;
            }
        };
        self.any_known_link = true;
        let mut bytes = frame.get(header_len..)?;
        if let Some(at) = ether_type {
            let ether_type = EtherType(u16::from_be_bytes(*frame.get(at..)?.first_chunk()?));
            let untagged = LaxSlicedPacket::from_ether_type(ether_type, bytes).ether_payload()?;
            let is_ip = matches!(untagged.ether_type, EtherType::IPV4 | EtherType::IPV6);
            bytes = is_ip.then_some(untagged.payload)?;
        }
        let len = match *bytes {
            [0x40..=0x4f, _, high, low, ..] => usize::from(u16::from_be_bytes([high, low])),
            [0x60..=0x6f, _, _, _, high, low, ..] => {
                40 + usize::from(u16::from_be_bytes([high, low]))
            }
            _ => return None,
        };
        Some(Packet {
            number: self.count,
            bytes: bytes.get(..len).unwrap_or(bytes),
            is_cut: bytes.len() < len,
        })
    }

    fn damaged(&self, error: impl std::error::Error + Send + Sync + 'static) -> Failure {
        let inner = error
            .source()
            .and_then(|source| source.downcast_ref::<io::Error>());
        let cause = match inner.map(io::Error::kind) {
            Some(io::ErrorKind::UnexpectedEof) => "it is cut short".into(),
            _ => format!("{:#}", anyhow::Error::new(error)),
        };
        let cause = format!(
            "the capture is damaged after {} packets: {cause}",
            self.count
        );
        Failure::refused(cause).hint("`editcap IN OUT` keeps the part that can be read")
    }
}
