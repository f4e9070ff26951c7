//! `schc`, but for the subcommands that read captures.

use crate::dir::{Dir, data, saved_forms};

/// RFC 8824 Figure 16
const GET: &str = "4101000182bb74656d7065726174757265";
const UP: &str = "--rules rules --direction up --stack coap";

fn with_rules() -> Dir {
    let dir = Dir::new();
    dir.write("rules", data("rules.json"));
    dir
}

fn check_figures(dir: &Dir, rules: &str) {
    // RFC 8824 Figures 16, 17, 10 and 11
    for (flags, packet, compressed) in [
        ("up --stack coap", GET, "0114"),
        ("down --stack coap", "6145000182ff32332043", "010a32332043"),
        (
            "up --stack oscore-plaintext",
            "01bb74656d7065726174757265",
            "00",
        ),
        (
            "down --stack oscore-plaintext",
            "45ff32332043",
            "001919902180",
        ),
    ] {
        let run = |verb, input| {
            dir.pipe(
                input,
                &format!("schc {verb} --rules {rules} --direction {flags}"),
            )
            .text()
        };
        assert_eq!(run("compress", packet), format!("{compressed}\n"));
        assert_eq!(run("decompress", compressed), format!("{packet}\n"));
    }
}

#[test]
fn the_figures_of_rfc_8824_come_out_padded_to_bytes() {
    check_figures(&with_rules(), "rules");
}

#[test]
fn the_default_stack_is_ipv6() {
    let dir = with_rules();
    dir.pipe(GET, "schc compress --rules rules --direction up")
        .exits(1)
        .says("no rule");
    dir.pipe(GET, "schc compress --rules rules")
        .fails(2, "--direction");
}

#[test]
fn a_packet_that_fails_gives_an_empty_line_and_the_rest_go_on() {
    let dir = with_rules();
    let ran = dir.pipe(
        format!("{GET}\r\n40010001\r\n\r\nxyz\r\n{GET}"),
        &format!("schc compress {UP}"),
    );
    let ran = ran
        .exits(1)
        .says("line 2: no rule")
        .says("line 4: 'x'")
        .says("2 of 4");
    assert_eq!(ran.stdout, b"0114\n\n\n0114\n");
    let ran = dir.pipe("ff\n01\n0114\n", &format!("schc decompress {UP} -o out"));
    ran.exits(1)
        .says("line 1: unknown rule ID")
        .says("line 2: rule 1/8");
    assert_eq!(dir.read("out"), format!("\n\n{GET}\n").as_bytes());
}

#[test]
fn rule_files_and_packets_are_read_as_people_save_them() {
    let dir = Dir::new();
    let rules = saved_forms(str::from_utf8(&data("rules.json")).unwrap());
    let packets = saved_forms(&format!(
        "{}\n0x41:01 00 01:{}\n",
        GET.to_uppercase(),
        &GET[8..]
    ));
    for (rules, packets) in rules.into_iter().zip(packets) {
        dir.write("rules", rules);
        assert_eq!(
            dir.pipe(packets, &format!("schc compress {UP}")).text(),
            "0114\n0114\n"
        );
    }
}

#[test]
fn a_code_page_is_refused_only_where_it_would_change_a_rule() {
    let dir = Dir::new();
    let with_accent = |word: &str| {
        let mut rules = data("rules.json");
        let at = rules
            .windows(word.len())
            .position(|found| found == word.as_bytes());
        rules[at.unwrap()] = 0xe9;
        dir.write("rules", rules);
    };
    with_accent("Table 6");
    check_figures(&dir, "rules");
    with_accent("emperature");
    dir.run("schc check rules")
        .fails(2, "line 11: the text is neither UTF-8");
}

#[test]
fn explain_shows_each_field_and_the_one_that_failed() {
    let dir = with_rules();
    let report = dir.pipe(GET, &format!("schc explain {UP}")).text();
    let row = |field| report.lines().find(|row| row.contains(field)).unwrap();
    assert!(
        row("COAP.MID").contains("0001") && row("COAP.TOKEN").contains("010"),
        "{report}"
    );
    let ran = dir
        .pipe(GET.replace("4101", "4102"), &format!("schc explain {UP}"))
        .exits(1);
    let report = String::from_utf8(ran.stdout).unwrap();
    assert!(
        report
            .lines()
            .any(|row| row.contains("1/8") && row.contains("COAP.CODE")),
        "{report}"
    );
}

#[test]
fn check_exits_with_0_on_warnings_and_2_on_errors() {
    let dir = with_rules();
    let report = dir.run("schc check rules").text();
    assert!(report.starts_with("warning: rules: there is no no-compression rule"));
    assert!(report.ends_with("\nrules: ok, 4 rules\n"));
    let rules = String::from_utf8(data("rules.json")).unwrap();
    dir.write(
        "lossy",
        rules.replacen(
            "\"TV\": 0, \"MO\": \"equal\"",
            "\"TV\": 0, \"MO\": \"ignore\"",
            1,
        ),
    );
    assert!(
        dir.run("schc check lossy")
            .text()
            .contains("warning: lossy: line 4, rule 1/8, COAP.TYPE: lossy")
    );
    dir.write(
        "wrong",
        rules
            .replace("\"MO.VAL\": 12", "\"MO.VAL\": 17")
            .replace("NoAck", "Never"),
    );
    dir.run("schc check wrong")
        .says("wrong: line 9, rule 1/8, COAP.MID")
        .fails(2, "rule 21/8");
    dir.pipe("[\n{,", "schc check").fails(2, "line 2");
    dir.pipe(GET, "schc compress --rules wrong --direction up")
        .fails(2, "line 9");
    dir.run("schc check absent").fails(2, "absent");
}

