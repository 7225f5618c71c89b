//! The flags that make `sequence` take features of a DIA run in place of its spectra.

use std::path::{Path, PathBuf};

use clap::ValueHint;
use novostream::{
    dia::Method,
    formats::{Features, ReadError},
    settings::UsageError,
};

#[derive(clap::Args)]
#[command(next_help_heading = "DIA", about = None, long_about = None)]
pub struct DiaFlags {
    /// Find the precursor features of a DIA run in its MS1 scans, and sequence each
    #[arg(long)]
    dia: bool,
    /// Take the features from this DeepNovo-DIA table; one for each input, in their order
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub features: Vec<PathBuf>,
    /// How a feature's scans become a spectrum: apex, pseudo or profile [default: profile]
    #[arg(long, value_name = "METHOD")]
    dia_method: Option<Method>,
}

impl DiaFlags {
    /// `None` unless one of the flags is given.
    pub fn method(&self) -> Option<Method> {
        self.dia_method.or((self.dia || !self.features.is_empty()).then(Method::default))
    }

    pub fn check(&self, inputs: &[PathBuf]) -> Result<(), UsageError> {
        let (tables, inputs) = (self.features.len(), inputs.len());
        if tables == 0 || tables == inputs {
            return Ok(());
        }
        Err(UsageError(format!(
            "give --features once for each input, in their order: here {tables} for {inputs}"
        )))
    }

    /// The features of the input with this number.
    pub fn open(&self, file: usize, path: &Path, method: Method) -> Result<Features, ReadError> {
        match self.features.get(file) {
            Some(table) => Features::listed(table, path, method),
            None => Features::detect(path, method),
        }
    }
}
