//! Where the options and the COSE object go (§2, §4 and §5.1).

use coap_wire::{CoapOption, Framing, Message, OptionNumber, Uri, WriteError, Writer};

use crate::{Error, Malformed, Misuse, proxy_uri};

/// Figure 4: the options that are neither encrypted nor protected as options.
fn is_unprotected(number: OptionNumber) -> bool {
    use OptionNumber as N;
    matches!(
        number,
        N::URI_HOST | N::URI_PORT | N::PROXY_URI | N::PROXY_SCHEME
    )
}

/// A message that is to be protected.
pub(super) struct Layout<'a> {
    message: &'a Message<'a>,
    proxy_uri: Option<Uri<'a>>,
    object_security: OptionNumber,
}

impl<'a> Layout<'a> {
    pub(super) fn new(
        message: &'a Message<'a>,
        object_security: OptionNumber,
    ) -> Result<Self, Error> {
        if message.option(object_security).is_some() {
            return Err(Misuse::Nested.into());
        }
        Ok(Self {
            message,
            proxy_uri: proxy_uri::of(message)?,
            object_security,
        })
    }

    /// Writes the code, which is not part of it, and then the plaintext.
    pub(super) fn plaintext<'b>(&self, out: &'b mut [u8]) -> Result<&'b mut [u8], WriteError> {
        let mut writer = Writer::new(out, Framing::Plaintext, self.message.code(), &[]);
        let encrypted = self
            .message
            .options()
            .filter(|option| !is_unprotected(option.number));
        let mut written = 0;
        for option in encrypted.map(Some).chain([None]) {
            let next = option.map_or(u16::MAX, |option| option.number.get());
            if let Some(uri) = &self.proxy_uri {
                proxy_uri::write_parts(uri, &(written..next), &mut writer);
            }
            written = next;
            writer.options(option);
        }
        writer.payload(self.message.payload());
        writer.finish()
    }

    /// Writes the protected message around its COSE object.
    pub(super) fn protected<'b>(
        &self,
        object: &[u8],
        out: &'b mut [u8],
    ) -> Result<&'b mut [u8], WriteError> {
        let message = self.message;
        let (value, payload) = match message.payload() {
            [] => (object, &[][..]),
            _ => (&[][..], object),
        };
        let option = |number, value| CoapOption { number, value };
        let max_age = message
            .code()
            .is_response()
            .then_some(option(OptionNumber::MAX_AGE, &[]));
        let mut added = [max_age, Some(option(self.object_security, value))];
        added.sort_unstable_by_key(|option| option.map(|option| option.number));
        let mut added = added.into_iter().flatten().peekable();

        let mut writer = Writer::new(out, message.framing(), message.code(), message.token());
        for option in message.options() {
            writer.options(core::iter::from_fn(|| {
                added.next_if(|a| a.number < option.number)
            }));
            if let (OptionNumber::PROXY_URI, Some(uri)) = (option.number, &self.proxy_uri) {
                writer.option_from_iter(option.number, uri.origin());
            } else if is_unprotected(option.number) || option.number == OptionNumber::OBSERVE {
                writer.options([option]);
            }
        }
        writer.options(added).payload(payload);
        writer.finish()
    }
}

/// The COSE object of a protected message.
pub(super) fn object<'a>(message: &Message<'a>, number: OptionNumber) -> Result<&'a [u8], Error> {
    let mut values = message.values(number);
    match (values.next(), values.next(), message.payload()) {
        (None, ..) => Err(Error::NotProtected),
        (_, Some(_), _) => Err(Malformed::RepeatedOption.into()),
        (Some([]), _, []) => Err(Malformed::Missing("COSE object").into()),
        (Some([]), _, object) | (Some(object), _, []) => Ok(object),
        _ => Err(Malformed::Object("both the option and the payload hold an object").into()),
    }
}

/// Whether a protected request shows a path or a query, which its sender would have encrypted.
pub(super) fn shows_resource(request: &Message<'_>) -> bool {
    request.options().any(|option| match option.number {
        OptionNumber::URI_PATH | OptionNumber::URI_QUERY => true,
        OptionNumber::PROXY_URI => !Uri::parse(option.value).is_ok_and(|uri| uri.is_origin()),
        _ => false,
    })
}

/// The unprotected message, from the protected one and from its code followed by the plaintext.
pub(super) fn restore<'a>(outer: &Message<'a>, inner: &'a [u8]) -> Result<Message<'a>, Error> {
    let inner = Message::parse_plaintext(inner).map_err(Malformed::Plaintext)?;
    let message = inner
        .with_framing(outer.framing())
        .with_token(outer.token());
    Ok(message.with_options_from(outer, &is_unprotected))
}
