//! From the paths that a user names to the files to read.

use std::{
    fs,
    path::{Path, PathBuf},
};

use super::detect::{extension_of, refuse_vendor_folder};
use crate::formats::ReadError;

#[derive(Debug, Default)]
pub struct Inputs {
    /// In the order given, and by name within a folder.
    pub files: Vec<PathBuf>,
    /// What a folder holds beside spectra, each with the reason.
    pub passed_over: Vec<ReadError>,
}

impl Inputs {
    /// Fails at once on a path that is missing, so that a long run does not end on a typing error.
    pub fn find(paths: &[PathBuf]) -> Result<Self, ReadError> {
        let mut inputs = Self::default();
        for path in paths {
            if path != Path::new("-")
                && fs::metadata(path).map_err(|error| ReadError::of_path(path, error))?.is_dir()
            {
                let (files_before, passed_before) = (inputs.files.len(), inputs.passed_over.len());
                inputs.add_folder(path)?;
                if inputs.files.len() == files_before {
                    let mut cause =
                        "the folder holds no MGF, mzML, mzXML, MS2 or MSP file".to_owned();
                    if let Some(reason) = inputs.passed_over.get(passed_before) {
                        cause = format!("{cause}\n  {reason}");
                    }
                    let error = ReadError::of_path(path, cause);
                    return Err(refuse_vendor_folder(path).err().unwrap_or(error));
                }
            } else {
                inputs.files.push(path.clone());
            }
        }
        Ok(inputs)
    }

    /// The size of all files, unless one is a pipe.
    pub fn total_bytes(&self) -> Option<u64> {
        self.files
            .iter()
            .map(|path| {
                fs::metadata(path).ok().filter(fs::Metadata::is_file).map(|file| file.len())
            })
            .sum()
    }

    fn add_folder(&mut self, folder: &Path) -> Result<(), ReadError> {
        let entries = fs::read_dir(folder)
            .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
        let mut paths: Vec<PathBuf> = entries.map_err(|error| ReadError::of_path(folder, error))?;
        paths.retain(|path| {
            !path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
        });
        paths.sort();
        for path in paths {
            let reason = |cause: &str| ReadError::of_path(&path, cause);
            if path.is_dir() && path.is_symlink() {
                self.passed_over.push(reason("a link to a folder is not followed"));
            } else if let Err(vendor) = refuse_vendor_folder(&path) {
                // Bruker's software exports its peak lists into the run's own folder.
                let mut inside = Self::default();
                inside.add_folder(&path)?;
                self.passed_over.extend(inside.files.is_empty().then_some(vendor));
                self.files.extend(inside.files);
            } else if path.is_dir() {
                self.add_folder(&path)?;
            } else if ["mgf", "mzml", "mzxml", "ms2", "msp"].contains(&extension_of(&path).as_str())
            {
                // Even if it is broken: that must be an error, not a note.
                self.files.push(path);
            } else if !path.is_file() {
                self.passed_over.push(reason("not a regular file"));
            } else {
                match super::open(&path) {
                    Ok(_) => self.files.push(path),
                    Err(reason) => self.passed_over.push(reason),
                }
            }
        }
        Ok(())
    }
}
