//! What a writer is given: the facts of the run once, then each spectrum with its outcome.

use std::{
    borrow::Cow,
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};

use super::delimited::joined;
use crate::{
    dia::Method,
    formats::{InputFormat, fields},
    identify::{Outcome, Peptide},
    search::{Ingredients, Options},
    spectrum::Spectrum,
};

#[derive(Clone, Debug, Default)]
pub struct Run {
    /// As the user named them. `-` is standard input.
    pub files: Vec<PathBuf>,
    /// Whether those are the names of uploads, and no paths of this machine.
    pub is_upload: bool,
    pub model: String,
    pub model_checksum: String,
    pub options: Options,
    pub fdr: Option<f64>,
    pub database_fdr: Option<f64>,
    /// What to call the protein database, if one is searched.
    pub database: Option<String>,
    /// Whether only the spectra of novel peptides are written.
    pub novel_only: bool,
    /// Set if the rows are DIA features.
    pub dia: Option<Method>,
    pub pool_replicates: bool,
}

impl Run {
    pub(super) fn path(&self, file: usize) -> &Path {
        self.files.get(file).map_or(Path::new("-"), PathBuf::as_path)
    }

    /// For formats whose readers look for the spectra from another folder.
    pub(super) fn absolute_path(&self, file: usize) -> Cow<'_, Path> {
        let path = self.path(file);
        std::path::absolute(path)
            .ok()
            .filter(|_| path != Path::new("-") && !self.is_upload)
            .map_or(path.into(), Cow::Owned)
    }

    /// The name and value of all that shaped the results.
    pub(super) fn settings(&self) -> Vec<(&'static str, String)> {
        // No `..` here: a new option must not compile until it has its entry.
        let Self {
            files: _,
            is_upload: _,
            model,
            model_checksum,
            options,
            fdr,
            database_fdr,
            database,
            novel_only,
            dia,
            pool_replicates,
        } = self;
        let Options {
            beam,
            top,
            candidates,
            hypothesis_floor,
            margin,
            doubt,
            precursor_tolerance,
            max_isotope_error,
            fixed,
            variable,
            enzyme: _,
            enzyme_is_stated: _,
            tag_error_rate,
            ingredients,
        } = options;
        let mut settings = vec![
            ("model", model.clone()),
            ("model_checksum", model_checksum.clone()),
            ("beam", beam.to_string()),
            ("top", top.to_string()),
            ("precursor_tolerance", precursor_tolerance.to_string()),
            ("max_isotope_error", max_isotope_error.to_string()),
            ("fixed_mods", listed(fixed)),
            ("variable_mods", listed(variable)),
            ("enzyme", options.enzyme_name()),
            ("tag_error_rate", tag_error_rate.to_string()),
            ("candidates", candidates.to_string()),
            ("hypothesis_floor", hypothesis_floor.to_string()),
            ("margin", margin.to_string()),
            ("doubt", format!("{} to {}", doubt.hopeless, doubt.settled)),
        ];
        if *ingredients != Ingredients::ALL {
            settings.push(("ingredients", format!("{ingredients:?}")));
        }
        settings.extend(fdr.map(|rate| ("fdr", rate.to_string())));
        settings.extend(database_fdr.map(|rate| ("database_fdr", rate.to_string())));
        settings.extend(database.clone().map(|name| ("database", name)));
        settings.extend(novel_only.then(|| ("novel_only", true.to_string())));
        settings.extend(pool_replicates.then(|| ("pool_replicates", true.to_string())));
        settings.extend(dia.map(|method| ("dia_method", method.to_string())));
        settings
    }
}

fn listed(items: &[impl ToString]) -> String {
    if items.is_empty() {
        "none".into()
    } else {
        joined(items.iter().map(ToString::to_string), " ")
    }
}

/// Where a spectrum came from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Place {
    /// An index into [`Run::files`].
    pub file: usize,
    pub format: InputFormat,
    /// Among the file's MS2 spectra or features, from 0.
    pub index: u64,
    /// Among the file's scans of any level, from 0. A feature has that of the scan at its apex.
    pub position: u64,
    /// Only in a DIA run.
    pub feature: Option<FeatureFacts>,
}

/// What a DIA feature adds to its spectrum, whose retention time is the apex.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct FeatureFacts {
    pub area: f64,
    /// The names of its MS2 scans, in time order.
    pub scans: Vec<String>,
    /// Those around the apex, from which its spectrum was made.
    pub used_scans: Vec<String>,
    /// The file's own id for the scan at the apex.
    pub apex_scan_id: String,
}

/// One spectrum and what became of it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Row {
    pub place: Place,
    pub spectrum: Spectrum,
    pub outcome: Outcome,
}

impl Row {
    pub(super) fn best(&self) -> Option<&Peptide> {
        self.outcome.peptides.first()
    }

    /// Each peptide with its rank. A spectrum without any gives one `None`.
    pub(super) fn candidates(&self) -> impl Iterator<Item = Option<(usize, &Peptide)>> {
        (1..)
            .zip(&self.outcome.peptides)
            .map(Some)
            .chain(self.outcome.peptides.is_empty().then_some(None))
    }

    /// For formats that need one whole number: the first scan, or else the spectrum's position.
    pub(super) fn scan_number(&self) -> u64 {
        self.spectrum.scan.as_deref().and_then(first_scan).unwrap_or(self.place.position)
    }

    /// `F1:101` is scan 101 of the first file, as PEAKS and its relatives write it.
    pub(super) fn in_fraction(&self, number: u64) -> String {
        format!("F{}:{number}", self.place.file + 1)
    }

    pub(super) fn minutes(&self) -> Option<f64> {
        self.spectrum.retention_time.map(|seconds| seconds / 60.0)
    }
}

/// Of `101`, `101-105`, `101,103`, `F1:101` or a native id.
pub(super) fn first_scan(scans: &str) -> Option<u64> {
    if scans.contains('=') {
        return fields::scan_number(scans)?.parse().ok();
    }
    let first = scans.split([';', ',', '-']).next()?.rsplit(':').next()?;
    first.split(|c: char| !c.is_ascii_digit()).find(|digits| !digits.is_empty())?.parse().ok()
}
