//! The store that any number of servers share.

mod database;
mod member;

use std::fmt;
use std::path::Path;

use cose_core::crypto::Aead;
use oscore::store::{ContextDir, FileError, Settings};
use oscore::{Keys, Parameters, Seam};
use tokio_postgres::tls::{MakeTlsConnect, TlsConnect};
use tokio_postgres::{NoTls, Socket};

use database::{Database, column};
use member::Member;

use crate::sync::blocking;
use crate::{Context, Error};

const VERSION: i32 = 1;

const HAS_SCHEMA: &str = "SELECT WHERE to_regclass('oscore_fleet') IS NOT NULL";

const IDENTITY: &str = "SELECT version, id::text FROM oscore_fleet";

/// Sequence numbers and replay windows in PostgreSQL 13 or later, for any number of server processes.
///
/// Each server has the contexts' directories, and the database has no secret. A request is served
/// only after the database has durably recorded it. While the database is away requests get 5.03, and
/// the servers recover by themselves.
///
/// Whoever can set the database back can make the servers repeat nonces. After a restored backup, or a
/// failover to a replica that was not synchronous, every enrolled context needs new keys.
///
/// ```no_run
/// use oscore_net::{Fleet, Response, Server};
/// # #[tokio::main] async fn main() -> Result<(), oscore_net::Error> {
///
/// let fleet = Fleet::connect("postgresql://oscore@localhost/oscore").await?;
/// fleet.enroll("contexts/door").await?; // Once. Then the directory may be copied to each server.
///
/// let server = Server::builder()
///     .context("door", fleet.open("contexts/door").await?)
///     .bind("127.0.0.1:5683", async |_, _| Response::content("hello"))
///     .await?;
/// # Ok(()) }
/// ```
#[derive(Clone)]
pub struct Fleet {
    database: Database,
}

impl Fleet {
    /// Connects without TLS, which suits a Unix socket, loopback or a tunnel.
    ///
    /// # Errors
    ///
    /// [`Error::Database`] if it cannot be reached. [`Error::UnfitDatabase`] if the URL is malformed,
    /// `fsync` is off, or the schema is of another version.
    pub async fn connect(url: &str) -> Result<Self, Error> {
        Self::connect_with(url, NoTls).await
    }

    /// Connects through a TLS connector for `tokio-postgres` 0.7. Put `sslmode=require` in the URL.
    ///
    /// # Errors
    ///
    /// As for [`connect`](Self::connect).
    pub async fn connect_with<T>(url: &str, tls: T) -> Result<Self, Error>
    where
        T: MakeTlsConnect<Socket, Stream: Send + Sync> + Clone + Send + Sync + 'static,
        T::TlsConnect: TlsConnect<Socket, Future: Send> + Send + Sync,
    {
        let database = Database::new(url, tls)?;
        let fleet = Self { database };
        fleet.name().await?;
        Ok(fleet)
    }

    /// Moves the state of a context directory into the database, and makes the tables if need be.
    ///
    /// The directory's `sequence.json` is disabled first, for aiocoap too, so the key never has two
    /// counters. Enrolling again finishes a move that was cut short, and otherwise changes nothing.
    ///
    /// # Errors
    ///
    /// [`Error::File`] if the directory is in use, has no state, or belongs to another fleet.
    /// [`Error::NotEnrolled`] if it was enrolled and its rows are gone. Those of [`connect`](Self::connect).
    #[cfg(feature = "rustcrypto")]
    pub async fn enroll(&self, directory: impl AsRef<Path>) -> Result<(), Error> {
        self.enroll_with(directory, oscore::rustcrypto::derive)
            .await
    }

