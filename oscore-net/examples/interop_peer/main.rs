//! Our side of `cargo xtask interop net` and `cargo xtask bench`, on loopback.
//!
//! Its `serve` and `client` speak the same lines as those of `xtask/peers/net_aiocoap.py`, so that a
//! check can give either role to either. Both end cleanly when their standard input does.

mod client;
mod flood;
mod plugtest;
mod server;

use anyhow::{Result, bail};
use oscore_net::{Client, Fleet};

#[tokio::main]
async fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
    match arguments.as_slice() {
        ["serve", directories @ ..] => server::run(server::Mode::Plain, directories).await,
        ["serve-hasty", directories @ ..] => server::run(server::Mode::Hasty, directories).await,
        ["serve-plugtest", directories @ ..] => {
            server::run(server::Mode::Plugtest, directories).await
        }
        ["serve-fleet", url, directories @ ..] => {
            server::run(server::Mode::Fleet(Fleet::connect(url).await?), directories).await
        }
        ["enroll", url, directories @ ..] => {
            let fleet = Fleet::connect(url).await?;
            for directory in directories {
                fleet.enroll(directory).await?;
            }
            Ok(())
        }
        ["client-fleet", url, directory, uri] => {
            let client = Client::new(Fleet::connect(url).await?.open(directory).await?);
            Ok(client.get(uri).await.map(drop)?)
        }
        ["client", directory] => client::run(directory, None).await,
        ["client", directory, proxy] => client::run(directory, Some(proxy)).await,
        ["load", directory, origin, count, timeout] => {
            client::load(directory, origin, count.parse()?, timeout.parse()?).await
        }
        ["plugtest", folder, origin] => plugtest::run_client(folder.as_ref(), origin).await,
        ["flood", address, count, directories @ ..] => {
            flood::run(address.parse()?, count.parse()?, directories)
        }
        _ => bail!("this program is run by `cargo xtask`"),
    }
}
