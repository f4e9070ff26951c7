//! Reading and writing the parameters of fragmentation.

use alloc::string::String;
use core::time::Duration;

use super::identities::{
    ACK_BEHAVIORS, BITMAP_FORMATS, CHECK_SEQUENCES, DIRECTIONS, LAST_TILES, MODES,
};
use crate::file::draft::Draft;
use crate::file::json::{BOOLEANS, Object, Parse};
use crate::file::source::Source;
use crate::rule::{AckBehavior, AckFormat, Fragmentation, Mode, Profile};

pub(super) fn read<'t>(
    source: &mut Source<'t>,
    object: &mut Object<'t>,
) -> Parse<'t, Fragmentation> {
    let mode = object.need("fragmentation-mode")?.one_of(MODES)?;
    let node = object.need("direction")?;
    let direction = node
        .one_of(DIRECTIONS)?
        .ok_or_else(|| node.expected("di-up or di-down"))?;
    let mut rule = Fragmentation::new(mode, direction);
    rule.fcn_bits = object.need("fcn-size")?.number()?;
    rule.l2_word_bits = object.number("l2-word-size")?.unwrap_or(rule.l2_word_bits);
    rule.dtag_bits = object.number("dtag-size")?.unwrap_or(rule.dtag_bits);
    rule.max_packet_size = object
        .number("maximum-packet-size")?
        .unwrap_or(rule.max_packet_size);
    rule.max_interleaved = object
        .number("max-interleaved-frames")?
        .unwrap_or(rule.max_interleaved);
    object.keyword("rcs-algorithm", CHECK_SEQUENCES)?;
    if let Some(timer) = read_timer(source, object, "inactivity-timer")? {
        rule = rule.with_inactivity(timer);
    }
    if mode != Mode::NoAck {
        rule.w_bits = object.number("w-size")?.unwrap_or(rule.w_bits);
        rule.max_ack_requests = object
            .number::<u8>("max-ack-requests")?
            .map_or(rule.max_ack_requests, u16::from);
        if let Some(node) = object.take("window-size")? {
            rule = rule.with_window_size(node.positive()?);
        }
        if let Some(timer) = read_timer(source, object, "retransmission-timer")? {
            rule = rule.with_retransmission(timer);
        }
    }
    if mode == Mode::AckOnError {
        rule.tile_bits = object.number("tile-size")?.unwrap_or(0);
        rule.last_tile = object
            .keyword("tile-in-all-1", LAST_TILES)?
            .unwrap_or(rule.last_tile);
        rule.ack_behavior = object
            .keyword("ack-behavior", ACK_BEHAVIORS)?
            .unwrap_or(rule.ack_behavior);
        let compound = object.keyword("bitmap-format", BITMAP_FORMATS)?;
        rule.ack_format = match (
            compound,
            object.keyword("last-bitmap-compression", BOOLEANS)?,
        ) {
            (Some(true), Some(false)) => AckFormat::CompoundUncompressed,
            (Some(true), _) => AckFormat::Compound,
            _ => AckFormat::Single,
        };
    }
    Ok(rule)
}

pub(super) fn write(object: &mut Draft, rule: &Fragmentation) -> Result<(), &'static str> {
    match (rule.profile, rule.mode) {
        (Profile::Sigfox, _) => return Err("the check sequence and headers of the Sigfox profile"),
        (Profile::LoRaWan, Mode::AckAlways) => {
            return Err("the downlink ACKs of the LoRaWAN profile");
        }
        _ if rule.ack_behavior == AckBehavior::EveryWindow => {
            return Err("an ACK after every window");
        }
        _ if rule.short_penultimate => return Err("a short penultimate tile"),
        _ if rule.rcs_covers_length => return Err("a check sequence that covers the length"),
        _ if rule.early_dtag_reuse => return Err("early reuse of a DTag"),
        _ if rule.max_ack_requests > 255 => return Err("more than 255 ACK requests"),
        _ if rule.tile_bits > 255 => return Err("a tile of more than 255 bits"),
        _ => {}
    }
    object
        .put_keyword("fragmentation-mode", MODES, rule.mode)
        .put_keyword("direction", DIRECTIONS, Some(rule.direction))
        .put("l2-word-size", rule.l2_word_bits)
        .put("dtag-size", rule.dtag_bits)
        .put("fcn-size", rule.fcn_bits)
        .put_keyword("rcs-algorithm", CHECK_SEQUENCES, ())
        .put("maximum-packet-size", rule.max_packet_size)
        .put("max-interleaved-frames", rule.max_interleaved);
    // No-ACK has no retries here for the inactivity timer to follow from.
    let usual = Fragmentation::new(rule.mode, rule.direction).inactivity();
    if rule.stated_inactivity().is_some() || rule.mode == Mode::NoAck && rule.inactivity() != usual
    {
        object.put("inactivity-timer", write_timer(rule.inactivity()));
    }
    if rule.mode != Mode::NoAck {
        object
            .put("w-size", rule.w_bits)
            .put("window-size", rule.window_size())
            .put("retransmission-timer", write_timer(rule.retransmission()))
            .put("max-ack-requests", rule.max_ack_requests);
    }
    if rule.mode == Mode::AckOnError {
        object
            .put("tile-size", rule.tile_bits)
            .put_keyword("tile-in-all-1", LAST_TILES, rule.last_tile)
            .put_keyword("ack-behavior", ACK_BEHAVIORS, rule.ack_behavior);
    }
    if rule.ack_format != AckFormat::Single {
        object
            .put_keyword("ietf-schc-compound-ack:bitmap-format", BITMAP_FORMATS, true)
            .put(
                "ietf-schc-compound-ack:last-bitmap-compression",
                rule.ack_format == AckFormat::Compound,
            );
    }
    Ok(())
}

/// The exponent of the shortest tick in which 16 bits count to `micros`, and the nearest count.
fn ticks(micros: u128) -> (u32, u128) {
    let counts = (0..64).map(|exponent| (exponent, (micros + (1 << exponent >> 1)) >> exponent));
    { counts }
        .find(|&(_, count)| count <= 0xffff)
        .unwrap_or_default()
}

fn write_timer(timer: Duration) -> String {
    let (exponent, count) = ticks(timer.as_micros());
    Draft::default()
        .put("ticks-duration", exponent)
        .put("ticks-numbers", count)
        .line()
}

fn read_timer<'t>(
    source: &mut Source<'t>,
    object: &mut Object<'t>,
    key: &str,
) -> Parse<'t, Option<Duration>> {
    let Some(node) = object.take(key)? else {
        return Ok(None);
    };
    let mut timer = node.object()?;
    let exponent = timer.number::<u8>("ticks-duration")?.unwrap_or(20).into();
    let count = timer.number::<u16>("ticks-numbers")?;
    source.close(timer);
    let Some(count) = count.map(u128::from) else {
        return Ok(None);
    };
    let too_long = || node.remark("the timer does not fit 64 bits of microseconds");
    let exact = (exponent < 64)
        .then(|| count << exponent)
        .ok_or_else(too_long)?;
    // Ticks are powers of two, so they seldom make a round time. Take the one that they stand for.
    let round = [60_000_000, 1_000_000, 1_000].map(|unit| (exact + unit / 2) / unit * unit);
    let micros = round
        .into_iter()
        .find(|&micros| ticks(micros) == (exponent, count));
    let micros = micros.unwrap_or(exact).try_into().map_err(|_| too_long())?;
    Ok(Some(Duration::from_micros(micros)))
}
