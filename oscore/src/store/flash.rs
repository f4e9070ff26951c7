//! A store in NOR flash.
//!
//! The region is two banks, filled in turn with pairs of identical records. A record is 64 bytes,
//! little-endian, and padded with 0xff to the flash's word:
//!
//! | Bytes | Field |
//! |---|---|
//! | 0 | The format version, 1, in the high nibble. Bit 0 is set if the window is known |
//! | 1–7 | The start of the key's fingerprint |
//! | 8–11 | The generation, which counts the saves |
//! | 12–19 | The next sequence number |
//! | 20–27 | The window's floor |
//! | 28–59 | The window's bitmap |
//! | 60–63 | CRC-32 of all that comes before |
//!
//! The second copy tells damage from a power cut. A cut leaves the first copy whole or the second
//! one blank. A pair with neither may have held a lease that was used, so it stops the store.
//! The other bank is erased before the last pair of a bank is written, so that whatever follows the
//! newest record was blank once, and a cut erase is not mistaken for damage. The one exception is a
//! whole bank of cut writes and then a cut erase, which stops the store.

use core::ops::Range;

use crc::{CRC_32_ISO_HDLC, Crc, NoTable};
use embedded_storage::nor_flash::NorFlash;

use super::Store;
use crate::{Error, Fingerprint, ReplayWindow, State};

const RECORD_LEN: usize = 64;
const MAX_SLOT_LEN: usize = 256;
const VERSION: u8 = 1;
const CRC: Crc<u32, NoTable> = Crc::<u32, NoTable>::new(&CRC_32_ISO_HDLC);

/// Keeps a context's state in a region of NOR flash, and wears all of the region evenly.
///
/// The region is an even number of erase sectors, and at least 512 bytes. Each start and each lease
/// takes 128 bytes, or two words if a word is longer than 64 bytes. Words go up to 256 bytes.
/// `F` is a `NorFlash` of `embedded-storage` 0.3.
///
/// ```
/// use cose_crypto_rustcrypto::RustCrypto;
/// use oscore::alg::{AesCcm16_64_128, HkdfSha256};
/// use oscore::coap_wire::{Code, Framing, OptionNumber, Type, Writer};
/// use oscore::store::embedded_storage::nor_flash::NorFlash;
/// use oscore::store::{FlashError, FlashStore, Stored};
/// use oscore::{Context, Error, Exchange, KeyOf, Keys, Parameters};
///
/// type Key = KeyOf<RustCrypto, AesCcm16_64_128>;
/// type Device<F> = Stored<Context<Key>, FlashStore<F>>;
///
/// const REGION: core::ops::Range<u32> = 0x1000..0x3000;
///
/// fn keys(secret: &[u8]) -> Result<Keys<Key>, Error> {
///     let parameters = Parameters::new(secret, &[0], &[1]);
///     Keys::derive_typed(&parameters, (AesCcm16_64_128, &RustCrypto), (HkdfSha256, &RustCrypto))
/// }
///
/// /// Once, when the secret is installed.
/// fn provision<F: NorFlash>(flash: F, secret: &[u8]) -> Result<(), FlashError<F::Error>> {
///     FlashStore::new(flash, REGION)?.create(keys(secret)?.sender_fingerprint())
/// }
///
/// /// At every start.
/// fn boot<F: NorFlash>(flash: F, secret: &[u8]) -> Result<Device<F>, FlashError<F::Error>> {
///     Stored::open(Context::resume(keys(secret)?), FlashStore::new(flash, REGION)?)
/// }
///
/// /// `renew` writes to the flash only when the lease of sequence numbers has run out.
/// fn report<'b, F: NorFlash>(
///     device: &mut Device<F>,
///     message_id: u16,
///     out: &'b mut [u8],
/// ) -> Result<(&'b mut [u8], Exchange), FlashError<F::Error>> {
///     Ok(reading(device.renew()?, message_id, out)?)
/// }
///
/// /// The datagram to send, and the exchange for `unprotect_response`.
/// fn reading<'b>(
///     context: &mut Context<Key>,
///     message_id: u16,
///     out: &'b mut [u8],
/// ) -> Result<(&'b mut [u8], Exchange), Error> {
///     let (framing, mut plain) = (Framing::Udp { kind: Type::Confirmable, message_id }, [0; 32]);
///     let mut writer = Writer::new(&mut plain, framing, Code::PUT, &message_id.to_be_bytes());
///     writer.option(OptionNumber::URI_PATH, b"temp").payload(b"21.5");
///     context.protect_request(&writer.into_message()?.as_message(), out)
/// }
/// ```
#[derive(Debug)]
pub struct FlashStore<F> {
    flash: F,
    start: u32,
    bank_len: u32,
    slot_len: u32,
}

impl<F: NorFlash> FlashStore<F> {
    const SLOT_LEN: usize = {
        let len = RECORD_LEN.next_multiple_of(F::WRITE_SIZE);
        let len = len.next_multiple_of(F::READ_SIZE);
        assert!(len <= MAX_SLOT_LEN, "flash words may have up to 256 bytes");
        len
    };

