//! A client and a server that keep their coap-lite packets, and add OSCORE.
//!
//! `cargo run -p cose-oscore --example coap_lite --features coap-lite`

use coap_lite::{CoapOption, CoapResponse, MessageClass, Packet, RequestType};
use oscore::coap_lite::{Packets, error_response};
use oscore::{Context, Parameters, Rng, SystemRng, rustcrypto};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut secret = [0; 16];
    SystemRng.fill(&mut secret)?;
    let parameters = Parameters::new(&secret, b"c", b"s");
    let mut client = Context::from_unused_keys(rustcrypto::derive(&parameters)?);
    let mut server = Context::from_unused_keys(rustcrypto::derive(&parameters.mirrored())?);
    let (mut client, mut server) = (Packets::new(&mut client), Packets::new(&mut server));

    let mut request = Packet::new();
    request.header.code = MessageClass::Request(RequestType::Get);
    request.add_option(CoapOption::UriPath, b"temperature".into());
    let (protected, mut exchange) = client.protect_request(&request)?;
    println!("on the wire: {:02x?}", protected.to_bytes()?);

    let (request, reply) = server.unprotect_request(&protected)?;
    let mut response = CoapResponse::new(&request).ok_or("not a request")?.message;
    response.payload = b"21.5".into();
    let response = server.protect_response(reply, &response)?;

    let response = client.unprotect_response(&mut exchange, &response)?;
    println!("the client reads: {}", response.payload.escape_ascii());

    let error = server.unprotect_request(&protected).err();
    let refusal = error.and_then(|error| error_response(error, &protected));
    let refusal = refusal.ok_or("the replay was served")?;
    let (code, reason) = (refusal.header.get_code(), refusal.payload.escape_ascii());
    println!("a replay gets: {code} {reason}");
    Ok(())
}

#[test]
fn the_example_runs() {
    main().unwrap();
}
