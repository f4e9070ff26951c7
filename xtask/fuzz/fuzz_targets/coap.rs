//! CoAP in each framing, the OSCORE option, URIs and block reassembly.
#![no_main]

use coap_wire::{Message, OscoreOption, Uri, tcp_frame_len};
use fuzz::shown;
use oscore::block::Reassembler;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    // Each message has one encoding.
    for parse in [Message::parse, Message::parse_tcp, Message::parse_plaintext] {
        if let Some(message) = shown(parse(input)) {
            assert_eq!(message.to_vec().unwrap(), input);
        }
    }
    if Message::parse_tcp(input).is_ok() {
        assert_eq!(tcp_frame_len(input), Ok(Some(input.len())));
    }
    if let Some(option) = shown(OscoreOption::parse(input)) {
        let parts = (
            option.partial_iv().unwrap_or_default(),
            option.kid_context(),
            option.kid(),
        );
        assert_eq!(OscoreOption::new(parts.0, parts.1, parts.2), Ok(option));
    }
    if let Some(uri) = shown(Uri::parse(input)) {
        assert!(
            Uri::parse(&uri.origin().collect::<Vec<_>>())
                .unwrap()
                .is_origin()
        );
        let parts = uri
            .path_segments()
            .chain(uri.query_arguments())
            .chain([uri.host_option()]);
        assert!(parts.flatten().count() <= input.len());
        std::hint::black_box((uri.ip_address(), uri.port_or_default()));
    }
    let mut reassembler = Reassembler::new([0; 256]);
    for message in fuzz::steps(input).flat_map(|(_, step)| Message::parse(step)) {
        shown(reassembler.push(&message));
    }
});
