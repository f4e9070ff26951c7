//! Many contexts, many threads, and many processes.

use std::sync::atomic::{AtomicUsize, Ordering};

use coap_wire::Message;
use oscore::rustcrypto::{Context, Key, derive};
use oscore::{Error, InsertError, MAX_CANDIDATES, Misuse, Parameters, ReplayWindow, Table};

use crate::ends::*;

fn sender<I: Copy>(table: &Table<Key, I>, wire: &[u8]) -> Result<I, Error> {
    let mut out = [0; 64];
    let (peer, pending) = table.decrypt_request(&Message::parse(wire)?, &mut out)?;
    peer.lock().admit(pending).map(|_| *peer.info())
}

fn without_kid_context(parameters: Parameters<'_>) -> Vec<u8> {
    let mut client = fresh(parameters);
    client.set_sends_id_context(false);
    send(&mut client, &C4_PLAIN).0
}

#[test]
fn c1_and_c3_are_told_apart_by_kid_and_kid_context() {
    let table = Table::new();
    table.insert(fresh(C3.mirrored()), "C.3").unwrap();
    table.insert(fresh(C1.mirrored()), "C.1").unwrap();
    assert_eq!(
        [sender(&table, &C4), sender(&table, &C6)],
        [Ok("C.1"), Ok("C.3")]
    );
    assert_eq!(
        [sender(&table, &C4), sender(&table, &C6)],
        [Err(Error::Replay); 2]
    );
    assert_eq!(sender(&table, &without_kid_context(C3)), Ok("C.3"));

    for stranger in [
        C1.with_id_context(b""),
        Parameters::new(&SECRET, &[0], &[1]),
    ] {
        let (wire, _) = send(&mut fresh(stranger), &C4_PLAIN);
        assert_eq!(sender(&table, &wire), Err(Error::UnknownContext));
    }
}

#[test]
fn without_a_kid_context_a_bounded_number_of_candidates_is_tried() {
    let ids: Vec<_> = (0..40).map(|n| [n]).collect();
    let table = Table::new();
    for id in &ids {
        table
            .insert(fresh(C1.with_id_context(id).mirrored()), id[0])
            .unwrap();
    }
    let wires: Vec<_> = ids
        .iter()
        .map(|id| without_kid_context(C1.with_id_context(id)))
        .collect();
    assert_eq!(
        wires
            .iter()
            .filter(|wire| sender(&table, wire).is_ok())
            .count(),
        MAX_CANDIDATES
    );

    let contexts: Vec<_> = ids
        .iter()
        .map(|id| fresh(C1.with_id_context(id).mirrored()))
        .collect();
    let is_found = |wire: &[u8]| {
        oscore::decrypt_with_any(&contexts, &Message::parse(wire).unwrap(), &mut [0; 64]).is_ok()
    };
    assert_eq!(
        wires.iter().filter(|wire| is_found(wire)).count(),
        MAX_CANDIDATES
    );

    // A kid context, or having no ID Context, finds any of them.
    let (named, _) = send(
        &mut at(derive(&C1.with_id_context(&[39])).unwrap(), 1),
        &C4_PLAIN,
    );
    assert!(is_found(&named));
    assert_eq!(sender(&table, &named), Ok(39));
    table.insert(fresh(C1.mirrored()), 99).unwrap();
    assert_eq!(sender(&table, &C4), Ok(99));
}

#[test]
fn the_same_keys_twice_and_an_unreachable_context_are_refused() {
    let table = Table::new();
    let insert = |salt: usize| {
        table
            .insert(
                fresh(C1.with_salt(&[1 + u8::try_from(salt).unwrap()]).mirrored()),
                (),
            )
            .err()
    };
    assert_eq!([insert(0), insert(0)], [None, Some(InsertError::SameKey)]);
    assert!((1..MAX_CANDIDATES).all(|salt| insert(salt).is_none()));
    assert_eq!(insert(MAX_CANDIDATES), Some(InsertError::TooManyAlike));
    assert_eq!([table.len(), table.peers().count()], [MAX_CANDIDATES; 2]);
}

#[test]
fn a_removed_context_is_not_found_and_the_others_stay() {
    let table = Table::new();
    let c1 = table.insert(fresh(C1.mirrored()), 1).unwrap();
    assert!(table.remove(&c1) && !table.remove(&c1));
    assert_eq!(sender(&table, &C4), Err(Error::UnknownContext));

    let [c1, c3] = [(C1, 1), (C3, 3)].map(|(p, n)| table.insert(fresh(p.mirrored()), n).unwrap());
    assert!(table.remove(&c3) && !table.remove(&c3));
    assert_eq!(
        [sender(&table, &C6), sender(&table, &C4)],
        [Err(Error::UnknownContext), Ok(1)]
    );
    assert!(table.remove(&c1) && table.is_empty());
}

#[test]
fn threads_that_get_the_same_requests_accept_each_once() {
    let table = Table::new();
    table.insert(fresh(C1.mirrored()), ()).unwrap();
    let mut client = fresh(C1);
    let wires: Vec<_> = (0..200).map(|_| send(&mut client, &C4_PLAIN).0).collect();
    let accepted = AtomicUsize::new(0);
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| {
                let mine = wires.iter().filter(|wire| sender(&table, wire).is_ok());
                accepted.fetch_add(mine.count(), Ordering::Relaxed);
            });
        }
    });
    assert_eq!(accepted.into_inner(), wires.len());
}

#[test]
fn a_shared_context_leaves_the_replay_check_to_its_store() {
    let mut servers = [(); 2].map(|()| Context::shared(derive(&C1.mirrored()).unwrap()));
    assert_eq!(
        refusal(&mut servers[0], &C4),
        Some(Misuse::SharedWindow.into())
    );

    let mut store = ReplayWindow::default();
    let responses = servers.map(|mut server| {
        let mut out = [0; 64];
        let pending = server
            .decrypt_request_into(&Message::parse(&C4).unwrap(), &mut out)
            .unwrap();
        let is_new = store.accept(pending.sequence_number());
        is_new.then(|| {
            answer(
                &mut server,
                pending.assume_not_replayed().unwrap().1,
                &C7_PLAIN,
            )
        })
    });
    assert_eq!(responses, [Some(C7.to_vec()), None]);
}

#[test]
fn table_takes_one_context_for_a_sender_key() {
    let table = Table::new();
    let insert =
        |recipient: u8| table.insert(fresh(Parameters::new(&SECRET, &[0], &[recipient])), ());
    let first = insert(1).unwrap();
    assert_eq!(insert(2).err(), Some(InsertError::SameKey));
    assert!(table.remove(&first) && insert(2).is_ok());
}
