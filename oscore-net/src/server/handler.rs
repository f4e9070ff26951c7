//! Calling the application.

use std::fmt;
use std::future::poll_fn;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::{Pin, pin};
use std::task::Poll;

use coap_wire::{Code, OptionNumber as N};

use crate::limits::HANDLER_TIMEOUT;
use crate::packet::Packet;
use crate::response::Change;
use crate::{Request, Response};

/// The critical options of RFC 7252 that reach a handler without being declared.
const UNDERSTOOD: [N; 7] = [
    N::IF_MATCH,
    N::URI_HOST,
    N::IF_NONE_MATCH,
    N::URI_PORT,
    N::URI_PATH,
    N::URI_QUERY,
    N::ACCEPT,
];

type Work = Pin<Box<dyn Future<Output = Response> + Send>>;

/// A function of the application, which is told of the request's sender through a `P`.
pub(super) struct Handler<P>(Box<dyn Fn(Request, P) -> Work + Send + Sync>);

impl<P> Handler<P> {
    pub(super) fn new<F>(handler: impl Fn(Request, P) -> F + Send + Sync + 'static) -> Self
    where
        F: Future<Output = Response> + Send + 'static,
    {
        Self(Box::new(move |request, peer| {
            Box::pin(handler(request, peer))
        }))
    }

    /// Gives a valid response whatever the handler does. `declared` are the application's own options.
    pub(super) async fn call(
        &self,
        request: Packet,
        sender: P,
        declared: &[N],
    ) -> (Packet, Option<Change>) {
        if let Some(refusal) = check_options(&request, declared) {
            return (refusal, None);
        }
        let mut work = pin!(async { self.0(Request::received(request), sender).await });
        let caught =
            poll_fn(
                |cx| match catch_unwind(AssertUnwindSafe(|| work.as_mut().poll(cx))) {
                    Ok(poll) => poll.map(Some),
                    Err(_) => Poll::Ready(None),
                },
            );
        let (code, fault) = match tokio::time::timeout(HANDLER_TIMEOUT, caught).await {
            Ok(Some(response)) if response.code().is_response() => {
                let (mut response, change) = response.into_parts();
                for number in [N::OBSERVE, N::OSCORE, N::BLOCK1, N::BLOCK2] {
                    response.remove(number);
                }
                return (response, change);
            }
            Ok(Some(_)) => (
                Code::INTERNAL_SERVER_ERROR,
                "gave a code that is no response code",
            ),
            Ok(None) => (Code::INTERNAL_SERVER_ERROR, "panicked"),
            Err(_) => (
                Code::SERVICE_UNAVAILABLE,
                "took longer than HANDLER_TIMEOUT",
            ),
        };
        tracing::error!("the handler {fault}");
        (Packet::new(code), None)
    }
}

impl<P> fmt::Debug for Handler<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Handler")
    }
}

/// RFC 7252 §5.4.1 and §5.10.2.
fn check_options(request: &Packet, declared: &[N]) -> Option<Packet> {
    let is_known = |number: &N| UNDERSTOOD.contains(number) || declared.contains(number);
    let mut numbers = request.options().map(|(number, _)| number);
    Some(
        match numbers.find(|number| number.is_critical() && !is_known(number))? {
            N::PROXY_URI | N::PROXY_SCHEME => Packet::new(Code::PROXYING_NOT_SUPPORTED),
            number => Packet::error(Code::BAD_OPTION, format!("{number} is not understood")),
        },
    )
}

/// The classes of response that a request does not want (RFC 7967 §2.1).
#[derive(Clone, Copy, Debug)]
pub(super) struct Unwanted(u32);

impl Unwanted {
    pub(super) fn by(request: &Packet) -> Self {
        Self(request.uint(N::NO_RESPONSE).unwrap_or(0))
    }

    pub(super) const fn covers(self, code: Code) -> bool {
        self.0 << 1 & 1 << code.class() != 0
    }
}
