//! A view of a map whose keys are unique labels.

use core::fmt;

use super::item::Item;
use super::label::Label;
use super::reader::{Fault, Length, Reader, fault};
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
        Reader::whole(bytes, |reader| Self::read(reader, |_, _| Ok(())))
    }

    /// Checks the map, and shows `visit` each entry whose label is one of 0 to 23.
    #[inline]
    pub(crate) fn read(
        reader: &mut Reader<'a>,
        mut visit: impl FnMut(u8, Item<'a>) -> Result<(), Fault>,
    ) -> Result<Self, Fault> {
        let start = reader.rest();
        let mut length = reader.map()?;
        // Labels of one byte that only ever rise cannot repeat, and that is the usual case.
        let (mut count, mut floor, mut rising) = (0, 0, true);
        while reader.more(&mut length) {
            count += 1;
            if count > Limit::Labels.max() {
                return Err(fault!(limit Labels));
            }
            let small = match *reader.rest() {
                [byte @ (0..24 | 0x20..0x38), ..] if byte >= floor && reader.eat(byte) => {
                    floor = byte + 1;
                    Some(byte)
                }
                _ => {
                    rising = false;
                    match reader.label()? {
                        Label::Int(int) => u8::try_from(int).ok(),
                        Label::Text(_) => None,
                    }
                }
            };
            let value = Item::checked(reader.item(1)?);
            if let Some(label @ ..24) = small {
                visit(label, value)?;
            }
        }
        if !rising {
            refuse_duplicates(reader.rewind(start))?;
        }
        Ok(Self(reader.since(start)))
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
        let length = reader.map().unwrap_or(Length::exactly(0));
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
fn refuse_duplicates(reader: &mut Reader<'_>) -> Result<(), Fault> {
    let map = reader.rest();
    let mut length = reader.map()?;
    let mut places = [0; Limit::Labels.max()];
    let mut count = 0;
    while reader.more(&mut length) {
        let place = reader.since(map).len();
        let label = reader.label()?;
        for &earlier in places.iter().take(count) {
            if Reader::new(map.get(earlier..).unwrap_or_default()).label()? == label {
                return Err(fault!(Malformed(Malformed::DuplicateLabel(0))));
            }
        }
        *places.get_mut(count).ok_or(fault!(limit Labels))? = place;
        count += 1;
        reader.item(1)?;
    }
    Ok(())
}
