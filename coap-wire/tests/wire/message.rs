use coap_wire::{
    Code, Framing, MAX_FIELD_LEN, Message, OptionNumber, ParseError, Type, WriteError, Writer,
    tcp_frame_len,
};
use hex_literal::hex;

const CON: Framing = Framing::Udp {
    kind: Type::Confirmable,
    message_id: 0x7d34,
};

#[test]
fn rfc7252_figure_16_is_written_and_read() {
    let mut buffer = [0; 16];
    let mut writer = Writer::new(&mut buffer, CON, Code::GET, &[]);
    writer.option(OptionNumber::URI_PATH, b"temperature");
    assert_eq!(writer.finish().unwrap(), b"\x40\x01\x7d\x34\xbbtemperature");

    let response = Message::parse(b"\x60\x45\x7d\x34\xff22.3 C").unwrap();
    assert_eq!(response.code(), Code::CONTENT);
    assert_eq!(response.payload(), b"22.3 C");
}

#[test]
fn malformed_datagrams_are_refused_by_cause() {
    let cases: [(&[u8], _); 10] = [
        (&hex!("400100"), ParseError::Truncated),
        (&hex!("42010001 aa"), ParseError::Truncated),
        (&hex!("80010001"), ParseError::Version(2)),
        (&hex!("4f010001"), ParseError::TokenLength),
        (&hex!("41000001 aa"), ParseError::NotEmpty),
        (&hex!("40010001 ff"), ParseError::EmptyPayload),
        (&hex!("40010001 f0"), ParseError::Option { offset: 4 }),
        (&hex!("40010001 10 1f"), ParseError::Option { offset: 5 }),
        (&hex!("40010001 12aa"), ParseError::Option { offset: 4 }),
        (
            &hex!("40010001 e0fef2 10"),
            ParseError::Option { offset: 7 },
        ),
    ];
    for (datagram, error) in cases {
        assert_eq!(Message::parse(datagram), Err(error), "{datagram:02x?}");
    }
}

#[test]
fn ff_inside_an_option_is_no_payload_marker() {
    let message = Message::parse(&hex!("4001000141ff")).unwrap();
    assert_eq!(message.option(OptionNumber::ETAG), Some(&[0xff][..]));
    assert!(message.payload().is_empty());
}

#[test]
fn tcp_lengths_change_width_where_rfc8323_says() {
    let cases: [(usize, &[u8]); 6] = [
        (12, &hex!("c1 45 7f")),
        (13, &hex!("d1 00 45 7f")),
        (268, &hex!("d1 ff 45 7f")),
        (269, &hex!("e1 0000 45 7f")),
        (65804, &hex!("e1 ffff 45 7f")),
        (65805, &hex!("f1 00000000 45 7f")),
    ];
    for (body_len, head) in cases {
        let payload = vec![7; body_len - 1];
        let frame = [head, &[0xff], &payload].concat();
        let message = Message::new(Framing::Tcp, Code::CONTENT)
            .with_token(&[0x7f])
            .with_payload(&payload);
        assert_eq!(message.write_to(&mut vec![0; frame.len()]).unwrap(), frame);
        assert_eq!(tcp_frame_len(head), Ok(Some(frame.len())));
        assert_eq!(Message::parse_tcp(&frame), Ok(message));
        let cut = &frame[..frame.len() - 1];
        assert_eq!(Message::parse_tcp(cut), Err(ParseError::FrameLength));
    }
}

#[test]
fn token_lengths_change_width_where_rfc8974_says() {
    let cases: [(usize, u8, &[u8]); 5] = [
        (12, 12, &[]),
        (13, 13, &[0]),
        (268, 13, &[0xff]),
        (269, 14, &[0, 0]),
        (MAX_FIELD_LEN, 14, &[0xff, 0xff]),
    ];
    for (len, nibble, extension) in cases {
        let token = vec![9; len];
        let datagram = [&[0x40 | nibble, 1, 0x7d, 0x34], extension, &token].concat();
        let frame = [&[nibble, 1], extension, &token].concat();
        let udp = Message::new(CON, Code::GET).with_token(&token);
        let tcp = udp.with_framing(Framing::Tcp);
        assert_eq!(Message::parse(&datagram), Ok(udp));
        assert_eq!(Message::parse_tcp(&frame), Ok(tcp));
        assert_eq!(udp.write_to(&mut vec![0; 70_000]).unwrap(), datagram);
        assert_eq!(tcp.write_to(&mut vec![0; 70_000]).unwrap(), frame);
    }
}

#[test]
fn writer_refuses_what_cannot_be_encoded() {
    let (path, etag) = (OptionNumber::URI_PATH, OptionNumber::ETAG);
    let mut writer = Writer::new(&mut [], CON, Code::GET, &[]);
    writer.option(path, b"a").option(etag, b"b");
    assert_eq!(writer.finish(), Err(WriteError::OutOfOrder(etag)));

    let mut writer = Writer::new(&mut [], CON, Code::GET, &[]);
    writer.payload(b"a").option(path, b"b");
    assert_eq!(writer.finish(), Err(WriteError::OutOfOrder(path)));

    let mut writer = Writer::new(&mut [], CON, Code::GET, &[]);
    writer.option(path, &vec![0; MAX_FIELD_LEN + 1]);
    assert_eq!(writer.finish(), Err(WriteError::TooLong));
}

#[test]
fn added_options_are_filtered_sorted_in_and_hidden_by_own_ones() {
    let own = Message::parse_plaintext(&hex!("01 41aa 01bb 31cc")).unwrap();
    let other = Message::parse_plaintext(&hex!("02 3101 1102 0103 1104 4105 0106")).unwrap();
    let filter = |number: OptionNumber| number.get() != 5;
    let merged = own.with_options_from(&other, &filter);
    assert_eq!(
        merged.write_to(&mut [0; 32]).unwrap(),
        hex!("01 3101 11aa 01bb 31cc 2105 0106")
    );
}

#[test]
fn a_writer_gives_a_view_in_its_framing_unless_it_wrote_no_message() {
    let mut buffer = [0; 16];
    for framing in [CON, Framing::Tcp, Framing::Plaintext] {
        let mut writer = Writer::new(&mut buffer, framing, Code::PUT, &[]);
        writer.payload(b"on");
        let expected = Message::new(framing, Code::PUT).with_payload(b"on");
        assert_eq!(writer.into_message().unwrap().as_message(), expected);
    }
    let with_token = Writer::new(&mut buffer, CON, Code::EMPTY, b"T");
    assert_eq!(with_token.into_message().err(), Some(WriteError::NotEmpty));
}
