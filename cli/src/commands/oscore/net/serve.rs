//! `oscore serve`

use std::net::{IpAddr, SocketAddr};
use std::path::PathBuf;
use std::sync::Arc;

use clap::Args;
use oscore_net::{Error, Fleet, Server};
use tracing_subscriber::filter::LevelFilter;

use super::folder::Folder;
use super::{block_on, derive, failure, interruption, max_body_len, open};
use crate::backend::Crypto;
use crate::failure::{Explain, Failure, Result};
use crate::terminal;

const DEFAULT_PORT: u16 = 5683;

/// Serve the files of a folder over UDP and TCP, to protected requests only
///
/// No path or link leads out of the folder, and no context's directory inside it is served.
/// Files can be observed, and a folder's path lists it. Ctrl-C or SIGTERM saves the replay windows
/// and ends the server.
#[derive(Args)]
#[command(after_help = "\
Examples:
  oscore serve --context server files
  oscore serve --context door --context lamp --store postgresql://oscore@localhost/oscore files")]
pub(crate) struct Serve {
    /// The directory of a context, in aiocoap's format; repeat it for each client
    #[arg(long = "context", value_name = "CONTEXT", required = true)]
    contexts: Vec<PathBuf>,
    /// The address to listen on; port 0 takes a free one
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:5683")]
    bind: String,
    /// Let every client make, replace and delete files, with PUT and DELETE
    #[arg(long)]
    write: bool,
    /// The PostgreSQL database that the contexts are enrolled in, shared with other servers
    #[arg(long, value_name = "URL", env = "OSCORE_STORE", hide_env_values = true)]
    store: Option<String>,
    /// Log each request and each refusal
    #[arg(short, long)]
    verbose: bool,
    /// The folder to serve
    dir: PathBuf,
}

impl Serve {
    pub(crate) fn run(self, crypto: &Crypto) -> Result {
        let folder = Folder::open(&self.dir, self.write).at(self.dir.display());
        let folder = Arc::new(folder.hint("name the folder to serve")?);
        let level = if self.verbose {
            LevelFilter::DEBUG
        } else {
            LevelFilter::WARN
        };
        let log = tracing_subscriber::fmt()
            .with_writer(std::io::stderr)
            .with_max_level(level);
        log.with_target(false).log_internal_errors(false).init();
        block_on(self.serve(folder, *crypto))
    }

    async fn serve(&self, folder: Arc<Folder>, crypto: Crypto) -> Result {
        let interrupted = interruption()?;
        let fleet = match &self.store {
            Some(url) => Some(Fleet::connect(url).await.map_err(failure)?),
            None => None,
        };
        let mut builder = Server::builder().max_body_len(max_body_len());
        for path in &self.contexts {
            let context = match &fleet {
                Some(fleet) => fleet
                    .open_with(path, derive(crypto))
                    .await
                    .map_err(failure)?,
                None => open(path, crypto).await?,
            };
            builder = builder.context(path.display().to_string(), context);
        }
        let handler = move |request, _| Arc::clone(&folder).handle(request);
        let server = builder
            .bind(self.address(), handler)
            .await
            .map_err(|error| match error {
                Error::Io { .. } => {
                    Failure::from(error).hint("--bind takes a free address, such as 127.0.0.1:5683")
                }
                other => failure(other),
            })?;
        terminal::note(format_args!("listening on {}", server.local_addr()));
        interrupted.await;
        server.shutdown().await.map_err(failure)
    }

    /// `--bind`, with the default port if it has none.
    fn address(&self) -> String {
        match self.bind.trim_matches(['[', ']']).parse::<IpAddr>() {
            Ok(ip) => SocketAddr::new(ip, DEFAULT_PORT).to_string(),
            Err(_) if self.bind.contains(':') => self.bind.clone(),
            Err(_) => format!("{}:{DEFAULT_PORT}", self.bind),
        }
    }
}
