//! Trying keys one after another, within a limit.

use core::cell::Cell;
use core::ops::ControlFlow;

use crate::error::{Error, Refused, Usage};
use crate::limits::Limit;

/// The trials that are left to one call, which all its searches draw on.
pub(crate) struct Budget(Cell<usize>);

impl Budget {
    pub(crate) const fn new() -> Self {
        Self(Cell::new(Limit::Trials.max()))
    }
}

/// The search for a key that works. If none does, it keeps the error that says the most.
pub(crate) struct Trials<'b, T> {
    left: &'b Cell<usize>,
    outcome: Result<(usize, T), Error>,
}

impl<'b, T> Trials<'b, T> {
    pub(crate) fn new(budget: &'b Budget) -> Self {
        Self {
            left: &budget.0,
            outcome: Err(Refused::NoKey.into()),
        }
    }

    /// Makes one attempt with the key numbered `index`, and says whether to go on.
    pub(crate) fn run(
        &mut self,
        index: usize,
        attempt: impl FnOnce() -> Result<T, Error>,
    ) -> ControlFlow<()> {
        if self.left.get() == 0 {
            return self.note(Limit::Trials.into());
        }
        match attempt() {
            Ok(value) => {
                self.outcome = Ok((index, value));
                ControlFlow::Break(())
            }
            Err(error) => {
                // A key of the wrong kind is turned away before any cryptography, so it is free.
                let cost = usize::from(weight(error) > Weight::WrongKind);
                self.left.set(self.left.get().saturating_sub(cost));
                self.note(error)
            }
        }
    }

    pub(crate) fn note(&mut self, error: Error) -> ControlFlow<()> {
        if matches!(self.outcome, Err(kept) if weight(error) > weight(kept)) {
            self.outcome = Err(error);
        }
        match weight(error) {
            Weight::Final => ControlFlow::Break(()),
            _ => ControlFlow::Continue(()),
        }
    }

    /// The number of the key that worked, and what came of it. The next search goes on with the
    /// trials that are left.
    pub(crate) fn finish(&mut self) -> Result<(usize, T), Error> {
        core::mem::replace(&mut self.outcome, Err(Refused::NoKey.into()))
    }
}

#[derive(PartialEq, PartialOrd)]
enum Weight {
    Nothing,
    WrongKind,
    Unusable,
    WrongKey,
    /// No other key would change it.
    Final,
}

fn weight(error: Error) -> Weight {
    match error {
        Error::Refused(Refused::NoKey) => Weight::Nothing,
        Error::Refused(Refused::KeyUnfit(_) | Refused::AlgorithmMismatch(..)) => Weight::WrongKind,
        Error::Verification => Weight::WrongKey,
        Error::Refused(Refused::Limit(Limit::Trials))
        | Error::Usage(Usage::MissingContent | Usage::UnexpectedContent)
        | Error::Source => Weight::Final,
        _ => Weight::Unusable,
    }
}

/// A search goes through the pairs of key and layer twice: first those that share a `kid`.
pub(crate) const PASSES: [bool; 2] = [true, false];

pub(crate) fn same_kid(a: Option<&[u8]>, b: Option<&[u8]>) -> bool {
    a.is_some() && a == b
}
