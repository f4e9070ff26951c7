//! The two buckets of header parameters (RFC 9052 §3).

mod content_type;
mod outgoing;
mod view;
mod x509;

pub use content_type::ContentType;
pub(crate) use outgoing::{Bucket, Buckets, header_options};
pub use view::Headers;
pub(crate) use view::{Form, SentNonce};
pub use x509::{CertificateHash, Certificates};
