//! The files that a user names for a run's outputs, and the check that none replaces an input.

use std::{
    fs,
    path::{Path, PathBuf},
};

use anyhow::Result;
use clap::ValueHint;

use super::outputs::Destination;
use crate::{
    formats::{OutputFormat, input_files, is_same_file},
    settings::{Settings, UsageError},
};

#[derive(Clone, Debug, Default, clap::Args)]
#[command(about = None, long_about = None)]
pub struct OutputPaths {
    /// Write here, in the format of the extension; repeat it for several. A .novo file keeps the
    /// whole run for `export` [default: standard output]
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub output: Vec<PathBuf>,
    /// The format of a single output, whatever its extension [default: tsv]
    #[arg(long, value_name = "FORMAT", ignore_case = true)]
    pub format: Option<OutputFormat>,
    /// Also write a TSV with a row for each distinct peptide
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub peptides: Option<PathBuf>,
    /// Also write a TSV with a row for each protein group
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub proteins: Option<PathBuf>,
    /// Also write JSON with the counts, warnings, checksums and settings, and a methods paragraph
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub summary: Option<PathBuf>,
}

impl OutputPaths {
    /// Opens them all, unless one would replace another, or a file that the run `reads`.
    pub fn open(&self, reads: &[PathBuf]) -> Result<Vec<Destination>> {
        let outputs = self.formats()?;
        check_outputs(&outputs.iter().map(|(_, path)| *path).collect::<Vec<_>>(), reads)?;
        outputs.into_iter().map(|(format, path)| Destination::file(format, path)).collect()
    }

    fn formats(&self) -> Result<Vec<(OutputFormat, &Path)>, UsageError> {
        if self.format.is_some() && self.output.len() > 1 {
            let advice = "--format goes with a single -o. Let the extensions name the formats";
            return Err(UsageError(advice.into()));
        }
        let standard = self.output.is_empty().then_some(Path::new("-"));
        let mut outputs = Vec::new();
        for path in self.output.iter().map(PathBuf::as_path).chain(standard) {
            let format = self.format.map_or_else(|| OutputFormat::of_path(path), Ok);
            outputs.push((format.map_err(UsageError)?, path));
        }
        let others = [
            (OutputFormat::Peptides, &self.peptides),
            (OutputFormat::Proteins, &self.proteins),
            (OutputFormat::Summary, &self.summary),
        ];
        outputs
            .extend(others.into_iter().filter_map(|(format, it)| Some((format, it.as_deref()?))));
        Ok(outputs)
    }
}

/// Refuses outputs of which one would replace another, or a file that the run `reads`.
pub(super) fn check_outputs(outputs: &[&Path], reads: &[PathBuf]) -> Result<()> {
    let reads: Vec<_> = reads.iter().flat_map(|path| input_files(path)).collect();
    for (at, output) in outputs.iter().enumerate() {
        if let Some(input) = reads.iter().find(|input| is_same_file(input, behind(output))) {
            let cause = format!("the output would overwrite the input {}", input.display());
            return Err(UsageError(cause).into());
        }
        if let Some(earlier) = outputs[..at].iter().find(|it| collide(it, output)) {
            let named = if *output == Path::new("-") { earlier } else { output };
            return Err(UsageError(format!("two outputs would go to {}", named.display())).into());
        }
    }
    Ok(())
}

/// The shell may have pointed standard output at a file, as with `>> run.mgf`.
fn behind(output: &Path) -> &Path {
    if output == Path::new("-") { Path::new("/dev/stdout") } else { output }
}

fn collide(one: &Path, other: &Path) -> bool {
    let (one, other) = (behind(one), behind(other));
    let is_discarded = one == Path::new("/dev/null");
    !is_discarded && (resolved(one) == resolved(other) || is_same_file(one, other))
}

/// One spelling for a file that may not exist yet.
fn resolved(path: &Path) -> Option<PathBuf> {
    let path = std::path::absolute(path).ok()?;
    let in_real_folder = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    in_real_folder().or(Some(path.clone()))
}

/// Every file that the settings make a run read. A folder of FASTA files, or of a model, stands for
/// the files in it.
pub fn files_of_settings(settings: &Settings) -> Vec<PathBuf> {
    let Settings { file, token_file, tls_ca, tls_cert, tls_key, impurity_file, .. } = settings;
    let model = settings.model.as_ref().map(PathBuf::from);
    let single =
        [file, token_file, tls_ca, tls_cert, tls_key, impurity_file, &model].into_iter().flatten();
    let named = settings.databases.values().chain(settings.models.values());
    let paths = single.chain(named).chain(&settings.fasta).chain(&settings.features);
    let with_contents = |path: &PathBuf| {
        let inside = fs::read_dir(path).into_iter().flatten().flatten().map(|entry| entry.path());
        inside.chain([path.clone()])
    };
    paths.flat_map(with_contents).collect()
}
