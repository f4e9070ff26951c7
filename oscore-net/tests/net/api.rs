//! What the compiler infers of the API, and a later version must keep.

use oscore_net::{Client, ClientBuilder, Context, Error, Observation, Peer, Request, Response};
use oscore_net::{Server, ServerBuilder};

use crate::rig::{CLIENT, LOOPBACK, client, context, mirror, uri};

const fn is_shareable<T: Send + Sync + std::fmt::Debug + 'static>() {}

const _: () = {
    is_shareable::<(Client, ClientBuilder, Observation, Context, Error)>();
    is_shareable::<(Server, ServerBuilder, Peer, Request, Response)>();
    #[cfg(feature = "postgres")]
    is_shareable::<oscore_net::Fleet>();
};

#[tokio::test]
async fn calls_run_in_a_spawned_task() {
    let calls = async {
        assert!(Context::open("").await.is_err());
        #[cfg(feature = "postgres")]
        if let Ok(fleet) = oscore_net::Fleet::connect("=").await {
            fleet.enroll("").await?;
            fleet.open("").await?;
        }
        let server = ServerBuilder::default().bind(LOOPBACK, mirror).await?;
        server.add_context("client", context(CLIENT.mirrored()))?;
        let (client, uri) = (client(), uri("coap", &server));
        assert!(client.get(&uri).await?.code().is_success());
        let mut observation = client.observe(Request::get(&uri)?).await?;
        assert!(observation.next().await?.is_some());
        observation.cancel().await?;
        client.close().await?;
        assert!(server.remove_context("client").await?);
        server.shutdown().await
    };
    tokio::spawn(calls).await.unwrap().unwrap();
}
