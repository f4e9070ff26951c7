//! OSCORE around a handler that knows only the traits of coap-message. The adapter needs no heap.
//!
//! `cargo run -p cose-oscore --example coap_message --features coap-message`

use coap_message::{MessageOption, MinimalWritableMessage, ReadableMessage};
use coap_message_implementations::heap::HeapMessage;
use oscore::coap_message::{Readable, read, write};
use oscore::coap_wire::Message;
use oscore::{Context, Parameters, Rng, SystemRng, rustcrypto};

const GET: u8 = 0x01;
const CONTENT: u8 = 0x45;
const URI_PATH: u16 = 11;

/// The application: it answers with the last segment of the path.
fn handle(request: &impl ReadableMessage, response: &mut HeapMessage) {
    response.set_code(CONTENT);
    let path = request.options().filter(|o| o.number() == URI_PATH);
    if let Some(segment) = path.last() {
        let Ok(()) = response.set_payload(segment.value());
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut secret = [0; 16];
    SystemRng.fill(&mut secret)?;
    let parameters = Parameters::new(&secret, b"c", b"s");
    let mut client = Context::from_unused_keys(rustcrypto::derive(&parameters)?);
    let mut server = Context::from_unused_keys(rustcrypto::derive(&parameters.mirrored())?);
    let (mut copy, mut out) = ([0; 128], [0; 128]);

    // `HeapMessage` stands in for the messages of a stack.
    let [mut request, mut sent, mut response, mut answered] = [(); 4].map(|()| HeapMessage::new());
    request.set_code(GET);
    let Ok(()) = request.add_option(URI_PATH, b"hello");
    let request = read(&request, &mut copy)?;
    let (wire, mut exchange) = client.protect_request(&request.as_message(), &mut out)?;
    let Ok(()) = write(&Message::parse_plaintext(wire)?, &mut sent);
    println!("the stack sends: {:02x?}", sent.payload());

    let (request, reply) = server.unprotect_request(read(&sent, &mut copy)?)?;
    handle(&Readable::from(request), &mut response);
    let response = read(&response, &mut copy)?;
    let wire = server.protect_response(reply, &response.as_message(), &mut out)?;
    let Ok(()) = write(&Message::parse_plaintext(wire)?, &mut answered);

    let response = client.unprotect_response(&mut exchange, read(&answered, &mut copy)?)?;
    println!("the client reads: {}", response.payload().escape_ascii());
    Ok(())
}

#[test]
fn the_example_runs() {
    main().unwrap();
}
