//! Captures, as `oscore decode`, `schc learn` and `schc stats` read them.

use std::net::Ipv6Addr;
use std::time::Duration;

use coap_wire::{Framing, Message};
use etherparse::PacketBuilder;
use pcap_file::pcap::{PcapHeader, PcapPacket, PcapTsResolution, PcapWriter};
use pcap_file::pcapng::PcapNgWriter;
use pcap_file::pcapng::blocks::enhanced_packet::EnhancedPacketBlock;
use pcap_file::pcapng::blocks::interface_description::InterfaceDescriptionBlock;
use pcap_file::{DataLink, Endianness};

use crate::dir::{Dir, data};
use crate::printed::{PROTECTED_REQUEST, PROTECTED_RESPONSE, REQUEST, RESPONSE, rfc8613};

/// The last byte of an address, and a port.
type End = (u8, u16);
const DEVICE: End = (2, 40000);
const SERVER: End = (1, 5683);

fn address((host, _): End) -> [u8; 16] {
    Ipv6Addr::new(0x2001, 0xdb8, 0, 0, 0, 0, 0, host.into()).octets()
}

fn udp(from: End, to: End, payload: &str) -> Vec<u8> {
    let mut packet = Vec::new();
    let builder = PacketBuilder::ipv6(address(from), address(to), 64).udp(from.1, to.1);
    builder
        .write(&mut packet, &hex::decode(payload).unwrap())
        .unwrap();
    packet
}

fn exchange() -> [Vec<u8>; 2] {
    [
        udp(DEVICE, SERVER, PROTECTED_REQUEST),
        udp(SERVER, DEVICE, PROTECTED_RESPONSE),
    ]
}

fn pcap(header: PcapHeader, frames: &[Vec<u8>]) -> Vec<u8> {
    let mut writer = PcapWriter::with_header(Vec::new(), header).unwrap();
    for frame in frames {
        let len = frame.len().try_into().unwrap();
        writer
            .write_packet(&PcapPacket::new(Duration::ZERO, len, frame.as_slice()).unwrap())
            .unwrap();
    }
    writer.into_inner()
}

fn on(datalink: DataLink) -> PcapHeader {
    PcapHeader {
        datalink,
        ..PcapHeader::default()
    }
}

/// The frames are on the second interface.
fn pcapng(link: DataLink, frames: &[Vec<u8>]) -> Vec<u8> {
    let mut writer = PcapNgWriter::new(Vec::new()).unwrap();
    for linktype in [DataLink::USB_LINUX, link] {
        let interface = InterfaceDescriptionBlock {
            linktype,
            snaplen: 0,
            options: Vec::new(),
        };
        writer.write_pcapng_block(interface).unwrap();
    }
    for frame in frames {
        let block = EnhancedPacketBlock {
            interface_id: 1,
            original_len: frame.len().try_into().unwrap(),
            data: frame.into(),
            ..EnhancedPacketBlock::default()
        };
        writer.write_pcapng_block(block).unwrap();
    }
    writer.into_inner()
}

/// RFC 8613 C.4 and C.7 between 2001:db8::2 and 2001:db8::1, as pcapng.
#[cfg(unix)]
pub(crate) fn sample() -> Vec<u8> {
    pcapng(DataLink::RAW, &exchange())
}

/// The total's packets and bytes, and the ratio.
fn totals(report: &str) -> (usize, usize, f64) {
    let total = report.lines().find(|row| row.starts_with("total")).unwrap();
    let cells: Vec<_> = total.split_whitespace().collect();
    (
        cells[1].parse().unwrap(),
        cells[2].parse().unwrap(),
        cells[4].parse().unwrap(),
    )
}

