//! Signs that the settings do not fit a run, and the flags that would.
//!
//! The evidence is read from the rows, not inside the search, so it is the same through a server
//! and cannot change a peptide. One spectrum proves little: each file is judged as a whole.
//! docs/methods/search.md has the thresholds' reasons.

mod fragments;
mod histogram;
mod phosphate;
mod precursors;
mod reporters;

use std::{collections::BTreeMap, fmt::Display};

use fragments::FragmentErrors;
use phosphate::PhosphateLosses;
use precursors::PrecursorErrors;
use reporters::Reporters;
use serde::{Deserialize, Serialize};

use super::{Provenance, ResultRow};
use crate::{
    identify::Status,
    search::Options,
    spectrum::{FragmentTolerance, Peaks},
};

/// Fewer spectra say too little about an instrument or a sample.
const MIN_SPECTRA: u64 = 5;
/// Weaker peaks are mostly noise, and pairs of them agree by chance.
const STRONG_PEAKS: usize = 40;
/// A weak peak counts as a known ion if it has this share of the strongest peak's intensity.
const MIN_RELATIVE_INTENSITY: f32 = 0.01;
/// Low enough in resolution that [`Peaks`] leaves each m/z as it was measured.
const ION_TRAP_TOLERANCE: FragmentTolerance = FragmentTolerance { daltons: 0.5, ppm: 0.0 };

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Hint {
    pub text: String,
    /// What the text advises, by the names of an upload's query. It is empty if no option helps, or
    /// if only the user can tell which does.
    pub options: BTreeMap<String, String>,
}

impl Hint {
    fn new(text: String) -> Self {
        Self { text, options: BTreeMap::new() }
    }

    /// Ends the text with the option's flag, so that the two cannot differ.
    fn advising(text: String, option: &str, value: impl Display) -> Self {
        Self {
            text: format!("{text} --{} {value}", option.replace('_', "-")),
            options: [(option.into(), value.to_string())].into(),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Hints {
    files: BTreeMap<usize, Evidence>,
}

impl Hints {
    /// Takes a row that still has its peaks, and its peptide whatever the FDR.
    pub fn add(&mut self, row: &ResultRow) {
        if !matches!(row.outcome.status, Status::Invalid | Status::Skipped) {
            self.files.entry(row.place.file).or_default().add(row);
        }
    }

    /// The hints' texts call the file `name`.
    pub fn of_file(&self, file: usize, name: &str, search: &Provenance) -> Vec<Hint> {
        self.files.get(&file).map(|evidence| evidence.hints(name, search)).unwrap_or_default()
    }
}

/// What the searched spectra of one file show.
#[derive(Clone, Debug, Default)]
struct Evidence {
    spectra: u64,
    fragments: FragmentErrors,
    /// `spectra` and `fragments` without the ion-trap spectra, which may have their own model.
    other_spectra: u64,
    other_fragments: FragmentErrors,
    precursors: PrecursorErrors,
    reporters: Reporters,
    phosphate: PhosphateLosses,
}

impl Evidence {
    fn add(&mut self, row: &ResultRow) {
        let strong = Peaks::new(&row.spectrum, STRONG_PEAKS, ION_TRAP_TOLERANCE, false);
        let light = LightPeaks::of(row);
        self.spectra += 1;
        self.fragments.add(&strong, &light, row.outcome.looks_low_resolution);
        if !row.spectrum.acquisition.is_ion_trap() {
            self.other_spectra += 1;
            self.other_fragments.add(&strong, &light, row.outcome.looks_low_resolution);
        }
        self.precursors.add(&strong, row);
        self.reporters.add(&strong, &light);
        self.phosphate.add(&strong, &light, &row.spectrum);
    }

    fn hints(&self, name: &str, search: &Provenance) -> Vec<Hint> {
        let Provenance { model, search: options, .. } = search;
        let mut hints = Vec::new();
        if model == "dia" && search.options.method().is_none() {
            hints.push(Hint::new(format!(
                "the dia model needs elution profiles, and the spectra of {name} were read without \
                 any. For a data-dependent run, use --model default. For a DIA run, add --dia"
            )));
        }
        if self.spectra < MIN_SPECTRA {
            return hints;
        }
        let file_of = |spectra, fragments: &FragmentErrors| File {
            name: name.into(),
            spectra,
            is_high_resolution: fragments.are_high_resolution(),
        };
        let (spectra, fragments) = match search.ion_trap_model {
            Some(_) => (self.other_spectra, &self.other_fragments),
            None => (self.spectra, &self.fragments),
        };
        if spectra >= MIN_SPECTRA {
            hints.extend(fragments.hint(&file_of(spectra, fragments), search.low_resolution));
        }
        let file = file_of(self.spectra, &self.fragments);
        hints.extend(self.reporters.hint(&file, options));
        hints.extend(self.phosphate.hint(&file, options));
        hints.extend(self.precursors.hint(&file, &self.fragments, options.precursor_tolerance));
        hints
    }
}

/// What every hint needs to know of its file.
struct File {
    name: String,
    spectra: u64,
    is_high_resolution: bool,
}

impl File {
    fn share(&self, count: u64) -> f64 {
        count as f64 / self.spectra as f64
    }
}

/// The peaks among which reporter, immonium and y1 ions lie.
struct LightPeaks(Vec<LightPeak>);

#[derive(Clone, Copy)]
struct LightPeak {
    mz: f64,
    intensity: f32,
}

impl LightPeaks {
    const HIGHEST_MZ: f64 = 460.0;

    fn of(row: &ResultRow) -> Self {
        let spectrum = &row.spectrum;
        let floor = MIN_RELATIVE_INTENSITY * spectrum.intensity.iter().copied().fold(0.0, f32::max);
        let peaks = spectrum
            .mz
            .iter()
            .zip(&spectrum.intensity)
            .map(|(&mz, &intensity)| LightPeak { mz, intensity });
        let mut peaks: Vec<_> =
            peaks.filter(|peak| peak.mz < Self::HIGHEST_MZ && peak.intensity >= floor).collect();
        peaks.sort_unstable_by(|a, b| a.mz.total_cmp(&b.mz));
        Self(peaks)
    }

    /// The strongest peak within `reach` of this m/z.
    fn near(&self, mz: f64, reach: f64) -> Option<LightPeak> {
        let above = self.0.iter().skip(self.0.partition_point(|peak| peak.mz < mz - reach));
        above
            .take_while(|peak| peak.mz <= mz + reach)
            .copied()
            .max_by(|a, b| a.intensity.total_cmp(&b.intensity))
    }
}

/// Whether the search has a modification of about this mass, fixed or variable, by name or not.
fn has_modification(options: &Options, mass: f64) -> bool {
    options
        .fixed
        .iter()
        .chain(&options.variable)
        .any(|rule| (rule.modification.mass() - mass).abs() < 0.05)
}
