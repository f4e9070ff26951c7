//! The connections to PostgreSQL.

use std::error::Error as _;

use deadpool_postgres::{Manager, Object, Pool};
use tokio_postgres::tls::{MakeTlsConnect, TlsConnect};
use tokio_postgres::types::{FromSqlOwned, ToSql};
use tokio_postgres::{Config, Row, Socket};

use crate::Error;
use crate::limits::{DATABASE_TIMEOUT, MAX_DATABASE_CONNECTIONS};

/// Whatever the defaults are, a commit is on disk before it is reported, and an UPDATE that had to
/// wait for a row looks at the row again.
const SESSION: &str = "
    SET default_transaction_isolation = 'read committed';
    SELECT set_config('synchronous_commit', 'on', false)
    WHERE current_setting('synchronous_commit') <> 'remote_apply'";

const IS_DURABLE: &str = "SELECT current_setting('fsync')::boolean";

#[derive(Clone)]
pub(super) struct Database(Pool);

impl Database {
    /// Connects when it is first used, and again whenever a connection has failed.
    pub(super) fn new<T>(url: &str, tls: T) -> Result<Self, Error>
    where
        T: MakeTlsConnect<Socket, Stream: Send + Sync> + Clone + Send + Sync + 'static,
        T::TlsConnect: TlsConnect<Socket, Future: Send> + Send + Sync,
    {
        // The cause could quote a part of the URL, and so of its password.
        let malformed = "its URL is malformed: write postgresql://USER:PASSWORD@HOST:PORT/DATABASE";
        let config: Config = url.parse().map_err(|_| Error::unfit_database(malformed))?;
        let pool = Pool::builder(Manager::new(config, tls)).max_size(MAX_DATABASE_CONNECTIONS);
        pool.build()
            .map(Self)
            .map_err(|error| Error::database(error.to_string()))
    }

    /// Runs one statement as a transaction of its own, and returns its first row once it is committed.
    pub(super) async fn row(
        &self,
        sql: &str,
        values: &[&(dyn ToSql + Sync)],
    ) -> Result<Option<Row>, Error> {
        in_time(async {
            let session = self.session().await?;
            let statement = session
                .client()?
                .prepare_cached(sql)
                .await
                .map_err(failed)?;
            let rows = session
                .client()?
                .query(&statement, values)
                .await
                .map_err(failed)?;
            session.release();
            Ok(rows.into_iter().next())
        })
        .await
    }

    /// Runs several statements as one transaction.
    pub(super) async fn batch(&self, sql: &str) -> Result<(), Error> {
        in_time(async {
            let session = self.session().await?;
            session.client()?.batch_execute(sql).await.map_err(failed)?;
            session.release();
            Ok(())
        })
        .await
    }

    async fn session(&self) -> Result<Session, Error> {
        let object = self.0.get().await.map_err(|error| match error {
            deadpool_postgres::PoolError::Backend(error) => failed(error),
            other => Error::database(other.to_string()),
        })?;
        let is_new = Object::metrics(&object).recycled.is_none();
        let session = Session(Some(object));
        if is_new {
            let client = session.client()?;
            client.batch_execute(SESSION).await.map_err(failed)?;
            let row = client.query_one(IS_DURABLE, &[]).await.map_err(failed)?;
            if !column::<bool>(&row, 0)? {
                return Err(Error::unfit_database(
                    "it runs with fsync off, so a crash would repeat nonces",
                ));
            }
        }
        Ok(session)
    }
}

/// A connection in use. One that has failed or timed out is closed, and does not go back to the pool.
struct Session(Option<Object>);

impl Session {
    fn client(&self) -> Result<&Object, Error> {
        self.0.as_ref().ok_or(Error::Disconnected)
    }

    fn release(mut self) {
        self.0 = None;
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        drop(self.0.take().map(Object::take));
    }
}

pub(super) fn column<T: FromSqlOwned>(row: &Row, index: usize) -> Result<T, Error> {
    row.try_get(index).map_err(failed)
}

async fn in_time<T>(work: impl Future<Output = Result<T, Error>>) -> Result<T, Error> {
    let late = |_| {
        Error::database(format!(
            "no answer within the limit of {DATABASE_TIMEOUT:?}"
        ))
    };
    tokio::time::timeout(DATABASE_TIMEOUT, work)
        .await
        .map_err(late)?
}

fn failed(error: tokio_postgres::Error) -> Error {
    Error::database(match (error.as_db_error(), error.source()) {
        (Some(said), _) => said.message().into(),
        (None, Some(cause)) => format!("{error}: {cause}"),
        (None, None) => error.to_string(),
    })
}
