//! The exit status of each of the library's errors, and what to do about it.

use cose_core::error::{Malformed, Refused, Unsupported, Usage};
use cose_core::{Error, Limit};

use crate::failure::{Failure, Status};

/// Whatever goes wrong in making a message or a key, the call or a key is the cause.
pub(super) fn making(error: Error) -> Failure {
    let hint = match error {
        Error::Refused(Refused::NoKey) => {
            let failure = Failure::unusable("the key is of the wrong type or size for this");
            return failure.hint("`cose key generate --alg ALG` makes one that fits; a shared secret needs at least 16 bytes");
        }
        Error::Usage(Usage::BufferTooSmall { .. }) => return out_of_memory(),
        Error::Refused(Refused::AlgorithmMismatch(..)) => {
            "a key serves one algorithm: leave --alg out, or use another key"
        }
        Error::Refused(Refused::KeyUnfit(_) | Refused::KeyOperation(_))
        | Error::Malformed(Malformed::Key(_)) => {
            "`cose inspect KEY` shows the key, and `cose key generate` makes one that fits"
        }
        Error::Refused(Refused::NoPrivateKey) => "give the private key",
        Error::Unsupported(Unsupported::Algorithm(_)) => {
            "`cose algorithms` shows what each algorithm is for"
        }
        Error::Usage(Usage::NonceRequired(_)) => {
            "give --iv HEX, with 7 bytes that were never used with this key"
        }
        _ => return error.into(),
    };
    Failure::from(error).hint(hint)
}

pub(super) fn reading(error: Error) -> Failure {
    let (status, hint) = match error {
        Error::Verification => (
            Status::Refused,
            "the message was changed, or the key, --aad or detached content is not its own",
        ),
        Error::Malformed(Malformed::OtherType(_)) => (Status::Refused, "check --type"),
        Error::Malformed(Malformed::Key(cause)) if cause.contains("Base IV") => (
            Status::Refused,
            "`cose key convert --base-iv HEX` gives the key one",
        ),
        Error::Malformed(Malformed::Key(_)) => (Status::Refused, "`cose inspect` shows the key"),
        Error::Malformed(_) => (
            Status::Refused,
            "give one whole COSE message, in binary, hex or base64",
        ),
        Error::Unsupported(Unsupported::Draft10Tag(_)) => {
            (Status::Refused, "give --draft-10 to read that format")
        }
        Error::Refused(Refused::UnpinnedAlgorithm) => (
            Status::Refused,
            "give the algorithm that you expect with --alg",
        ),
        Error::Refused(Refused::Critical(_)) => (
            Status::Refused,
            "if you act on that header yourself, give --understand LABEL",
        ),
        Error::Refused(Refused::NoSenderKey) => (
            Status::Refused,
            "give the sender's public key with --sender-key",
        ),
        Error::Refused(Refused::Limit(Limit::Trials)) => (Status::Refused, "give fewer keys"),
        Error::Refused(Refused::Limit(_)) => (
            Status::Refused,
            "ask the sender for a simpler message, or a smaller key",
        ),
        Error::Usage(Usage::BufferTooSmall { .. }) => return out_of_memory(),
        Error::Refused(Refused::NoPrivateKey) => (Status::Unusable, "give the private key"),
        Error::Usage(Usage::MissingContent) => (Status::Unusable, "give it with --payload FILE"),
        Error::Usage(Usage::UnexpectedContent) => (Status::Unusable, "leave --payload out"),
        Error::Usage(Usage::AmbiguousType) => (Status::Unusable, "give --type"),
        Error::Source => (Status::Unusable, "run it again once the file is at rest"),
        Error::Provider(_) => (Status::Unusable, "try another --backend"),
        _ => (
            Status::Refused,
            "`cose inspect` shows the message's algorithms and `kid`, and the key's",
        ),
    };
    Failure::from(error).with_status(status).hint(hint)
}

/// Results go to a `Vec`, which is too small only if it cannot grow.
fn out_of_memory() -> Failure {
    Failure::unusable("out of memory").hint("the message and its content must both fit in memory")
}
