//! Validation of a compression rule. It runs while compiling too, hence the `while` loops.

use super::entry::Entry;
use super::field::{Field, Place};
use super::problem::Problem;
use super::terms::{Action, Length, Operator, Target};
use super::value::{nth, shortest_len};

/// Returns the error of a `Result`, as `?` does outside constants.
macro_rules! check {
    ($result:expr) => {
        if let Err(error) = $result {
            return Err(error);
        }
    };
}
pub(crate) use check;

pub(super) const fn require(condition: bool, problem: Problem) -> Result<(), Problem> {
    if condition { Ok(()) } else { Err(problem) }
}

/// Checks a rule's entries. A fault comes with the index of its entry, or of the later of two.
pub(super) const fn entries(all: &[Entry<'_>]) -> Result<(), (usize, Problem)> {
    let mut index = 0;
    while let (earlier, [next, ..]) = all.split_at(index) {
        if let Err(problem) = entry(next, earlier) {
            return Err((index, problem));
        }
        check!(groups(next, index, all));
        index += 1;
    }
    Ok(())
}

/// Checks `entry`, alone and against the entries before it.
const fn entry(entry: &Entry<'_>, mut earlier: &[Entry<'_>]) -> Result<(), Problem> {
    check!(action(entry));
    check!(length(entry));
    check!(target_kind(entry));
    check!(target_size(entry));
    check!(require(
        entry.position <= 1 || matches!(entry.place, Place::Option(_)),
        Problem::Position {
            reason: "only options repeat, so the position must be 1"
        },
    ));

    while let [other, rest @ ..] = earlier {
        if entry.shares_direction(other) {
            check!(pair(other, entry));
        }
        earlier = rest;
    }
    Ok(())
}

const fn action(entry: &Entry<'_>) -> Result<(), Problem> {
    let fits_operator = match entry.action {
        Action::Lsb => matches!(entry.operator, Operator::Msb(_)),
        Action::MappingSent => matches!(entry.operator, Operator::MatchMapping),
        Action::NotSent => !matches!(entry.operator, Operator::MatchMapping),
        _ => true,
    };
    check!(require(fits_operator, Problem::OperatorAction));
    let fits_field = match entry.action {
        Action::Compute => entry.field.is_computable(),
        Action::DevIid => matches!(entry.field, Field::Ipv6DevIid),
        Action::AppIid => matches!(entry.field, Field::Ipv6AppIid),
        _ => true,
    };
    check!(require(fits_field, Problem::ActionField));
    let can_be_absent = matches!(
        (entry.place, entry.length, entry.action),
        (
            Place::Option(_),
            Length::Variable | Length::VariableBits,
            Action::ValueSent
        )
    );
    require(can_be_absent || !entry.optional, Problem::Optional)
}

const fn length(entry: &Entry<'_>) -> Result<(), Problem> {
    let sent = entry.sends_value();
    let reason = match (entry.place, entry.length) {
        (Place::Header(slot), Length::Fixed(bits)) if bits == slot.width as u16 => return Ok(()),
        // The update of RFC 8824 calls TKL variable, which changes nothing unless it is sent.
        (Place::Header(_), Length::Variable) if !sent => return Ok(()),
        (Place::Header(_), _) => "the length is not the one that the protocol gives this field",
        (_, Length::Fixed(bits)) if bits % 8 != 0 => "the length must be whole bytes",
        (Place::Token, Length::Variable | Length::VariableBits) if sent => {
            "a token is never sent with its size: use tkl (RFC 8824 section 4.5)"
        }
        (_, Length::TokenLength) if !matches!(entry.field, Field::CoapToken) => {
            "tkl is the length of the token only"
        }
        (_, Length::PivLength) if !matches!(entry.field, Field::OscorePiv) => {
            "osc.piv is the length of the Partial IV only"
        }
        _ => return Ok(()),
    };
    Err(Problem::Length { reason })
}

const fn target_kind(entry: &Entry<'_>) -> Result<(), Problem> {
    let is_list = matches!(
        entry.target,
        Target::Numbers(_) | Target::List(_) | Target::Groups(_)
    );
    let is_mapping = matches!(entry.operator, Operator::MatchMapping);
    let reason = match (entry.target, entry.place) {
        (Target::Indirect(_), _) => return Ok(()),
        (Target::None, _) if matches!(entry.operator, Operator::Equal | Operator::Msb(_)) => {
            "the operator needs a target value"
        }
        _ if is_mapping && (!is_list || entry.count() == 0) => {
            "match-mapping needs a list of at least one target value"
        }
        _ if is_list && !is_mapping => "only match-mapping takes a list of target values",
        (Target::Bytes(_) | Target::List(_) | Target::Groups(_), Place::Header(_)) => {
            "the target value of a fixed header field is a number"
        }
        (Target::Groups(_), place)
            if !matches!(
                (place, entry.action),
                (Place::Option(_), Action::MappingSent)
            ) || entry.position == 0
                || entry.span().0 == 0 =>
        {
            "regrouped elements need an option, mapping-sent, a position, and no empty group"
        }
        _ => return Ok(()),
    };
    Err(Problem::TargetKind { reason })
}

