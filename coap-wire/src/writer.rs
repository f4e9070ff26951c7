//! Writing a message into the caller's buffer.

use core::fmt;

use crate::options::PAYLOAD_MARKER;
use crate::{CoapOption, Code, Framing, OptionNumber, Uint, WriteError, extended};

/// Writes a message: the options by rising number, then the payload.
///
/// Nothing fails before [`finish`](Self::finish). The writer goes on counting past the end of its
/// buffer, so that the error has the size of the whole message; an empty buffer measures one.
///
/// ```
/// use coap_wire::{Code, Framing, OptionNumber, WriteError, Writer};
///
/// let mut buffer = [0; 4];
/// let mut writer = Writer::new(&mut buffer, Framing::Tcp, Code::CONTENT, &[]);
/// writer.uint_option(OptionNumber::MAX_AGE, 30).payload(b"21.5");
/// assert_eq!(writer.finish(), Err(WriteError::BufferTooSmall { needed: 10 }));
/// ```
pub struct Writer<'b> {
    buffer: &'b mut [u8],
    len: usize,
    pub(crate) framing: Framing,
    /// In a TCP frame, where the bytes start that its length field counts.
    body: usize,
    number: u16,
    in_payload: bool,
    error: Option<WriteError>,
}

impl<'b> Writer<'b> {
    /// Starts a message at the start of `buffer`. [`Framing::Plaintext`] leaves the token out.
    #[cfg_attr(not(target_os = "none"), inline)]
    pub fn new(buffer: &'b mut [u8], framing: Framing, code: Code, token: &[u8]) -> Self {
        let mut writer = Self {
            buffer,
            len: 0,
            framing,
            body: 0,
            number: 0,
            in_payload: false,
            error: None,
        };
        match framing {
            Framing::Udp { kind, message_id } => {
                let [high, low] = message_id.to_be_bytes();
                writer.put(&[0x40 | (kind as u8) << 4, code.into(), high, low]);
            }
            Framing::Tcp => writer.put(&[0, code.into()]),
            Framing::Plaintext => {
                writer.put_byte(code.into());
                return writer;
            }
        }
        let nibble = writer.put_field_len(token.len());
        writer.add_nibbles(0, nibble);
        writer.put(token);
        writer.body = writer.len;
        writer
    }

    /// Adds an option.
    #[inline]
    pub fn option(&mut self, number: OptionNumber, value: &[u8]) -> &mut Self {
        self.option_head(number, value.len());
        self.put(value);
        self
    }

    /// Adds an option whose value is an unsigned integer, or a [`Block`](crate::Block) turned `into` one.
    pub fn uint_option(&mut self, number: OptionNumber, value: u32) -> &mut Self {
        self.option(number, Uint::new(value).as_bytes())
    }

    /// Adds an option whose value comes byte by byte, such as a part of a [`Uri`](crate::Uri).
    pub fn option_from_iter(
        &mut self,
        number: OptionNumber,
        value: impl Iterator<Item = u8> + Clone,
    ) -> &mut Self {
        self.option_head(number, value.clone().count());
        value.for_each(|byte| self.put_byte(byte));
        self
    }

