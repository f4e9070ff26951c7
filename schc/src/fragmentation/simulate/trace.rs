//! What happened on a simulated link.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;
use core::time::Duration;

use crate::fragmentation::ack::Ack;
use crate::fragmentation::codec::{Codec, Message};
use crate::fragmentation::frame::Frame;
use crate::fragmentation::status::Status;
use crate::packet::Packet;

/// A finished run. It prints as a sequence diagram in the manner of RFC 8724 Appendix B.
#[derive(Clone, Debug)]
pub struct Trace {
    codec: Codec,
    packet: (Vec<u8>, usize),
    events: Vec<Event>,
    /// For each packet that came out: how many events there were, and whether it was the one sent.
    deliveries: Vec<(usize, bool)>,
    sender: Status,
    receiver: Status,
}

/// One frame on the link.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Event {
    time: Duration,
    from_sender: bool,
    bytes: Vec<u8>,
    bits: usize,
    fate: Fate,
}

impl Event {
    /// When it was sent.
    pub fn time(&self) -> Duration {
        self.time
    }

    /// Whether the sender of the packet sent it, or else the receiver.
    pub fn is_from_sender(&self) -> bool {
        self.from_sender
    }

    /// The frame as it was sent.
    pub fn frame(&self) -> Frame<'_> {
        Frame::new(&self.bytes, self.bits)
    }

    /// What the link did with it.
    pub fn fate(&self) -> Fate {
        self.fate
    }
}

/// What a link does with a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Fate {
    /// It arrives.
    Delivered,
    /// It does not.
    Lost,
    /// It arrives twice.
    Duplicated,
    /// It arrives with one bit flipped.
    Corrupted,
}

impl Trace {
    pub(super) fn new(codec: Codec, packet: Packet<'_>) -> Self {
        Self {
            codec,
            packet: (packet.to_vec(), packet.bit_len()),
            events: Vec::new(),
            deliveries: Vec::new(),
            sender: Status::Idle,
            receiver: Status::Idle,
        }
    }

    pub(super) fn record(
        &mut self,
        time: Duration,
        from_sender: bool,
        frame: Frame<'_>,
        fate: Fate,
    ) {
        self.events.push(Event {
            time,
            from_sender,
            bytes: frame.to_vec(),
            bits: frame.bit_len(),
            fate,
        });
    }

    pub(super) fn deliver(&mut self, whole: Packet<'_>) {
        let sent = Packet::new(&self.packet.0, self.packet.1).bits();
        let is_right = whole.bits().first(sent.len()) == sent
            && whole.bit_len() < sent.len() + self.codec.word();
        self.deliveries.push((self.events.len(), is_right));
    }

    pub(super) fn end(self, sender: Status, receiver: Status) -> Self {
        Self {
            sender,
            receiver,
            ..self
        }
    }

    /// Whether the receiver gave out the packet that was sent, and no other.
    pub fn arrived(&self) -> bool {
        !self.deliveries.is_empty() && !self.delivered_wrong_packet()
    }

    /// Whether the receiver gave out a packet that was not sent.
    pub fn delivered_wrong_packet(&self) -> bool {
        self.deliveries.iter().any(|&(_, is_right)| !is_right)
    }

    /// The frames, in the order in which they were sent.
    pub fn events(&self) -> &[Event] {
        &self.events
    }

    /// How it ended for the sender.
    pub fn sender_status(&self) -> Status {
        self.sender
    }

    /// How it ended for the receiver.
    pub fn receiver_status(&self) -> Status {
        self.receiver
    }

    /// The text on an arrow, and beside it.
    fn describe(&self, event: &Event) -> (String, String) {
        let codec = &self.codec;
        let window = |w| {
            if codec.rule.w_bits > 0 {
                format!("W={w}, ")
            } else {
                String::new()
            }
        };
        let size = match codec.word() % 8 {
            0 => format!("{} bytes", event.bytes.len()),
            _ => format!("{} bits", event.bits),
        };
        if event.from_sender {
            let label = match codec.parse(event.frame()) {
                Ok((_, Message::Regular { w, fcn, .. })) => format!("{}FCN={fcn}", window(w)),
                Ok((_, Message::All1 { w, .. })) => {
                    format!("{}FCN={} + RCS", window(w), codec.rule.all_1())
                }
                Ok((_, Message::AckRequest { w })) => format!("{}ACK REQ", window(w)),
                Ok((_, Message::Abort)) => "Sender-Abort".into(),
                Err(_) => "?".into(),
            };
            return (label, size);
        }
        match codec.parse_ack(event.frame()) {
            Ok((_, Ack::Success { w })) => (format!("ACK, {}C=1", window(w)), size),
            Ok((_, Ack::Report(report))) => {
                let bitmaps = report.map(|(w, bitmap)| {
                    let bits = (0..codec.window_size())
                        .map(|slot| if bitmap.has(slot) { '1' } else { '0' });
                    format!(", {}bitmap {}", window(w), bits.collect::<String>())
                });
                let first = { report }.next().map_or(0, |(w, _)| w);
                (
                    format!("ACK, {}C=0", window(first)),
                    size + &bitmaps.collect::<String>(),
                )
            }
            Ok((_, Ack::Abort)) => ("Receiver-Abort".into(), size),
            Err(_) => ("?".into(), size),
        }
    }
}

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{:>10} Sender{:>33}", "time", "Receiver")?;
        let mut before = Duration::ZERO;
        for (index, event) in self.events.iter().enumerate() {
            let time = format!("{} s", event.time.as_millis() as f64 / 1e3);
            if event.time > before {
                writeln!(f, "{time:>10}   |{:^32}|", "timeout")?;
            }
            before = event.time;
            let (label, note) = self.describe(event);
            let (left, right) = match (event.from_sender, event.fate) {
                (true, Fate::Lost) => ("---", "X  "),
                (true, _) => ("---", "-->"),
                (false, Fate::Lost) => ("  X", "---"),
                (false, _) => ("<--", "---"),
            };
            let fate = match event.fate {
                Fate::Delivered => "",
                Fate::Lost => ", lost",
                Fate::Duplicated => ", duplicated",
                Fate::Corrupted => ", corrupted",
            };
            write!(
                f,
                "{time:>10}   |{left}{:-^26}{right}| {note}{fate}",
                format!(" {label} ")
            )?;
            let completes = self
                .deliveries
                .iter()
                .any(|&(events, _)| events == index + 1);
            writeln!(
                f,
                "{}",
                if completes {
                    ", integrity check: success"
                } else {
                    ""
                }
            )?;
        }
        let sent = self.events.iter().filter(|event| event.from_sender).count();
        let lost = self
            .events
            .iter()
            .filter(|event| event.fate == Fate::Lost)
            .count();
        let answers = self.events.len() - sent;
        writeln!(
            f,
            "\nframes: {sent} from the sender, {answers} from the receiver, {lost} lost"
        )?;
        writeln!(f, "sender: {}\nreceiver: {}", self.sender, self.receiver)?;
        let outcome = if self.arrived() {
            "arrived whole"
        } else {
            "did not arrive"
        };
        writeln!(f, "the packet of {} bytes {outcome}", self.packet.0.len())
    }
}
