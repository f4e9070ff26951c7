//! Values to be written, borrowed from the caller.

use core::fmt;

use super::item::Item;
use super::label::Label;
use super::writer::{Encode, Writer};
use crate::error::{Error, Usage};
use crate::limits::Limit;
use crate::registry::Alg;

/// A value for a header parameter, a key parameter or a claim. Most are made with `into`.
///
/// `Debug` does not show it, since it may hold a key.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Value<'a> {
    /// An integer.
    Int(i64),
    /// An unsigned integer.
    Uint(u64),
    /// A byte string.
    Bytes(&'a [u8]),
    /// A text string.
    Text(&'a str),
    /// `true` or `false`.
    Bool(bool),
    /// `null`.
    Null,
    /// An array.
    Array(&'a [Value<'a>]),
    /// A map, in any order: it is sorted as it is written.
    Map(&'a [Param<'a>]),
    /// An item that is already encoded, written as it is.
    Item(Item<'a>),
    /// Anything else, such as a [`Key`](crate::Key).
    Other(&'a (dyn Encode + Sync)),
}

impl Encode for Value<'_> {
    fn write(&self, writer: &mut Writer<'_>) -> Result<(), Error> {
        match *self {
            Self::Int(int) => writer.int(int),
            Self::Uint(uint) => writer.uint(uint),
            Self::Bytes(bytes) => writer.bytes(bytes),
            Self::Text(text) => writer.text(text),
            Self::Bool(value) => writer.bool(value),
            Self::Null => writer.null(),
            Self::Item(item) => writer.raw(item.encoded()),
            Self::Array(values) => {
                writer.array(values.len());
                return values.iter().try_for_each(|value| value.write(writer));
            }
            Self::Map(params) => return write_map(writer, params.iter().copied()),
            Self::Other(other) => return other.write(writer),
        };
        Ok(())
    }
}

impl fmt::Debug for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Value(..)")
    }
}

macro_rules! conversions {
    ($($from:ty => |$value:ident| $into:expr,)*) => {$(
        impl<'a> From<$from> for Value<'a> {
            fn from($value: $from) -> Self {
                $into
            }
        }
    )*};
}

conversions! {
    i64 => |int| Self::Int(int),
    u64 => |uint| Self::Uint(uint),
    i32 => |int| Self::Int(int.into()),
    u32 => |int| Self::Int(int.into()),
    u16 => |int| Self::Int(int.into()),
    bool => |value| Self::Bool(value),
    &'a str => |text| Self::Text(text),
    &'a [u8] => |bytes| Self::Bytes(bytes),
    Item<'a> => |item| Self::Item(item),
    Alg => |alg| Self::Int(alg.id().into()),
    Label<'a> => |label| match label {
        Label::Int(int) => Self::Int(int),
        Label::Text(text) => Self::Text(text),
    },
}

impl<'a, const N: usize> From<&'a [u8; N]> for Value<'a> {
    fn from(bytes: &'a [u8; N]) -> Self {
        Self::Bytes(bytes)
    }
}

/// One entry of a map to be written.
#[derive(Clone, Copy, Debug)]
pub struct Param<'a> {
    label: Label<'a>,
    value: Value<'a>,
}

impl<'a> Param<'a> {
    /// `label: value`
    pub fn new(label: impl Into<Label<'a>>, value: impl Into<Value<'a>>) -> Self {
        Self {
            label: label.into(),
            value: value.into(),
        }
    }

    /// The label.
    pub const fn label(&self) -> Label<'a> {
        self.label
    }

    /// The value.
    pub const fn value(&self) -> Value<'a> {
        self.value
    }

    pub(crate) fn optional(label: Label<'a>, value: Option<impl Into<Value<'a>>>) -> Option<Self> {
        value.map(|value| Self::new(label, value))
    }
}

/// An entry that was read, to be written again.
impl<'a> From<(Label<'a>, Item<'a>)> for Param<'a> {
    fn from((label, item): (Label<'a>, Item<'a>)) -> Self {
        Self::new(label, item)
    }
}

/// Writes a map in deterministic order. With no room to sort in, it picks the next label each
/// time, which is quadratic in at most [`Limit::Labels`].
pub(crate) fn write_map<'a>(
    writer: &mut Writer<'_>,
    params: impl Iterator<Item = Param<'a>> + Clone,
) -> Result<(), Error> {
    let count = params.clone().count();
    if count > Limit::Labels.max() {
        return Err(Limit::Labels.into());
    }
    writer.map(count);
    let mut last = None;
    for _ in 0..count {
        let later = params.clone().filter(|param| Some(param.label) > last);
        // Running out early means that two entries shared a label.
        let next = later.min_by_key(|param| param.label);
        let next = next.ok_or(Usage::Argument("a label is given twice for one map"))?;
        Value::from(next.label).write(writer)?;
        next.value.write(writer)?;
        last = Some(next.label);
    }
    Ok(())
}
