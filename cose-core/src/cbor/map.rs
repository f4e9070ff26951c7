//! A view of a map whose keys are unique labels.

use core::fmt;

use super::item::Item;
use super::label::Label;
use super::reader::{Length, Major, Reader};
use crate::error::{Error, Malformed};
use crate::limits::Limit;

/// A map whose keys are labels, none of them twice: a header bucket, a key or a claims set.
///
/// `Debug` shows the labels only.
#[derive(Clone, Copy)]
pub struct Map<'a>(&'a [u8]);

impl<'a> Map<'a> {
    /// The map with no entries.
    pub const EMPTY: Self = Self(&[0xa0]);

    /// Checks that `bytes` are exactly one such map. For an [`Item`], pass its
    /// [`encoded`](Item::encoded) bytes.
    ///
    /// # Errors
    /// [`Error::Malformed`], a chunked string, [`Limit::Labels`] or [`Limit::Nesting`].
    pub fn decode(bytes: &'a [u8]) -> Result<Self, Error> {
        let mut reader = Reader::new(bytes);
        let map = Self::read(&mut reader, "a map", |_, _| Ok(()))?;
        reader.finish().map(|()| map)
    }

    /// Checks the map, and shows `visit` each entry that has an integer label.
    #[inline]
    pub(crate) fn read(
        reader: &mut Reader<'a>,
        what: &'static str,
        mut visit: impl FnMut(i64, Item<'a>) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        let start = *reader;
        let mut length = reader.open(Major::Map, what)?;
        // Integer labels that only ever rise cannot repeat, and that is the usual case.
        let (mut count, mut floor, mut rising) = (0, 0, true);
        while reader.more(&mut length) {
            count += 1;
            if count > Limit::Labels.max() {
                return Err(Limit::Labels.into());
            }
            let label = reader.label()?;
            let value = Item::read(reader)?;
            if let Label::Int(int) = label {
                rising &= count == 1 || Label::rank(int) > floor;
                floor = Label::rank(int);
                visit(int, value)?;
            } else {
                rising = false;
            }
        }
        if !rising {
            refuse_duplicates(start)?;
        }
        Ok(Self(reader.since(&start)))
    }

    /// `encoded` must have been checked.
    pub(crate) const fn checked(encoded: &'a [u8]) -> Self {
        Self(encoded)
    }

    /// The value under `label`.
    pub fn get<'l>(self, label: impl Into<Label<'l>>) -> Option<Item<'a>> {
        self.find(label.into())
    }

    fn find(self, wanted: Label<'_>) -> Option<Item<'a>> {
        let found = self.iter().find(|&(label, _)| label == wanted);
        found.map(|(_, value)| value)
    }

    /// The entries, in the order received.
    pub fn iter(self) -> Entries<'a> {
        let mut reader = Reader::new(self.0);
        let length = reader.open(Major::Map, "").unwrap_or(Length::exactly(0));
        Entries { reader, length }
    }

    /// Whether there are no entries.
    pub fn is_empty(self) -> bool {
        self.iter().next().is_none()
    }

    /// The whole map as an item.
    pub const fn as_item(self) -> Item<'a> {
        Item::checked(self.0)
    }
}

impl<'a> IntoIterator for Map<'a> {
    type Item = (Label<'a>, Item<'a>);
    type IntoIter = Entries<'a>;

    fn into_iter(self) -> Entries<'a> {
        self.iter()
    }
}

impl fmt::Debug for Map<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.iter().fmt(f)
    }
}

/// The entries of a [`Map`].
#[derive(Clone)]
pub struct Entries<'a> {
    reader: Reader<'a>,
    length: Length,
}

impl<'a> Iterator for Entries<'a> {
    type Item = (Label<'a>, Item<'a>);

    fn next(&mut self) -> Option<Self::Item> {
        self.reader.more(&mut self.length).then_some(())?;
        let label = self.reader.label().ok()?;
        Some((label, Item::read(&mut self.reader).ok()?))
    }
}

impl fmt::Debug for Entries<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let labels = self.clone().map(|(label, _)| label);
        f.debug_set().entries(labels).finish()
    }
}

/// Compares every label with those before it. Their places are kept, so that the work is
/// quadratic in [`Limit::Labels`] and never in the size of the values.
#[inline(never)]
fn refuse_duplicates(mut reader: Reader<'_>) -> Result<(), Error> {
    let map = reader.rest();
    let mut length = reader.open(Major::Map, "")?;
    let mut places = [0; Limit::Labels.max()];
    let mut count = 0;
    while reader.more(&mut length) {
        let (offset, place) = (reader.offset(), map.len() - reader.rest().len());
        let label = reader.label()?;
        for &earlier in places.iter().take(count) {
            if Reader::new(map.get(earlier..).unwrap_or_default()).label()? == label {
                return Err(Malformed::DuplicateLabel(offset).into());
            }
        }
        *places.get_mut(count).ok_or(Limit::Labels)? = place;
        count += 1;
        reader.item()?;
    }
    Ok(())
}
