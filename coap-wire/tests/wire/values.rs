use coap_wire::{
    Block, Code, Framing, Message, OptionNumber, OscoreOption, ParseError, Uint, Writer,
};
use hex_literal::hex;

#[test]
fn rfc8613_section_6_3_option_values_are_reproduced() {
    let new = |piv, context, kid| OscoreOption::new(piv, context, kid).unwrap();
    let cases: [(_, &[u8]); 5] = [
        (new(&[5], None, Some(&[0x25])), &hex!("090525")),
        (new(&[0], None, Some(&[])), &hex!("0900")),
        (
            new(&[5], Some(b"Dalek"), Some(&[])),
            &hex!("19050544616c656b"),
        ),
        (new(&[], None, None), &[]),
        (new(&[7], None, None), &hex!("0107")),
    ];
    for (option, value) in cases {
        assert_eq!(OscoreOption::parse(value), Ok(option));
        let mut buffer = [0; 16];
        let mut writer = Writer::new(&mut buffer, Framing::Plaintext, Code::POST, &[]);
        option.write(&mut writer);
        let message = Message::parse_plaintext(writer.finish().unwrap()).unwrap();
        assert_eq!(message.option(OptionNumber::OSCORE), Some(value));
    }
}

#[test]
fn malformed_oscore_options_are_refused_by_cause() {
    let cases: [(&[u8], _); 9] = [
        (&hex!("00"), ParseError::OscoreLength),
        (&hex!("2905"), ParseError::OscoreFlag),
        (&hex!("8905"), ParseError::OscoreFlag),
        (&hex!("06010203040506"), ParseError::PartialIvTooLong),
        (&hex!("0201"), ParseError::OscoreLength),
        (&hex!("010203"), ParseError::OscoreLength),
        (&hex!("1905"), ParseError::OscoreLength),
        (&hex!("190502aa"), ParseError::OscoreLength),
        (&[0x09; 256], ParseError::OscoreTooLong),
    ];
    for (value, cause) in cases {
        assert_eq!(OscoreOption::parse(value), Err(cause), "{value:02x?}");
    }
}

#[test]
fn integers_are_sent_short_and_read_with_leading_zeros() {
    assert!(Uint::new(0).as_bytes().is_empty());
    assert_eq!(Uint::new(0x0001_0000).as_bytes(), [1, 0, 0]);
    assert_eq!(Uint::parse(&[0, 0, 0, 0, 7]), Ok(Uint::new(7)));
    assert!(Uint::parse(&[1, 0, 0, 0, 0]).is_err());
}

#[test]
fn blocks_keep_to_rfc7959() {
    // RFC 7959 §3: the value 33 is 2/0/32, and 59 is 3/1/128.
    assert_eq!(Block::new(2, false, 32).map(u32::from), Some(33));
    assert_eq!(Block::new(3, true, 128).map(u32::from), Some(59));
    assert_eq!(Block::parse(&[59]).unwrap().offset(), 384);
    assert_eq!(Block::new(1 << 20, false, 16), None);
    assert_eq!(Block::new(0, false, 2048), None);
    assert_eq!(Block::new(0, false, 48), None);
    assert!(Block::parse(&[0; 4]).is_err());
}