    /// Adds several options.
    pub fn options<'a>(&mut self, options: impl IntoIterator<Item = CoapOption<'a>>) -> &mut Self {
        for option in options {
            self.option(option.number, option.value);
        }
        self
    }

    /// Appends to the payload.
    #[inline]
    pub fn payload(&mut self, bytes: &[u8]) -> &mut Self {
        if !bytes.is_empty() {
            self.mark_payload();
            self.put(bytes);
        }
        self
    }

    /// The free part of the buffer, from where the next byte of the payload goes.
    ///
    /// Write a payload there, then declare it with [`advance_payload`](Self::advance_payload).
    #[inline]
    pub fn payload_space(&mut self) -> &mut [u8] {
        let start = self.len.saturating_add((!self.in_payload).into());
        self.buffer.get_mut(start..).unwrap_or_default()
    }

    /// Appends `len` bytes of the [`payload_space`](Self::payload_space) to the payload, as they are.
    #[inline]
    pub fn advance_payload(&mut self, len: usize) -> &mut Self {
        if len > 0 {
            self.mark_payload();
            self.len = self.len.saturating_add(len);
        }
        self
    }

    /// Ends the message, and returns the part of the buffer that holds it.
    ///
    /// # Errors
    ///
    /// An option was out of order, a field is too long to encode, or the buffer is too small.
    #[cfg_attr(not(target_os = "none"), inline)]
    pub fn finish(mut self) -> Result<&'b mut [u8], WriteError> {
        if matches!(self.framing, Framing::Tcp) {
            self.insert_frame_len();
        }
        if let Some(error) = self.error {
            return Err(error);
        }
        let needed = self.len;
        let message = self.buffer.get_mut(..needed);
        message.ok_or(WriteError::BufferTooSmall { needed })
    }

    /// The frame's length is known only now, so it is written last and moved behind the first byte.
    #[inline]
    fn insert_frame_len(&mut self) {
        let end = self.len;
        let nibble = self.put_extension(end - self.body);
        self.add_nibbles(0, nibble << 4);
        // `rotate_right` would be faster, but links 1.6 KB of `memmove` into a Cortex-M that only
        // has UDP.
        for _ in end..self.len {
            if let Some([_, rest @ .., last]) = self.buffer.get_mut(..self.len) {
                rest.iter_mut().for_each(|byte| core::mem::swap(byte, last));
            }
        }
    }

    /// Starts an option, whose `len` bytes are to be [`put`](Self::put).
    #[cfg_attr(not(target_os = "none"), inline)]
    pub(crate) fn option_head(&mut self, number: OptionNumber, len: usize) {
        if self.in_payload || number.get() < self.number {
            self.error.get_or_insert(WriteError::OutOfOrder(number));
        }
        let start = self.len;
        self.put_byte(0);
        let delta = self.put_extension(number.get().wrapping_sub(self.number).into());
        let len = self.put_field_len(len);
        self.add_nibbles(start, delta << 4 | len);
        self.number = number.get();
    }

    /// Writes the extension for the length of a token or a value, and returns its nibble.
    #[cfg_attr(not(target_os = "none"), inline)]
    fn put_field_len(&mut self, len: usize) -> u8 {
        let nibble = self.put_extension(len);
        if nibble == extended::WIDEST {
            self.error.get_or_insert(WriteError::TooLong);
        }
        nibble
    }

    #[cfg_attr(not(target_os = "none"), inline)]
    fn put_extension(&mut self, value: usize) -> u8 {
        let Ok(value) = value.try_into() else {
            self.error.get_or_insert(WriteError::TooLong);
            return 0;
        };
        extended::write(value, |byte| self.put_byte(byte))
    }

    #[inline]
    fn add_nibbles(&mut self, index: usize, nibbles: u8) {
        if let Some(byte) = self.buffer.get_mut(index) {
            *byte |= nibbles;
        }
    }

    #[inline]
    fn mark_payload(&mut self) {
        if !core::mem::replace(&mut self.in_payload, true) {
            self.put_byte(PAYLOAD_MARKER);
        }
    }

    #[cfg_attr(not(target_os = "none"), inline)]
    #[cfg_attr(target_os = "none", inline(never))]
    pub(crate) fn put_byte(&mut self, byte: u8) {
        if let Some(place) = self.buffer.get_mut(self.len) {
            *place = byte;
        }
        self.len = self.len.saturating_add(1);
    }

    #[cfg_attr(not(target_os = "none"), inline)]
    pub(crate) fn put(&mut self, bytes: &[u8]) {
        // Many values are empty, and a call to `memcpy` is not free.
        if bytes.is_empty() {
            return;
        }
        let space = self.buffer.get_mut(self.len..);
        if let Some(place) = space.and_then(|space| space.get_mut(..bytes.len())) {
            place.copy_from_slice(bytes);
        }
        self.len = self.len.saturating_add(bytes.len());
    }
}

/// The buffer is not shown, since what an earlier message left in it may be secret.
impl fmt::Debug for Writer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Writer")
            .field("len", &self.len)
            .field("error", &self.error)
            .finish_non_exhaustive()
    }
}
