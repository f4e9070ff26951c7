//! Settings files, as people save them.

use std::fs;

use oscore::alg::{ChaCha20Poly1305, HkdfSha512};
use oscore::rustcrypto::derive;
use oscore::store::{ContextDir, MAX_FILE_LEN, Settings};
use oscore::{Fingerprint, Parameters};

use crate::ends::*;

const AIOCOAP: &str = r#"{
  "secret_hex": "0102030405060708090a0b0c0d0e0f10",
  "salt_hex": "9e7ca92223786340",
  "sender-id_hex": "",
  "recipient-id_hex": "01",
  "id-context_hex": "37cbf3210017a2d3",
  "algorithm": "ChaCha20/Poly1305",
  "kdf-hashfun": "sha512",
  "window": 64
}
"#;

const LIBCOAP: &str = r#"# RFC 8613 C.3
master_secret,hex,"0102030405060708090a0b0c0d0e0f10"
master_salt,hex,9e7ca92223786340
id_context,hex,"37cbf3210017a2d3"
sender_id,ascii,""
recipient_id,hex,01
replay_window,integer,64
ssn_freq,integer,4
aead_alg,integer,24
hkdf_alg,text,"direct+HKDF-SHA-512"
rfc8613_b_1_2,bool,true
break_sender_key,bool,false
"#;

fn expected() -> Parameters<'static> {
    C3.with_aead(ChaCha20Poly1305)
        .with_hkdf(HkdfSha512)
        .with_window_size(64)
}

fn summary(parameters: &Parameters<'_>) -> (Fingerprint, Fingerprint, u16) {
    let keys = derive(parameters).unwrap();
    (
        keys.sender_fingerprint(),
        keys.recipient_fingerprint(),
        keys.window_size(),
    )
}

fn from_aiocoap(bytes: &[u8]) -> Result<Settings, String> {
    let dir = tempfile::tempdir().unwrap();
    fs::write(dir.path().join("settings.json"), bytes).unwrap();
    Settings::from_dir(&dir).map_err(|error| error.to_string())
}

fn from_libcoap(bytes: &[u8]) -> Result<Settings, String> {
    let read = Settings::from_libcoap(bytes).map_err(|error| error.to_string());
    read.map(|mut contexts| contexts.remove(0))
}

