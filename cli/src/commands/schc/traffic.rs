//! `schc learn` and `schc stats`: one device's packets in a capture.

use std::collections::BTreeSet;
use std::net::Ipv6Addr;

use clap::Args;
use etherparse::Ipv6HeaderSlice;
use schc::{Compressor, Direction, Format, Learner, Stack, Stats};

use super::packets::Tuning;
use super::rules::RulesFlag;
use crate::capture::{self, Sniffed};
use crate::failure::{Explain, Failure, Result};
use crate::input::Input;
use crate::output::{Output, Secrecy};
use crate::{progress, terminal};

/// How many other addresses are named when the device is not found.
const SUGGESTIONS: usize = 8;

#[derive(Args)]
struct Traffic {
    /// The device's address; what it sends goes up
    #[arg(long, value_name = "IPV6")]
    device: Ipv6Addr,
    /// A pcap or pcapng file, with Ethernet, raw IP, loopback or Linux cooked headers
    #[arg(default_value = "-")]
    capture: Input,
}

impl Traffic {
    /// Shows `visit` each whole packet from or to the device.
    fn read(&self, mut visit: impl FnMut(Direction, &[u8])) -> Result {
        let Self { device, capture } = self;
        let Sniffed::Capture(packets) = capture::sniff(capture.open()?).at(capture)? else {
            let failure = Failure::refused("it is neither pcap nor pcapng").at(capture);
            return Err(failure.hint("give a capture as tcpdump or Wireshark saves it"));
        };
        let (mut used, mut cut, mut others) = (0_u64, 0_u64, BTreeSet::new());
        let frames = packets.read(|packet| {
            match Direction::of_ipv6(packet.bytes, *device) {
                _ if packet.is_cut => cut += 1,
                Some(direction) => {
                    used += 1;
                    visit(direction, packet.bytes);
                }
                None if others.len() < SUGGESTIONS => {
                    let header = Ipv6HeaderSlice::from_slice(packet.bytes).ok();
                    others.extend(header.map(|header| header.source_addr().to_string()));
                }
                None => {}
            }
            Ok(())
        });
        let frames = frames.at(capture)?;
        if cut > 0 {
            terminal::note(format_args!("{cut} packets were cut short by the capture"));
        }
        if used == 0 {
            let hint = if others.is_empty() {
                "the capture must hold whole IPv6 packets".into()
            } else {
                format!(
                    "give --device one of its senders: {}",
                    Vec::from_iter(others).join(", ")
                )
            };
            let failure = Failure::unusable(format!("no packet is from or to {device}"));
            return Err(failure.at(capture).hint(hint));
        }
        if used < frames {
            terminal::note(format_args!(
                "{used} of {frames} packets are the device's, and are used"
            ));
        }
        Ok(())
    }
}

/// Learn lossless rules from a capture, and write them in OpenSCHC's format
#[derive(Args)]
#[command(after_help = "Example:\n  schc learn --device 2001:db8::2 traffic.pcapng -o rules.json")]
pub(super) struct Learn {
    #[command(flatten)]
    traffic: Traffic,
    /// The most rules to write, the no-compression rule among them [default: 32]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    max_rules: Option<u16>,
    /// Number the rules from 1 on this many bits: 8 for LoRaWAN [default: short IDs for busy rules]
    #[arg(long, value_name = "BITS", value_parser = clap::value_parser!(u8).range(1..=32))]
    id_bits: Option<u8>,
    #[command(flatten)]
    output: Output,
}

impl Learn {
    pub(super) fn run(self) -> Result {
        let mut sink = self.output.open(Secrecy::Public)?;
        let mut learner = Learner::new();
        if let Some(max_rules) = self.max_rules {
            learner = learner.with_max_rules(max_rules.into());
        }
        if let Some(bits) = self.id_bits {
            learner = learner.with_id_bits(bits);
        }
        self.traffic
            .read(|direction, packet| learner.add(direction, packet))?;
        let set = progress::spin("choosing rules", || learner.rules())?;
        sink.text(set.rules().export(Format::OpenSchc)?)?;
        sink.finish()
    }
}

/// Show the compression ratio on a capture, and packets and bytes by rule
#[derive(Args)]
#[command(after_help = "\
A packet that no rule takes is counted at its full size, and makes the exit status 1.

Example:
  schc stats --rules rules.json --device 2001:db8::2 traffic.pcapng")]
pub(super) struct Statistics {
    #[command(flatten)]
    rules: RulesFlag,
    #[command(flatten)]
    traffic: Traffic,
    #[command(flatten)]
    tuning: Tuning,
    #[command(flatten)]
    output: Output,
}

impl Statistics {
    pub(super) fn run(self) -> Result {
        let rules = self.rules.load()?;
        let dev_iid = u64::try_from(self.traffic.device.to_bits() & u128::from(u64::MAX))?;
        let compressor = Compressor::new(rules.rules(), Stack::Ipv6).with_dev_iid(dev_iid);
        let mut stats = Stats::new(self.tuning.apply(compressor));
        let mut first_error = None;
        self.traffic.read(|direction, packet| {
            first_error = first_error.or(stats.add(direction, packet).err());
        })?;
        self.output.text(&stats)?;
        first_error.map_or(Ok(()), |error| {
            let (refused, total) = (stats.refused().packets(), stats.total().packets());
            let failure = Failure::refused(format!("{refused} of {total} packets failed: {error}"));
            Err(failure.hint("add a no-compression rule, or make rules with `schc learn`"))
        })
    }
}