#[test]
fn convert_writes_each_format() {
    let dir = with_rules();
    dir.run("schc convert rules --to yang-json -o yang").ok();
    assert!(
        String::from_utf8(dir.read("yang"))
            .unwrap()
            .contains("ietf-schc:schc")
    );
    check_figures(&dir, "yang");
    dir.run("schc convert yang --to openschc -o again").ok();
    check_figures(&dir, "again");
    assert!(
        dir.run("schc convert rules --to rust")
            .text()
            .contains("pub const RULES")
    );
}

#[test]
fn the_additions_to_openschc_s_format_are_taken() {
    let dir = Dir::new();
    let entry = |field: &str, rest: &str| format!(r#"{{"FID": "COAP.{field}", {rest}}}"#);
    let fixed = |field, value: &str| {
        entry(
            field,
            &format!(r#""TV": {value}, "MO": "equal", "CDA": "not-sent""#),
        )
    };
    let lsb = |field, length: &str, value: &str, bits: u8| {
        entry(
            field,
            &format!(
                r#""FL": {length}, "TV": {{"hex": "{value}"}}, "MO": "MSB", "MO.VAL": {bits}, "CDA": "LSB""#
            ),
        )
    };
    let entries = [
        fixed("VER", "1"),
        fixed("TYPE", "0"),
        fixed("TKL", "1"),
        fixed("CODE", "2"),
        lsb("MID", "16", "0000", 12),
        lsb("TOKEN", "\"tkl\"", "80", 5),
        fixed("OSCORE_FLAGS", "9"),
        lsb("OSCORE_PIV", "\"osc.piv\"", "00", 4),
        fixed("OSCORE_KIDCTX", r#"{"hex": ""}"#),
        lsb("OSCORE_KID", "\"var_bit\"", "636c69656e70", 44),
    ];
    let rules = format!(
        r#"[{{"RuleID": 0, "RuleIDLength": 8, "Compression": [{}]}}]"#,
        entries.join(",")
    );
    dir.write("rules", &rules);
    // RFC 8824 Figure 14, whose 'kid' has a fixed length
    let packet = "4102000182980904636c69656e74ffa2c54fe1b434297b62\n";
    let compressed = dir.pipe(packet, &format!("schc compress {UP}")).text();
    assert_eq!(
        dir.pipe(compressed, &format!("schc decompress {UP}"))
            .text(),
        packet
    );
    dir.write("rules", rules.replace("\"var_bit\"", "48"));
    assert_eq!(
        dir.pipe(packet, &format!("schc compress {UP}")).text(),
        "001489458a9fc3686852f6c4\n"
    );
}

#[test]
fn simulate_exits_with_0_only_if_the_packet_arrived() {
    let dir = with_rules();
    dir.write("packet", "a5".repeat(100));
    let simulate = |flags: &str| {
        dir.run(&format!(
            "schc simulate --rules rules --mtu 12 packet {flags}"
        ))
    };
    let perfect = simulate("--rule-id 20").text();
    // With 255 retries, 10 minutes apart
    let lossy = simulate("--rule-id 20 --loss 50 --seed 1").text();
    assert!(perfect.lines().count() > 10 && lossy.lines().count() > perfect.lines().count());
    assert_eq!(simulate("--rule-id 20/8 --loss 50% --seed 1").text(), lossy);
    assert_ne!(simulate("--rule-id 20 --loss 50 --seed 2").text(), lossy);
    simulate("--rule-id 21").ok();
    for flags in ["--rule-id 21 --loss 90", "--rule-id 20 --loss 100"] {
        assert!(
            !simulate(flags)
                .exits(1)
                .says("did not arrive")
                .stdout
                .is_empty()
        );
    }
}

#[test]
fn simulate_runs_any_l2_word() {
    let dir = with_rules();
    dir.write("packet", "a5".repeat(100));
    for (word, size) in [(1, "96 bits"), (12, "96 bits"), (16, "12 bytes")] {
        let rule = format!(
            r#"{{"RuleID": 1, "RuleIDLength": 3, "Fragmentation": {{"FRMode": "AckAlways",
            "FRDirection": "UP", "FRModeProfile": {{"L2WordSize": {word}, "maxRetry": 99}}}}}}"#
        );
        dir.write("word", rule);
        let diagram = dir
            .run("schc simulate --rules word --rule-id 1 --mtu 12 --loss 20 packet")
            .text();
        assert!(diagram.contains(size) && diagram.contains("arrived whole"));
    }
}

#[test]
fn simulate_names_what_is_wrong_with_the_call() {
    let dir = with_rules();
    let simulate = |flags: &str| {
        dir.pipe(
            "a5".repeat(100),
            &format!("schc simulate --rules rules {flags}"),
        )
    };
    simulate("--rule-id 1 --mtu 12").fails(2, "20/8, 21/8");
    simulate("--rule-id 20 --mtu 5").fails(2, "--mtu");
    simulate("--rule-id 20 --mtu 12 --loss 101").fails(2, "percentage");
    dir.pipe(
        "a5".repeat(60_000),
        "schc simulate --rules rules --rule-id 20 --mtu 12",
    )
    .fails(1, "limit");
}
