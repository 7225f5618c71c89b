//! `--impurities` may name a file, but only here: a server never opens what a caller names.

use std::path::PathBuf;

use super::{Settings, UsageError, read_text};
use crate::quant::Impurities;

impl Settings {
    /// Leaves the table itself in the run's options, so that the provenance and a job have it.
    pub(super) fn read_impurities(&mut self) -> anyhow::Result<()> {
        let Some(given) = &mut self.run.impurities else { return Ok(()) };
        let path = PathBuf::from(&given);
        let (text, origin) = if path.exists() || !given.contains([':', '\n']) {
            (read_text(&path)?, self.impurity_file.insert(path).display().to_string())
        } else {
            (given.clone(), "impurities".into())
        };
        let table: Result<Impurities, _> = text.parse();
        *given = table.map_err(|cause| UsageError(format!("{origin}: {cause}")))?.to_string();
        Ok(())
    }
}
