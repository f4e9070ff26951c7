//! Reading options (RFC 7252 §3.1).

use core::fmt;

use crate::{OptionNumber, extended};

pub(crate) const PAYLOAD_MARKER: u8 = 0xff;

/// One option of a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
pub struct Options<'a> {
    own: Cursor<'a>,
    added: Option<(Cursor<'a>, &'a dyn OptionFilter)>,
}

impl<'a> Options<'a> {
    #[inline]
    pub(crate) fn new(own: &'a [u8], added: Option<(&'a [u8], &'a dyn OptionFilter)>) -> Self {
        Self {
            own: Cursor::new(own),
            added: added.map(|(added, filter)| (Cursor::new(added), filter)),
        }
    }

    /// The next added option, if it comes before the next own one.
    #[inline]
    fn next_added(&mut self) -> Option<CoapOption<'a>> {
        let next_own = self.own.clone().next().map(|option| option.number);
        let (added, filter) = self.added.as_mut()?;
        loop {
            let mut after = added.clone();
            let option = after.next()?;
            if next_own.is_some_and(|own| own < option.number) {
                return None;
            }
            *added = after;
            if next_own != Some(option.number) && filter.keeps(option.number) {
                return Some(option);
            }
        }
    }
}

impl<'a> Iterator for Options<'a> {
    type Item = CoapOption<'a>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        if self.added.is_some()
            && let Some(option) = self.next_added()
        {
            return Some(option);
        }
        self.own.next()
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

    #[inline]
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
