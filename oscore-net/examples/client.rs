//! Greets the `server` example: `cargo run --example client CLIENT_DIR`.

use oscore_net::{Client, Context};

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let directory = std::env::args().nth(1).ok_or("name a context directory")?;
    let client = Client::new(Context::open(directory).await?);
    let response = client.get("coap://127.0.0.1/hello").await?;
    println!("{}", response.payload().escape_ascii());
    Ok(client.close().await?)
}
