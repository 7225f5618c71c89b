//! The facts of a run beside its rows: those known at its start, and those known at its end.

use std::{
    collections::BTreeSet,
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};

use super::{Filters, Provenance, hints::Hint};
use crate::quant::{Channel, IsobaricLabel};

#[derive(Clone, Debug, Default)]
pub struct Run {
    pub files: Vec<InputFile>,
    /// One, unless stored runs with different settings are exported together. They all have a
    /// database or none, they are all of DIA features or none, and they have the same
    /// quantities.
    pub searches: Vec<Provenance>,
    pub filters: Filters,
    /// About the settings and the folders, and so about no one file.
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct InputFile {
    /// As the user named it. `-` is standard input.
    pub name: String,
    /// For programs that look for the spectra from another folder. An upload has only its name.
    pub location: PathBuf,
    /// An index into [`Run::searches`].
    pub search: usize,
}

impl Run {
    pub fn name_of(&self, file: usize) -> &str {
        self.files.get(file).map_or("-", |file| &file.name)
    }

    pub fn search_of(&self, file: usize) -> Option<&Provenance> {
        self.searches.get(self.files.get(file)?.search)
    }

    /// What to call the protein database of this file.
    pub fn database_of(&self, file: usize) -> Option<&str> {
        self.search_of(file)?.database.as_deref()
    }

    pub fn has_database(&self) -> bool {
        self.searches.iter().any(|search| search.database.is_some())
    }

    pub fn is_dia(&self) -> bool {
        self.searches.iter().any(|search| search.options.method().is_some())
    }

    pub fn is_quantified(&self) -> bool {
        self.searches.iter().any(|search| search.options.quantify)
    }

    /// The channels of the isobaric label that was quantified, if any.
    pub fn channels(&self) -> &'static [Channel] {
        let quantified = self.searches.iter().find(|search| search.options.quantify);
        quantified.and_then(|it| IsobaricLabel::of(&it.search)).map_or(&[], |label| label.channels)
    }

    /// A distinct name for each file: without its folders if that will do.
    pub fn short_names(&self) -> Vec<String> {
        let are_distinct =
            |names: &Vec<String>| names.iter().collect::<BTreeSet<_>>().len() == names.len();
        let whole = || self.files.iter().map(|file| file.name.clone());
        let last_part = |name: String| match Path::new(&name).file_name() {
            Some(part) => part.to_string_lossy().into(),
            None => name,
        };
        let numbered = || (1..).zip(whole()).map(|(at, name)| format!("{at}_{name}")).collect();
        let choices = [whole().map(last_part).collect(), whole().collect()];
        choices.into_iter().find(are_distinct).unwrap_or_else(numbered)
    }

    /// The name and value of all that shaped the results. A setting in which the searches differ
    /// is listed with each of its values.
    pub fn listing(&self) -> Vec<(String, String)> {
        let mut listing = Vec::new();
        for entry in self.searches.iter().flat_map(|search| search.listing(&self.filters)) {
            if !listing.contains(&entry) {
                listing.push(entry);
            }
        }
        listing
    }
}

/// What there is to say once the inputs are read.
#[derive(Clone, Debug, Default)]
pub struct RunNotes {
    /// One for each of the run's files.
    pub files: Vec<FileNotes>,
    /// The warnings that are not about a single file.
    pub warnings: Vec<String>,
    /// The warnings that the user has seen while the run went on.
    pub already_shown: Vec<String>,
    /// Why the workers or the servers failed, if they did.
    pub outage: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct FileNotes {
    /// Of the bytes as they were given. It is taken only if an output records it.
    pub sha256: Option<String>,
    pub left_out: LeftOut,
    pub warnings: Vec<String>,
    /// Those of the warnings that are about settings which do not fit the file.
    pub hints: Vec<Hint>,
    /// Why it was not read to its end. That does not keep the other files from being read.
    pub failure: Option<String>,
}

/// What an input held that has no row.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct LeftOut {
    /// The scans that were not MS2.
    pub scans: u64,
    /// Lines of an MGF that stand outside any spectrum.
    pub peptide_masses: u64,
    pub precursor_lines: u64,
}

impl RunNotes {
    /// Why the run is incomplete. Empty if it is whole.
    pub fn failures(&self) -> Vec<String> {
        let of_files = self.files.iter().filter_map(|file| file.failure.clone());
        of_files.chain(self.outage.clone()).collect()
    }
}
