//! Taking the path and the query out of a Proxy-Uri (RFC 8613 §4.1.3.3).

use core::ops::Range;

use coap_wire::{Message, OptionNumber, Uri, Writer};

use crate::Misuse;

/// Without the feature, nothing that reads a URI is linked.
pub(crate) const IS_SUPPORTED: bool = cfg!(feature = "proxy-uri");

/// Whether an Outer Proxy-Uri is no more than an origin.
pub(crate) fn is_origin(value: &[u8]) -> bool {
    Uri::parse(value).is_ok_and(|uri| uri.is_origin())
}

/// The Proxy-Uri of a message that is to be protected.
pub(crate) fn of<'a>(message: &Message<'a>) -> Result<Option<Uri<'a>>, Misuse> {
    let mut values = message.values(OptionNumber::PROXY_URI);
    let Some(value) = values.next() else {
        return Ok(None);
    };
    let uri = Uri::parse(value).map_err(Misuse::ProxyUri)?;
    let has = |number| message.option(number).is_some();
    let has_own = has(OptionNumber::URI_PATH) || has(OptionNumber::URI_QUERY);
    if values.next().is_some() || (has_own && !uri.is_origin()) {
        return Err(Misuse::TwoTargets);
    }
    Ok(Some(uri))
}

/// Writes the Uri-Path and Uri-Query options of `uri`, each if its number is among `numbers`.
pub(crate) fn write_parts(uri: &Uri<'_>, numbers: &Range<u16>, writer: &mut Writer<'_>) {
    if numbers.contains(&OptionNumber::URI_PATH.get()) {
        for segment in uri.path_segments() {
            writer.option_from_iter(OptionNumber::URI_PATH, segment);
        }
    }
    if numbers.contains(&OptionNumber::URI_QUERY.get()) {
        for argument in uri.query_arguments() {
            writer.option_from_iter(OptionNumber::URI_QUERY, argument);
        }
    }
}
