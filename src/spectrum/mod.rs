//! A tandem mass spectrum as callers give it, and the checks that it must pass.

mod accuracy;
mod acquisition;
pub(crate) mod bins;
mod centroid;
mod checks;
mod input_format;
mod peaks;
mod precursor;
mod repeats;

pub use accuracy::MassAccuracy;
pub use acquisition::{Acquisition, Activation, Analyser, Polarity, UnknownName};
pub use checks::{Defect, MAX_CHARGE, MAX_ID_BYTES, MAX_PEAKS, MAX_PRECURSOR_MASS};
pub use input_format::InputFormat;
pub use peaks::{FragmentTolerance, Match, Peak, Peaks};
pub use precursor::{Pairs, PrecursorHypothesis};

use serde::{Deserialize, Serialize};

/// How a fragment elutes in a DIA run: its intensity in five scans around the precursor's apex,
/// scaled to a largest value of 1, then the correlation of that profile with the precursor's.
pub type Elution = [f32; 6];

/// One centroided MS2 spectrum. Build it from [`Spectrum::new`] or [`Default`], as fields may be
/// added.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Spectrum {
    /// The caller's name for it.
    pub id: String,
    /// The scan number or range, as the input spells it.
    pub scan: Option<String>,
    /// In seconds.
    pub retention_time: Option<f64>,
    pub precursor_mz: f64,
    /// The charges that the precursor may have. Empty when unknown.
    pub charges: Vec<i32>,
    /// Peak positions, in any order.
    pub mz: Vec<f64>,
    pub intensity: Vec<f32>,
    /// One entry a peak for a DIA feature, else empty.
    pub elution: Vec<Elution>,
    /// The known peptide of a labelled spectrum, as the input spells it. Sequencing never reads it.
    pub label: Option<String>,
    /// It decides whether the spectrum is of a kind that is sequenced.
    #[serde(default)]
    pub acquisition: Acquisition,
}

impl Spectrum {
    pub fn new(precursor_mz: f64, charges: Vec<i32>, mz: Vec<f64>, intensity: Vec<f32>) -> Self {
        Self { precursor_mz, charges, mz, intensity, ..Self::default() }
    }
}