    /// The store in this region of the flash. Nothing is read or written yet.
    ///
    /// # Errors
    ///
    /// [`FlashError::Region`].
    pub fn new(flash: F, region: Range<u32>) -> Result<Self, FlashError<F::Error>> {
        let size = |bytes: usize| u32::try_from(bytes).unwrap_or(u32::MAX);
        let (sector, slot_len) = (size(F::ERASE_SIZE), size(Self::SLOT_LEN));
        let bank_len = region.end.saturating_sub(region.start) / 2;
        let fits = region.start.is_multiple_of(sector)
            && bank_len.is_multiple_of(sector)
            && bank_len >= 4 * slot_len
            && region.end <= size(flash.capacity());
        let store = Self {
            flash,
            start: region.start,
            bank_len,
            slot_len,
        };
        fits.then_some(store).ok_or(FlashError::Region)
    }

    /// Declares that the key was never used. The state of any other key is given up.
    ///
    /// # Errors
    ///
    /// [`FlashError::Exists`] if the region has a state for this key, and the flash's own errors.
    pub fn create(&mut self, key: Fingerprint) -> Result<(), FlashError<F::Error>> {
        let mut last_bank = 1;
        if let Some((pair, newest)) = self.newest()? {
            if newest.is_for(key) {
                return Err(FlashError::Exists);
            }
            // A cut erase could leave only older records of the other key, and bring one back.
            // So where it can, the new key goes on from the newest.
            if newest.version() == VERSION {
                match self.append(pair, &newest, key, &State::unused()) {
                    Err(FlashError::Damaged) => {}
                    outcome => return outcome,
                }
            }
            last_bank = self.bank_of(pair);
        }
        self.erase_bank(1 - last_bank)?;
        self.erase_bank(last_bank)?;
        self.write_pair(0, &Record::new(key, 0, &State::unused()))
    }

    /// Gives the flash back.
    pub fn into_inner(self) -> F {
        self.flash
    }

    const fn pairs_per_bank(&self) -> u32 {
        self.bank_len / (2 * self.slot_len)
    }

    const fn bank_of(&self, pair: u32) -> u32 {
        pair / self.pairs_per_bank()
    }

    const fn address(&self, pair: u32, copy: u32) -> u32 {
        let slot = pair % self.pairs_per_bank() * 2 + copy;
        self.start + self.bank_of(pair) * self.bank_len + slot * self.slot_len
    }

    /// The valid record with the highest generation, and its pair.
    fn newest(&mut self) -> Result<Option<(u32, Record)>, FlashError<F::Error>> {
        let mut newest: Option<(u32, Record)> = None;
        for slot in 0..4 * self.pairs_per_bank() {
            let record = self.read(slot / 2, slot % 2)?;
            let best = newest.as_ref().map(|(_, best)| best.generation());
            if record.is_valid() && Some(record.generation()) > best {
                newest = Some((slot / 2, record));
            }
        }
        Ok(newest)
    }

    /// The newest record and its pair, if it is this key's.
    fn newest_of(&mut self, key: Fingerprint) -> Result<(u32, Record), FlashError<F::Error>> {
        let (newest, record) = self.newest()?.ok_or(FlashError::Missing)?;
        if record.version() != VERSION {
            return Err(FlashError::Version(record.version()));
        }
        if !record.is_for(key) {
            return Err(FlashError::OtherKey);
        }
        Ok((newest, record))
    }

    /// Writes the record that follows `newest`, which is at `pair`.
    fn append(
        &mut self,
        pair: u32,
        newest: &Record,
        key: Fingerprint,
        state: &State,
    ) -> Result<(), FlashError<F::Error>> {
        let next = self.after(pair)?;
        let generation = newest.generation().checked_add(1);
        let record = Record::new(key, generation.ok_or(FlashError::Damaged)?, state);
        if let Some(bank) = next.erase {
            self.erase_bank(bank)?;
        }
        self.write_pair(next.pair, &record)
    }

    /// Where the next record goes. It fails if a record after the `newest` one was damaged.
    fn after(&mut self, newest: u32) -> Result<Next, FlashError<F::Error>> {
        let per_bank = self.pairs_per_bank();
        let other_bank = 1 - self.bank_of(newest);
        let mut pair = newest;
        loop {
            pair = (pair + 1) % (2 * per_bank);
            let is_last = pair % per_bank == per_bank - 1;
            let next = match (
                self.read(pair, 0)?.is_blank(),
                self.read(pair, 1)?.is_blank(),
            ) {
                (_, false) => return Err(FlashError::Damaged),
                // A whole bank of cut writes. The newest record's bank must not be erased.
                _ if is_last && self.bank_of(pair) == other_bank => Next {
                    pair: other_bank * per_bank,
                    erase: Some(other_bank),
                },
                (true, true) => Next {
                    pair,
                    erase: is_last.then_some(other_bank),
                },
                (false, true) => continue,
            };
            return Ok(next);
        }
    }

