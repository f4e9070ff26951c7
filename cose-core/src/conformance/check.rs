//! The words that checks are written in.

use alloc::format;
use alloc::string::String;
use alloc::vec;
use alloc::vec::Vec;

use crate::error::{Error, Refused};
use crate::rng::Rng;

/// Why a check ended early.
pub(super) enum Stop {
    Lacking,
    Failed(String),
}

pub(super) type Checked<T = ()> = Result<T, Stop>;

/// Any error is a fault once the key is imported, also one that says "unsupported".
impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(format!("valid input gave \"{error}\""))
    }
}

/// The result of the one call at which a provider may say that it lacks something.
pub(super) fn offered<T>(result: Result<T, Error>) -> Checked<T> {
    match result {
        Err(Error::Unsupported(_)) => Err(Stop::Lacking),
        result => Ok(result?),
    }
}

/// The result of importing a form of key that a provider need not take.
pub(super) fn optional<T>(result: Result<T, Error>) -> Checked<Option<T>> {
    match offered(result) {
        Err(Stop::Lacking) => Ok(None),
        result => result.map(Some),
    }
}

pub(super) fn ensure(holds: bool, fault: &str) -> Checked {
    holds
        .then_some(())
        .ok_or_else(|| Stop::Failed(fault.into()))
}

/// The error that a contract asks for.
#[derive(Clone, Copy, Debug)]
pub(super) enum Expected {
    Verification,
    Usage,
    Malformed,
    KeyUnfit,
    NoPrivateKey,
}

impl Expected {
    /// Checks that `input`, which gave `result`, was refused with this error.
    pub(super) fn from<T>(self, input: &str, result: Result<T, Error>) -> Checked {
        match (self, result) {
            (Self::Verification, Err(Error::Verification))
            | (Self::Usage, Err(Error::Usage(_)))
            | (Self::Malformed, Err(Error::Malformed(_)))
            | (Self::KeyUnfit, Err(Error::Refused(Refused::KeyUnfit(_))))
            | (Self::NoPrivateKey, Err(Error::Refused(Refused::NoPrivateKey))) => Ok(()),
            (_, Ok(_)) => Err(Stop::Failed(format!("{input} was accepted"))),
            (_, Err(error)) => Err(Stop::Failed(format!(
                "{input} gave \"{error}\", not {self:?}"
            ))),
        }
    }
}

/// Checks that a symmetric key of any size but the right one is refused.
pub(super) fn key_sizes<T>(right: usize, import: impl Fn(&[u8]) -> Result<T, Error>) -> Checked {
    let mut sizes = [0, 15, 16, 17, 24, 32, 33, 200]
        .into_iter()
        .filter(|len| *len != right);
    sizes.try_for_each(|len| {
        Expected::KeyUnfit.from("a key of the wrong size", import(&vec![7; len]))
    })
}

/// Checks that an output buffer of any size but the right one is refused.
pub(super) fn buffer_sizes(right: usize, fill: impl Fn(&mut [u8]) -> Result<(), Error>) -> Checked {
    wrong_sizes(&vec![0; right])
        .try_for_each(|mut out| Expected::Usage.from("a buffer of the wrong size", fill(&mut out)))
}

pub(super) fn flipped(bytes: &[u8], at: usize) -> Vec<u8> {
    let flip = |(index, byte): (usize, &u8)| byte ^ u8::from(index == at);
    bytes.iter().enumerate().map(flip).collect()
}

/// `bytes` cut short and made longer.
pub(super) fn wrong_sizes(bytes: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    let len = bytes.len();
    let sizes = [0, len / 2, len.saturating_sub(1), len + 1, len + 8];
    (sizes.into_iter().filter(move |size| *size != len)).map(|size| {
        bytes
            .iter()
            .copied()
            .chain(core::iter::repeat(0))
            .take(size)
            .collect()
    })
}

/// `bytes` with a bit changed at the start, in the middle and at the end, and at other sizes.
pub(super) fn tampered(bytes: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    let len = bytes.len();
    let places = [0, len / 2, len.saturating_sub(1)]
        .into_iter()
        .filter(move |at| *at < len);
    places
        .map(|at| flipped(bytes, at))
        .chain(wrong_sizes(bytes))
}

/// `bytes` in uneven pieces, some of them empty.
pub(super) fn pieces(bytes: &[u8]) -> [&[u8]; 5] {
    let (head, tail) = bytes.split_at(bytes.len().min(1));
    let (middle, tail) = tail.split_at(tail.len() / 3);
    [&[], head, middle, &[], tail]
}

/// SplitMix64, so that a failure repeats. It is not secure.
pub(super) struct Repeatable(pub(super) u64);

impl Rng for Repeatable {
    fn fill(&mut self, out: &mut [u8]) -> Result<(), Error> {
        out.fill_with(|| {
            self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
            let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
            (mixed ^ mixed >> 27)
                .wrapping_mul(0x94d0_49bb_1331_11eb)
                .to_be_bytes()[0]
        });
        Ok(())
    }
}

/// Checks that an operation fails with its source of randomness, unless it has its own.
pub(super) fn failing_source<T>(
    operation: impl FnOnce(&mut dyn Rng) -> Result<T, Error>,
) -> Checked {
    const DRY: Error = Error::Provider("the test's source of randomness is dry");
    let mut asked = false;
    let error = operation(&mut |_: &mut [u8]| {
        asked = true;
        Err(DRY)
    })
    .err();
    ensure(
        error == asked.then_some(DRY),
        "the failure of the source of randomness is not passed on",
    )
}
