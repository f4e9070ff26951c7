//! draft-selander-ace-object-security-04, Appendix C.

use coap_wire::{Code, Framing, Message, OptionNumber};
use cose_core::alg::{AesCcm64_64_128, Es256, Hmac256_64};
use cose_core::crypto::{Aead, MacKey, Signer, Verifier};
use cose_core::{Alg, Key, KeyBuf, Provider};
use cose_crypto_rustcrypto::RustCrypto;
use hex_literal::hex;
use oscore::oscon::{Channel, Encrypted, EncryptedAndSigned, Maced, Signed, WriteKey};
use oscore::oscon::{Receiver, ReceiverForm, Sender, SenderForm};
use oscore::store::{StateDir, Stored};
use oscore::{Error, Lease, ReplayWindow, Stateful, SystemRng};

use crate::ends::{datagram, option, with_options};

fn channel() -> Channel {
    Channel::new(&hex!("a1534e3c"), 65001).unwrap()
}

fn mac() -> Maced<impl MacKey> {
    Maced(RustCrypto.mac::<Hmac256_64>(&[1; 32]).unwrap())
}

fn aead() -> WriteKey<impl Aead> {
    WriteKey::new(
        RustCrypto.aead::<AesCcm64_64_128>(&[2; 16]).unwrap(),
        &[3; 7],
    )
    .unwrap()
}

struct Identity(KeyBuf);

impl Identity {
    fn new() -> Self {
        Self(Key::generator(Alg::ES256).generate(&RustCrypto).unwrap())
    }

    fn signer(&self) -> impl Signer + use<> {
        RustCrypto.signer::<Es256>(&self.0).unwrap()
    }

    fn verifier(&self) -> impl Verifier + use<> {
        RustCrypto.verifier::<Es256>(&self.0).unwrap()
    }
}

fn protect(sender: &mut Sender<impl SenderForm>, plain: &[u8]) -> Result<Vec<u8>, Error> {
    Ok(sender
        .protect(&Message::parse(plain)?, &mut SystemRng, &mut [0; 512])?
        .to_vec())
}

/// The message with the draft's sequence number, 0xa3.
fn publish(channel: Channel, form: impl SenderForm, plain: &[u8]) -> Vec<u8> {
    let mut sender = Sender::resume(channel, form);
    sender
        .add_lease(Lease::assume_durable(sender.fingerprint(), 0xa3..0xa4))
        .unwrap();
    protect(&mut sender, plain).unwrap()
}

fn open(receiver: &mut Receiver<impl ReceiverForm>, wire: &[u8]) -> Result<Vec<u8>, Error> {
    Ok(receiver
        .unprotect(&Message::parse(wire)?, &mut [0; 512])?
        .to_vec()?)
}

fn object(wire: &[u8]) -> &[u8] {
    Message::parse(wire).unwrap().payload()
}

fn reading() -> Vec<u8> {
    datagram(
        Code::CONTENT,
        &[(4, b"etag"), (12, &[50]), (14, &[60])],
        b"21.5",
    )
}

/// Runs `$check` with the sender's and the receiver's keys of each form, and gives the results.
macro_rules! each_form {
    ($check:expr) => {{
        let id = Identity::new();
        [
            $check(mac(), mac()),
            $check(Signed(id.signer()), Signed(id.verifier())),
            $check(Encrypted(aead()), Encrypted(aead())),
            $check(
                EncryptedAndSigned(aead(), id.signer()),
                EncryptedAndSigned(aead(), id.verifier()),
            ),
        ]
    }};
}

fn empty_object(channel: Channel, from: impl SenderForm, to: impl ReceiverForm) -> Vec<u8> {
    let plain = datagram(Code::CONTENT, &[], b"");
    let wire = publish(channel, from, &plain);
    assert_eq!(open(&mut Receiver::new(channel, to), &wire), Ok(plain));
    object(&wire).into()
}

#[cfg(feature = "draft-10")]
#[test]
fn the_four_forms_have_the_drafts_sizes() {
    let objects = each_form!(|from, to| empty_object(channel().draft10(), from, to));
    assert_eq!(objects.each_ref().map(Vec::len), [26, 83, 25, 92]);
    let tags = objects.map(|object| u16::from_be_bytes([object[1], object[2]]));
    assert_eq!(tags, [996, 997, 993, 993]);
}

#[test]
fn the_tags_of_rfc_9052_save_two_bytes() {
    let objects = each_form!(|from, to| empty_object(channel(), from, to));
    assert_eq!(objects.each_ref().map(Vec::len), [24, 81, 23, 90]);
    assert_eq!(objects.map(|object| object[0] & 0x1f), [17, 18, 16, 16]);
}

