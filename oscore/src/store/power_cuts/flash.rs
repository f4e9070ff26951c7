use std::vec::Vec;

use embedded_storage::nor_flash::{
    ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash, check_erase, check_read, check_write,
};

use super::{World, device_keys};
use crate::store::{FlashError, FlashStore, Store};
use crate::{Fingerprint, State};

const SECTOR: usize = 128;
/// Two banks of three pairs, between two sectors that are someone else's.
const REGION: core::ops::Range<u32> = 128..896;

/// NOR flash in which a word is written once, and a cut leaves the word or sector in hand spoiled.
#[derive(Clone)]
struct Simulated {
    bytes: Vec<u8>,
    erases: [u32; 8],
    steps_left: Option<usize>,
    /// What a cut makes of a byte, from its old and its intended value.
    spoil: fn(u8, u8) -> u8,
}

impl Simulated {
    fn provisioned(spoil: fn(u8, u8) -> u8) -> Self {
        let mut flash = Self {
            bytes: std::vec![0x5a; 8 * SECTOR],
            erases: [0; 8],
            steps_left: None,
            spoil,
        };
        flash.store().create(key()).unwrap();
        flash
    }

    fn store(&mut self) -> FlashStore<&mut Self> {
        FlashStore::new(self, REGION).unwrap()
    }

    fn step(&mut self, at: usize, intended: &[u8]) -> Result<(), NorFlashErrorKind> {
        assert!(REGION.contains(&at.try_into().unwrap()));
        let is_cut = self.steps_left == Some(0);
        self.steps_left = self.steps_left.map(|left| left.saturating_sub(1));
        for (byte, new) in self.bytes[at..].iter_mut().zip(intended) {
            *byte = if is_cut {
                (self.spoil)(*byte, *new)
            } else {
                *new
            };
        }
        if is_cut {
            Err(NorFlashErrorKind::Other)
        } else {
            Ok(())
        }
    }
}

impl ErrorType for Simulated {
    type Error = NorFlashErrorKind;
}

impl ReadNorFlash for Simulated {
    const READ_SIZE: usize = 4;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        check_read(self, offset, bytes.len()).unwrap();
        bytes.copy_from_slice(&self.bytes[offset as usize..][..bytes.len()]);
        Ok(())
    }

    fn capacity(&self) -> usize {
        self.bytes.len()
    }
}

impl NorFlash for Simulated {
    const WRITE_SIZE: usize = 16;
    const ERASE_SIZE: usize = SECTOR;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error> {
        check_erase(self, from, to).unwrap();
        (from as usize..to as usize)
            .step_by(SECTOR)
            .try_for_each(|at| {
                self.erases[at / SECTOR] += 1;
                self.step(at, &[0xff; SECTOR])
            })
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        check_write(self, offset, bytes.len()).unwrap();
        (offset as usize..)
            .step_by(16)
            .zip(bytes.chunks(16))
            .try_for_each(|(at, word)| {
                assert_eq!(
                    self.bytes[at..][..16],
                    [0xff; 16],
                    "a word was written twice"
                );
                self.step(at, word)
            })
    }
}

/// Nothing done, half done, and done but not reported.
const SPOILS: [fn(u8, u8) -> u8; 3] = [
    |old, _| old,
    |old, new| old & 0xaa | new & 0x55,
    |_, new| new,
];

fn key() -> Fingerprint {
    device_keys().sender_fingerprint()
}

fn at(next_to_send: u64) -> State {
    State::new(next_to_send, None)
}

#[test]
fn a_cut_at_any_word_of_the_flash_store_repeats_no_nonce_and_no_request() {
    for spoil in SPOILS {
        for cut in 0.. {
            let (mut flash, mut world) = (Simulated::provisioned(spoil), World::new());
            flash.steps_left = Some(cut);
            let mut lives = [true, false, true].into_iter();
            let was_cut = lives.any(|shuts_down| world.live(flash.store(), shuts_down).is_err());
            flash.steps_left = None;
            world.live(flash.store(), true).unwrap();
            if !was_cut {
                assert_eq!(
                    cut,
                    8 * 8 + 3 * 3,
                    "eight saves of eight words, three banks erased"
                );
                break;
            }
        }
    }
}

#[test]
fn two_cuts_in_a_row_leave_the_last_state_or_a_later_one() {
    let key = key();
    for saves in 1..=6 {
        for (first, second) in (0..11).flat_map(|first| (0..11).map(move |second| (first, second)))
        {
            let mut flash = Simulated::provisioned(SPOILS[1]);
            (1..=saves).for_each(|next| flash.store().save(key, &at(next)).unwrap());
            let mut durable = saves;
            for (cut, next) in [(first, 10), (second, 20)] {
                flash.steps_left = Some(cut);
                if flash.store().save(key, &at(next)).is_ok() {
                    durable = next;
                }
                assert!(flash.store().load(key).unwrap().next_to_send() >= durable);
            }
            flash.steps_left = None;
            flash.store().save(key, &at(30)).unwrap();
            assert_eq!(flash.store().load(key), Ok(at(30)));
        }
    }
}

