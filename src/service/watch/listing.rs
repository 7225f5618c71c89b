//! The runs in a folder, told by their names. No file is opened, as any may be half written.

use std::{
    fs, io,
    path::{Path, PathBuf},
};

use super::results::STATE_FOLDER;
use crate::formats::{Inputs, input_files};

/// Its paths are relative to the watched folder.
#[derive(Default)]
pub struct Listing {
    pub runs: Vec<PathBuf>,
    pub other_files: Vec<PathBuf>,
    /// About the folders that were not entered.
    pub warnings: Vec<String>,
}

impl Listing {
    pub fn of(root: &Path) -> Self {
        let mut listing = Self::default();
        listing.add_folder(root, Path::new(""));
        listing
    }

    fn add_folder(&mut self, folder: &Path, name: &Path) {
        let entries = fs::read_dir(folder).and_then(Iterator::collect::<io::Result<Vec<_>>>);
        let mut entries = entries.unwrap_or_else(|error| {
            self.warnings.push(format!("cannot list {}: {error}", folder.display()));
            Vec::new()
        });
        // Copying programs hide their unfinished files, and macOS its `._` twins.
        entries.retain(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
        entries.sort_by_cached_key(fs::DirEntry::file_name);
        for entry in entries {
            let (path, name) = (entry.path(), name.join(entry.file_name()));
            if path.is_dir() {
                self.add_subfolder(&path, name);
            } else if Inputs::is_named_as_run(&path) && path.is_file() {
                self.runs.push(name);
            } else {
                self.other_files.push(name);
            }
        }
    }

    fn add_subfolder(&mut self, folder: &Path, name: PathBuf) {
        let (is_bruker_run, runs_before) = (input_files(folder) != [folder], self.runs.len());
        if is_bruker_run {
            self.runs.push(name);
        } else if folder.is_symlink() {
            self.warnings.push(format!("{} is a link, which is not followed", folder.display()));
        } else if !folder.join(STATE_FOLDER).exists() {
            let others_before = self.other_files.len();
            self.add_folder(folder, &name);
            // It is another vendor's run, or a Bruker run that lacks its tables so far.
            if self.runs.len() == runs_before && Inputs::is_named_as_run_folder(folder) {
                self.other_files.truncate(others_before);
                self.runs.push(name);
            }
        }
    }
}
