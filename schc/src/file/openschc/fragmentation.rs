//! Reading and writing the parameters of fragmentation.

use alloc::format;
use alloc::string::String;
use core::time::Duration;

use super::keywords::{
    ACK_BEHAVIORS, ACK_FORMATS, CHECK_SEQUENCES, DIRECTIONS, LAST_TILES, MODES, TECHNOLOGIES,
};
use crate::file::draft::Draft;
use crate::file::json::{BOOLEANS, Node, Object, Parse};
use crate::file::source::Source;
use crate::rule::{AckFormat, Direction, Fragmentation, LastTile, Mode, Profile};

/// `link` is the `profile` that old files have beside `fragmentation`.
pub(super) fn read<'t>(
    source: &mut Source<'t>,
    node: Node<'t>,
    link: Option<Node<'t>>,
) -> Parse<'t, Fragmentation> {
    let mut object = node.object()?;
    let mode = object.need("FRMode")?.one_of(MODES)?;
    let direction = match (object.take("FRDirection")?, link) {
        (Some(node), _) => node
            .one_of(DIRECTIONS)?
            .ok_or_else(|| node.expected("UP or DW"))?,
        (None, Some(_)) => {
            source.warn(node.remark("this old form has no FRDirection, so UP is assumed"));
            Direction::Up
        }
        (None, None) => return Err(object.missing("FRDirection")),
    };
    let mut rule = Fragmentation::new(mode, direction);
    if mode == Mode::NoAck {
        // As OpenSCHC has it.
        rule.dtag_bits = 2;
    }
    if let Some(link) = link {
        let mut link = link.object()?;
        rule.l2_word_bits = link.number("L2WordSize")?.unwrap_or(rule.l2_word_bits);
        source.close(link);
    }
    match object.take("FRModeProfile")? {
        Some(profile) => {
            let mut profile = profile.object()?;
            rule = parameters(rule, &mut profile)?;
            source.close(profile);
        }
        None if mode == Mode::AckOnError => return Err(object.missing("FRModeProfile")),
        None => {}
    }
    source.close(object);
    Ok(rule)
}

/// Takes what the mode has. The rest is left, to be warned of.
fn parameters<'t>(mut rule: Fragmentation, object: &mut Object<'t>) -> Parse<'t, Fragmentation> {
    rule.profile = object
        .keyword("technology", TECHNOLOGIES)?
        .unwrap_or(rule.profile);
    rule.l2_word_bits = object.number("L2WordSize")?.unwrap_or(rule.l2_word_bits);
    rule.dtag_bits = object.number("dtagSize")?.unwrap_or(rule.dtag_bits);
    rule.max_packet_size = object
        .number("MaxPcktSize")?
        .unwrap_or(rule.max_packet_size);
    rule.max_interleaved = object
        .number("MaxInterFrame")?
        .unwrap_or(rule.max_interleaved);
    rule.max_ack_requests = object.number("maxRetry")?.unwrap_or(rule.max_ack_requests);
    object.keyword("MICAlgorithm", CHECK_SEQUENCES)?;
    object.take("MICWordSize")?;
    rule.rcs_covers_length = object
        .keyword("rcsCoversLength", BOOLEANS)?
        .unwrap_or(false);
    if rule.mode == Mode::AckAlways {
        rule.early_dtag_reuse = object.keyword("earlyDtagReuse", BOOLEANS)?.unwrap_or(false);
    }
    if let Some(timer) = object.take("timeout")? {
        rule = rule.with_retransmission(seconds(timer)?);
    }
    if let Some(timer) = object.take("inactivityTimeout")? {
        rule = rule.with_inactivity(seconds(timer)?);
    }
    if rule.mode == Mode::AckOnError || rule.is_sigfox() {
        rule.tile_bits = object.need("tileSize")?.number()?;
    }
    if rule.mode == Mode::AckOnError {
        rule.fcn_bits = object.need("FCNSize")?.number()?;
        rule.last_tile = object
            .keyword("lastTileInAll1", LAST_TILES)?
            .unwrap_or(rule.last_tile);
        rule.ack_behavior = object
            .keyword("ackBehavior", ACK_BEHAVIORS)?
            .unwrap_or(rule.ack_behavior);
        rule.ack_format = object
            .keyword("ackFormat", ACK_FORMATS)?
            .unwrap_or(rule.ack_format);
        rule.short_penultimate = object
            .keyword("shortPenultimateTile", BOOLEANS)?
            .unwrap_or(false);
    }
    rule.fcn_bits = object.number("FCNSize")?.unwrap_or(rule.fcn_bits);
    if rule.mode != Mode::NoAck {
        rule.w_bits = object.number("WSize")?.unwrap_or(rule.w_bits);
        if let Some(node) = object.take("windowSize")? {
            rule = rule.with_window_size(node.positive()?);
        }
    }
    Ok(rule)
}

fn seconds(node: Node<'_>) -> Parse<'_, Duration> {
    let seconds = node.word().parse().ok();
    let timer = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    // Rounds to the microsecond, where the rule would truncate.
    let rounded = timer.and_then(|timer| timer.checked_add(Duration::from_nanos(500)));
    rounded.ok_or_else(|| node.expected("a number of seconds"))
}

pub(super) fn write(rule: &Fragmentation) -> String {
    let usual = Fragmentation::new(rule.mode, rule.direction);
    let seconds = |timer: Duration| format!("{}", timer.as_micros() as f64 / 1e6);
    let mut profile = Draft::default();
    profile.put("dtagSize", rule.dtag_bits);
    if rule.mode != Mode::NoAck {
        profile
            .put("WSize", rule.w_bits)
            .put("windowSize", rule.window_size());
    }
    profile
        .put("FCNSize", rule.fcn_bits)
        .put("L2WordSize", rule.l2_word_bits);
    if rule.mode == Mode::AckOnError || rule.is_sigfox() {
        profile.put("tileSize", rule.tile_bits);
    }
    if rule.mode == Mode::AckOnError {
        profile.put_keyword("ackBehavior", ACK_BEHAVIORS, rule.ack_behavior);
        match rule.last_tile {
            LastTile::SenderChoice => {
                profile.put_keyword("lastTileInAll1", LAST_TILES, rule.last_tile)
            }
            fixed => profile.put("lastTileInAll1", fixed == LastTile::All1),
        };
    }
    profile
        .put("maxRetry", rule.max_ack_requests)
        .put("timeout", seconds(rule.retransmission()));
    if let Some(timer) = rule.stated_inactivity() {
        profile.put("inactivityTimeout", seconds(timer));
    }
    if rule.max_packet_size != usual.max_packet_size {
        profile.put("MaxPcktSize", rule.max_packet_size);
    }
    if rule.max_interleaved != usual.max_interleaved {
        profile.put("MaxInterFrame", rule.max_interleaved);
    }
    if rule.ack_format != AckFormat::Single {
        profile.put_keyword("ackFormat", ACK_FORMATS, rule.ack_format);
    }
    for (key, is_set) in [
        ("shortPenultimateTile", rule.short_penultimate),
        ("rcsCoversLength", rule.rcs_covers_length),
        ("earlyDtagReuse", rule.early_dtag_reuse),
    ] {
        if is_set {
            profile.put(key, true);
        }
    }
    if rule.profile != Profile::Generic {
        profile.put_keyword("technology", TECHNOLOGIES, rule.profile);
    }
    Draft::default()
        .put_keyword("FRMode", MODES, rule.mode)
        .put_keyword("FRDirection", DIRECTIONS, Some(rule.direction))
        .put("FRModeProfile", profile.block())
        .block()
}