const fn target_size(entry: &Entry<'_>) -> Result<(), Problem> {
    if matches!(entry.target, Target::Indirect(_) | Target::Groups(_)) {
        return Ok(());
    }
    let mut index = 0;
    while index < entry.count() {
        let (number, len) = (*entry.number(index), entry.value(index).len());
        let (fits, bits) = match (entry.place, entry.length) {
            (Place::Header(slot), _) => (number <= slot.max(), slot.width as usize),
            // A part of the OSCORE option that is absent is empty, whatever its length.
            (Place::Oscore(_), _) if len == 0 => (true, 0),
            (_, Length::Fixed(bits)) => {
                // An MSB needs only the start of the field.
                let (whole, start) = (
                    bits as usize / 8,
                    entry.msb() > 0 && !matches!(entry.action, Action::NotSent),
                );
                let fits = (len == whole || start && len < whole) && shortest_len(number) <= len;
                (fits, len.saturating_mul(8))
            }
            _ => (len <= u16::MAX as usize, len.saturating_mul(8)),
        };
        check!(require(entry.msb() <= bits, Problem::MsbTooLong));
        check!(require(fits, Problem::TargetSize));
        index += 1;
    }
    let in_bytes = matches!(entry.length, Length::Variable);
    require(!in_bytes || entry.msb().is_multiple_of(8), Problem::MsbUnit)
}

/// Checks two entries that share a direction.
const fn pair(earlier: &Entry<'_>, later: &Entry<'_>) -> Result<(), Problem> {
    let gives_length = matches!(
        (earlier.length, later.field),
        (Length::TokenLength, Field::CoapTokenLength) | (Length::PivLength, Field::OscoreFlags)
    );
    check!(require(
        !gives_length || !earlier.sends_value(),
        Problem::Length {
            reason: "this entry must come before the one whose length it gives"
        },
    ));
    let distinct = match (earlier.place, later.place) {
        (Place::Header(a), Place::Header(b)) => a.word != b.word || a.mask() & b.mask() == 0,
        (Place::Token, Place::Token) | (Place::Icmpv6Payload, Place::Icmpv6Payload) => false,
        (Place::Oscore(a), Place::Oscore(b)) => a != b,
        (Place::Option(a), Place::Option(b)) if a.get() == b.get() => {
            return positions(earlier, later);
        }
        _ => match (earlier.option(), later.option()) {
            (Some(a), Some(b)) => a.get() != b.get(),
            _ => true,
        },
    };
    require(distinct, Problem::Duplicate)
}

/// Checks two entries for the same option.
const fn positions(earlier: &Entry<'_>, later: &Entry<'_>) -> Result<(), Problem> {
    match (earlier.position, later.position) {
        (_, 0) => Ok(()),
        (0, _) => Err(Problem::Position {
            reason: "entries with position 0 must follow the numbered ones of their option",
        }),
        (a, b) => require(a != b, Problem::Duplicate),
    }
}

/// Checks regrouped elements against the entries for later occurrences of their option.
const fn groups(entry: &Entry<'_>, own: usize, all: &[Entry<'_>]) -> Result<(), (usize, Problem)> {
    let (Target::Groups(_), Place::Option(number)) = (entry.target, entry.place) else {
        return Ok(());
    };
    let (fewest, most) = entry.span();
    let mut next = 0;
    while let Some(other) = nth(all, next) {
        let later = if own < next { next } else { own };
        next += 1;
        let follows = matches!(other.place, Place::Option(its) if its.get() == number.get())
            && entry.shares_direction(other)
            && (other.position == 0 || other.position > entry.position);
        if follows && fewest != most {
            let reason = "nothing can follow regrouped elements whose number varies";
            return Err((later, Problem::Position { reason }));
        }
        if follows && other.position > 0 && ((other.position - entry.position) as usize) < most {
            return Err((later, Problem::Duplicate));
        }
    }
    Ok(())
}
