//! A protected GET in both directions. Both ends read context directories that we wrote.

use std::io::{BufRead, BufReader, ErrorKind};
use std::net::UdpSocket;
use std::path::Path;
use std::process::Stdio;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use oscore::alg::{A256Gcm, AesCcm64_128_256, ChaCha20Poly1305, HkdfSha384, HkdfSha512};
use oscore::coap_wire::{Code, Framing, Message, MessageMut, OptionNumber, Type};
use oscore::store::{ContextDir, Settings};
use oscore::{Error, Exchange, Parameters, SystemRng, rustcrypto};

use crate::process::Background;
use crate::{python, table};

/// Generous, since Python starts slowly on a loaded machine. It is reached only on failure.
const PATIENCE: Duration = Duration::from_secs(60);

const GET_HELLO: &[u8] = b"\x01\xb5hello";

#[derive(Clone, Copy, PartialEq)]
enum Twist {
    None,
    LostWindow,
    WrongSecret,
}

/// How an exchange ended.
#[derive(Debug, PartialEq)]
enum Ending {
    Served { challenges: usize },
    Refused(Code),
}

type Role = fn(&Path, &Path) -> Result<Ending>;

pub(super) fn run() -> Result<()> {
    let plain = Parameters::new(&[], &[], &[1]);
    let gcm = plain.with_aead(A256Gcm).with_hkdf(HkdfSha512);
    let chacha = plain.with_aead(ChaCha20Poly1305).with_hkdf(HkdfSha384);
    let cases = [
        ("the defaults", plain, Twist::None),
        (
            "A256GCM, SHA-512, an ID Context",
            gcm.with_id_context(b"site"),
            Twist::None,
        ),
        ("ChaCha20/Poly1305, SHA-384", chacha, Twist::None),
        (
            "AES-CCM-64-128-256",
            plain.with_aead(AesCcm64_128_256),
            Twist::None,
        ),
        ("a server that lost its window", plain, Twist::LostWindow),
        ("a wrong secret", plain, Twist::WrongSecret),
    ];
    let mut rows = vec![
        ["OSCORE", "We are the client", "We are the server"]
            .map(String::from)
            .into(),
    ];
    for (name, template, twist) in cases {
        let expected = match twist {
            Twist::None => Ending::Served { challenges: 0 },
            Twist::LostWindow => Ending::Served { challenges: 1 },
            Twist::WrongSecret => Ending::Refused(Code::BAD_REQUEST),
        };
        let mut row = vec![name.to_owned()];
        for (role, play) in [("client", as_client as Role), ("server", as_server)] {
            let ending = with_directories(template, twist, play);
            let ending = ending.with_context(|| format!("as the {role}, with {name}"))?;
            ensure!(ending == expected, "as the {role}, with {name}: {ending:?}");
            row.push(match ending {
                Ending::Served { challenges: 0 } => "served".into(),
                Ending::Served { .. } => "served after Echo".into(),
                Ending::Refused(code) => format!("refused: {code}"),
            });
        }
        rows.push(row);
    }
    table::print(&rows);
    Ok(())
}

fn with_directories(template: Parameters<'_>, twist: Twist, play: Role) -> Result<Ending> {
    let folder = tempfile::tempdir()?;
    let (client, server) = (folder.path().join("client"), folder.path().join("server"));
    let generate = || Settings::generate(template, &mut SystemRng);
    let settings = generate()?;
    ContextDir::create(&client, &settings)?;
    match twist {
        Twist::None => ContextDir::create(&server, &settings.mirrored())?,
        Twist::LostWindow => ContextDir::import(&server, &settings.mirrored(), 1000)?,
        Twist::WrongSecret => ContextDir::create(&server, &generate()?.mirrored())?,
    };
    play(&client, &server)
}

