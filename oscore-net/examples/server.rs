//! Serves one peer until Ctrl-C: `cargo run --example server SERVER_DIR`.

use oscore_net::{Code, Context, Peer, Request, Response, Server};

async fn handle(request: Request, peer: Peer) -> Response {
    match (request.code(), request.path().as_str()) {
        (Code::GET, "/hello") => Response::content(format!("hello, {}", peer.name())),
        _ => Response::new(Code::NOT_FOUND),
    }
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let directory = std::env::args().nth(1).ok_or("name a context directory")?;
    let server = Server::builder().context("door", Context::open(directory).await?);
    let server = server.bind("127.0.0.1:5683", handle).await?;
    tokio::signal::ctrl_c().await?;
    Ok(server.shutdown().await?)
}
