//! What version 0.1.0 wrote, under `tests/data/stored/v1/`. Every later version must open it.
//!
//! **These files are never regenerated.** A new format gets a new folder beside them.
//!
//! Each store is that of a server that has sent [`SENT`] requests and accepted [`SEEN`].

use std::fs;
use std::path::{Path, PathBuf};

use hex_literal::hex;
use oscore::alg::{ChaCha20Poly1305, HkdfSha512};
use oscore::rustcrypto::{self, Context};
use oscore::store::{ContextDir, FileError, Settings};
use oscore::{Error, Parameters, State, Stateful};
use tempfile::TempDir;

use crate::ends::*;

const SENT: u64 = 3;
const SEEN: [u64; 4] = [20, 100, 150, 163];

/// The client's parameters. None has its default.
fn parameters() -> Parameters<'static> {
    C3.with_aead(ChaCha20Poly1305)
        .with_hkdf(HkdfSha512)
        .with_window_size(64)
}

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/data/stored/v1")
        .join(name)
}

/// A copy of a directory, since opening one writes to it.
fn copy(name: &str) -> TempDir {
    let copy = tempfile::tempdir().unwrap();
    for file in ["secret.json", "settings.json", "sequence.json"] {
        fs::write(
            copy.path().join(file),
            fs::read(fixture(name).join(file)).unwrap(),
        )
        .unwrap();
    }
    copy
}

fn check_settings(settings: &Settings) {
    let found = settings.parameters();
    assert_eq!(
        (found.sender_id(), found.recipient_id()),
        (&[1][..], &[][..])
    );
    assert_eq!(found.salt(), hex!("9e7ca92223786340"));
    assert_eq!(found.id_context().unwrap(), hex!("37cbf3210017a2d3"));
    assert_eq!(
        (found.aead(), found.hkdf()),
        (ChaCha20Poly1305.into(), HkdfSha512.into())
    );
    assert_eq!((found.window_size(), settings.rederives()), (64, true));
    let name = |parameters| {
        rustcrypto::derive(&parameters)
            .unwrap()
            .sender_fingerprint()
    };
    assert_eq!(
        name(found),
        name(parameters().mirrored()),
        "the secret differs"
    );
}

fn check_closed(state: &State) {
    let window = state.window().unwrap();
    assert_eq!((state.next_to_send(), window.floor()), (SENT, 100));
    assert!(
        (100..1000)
            .filter(|number| !window.is_new(*number))
            .eq(SEEN[1..].iter().copied())
    );
}

fn request(number: u64) -> Vec<u8> {
    send(
        &mut at(rustcrypto::derive(&parameters()).unwrap(), number),
        &C4_PLAIN,
    )
    .0
}

fn check_goes_on(server: &mut Context) {
    assert_eq!(server.next_sequence_number(), SENT);
    for number in SEEN {
        assert_eq!(refusal(server, &request(number)), Some(Error::Replay));
    }
    assert_eq!(receive(server, &request(101)).unwrap().0, C4_PLAIN);
}

#[test]
fn a_closed_directory_of_v1_has_its_settings_its_number_and_its_window() {
    let dir = copy("closed");
    check_settings(&Settings::from_dir(&dir).unwrap());
    check_closed(&ContextDir::peek_state(&dir).unwrap());
    check_goes_on(&mut rustcrypto::open(&dir).unwrap());
}

#[test]
fn a_crashed_directory_of_v1_skips_its_lease_and_asks_for_echo() {
    let dir = copy("crashed");
    check_settings(&Settings::from_dir(&dir).unwrap());
    assert_eq!(ContextDir::peek_state(&dir).unwrap(), State::new(32, None));
    let mut server = rustcrypto::open(&dir).unwrap();
    assert_eq!(server.next_sequence_number(), 32);
    assert!(matches!(
        refusal(&mut server, &request(163)),
        Some(Error::WindowUnknown(_))
    ));
}

#[test]
fn a_move_that_v1_began_can_be_finished_and_one_that_it_finished_stays_so() {
    let (moving, moved) = (copy("moving"), copy("moved"));
    for dir in [&moving, &moved] {
        check_settings(&Settings::from_dir(dir).unwrap());
        let refusal = rustcrypto::open(dir).unwrap_err();
        assert!(matches!(refusal, FileError::Moved { destination, .. } if destination == "fleet"));
    }
    let again = |dir| ContextDir::open(dir).unwrap().move_to("fleet");
    check_closed(again(&moving).unwrap().state());
    assert!(matches!(again(&moved), Err(FileError::Moved { .. })));
}

#[cfg(feature = "flash")]
mod flash {
    use oscore::store::embedded_storage::nor_flash::{
        ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash,
    };
    use oscore::store::{FlashStore, Store, Stored};

    use super::*;

    struct Image(Vec<u8>);

    impl ErrorType for Image {
        type Error = NorFlashErrorKind;
    }

    impl ReadNorFlash for Image {
        const READ_SIZE: usize = 1;

        fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
            bytes.copy_from_slice(&self.0[offset as usize..][..bytes.len()]);
            Ok(())
        }

        fn capacity(&self) -> usize {
            self.0.len()
        }
    }

    impl NorFlash for Image {
        const WRITE_SIZE: usize = 4;
        const ERASE_SIZE: usize = 512;

        fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error> {
            self.0[from as usize..to as usize].fill(0xff);
            Ok(())
        }

        fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), Self::Error> {
            let cells = self.0[offset as usize..].iter_mut();
            cells.zip(bytes).for_each(|(cell, byte)| *cell &= byte);
            Ok(())
        }
    }

    /// The log has gone on into the second bank. The key is known by its fingerprint, so this also
    /// holds the fingerprint to its definition.
    #[test]
    fn a_flash_image_of_v1_has_its_key_its_number_and_its_window() {
        let image = Image(fs::read(fixture("flash.bin")).unwrap());
        let mut store = FlashStore::new(image, 0..1024).unwrap();
        let keys = rustcrypto::derive(&parameters().mirrored()).unwrap();
        check_closed(&store.load(keys.sender_fingerprint()).unwrap());
        check_goes_on(&mut Stored::open(Context::resume(keys), store).unwrap());
    }
}
