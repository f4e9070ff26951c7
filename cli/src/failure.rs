//! Why a command failed, what to do about it, and the exit status that says so.

use std::fmt::Display;
use std::io;

pub(crate) type Result<T = (), E = Failure> = std::result::Result<T, E>;

/// The exit statuses other than 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    /// The message was refused.
    Refused = 1,
    /// A wrong call, or an unusable key, context or rule file.
    Unusable = 2,
}

/// A failure. `?` makes one of any error, with the status [`Status::Unusable`].
#[derive(Debug)]
pub(crate) struct Failure {
    pub(crate) status: Status,
    /// `None` if there is nothing to say.
    pub(crate) cause: Option<anyhow::Error>,
    pub(crate) hint: Option<String>,
}

impl Failure {
    /// Exit status 1.
    pub(crate) fn refused(cause: impl Display) -> Self {
        Self::unusable(cause).with_status(Status::Refused)
    }

    /// Exit status 2.
    pub(crate) fn unusable(cause: impl Display) -> Self {
        anyhow::anyhow!("{cause}").into()
    }

    /// Only an exit status.
    pub(crate) fn silent(status: Status) -> Self {
        Self {
            status,
            cause: None,
            hint: None,
        }
    }

    pub(crate) fn with_status(self, status: Status) -> Self {
        Self { status, ..self }
    }

    /// Says what to do, unless something closer to the cause already has.
    pub(crate) fn hint(self, hint: impl Display) -> Self {
        let hint = self.hint.or_else(|| Some(hint.to_string()));
        Self { hint, ..self }
    }

    /// Puts a file's name, or another place, before the cause.
    pub(crate) fn at(self, place: impl Display) -> Self {
        let cause = self.cause.map(|cause| cause.context(place.to_string()));
        Self { cause, ..self }
    }
}

impl<E: Into<anyhow::Error>> From<E> for Failure {
    fn from(error: E) -> Self {
        let cause = error.into();
        let hint = cause.downcast_ref().and_then(io_hint).map(String::from);
        Self {
            status: Status::Unusable,
            cause: Some(cause),
            hint,
        }
    }
}

fn io_hint(error: &io::Error) -> Option<&'static str> {
    use io::ErrorKind::*;
    match error.kind() {
        NotFound | NotADirectory => Some("check the path"),
        IsADirectory => Some("name a file"),
        PermissionDenied | ReadOnlyFilesystem => Some("check the permissions"),
        StorageFull | QuotaExceeded | FileTooLarge => Some("make room, or write elsewhere"),
        _ => None,
    }
}

/// The methods of [`Failure`], on any result.
pub(crate) trait Explain<T> {
    fn at(self, place: impl Display) -> Result<T>;
    fn hint(self, hint: impl Display) -> Result<T>;
    /// Makes the exit status 1.
    fn refused(self) -> Result<T>;
}

impl<T, E: Into<Failure>> Explain<T> for Result<T, E> {
    fn at(self, place: impl Display) -> Result<T> {
        self.map_err(|error| error.into().at(place))
    }

    fn hint(self, hint: impl Display) -> Result<T> {
        self.map_err(|error| error.into().hint(hint))
    }

    fn refused(self) -> Result<T> {
        self.map_err(|error| error.into().with_status(Status::Refused))
    }
}