#[test]
fn both_formats_are_read_with_every_link_header() {
    let dir = rfc8613();
    dir.write(
        "rules",
        r#"[{"RuleID": 0, "RuleIDLength": 8, "NoCompression": []}]"#,
    );
    let packets = exchange();
    for (link, header) in [
        (DataLink::ETHERNET, "02000000000102000000000286dd"),
        (DataLink::ETHERNET, "0200000000010200000000028100000586dd"),
        (DataLink::RAW, ""),
        (DataLink::IPV6, ""),
        (DataLink::NULL, "1e000000"),
        (DataLink::LOOP, "00000018"),
        (DataLink::LINUX_SLL, "000003040006000000000000000086dd"),
        (
            DataLink::LINUX_SLL2,
            "86dd000000000001030400060000000000000000",
        ),
    ] {
        // With a frame check sequence after the packet
        let frames = packets
            .clone()
            .map(|packet| [hex::decode(header).unwrap(), packet, vec![0xee; 4]].concat());
        let with = |endianness, ts_resolution| PcapHeader {
            endianness,
            ts_resolution,
            ..on(link)
        };
        for capture in [
            pcap(
                with(Endianness::Little, PcapTsResolution::MicroSecond),
                &frames,
            ),
            pcap(with(Endianness::Big, PcapTsResolution::NanoSecond), &frames),
            pcapng(link, &frames),
        ] {
            let plain = dir
                .pipe(&capture, "oscore decode --context server --hex")
                .text();
            assert_eq!(plain, format!("{REQUEST}\n{RESPONSE}\n"), "{link:?}");
            let report = dir
                .pipe(&capture, "schc stats --rules rules --device 2001:db8::2 -")
                .text();
            assert_eq!(totals(&report).1, packets.concat().len(), "{link:?}");
        }
    }
}

#[test]
fn decode_takes_ipv4_and_any_port_and_passes_over_other_traffic() {
    let mut over_ipv4 = Vec::new();
    let builder = PacketBuilder::ipv4([192, 0, 2, 1], [192, 0, 2, 2], 64).udp(40000, 40001);
    builder
        .write(&mut over_ipv4, &hex::decode(PROTECTED_REQUEST).unwrap())
        .unwrap();
    let frames = [
        udp(DEVICE, (1, 53), "40010001"),
        udp(DEVICE, (1, 9000), "00"),
        vec![0; 3],
        over_ipv4,
    ];
    let ran = rfc8613().pipe(
        pcap(on(DataLink::RAW), &frames),
        "oscore decode --context client",
    );
    let text = ran.text();
    assert!(
        text.starts_with("packet 4 (192.0.2.1:40000 > 192.0.2.2:40001): request 20"),
        "{text}"
    );
}

#[test]
fn a_response_belongs_to_the_request_of_its_own_conversation() {
    let frames = [
        udp(DEVICE, SERVER, PROTECTED_REQUEST),
        udp(SERVER, (3, 40000), PROTECTED_RESPONSE),
    ];
    let ran = rfc8613().pipe(
        pcap(on(DataLink::RAW), &frames),
        "oscore decode --context client",
    );
    ran.exits(1).says("packet 2 (");
}

#[test]
fn decode_follows_coap_over_tcp() {
    let frame = |datagram| {
        Message::parse(&hex::decode(datagram).unwrap())
            .unwrap()
            .with_framing(Framing::Tcp)
            .to_vec()
            .unwrap()
    };
    let segment = |from: End, to: End, at: u32, bytes: &[u8]| {
        let mut packet = Vec::new();
        let builder =
            PacketBuilder::ipv6(address(from), address(to), 64).tcp(from.1, to.1, at, 1024);
        builder.write(&mut packet, bytes).unwrap();
        packet
    };
    let (csm, server) = (vec![0x00, 0xe1], (1, 40001));
    let up = [csm.clone(), frame(PROTECTED_REQUEST)].concat();
    let frames = [
        segment(DEVICE, server, u32::MAX - 4, &up[..10]),
        // Sent again, and across the wrap of the sequence number
        segment(DEVICE, server, u32::MAX, &up[4..]),
        segment(
            server,
            DEVICE,
            7,
            &[csm, frame(PROTECTED_RESPONSE)].concat(),
        ),
        segment(DEVICE, (1, 80), 0, b"GET / HTTP/1.1\r\n\r\n"),
    ];
    let plain = rfc8613()
        .pipe(
            pcap(on(DataLink::RAW), &frames),
            "oscore decode --context client --hex",
        )
        .text();
    let [request, response] = [REQUEST, RESPONSE].map(|plain| hex::encode(frame(plain)));
    assert_eq!(plain, format!("00e1\n{request}\n00e1\n{response}\n"));
}

