//! The output folder, with its record of the runs that have ended.
//!
//! A run's outputs and its record grow in `working/KEY`, laid out as in the output folder. One
//! rename to `ready/KEY` ends the run, and its files then move into place. After a kill, the moves
//! are finished and nothing is redone, so each file appears once, even if somebody takes it away.

use std::{
    fs::{self, File, TryLockError},
    io,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail, ensure};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::stamp::Stamp;
use crate::formats::{OutputFormat, write_atomically};

pub const STATE_FOLDER: &str = ".novostream-watch";
const STATE_VERSION: &str = "1";
pub const NOTE_ENDING: &str = "error.txt";

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Record {
    /// For people who read the record. Its file is named after the name's checksum.
    pub run: String,
    /// Of the spectra that the outputs are of.
    pub sequenced: Option<Sequenced>,
    /// Of all the run's files, if the latest try found a fault in them.
    pub failed: Option<Stamp>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Sequenced {
    pub stamp: Stamp,
    pub sha256: Option<String>,
}

pub struct Results {
    folder: PathBuf,
    _lock: File,
}

impl Results {
    pub fn open(folder: &Path) -> Result<Self> {
        let (state, shown) = (folder.join(STATE_FOLDER), folder.display());
        let cannot_write = || format!("cannot write in {shown}");
        fs::create_dir_all(&state).with_context(cannot_write)?;
        let lock = File::create(state.join("lock")).with_context(cannot_write)?;
        // Some shares have no locks, which is no reason to refuse them.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            bail!("another watch is writing to {shown}");
        }
        let version_file = state.join("version");
        match if_found(fs::read_to_string(&version_file)).with_context(cannot_write)? {
            None => write_atomically(&version_file, format!("{STATE_VERSION}\n").as_bytes())?,
            Some(version) => ensure!(
                version.trim() == STATE_VERSION,
                "{} has version {:.20}, and this release reads version {STATE_VERSION}. Use a \
                 later release",
                state.display(),
                version.trim()
            ),
        }
        for part in ["working", "ready", "runs"] {
            fs::create_dir_all(state.join(part)).with_context(cannot_write)?;
        }
        Ok(Self { folder: folder.into(), _lock: lock })
    }

    /// Moves into place the files of each run that has ended.
    pub fn publish(&self) -> Result<()> {
        let ready = self.folder.join(STATE_FOLDER).join("ready");
        let entries = fs::read_dir(ready)
            .with_context(|| format!("cannot write in {}", self.folder.display()))?;
        // One file that cannot be replaced must not hold back the other runs.
        let moved: Vec<_> = entries.map(|entry| self.move_into_place(&entry?.path())).collect();
        moved.into_iter().collect()
    }

    fn move_into_place(&self, ready: &Path) -> Result<()> {
        let mut files = files_under(ready)?;
        // Whoever waits for the summary may rely on the other outputs.
        let summary_ending = OutputFormat::Summary.ending().as_bytes();
        files.sort_by_key(|file| {
            let is_record = file.starts_with(ready.join(STATE_FOLDER));
            (is_record, file.as_os_str().as_encoded_bytes().ends_with(summary_ending))
        });
        for file in files {
            let target = self.folder.join(file.strip_prefix(ready)?);
            let moved = create_parent(&target).and_then(|()| fs::rename(&file, &target));
            moved.with_context(|| format!("cannot write {}", target.display()))?;
        }
        Ok(fs::remove_dir_all(ready)?)
    }

    pub fn record(&self, run: &Path) -> Result<Record> {
        let unpublished = self.part("ready", run).join(record_path(run));
        for path in [unpublished, self.folder.join(record_path(run))] {
            let cannot_read = || format!("cannot read the record {}", path.display());
            if let Some(bytes) = if_found(fs::read(&path)).with_context(cannot_read)? {
                return serde_json::from_slice(&bytes).with_context(cannot_read);
            }
        }
        Ok(Record::default())
    }

    pub fn is_unpublished(&self, run: &Path) -> bool {
        self.part("ready", run).exists()
    }

    /// Whether a try began and did not end, as when the run has killed the process.
    pub fn was_begun(&self, run: &Path) -> bool {
        self.part("working", run).exists()
    }

    /// Drops what an earlier try has left.
    pub fn begin(&self, run: &Path) -> io::Result<()> {
        self.abandon(run)?;
        create_parent(&self.working_path(run, NOTE_ENDING))
    }

    pub fn abandon(&self, run: &Path) -> io::Result<()> {
        if_found(fs::remove_dir_all(self.part("working", run))).map(drop)
    }

    /// From here on the run has ended, whatever happens to the process.
    pub fn end(&self, run: &Path, record: &Record) -> io::Result<()> {
        let working = self.part("working", run);
        let path = working.join(record_path(run));
        create_parent(&path)?;
        write_atomically(&path, &serde_json::to_vec(record)?)?;
        if_found(fs::remove_file(self.path(run, NOTE_ENDING)))?;
        fs::rename(working, self.part("ready", run))
    }

    /// Where an output ends up. It keeps the run's whole name, so no two runs share one.
    pub fn path(&self, run: &Path, ending: &str) -> PathBuf {
        self.folder.join(run).with_added_extension(ending)
    }

    pub fn working_path(&self, run: &Path, ending: &str) -> PathBuf {
        self.part("working", run).join(run).with_added_extension(ending)
    }

    fn part(&self, part: &str, run: &Path) -> PathBuf {
        self.folder.join(STATE_FOLDER).join(part).join(key(run))
    }
}

/// The same on every system, whatever separates its folders.
fn key(run: &Path) -> String {
    let parts: Vec<_> = run.iter().map(|part| part.as_encoded_bytes()).collect();
    format!("{:x}", Sha256::digest(parts.join(&b'/')))
}

fn record_path(run: &Path) -> PathBuf {
    [STATE_FOLDER, "runs", &format!("{}.json", key(run))].iter().collect()
}

fn create_parent(path: &Path) -> io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)
}

fn files_under(path: &Path) -> io::Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.into()]);
    }
    let inside = fs::read_dir(path)?.map(|entry| files_under(&entry?.path()));
    Ok(inside.collect::<io::Result<Vec<_>>>()?.concat())
}

fn if_found<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    match result {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        other => other.map(Some),
    }
}
