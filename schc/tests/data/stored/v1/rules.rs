/// The SCHC rules, checked while compiling.
pub const RULES: schc::Rules<'static> = {
    #[allow(unused_imports)]
    use schc::{
        AckBehavior, AckFormat, Action, Direction, Entry, Field, Fragmentation,
        LastTile, Length, Operator, Profile, Rule, RuleId, Target, rules,
    };

    rules![
        Rule::compression(RuleId::new(1, 8), &[
            Field::CoapVersion.is(1),
            Field::CoapType.is(0).up(),
            Field::CoapType.is(2).down(),
            Field::CoapTokenLength.is(1),
            Field::CoapCode.is(1).up(),
            Field::CoapCode.one_of(&[69, 132]).down(),
            Field::CoapMessageId.msb(12, 0),
            Field::CoapToken.msb_bytes(5, b"\x80"),
            Field::URI_PATH.is_bytes(b"temperature").up(),
        ]),
        Rule::compression(RuleId::new(2, 8), &[
            Field::Ipv6Version.is(6),
            Field::Ipv6TrafficClass.is(0),
            Field::Ipv6FlowLabel.replaced_by(0),
            Field::Ipv6PayloadLength.computed(),
            Field::Ipv6NextHeader.is(17),
            Field::Ipv6HopLimit.sent(),
            Field::Ipv6DevPrefix.one_of(&[0x20010db8000a0000, 0xfe80000000000000]),
            Field::Ipv6DevIid.computed(),
            Field::Ipv6AppPrefix.msb(48, 0x20010db8000a0000),
            Entry::new(Field::Ipv6AppIid, Target::Number(32), Operator::Equal, Action::AppIid),
            Field::UdpDevPort.msb(12, 5680),
            Field::UdpAppPort.is(5683),
            Field::UdpLength.computed(),
            Field::UdpChecksum.computed(),
            Field::CoapVersion.is(1),
            Field::CoapType.sent(),
            Field::CoapTokenLength.sent(),
            Field::CoapCodeClass.is(0),
            Field::CoapCodeDetail.sent(),
            Field::CoapMessageId.sent(),
            Field::CoapToken.sent(),
            Field::option(4).sent().bits(32),
            Field::option(6).is(0),
            Field::URI_PATH.one_of_bytes(&[b"rooms", b"", b"/", b"caf\xc3\xa9", b"\"\\\n\xff"]),
            Field::URI_PATH.sent().at(2),
            Field::option(12).one_of(&[0, 60, 11542]),
            Field::URI_QUERY.msb_bytes(16, b"k=").at(0),
        ]),
        Rule::compression(RuleId::new(3, 8), &[
            Field::Ipv6Version.is(6),
            Field::Ipv6Dscp.is(46),
            Field::Ipv6Ecn.sent(),
            Field::Ipv6FlowLabel.is(0x12345),
            Field::Ipv6PayloadLength.sent(),
            Field::Ipv6NextHeader.is(58),
            Field::Ipv6HopLimit.is(255),
            Field::Ipv6DevPrefix.is(0x20010db8000a0000),
            Field::Ipv6DevIid.is(0xffffffffffffffff),
            Field::Ipv6AppPrefix.sent(),
            Field::Ipv6AppIid.sent(),
            Field::Icmpv6Type.one_of(&[128, 129]),
            Field::Icmpv6Code.is(0),
            Field::Icmpv6Checksum.computed(),
            Field::Icmpv6Identifier.sent(),
            Field::Icmpv6Sequence.msb(13, 0),
        ]),
        Rule::compression(RuleId::new(4, 8), &[
            Field::CoapCode.is(2),
            Field::OscoreFlags.is(25).up(),
            Field::OscoreFlags.is_bytes(b"").down(),
            Field::OscorePiv.sent().bits(8).up(),
            Field::OscoreKidContext.is_bytes(b"\x02ab").up(),
            Field::OscoreKid.msb_bytes(44, b"clienp").bits(48).up(),
        ]),
        Rule::fragmentation(
            RuleId::new(4, 3),
            Fragmentation::no_ack(Direction::Up),
        ),
        Rule::fragmentation(
            RuleId::new(5, 3),
            Fragmentation::ack_always(Direction::Down),
        ),
        Rule::fragmentation(
            RuleId::new(20, 8),
            Fragmentation::ack_on_error(Direction::Up, 80),
        ),
        Rule::fragmentation(
            RuleId::new(21, 8),
            Fragmentation::ack_on_error(Direction::Down, 48)
                .with_l2_word_bits(16)
                .with_dtag_bits(2)
                .with_w_bits(3)
                .with_fcn_bits(5)
                .with_last_tile(LastTile::All1)
                .with_ack_behavior(AckBehavior::AfterAll0)
                .with_ack_format(AckFormat::Compound)
                .with_max_ack_requests(9)
                .with_max_packet_size(1500)
                .with_max_interleaved(3)
                .with_window_size(28)
                .with_retransmission(core::time::Duration::from_micros(1500000))
                .with_inactivity(core::time::Duration::from_secs(90)),
        ),
        Rule::fragmentation(
            RuleId::new(23, 8),
            Fragmentation::ack_on_error(Direction::Up, 0)
                .with_last_tile(LastTile::Regular)
                .with_ack_behavior(AckBehavior::ByLayer2)
                .with_ack_format(AckFormat::CompoundUncompressed)
                .with_inactivity(core::time::Duration::from_secs(0)),
        ),
        Rule::no_compression(RuleId::new(4294967295, 32)),
        Rule::compression(RuleId::new(5, 8), &[
            Field::CoapCode.sent(),
            Field::OscoreFlags.sent(),
            Field::OscorePiv.sent(),
            Field::OscoreKid.msb_bytes(4, b"c").with_length(Length::VariableBits),
            Field::URI_PATH.one_of_paths(&[b"/temp", b"/rooms/1"]),
            Field::URI_QUERY.one_of_paths(&[b"&x=1&y=2"]),
            Field::option(17).sent().optional(),
            Field::option(252).sent().bits(256),
            Field::option(2049).is_bytes(b"a").at(0),
            Field::option(2049).sent().at(0),
        ]),
        Rule::compression(RuleId::new(6, 8), &[
            Entry::new(Field::Ipv6DevIid, Target::Indirect(1), Operator::Equal, Action::NotSent),
            Field::Icmpv6Unused.is(0),
            Entry::new(Field::Icmpv6Payload, Target::None, Operator::ReverseRule, Action::ReverseCompressed),
        ]),
        Rule::fragmentation(
            RuleId::new(24, 8),
            Fragmentation::ack_on_error(Direction::Up, 80)
                .with_ack_behavior(AckBehavior::EveryWindow)
                .with_short_penultimate(true)
                .with_rcs_covers_length(true)
                .with_max_ack_requests(300),
        ),
        Rule::fragmentation(
            RuleId::new(25, 8),
            Fragmentation::ack_always(Direction::Up)
                .with_early_dtag_reuse(true),
        ),
        Rule::fragmentation(
            RuleId::new(26, 8),
            Fragmentation::ack_always(Direction::Down)
                .with_profile(Profile::LoRaWan),
        ),
        Rule::fragmentation(
            RuleId::new(27, 8),
            Fragmentation::no_ack(Direction::Up)
                .with_profile(Profile::Sigfox)
                .with_fcn_bits(5)
                .with_tile_bits(88),
        ),
    ]
};