    fn read(&mut self, pair: u32, copy: u32) -> Result<Record, FlashError<F::Error>> {
        let mut slot = [0; MAX_SLOT_LEN];
        let used = slot.get_mut(..Self::SLOT_LEN).unwrap_or_default();
        let address = self.address(pair, copy);
        self.flash.read(address, used).map_err(FlashError::Flash)?;
        Ok(Record(field(&slot, 0)))
    }

    fn write_pair(&mut self, pair: u32, record: &Record) -> Result<(), FlashError<F::Error>> {
        for copy in 0..2 {
            let mut slot = [0xff; MAX_SLOT_LEN];
            slot.iter_mut().zip(record.0).for_each(|(a, b)| *a = b);
            let used = slot.get(..Self::SLOT_LEN).unwrap_or_default();
            let address = self.address(pair, copy);
            self.flash.write(address, used).map_err(FlashError::Flash)?;
            if self.read(pair, copy)?.0 != record.0 {
                return Err(FlashError::NotWritten);
            }
        }
        Ok(())
    }

    fn erase_bank(&mut self, bank: u32) -> Result<(), FlashError<F::Error>> {
        let from = self.start + bank * self.bank_len;
        let erased = self.flash.erase(from, from + self.bank_len);
        erased.map_err(FlashError::Flash)
    }
}

impl<F: NorFlash> Store for FlashStore<F> {
    type Error = FlashError<F::Error>;

    fn load(&mut self, key: Fingerprint) -> Result<State, Self::Error> {
        let (pair, newest) = self.newest_of(key)?;
        self.after(pair).map(|_| newest.state())
    }

    fn save(&mut self, key: Fingerprint, state: &State) -> Result<(), Self::Error> {
        let (pair, newest) = self.newest_of(key)?;
        self.append(pair, &newest, key, state)
    }
}

/// Why a [`FlashStore`] failed. `E` is the error of the flash driver.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum FlashError<E> {
    /// The region is misaligned, too small, or beyond the flash.
    #[error("the region must be an even number of sectors in the flash, with room for 8 records")]
    Region,
    /// The region has no state.
    #[error("the flash has no state: call `create` if the keys were never used, or get new keys")]
    Missing,
    /// `create` found a state for the key.
    #[error("the flash already has a state for this key")]
    Exists,
    /// The state belongs to another key.
    #[error("the state in the flash belongs to another key")]
    OtherKey,
    /// Both copies of a record that may be the newest are unreadable.
    #[error("the newest state in the flash is damaged: get new keys")]
    Damaged,
    /// A later version of this crate wrote the state.
    #[error("the state in the flash has the unknown format {0}")]
    Version(u8),
    /// A record did not read back as it was written.
    #[error("the flash did not keep what was written: it may be worn out or protected")]
    NotWritten,
    /// The driver failed.
    #[error("the flash failed: {0:?}")]
    Flash(E),
    /// The context refused what the store has.
    #[error(transparent)]
    Context(#[from] Error),
}

/// Where a record is to be written, and the bank to erase first.
struct Next {
    pair: u32,
    erase: Option<u32>,
}

struct Record([u8; RECORD_LEN]);

impl Record {
    fn new(key: Fingerprint, generation: u32, state: &State) -> Self {
        let window = state.window();
        let fields: [&[u8]; 6] = [
            &[VERSION << 4 | u8::from(window.is_some())],
            &field::<7>(key.as_bytes(), 0),
            &generation.to_le_bytes(),
            &state.next_to_send().to_le_bytes(),
            &window.map_or(0, ReplayWindow::floor).to_le_bytes(),
            &window.map(ReplayWindow::to_bytes).unwrap_or_default(),
        ];
        let mut record = Self([0; RECORD_LEN]);
        let bytes = fields.into_iter().flatten();
        record.0.iter_mut().zip(bytes).for_each(|(a, b)| *a = *b);
        let checksum = record.checksum();
        let tail = record.0.iter_mut().skip(RECORD_LEN - 4);
        tail.zip(checksum).for_each(|(a, b)| *a = b);
        record
    }

    fn checksum(&self) -> [u8; 4] {
        CRC.checksum(&field::<60>(&self.0, 0)).to_le_bytes()
    }

    fn is_blank(&self) -> bool {
        self.0 == [0xff; RECORD_LEN]
    }

    fn is_valid(&self) -> bool {
        self.checksum() == field(&self.0, 60)
    }

    const fn version(&self) -> u8 {
        self.0[0] >> 4
    }

    fn is_for(&self, key: Fingerprint) -> bool {
        key.as_bytes().starts_with(&field::<7>(&self.0, 1))
    }

    fn generation(&self) -> u32 {
        u32::from_le_bytes(field(&self.0, 8))
    }

    fn state(&self) -> State {
        let number = |offset| u64::from_le_bytes(field(&self.0, offset));
        let window = || ReplayWindow::from_saved(number(20), &field::<32>(&self.0, 28));
        State::new(number(12), (self.0[0] & 1 == 1).then(window))
    }
}

fn field<const N: usize>(bytes: &[u8], offset: usize) -> [u8; N] {
    let field = bytes.get(offset..).and_then(<[u8]>::first_chunk);
    field.copied().unwrap_or([0; N])
}
