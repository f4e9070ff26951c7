//! The bounds on what a client or a server holds, and for how long.
//!
//! A peer is *verified* for a request that has passed OSCORE and the replay check. What all other
//! requests leave behind goes in small tables of its own, so that it pushes nothing verified out.
//!
//! These are the bounds that an application can run into. A later release may change their values.

use std::time::Duration;

const KIB: usize = 1 << 10;
const MIB: usize = 1 << 20;

/// The longest datagram, TCP frame, or message put together from Outer blocks.
/// This is MAX_UNFRAGMENTED_SIZE of RFC 8613 §4.1.3.4.2. It also bounds an unprotected body.
pub const MAX_MESSAGE_LEN: usize = 16 * KIB;

/// The longest token that a server takes.
pub const MAX_TOKEN_LEN: usize = 32;

/// The longest body of a request or a response, unless a builder's `max_body_len` sets another.
pub const DEFAULT_MAX_BODY_LEN: usize = 16 * MIB;

/// How long a client waits for each response, unless its builder's `timeout` sets another time.
pub const DEFAULT_TIMEOUT: Duration = Duration::from_secs(120);

/// How many answers to verified requests are kept for retransmissions, unless the server builder's
/// `max_remembered` sets another number. Each is kept for EXCHANGE_LIFETIME, 247 s by default.
pub const DEFAULT_MAX_REMEMBERED: usize = 65_536;

/// The bytes that a remembered answer may take on average. Larger ones make the table shorter.
pub(crate) const REMEMBERED_LEN: usize = 512;

/// How many answers to other requests are kept for retransmissions.
pub(crate) const MAX_UNVERIFIED_REMEMBERED: usize = 1024;

/// How often a remembered answer is sent again.
pub(crate) const MAX_REPEATS: u8 = 16;

/// How many Confirmable messages may wait for their turn or their acknowledgement.
pub(crate) const MAX_UNACKNOWLEDGED: usize = 32_768;

/// How many endpoints have a Message ID counter of their own. Each is kept for EXCHANGE_LIFETIME.
pub(crate) const MAX_ENDPOINTS: usize = 65_536;

/// How many protected requests are handled at once. More get 5.03.
pub const MAX_REQUESTS: usize = 4096;

/// How many unprotected requests are handled at once. More get 5.03.
pub const MAX_UNPROTECTED_REQUESTS: usize = 64;

/// How long a handler may take. Then it is dropped, and the request gets 5.03.
pub const HANDLER_TIMEOUT: Duration = Duration::from_secs(90);

/// How many uploads, and how many downloads, verified peers may have under way.
pub(crate) const MAX_TRANSFERS: usize = 4096;

/// How many uploads, and how many downloads, other peers may have under way.
pub(crate) const MAX_UNVERIFIED_TRANSFERS: usize = 64;

/// How many bodies of the longest length fit in a table of uploads or downloads.
pub const MAX_FULL_BODIES: usize = 8;

/// How long a transfer is kept after its last block.
pub const TRANSFER_LIFETIME: Duration = Duration::from_secs(247);

/// How many observations a server keeps, unless its builder's `max_observations` sets another number.
pub const DEFAULT_MAX_OBSERVATIONS: usize = 16_384;

/// The longest request that can be observed. The server keeps a copy of it.
pub const MAX_OBSERVED_LEN: usize = 2 * KIB;

/// The longest time between two notifications. An observer that does not acknowledge one is dropped.
pub(crate) const OBSERVATION_PROBE: Duration = Duration::from_secs(3600);

/// How many notifications a client keeps until they are read. Older ones give way.
pub(crate) const MAX_UNREAD_NOTIFICATIONS: usize = 16;

/// How many TCP connections a server keeps, unless its builder's `max_connections` sets another number.
pub const DEFAULT_MAX_CONNECTIONS: usize = 512;

/// How many requests of one TCP connection are handled at once. Then the server stops reading it.
pub(crate) const MAX_PIPELINED: usize = 32;

/// How long a TCP connection lasts without a verified request.
pub const UNVERIFIED_CONNECTION_LIFETIME: Duration = Duration::from_secs(30);

/// How long a TCP connection with no observation lasts after its last verified request.
pub const IDLE_CONNECTION_LIFETIME: Duration = Duration::from_secs(300);

/// How long a TCP peer may leave a frame unread.
pub(crate) const WRITE_TIMEOUT: Duration = Duration::from_secs(30);

/// How often a client repeats a request for an Echo value or a new context, and how often it starts
/// a download again because the resource has changed.
pub(crate) const MAX_RETRIES: usize = 3;

/// How many servers and proxies a client keeps a socket for, each for [`IDLE_CONNECTION_LIFETIME`].
pub(crate) const MAX_LINKS: usize = 16;

/// Over UDP, the answer to an unverified request is at most this many times as long as the request,
/// or else at most [`SAFE_RESPONSE_LEN`] (RFC 9175 §2.4).
pub const MAX_AMPLIFICATION: usize = 3;

/// The length of a datagram that may answer any request.
pub const SAFE_RESPONSE_LEN: usize = 136;

/// How long a shutdown waits for requests under way.
pub const SHUTDOWN_GRACE: Duration = Duration::from_secs(5);

/// How long the fleet's database may take to answer. Then the request gets 5.03.
pub const DATABASE_TIMEOUT: Duration = Duration::from_secs(5);

/// How many connections one process has to the fleet's database.
pub const MAX_DATABASE_CONNECTIONS: usize = 8;
