//! The state in a context directory.

use std::fs;
use std::path::{Path, PathBuf};

use oscore::rustcrypto::open;
use oscore::store::{ContextDir, FileError};
use oscore::{Error, Misuse, Stateful};
use tempfile::TempDir;

use crate::ends::*;

/// The directory of C.1's server, and its `sequence.json`.
fn server_dir() -> (TempDir, PathBuf) {
    let dir = tempfile::tempdir().unwrap();
    ContextDir::create(&dir, &C1.mirrored().into()).unwrap();
    let sequence = dir.path().join("sequence.json");
    (dir, sequence)
}

fn text(path: &Path) -> String {
    fs::read_to_string(path).unwrap().trim().into()
}

#[test]
fn the_file_is_ahead_of_use_and_a_clean_close_saves_the_window() {
    let (dir, sequence) = server_dir();
    assert_eq!(
        text(&sequence),
        r#"{"next-to-send": 0, "received": {"index": 0, "bitfield": 0}}"#
    );
    let mut server = open(&dir).unwrap();
    assert_eq!(
        text(&sequence),
        r#"{"next-to-send": 32, "received": "unknown"}"#
    );
    assert_eq!(refusal(&mut server, &C4), None);
    send(server.renew().unwrap(), &C4_PLAIN);
    server.close().unwrap();
    assert_eq!(
        text(&sequence),
        r#"{"next-to-send": 1, "received": {"index": 0, "bitfield": 1048576}}"#
    );

    let mut server = open(&dir).unwrap();
    assert_eq!(refusal(&mut server, &C4), Some(Error::Replay));
    assert_eq!(refusal(&mut server, &numbered(19)), None);
    assert_eq!(server.next_sequence_number(), 1);
}

#[test]
fn a_crash_skips_the_lease_and_forgets_the_window() {
    let (dir, _) = server_dir();
    assert_eq!(refusal(&mut open(&dir).unwrap(), &C4), None);
    let mut server = open(&dir).unwrap();
    assert!(matches!(
        refusal(&mut server, &C4),
        Some(Error::WindowUnknown(_))
    ));
    assert_eq!(server.next_sequence_number(), 32);

    // A clean close does not make a lost window known.
    server.close().unwrap();
    assert_eq!(ContextDir::peek_state(&dir).unwrap().window(), None);
}

#[test]
fn a_lease_that_is_under_way_is_not_given_back_at_close() {
    let (dir, _) = server_dir();
    let (mut context, mut ledger) = open(&dir).unwrap().into_parts();
    let _lease = ledger.lease().unwrap();
    ledger.close(&mut context).unwrap();
    assert_eq!(
        ContextDir::peek_state(&dir).unwrap().next_to_send(),
        32 + 64
    );
}

