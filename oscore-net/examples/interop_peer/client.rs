//! Clients that do as they are told.

use std::time::Duration;

use anyhow::{Context as _, Result, bail, ensure};
use oscore_net::{Client, Code, Context, Observation, Request};

pub(crate) const HASTY_ACK_TIMEOUT: Duration = Duration::from_millis(30);

/// Carries out one command a line, and answers each with a line. The directory `-` means no OSCORE.
pub(crate) async fn run(directory: &str, proxy: Option<&str>) -> Result<()> {
    let builder = proxy.map_or(Ok(Client::builder()), |uri| Client::builder().proxy(uri))?;
    let client = match directory {
        "-" => builder.build_unprotected(),
        _ => builder.build(Context::open(directory).await?),
    };
    let mut observation = None;
    for line in std::io::stdin().lines() {
        match command(&client, &mut observation, &line?).await {
            Ok(answer) => println!("{answer}"),
            Err(error) => println!("error: {error}"),
        }
    }
    Ok(client.close().await?)
}

async fn command(
    client: &Client,
    observation: &mut Option<Observation>,
    line: &str,
) -> Result<String> {
    match line.splitn(3, ' ').collect::<Vec<_>>()[..] {
        ["get", uri] => {
            let response = client.get(uri).await?;
            Ok(format!(
                "{} {}",
                response.code(),
                response.payload().escape_ascii()
            ))
        }
        ["download", uri, file] => {
            let response = client.get(uri).await?;
            std::fs::write(file, response.payload())?;
            Ok(response.code().to_string())
        }
        ["upload", uri, file] => {
            let request = Request::new(Code::PUT, uri)?.with_payload(std::fs::read(file)?);
            Ok(client.send(request).await?.code().to_string())
        }
        ["observe", uri] => {
            *observation = Some(client.observe(Request::get(uri)?).await?);
            Ok("registered".into())
        }
        ["next"] => {
            let next = observation
                .as_mut()
                .context("no observation")?
                .next()
                .await?;
            let next = next.context("the observation has ended")?;
            Ok(format!("{} {}", next.code(), next.payload().escape_ascii()))
        }
        ["cancel"] => {
            observation
                .take()
                .context("no observation")?
                .cancel()
                .await?;
            Ok("cancelled".into())
        }
        ["forget"] => {
            *observation = None;
            Ok("forgotten".into())
        }
        _ => bail!("unknown command"),
    }
}

/// Sends requests that each have a name, and prints those that complete. Some take three blocks
/// each way, and some are answered slowly. Observations keep the server's own numbers in use.
pub(crate) async fn load(directory: &str, origin: &str, count: u32, timeout: u64) -> Result<()> {
    let builder = Client::builder()
        .ack_timeout(HASTY_ACK_TIMEOUT)
        .max_retransmit(10);
    let client = builder
        .timeout(Duration::from_secs(timeout))
        .build(Context::open(directory).await?);
    let mut _ticks = None;
    for number in 0..count {
        let name = format!("{}-{number}", std::process::id());
        let (query, width) = match number % 10 {
            3 => ("", 2500),
            7 => ("?slow", 0),
            _ => ("", 0),
        };
        let request = Request::new(Code::POST, &format!("{origin}/count{query}"))?;
        match client
            .send(request.with_payload(format!("{name:width$}")))
            .await
        {
            Ok(response) if response.code() == Code::CHANGED => {
                ensure!(
                    response
                        .payload()
                        .starts_with(format!("{name:width$} ").as_bytes())
                );
                println!("completed {name}");
            }
            failure => println!("failed {name}: {failure:?}"),
        }
        if number % 10 == 1 {
            _ticks = client
                .observe(Request::get(&format!("{origin}/ticks"))?)
                .await
                .ok();
        }
    }
    Ok(client.close().await?)
}
