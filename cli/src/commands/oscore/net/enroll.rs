//! `oscore context enroll`

use std::path::PathBuf;

use clap::Args;
use oscore_net::Fleet;

use super::{block_on, derive, failure};
use crate::backend::Crypto;
use crate::failure::Result;
use crate::terminal;

/// Move the counters of contexts into a fleet's database, for `serve --store`
///
/// Each directory keeps its keys, and can then be copied to every server. Its sequence.json is
/// disabled, for aiocoap too. Running this again finishes what was cut short.
#[derive(Args)]
#[command(after_help = "\
Example:
  oscore context enroll --store postgresql://oscore@localhost/oscore door lamp")]
pub(crate) struct Enroll {
    /// The PostgreSQL database; its tables are made if need be
    #[arg(long, value_name = "URL", env = "OSCORE_STORE", hide_env_values = true)]
    store: String,
    /// The server's directories of the contexts
    #[arg(required = true, value_name = "DIR")]
    dirs: Vec<PathBuf>,
}

impl Enroll {
    pub(crate) fn run(self, crypto: &Crypto) -> Result {
        block_on(async {
            let fleet = Fleet::connect(&self.store).await.map_err(failure)?;
            for dir in &self.dirs {
                fleet
                    .enroll_with(dir, derive(*crypto))
                    .await
                    .map_err(failure)?;
                terminal::note(format_args!("enrolled {}", dir.display()));
            }
            Ok(())
        })
    }
}
