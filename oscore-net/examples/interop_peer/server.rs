//! The resources that the checks use.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use anyhow::Result;
use oscore_net::{Code, Context, Fleet, Peer, Request, Response, Server};
use tokio::time::sleep;

use crate::client::HASTY_ACK_TIMEOUT;
use crate::plugtest;

pub(crate) enum Mode {
    Plain,
    /// Retransmits quickly.
    Hasty,
    Plugtest,
    Fleet(Fleet),
}

static BLOB: Mutex<Vec<u8>> = Mutex::new(Vec::new());
static TICKS: AtomicU64 = AtomicU64::new(0);
static SERIAL: AtomicU64 = AtomicU64::new(0);

pub(crate) async fn run(mode: Mode, directories: &[&str]) -> Result<()> {
    let mut builder = match mode {
        Mode::Hasty => Server::builder()
            .ack_timeout(HASTY_ACK_TIMEOUT)
            .max_retransmit(10),
        Mode::Plugtest => Server::builder().unprotected(plugtest::handle_unprotected),
        _ => Server::builder(),
    };
    for directory in directories {
        let context = match &mode {
            Mode::Fleet(fleet) => fleet.open(directory).await?,
            _ => Context::open(directory).await?,
        };
        builder = builder.context(*directory, context);
    }
    let server = builder.bind("127.0.0.1:0", handle).await?;
    println!("listening on {}", server.local_addr());
    tokio::task::spawn_blocking(|| std::io::stdin().lines().count()).await?;
    Ok(server.shutdown().await?)
}

async fn handle(request: Request, peer: Peer) -> Response {
    // No two responses are alike, so that a nonce that is used twice shows.
    let unique = || {
        format!(
            "{}-{}",
            std::process::id(),
            SERIAL.fetch_add(1, Ordering::Relaxed)
        )
    };
    match (request.code(), request.path().as_str()) {
        (Code::GET, "/hello") => Response::content("Hello World!"),
        (Code::GET, "/blob") => Response::content(BLOB.lock().unwrap().clone()),
        (Code::PUT, "/blob") => {
            *BLOB.lock().unwrap() = request.into_payload();
            Response::new(Code::CHANGED)
        }
        (Code::GET, "/ticks") => {
            TICKS.fetch_add(1, Ordering::Relaxed);
            Response::content(unique()).observable(sleep(Duration::from_millis(20)))
        }
        (Code::GET, "/ticks/sent") => Response::content(TICKS.load(Ordering::Relaxed).to_string()),
        (Code::POST, "/count") => {
            let name = String::from_utf8_lossy(request.payload());
            println!("handled {} {}", name.trim_end(), peer.unverified_address());
            if request.query().any(|argument| argument == "slow") {
                sleep(HASTY_ACK_TIMEOUT).await;
            }
            Response::new(Code::CHANGED).with_payload(format!("{name} {}", unique()))
        }
        _ => plugtest::handle(&request),
    }
}