/// The expected objects were made with Python's cbor2, hmac and cryptography.
#[test]
fn objects_are_the_structures_of_rfc_9052() {
    assert_eq!(
        object(&publish(channel(), mac(), &reading())),
        hex!("d1844da30318320444a1534e3c0641a3a04432312e3548221a741a526d965e")
    );
    assert_eq!(
        object(&publish(channel(), Encrypted(aead()), &reading())),
        hex!("d0834da30318320444a1534e3c0641a3a04c13b815b23d9e3ab826ac0972")
    );
}

#[test]
fn the_content_format_is_replaced_and_restored_and_other_options_stay() {
    fn check(from: impl SenderForm, to: impl ReceiverForm) {
        let wire = publish(channel(), from, &reading());
        let options: [(_, &[u8]); 3] = [(4, b"etag"), (12, &hex!("fde9")), (14, &[60])];
        assert_eq!(wire, datagram(Code::CONTENT, &options, object(&wire)));

        // A cache may change the rest, and serve it any number of times.
        let (mut receiver, observe) = (Receiver::new(channel(), to), [(6, &[9][..])]);
        for _ in 0..2 {
            let cached = with_options(&wire, &observe);
            assert_eq!(
                open(&mut receiver, &cached),
                Ok(with_options(&reading(), &observe))
            );
        }
    }
    each_form!(check);
}

#[test]
fn any_change_to_the_object_is_refused() {
    fn check(from: impl SenderForm, to: impl ReceiverForm) {
        let wire = publish(channel(), from, &reading());
        let mut receiver = Receiver::new(channel(), to);
        // Signatures are slow without optimisation, and their bytes are all alike.
        for byte in
            (wire.len() - object(&wire).len()..wire.len()).filter(|at| *at < 40 || at % 16 == 0)
        {
            let mut changed = wire.clone();
            changed[byte] ^= 1;
            assert!(open(&mut receiver, &changed).is_err(), "byte {byte}");
        }
    }
    each_form!(check);
}

#[test]
fn a_short_buffer_says_a_size_that_works_and_uses_no_number() {
    fn check(from: impl SenderForm, _: impl ReceiverForm) {
        let (plain, mut sender) = (reading(), Sender::from_unused_key(channel(), from));
        let plain = Message::parse(&plain).unwrap().with_framing(Framing::Tcp);
        let Err(Error::BufferTooSmall { needed }) = sender.protect(&plain, &mut SystemRng, &mut [])
        else {
            panic!("an empty buffer was enough");
        };
        assert!(
            sender
                .protect(&plain, &mut SystemRng, &mut vec![0; needed - 1])
                .is_err()
        );
        assert!(
            sender
                .protect(&plain, &mut SystemRng, &mut vec![0; needed])
                .is_ok()
        );
        assert_eq!(sender.next_sequence_number(), 2);
    }
    each_form!(check);
}

#[test]
fn a_subscriber_cannot_pose_as_the_publisher() {
    let keys = EncryptedAndSigned(aead(), Identity::new().verifier());
    let mut receiver = Receiver::new(channel(), keys);
    let unsigned = publish(channel(), Encrypted(aead()), &reading());
    let self_signed = publish(
        channel(),
        EncryptedAndSigned(aead(), Identity::new().signer()),
        &reading(),
    );
    assert_eq!(open(&mut receiver, &unsigned), Err(Error::Verification));
    assert_eq!(open(&mut receiver, &self_signed), Err(Error::Verification));
    assert!(matches!(
        open(&mut receiver, &publish(channel(), mac(), &reading())),
        Err(Error::Cose(_))
    ));
}

#[test]
fn another_channel_and_a_plain_message_are_told_apart() {
    let mut receiver = Receiver::new(channel(), mac());
    let other = publish(Channel::new(b"other", 65001).unwrap(), mac(), &reading());
    assert_eq!(open(&mut receiver, &other), Err(Error::UnknownContext));
    assert_eq!(open(&mut receiver, &reading()), Err(Error::NotProtected));
    assert_eq!(
        option(&other, OptionNumber::CONTENT_FORMAT),
        Some(&hex!("fde9")[..])
    );
}

#[test]
fn numbers_from_a_store_outlast_a_crash_and_a_window_refuses_replays() {
    let dir = tempfile::tempdir().unwrap();
    StateDir::create(&dir).unwrap();
    let mut receiver =
        Receiver::new(channel(), Encrypted(aead())).with_replay_window(ReplayWindow::default());
    for _ in 0..3 {
        let sender = Sender::resume(channel(), Encrypted(aead()));
        let mut sender = Stored::open(sender, StateDir::open(&dir).unwrap()).unwrap();
        let wire = protect(sender.renew().unwrap(), &reading()).unwrap();
        assert_eq!(open(&mut receiver, &wire), Ok(reading()));
        assert_eq!(open(&mut receiver, &wire), Err(Error::Replay));
    }
    let without_store = protect(&mut Sender::resume(channel(), mac()), &reading());
    assert_eq!(without_store, Err(Error::LeaseNeeded));
}
