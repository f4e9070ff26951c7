//! How each option is protected (RFC 8613 §4.1).

use coap_wire::{Code, Framing, Message, OptionFilter, OptionNumber, Writer};
use cose_core::cbor;

/// How an option is protected.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Class {
    /// Encrypted and integrity protected: an Inner option.
    E,
    /// Integrity protected, and visible to proxies.
    I,
    /// Unprotected.
    U,
}

/// The class of every option: the standard ones, and any that an application adds.
///
/// Both ends must use the same table. An option that is not in it is Class E.
///
/// That goes for Hop-Limit too, since RFC 8768 gives it no class. Proxies and libcoap put it outside,
/// so an Outer one is accepted where there is no Inner one. Add it as Class U to send it there.
///
/// ```
/// use coap_wire::OptionNumber;
/// use oscore::{Class, OptionClasses};
///
/// const ROUTE: OptionNumber = OptionNumber::new(65000);
/// static CLASSES: OptionClasses = OptionClasses::extended(&[(ROUTE, Class::I)]);
///
/// assert_eq!(CLASSES.class(ROUTE), Class::I);
/// assert_eq!(CLASSES.class(OptionNumber::URI_HOST), Class::U);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct OptionClasses {
    added: &'static [(OptionNumber, Class)],
    /// No standard option is Class I, so only a program that extends the table links this.
    class_i_writer: Option<ClassIWriter>,
}

type ClassIWriter = fn(&OptionClasses, &Message<'_>, &mut [u8]) -> Option<usize>;

impl OptionClasses {
    /// The classes that the RFCs give.
    pub const STANDARD: Self = Self {
        added: &[],
        class_i_writer: None,
    };

    /// The most bytes that the Class I options of one message may take, encoded.
    pub const MAX_CLASS_I_LEN: usize = 128;

    /// The standard table with more options.
    ///
    /// An entry has no effect for an option that RFC 8613, 9175 or 9668 gives a class. For any other
    /// it always will, whatever later versions add to the standard table.
    pub const fn extended(added: &'static [(OptionNumber, Class)]) -> Self {
        Self {
            added,
            class_i_writer: Some(Self::encode_class_i),
        }
    }

    /// The class in which an endpoint sends this option.
    ///
    /// Options that may be both Inner and Outer are Class E here: their Outer copies belong to a
    /// hop, and are dropped on arrival.
    #[inline]
    pub fn class(&self, number: OptionNumber) -> Class {
        use OptionNumber as N;
        match number {
            // RFC 8613 Figure 5.
            N::URI_HOST | N::URI_PORT | N::OSCORE | N::PROXY_URI | N::PROXY_SCHEME => Class::U,
            N::IF_MATCH | N::ETAG | N::IF_NONE_MATCH | N::LOCATION_PATH | N::URI_PATH => Class::E,
            N::CONTENT_FORMAT | N::URI_QUERY | N::ACCEPT | N::LOCATION_QUERY => Class::E,
            // The same figure and RFC 9175, for options that may be both.
            N::OBSERVE | N::MAX_AGE | N::BLOCK2 | N::BLOCK1 | N::SIZE2 | N::SIZE1 => Class::E,
            N::NO_RESPONSE | N::ECHO | N::REQUEST_TAG => Class::E,
            // RFC 9668 §3.1
            N::EDHOC => Class::U,
            _ => {
                let added = self.added.iter().find(|(added, _)| *added == number);
                added.map_or(Class::E, |(_, class)| *class)
            }
        }
    }

    /// Writes the last element of the aad_array (RFC 8613 §5.4) to `out`, and returns its length.
    /// `None` if it is too long.
    #[inline]
    pub(crate) fn write_class_i(&self, message: &Message<'_>, out: &mut [u8]) -> Option<usize> {
        self.class_i_writer?(self, message, out)
    }

    fn encode_class_i(&self, message: &Message<'_>, out: &mut [u8]) -> Option<usize> {
        let mut buffer = [0; 1 + Self::MAX_CLASS_I_LEN];
        let mut writer = Writer::new(&mut buffer, Framing::Plaintext, Code::EMPTY, &[]);
        writer.options(
            message
                .options()
                .filter(|option| self.class(option.number) == Class::I),
        );
        let (_code, options) = writer.finish().ok()?.split_first()?;
        let mut element = cbor::Writer::new(out);
        element.bytes(options);
        Some(element.finish().ok()?.len())
    }
}

impl Default for OptionClasses {
    fn default() -> Self {
        Self::STANDARD
    }
}

/// Keeps the Outer options that reach the application (RFC 8613 §8.2, steps 1 and 7).
impl OptionFilter for OptionClasses {
    #[inline]
    fn keeps(&self, number: OptionNumber) -> bool {
        match number {
            OptionNumber::OSCORE => false,
            OptionNumber::HOP_LIMIT => true,
            _ => self.class(number) != Class::E,
        }
    }
}