#[test]
fn a_cut_while_another_key_is_created_never_lowers_the_old_ones_counter() {
    let (old, new) = (key(), Fingerprint::from([1; 16]));
    for (spoil, saves) in SPOILS
        .into_iter()
        .flat_map(|spoil| (1..=12).map(move |n| (spoil, n)))
    {
        for cut in 0..16 {
            let mut flash = Simulated::provisioned(spoil);
            (1..=saves).for_each(|next| flash.store().save(old, &at(next)).unwrap());
            flash.steps_left = Some(cut);
            let created = flash.store().create(new).is_ok();
            match flash.store().load(old) {
                Ok(state) => assert_eq!((state, created), (at(saves), false)),
                Err(_) => assert_eq!(flash.store().load(new).unwrap().next_to_send(), 0),
            }
        }
    }
}

#[test]
fn a_whole_bank_of_cut_writes_loses_nothing() {
    let (mut flash, key) = (Simulated::provisioned(SPOILS[1]), key());
    flash.store().save(key, &at(7)).unwrap();
    for cut in [4, 1, 1, 4, 1, 4, 1, 4] {
        flash.steps_left = Some(cut);
        assert!(flash.store().save(key, &at(8)).is_err());
        assert_eq!(flash.store().load(key), Ok(at(7)));
    }
    flash.steps_left = None;
    flash.store().save(key, &at(9)).unwrap();
    assert_eq!(flash.store().load(key), Ok(at(9)));
}

#[test]
fn damage_never_brings_an_older_state_back() {
    let (mut flash, key) = (Simulated::provisioned(SPOILS[0]), key());
    for next in 1..=8 {
        flash.store().save(key, &at(next)).unwrap();
        for byte in (REGION.start as usize..REGION.end as usize).step_by(7) {
            let mut damaged = flash.clone();
            damaged.bytes[byte] ^= 0x10;
            let one_copy = damaged.store().load(key);
            assert!(one_copy == Ok(at(next)) || one_copy == Err(FlashError::Damaged));
        }
        let newest = REGION.start as usize + usize::try_from(next % 6).unwrap() * 128;
        let mut damaged = flash.clone();
        damaged.bytes[newest + 13] ^= 1;
        assert_eq!(damaged.store().load(key), Ok(at(next)));
        damaged.bytes[newest + 64 + 13] ^= 1;
        assert_eq!(damaged.store().load(key), Err(FlashError::Damaged));
    }
}

#[test]
fn wear_is_spread_over_the_whole_region() {
    let (mut flash, key) = (Simulated::provisioned(SPOILS[0]), key());
    (1..=60).for_each(|next| flash.store().save(key, &at(next)).unwrap());
    assert_eq!(flash.erases, [0, 11, 11, 11, 11, 11, 11, 0]);
}

#[test]
fn blank_flash_another_key_and_a_second_create_are_refused() {
    let (mut flash, key) = (Simulated::provisioned(SPOILS[0]), key());
    assert_eq!(flash.store().create(key), Err(FlashError::Exists));
    assert_eq!(
        flash.store().load([1; 16].into()),
        Err(FlashError::OtherKey)
    );
    for region in [64..832, 128..768, 128..384, 512..1280] {
        assert_eq!(
            FlashStore::new(&mut flash, region).err(),
            Some(FlashError::Region)
        );
    }
    flash.bytes.fill(0xff);
    assert_eq!(flash.store().load(key), Err(FlashError::Missing));
    assert_eq!(flash.store().save(key, &at(1)), Err(FlashError::Missing));
}

/// Every later version must read this. The checksum is from zlib.
#[test]
fn a_record_of_format_1_is_read() {
    let record = hex_literal::hex!(
        "11 07070707070707 05000000 2c01000000000000 0900000000000000"
        "0500000000000000000000000000000000000000000000000000000000000000 0faab45f"
    );
    let mut flash = Simulated::provisioned(SPOILS[0]);
    flash.bytes.fill(0xff);
    flash.bytes[128..192].copy_from_slice(&record);
    let state = flash.store().load([7; 16].into()).unwrap();
    let window = state.window().unwrap();
    assert_eq!((state.next_to_send(), window.floor()), (300, 9));
    assert_eq!(
        [9, 10, 11, 12].map(|n| window.is_new(n)),
        [false, true, false, true]
    );
}
