//! What tells that a run has changed, without reading it.

use std::{
    fs::{self, File, Metadata},
    path::{Path, PathBuf},
    time::UNIX_EPOCH,
};

use serde::{Deserialize, Serialize};

use crate::formats::input_files;

/// The sizes and times of some files, as sums. Times are only ever compared for equality, since a
/// share's clock is not ours, and a copy may keep the time of its original.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Stamp {
    files: u64,
    pub bytes: u64,
    modified: u64,
    status_changed: u64,
}

impl Stamp {
    /// Of the files that hold the spectra. Other programs may add their results to a `.d` folder.
    pub fn of_spectra(run: &Path) -> Self {
        let files = input_files(run).into_iter().filter_map(|file| file.metadata().ok());
        Self { status_changed: 0, ..files.fold(Self::default(), Self::with) }
    }

    /// Of every file of the run. Each is opened, as a share may otherwise give an old size from its
    /// cache. One that its writer has locked is not counted until it is free.
    pub fn of_all(run: &Path) -> Self {
        let (mut stamp, mut paths) = (Self::default(), vec![PathBuf::from(run)]);
        while let Some(path) = paths.pop() {
            if path.is_file() {
                let opened = File::open(&path).and_then(|file| file.metadata());
                stamp = opened.into_iter().fold(stamp, Self::with);
            } else if path == run || !path.is_symlink() {
                let entries = fs::read_dir(&path).into_iter().flatten().flatten();
                paths.extend(entries.map(|entry| entry.path()));
            }
        }
        stamp
    }

    fn with(self, file: Metadata) -> Self {
        let modified = file.modified().ok().and_then(|time| time.duration_since(UNIX_EPOCH).ok());
        Self {
            files: self.files + 1,
            bytes: self.bytes.wrapping_add(file.len()),
            modified: self.modified.wrapping_add(modified.unwrap_or_default().as_nanos() as u64),
            status_changed: self.status_changed.wrapping_add(status_changed(&file)),
        }
    }
}

/// It moves even when a copy fills a file that has its final size and time already.
#[cfg(unix)]
fn status_changed(file: &Metadata) -> u64 {
    use std::os::unix::fs::MetadataExt;
    file.ctime().wrapping_mul(1_000_000_000).wrapping_add(file.ctime_nsec()) as u64
}

#[cfg(not(unix))]
fn status_changed(_: &Metadata) -> u64 {
    0
}