    /// Like `enroll`, with keys from `derive`. Every backend gives the same rows.
    ///
    /// # Errors
    ///
    /// As for that method, and [`Error::Oscore`] from `derive`.
    pub async fn enroll_with<K, T>(
        &self,
        directory: impl AsRef<Path>,
        derive: impl Fn(&Parameters<'_>) -> Result<Keys<K, T>, oscore::Error>,
    ) -> Result<(), Error> {
        let path = directory.as_ref().to_owned();
        let opened = path.clone();
        let directory = blocking(move || Ok(ContextDir::open(opened)?)).await?;
        let member = Member::new(
            self.database.clone(),
            path,
            &derive(&directory.settings().parameters())?,
        );
        let name = self.create().await?;
        let destination = name.clone();
        match blocking(move || Ok(directory.move_to(&destination)?)).await {
            Ok(moving) => {
                member.insert(moving.state()).await?;
                blocking(move || Ok(moving.finish()?)).await
            }
            Err(Error::File(FileError::Moved { destination, .. })) if destination == name => {
                member.check_enrolled().await
            }
            Err(error) => Err(error),
        }
    }

    /// Opens an enrolled context for a server. The directory is only read, and is not locked.
    ///
    /// Its window is 256 numbers wide, and it does not follow Appendix B.2, whose keys only one
    /// process would know. A [`Client`](crate::Client) cannot send with it.
    ///
    /// # Errors
    ///
    /// [`Error::NotEnrolled`] if the database has no rows for it, or the directory has a counter of its
    /// own. [`Error::File`], and those of [`connect`](Self::connect).
    #[cfg(feature = "rustcrypto")]
    pub async fn open(&self, directory: impl AsRef<Path>) -> Result<Context, Error> {
        self.open_with(directory, oscore::rustcrypto::derive).await
    }

    /// Like `open`, with keys from `derive`, as for [`Context::open_with`].
    ///
    /// # Errors
    ///
    /// As for that method, and [`Error::Oscore`] from `derive`.
    pub async fn open_with<K, T>(
        &self,
        directory: impl AsRef<Path>,
        derive: impl Fn(&Parameters<'_>) -> Result<Keys<K, T>, oscore::Error>,
    ) -> Result<Context, Error>
    where
        K: Aead + Send + 'static,
        T: Seam + Send + 'static,
    {
        let (path, name) = (directory.as_ref().to_owned(), self.name().await?);
        let read = path.clone();
        let settings = blocking(move || {
            let settings = Settings::from_dir(&read)?;
            match (ContextDir::peek_state(&read), name) {
                (Ok(_), _) | (_, None) => Err(Error::NotEnrolled { directory: read }),
                (Err(FileError::Moved { destination, .. }), Some(name)) if destination == name => {
                    Ok(settings)
                }
                (Err(error), _) => Err(error.into()),
            }
        });
        let keys = derive(&settings.await?.parameters())?;
        let member = Member::new(self.database.clone(), path, &keys);
        member.check_enrolled().await?;
        Ok(Context::shared(keys, Box::new(member)))
    }

    /// What an enrolled directory calls this fleet, unless the database has no schema yet.
    async fn name(&self) -> Result<Option<String>, Error> {
        if self.database.row(HAS_SCHEMA, &[]).await?.is_none() {
            return Ok(None);
        }
        let row = self
            .database
            .row(IDENTITY, &[])
            .await?
            .ok_or_else(no_identity)?;
        match column::<i32>(&row, 0)? {
            VERSION => Ok(Some(format!(
                "the PostgreSQL fleet {}",
                column::<String>(&row, 1)?
            ))),
            other => Err(Error::unfit_database(format!(
                "its schema has version {other}, and this release knows version {VERSION}"
            ))),
        }
    }

    /// Makes the schema if there is none, and returns the fleet's name.
    async fn create(&self) -> Result<String, Error> {
        if let Some(name) = self.name().await? {
            return Ok(name);
        }
        // It fails if another process has just made it, which is as good.
        let created = self.database.batch(include_str!("schema.sql")).await;
        self.name()
            .await?
            .ok_or_else(|| created.err().unwrap_or_else(no_identity))
    }
}

impl fmt::Debug for Fleet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Fleet").finish_non_exhaustive()
    }
}

fn no_identity() -> Error {
    Error::unfit_database("its table oscore_fleet is empty")
}
