//! `oscore request`

use std::num::NonZeroU64;
use std::path::PathBuf;
use std::pin::pin;
use std::time::Duration;

use clap::{Args, ValueEnum};
use coap_wire::{Code, OptionNumber, Uint};
use oscore_net::{Client, Error, Observation, Response};

use super::{BODY, block_on, failure, interruption, max_body_len, open};
use crate::backend::Crypto;
use crate::failure::{Failure, Result};
use crate::input::Input;
use crate::output::{BinaryOutput, Secrecy, Sink};
use crate::{progress, terminal};

/// How long the end of an observation waits for the server to confirm it.
const CANCEL_WAIT: Duration = Duration::from_secs(2);

/// How much of an error response's payload is shown.
const MAX_DIAGNOSTIC_CHARS: usize = 200;

/// Send a protected request, and write the payload of its response
#[derive(Args)]
#[command(after_help = "\
Examples:
  oscore request --context client coap://127.0.0.1/hello.txt
  oscore request --context client -m put --payload image.bin coap+tcp://127.0.0.1/image.bin
  oscore request --context client --observe coap://127.0.0.1/temperature")]
pub(crate) struct Request {
    /// The context's directory, in aiocoap's format
    #[arg(long)]
    context: PathBuf,
    /// The method [default: get]
    #[arg(short, long, ignore_case = true)]
    method: Option<Method>,
    /// The file with the request's body, or `-` for standard input
    #[arg(long, value_name = "FILE", requires = "method")]
    payload: Option<Input>,
    /// The Content-Format of the body, such as 50 for JSON
    #[arg(long, value_name = "NUMBER")]
    content_format: Option<u16>,
    /// The Content-Format to ask for
    #[arg(long, value_name = "NUMBER")]
    accept: Option<u16>,
    /// Go on to write each notification, until the server or Ctrl-C ends the observation
    #[arg(long)]
    observe: bool,
    /// End the observation after this many payloads
    #[arg(long, value_name = "N", requires = "observe")]
    count: Option<NonZeroU64>,
    /// Send the request through this forward proxy
    #[arg(long, value_name = "URI")]
    proxy: Option<String>,
    /// Give up if the whole response, or the next notification, takes longer
    /// [default: when a message stays unanswered, within two minutes]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// A coap:// or coap+tcp:// URI
    uri: String,
    #[command(flatten)]
    output: BinaryOutput,
}

#[derive(Clone, Copy, ValueEnum)]
enum Method {
    Get,
    Post,
    Put,
    Delete,
    Fetch,
    Patch,
    Ipatch,
}

impl Request {
    pub(crate) fn run(self, crypto: &Crypto) -> Result {
        let request = self.request()?;
        let mut builder = Client::builder().max_body_len(max_body_len());
        if let Some(proxy) = &self.proxy {
            builder = builder
                .proxy(proxy)
                .map_err(|error| failure(error).at("--proxy"))?;
        }
        if let Some(timeout) = self.timeout {
            builder = builder.timeout(timeout);
        }
        let mut sink = self.output.open(Secrecy::Plaintext)?;
        let work = async {
            let interrupted = interruption()?;
            let client = builder.build(open(&self.context, *crypto).await?);
            let outcome = if self.observe {
                self.observe(&client, request, &mut sink, interrupted).await
            } else {
                tokio::select! {
                    response = self.in_time(client.send(request)) => response.and_then(|r| write(&r, &mut sink)),
                    () = interrupted => Err(Failure::refused("interrupted").hint("the server may have acted on the request")),
                }
            };
            outcome.and(client.close().await.map_err(failure))
        };
        if self.observe {
            block_on(work)?;
        } else {
            progress::spin("waiting for the response", || block_on(work))?;
        }
        sink.finish()
    }

    fn request(&self) -> Result<oscore_net::Request> {
        let method = match self.method.unwrap_or(Method::Get) {
            Method::Get => Code::GET,
            Method::Post => Code::POST,
            Method::Put => Code::PUT,
            Method::Delete => Code::DELETE,
            Method::Fetch => Code::FETCH,
            Method::Patch => Code::PATCH,
            Method::Ipatch => Code::IPATCH,
        };
        let mut request = oscore_net::Request::new(method, &self.uri).map_err(failure)?;
        if let Some(format) = self.content_format {
            request = request.with_content_format(format);
        }
        if let Some(format) = self.accept {
            request =
                request.with_option(OptionNumber::ACCEPT, Uint::new(format.into()).as_bytes());
        }
        if let Some(payload) = &self.payload {
            request = request.with_payload(std::mem::take(&mut *payload.read(BODY)?));
        }
        Ok(request)
    }

    async fn observe(
        &self,
        client: &Client,
        request: oscore_net::Request,
        sink: &mut Sink,
        interrupted: impl Future<Output = ()>,
    ) -> Result {
        let mut interrupted = pin!(interrupted);
        let mut observation = tokio::select! {
            observation = self.in_time(client.observe(request)) => observation?,
            () = &mut interrupted => return Err(Failure::refused("interrupted before any response")),
        };
        let outcome = tokio::select! {
            outcome = self.follow(&mut observation, sink) => outcome,
            () = interrupted => Ok(()),
        };
        // If this is lost, the server learns it from its next notification.
        let _ = tokio::time::timeout(CANCEL_WAIT, observation.cancel()).await;
        outcome
    }

    async fn follow(&self, observation: &mut Observation, sink: &mut Sink) -> Result {
        for written in 0..self.count.map_or(u64::MAX, NonZeroU64::get) {
            let Some(notification) = self.in_time(observation.next()).await? else {
                terminal::note(match written {
                    1 => "the server does not let this resource be observed",
                    _ => "the server has ended the observation",
                });
                break;
            };
            write(&notification, sink)?;
            sink.flush()?;
        }
        Ok(())
    }

    async fn in_time<T>(&self, step: impl Future<Output = Result<T, Error>>) -> Result<T> {
        let finished = tokio::time::timeout(self.timeout.unwrap_or(Duration::MAX), step).await;
        finished.unwrap_or(Err(Error::TimedOut)).map_err(failure)
    }
}

fn write(response: &Response, sink: &mut Sink) -> Result {
    if response.code().is_success() {
        return sink.payload(response.payload());
    }
    let text = String::from_utf8_lossy(response.payload());
    let diagnostic: String = text.chars().take(MAX_DIAGNOSTIC_CHARS).collect();
    let quoted = if text.is_empty() {
        diagnostic
    } else {
        format!(": {diagnostic:?}")
    };
    let failure = Failure::refused(format!("the server answered {}{quoted}", response.code()));
    Err(failure.hint(match response.code().class() {
        4 => "the context is right: check the path, the method and the payload",
        _ => "the server is in trouble: try again later",
    }))
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let time = text
        .trim()
        .parse()
        .ok()
        .and_then(|s| Duration::try_from_secs_f64(s).ok());
    time.filter(|time| !time.is_zero())
        .ok_or("give a number of seconds above 0")
}
