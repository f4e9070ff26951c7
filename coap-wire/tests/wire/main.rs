//! The codec against the RFCs' examples and against coap-lite.

mod message;
mod properties;
mod uri;
mod values;
