//! From the paths that a user names to the files to read.

use std::{
    fs,
    path::{Path, PathBuf},
};

use rustc_hash::FxHashMap;

use super::{
    detect::{Binary, extension_of, refuse_vendor_folder},
    opening::{input_size, is_bruker_run, open},
};
use crate::formats::{ReadError, Source};

const TEXT_EXTENSIONS: [&str; 5] = ["mgf", "mzml", "mzxml", "ms2", "msp"];
/// Only Thermo's `.raw` is read. The error for the others says how to convert them.
const BINARY_EXTENSIONS: [&str; 6] = ["raw", "wiff", "wiff2", "lcd", "mz5", "mzmlb"];
/// Any other archive in a folder is not unpacked only to see what it holds.
const PACKED_RUN_ENDINGS: [&str; 3] = [".d.zip", ".d.tar", ".d.tgz"];

#[derive(Debug, Default)]
pub struct Inputs {
    /// In the order given, and by name within a folder. A Bruker `.d` folder counts as a file.
    pub files: Vec<PathBuf>,
    /// What a folder holds beside spectra, each with the reason.
    pub passed_over: Vec<ReadError>,
}

impl Inputs {
    /// Fails at once on a path that is missing, so that a long run does not end on a typing error.
    pub fn find(paths: &[PathBuf]) -> Result<Self, ReadError> {
        let mut inputs = Self::default();
        for path in paths {
            if is_bruker_run(path) {
                inputs.add_bruker_run(path)?;
            } else if path != Path::new("-")
                && fs::metadata(path).map_err(|error| ReadError::of_path(path, error))?.is_dir()
            {
                let (files_before, passed_before) = (inputs.files.len(), inputs.passed_over.len());
                inputs.add_folder(path)?;
                if inputs.files.len() == files_before {
                    let mut cause =
                        "the folder holds no MGF, mzML, mzXML, MS2 or MSP file, and no Thermo or Bruker run".to_owned();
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

    /// Whether a file's name promises a run, though perhaps one that must first be converted.
    pub fn is_named_as_run(file: &Path) -> bool {
        let extension = extension_of(file);
        let mut known = TEXT_EXTENSIONS.iter().chain(&BINARY_EXTENSIONS);
        known.any(|known| *known == extension) || is_packed_run(file)
    }

    pub fn is_named_as_run_folder(folder: &Path) -> bool {
        refuse_vendor_folder(folder).is_err()
    }

    /// The size of all files, unless one is a pipe.
    pub fn total_bytes(&self) -> Option<u64> {
        self.files.iter().map(|path| input_size(path)).sum()
    }

    /// Bruker's software exports its peak lists into the run's own folder. They stand in for a run
    /// that is not read, as when only some of its files were copied.
    fn add_bruker_run(&mut self, run: &Path) -> Result<(), ReadError> {
        let mut inside = Self::default();
        inside.add_folder(run)?;
        let refusal = if inside.files.is_empty() { None } else { open(run).err() };
        match refusal {
            Some(refusal) => {
                self.passed_over.push(refusal);
                self.files.extend(inside.files);
            }
            None => self.files.push(run.into()),
        }
        Ok(())
    }

    fn add_folder(&mut self, folder: &Path) -> Result<(), ReadError> {
        let entries = fs::read_dir(folder)
            .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
        let mut paths: Vec<PathBuf> = entries.map_err(|error| ReadError::of_path(folder, error))?;
        paths.retain(|path| {
            !path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
        });
        paths.sort();
        // Reading a run twice would count each of its spectra twice.
        let mut runs: FxHashMap<String, PathBuf> = (paths.iter().rev())
            .filter(|path| TEXT_EXTENSIONS.contains(&extension_of(path).as_str()))
            .map(|path| (run_name(path), path.clone()))
            .collect();
        for path in paths {
            let reason = |cause: &str| ReadError::of_path(&path, cause);
            let binary = binary_kind(&path);
            if is_bruker_run(&path) || binary == Some(Binary::Thermo) || is_packed_run(&path) {
                let twin = runs.entry(run_name(&path)).or_insert_with(|| path.clone());
                if *twin != path {
                    let cause = format!("{} is taken for the same run", twin.display());
                    self.passed_over.push(reason(&cause));
                } else if path.is_dir() {
                    self.add_bruker_run(&path)?;
                } else {
                    self.files.push(path);
                }
            } else if path.is_dir() && path.is_symlink() {
                self.passed_over.push(reason("a link to a folder is not followed"));
            } else if let Err(vendor) = refuse_vendor_folder(&path) {
                let mut inside = Self::default();
                inside.add_folder(&path)?;
                self.passed_over.extend(inside.files.is_empty().then_some(vendor));
                self.files.extend(inside.files);
            } else if path.is_dir() {
                self.add_folder(&path)?;
            } else if TEXT_EXTENSIONS.contains(&extension_of(&path).as_str()) {
                // Even if it is broken: that must be an error, not a note.
                self.files.push(path);
            } else if !path.is_file() {
                self.passed_over.push(reason("not a regular file"));
            } else if binary.is_some() {
                let cause = "an archive in a folder is read only if it is named like run.d.zip";
                self.passed_over.push(reason(cause));
            } else {
                match open(&path) {
                    Ok(_) => self.files.push(path),
                    Err(reason) => self.passed_over.push(reason),
                }
            }
        }
        Ok(())
    }
}

fn binary_kind(path: &Path) -> Option<Binary> {
    // Opening a named pipe would wait for its writer.
    let mut source = path.is_file().then(|| Source::open(path))?.ok()?;
    Binary::of_source(&mut source).ok()?
}

fn is_packed_run(path: &Path) -> bool {
    let name = plain_name(path);
    path.is_file() && PACKED_RUN_ENDINGS.iter().any(|ending| name.ends_with(ending))
}

/// The `run` of `Run.raw`, `run.mzML.gz` and `run.d.zip`.
fn run_name(path: &Path) -> String {
    let name = plain_name(path);
    let packed = PACKED_RUN_ENDINGS.iter().find_map(|ending| name.strip_suffix(ending));
    packed.or_else(|| Some(name.rsplit_once('.')?.0)).unwrap_or(&name).into()
}

/// In lower case, without `.gz`.
fn plain_name(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    name.trim_end_matches(".gz").into()
}
