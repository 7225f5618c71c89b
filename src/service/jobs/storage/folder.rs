//! The jobs' files on this machine, in a folder for each job.

use std::{
    fs::{self, File},
    io,
    path::{Path, PathBuf},
    sync::Arc,
};

use anyhow::Result;
use tokio::task::spawn_blocking;

use super::scratch::Scratch;

pub enum Folder {
    Lasting(PathBuf),
    Temporary(Arc<Scratch>),
}

impl Folder {
    fn of_job(&self, id: &str) -> io::Result<PathBuf> {
        match self {
            Self::Lasting(path) => Ok(path.join(id)),
            Self::Temporary(scratch) => Ok(scratch.path()?.join(id)),
        }
    }

    pub async fn put(&self, id: &str, name: &str, file: &Path) -> Result<()> {
        let (folder, file) = (self.of_job(id)?, file.to_owned());
        let (target, is_lasting) = (folder.join(name), matches!(self, Self::Lasting(_)));
        let put = move || {
            fs::create_dir_all(&folder)?;
            // An earlier call may have got this far.
            if !target.exists() {
                fs::rename(file, &target)?;
            }
            if is_lasting {
                File::options().write(true).open(&target)?.sync_all()?;
                // A name is safe once its folder is. Only Unix can ask for that.
                for folder in folder.ancestors().take(3).filter(|_| cfg!(unix)) {
                    File::open(folder)?.sync_all()?;
                }
            }
            Ok(())
        };
        spawn_blocking(put).await?
    }

    pub async fn find(&self, id: &str, name: &str) -> Result<Option<PathBuf>> {
        let path = self.of_job(id)?.join(name);
        Ok(tokio::fs::try_exists(&path).await?.then_some(path))
    }

    pub async fn clear(&self, id: &str, kept: Option<&str>) -> Result<()> {
        let (folder, kept) = (self.of_job(id)?, kept.map(String::from));
        let clear = move || {
            let Some(kept) = kept else { return fs::remove_dir_all(folder) };
            fs::read_dir(folder)?.try_for_each(|entry| match entry? {
                entry if entry.file_name() == *kept => Ok(()),
                entry => fs::remove_file(entry.path()),
            })
        };
        match spawn_blocking(clear).await? {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            cleared => Ok(cleared?),
        }
    }
}
