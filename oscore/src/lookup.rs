//! Finding the context of a request among several (RFC 8613 §3.3 and §8.2, step 2).

use core::ops::Deref;

use coap_wire::Message;
use cose_core::crypto::Aead;

use crate::join::Opened;
use crate::object::Ciphertext;
use crate::{Context, Error, Pending, Seam};

/// The most contexts that are tried for one request.
pub const MAX_CANDIDATES: usize = 16;

/// Decrypts a request with the first of `candidates` that verifies it, and returns that one.
///
/// This is for a lookup of your own: find the candidates by
/// [`unverified_option`](crate::unverified_option), and pass the result to [`Context::admit`].
/// Those that the request does not name are passed over, and do not count towards
/// [`MAX_CANDIDATES`]. With `std`, `Table` does all of this.
///
/// ```
/// # use coap_wire::{Code, Framing, Message};
/// # use oscore::{Context, Parameters, rustcrypto};
/// # let context = |p: Parameters| rustcrypto::derive(&p).map(Context::from_unused_keys);
/// # let (door, lamp) = (Parameters::new(b"the secret: door", b"", b"s"), Parameters::new(b"the secret: lamp", b"", b"s"));
/// # let mut buffer = [0; 64];
/// # let (frame, _) = context(lamp)?.protect_request(&Message::new(Framing::Tcp, Code::GET), &mut buffer)?;
/// let mut contexts = [context(door.mirrored())?, context(lamp.mirrored())?];
///
/// let mut out = [0; 64];
/// let (context, pending) = oscore::decrypt_with_any(&mut contexts, &Message::parse_tcp(frame)?, &mut out)?;
/// let (request, reply) = context.admit(pending)?;
/// # Ok::<(), oscore::Error>(())
/// ```
///
/// # Errors
///
/// As for [`Context::decrypt_request_into`].
pub fn decrypt_with_any<'a, C, K: Aead, T: Seam>(
    candidates: impl IntoIterator<Item = C>,
    request: &Message<'a>,
    out: &'a mut [u8],
) -> Result<(C, Pending<'a>), Error>
where
    C: Deref<Target = Context<K, T>>,
{
    first_to_verify(candidates, request, out, |context, ciphertext| {
        context.open(request, None, ciphertext)
    })
}

#[inline]
pub(crate) fn first_to_verify<'a, C>(
    candidates: impl IntoIterator<Item = C>,
    request: &Message<'a>,
    out: &'a mut [u8],
    open: impl Fn(&C, &mut Ciphertext<'_, '_>) -> Result<Opened, Error>,
) -> Result<(C, Pending<'a>), Error> {
    let mut ciphertext = Ciphertext::copied(request.payload(), out);
    let mut refusal = Error::UnknownContext;
    let mut tried = 0;
    for candidate in candidates {
        match open(&candidate, &mut ciphertext) {
            Ok(opened) => {
                let pending = Pending {
                    opened,
                    outer: *request,
                    buffer: ciphertext.buffer,
                };
                return Ok((candidate, pending));
            }
            Err(Error::UnknownContext) => continue,
            // That one context cannot decrypt it says less than that another has seen its number.
            Err(Error::Verification) if refusal != Error::UnknownContext => {}
            Err(error) => refusal = error,
        }
        tried += 1;
        if tried == MAX_CANDIDATES {
            break;
        }
    }
    if tried == 0 {
        crate::join::request_id(&crate::unverified_option(request)?)?;
    }
    Err(refusal)
}
