//! Content that is held in memory while it is small, and otherwise read in pieces.

use std::fs::File;
use std::io::{self, Read, Seek};

use cose_core::crypto::Streaming;
use cose_core::{Error, ReadSource};

use crate::backend::{Backend, Crypto};
use crate::encoding::Bytes;
use crate::failure::{Explain, Result};
use crate::input::{Input, Limit};
use crate::progress::Watched;

/// Detached content up to this size is simply read.
const SMALL: u64 = 4 << 20;

pub(super) struct Payload {
    name: String,
    /// The whole content, unless `large` has it.
    bytes: Bytes,
    large: Option<File>,
}

impl Payload {
    /// Content that may be streamed if it is `detached`.
    pub(super) fn open(input: &Input, detached: bool) -> Result<Self> {
        let (bytes, large) = match (input.path(), input.size()) {
            _ if !detached => (input.read(Limit::CONTENT)?, None),
            (Some(path), Some(size)) if size > SMALL => {
                (Bytes::default(), Some(File::open(path).at(input)?))
            }
            _ => spool(input.open()?).at(input)?,
        };
        let name = input.to_string();
        Ok(Self { name, bytes, large })
    }

    /// The content to read in pieces, if it is large.
    pub(super) fn stream(&self) -> Result<Option<ReadSource<Watched<&File>>>> {
        let Some(file) = &self.large else {
            return Ok(None);
        };
        let watched = Watched::new(file, Some(file.metadata()?.len()));
        ReadSource::new(watched).map(Some).at(&self.name)
    }

    /// The whole content.
    pub(super) fn bytes(&mut self) -> Result<&[u8]> {
        if let Some(mut file) = self.large.take() {
            file.rewind()?;
            let size = Some(file.metadata()?.len());
            let bytes = Limit::CONTENT
                .read(Watched::new(file, size), size)
                .at(&self.name);
            self.bytes =
                bytes.hint("ECDSA, RSA, ML-DSA and the MACs take detached content of any size")?;
        }
        Ok(&self.bytes)
    }
}

/// COSE puts the size before the content, so a large pipe goes to a nameless temporary file first.
fn spool(mut pipe: impl Read) -> Result<(Bytes, Option<File>)> {
    let start = Limit::CONTENT.read(pipe.by_ref().take(SMALL + 1), None)?;
    if start.len() as u64 <= SMALL {
        return Ok((start, None));
    }
    let copy = tempfile::tempfile()
        .and_then(|mut file| io::copy(&mut start.as_slice().chain(pipe), &mut file).map(|_| file));
    Ok((
        Bytes::default(),
        Some(copy.at("copying it to a temporary file")?),
    ))
}

/// A key that can stream if its algorithm can: the backend's, or else RustCrypto's.
pub(super) fn streaming<K: Streaming>(
    crypto: &Crypto,
    prepare: impl Fn(&Crypto) -> Result<K, Error>,
) -> Result<Option<K>, Error> {
    for crypto in [crypto, &Backend::Rustcrypto.crypto()] {
        let key = prepare(crypto)?;
        if key.begin().is_ok() {
            return Ok(Some(key));
        }
    }
    Ok(None)
}
