//! Reading options (RFC 7252 §3.1).

use core::fmt;
use core::iter::FusedIterator;

use crate::{OptionNumber, extended};

pub(crate) const PAYLOAD_MARKER: u8 = 0xff;

/// One option of a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct CoapOption<'a> {
    /// Which option this is.
    pub number: OptionNumber,
    /// Its value, as it was sent.
    pub value: &'a [u8],
}

/// Chooses the options that [`Message::with_options_from`](crate::Message::with_options_from) takes.
pub trait OptionFilter: Sync {
    /// Whether to take the options with this number.
    fn keeps(&self, number: OptionNumber) -> bool;
}

impl<F: Fn(OptionNumber) -> bool + Sync> OptionFilter for F {
    fn keeps(&self, number: OptionNumber) -> bool {
        self(number)
    }
}

/// The options of a message, by rising number.
#[derive(Clone)]
#[must_use = "iterators are lazy"]
pub struct Options<'a> {
    own: Cursor<'a>,
    added: Cursor<'a>,
    /// `None` if nothing is added.
    filter: Option<&'a dyn OptionFilter>,
}

impl<'a> Options<'a> {
    #[inline]
    pub(crate) fn new(own: &'a [u8], added: Option<(&'a [u8], &'a dyn OptionFilter)>) -> Self {
        let (added, filter) = added.unzip();
        Self {
            own: Cursor::new(own),
            added: Cursor::new(added.unwrap_or_default()),
            filter,
        }
    }
}

impl<'a> Iterator for Options<'a> {
    type Item = CoapOption<'a>;

    #[cfg_attr(not(target_os = "none"), inline)]
    fn next(&mut self) -> Option<Self::Item> {
        if let Some(filter) = self.filter {
            // By value, so that the usual loop, which adds nothing, stays in registers.
            let (option, rest) = next_added(self.added.clone(), filter, self.own.clone());
            self.added = rest;
            if option.is_some() {
                return option;
            }
        }
        self.own.next()
    }
}

impl FusedIterator for Options<'_> {}

/// The next added option if it comes before the next own one, and the added options that are left.
#[cold]
#[inline]
fn next_added<'a>(
    mut added: Cursor<'a>,
    filter: &dyn OptionFilter,
    mut own: Cursor<'_>,
) -> (Option<CoapOption<'a>>, Cursor<'a>) {
    let next_own = own.next().map_or(u32::MAX, |own| own.number.get().into());
    loop {
        let before = added.clone();
        let Some(option) = added.next() else {
            return (None, added);
        };
        let number = u32::from(option.number.get());
        if number > next_own {
            return (None, before);
        }
        if number < next_own && filter.keeps(option.number) {
            return (Some(option), added);
        }
    }
}

impl fmt::Debug for Options<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let entries = self.clone().map(|option| (option.number, option.value));
        f.debug_map().entries(entries).finish()
    }
}

/// Steps through encoded options, and stays where it is at the first thing that is not one.
#[derive(Clone)]
pub(crate) struct Cursor<'a> {
    pub(crate) rest: &'a [u8],
    number: u16,
}

impl<'a> Cursor<'a> {
    #[inline]
    pub(crate) fn new(rest: &'a [u8]) -> Self {
        Self { rest, number: 0 }
    }

    #[cfg_attr(not(target_os = "none"), inline)]
    pub(crate) fn next(&mut self) -> Option<CoapOption<'a>> {
        let (&first, mut rest) = self.rest.split_first()?;
        let delta = extended::read(first >> 4, &mut rest)?;
        let len = extended::read(first & 0x0f, &mut rest)?;
        let number = self.number.checked_add(delta.try_into().ok()?)?;
        let (value, rest) = rest.split_at_checked(len)?;
        *self = Self { rest, number };
        Some(CoapOption {
            number: OptionNumber::new(number),
            value,
        })
    }
}
