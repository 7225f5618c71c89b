//! Where jobs live: their records in SQLite or PostgreSQL, and their files in a folder or a bucket.

#[cfg(feature = "cluster")]
mod bucket;
mod database;
mod files;
mod folder;
mod leases;
#[cfg(feature = "cluster")]
mod postgres;
mod queue;
mod scratch;
mod sql;
mod sqlite;

use std::sync::Arc;

use anyhow::{Context, Result};
use database::Database;
pub use files::Files;
use folder::Folder;
pub use leases::{Candidate, Ending, Lease, Progress};
pub use queue::{Queue, Record};
pub use scratch::Scratch;

use crate::settings::{JobSettings, UsageError};

pub struct Storage {
    pub queue: Queue,
    pub files: Files,
    pub scratch: Arc<Scratch>,
    /// Whether other replicas may use it too.
    pub is_shared: bool,
}

impl Storage {
    /// A cluster's database and bucket are not reached yet, as they may be away for a while.
    pub fn open(settings: &JobSettings) -> Result<Self> {
        let (database, files, scratch) =
            match (&settings.folder, &settings.jobs_database, &settings.jobs_bucket) {
                (None, None, None) => {
                    let scratch = Arc::new(Scratch::temporary());
                    let files = Files::Folder(Folder::Temporary(Arc::clone(&scratch)));
                    (Database::Sqlite(sqlite::Sqlite::open(None)?), files, scratch)
                }
                (Some(folder), None, None) => {
                    let failed = || format!("cannot keep jobs in {}", folder.display());
                    let scratch = Arc::new(Scratch::inside(folder).with_context(failed)?);
                    let database = sqlite::Sqlite::open(Some(&folder.join("jobs.sqlite")));
                    let files =
                        Files::Folder(Folder::Lasting(std::path::absolute(folder)?.join("files")));
                    (Database::Sqlite(database.with_context(failed)?), files, scratch)
                }
                (None, Some(database), Some(bucket)) => {
                    let (database, files) = of_cluster(database, bucket)?;
                    (database, files, Arc::new(Scratch::temporary()))
                }
                _ => anyhow::bail!(UsageError(
                    "give either jobs (--jobs), or both jobs_database and jobs_bucket".into()
                )),
            };
        let is_shared = settings.jobs_database.is_some();
        Ok(Self { queue: Queue::new(database, settings), files, scratch, is_shared })
    }
}

#[cfg(feature = "cluster")]
fn of_cluster(database: &str, bucket: &str) -> Result<(Database, Files), UsageError> {
    let database = Database::Postgres(postgres::Postgres::new(database)?);
    Ok((database, Files::Bucket(bucket::Bucket::new(bucket)?)))
}

#[cfg(not(feature = "cluster"))]
fn of_cluster(_database: &str, _bucket: &str) -> Result<(Database, Files), UsageError> {
    let advice = "jobs_database needs a build with `--features cluster`, such as the images. On \
                  one machine, give --jobs DIR";
    Err(UsageError(advice.into()))
}
