//! The link attribute `osc` (RFC 8613 §9), in the CoRE Link Format (RFC 6690 §2).

use crate::{Error, Malformed};

/// The targets of the links in a link-format document that have the attribute `osc`, which says
/// that they can be reached only with OSCORE. A server writes it as `;osc`, with no value.
///
/// It is a hint. Unless the document came protected, anyone may have taken it out.
///
/// ```
/// let document = r#"</sensors/temp>;osc,</sensors/light>;if="sensor""#;
/// let targets: Result<Vec<_>, _> = oscore::osc_targets(document).collect();
/// assert_eq!(targets?, ["/sensors/temp"]);
/// # Ok::<(), oscore::Error>(())
/// ```
///
/// # Errors
///
/// A link that lacks its angle brackets or a closing quote gives [`Malformed::Link`], as the last item.
pub fn osc_targets(document: &str) -> impl Iterator<Item = Result<&str, Error>> + Clone {
    let mut rest = document;
    core::iter::from_fn(move || {
        while !rest.trim_ascii().is_empty() {
            let offset = document.len() - rest.len();
            let Some((target, has_osc, after)) = link(core::mem::take(&mut rest)) else {
                return Some(Err(Malformed::Link { offset }.into()));
            };
            rest = after;
            if has_osc {
                return Some(Ok(target));
            }
        }
        None
    })
}

/// The target of the first link, whether it has `osc`, and the links after it.
fn link(text: &str) -> Option<(&str, bool, &str)> {
    let (target, rest) = text.trim_ascii().strip_prefix('<')?.split_once('>')?;
    let (attributes, after) = split_unquoted(rest, ',')?;
    let (between, mut attributes) = split_unquoted(attributes, ';')?;
    let mut has_osc = false;
    while !attributes.is_empty() {
        let attribute;
        (attribute, attributes) = split_unquoted(attributes, ';')?;
        // A value is ignored, and so is a repetition.
        let name = attribute.split('=').next()?;
        has_osc |= name.trim_ascii().eq_ignore_ascii_case("osc");
    }
    let is_sound = between.trim_ascii().is_empty();
    is_sound.then_some((target, has_osc, after))
}

/// What comes before and after the first `separator` outside quotes. `None` if a quote stays open.
fn split_unquoted(text: &str, separator: char) -> Option<(&str, &str)> {
    let (mut is_quoted, mut is_escaped) = (false, false);
    let parts = text.split_once(|c| {
        is_quoted ^= c == '"' && !is_escaped;
        is_escaped = c == '\\' && is_quoted && !is_escaped;
        c == separator && !is_quoted
    });
    parts.or((!is_quoted).then_some((text, "")))
}
