//! How much of a peptide or of a protein group each file has.

use super::AnalysedRow;
use crate::quant::{PrecursorArea, add_heights};

/// In daltons. Forms of one sequence that are this close share their elution peaks.
const SAME_MASS: f64 = 0.01;

/// The amounts of one peptide or group, in file order. A file without its spectra has no entry.
#[derive(Clone, Debug, Default)]
pub struct Amounts(Vec<Amount>);

#[derive(Clone, Debug, Default)]
pub struct Amount {
    file: usize,
    pub spectra: u64,
    /// The distinct elution peaks, each with the mass of its peptidoform.
    peaks: Vec<(f64, PrecursorArea)>,
    /// For each channel, the sum over the spectra.
    pub reporters: Vec<Option<f64>>,
}

impl Amount {
    pub fn area(&self) -> Option<f64> {
        self.peaks.iter().map(|(_, it)| it.peak.area).reduce(|sum, area| sum + area)
    }
}

impl Amounts {
    pub fn of_file(&self, file: usize) -> Option<&Amount> {
        self.0.get(self.0.binary_search_by_key(&file, |it| it.file).ok()?)
    }

    fn entry(&mut self, file: usize) -> &mut Amount {
        let at = self.0.binary_search_by_key(&file, |it| it.file).unwrap_or_else(|at| {
            // Most peptides are in few files, and there may be very many peptides.
            self.0.reserve_exact(1);
            self.0.insert(at, Amount { file, ..Amount::default() });
            at
        });
        &mut self.0[at]
    }

    /// Takes a spectrum of one peptide.
    pub(super) fn add(&mut self, row: &AnalysedRow) {
        let Some(accepted) = &row.accepted else { return };
        let amount = self.entry(row.place.file);
        amount.spectra += 1;
        add_heights(&mut amount.reporters, &row.quantities.reporters);
        let Some(&area) = row.quantities.area_of(accepted.charge, accepted.isotope_error) else {
            return;
        };
        let mass = accepted.peptidoform.mass();
        let is_same = |known: &&mut (f64, PrecursorArea)| {
            (known.0 - mass).abs() < SAME_MASS && known.1.is_same_peak(&area)
        };
        match amount.peaks.iter_mut().find(is_same) {
            Some(known) if known.1.peak.area < area.peak.area => known.1 = area,
            Some(_) => {}
            None => amount.peaks.push((mass, area)),
        }
    }

    /// Takes one of a group's peptides. A shared one would lend the group another protein's
    /// amount, so only its spectra count.
    pub(super) fn add_peptide(&mut self, peptide: &Self, is_unique: bool) {
        for other in &peptide.0 {
            let amount = self.entry(other.file);
            amount.spectra += other.spectra;
            if is_unique {
                amount.peaks.extend(&other.peaks);
                add_heights(&mut amount.reporters, &other.reporters);
            }
        }
    }
}
