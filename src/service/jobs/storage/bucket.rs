//! The jobs' files in an S3 bucket, under a prefix for each job.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
    time::Duration,
};

use anyhow::Result;
use futures_util::TryStreamExt;
use object_store::{
    ObjectStore, ObjectStoreExt, RetryConfig, aws::AmazonS3Builder, buffered::BufWriter,
    path::Path as Key,
};
use tokio::{
    fs::File,
    io::{AsyncWriteExt, BufReader, copy_buf},
};
use tokio_rustls::rustls::crypto;

use crate::settings::UsageError;

/// S3 takes 10,000 parts, so a file may have 160 GiB. Two parts of each upload are in memory.
const PART_BYTES: usize = 16 << 20;
const READ_BYTES: usize = 1 << 20;
/// A caller should hear soon that the store is away. A running job tries again by itself.
const RETRY_TIME: Duration = Duration::from_secs(3);

pub struct Bucket {
    store: Arc<dyn ObjectStore>,
    prefix: Key,
}

impl Bucket {
    /// The endpoint, the region and the keys come from the `AWS_*` variables.
    pub fn new(url: &str) -> Result<Self, UsageError> {
        let wrong = |cause: &dyn std::fmt::Display| UsageError(format!("jobs_bucket: {cause}"));
        let place = url.strip_prefix("s3://").map(|it| it.split_once('/').unwrap_or((it, "")));
        let (name, prefix) = place
            .filter(|(name, _)| !name.is_empty())
            .ok_or_else(|| wrong(&"write it as s3://BUCKET or s3://BUCKET/PREFIX"))?;
        #[allow(deprecated, reason = "as for the server's own TLS")]
        let _ = crypto::ring::default_provider().install_default();
        let store = AmazonS3Builder::from_env()
            .with_bucket_name(name)
            .with_retry(RetryConfig { retry_timeout: RETRY_TIME, ..RetryConfig::default() })
            .build();
        Ok(Self {
            store: Arc::new(store.map_err(|error| wrong(&error))?),
            prefix: Key::parse(prefix).map_err(|error| wrong(&error))?,
        })
    }

    fn key(&self, id: &str, name: &str) -> Key {
        self.prefix.clone().join(id).join(name)
    }

    pub async fn put(&self, id: &str, name: &str, file: &Path) -> Result<()> {
        let mut file = BufReader::with_capacity(READ_BYTES, File::open(file).await?);
        let mut object =
            BufWriter::with_capacity(Arc::clone(&self.store), self.key(id, name), PART_BYTES)
                .with_max_concurrency(2);
        copy_buf(&mut file, &mut object).await?;
        Ok(object.shutdown().await?)
    }

    /// It goes part by part, as the client's time limit holds for each request.
    pub async fn fetch(&self, id: &str, name: &str, scratch: &Path) -> Result<Option<PathBuf>> {
        let (key, path) = (self.key(id, name), scratch.join(name));
        let size = match self.store.head(&key).await {
            // A store that is starting may say the same of the whole bucket, which a listing shows.
            Err(object_store::Error::NotFound { .. }) if !self.keys(id).await?.contains(&key) => {
                return Ok(None);
            }
            found => found?.size,
        };
        let mut file = File::create(&path).await?;
        for start in (0..size).step_by(PART_BYTES) {
            let part = start..size.min(start + PART_BYTES as u64);
            file.write_all(&self.store.get_range(&key, part).await?).await?;
        }
        file.flush().await?;
        Ok(Some(path))
    }

    pub async fn clear(&self, id: &str, kept: Option<&str>) -> Result<()> {
        for key in self.keys(id).await?.iter().filter(|key| key.filename() != kept) {
            match self.store.delete(key).await {
                Err(object_store::Error::NotFound { .. }) => {}
                deleted => deleted?,
            }
        }
        Ok(())
    }

    async fn keys(&self, id: &str) -> Result<Vec<Key>> {
        let listing = self.store.list(Some(&self.prefix.clone().join(id)));
        Ok(listing.map_ok(|object| object.location).try_collect().await?)
    }
}
