//! How well rules do on traffic.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt;

use crate::compressor::Compressor;
use crate::error::Error;
use crate::rule::{Direction, RuleId};
use crate::text::table;

/// Compresses packets, decompresses them again, and counts. It prints as a table by rule.
///
/// ```
/// use schc::{Compressor, Direction, Field, Rule, RuleId, Rules, Stack, Stats, rules};
///
/// const RULES: Rules = rules![Rule::compression(
///     RuleId::new(1, 8),
///     &[Field::CoapCode.is(1), Field::URI_PATH.is_bytes(b"temp")],
/// )];
/// let mut stats = Stats::new(Compressor::new(RULES, Stack::OscorePlaintext));
/// stats.add(Direction::Up, b"\x01\xb4temp")?;
/// assert_eq!(stats.total().ratio(), 6.0);
/// # Ok::<(), schc::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Stats<'r> {
    compressor: Compressor<'r>,
    by_rule: BTreeMap<RuleId, Tally>,
    refused: Tally,
    total: Tally,
}

/// The counts of [`Stats`], for one rule or for all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    packets: u64,
    bytes: u64,
    compressed_bytes: u64,
    changed: u64,
}

impl Tally {
    /// The packets.
    pub const fn packets(&self) -> u64 {
        self.packets
    }

    /// Their bytes.
    pub const fn bytes(&self) -> u64 {
        self.bytes
    }

    /// Their bytes when compressed, each packet padded.
    pub const fn compressed_bytes(&self) -> u64 {
        self.compressed_bytes
    }

    /// The packets that did not come back as they were.
    pub const fn changed(&self) -> u64 {
        self.changed
    }

    /// Bytes before over bytes after, or 1 if there are none.
    pub fn ratio(&self) -> f64 {
        match self.compressed_bytes {
            0 => 1.0,
            after => self.bytes as f64 / after as f64,
        }
    }

    fn add(&mut self, before: usize, after: usize, changed: bool) {
        self.packets += 1;
        self.bytes += before as u64;
        self.compressed_bytes += after as u64;
        self.changed += u64::from(changed);
    }

    fn row(&self, name: String) -> [String; 6] {
        let [packets, bytes, after, changed] = [
            self.packets,
            self.bytes,
            self.compressed_bytes,
            self.changed,
        ]
        .map(|count| count.to_string());
        [
            name,
            packets,
            bytes,
            after,
            format!("{:.2}", self.ratio()),
            changed,
        ]
    }
}

impl<'r> Stats<'r> {
    /// With no packets counted.
    pub fn new(compressor: Compressor<'r>) -> Self {
        Self {
            compressor,
            by_rule: BTreeMap::new(),
            refused: Tally::default(),
            total: Tally::default(),
        }
    }

    /// Counts a packet, and returns the rule that it takes.
    ///
    /// # Errors
    ///
    /// Those of [`Compressor::compress_to_vec`]. The packet is then counted as
    /// [`refused`](Self::refused), and in the total at its full size.
    pub fn add(&mut self, direction: Direction, packet: &[u8]) -> Result<RuleId, Error> {
        let schc = self.compressor;
        let compressed = schc.compress_to_vec(direction, packet).inspect_err(|_| {
            self.refused.add(packet.len(), packet.len(), false);
            self.total.add(packet.len(), packet.len(), false);
        })?;
        let rule = schc
            .rules()
            .find(&compressed)
            .ok_or(Error::UnknownRuleId)?
            .id();
        let changed = schc.decompress_to_vec(direction, &compressed).as_deref() != Ok(packet);
        for tally in [self.by_rule.entry(rule).or_default(), &mut self.total] {
            tally.add(packet.len(), compressed.len(), changed);
        }
        Ok(rule)
    }

    /// All packets.
    pub fn total(&self) -> Tally {
        self.total
    }

    /// The packets that no rule takes.
    pub fn refused(&self) -> Tally {
        self.refused
    }

    /// Each rule that took a packet, in the order of the rules.
    pub fn by_rule(&self) -> impl Iterator<Item = (RuleId, Tally)> {
        let ids = self
            .compressor
            .rules()
            .as_slice()
            .iter()
            .map(|rule| rule.id());
        ids.filter_map(|id| Some((id, *self.by_rule.get(&id)?)))
    }
}

impl fmt::Display for Stats<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let header = ["rule", "packets", "bytes", "compressed", "ratio", "changed"];
        let mut rows = Vec::from([header.map(String::from)]);
        rows.extend(self.by_rule().map(|(id, tally)| tally.row(id.to_string())));
        if self.refused.packets > 0 {
            rows.push(self.refused.row("none".into()));
        }
        rows.push(self.total.row("total".into()));
        table(f, &rows)?;
        writeln!(f, "\nratio {:.2}, padded to bytes", self.total.ratio())
    }
}
