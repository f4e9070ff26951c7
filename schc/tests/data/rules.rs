/// The SCHC rules, checked while compiling.
pub const RULES: schc::Rules<'static> = {
    #[allow(unused_imports)]
    use schc::{
        AckBehavior, AckFormat, Action, Direction, Entry, Field, Fragmentation,
        LastTile, Length, Operator, Profile, Rule, RuleId, Target, rules,
    };

    rules![
        Rule::compression(RuleId::new(1, 8), &[
            Field::Ipv6Version.is(6),
            Field::Ipv6TrafficClass.is(0),
            Field::Ipv6FlowLabel.is(0),
            Field::Ipv6PayloadLength.computed(),
            Field::Ipv6NextHeader.is(17),
            Field::Ipv6HopLimit.is(64).up(),
            Field::Ipv6HopLimit.replaced_by(1).down(),
            Field::Ipv6DevPrefix.one_of(&[0x20010db8000a0000, 0xfe80000000000000]),
            Entry::new(Field::Ipv6DevIid, Target::Number(3), Operator::Equal, Action::DevIid),
            Field::Ipv6AppPrefix.is(0x20010db8000a0000),
            Field::Ipv6AppIid.is(32),
            Field::UdpDevPort.msb(12, 5680),
            Field::UdpAppPort.is(5683),
            Field::UdpLength.computed(),
            Field::UdpChecksum.computed(),
            Field::CoapVersion.is(1),
            Field::CoapType.sent(),
            Field::CoapTokenLength.sent(),
            Field::CoapCode.one_of(&[1, 2, 68, 69]),
            Field::CoapMessageId.sent(),
            Field::CoapToken.sent(),
            Field::URI_PATH.one_of_paths(&[b"/temp", b"/rooms/1"]).up(),
            Field::URI_QUERY.sent().optional().up(),
        ]),
        Rule::compression(RuleId::new(2, 8), &[
            Field::CoapVersion.is(1),
            Field::CoapType.is(0),
            Field::CoapTokenLength.is(1),
            Field::CoapCode.is(2),
            Field::CoapMessageId.msb(12, 0),
            Field::CoapToken.msb_bytes(5, b"\x80"),
            Field::OscoreFlags.is(9),
            Field::OscorePiv.msb_bytes(4, b"\x00"),
            Field::OscoreKid.msb_bytes(44, b"clienp").with_length(Length::VariableBits),
        ]),
        Rule::compression(RuleId::new(3, 8), &[
            Field::CoapCode.is(1),
            Field::URI_PATH.is_bytes(b"\"); panic!(\"\\\n\xc3\xa9*/"),
            Field::option(2049).sent().bits(16),
        ]),
        Rule::fragmentation(
            RuleId::new(20, 8),
            Fragmentation::ack_on_error(Direction::Up, 80)
                .with_dtag_bits(1)
                .with_w_bits(2)
                .with_fcn_bits(6)
                .with_last_tile(LastTile::Regular)
                .with_ack_behavior(AckBehavior::AfterAll0)
                .with_ack_format(AckFormat::Compound)
                .with_max_ack_requests(8)
                .with_window_size(60)
                .with_retransmission(core::time::Duration::from_micros(500000))
                .with_inactivity(core::time::Duration::from_secs(90)),
        ),
        Rule::fragmentation(
            RuleId::new(21, 8),
            Fragmentation::no_ack(Direction::Down)
                .with_dtag_bits(2),
        ),
        Rule::no_compression(RuleId::new(22, 8)),
    ]
};