fn as_saved(text: &str) -> Vec<Vec<u8>> {
    let with_mark = format!("\u{feff}{text}");
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
    vec![
        text.into(),
        with_mark.clone().into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.replace('\n', " \t\n\n  ").replace(',', " , ").into(),
        text.replace("9e7ca92223786340", "0x9e 7c:a9 22 23786340")
            .into(),
        text.to_uppercase().into(),
        utf16(&with_mark.replace('\n', "\r\n"), u16::to_le_bytes),
        utf16(&with_mark, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
    ]
}

#[test]
fn both_formats_give_the_same_keys_however_they_are_saved() {
    let aiocoap = as_saved(AIOCOAP)
        .into_iter()
        .map(|bytes| from_aiocoap(&bytes));
    let libcoap = as_saved(LIBCOAP)
        .into_iter()
        .map(|bytes| from_libcoap(&bytes));
    for settings in aiocoap.chain(libcoap) {
        assert_eq!(
            summary(&settings.unwrap().parameters()),
            summary(&expected())
        );
    }
}

#[test]
fn what_is_written_is_read_back() {
    for (parameters, rederives) in [
        (expected(), true),
        (C1, false),
        (C1.with_id_context(b""), false),
    ] {
        let dir = tempfile::tempdir().unwrap();
        ContextDir::create(
            &dir,
            &Settings::from(parameters).with_rederivation(rederives),
        )
        .unwrap();
        let read = &Settings::from_path(&dir).unwrap()[0];
        assert_eq!(
            (summary(&read.parameters()), read.rederives()),
            (summary(&parameters), rederives)
        );
    }
}

#[test]
fn a_fault_is_named_with_its_line_and_never_with_the_secret() {
    type Reader = fn(&[u8]) -> Result<Settings, String>;
    let aiocoap = (AIOCOAP, from_aiocoap as Reader);
    let libcoap = (LIBCOAP, from_libcoap as Reader);
    let secret = r#""0102030405060708090a0b0c0d0e0f10""#;
    for ((text, read), from, to, message) in [
        (
            aiocoap,
            "salt_hex",
            "slat_hex",
            r#"line 3: the key "slat_hex" is unknown"#,
        ),
        (
            aiocoap,
            "salt_hex",
            "salt",
            "line 3: the key \"salt\" must end in _hex",
        ),
        (
            aiocoap,
            "salt_hex",
            "secret_ascii",
            "line 3: this setting was given before",
        ),
        (
            aiocoap,
            "salt_hex",
            "Secret_Hex",
            "line 3: the key \"secret_hex\" is given twice",
        ),
        (
            aiocoap,
            "0f10",
            "0f1",
            "line 2: the value is not pairs of hex digits",
        ),
        (aiocoap, "0f10\",", "0f10\"", "line 3: not valid JSON"),
        (
            aiocoap,
            "\"salt_hex\"",
            secret,
            "line 3: the key is unknown",
        ),
        (aiocoap, AIOCOAP, secret, "line 1: a JSON object"),
        (
            aiocoap,
            "\"sender-id_hex\": \"\",",
            "",
            "\"sender-id_hex\" is missing",
        ),
        (
            aiocoap,
            "_hex\": \"\"",
            "_ascii\": \"é\"",
            "line 4: the value is not ASCII",
        ),
        (aiocoap, "\"01\"", "\"\"", "must differ"),
        (
            aiocoap,
            "ChaCha20/Poly1305",
            "A128CBC",
            "line 7: the algorithm is not",
        ),
        (aiocoap, "sha512", "md5", "line 8"),
        (
            aiocoap,
            "64\n",
            "257\n",
            "line 9: the replay window must be a number from 1 to the limit of 256",
        ),
        (
            libcoap,
            "master_salt",
            "master_slat",
            "line 3: the key \"master_slat\" is unknown",
        ),
        (
            libcoap,
            "master_salt",
            "master_secret",
            "line 3: this setting was given before",
        ),
        (
            libcoap,
            "master_secret,hex,",
            "",
            "line 2: keyword,encoding,value",
        ),
        (
            libcoap,
            "salt,hex",
            "salt,text",
            "line 3: the key \"master_salt\" takes the encoding hex or ascii",
        ),
        (
            libcoap,
            "0f10\"",
            "0f10",
            "line 2: the value must end with its quote",
        ),
        (
            libcoap,
            "ascii,\"\"",
            "ascii,a # me",
            "line 5: the key \"sender_id\" has spaces",
        ),
        (
            libcoap,
            "recipient_id,hex,01",
            "",
            "\"recipient_id\" is missing",
        ),
        (libcoap, "bool,false", "bool,true", "line 12"),
    ] {
        let error = read(text.replace(from, to).as_bytes()).unwrap_err();
        assert!(
            error.contains(message) && !error.contains("0102030405"),
            "{error}"
        );
    }
}

#[test]
fn libcoap_gives_a_context_for_each_recipient() {
    let text = format!("{LIBCOAP}recipient_id,ascii,\"a,b\"\nrfc8613_b_2,bool,true\n");
    let contexts = Settings::from_libcoap(text.as_bytes()).unwrap();
    let ids: Vec<_> = contexts
        .iter()
        .map(|c| c.parameters().recipient_id())
        .collect();
    assert_eq!(ids, [&b"\x01"[..], b"a,b"]);
    assert!(contexts.iter().all(Settings::rederives));
}

#[test]
fn what_is_over_a_limit_is_refused_by_its_name() {
    let long_value = LIBCOAP.replace("9e7ca92223786340", &"00".repeat(4097));
    let many_peers = format!("{LIBCOAP}{}", "recipient_id,hex,02\n".repeat(4096));
    for text in [long_value, many_peers] {
        assert!(
            from_libcoap(text.as_bytes())
                .unwrap_err()
                .contains("limit of 4096")
        );
    }

    let spaces = vec![b' '; usize::try_from(MAX_FILE_LEN).unwrap() + 1];
    assert!(
        from_aiocoap(&spaces)
            .unwrap_err()
            .contains("limit of 1048576 bytes")
    );
}
