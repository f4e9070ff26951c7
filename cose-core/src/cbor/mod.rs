//! The CBOR that COSE needs (RFC 8949): borrowed views for reading, and a deterministic writer.
//!
//! Reading takes every well-formed encoding except chunked strings, which cannot be borrowed.
//!
//! ```
//! use cose_core::cbor::{Encode, Item, Param, Value};
//!
//! let map = [Param::new("unit", "Cel"), Param::new(2, 21)];
//! let mut buffer = [0; 16];
//! let bytes = Value::Map(&map).encode(&mut buffer)?;
//! assert_eq!(Item::decode(bytes)?.to_string(), r#"{2: 21, "unit": "Cel"}"#);
//! # Ok::<(), cose_core::Error>(())
//! ```

mod diagnostic;
mod item;
mod label;
mod map;
mod reader;
mod value;
mod writer;

pub use item::{Item, Items};
pub use label::Label;
pub use map::{Entries, Map};
pub(crate) use reader::{Fault, Length, Major, Reader, fault};
pub(crate) use value::write_map;
pub use value::{Param, Value};
pub(crate) use writer::Head;
pub use writer::{Encode, Writer};
