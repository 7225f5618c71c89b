//! The folder for files that are being written. What a killed server left there is removed by the
//! next one to start.

use std::{
    fs::{self, File, TryLockError},
    io::{self, Write},
    path::{Path, PathBuf},
    sync::Mutex,
};

use tempfile::TempDir;

use crate::pipeline::lock;

const PREFIX: &str = "novostream-jobs-";
const LOCK_NAME: &str = "jobs.lock";

pub enum Scratch {
    /// In the folder of `--jobs`, whose lock it holds.
    Inside { path: PathBuf, _lock: File },
    /// In `TMPDIR`. It is made when first needed, as a server without jobs needs no disk.
    Temporary(Mutex<Option<(File, TempDir)>>),
}

impl Scratch {
    pub(super) fn inside(folder: &Path) -> anyhow::Result<Self> {
        create_private(folder)?;
        let held = File::create(folder.join(LOCK_NAME))?;
        match held.try_lock() {
            Err(TryLockError::WouldBlock) => anyhow::bail!(
                "another server is using that folder. Replicas share jobs through jobs_database \
                 and jobs_bucket"
            ),
            locked => locked?,
        }
        let path = folder.join(format!("{PREFIX}scratch"));
        if path.exists() {
            fs::remove_dir_all(&path)?;
        }
        fs::create_dir(&path)?;
        Ok(Self::Inside { path, _lock: held })
    }

    pub(super) fn temporary() -> Self {
        for entry in fs::read_dir(std::env::temp_dir()).into_iter().flatten().flatten() {
            let is_ours = entry.file_name().to_string_lossy().starts_with(PREFIX);
            if is_ours && is_abandoned(&entry.path()) {
                let _ = fs::remove_dir_all(entry.path());
            }
        }
        Self::Temporary(Mutex::default())
    }

    pub(super) fn path(&self) -> io::Result<PathBuf> {
        let mut made = match self {
            Self::Inside { path, .. } => return Ok(path.clone()),
            Self::Temporary(made) => lock(made),
        };
        // A cleaner of TMPDIR may have removed it.
        if let Some((_, folder)) = made.as_ref().filter(|(_, folder)| folder.path().is_dir()) {
            return Ok(folder.path().into());
        }
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
        let folder = builder.prefix(PREFIX).tempdir()?;
        let mut held = File::create(folder.path().join(LOCK_NAME))?;
        held.lock()?;
        writeln!(held, "{}", std::process::id())?;
        Ok(made.insert((held, folder)).1.path().into())
    }

    /// It is removed when dropped.
    pub fn folder(&self) -> io::Result<TempDir> {
        tempfile::tempdir_in(self.path()?)
    }
}

/// A lock file is empty until its server holds it.
fn is_abandoned(folder: &Path) -> bool {
    let path = folder.join(LOCK_NAME);
    let is_written = fs::symlink_metadata(&path).is_ok_and(|file| file.is_file() && file.len() > 0);
    is_written && File::open(path).is_ok_and(|file| file.try_lock().is_ok())
}

/// Other users of the machine must not read the callers' runs.
fn create_private(folder: &Path) -> io::Result<()> {
    let mut builder = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(folder)
}
