//! Each job's uploads and stored run, by the job's id and a name of the server's own making.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::folder::Folder;

pub enum Files {
    Folder(Folder),
    #[cfg(feature = "cluster")]
    Bucket(super::bucket::Bucket),
}

impl Files {
    /// Returns once a file of the scratch folder is safe. It may have been moved.
    pub async fn put(&self, id: &str, name: &str, file: &Path) -> Result<()> {
        match self {
            Self::Folder(folder) => folder.put(id, name, file).await,
            #[cfg(feature = "cluster")]
            Self::Bucket(bucket) => Box::pin(bucket.put(id, name, file)).await,
        }
    }

    /// The file's path on this machine, which may be that of a copy in `scratch`. `None` if there is
    /// no such file.
    #[cfg_attr(not(feature = "cluster"), allow(unused_variables, reason = "a folder copies none"))]
    pub async fn fetch(&self, id: &str, name: &str, scratch: &Path) -> Result<Option<PathBuf>> {
        match self {
            Self::Folder(folder) => folder.find(id, name).await,
            #[cfg(feature = "cluster")]
            Self::Bucket(bucket) => Box::pin(bucket.fetch(id, name, scratch)).await,
        }
    }

    /// Removes all of a job's files but the one named `kept`.
    pub async fn clear(&self, id: &str, kept: Option<&str>) -> Result<()> {
        match self {
            Self::Folder(folder) => folder.clear(id, kept).await,
            #[cfg(feature = "cluster")]
            Self::Bucket(bucket) => Box::pin(bucket.clear(id, kept)).await,
        }
    }
}
