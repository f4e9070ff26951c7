//! Promises of the API that no signature shows.

use coap_wire::{Code, Message, MessageMut, ParseError};
use oscore::rustcrypto::{Context, Key, Keys};
use oscore::store::{ContextDir, FileError, Ledger, Settings, Stored};
use oscore::{Error, Malformed, block, http, rederive};

use crate::ends::*;

const fn is_shared<T: Send + Sync + Unpin + std::fmt::Debug>() {}
const fn is_error<T: std::error::Error + Send + Sync + 'static>() {}

/// What is held across an `await`, or between threads.
const _: () = {
    is_shared::<(
        Message<'_>,
        MessageMut<'_>,
        coap_wire::Options<'_>,
        coap_wire::Writer<'_>,
    )>();
    is_shared::<(
        Keys,
        Context,
        Stored<Context, ContextDir>,
        Ledger<ContextDir>,
        Settings,
    )>();
    is_shared::<(
        oscore::Exchange,
        oscore::Reply,
        oscore::Pending<'_>,
        oscore::Lease,
    )>();
    is_shared::<(
        oscore::Table<Key>,
        oscore::Peer<Key>,
        oscore::Transcript<Key>,
    )>();
    is_shared::<(
        rederive::Initiator,
        rederive::Responder,
        block::Reassembler<Vec<u8>>,
    )>();
    is_shared::<(
        http::Mapping<'_>,
        http::RequestHead<'_>,
        http::ResponseHead<'_>,
    )>();
    is_error::<Error>();
    is_error::<oscore::Unsent>();
    is_error::<FileError>();
    is_error::<http::HttpError>();
    is_error::<block::BlockError>();
};

/// The flags are outside the AAD, so each of these would verify if its flag were passed over.
#[test]
fn the_flags_of_extensions_are_refused_and_leave_the_context_as_it_was() {
    let (mut server, c4) = (pair().1, Message::parse(&C4).unwrap());
    let bare = datagram(Code::POST, &[], c4.payload());
    // The group flag, the unassigned one, and a second flag byte.
    for option in [
        &[0x29, 0x14][..],
        &[0x49, 0x14],
        &[0x89, 0x00, 0x14],
        &[0x89, 0x14],
    ] {
        let refused = refusal(&mut server, &with_options(&bare, &[(9, option)]));
        assert_eq!(
            refused,
            Some(Malformed::Coap(ParseError::OscoreFlag).into())
        );
    }
    assert_eq!(
        refusal(&mut server, &with_options(&bare, &[(9, &[0x09, 0x14])])),
        None
    );
}
