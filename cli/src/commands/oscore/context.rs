//! `oscore context`

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

use clap::{Args, Subcommand, ValueEnum};
use cose_core::alg::{AnyAead, AnyKdf, HkdfSha256, HkdfSha384, HkdfSha512, Identified};
use cose_core::{Alg, Rng, SystemRng};
use oscore::store::{ContextDir, FileError, Settings};
use oscore::{MAX_SEQUENCE_NUMBER, Parameters};

use super::describe;
use super::directory::{self, failure};
use super::net::enroll::Enroll;
use crate::arguments::{self, Hex};
use crate::backend::Crypto;
use crate::failure::{Explain, Failure, Result};
use crate::output::Output;
use crate::terminal;

#[derive(Subcommand)]
pub(super) enum Command {
    New(New),
    Init(Init),
    Import(Import),
    Enroll(Enroll),
    Show(Show),
}

impl Command {
    pub(super) fn run(self, crypto: &Crypto) -> Result {
        match self {
            Self::New(command) => command.run(),
            Self::Init(command) => command.run(),
            Self::Import(command) => command.run(),
            Self::Enroll(command) => command.run(crypto),
            Self::Show(command) => command.run(),
        }
    }
}

/// Make a matching pair of contexts with a fresh secret, ready to use
#[derive(Args)]
#[command(after_help = "Example:\n  oscore context new client server")]
pub(super) struct New {
    /// The directory to make for the client
    client_dir: PathBuf,
    /// The directory to make for the server
    server_dir: PathBuf,
    /// The AEAD, by its IANA name or number
    #[arg(long, value_parser = arguments::alg, default_value = "AES-CCM-16-64-128")]
    alg: Alg,
    /// The hash function of HKDF
    #[arg(long, ignore_case = true, default_value = "sha256")]
    hkdf: Hkdf,
    /// The client's Sender ID [default: random, so that one server can tell many clients apart]
    #[arg(long, value_name = "HEX")]
    client_id: Option<Hex>,
    /// The server's Sender ID [default: 01, or 02 if that is the client's]
    #[arg(long, value_name = "HEX")]
    server_id: Option<Hex>,
    /// The ID Context
    #[arg(long, value_name = "HEX")]
    id_context: Option<Hex>,
    /// Replace the keys that the directories already have
    #[arg(long)]
    force: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Hkdf {
    Sha256,
    Sha384,
    Sha512,
}

impl New {
    fn run(self) -> Result {
        let resolved = |path| fs::canonicalize(path).or_else(|_| std::path::absolute(path));
        if resolved(&self.client_dir)? == resolved(&self.server_dir)? {
            let failure = Failure::unusable("the client and the server have the same directory");
            return Err(failure.hint("name one for each"));
        }
        let client = self.settings()?;
        let dirs = [self.client_dir.as_path(), &self.server_dir];
        if self.force {
            directory::make_way(&dirs)?;
        }
        directory::create(&dirs, || {
            drop(ContextDir::create(&self.client_dir, &client)?);
            let server = ContextDir::create(&self.server_dir, &client.mirrored());
            // Half a pair is of no use.
            server
                .map(drop)
                .inspect_err(|_| drop(ContextDir::remove(&self.client_dir)))
        })
    }

