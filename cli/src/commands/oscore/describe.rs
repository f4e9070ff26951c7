//! CoAP messages for people to read.

use std::fmt;

use coap_wire::{Block, CoapOption, Framing, Message, OptionNumber, Type, Uint};

use crate::terminal;

/// An ID in hex.
pub(super) fn id(id: &[u8]) -> String {
    if id.is_empty() {
        "(empty)".into()
    } else {
        hex::encode(id)
    }
}

/// Prints a message's header, each option and the payload on indented lines.
pub(super) struct Readable<'a>(pub(super) Message<'a>);

impl fmt::Display for Readable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(message) = self;
        write!(f, "  {}", message.code())?;
        if let Framing::Udp { kind, message_id } = message.framing() {
            let kind = match kind {
                Type::Confirmable => "CON",
                Type::NonConfirmable => "NON",
                Type::Acknowledgement => "ACK",
                Type::Reset => "RST",
            };
            write!(f, ", {kind}, Message ID {message_id}")?;
        }
        writeln!(f, ", token {}", id(message.token()))?;
        for option in message.options() {
            if message.code().is_signaling() {
                // RFC 8323 §5.2: each signal numbers its own options.
                writeln!(f, "  Option {}: {}", option.number.get(), id(option.value))?;
            } else {
                writeln!(f, "  {}: {}", option.number, value(option))?;
            }
        }
        match message.payload() {
            [] => Ok(()),
            payload => writeln!(
                f,
                "  Payload ({} bytes): {}",
                payload.len(),
                quoted(payload)
            ),
        }
    }
}

fn value(CoapOption { number, value }: CoapOption<'_>) -> String {
    use OptionNumber as N;
    let formatted = match number {
        N::OBSERVE
        | N::URI_PORT
        | N::CONTENT_FORMAT
        | N::MAX_AGE
        | N::HOP_LIMIT
        | N::ACCEPT
        | N::SIZE1
        | N::SIZE2
        | N::NO_RESPONSE => Uint::parse(value)
            .ok()
            .map(|number| number.get().to_string()),
        N::BLOCK1 | N::BLOCK2 | N::Q_BLOCK1 | N::Q_BLOCK2 => {
            Block::parse(value).ok().map(|block| {
                let more = if block.more() { "more follow" } else { "last" };
                format!("block {} of {} bytes, {more}", block.number(), block.size())
            })
        }
        N::URI_HOST
        | N::URI_PATH
        | N::URI_QUERY
        | N::LOCATION_PATH
        | N::LOCATION_QUERY
        | N::PROXY_URI
        | N::PROXY_SCHEME => Some(quoted(value)),
        _ => None,
    };
    formatted.unwrap_or_else(|| id(value))
}

/// Text in quotes on one line, or else hex.
fn quoted(bytes: &[u8]) -> String {
    terminal::printable(bytes).map_or_else(|| hex::encode(bytes), |text| format!("{text:?}"))
}