#[test]
fn aiocoaps_states_are_read() {
    let (dir, sequence) = server_dir();
    // 2²⁵⁵ + 1, and 2²⁵⁶.
    let widest = "57896044618658097711785492504343953926634992332820282019728792003956564819969";
    let wider = "115792089237316195423570985008687907853269984665640564039457584007913129639936";
    for (received, refused) in [
        (r#""unknown""#.into(), None),
        (r#"{"index": null, "bitfield": null}"#.into(), None),
        (format!(r#"{{"index": 0, "bitfield": {wider}}}"#), None),
        (r#"{"index": 19, "bitfield": 2}"#.into(), Some([18, 20])),
        (
            format!(r#"{{"index": 5, "bitfield": {widest}}}"#),
            Some([5, 260]),
        ),
    ] {
        fs::write(
            &sequence,
            format!(r#"{{"next-to-send": 7, "received": {received}}}"#),
        )
        .unwrap();
        let state = ContextDir::peek_state(&dir).unwrap();
        assert_eq!(
            (state.next_to_send(), state.window().is_some()),
            (7, refused.is_some())
        );
        if let Some([low, high]) = refused {
            let mut server = open(&dir).unwrap();
            let outcomes = [low, high, high - 1].map(|n| refusal(&mut server, &numbered(n)));
            assert_eq!(outcomes, [Some(Error::Replay), Some(Error::Replay), None]);
        }
    }
}

#[test]
fn a_missing_state_is_an_error_until_init_and_init_never_resets() {
    let (dir, sequence) = server_dir();
    assert!(matches!(ContextDir::init(&dir), Err(FileError::Exists(_))));
    assert!(matches!(
        ContextDir::create(&dir, &C1.into()),
        Err(FileError::Exists(_))
    ));
    fs::remove_file(&sequence).unwrap();
    assert!(open(&dir).unwrap_err().to_string().contains("context init"));
    assert!(!sequence.exists());
    ContextDir::init(&dir).unwrap();
    assert_eq!(refusal(&mut open(&dir).unwrap(), &C4), None);
}

#[test]
fn a_damaged_state_is_an_error_and_is_left_as_it_is() {
    let (dir, sequence) = server_dir();
    for damaged in [
        "",
        "\0\0\0\0",
        "{}",
        "[7]",
        r#"{"next-to-send": 7"#,
        r#"{"next-to-send": 7}"#,
        r#"{"next-to-send": -1, "received": "unknown"}"#,
        r#"{"next-to-send": 1.5, "received": "unknown"}"#,
        r#"{"next-to-send": null, "received": "unknown"}"#,
        r#"{"next-to-send": 9, "next-to-send": 1, "received": "unknown"}"#,
        r#"{"next-to-send": 7, "received": "none"}"#,
        r#"{"next-to-send": 7, "received": {"index": 0}}"#,
        r#"{"next-to-send": 7, "received": {"index": 0, "bitfield": -1}}"#,
    ] {
        fs::write(&sequence, damaged).unwrap();
        assert!(
            matches!(open(&dir), Err(FileError::Damaged { .. })),
            "{damaged}"
        );
        assert!(matches!(ContextDir::init(&dir), Err(FileError::Exists(_))));
        assert_eq!(text(&sequence), damaged);
    }
}

#[test]
fn a_store_that_fails_while_open_stops_sending_at_the_end_of_the_lease() {
    type Case = (fn(&Path), fn(&FileError) -> bool);
    let cases: [Case; 4] = [
        (
            |dir| fs::remove_file(dir.join("sequence.json")).unwrap(),
            |e| matches!(e, FileError::NoState(_)),
        ),
        (
            |dir| fs::create_dir(dir.join("sequence.new")).unwrap(),
            |e| matches!(e, FileError::Io { .. }),
        ),
        (
            |dir| fs::remove_file(dir.join("lock")).unwrap(),
            |e| matches!(e, FileError::LockLost(_)),
        ),
        (
            |dir| {
                fs::write(
                    dir.join("sequence.json"),
                    r#"{"next-to-send": 3, "received": "unknown"}"#,
                )
                .unwrap()
            },
            |e| matches!(e, FileError::Context(Error::Misuse(Misuse::OldLease))),
        ),
    ];
    for (spoil, is_expected) in cases {
        let (dir, _) = server_dir();
        let mut context = open(&dir).unwrap();
        spoil(dir.path());
        (0..32).for_each(|_| drop(send(context.renew().unwrap(), &C4_PLAIN)));
        assert!(is_expected(&context.renew().unwrap_err()));
        assert_eq!(
            try_send(&mut context, &C4_PLAIN).err(),
            Some(Error::LeaseNeeded)
        );
    }
}

#[test]
fn an_exhausted_context_stays_exhausted() {
    let dir = tempfile::tempdir().unwrap();
    ContextDir::import(&dir, &C1.into(), oscore::MAX_SEQUENCE_NUMBER).unwrap();
    for error in [None, Some(Error::Exhausted), Some(Error::Exhausted)] {
        let mut client = open(&dir).unwrap();
        assert_eq!(try_send(client.renew().unwrap(), &C4_PLAIN).err(), error);
        client.close().unwrap();
    }
}

#[test]
fn a_directory_has_one_user_at_a_time() {
    let (dir, _) = server_dir();
    let first = open(&dir).unwrap();
    assert!(matches!(open(&dir), Err(FileError::Locked(_))));
    assert!(matches!(
        ContextDir::remove(&dir),
        Err(FileError::Locked(_))
    ));
    drop(first);
    ContextDir::remove(&dir).unwrap();
    assert!(matches!(open(&dir), Err(FileError::NoSettings(_))));
}

#[test]
fn a_moved_counter_is_gone_and_only_a_cut_move_can_be_resumed() {
    let dir = tempfile::tempdir().unwrap();
    let cut = ContextDir::import(&dir, &C1.into(), 77)
        .unwrap()
        .move_to("fleet")
        .unwrap();
    drop(cut);
    let is_moved = |error| matches!(error, Some(FileError::Moved { .. }));
    let move_to = |name| ContextDir::open(&dir).unwrap().move_to(name);
    assert!(is_moved(open(&dir).err()) && is_moved(move_to("another").err()));
    assert!(matches!(ContextDir::init(&dir), Err(FileError::Exists(_))));

    let moving = move_to("fleet").unwrap();
    assert_eq!(
        (moving.state().next_to_send(), moving.state().window()),
        (77, None)
    );
    moving.finish().unwrap();
    assert!(is_moved(open(&dir).err()) && is_moved(move_to("fleet").err()));
    assert_eq!(
        text(&dir.path().join("sequence.json")),
        r#"{"version": 1, "moved-to": "fleet"}"#
    );
}

#[cfg(unix)]
#[test]
fn only_the_owner_can_read_a_new_directory() {
    use std::os::unix::fs::PermissionsExt;

    let parent = tempfile::tempdir().unwrap();
    let dir = parent.path().join("a/b");
    ContextDir::create(&dir, &C1.into()).unwrap();
    let mode = |name| dir.join(name).metadata().unwrap().permissions().mode() & 0o777;
    assert_eq!(
        ["", "secret.json", "settings.json"].map(mode),
        [0o700, 0o600, 0o600]
    );
}