    fn settings(&self) -> Result<Settings> {
        let aead = AnyAead::from_id(self.alg).hint("--alg takes an AEAD of `cose algorithms`")?;
        let hkdf: AnyKdf = match self.hkdf {
            Hkdf::Sha256 => HkdfSha256.into(),
            Hkdf::Sha384 => HkdfSha384.into(),
            Hkdf::Sha512 => HkdfSha512.into(),
        };
        let default_server_id = if self.client_id.as_deref() == Some(&[1]) {
            [2]
        } else {
            [1]
        };
        let server_id = self.server_id.as_deref().unwrap_or(&default_server_id);
        // RFC 8613 §3.3: a nonce of 7 bytes has room for an ID of 1.
        let mut random_id = vec![
            0;
            if self.alg.nonce_len() == Some(7) {
                1
            } else {
                4
            }
        ];
        SystemRng.fill(&mut random_id)?;
        while random_id == server_id {
            SystemRng.fill(&mut random_id)?;
        }
        let client_id = self.client_id.as_deref().unwrap_or(&random_id);
        let mut template = Parameters::new(&[], client_id, server_id);
        if let Some(id_context) = &self.id_context {
            template = template.with_id_context(id_context);
        }
        let template = template.with_aead(aead).with_hkdf(hkdf);
        Ok(Settings::generate(template, &mut SystemRng)?)
    }
}

/// Declare that a directory's keys were never used: write its first sequence.json
///
/// If they were used, nonces will repeat, and that breaks the encryption.
#[derive(Args)]
#[command(after_help = "Example:\n  oscore context init client")]
pub(super) struct Init {
    /// A directory in aiocoap's format, with settings.json or secret.json
    dir: PathBuf,
}

impl Init {
    fn run(self) -> Result {
        match ContextDir::init(&self.dir) {
            Err(error @ FileError::Exists(_)) => {
                Err(error).hint("a counter is never reset: to start again, make a new context")
            }
            done => done.map(drop).map_err(failure),
        }
    }
}

/// Make a context directory from a libcoap configuration file
///
/// libcoap must not use the file again, or nonces will repeat.
#[derive(Args)]
#[command(after_help = "Example:\n  oscore context import client.conf client --next-seq 1000")]
pub(super) struct Import {
    /// libcoap's OSCORE configuration file
    file: PathBuf,
    /// The directory to make
    dir: PathBuf,
    /// The next sequence number: above all that were ever sent with these keys, or 0 if none was
    #[arg(long, value_name = "N")]
    #[arg(value_parser = clap::value_parser!(u64).range(..=MAX_SEQUENCE_NUMBER))]
    next_seq: u64,
    /// Which peer to take, if the file has several
    #[arg(long, value_name = "HEX")]
    recipient_id: Option<Hex>,
    /// Replace the keys that the directory already has
    #[arg(long)]
    force: bool,
}

impl Import {
    fn run(self) -> Result {
        if self.file.is_dir() {
            let failure = Failure::unusable("it is a directory").at(self.file.display());
            return Err(failure.hint("use it as it is: a copy of a context would repeat nonces"));
        }
        let all = directory::settings(&self.file)?;
        let peer = |settings: &Settings| settings.parameters().recipient_id().to_vec();
        let wanted = |settings: &&Settings| {
            (self.recipient_id.as_deref()).is_none_or(|id| id == peer(settings))
        };
        let [settings] = all.iter().filter(wanted).collect::<Vec<_>>()[..] else {
            let ids: Vec<_> = all.iter().map(|one| describe::id(&peer(one))).collect();
            let cause = format!("its recipient IDs are {}", ids.join(", "));
            let hint =
                "choose one with --recipient-id; they share a Sender Key, so import no other";
            return Err(Failure::unusable(cause).at(self.file.display()).hint(hint));
        };
        if self.force {
            let sender = |settings: &Settings| {
                oscore::rustcrypto::derive(&settings.parameters())
                    .map(|keys| keys.sender_fingerprint())
            };
            let present = Settings::from_path(&self.dir).unwrap_or_default();
            if present
                .iter()
                .any(|present| sender(present) == sender(settings))
            {
                let failure = Failure::unusable("it already has these keys").at(self.dir.display());
                return Err(
                    failure.hint("keep it as it is: setting its counter again could repeat nonces")
                );
            }
            directory::make_way(&[&self.dir])?;
        }
        directory::create(&[&self.dir], || {
            ContextDir::import(&self.dir, settings, self.next_seq).map(drop)
        })?;
        terminal::note(format_args!(
            "{} now has the only counter of these keys: do not send with {} again",
            self.dir.display(),
            self.file.display()
        ));
        Ok(())
    }
}

/// Show a context's IDs, algorithms and state, and not its secret
#[derive(Args)]
#[command(after_help = "Example:\n  oscore context show client")]
pub(super) struct Show {
    /// A directory in aiocoap's format, or a libcoap configuration file
    context: PathBuf,
    #[command(flatten)]
    output: Output,
}

impl Show {
    fn run(self) -> Result {
        let mut reports = Vec::new();
        for settings in directory::settings(&self.context)? {
            let mut report = String::new();
            for (name, value) in rows(&settings).into_iter().chain(state(&self.context)) {
                writeln!(report, "{:22}{value}", format!("{name}:"))?;
            }
            reports.push(report);
        }
        self.output.text(reports.join("\n"))
    }
}

type Row = (&'static str, String);

fn rows(settings: &Settings) -> [Row; 9] {
    let parameters = settings.parameters();
    let hkdf = match parameters.hkdf().id() {
        Alg::HMAC_256_256 => "HKDF SHA-256".into(),
        Alg::HMAC_384_384 => "HKDF SHA-384".into(),
        Alg::HMAC_512_512 => "HKDF SHA-512".into(),
        other => other.to_string(),
    };
    let id_context = parameters
        .id_context()
        .map_or("(none)".into(), describe::id);
    let rederives = if settings.rederives() { "yes" } else { "no" };
    [
        ("Sender ID", describe::id(parameters.sender_id())),
        ("Recipient ID", describe::id(parameters.recipient_id())),
        ("ID Context", id_context),
        ("AEAD", parameters.aead().id().to_string()),
        ("HKDF", hkdf),
        ("Master Secret", "(hidden)".into()),
        (
            "Master Salt",
            (if parameters.salt().is_empty() {
                "(none)"
            } else {
                "(hidden)"
            })
            .into(),
        ),
        ("Replay window size", parameters.window_size().to_string()),
        ("Re-derivation", rederives.into()),
    ]
}

fn state(path: &Path) -> Vec<Row> {
    if !path.is_dir() {
        return Vec::new();
    }
    match ContextDir::peek_state(path) {
        Ok(state) => {
            let window = match state.window() {
                Some(window) => format!("known, from {}", window.floor()),
                None => "unknown: the next request is challenged with Echo".into(),
            };
            let next = state.next_to_send().to_string();
            vec![("Next sequence number", next), ("Replay window", window)]
        }
        Err(error) => vec![("State", error.to_string())],
    }
}