fn as_client(ours: &Path, theirs: &Path) -> Result<Ending> {
    let mut command = python::script("oscore_peer.py")?;
    let mut peer = Background::start(command.arg("server").arg(theirs).stdout(Stdio::piped()))?;
    let mut port = String::new();
    BufReader::new(peer.0.stdout.take().context("no output")?).read_line(&mut port)?;
    let socket = UdpSocket::bind("127.0.0.1:0")?;
    socket.connect((
        "127.0.0.1",
        port.trim().parse().context("aiocoap did not start")?,
    ))?;
    socket.set_read_timeout(Some(PATIENCE))?;

    let mut client = rustcrypto::open(ours)?;
    let mut earlier: Option<Exchange> = None;
    for message_id in 0..2 {
        let (kind, token) = (Type::Confirmable, u16::to_be_bytes(message_id));
        let request = Message::parse_plaintext(GET_HELLO)?.with_token(&token);
        let request = request.with_framing(Framing::Udp { kind, message_id });
        let mut buffer = [0; 1152];
        let (wire, mut exchange) = match &earlier {
            None => client.renew()?.protect_request(&request, &mut buffer)?,
            Some(earlier) => client
                .renew()?
                .protect_retry(earlier, &request, &mut buffer)?,
        };
        socket.send(wire)?;
        // A slow server sends an empty ACK first, and repeats its separate response.
        let len = loop {
            let len = socket.recv(&mut buffer).context("aiocoap did not answer")?;
            if Message::parse(&buffer[..len])?.token() == token {
                break len;
            }
        };
        let wire = MessageMut::parse(&mut buffer[..len])?;
        let outer_code = wire.head().code();
        let response = match client.unprotect_response(&mut exchange, wire) {
            Err(Error::NotProtected) => return Ok(Ending::Refused(outer_code)),
            other => other?,
        };
        if !exchange.needs_retry() {
            ensure!(response.payload() == b"hello from aiocoap", "{response:?}");
            let challenges = message_id.into();
            return Ok(Ending::Served { challenges });
        }
        earlier = Some(exchange);
    }
    bail!("aiocoap did not accept our Echo")
}

fn as_server(theirs: &Path, ours: &Path) -> Result<Ending> {
    let socket = UdpSocket::bind("127.0.0.1:0")?;
    socket.set_read_timeout(Some(Duration::from_millis(20)))?;
    let mut command = python::script("oscore_peer.py")?;
    command
        .arg("client")
        .arg(theirs)
        .arg(socket.local_addr()?.port().to_string());
    let mut peer = Background::start(command.stdout(Stdio::piped()).stderr(Stdio::piped()))?;

    let mut server = rustcrypto::open(ours)?;
    let (mut challenges, mut refusal) = (0, None);
    // The last request and its response, for a retransmission.
    let mut last = (Vec::new(), Vec::new());
    let start = Instant::now();
    let status = loop {
        if let Some(status) = peer.0.try_wait()? {
            break status;
        }
        ensure!(start.elapsed() < PATIENCE, "aiocoap did not finish");
        let mut buffer = [0; 1152];
        let (len, from) = match socket.recv_from(&mut buffer) {
            Err(e) if matches!(e.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) => continue,
            other => other?,
        };
        if buffer[..len] != last.0 {
            last.0 = buffer[..len].to_vec();
            let error;
            (last.1, error) = respond(server.renew()?, MessageMut::parse(&mut buffer[..len])?)?;
            match error {
                Some(Error::WindowUnknown(_)) => challenges += 1,
                Some(_) => refusal = Some(Message::parse(&last.1)?.code()),
                None => {}
            }
        }
        socket.send_to(&last.1, from)?;
    };

    let printed = std::io::read_to_string(peer.0.stdout.take().context("no output")?)?;
    let complaint = std::io::read_to_string(peer.0.stderr.take().context("no output")?)?;
    match refusal {
        Some(code) if !status.success() => Ok(Ending::Refused(code)),
        None if status.success() && printed.trim() == "hello from Rust" => {
            Ok(Ending::Served { challenges })
        }
        _ => bail!("aiocoap ended with {status}: {printed}{complaint}"),
    }
}

/// The response to a request, and why it was not served.
fn respond(
    server: &mut rustcrypto::Context,
    wire: MessageMut<'_>,
) -> Result<(Vec<u8>, Option<Error>)> {
    let outer = wire.head();
    let head = Message::new(Framing::Plaintext, Code::CONTENT).in_reply_to(&outer);
    let mut out = [0; 1152];
    match server.unprotect_request(wire) {
        Ok((request, reply)) => {
            let path: Vec<_> = request.values(OptionNumber::URI_PATH).collect();
            ensure!(
                request.code() == Code::GET && path == [b"hello"],
                "{request:?}"
            );
            let response = head.with_payload(b"hello from Rust");
            Ok((
                server
                    .protect_response(reply, &response, &mut out)?
                    .to_vec(),
                None,
            ))
        }
        Err(error @ Error::WindowUnknown(challenge)) => {
            let wire = server.protect_challenge(challenge, &head, &mut SystemRng, &mut out)?;
            Ok((wire.to_vec(), Some(error)))
        }
        Err(error) => {
            let response = error.response().context("no response for the error")?;
            Ok((response.in_reply_to(&outer).to_vec()?, Some(error)))
        }
    }
}
