//! The folders whose runs a job may name by their paths. Nothing outside them is opened.

use std::{
    fs::{self, File},
    io,
    path::{Component, Path, PathBuf},
};

use anyhow::Context;

use crate::{formats::Inputs, run::Supplied, service::CallError};

/// A job holds its files open, and a process may usually hold 1,024.
pub const MAX_FILES: usize = 200;
/// It bounds the walk through a folder that a caller names.
const MAX_ENTRIES: usize = 100_000;

#[derive(Clone)]
pub struct InputFolders {
    /// As the operator spelled them, and without links.
    listed: Vec<PathBuf>,
    real: Vec<PathBuf>,
}

impl InputFolders {
    pub fn new(folders: &[PathBuf]) -> anyhow::Result<Self> {
        let (mut listed, mut real) = (Vec::new(), Vec::new());
        for folder in folders {
            let found = fs::read_dir(folder).and_then(|_| folder.canonicalize());
            real.push(found.with_context(|| format!("job_input_folders: {}", folder.display()))?);
            listed.push(std::path::absolute(folder)?);
        }
        Ok(Self { listed, real })
    }

    /// The runs at these paths, and a warning for whatever else their folders hold.
    pub fn find(&self, paths: &[String]) -> Result<(Vec<String>, Vec<String>), CallError> {
        let paths = paths.iter().map(|path| self.check(path)).collect::<Result<Vec<_>, _>>()?;
        let inputs = Inputs::find(&paths).map_err(|error| CallError::Invalid(error.to_string()))?;
        if inputs.files.len() > MAX_FILES {
            return Err(too_many_files());
        }
        Ok((
            inputs.files.iter().map(|path| path.to_string_lossy().into()).collect(),
            inputs.passed_over.iter().map(|reason| format!("passed over {reason}")).collect(),
        ))
    }

    /// Checks the paths again, as a job may have waited for long. Files are opened at once, so that
    /// none can become a link later. A job with a vendor's folder has to go by its paths.
    pub fn open(&self, paths: &[String]) -> Result<Vec<Supplied>, CallError> {
        let paths = paths.iter().map(|path| self.check(path)).collect::<Result<Vec<_>, _>>()?;
        if paths.iter().any(|path| path.is_dir()) {
            return Ok(Vec::new());
        }
        let open = |path: &PathBuf| File::open(path).map_err(|error| unreadable(path, &error));
        paths.iter().map(|path| open(path).map(Supplied::File)).collect()
    }

    /// A relative path is looked for under each folder in turn.
    fn check(&self, given: &str) -> Result<PathBuf, CallError> {
        if self.real.is_empty() {
            let advice = "this server takes no paths; upload the file, or have the operator list \
                          its folder in job_input_folders";
            return Err(CallError::Forbidden(advice.into()));
        }
        let path = Path::new(given);
        let mut places = self.listed.iter().map(|folder| folder.join(path));
        let is_listed =
            |path: &Path| self.listed.iter().chain(&self.real).any(|it| path.starts_with(it));
        let climbs = path.components().any(|part| part == Component::ParentDir);
        if given.is_empty() || climbs || !places.clone().any(|place| is_listed(&place)) {
            return Err(outside(path));
        }
        let found = places.find(|place| is_listed(place) && place.symlink_metadata().is_ok());
        let path = found.ok_or_else(|| outside(path))?;
        self.check_tree(&path).map(|()| path)
    }

    /// Links are followed only while they stay inside.
    fn check_tree(&self, top: &Path) -> Result<(), CallError> {
        let (mut waiting, mut seen) = (vec![top.to_owned()], 0);
        while let Some(path) = waiting.pop() {
            let real = path.canonicalize().ok();
            let real = real.filter(|real| self.real.iter().any(|folder| real.starts_with(folder)));
            let real = real.ok_or_else(|| outside(&path))?;
            if real.is_dir() && (path == top || !path.is_symlink()) {
                for entry in fs::read_dir(&path).map_err(|error| unreadable(&path, &error))? {
                    waiting.push(entry.map_err(|error| unreadable(&path, &error))?.path());
                    seen += 1;
                    if seen > MAX_ENTRIES {
                        return Err(too_many_files());
                    }
                }
            } else if !real.is_file() && !real.is_dir() {
                return Err(CallError::Invalid(format!("{} is no regular file", path.display())));
            }
        }
        Ok(())
    }
}

/// What is missing gets the same answer, so that nothing is learnt of the rest of the machine.
fn outside(path: &Path) -> CallError {
    CallError::Forbidden(format!(
        "{:.500} is not among the files under this server's job_input_folders",
        path.to_string_lossy()
    ))
}

fn unreadable(path: &Path, error: &io::Error) -> CallError {
    CallError::Invalid(format!("cannot read {}: {}", path.display(), error.kind()))
}

pub fn too_many_files() -> CallError {
    CallError::TooLarge(format!("a job may have up to {MAX_FILES} files; send several jobs"))
}
