//! The rows of one context.

use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU32, Ordering};

use oscore::{Fingerprint, Keys, Lease, Pending, ReplayWindow, Rng, State, SystemRng};

use super::database::{Database, column};
use crate::Error;
use crate::context::store::{Answer, SharedStore, Verdict};
use crate::sync::lock;

/// Leases double from the first length, so that a restart wastes about as many numbers as were used.
const FIRST_LEASE: u32 = 32;
const MAX_DOUBLINGS: u32 = 11;

/// Neither row is ever lowered, so an enrolment that was cut short can be made again.
const ENROLL: &str = "
    WITH counter AS (
        INSERT INTO oscore_counters AS old VALUES ($1, $2)
        ON CONFLICT (key) DO UPDATE SET next_to_send = greatest(old.next_to_send, $2)
    )
    INSERT INTO oscore_windows VALUES ($3, $4, $5::text::bit(256), $6) ON CONFLICT (key) DO NOTHING";

const IS_ENROLLED: &str =
    "SELECT FROM oscore_counters c, oscore_windows w WHERE c.key = $1 AND w.key = $2";

const LEASE: &str = "
    UPDATE oscore_counters SET next_to_send = next_to_send + $2 WHERE key = $1 RETURNING next_to_send";

/// The check and the record are one statement under the row's lock (RFC 8613 §7.4), so of two
/// servers that have the same request, one gets a row. It also records a request that is challenged,
/// whose first copy must not be served after its repetition.
const ADMIT: &str = "
    UPDATE oscore_windows SET
        lowest = greatest(lowest, $2::bigint - 255),
        seen = set_bit(
            seen << least(greatest($2 - 255 - lowest, 0), 256)::integer,
            least($2 - lowest, 255)::integer,
            1)
    WHERE key = $1 AND CASE
        WHEN $2 < lowest THEN false
        WHEN $2 - lowest > 255 THEN true
        ELSE get_bit(seen, ($2 - lowest)::integer) = 0
    END
    RETURNING echo";

const ECHO: &str = "SELECT echo FROM oscore_windows WHERE key = $1";

/// RFC 8613 Appendix B.1.2. The window only ever rises.
const RECOVER: &str = "
    UPDATE oscore_windows SET
        lowest = greatest(lowest, $2::bigint),
        seen = seen << least(greatest($2 - lowest, 0), 256)::integer,
        echo = NULL
    WHERE key = $1
    RETURNING key";

pub(super) struct Member {
    database: Database,
    directory: PathBuf,
    sender: Fingerprint,
    recipient: Fingerprint,
    leases: AtomicU32,
    /// Numbers that the database is known to have, so that their replays cost it nothing.
    seen: Mutex<ReplayWindow>,
}

impl Member {
    pub(super) fn new<K, T>(database: Database, directory: PathBuf, keys: &Keys<K, T>) -> Self {
        Self {
            database,
            directory,
            sender: keys.sender_fingerprint(),
            recipient: keys.recipient_fingerprint(),
            leases: AtomicU32::new(0),
            seen: Mutex::new(ReplayWindow::new(ReplayWindow::MAX_SIZE).unwrap_or_default()),
        }
    }

    pub(super) async fn insert(&self, state: &State) -> Result<(), Error> {
        let mut echo = [0; 8];
        SystemRng.fill(&mut echo).map_err(oscore::Error::from)?;
        let echo = state.window().is_none().then_some(&echo[..]);
        let window = state.window().cloned().unwrap_or_default();
        let seen: String = window
            .bitmap()
            .map(|byte| format!("{:08b}", byte.reverse_bits()))
            .collect();
        let (next, lowest) = (signed(state.next_to_send())?, signed(window.floor())?);
        let (sender, recipient) = (bytes(&self.sender), bytes(&self.recipient));
        let inserted = self
            .database
            .row(ENROLL, &[&sender, &next, &recipient, &lowest, &seen, &echo])
            .await;
        inserted.map(drop)
    }

    pub(super) async fn check_enrolled(&self) -> Result<(), Error> {
        let (sender, recipient) = (bytes(&self.sender), bytes(&self.recipient));
        let row = self
            .database
            .row(IS_ENROLLED, &[&sender, &recipient])
            .await?;
        self.need(row).map(drop)
    }

    async fn take_lease(&self) -> Result<Lease, Error> {
        let len = FIRST_LEASE << self.leases.load(Ordering::Relaxed).min(MAX_DOUBLINGS);
        let row = self
            .database
            .row(LEASE, &[&bytes(&self.sender), &i64::from(len)])
            .await?;
        self.leases.fetch_add(1, Ordering::Relaxed);
        let end = u64::try_from(column::<i64>(&self.need(row)?, 0)?).ok();
        let numbers = end.and_then(|end| Some(end.checked_sub(len.into())?..end));
        let numbers = numbers.ok_or_else(|| Error::unfit_database("a counter is negative"))?;
        Ok(Lease::assume_durable(self.sender, numbers))
    }

    async fn decide(&self, request: &Pending<'_>) -> Result<Verdict, Error> {
        let (key, number) = (bytes(&self.recipient), signed(request.sequence_number())?);
        let recorded = self.database.row(ADMIT, &[&key, &number]).await?;
        let is_new = recorded.is_some();
        let row = match recorded {
            Some(row) => row,
            None => self.need(self.database.row(ECHO, &[&key]).await?)?,
        };
        match column::<Option<Vec<u8>>>(&row, 0)? {
            Some(echo) if is_new && request.echoes(&echo) => {
                self.need(self.database.row(RECOVER, &[&key, &number]).await?)?;
            }
            // Another server has just taken it, and a challenge would have the client send it again.
            Some(echo) if request.echoes(&echo) => {}
            Some(echo) => return Ok(Verdict::Challenge(echo)),
            None => {}
        }
        let _ = lock(&self.seen).accept(request.sequence_number());
        Ok(if is_new {
            Verdict::Fresh
        } else {
            Verdict::Replay
        })
    }

    /// A missing row is never taken for unused keys.
    fn need<T>(&self, row: Option<T>) -> Result<T, Error> {
        row.ok_or_else(|| Error::NotEnrolled {
            directory: self.directory.clone(),
        })
    }
}

impl SharedStore for Member {
    fn lease(&self) -> Answer<'_, Lease> {
        Box::pin(self.take_lease())
    }

    fn admit<'a>(&'a self, request: &'a Pending<'_>) -> Answer<'a, Verdict> {
        Box::pin(self.decide(request))
    }

    fn is_known_replay(&self, number: u64) -> bool {
        !lock(&self.seen).is_new(number)
    }
}

fn bytes(key: &Fingerprint) -> &[u8] {
    key.as_bytes()
}

fn signed(number: u64) -> Result<i64, Error> {
    number
        .try_into()
        .map_err(|_| oscore::Error::Exhausted.into())
}