#[test]
fn a_capture_that_cannot_be_read_is_refused_with_its_cause() {
    let (dir, whole) = (rfc8613(), pcap(on(DataLink::RAW), &exchange()));
    let whole_ng = pcapng(DataLink::RAW, &exchange());
    for line in [
        "oscore decode --context client -o out",
        "schc learn --device 2001:db8::2 - -o out",
    ] {
        dir.pipe(&whole[..whole.len() - 1], line)
            .fails(1, "after 1 packets: it is cut short");
        dir.pipe(&whole_ng[..whole_ng.len() - 1], line)
            .fails(1, "after 1 packets: it is cut short");
        dir.pipe(&whole[..10], line).fails(1, "cut short");
        dir.pipe(pcap(on(DataLink::IEEE802_11), &exchange()), line)
            .fails(1, "IEEE802_11");
        dir.pipe([0x1f, 0x8b, 8, 0], line).fails(1, "zcat");
        assert!(!dir.path("out").exists());
    }
    dir.pipe("hello", "schc learn --device ::1 -")
        .fails(1, "neither pcap nor pcapng");
    dir.pipe(&whole, "schc learn --device ::1 -")
        .fails(2, "2001:db8::1, 2001:db8::2");
    let cut = pcap(
        on(DataLink::RAW),
        &exchange().map(|packet| packet[..70].to_vec()),
    );
    dir.pipe(&cut, "schc learn --device 2001:db8::2 -")
        .fails(2, "2 packets were cut short");
}

#[test]
fn learned_rules_are_lossless_and_stats_counts_by_rule() {
    let dir = Dir::new();
    let reading = |n: u16| {
        udp(
            DEVICE,
            SERVER,
            &format!("5002{n:04x}b474656d70ff{:02x}", n % 251),
        )
    };
    let mut frames: Vec<_> = (0..100)
        .flat_map(|n| [reading(n), udp(SERVER, DEVICE, &format!("6000{n:04x}"))])
        .collect();
    let bytes = frames.concat().len();
    frames.push(udp((9, 1), SERVER, "00"));
    dir.write("capture", pcapng(DataLink::RAW, &frames));
    assert_eq!(
        dir.run("schc learn --device 2001:db8::2 capture -o rules")
            .says("200 of 201")
            .ok(),
        b""
    );
    assert!(
        String::from_utf8(dir.read("rules"))
            .unwrap()
            .contains("\"RuleIDLength\"")
    );
    assert!(!dir.run("schc check rules").text().contains("lossy"));

    let later: String = (5000..5010)
        .map(|n| hex::encode(reading(n)) + "\n")
        .collect();
    let compressed = dir
        .pipe(&later, "schc compress --rules rules --direction up")
        .text();
    assert!(compressed.len() * 5 < later.len());
    assert_eq!(
        dir.pipe(compressed, "schc decompress --rules rules --direction up")
            .text(),
        later
    );

    let report = dir
        .run("schc stats --rules rules --device 2001:db8::2 capture")
        .text();
    let (packets, total_bytes, ratio) = totals(&report);
    assert!(
        (packets, total_bytes) == (200, bytes) && ratio > 5.0,
        "{report}"
    );
    assert_eq!(
        report
            .lines()
            .filter(|row| row.split_whitespace().nth(1) == Some("100"))
            .count(),
        2,
        "{report}"
    );

    dir.write("unfit", data("rules.json"));
    dir.run("schc stats --rules unfit --device 2001:db8::2 capture")
        .exits(1)
        .says("200 of 200 packets failed");
}
