//! One spectrum of a run, as the search leaves it.

use serde::{Deserialize, Serialize};

use crate::{
    identify::{Outcome, Peptide},
    quant::Quantities,
    spectrum::{InputFormat, Spectrum},
};

/// A peptide of 20,000 antibody clones would otherwise put a megabyte into each of its rows.
/// Protein inference does not use these lists.
const MAX_LISTED_PLACES: usize = 250;
const MAX_LISTED_ACCESSION_BYTES: usize = 4096;

/// Where a spectrum came from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Place {
    /// An index into the run's files.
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

/// A precursor as its file has it, while the row has the one that MS1 shows.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StatedPrecursor {
    pub mz: f64,
    pub charges: Vec<i32>,
    /// Which isotope peak it is.
    pub isotope: u8,
}

/// One spectrum and what became of it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ResultRow {
    pub place: Place,
    pub spectrum: Spectrum,
    pub outcome: Outcome,
    /// Empty without `--quantify`.
    pub quantities: Quantities,
    /// Only between the first pass and the end of the second.
    pub stated: Option<StatedPrecursor>,
}

impl ResultRow {
    pub fn new(place: Place, spectrum: Spectrum, outcome: Outcome) -> Self {
        Self { place, spectrum, outcome, quantities: Quantities::default(), stated: None }
    }

    /// Gives the row its file's precursor again. The isotope errors then tell the difference.
    pub fn restore_precursor(&mut self) {
        let Some(StatedPrecursor { mz, charges, isotope }) = self.stated.take() else { return };
        (self.spectrum.precursor_mz, self.spectrum.charges) = (mz, charges);
        let add = |error: &mut u8| *error = error.saturating_add(isotope);
        for peptide in &mut self.outcome.peptides {
            add(&mut peptide.isotope_error);
            let Some(found) = peptide.database.as_deref_mut() else { continue };
            found.best.iter_mut().chain(&mut found.decoy).for_each(|it| add(&mut it.isotope_error));
            found.novel.iter_mut().for_each(|novel| add(&mut novel.isotope_error));
        }
    }

    /// The MS1 area of the precursor, if it has this charge and this isotope error.
    pub fn area(&self, charge: u8, isotope_error: u8) -> Option<f64> {
        Some(self.quantities.area_of(charge, isotope_error)?.peak.area)
    }

    pub fn best(&self) -> Option<&Peptide> {
        self.outcome.peptides.first()
    }

    /// Each peptide with its rank. A spectrum without any gives one `None`.
    pub fn candidates(&self) -> impl Iterator<Item = Option<(usize, &Peptide)>> {
        (1..)
            .zip(&self.outcome.peptides)
            .map(Some)
            .chain(self.outcome.peptides.is_empty().then_some(None))
    }

    pub fn minutes(&self) -> Option<f64> {
        self.spectrum.retention_time.map(|seconds| seconds / 60.0)
    }

    /// Frees what only a plot reads.
    pub fn drop_peaks(&mut self) {
        let Spectrum { mz, intensity, elution, .. } = &mut self.spectrum;
        (*mz, *intensity, *elution) = Default::default();
    }

    /// Cuts each match's list of places to a row's limit, and says so in the message.
    pub fn limit_places(&mut self) {
        // The search, perhaps on a server, has noted its own longer list. Both notes are made from
        // the counts, so the earlier one can be replaced.
        let earlier_note = self.outcome.note_on_places();
        for found in self.outcome.peptides.iter_mut().filter_map(|it| it.database.as_deref_mut()) {
            found.decoy.iter_mut().for_each(|decoy| decoy.locations = Vec::new());
            let Some(best) = &mut found.best else { continue };
            let mut bytes = 0;
            let fitting = best.locations.iter().take(MAX_LISTED_PLACES).take_while(|place| {
                bytes += place.accession.len();
                bytes <= MAX_LISTED_ACCESSION_BYTES
            });
            let count = fitting.count();
            if count < best.locations.len() {
                best.locations = best.locations[..count].to_vec();
            }
        }
        match (earlier_note, self.outcome.note_on_places()) {
            (Some(earlier), Some(note)) => {
                self.outcome.message = self.outcome.message.replace(&earlier, &note);
            }
            (None, Some(note)) => self.outcome.add_note(&note),
            (_, None) => {}
        }
    }
}
