//! Detached content that is not in memory.

use crate::error::Error;

/// Detached content of any size, which is read in pieces. It may be read more than once: for each
/// signer, and for each key that is tried.
///
/// ```
/// use cose_core::{Error, Source};
///
/// /// An image in external flash.
/// struct Image { len: u32 }
/// # fn read_flash(_address: u32, _page: &mut [u8]) -> Result<(), ()> { Ok(()) }
///
/// impl Source for Image {
///     fn size(&self) -> u64 {
///         self.len.into()
///     }
///
///     fn feed(&mut self, sink: &mut dyn FnMut(&[u8])) -> Result<(), Error> {
///         let mut page = [0; 256];
///         for address in (0..self.len).step_by(256) {
///             let page = &mut page[..(self.len - address).min(256) as usize];
///             read_flash(address, page).map_err(|_| Error::Source)?;
///             sink(page);
///         }
///         Ok(())
///     }
/// }
/// ```
pub trait Source {
    /// The size of the content, in bytes.
    fn size(&self) -> u64;

    /// Gives `sink` the whole content, from its start.
    ///
    /// # Errors
    /// [`Error::Source`] if it cannot be read.
    fn feed(&mut self, sink: &mut dyn FnMut(&[u8])) -> Result<(), Error>;
}

impl Source for &[u8] {
    fn size(&self) -> u64 {
        self.len() as u64
    }

    fn feed(&mut self, sink: &mut dyn FnMut(&[u8])) -> Result<(), Error> {
        sink(self);
        Ok(())
    }
}

#[cfg(feature = "std")]
pub use seekable::ReadSource;

#[cfg(feature = "std")]
mod seekable {
    use std::io::{self, ErrorKind, Read, Seek, SeekFrom};

    use super::{Error, Source};

    /// A file, or anything else that can be read and rewound, as a [`Source`].
    #[derive(Debug)]
    pub struct ReadSource<R> {
        reader: R,
        size: u64,
        error: Option<io::Error>,
    }

    impl<R: Read + Seek> ReadSource<R> {
        /// The whole of `reader`, wherever it stands now.
        ///
        /// # Errors
        /// If its size cannot be found by seeking.
        pub fn new(mut reader: R) -> io::Result<Self> {
            let size = reader.seek(SeekFrom::End(0))?;
            let error = None;
            Ok(Self {
                reader,
                size,
                error,
            })
        }

        /// What lay behind the last [`Error::Source`], unless it was a change of size.
        pub fn take_error(&mut self) -> Option<io::Error> {
            self.error.take()
        }

        fn pump(&mut self, sink: &mut dyn FnMut(&[u8])) -> io::Result<()> {
            self.reader.rewind()?;
            let mut chunk = [0; 32 * 1024];
            // One byte past the size shows that it grew, and ends the reading of an endless device.
            let mut reader = self.reader.by_ref().take(self.size.saturating_add(1));
            loop {
                match reader.read(&mut chunk) {
                    Ok(0) => return Ok(()),
                    Ok(len) => sink(chunk.get(..len).unwrap_or_default()),
                    Err(error) if error.kind() == ErrorKind::Interrupted => {}
                    Err(error) => return Err(error),
                }
            }
        }
    }

    impl<R: Read + Seek> Source for ReadSource<R> {
        fn size(&self) -> u64 {
            self.size
        }

        fn feed(&mut self, sink: &mut dyn FnMut(&[u8])) -> Result<(), Error> {
            self.error = self.pump(sink).err();
            self.error.as_ref().map_or(Ok(()), |_| Err(Error::Source))
        }
    }
}
