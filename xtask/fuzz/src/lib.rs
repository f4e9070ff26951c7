//! What several targets share.

use std::fmt::Display;

/// Formats an outcome, since errors and values must be printable whatever the input was.
pub fn shown<T: std::fmt::Debug, E: Display>(outcome: Result<T, E>) -> Option<T> {
    match outcome {
        Ok(value) => Some(value).inspect(|value| drop(std::hint::black_box(format!("{value:?}")))),
        Err(error) => {
            assert!(!error.to_string().is_empty());
            None
        }
    }
}

/// Splits an input into steps for a state machine: a control byte, a length byte and that many bytes.
pub fn steps(mut input: &[u8]) -> impl Iterator<Item = (u8, &[u8])> {
    std::iter::from_fn(move || {
        let [control, len, rest @ ..] = input else {
            return None;
        };
        let step;
        (step, input) = rest.split_at(rest.len().min(usize::from(*len)));
        Some((*control, step))
    })
}
