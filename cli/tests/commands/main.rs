//! The three commands, run as scripts run them.

mod captures;
mod conventions;
mod cose_keys;
mod cose_making;
mod cose_reading;
mod cose_recipients;
mod dir;
#[cfg(unix)]
mod manual;
mod net;
mod oscore_contexts;
mod oscore_messages;
mod printed;
mod running;
mod schc;
#[cfg(unix)]
mod unix;
