//! Both roles in cases 0 to 15 of the OSCORE plugtest, as aiocoap's programs for it expect them.

use std::net::SocketAddr;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use anyhow::{Context as _, Result, bail, ensure};
use oscore_net::{Client, Code, Context, Error, OptionNumber as N, Request, Response};

type Options = &'static [(N, &'static [u8])];

/// A message's code, options and payload. A request's path and query are not among its options.
type Parts = (Code, Options, &'static [u8]);

const TEXT: (N, &[u8]) = (N::CONTENT_FORMAT, b"");
const HELLO: &[u8] = b"Hello World!";
const GET: Parts = (Code::GET, &[], b"");
const GREETING: Parts = (Code::CONTENT, &[TEXT], HELLO);
const NOTIFICATIONS: [&str; 3] = ["one", "two", "Terminate Observe"];

/// The cases that are one request and one response.
#[rustfmt::skip]
const EXCHANGES: [(u8, &str, Parts, Parts); 9] = [
    (0, "/oscore/hello/coap", GET, GREETING),
    (1, "/oscore/hello/1", GET, GREETING),
    (2, "/oscore/hello/1", GET, GREETING),
    (3, "/oscore/hello/2?first=1", GET, (Code::CONTENT, &[(N::ETAG, b"\x2b"), TEXT], HELLO)),
    (4, "/oscore/hello/3", (Code::GET, &[(N::ACCEPT, b"")], b""), (Code::CONTENT, &[TEXT, (N::MAX_AGE, b"\x05")], HELLO)),
    (8, "/oscore/hello/6", (Code::POST, &[TEXT], b"\x4a"), (Code::CHANGED, &[TEXT], b"\x4a")),
    (9, "/oscore/hello/7", (Code::PUT, &[(N::IF_MATCH, b"\x7b"), TEXT], b"\x7a"), (Code::CHANGED, &[], b"")),
    (10, "/oscore/hello/7", (Code::PUT, &[(N::IF_NONE_MATCH, b""), TEXT], b"\x8a"), (Code::PRECONDITION_FAILED, &[], b"")),
    (11, "/oscore/test", (Code::DELETE, &[], b""), (Code::DELETED, &[], b"")),
];

/// Answers a request only if it is exactly that of a case.
pub(crate) fn handle(request: &Request) -> Response {
    static SENT: [AtomicUsize; 2] = [AtomicUsize::new(0), AtomicUsize::new(0)];
    let query: String = request
        .query()
        .map(|argument| format!("?{argument}"))
        .collect();
    let target = request.path() + &query;
    if let Some(index) = ["/oscore/observe1", "/oscore/observe2"]
        .iter()
        .position(|path| *path == target)
    {
        let sent = SENT[index].fetch_add(1, Ordering::Relaxed).min(2);
        let code = if sent < 2 {
            Code::CONTENT
        } else {
            Code::INTERNAL_SERVER_ERROR
        };
        let response = Response::new(code)
            .with_content_format(0)
            .with_payload(NOTIFICATIONS[sent]);
        return response.observable(tokio::time::sleep(Duration::from_secs(1)));
    }
    let options = request
        .options()
        .map(|option| (option.number, option.value));
    let options: Vec<_> = options
        .filter(|(n, _)| ![N::URI_PATH, N::URI_QUERY, N::OBSERVE].contains(n))
        .collect();
    let parts = (request.code(), &options[..], request.payload());
    let case = EXCHANGES
        .iter()
        .find(|(_, path, expected, _)| *path == target && *expected == parts);
    let Some((.., (code, options, payload))) = case else {
        return Response::new(Code::NOT_FOUND);
    };
    let response = Response::new(*code).with_payload(*payload);
    options.iter().fold(response, |response, (number, value)| {
        response.with_option(*number, *value)
    })
}

pub(crate) async fn handle_unprotected(request: Request, _: SocketAddr) -> Response {
    match request.path().as_str() {
        "/oscore/hello/coap" => handle(&request),
        _ => Response::new(Code::UNAUTHORIZED),
    }
}

/// `folder` has the contexts `a` and `c`, and a faulty one under the number of each of cases 12 to 15.
pub(crate) async fn run_client(folder: &Path, origin: &str) -> Result<()> {
    for case in 0..=15 {
        let client = match case {
            0 => Client::builder().build_unprotected(),
            2 => Client::new(Context::open(folder.join("c")).await?),
            12.. => Client::new(Context::open(folder.join(case.to_string())).await?),
            _ => Client::new(Context::open(folder.join("a")).await?),
        };
        run_case(&client, origin, case)
            .await
            .with_context(|| format!("case {case}"))?;
        client.close().await?;
        println!("case {case} passed");
    }
    Ok(())
}

async fn run_case(client: &Client, origin: &str, case: u8) -> Result<()> {
    if let Some((_, path, (code, options, payload), expected)) =
        EXCHANGES.iter().find(|row| row.0 == case)
    {
        let request = Request::new(*code, &format!("{origin}{path}"))?.with_payload(*payload);
        let request = options.iter().fold(request, |request, (number, value)| {
            request.with_option(*number, *value)
        });
        let response = client.send(request).await?;
        let options: Vec<_> = response
            .options()
            .map(|option| (option.number, option.value))
            .collect();
        ensure!(
            (response.code(), &options[..], response.payload()) == *expected,
            "{response:?}"
        );
        return Ok(());
    }
    let hello = format!("{origin}/oscore/hello/1");
    let (uri, expected, ends) = match case {
        5 => (hello, &["Hello World!"][..], true),
        6 => (
            format!("{origin}/oscore/observe1"),
            &NOTIFICATIONS[..],
            true,
        ),
        7 => (
            format!("{origin}/oscore/observe2"),
            &NOTIFICATIONS[..2],
            false,
        ),
        _ => {
            return match (case, client.get(&hello).await) {
                (
                    12 | 15,
                    Err(Error::Unprotected {
                        code: Code::UNAUTHORIZED,
                        ..
                    }),
                )
                | (
                    13,
                    Err(Error::Unprotected {
                        code: Code::BAD_REQUEST,
                        ..
                    }),
                )
                | (14, Err(Error::Oscore(oscore::Error::Verification))) => Ok(()),
                (_, other) => bail!("{other:?}"),
            };
        }
    };
    let mut observation = client.observe(Request::get(&uri)?).await?;
    for payload in expected {
        let notification = observation
            .next()
            .await?
            .context("the observation has ended")?;
        ensure!(
            notification.payload() == payload.as_bytes(),
            "{notification:?}"
        );
    }
    ensure!(
        !ends || observation.next().await?.is_none(),
        "the observation goes on"
    );
    Ok(())
}
