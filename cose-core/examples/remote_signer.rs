//! Signs with a key that this task cannot touch: it belongs to a service, which is asked over a
//! channel as a KMS would be over the network.

use cose_core::alg::Es256;
use cose_core::crypto::Signer;
use cose_core::{Alg, Key, KeyBuf, Provider, RemoteKey, Sign1, SystemRng};
use cose_crypto_rustcrypto::RustCrypto;
use tokio::sync::{mpsc, oneshot};

type Error = Box<dyn std::error::Error + Send + Sync>;

/// The bytes to sign, and where the signature is to go.
type Request = (Vec<u8>, oneshot::Sender<[u8; 64]>);

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Error> {
    let (service, public) = start_service()?;

    let unsigned = Sign1::builder()
        .kid(b"release")
        .prepare(RemoteKey::for_key(&public)?, b"firmware 1.2");
    let (reply, signature) = oneshot::channel();
    service
        .send((unsigned.to_be_signed(Vec::new())?, reply))
        .await?;
    let message = unsigned.attach(&signature.await?, Vec::new())?;

    let payload = Sign1::decode(&message)?
        .verify_with(&RustCrypto, &public)?
        .payload();
    println!(
        "{} bytes, verified: {}",
        message.len(),
        String::from_utf8_lossy(payload)
    );
    Ok(())
}

/// Starts the service, and returns its address and its public key.
fn start_service() -> Result<(mpsc::Sender<Request>, KeyBuf), Error> {
    let pair = Key::generator(Alg::ES256).generate(&RustCrypto)?;
    let public = pair.public().ok_or("no public part")?.to_buf()?;
    let signer = RustCrypto.signer::<Es256>(&pair)?;
    let (service, mut requests) = mpsc::channel::<Request>(8);
    tokio::spawn(async move {
        while let Some((bytes, reply)) = requests.recv().await {
            let mut signature = [0; 64];
            if signer
                .sign(&[&bytes], &mut SystemRng, &mut signature)
                .is_ok()
            {
                let _ = reply.send(signature);
            }
        }
    });
    Ok((service, public))
}
