//! Whether one rule matches every packet that another does. In doubt, it does not.

use crate::rule::field::Place;
use crate::rule::{Action, Direction, Entry, Length, Operator, Rule, Target};

/// The most steps of one [`Search`]: enough for a thousand rules that are nearly alike.
pub(super) const MAX_STEPS: usize = 100_000_000;

/// Compares rules, until it has taken [`MAX_STEPS`].
#[derive(Default)]
pub(super) struct Search {
    steps: usize,
}

impl Search {
    pub(super) fn is_cut_short(&self) -> bool {
        self.steps > MAX_STEPS
    }

    pub(super) fn shadows(
        &mut self,
        earlier: &Rule<'_>,
        later: &Rule<'_>,
        direction: Direction,
    ) -> bool {
        let (Ok(wide), Ok(narrow)) = (earlier.layout(direction), later.layout(direction)) else {
            return false;
        };
        let applies = |entry: &&Entry<'_>| entry.applies(direction);
        let count = |rule: &Rule<'_>| rule.entries().iter().filter(applies).count();
        narrow.depth.includes(wide.depth)
            && earlier.entries().iter().all(|entry| {
                self.take(1)
                    && (!entry.applies(direction) || self.covers_one(entry, later, direction))
            })
            && self.take(later.entries().len())
            && (!wide.depth.has_coap() || count(earlier) == count(later))
    }

    /// Whether `rule` has an entry for the field of `wide`, which `wide` covers.
    fn covers_one(&mut self, wide: &Entry<'_>, rule: &Rule<'_>, direction: Direction) -> bool {
        let narrow = rule.entries().iter().find(|other| {
            self.take(1);
            (other.field, other.position) == (wide.field, wide.position) && other.applies(direction)
        });
        narrow.is_some_and(|narrow| {
            let size = (0..narrow.count()).map(|index| 1 + narrow.value(index).len());
            self.take(wide.count().saturating_mul(size.sum())) && covers(wide, narrow)
        })
    }

    fn take(&mut self, steps: usize) -> bool {
        self.steps = self.steps.saturating_add(steps);
        !self.is_cut_short()
    }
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
