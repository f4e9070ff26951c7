//! Whether one rule matches every packet that another does. In doubt, it does not.

use crate::rule::field::Place;
use crate::rule::{Action, Direction, Entry, Length, Operator, Rule, Target};

pub(super) fn shadows(earlier: &Rule<'_>, later: &Rule<'_>, direction: Direction) -> bool {
    let (Ok(wide), Ok(narrow)) = (earlier.layout(direction), later.layout(direction)) else {
        return false;
    };
    let wide_entries = || {
        earlier
            .entries()
            .iter()
            .filter(|entry| entry.applies(direction))
    };
    let narrow_entries = || {
        later
            .entries()
            .iter()
            .filter(|entry| entry.applies(direction))
    };
    let same_field = |a: &Entry<'_>, b: &Entry<'_>| (a.field, a.position) == (b.field, b.position);
    narrow.depth.includes(wide.depth)
        && wide_entries().all(|a| {
            narrow_entries()
                .find(|b| same_field(a, b))
                .is_some_and(|b| covers(a, b))
        })
        && (!wide.depth.has_coap() || wide_entries().count() == narrow_entries().count())
}

fn covers(wide: &Entry<'_>, narrow: &Entry<'_>) -> bool {
    let undirected =
        |entry: &Entry<'_>| (entry.length, entry.operator, entry.action, entry.optional);
    if undirected(wide) == undirected(narrow) && wide.target == narrow.target && wide.position > 0 {
        return true;
    }
    let is_plain = |entry: &Entry<'_>| {
        entry.position > 0 && !entry.optional && !matches!(entry.target, Target::Groups(_))
    };
    let conditional = matches!(
        wide.action,
        Action::Compute | Action::DevIid | Action::AppIid
    );
    if !is_plain(wide) || !is_plain(narrow) || conditional && wide.action != narrow.action {
        return false;
    }
    let any_length = matches!(wide.place, Place::Header(_))
        || !wide.sends_value()
        || !matches!(wide.length, Length::Fixed(_));
    match (wide.operator, narrow.operator) {
        (_, Operator::Equal | Operator::MatchMapping) => (0..narrow.count()).all(|index| {
            let fits = any_length || Some(wide.length) == length_of(narrow.value(index).len());
            fits && accepts(wide, narrow, index)
        }),
        _ if !any_length && (wide.length != narrow.length || !narrow.sends_value()) => false,
        (Operator::Ignore, _) => true,
        (Operator::Msb(few), Operator::Msb(many)) => few <= many && accepts(wide, narrow, 0),
        _ => false,
    }
}

fn length_of(bytes: usize) -> Option<Length> {
    u16::try_from(bytes * 8).ok().map(Length::Fixed)
}

/// Whether the operator of `wide` holds for one target value of `narrow`.
fn accepts(wide: &Entry<'_>, narrow: &Entry<'_>, index: usize) -> bool {
    let mut targets = 0..wide.count();
    if let Place::Header(_) = wide.place {
        return targets.any(|own| wide.accepts_number(*wide.number(own), *narrow.number(index)));
    }
    let value = narrow.value(index).to_vec();
    targets.any(|own| wide.accepts(own, &value))
}
