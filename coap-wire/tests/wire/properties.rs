use coap_lite::{MessageClass, MessageType, Packet};
use coap_wire::{Framing, Message, OscoreOption, Type, Uri, WriteError, Writer, tcp_frame_len};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

#[derive(Clone, Debug)]
struct Fields {
    kind: (Type, MessageType),
    message_id: u16,
    code: u8,
    token: Vec<u8>,
    options: Vec<(u16, Vec<u8>)>,
    payload: Vec<u8>,
}

impl Fields {
    fn udp(&self) -> Framing {
        let (kind, message_id) = (self.kind.0, self.message_id);
        Framing::Udp { kind, message_id }
    }

    fn write(&self, framing: Framing, size: usize) -> Result<Vec<u8>, WriteError> {
        let mut buffer = vec![0xa5; size];
        let mut writer = Writer::new(&mut buffer, framing, self.code.into(), &self.token);
        for (number, value) in &self.options {
            writer.option((*number).into(), value);
        }
        writer.payload(&self.payload);
        writer.finish().map(|message| message.to_vec())
    }

    fn are_those_of(&self, message: &Message<'_>) -> bool {
        let options = message
            .options()
            .map(|o| (o.number.get(), o.value.to_vec()));
        message.code() == self.code.into()
            && options.eq(self.options.iter().cloned())
            && message.payload() == self.payload
    }
}

prop_compose! {
    fn fields(max_token: usize)(
        kind in prop::sample::select(&[
            (Type::Confirmable, MessageType::Confirmable),
            (Type::NonConfirmable, MessageType::NonConfirmable),
            (Type::Acknowledgement, MessageType::Acknowledgement),
            (Type::Reset, MessageType::Reset),
        ][..]),
        message_id: u16,
        code in 1..=u8::MAX,
        token in vec(any::<u8>(), 0..=max_token),
        mut options in vec((
            prop_oneof![0..30u16, 0..600u16, any::<u16>()],
            prop_oneof![vec(any::<u8>(), 0..15), vec(any::<u8>(), 265..273)],
        ), 0..6),
        payload in vec(any::<u8>(), 0..20),
    ) -> Fields {
        options.sort_by_key(|(number, _)| *number);
        Fields { kind, message_id, code, token, options, payload }
    }
}

proptest! {
    #![proptest_config(Config {
        rng_seed: RngSeed::Fixed(7252),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn datagrams_are_those_of_coap_lite(fields in fields(8)) {
        let mut packet = Packet::new();
        packet.header.set_type(fields.kind.1);
        packet.header.message_id = fields.message_id;
        packet.header.code = MessageClass::from(fields.code);
        packet.set_token(fields.token.clone());
        for (number, value) in &fields.options {
            packet.add_option((*number).into(), value.clone());
        }
        packet.payload = fields.payload.clone();
        let theirs = packet.to_bytes_unlimited().unwrap();

        prop_assert_eq!(&fields.write(fields.udp(), 4096).unwrap(), &theirs);
        let message = Message::parse(&theirs).unwrap();
        prop_assert!(fields.are_those_of(&message));
        prop_assert_eq!((message.framing(), message.token()), (fields.udp(), &fields.token[..]));
    }

    #[test]
    fn every_framing_round_trips_and_measures_itself(fields in fields(300), short in 1..40usize) {
        for framing in [fields.udp(), Framing::Tcp, Framing::Plaintext] {
            let bytes = fields.write(framing, 4096).unwrap();
            let message = match framing {
                Framing::Tcp => Message::parse_tcp(&bytes),
                Framing::Plaintext => Message::parse_plaintext(&bytes),
                _ => Message::parse(&bytes),
            };
            prop_assert!(fields.are_those_of(&message.unwrap()));
            let needed = bytes.len();
            prop_assert_eq!(fields.write(framing, needed), Ok(bytes));
            prop_assert_eq!(
                fields.write(framing, needed.saturating_sub(short)),
                Err(WriteError::BufferTooSmall { needed })
            );
        }
    }

    #[test]
    fn whatever_parses_is_written_back_unchanged(
        fields in fields(20),
        changes in vec((any::<prop::sample::Index>(), any::<u8>()), 1..4),
    ) {
        let mut bytes = fields.write(fields.udp(), 4096).unwrap();
        for (index, byte) in changes {
            *index.get_mut(&mut bytes) = byte;
        }
        let parsers = [Message::parse, Message::parse_tcp, Message::parse_plaintext];
        for message in parsers.iter().flat_map(|parse| parse(&bytes)) {
            let mut buffer = [0; 4096];
            prop_assert_eq!(&*message.write_to(&mut buffer).unwrap(), &bytes[..]);
        }
    }

    #[test]
    fn a_frame_length_never_changes_once_known(stream in vec(any::<u8>(), 0..12)) {
        let lengths = (0..=stream.len()).map(|end| tcp_frame_len(&stream[..end]));
        let known: Vec<_> = lengths.skip_while(|len| *len == Ok(None)).collect();
        prop_assert!(known.windows(2).all(|pair| pair[0] == pair[1]));
    }

    #[test]
    fn an_oscore_option_has_one_encoding(flags in 0..0x20u8, rest in vec(0..4u8, 0..12)) {
        let value = [&[flags], &rest[..]].concat();
        if let Ok(option) = OscoreOption::parse(&value) {
            let mut buffer = [0; 32];
            let mut writer = Writer::new(&mut buffer, Framing::Plaintext, 2.into(), &[]);
            option.write(&mut writer);
            let message = Message::parse_plaintext(writer.finish().unwrap()).unwrap();
            prop_assert_eq!(message.option(9.into()), Some(&value[..]));
        }
    }

    #[test]
    fn paths_resolve_as_with_a_stack(path in vec(prop::sample::select(&["a", "b", "", ".", ".."][..]), 1..9)) {
        let mut stack = Vec::new();
        for &segment in &path {
            match segment {
                "." => {}
                ".." => drop(stack.pop()),
                _ => stack.push(segment.as_bytes().to_vec()),
            }
        }
        if path.last().is_some_and(|last| last.starts_with('.')) {
            stack.push(Vec::new());
        }
        if stack == [b""] {
            stack.clear();
        }
        let uri = format!("coap://h/{}", path.join("/"));
        let segments: Vec<Vec<u8>> = Uri::parse(&uri).unwrap().path_segments().map(Vec::from_iter).collect();
        prop_assert_eq!(segments, stack);
    }
}
