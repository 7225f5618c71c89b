//! Which ions to trace for a file's answers, and which trace each answer then gets.

use serde::{Deserialize, Serialize};

use super::ResultRow;
use crate::{
    chemistry::{
        Peptidoform,
        mass::{self, ISOTOPE_STEP},
    },
    identify::{CONFIDENT, LIKELY},
    quant::{ElutionPeak, Ion, PrecursorArea},
};

/// Two m/z this close give the same trace.
const SAME_TRACE: f64 = 3e-6;
/// In seconds. Two DIA features of one peptide and charge that are this close are one peak.
const FEATURE_REACH: f32 = 5.0;

/// The precursors that a spectrum's answers imply.
#[derive(Serialize, Deserialize)]
pub struct SpectrumPrecursors {
    index: u64,
    time: f64,
    recorded_mz: f64,
    /// A DIA feature has its own.
    feature_area: Option<f64>,
    precursors: Vec<Precursor>,
}

/// A charge and an isotope error, with the m/z and confidence of the surest answer that has them.
#[derive(Serialize, Deserialize)]
struct Precursor {
    charge: u8,
    isotope_error: u8,
    /// These two are monoisotopic m/z.
    measured: f64,
    calculated: f64,
    confidence: f32,
}

impl Precursor {
    /// A wrong peptide may claim an isotope error, and so point at noise below the real ion.
    fn is_in_doubt(&self) -> bool {
        self.isotope_error > 0 && self.confidence < LIKELY
    }
}

impl SpectrumPrecursors {
    pub fn of(row: &ResultRow) -> Self {
        let precursor = |form: &Peptidoform, charge: u8, isotope_error: u8, confidence| {
            let excess = f64::from(isotope_error) * ISOTOPE_STEP / f64::from(charge);
            let measured = row.spectrum.precursor_mz - excess;
            let calculated = mass::mz(form.mass(), charge);
            Precursor { charge, isotope_error, measured, calculated, confidence }
        };
        let mut precursors = Vec::new();
        for it in &row.outcome.peptides {
            precursors.push(precursor(&it.peptidoform, it.charge, it.isotope_error, it.confidence));
            precursors.extend(
                (it.database_peptide()).map(|it| {
                    precursor(&it.peptidoform, it.charge, it.isotope_error, it.confidence)
                }),
            );
        }
        let kind = |it: &Precursor| (it.charge, it.isotope_error);
        precursors
            .sort_by(|a, b| kind(a).cmp(&kind(b)).then(b.confidence.total_cmp(&a.confidence)));
        precursors.dedup_by_key(|it| kind(it));
        let time = row.spectrum.retention_time.filter(|time| time.is_finite());
        precursors.retain(|it| time.is_some() && it.measured.is_finite());
        let feature_area = row.place.feature.as_ref().map(|feature| feature.area);
        Self {
            index: row.place.index,
            time: time.unwrap_or(0.0),
            recorded_mz: row.spectrum.precursor_mz,
            feature_area,
            precursors,
        }
    }
}

pub struct FileAreas {
    spectra: Vec<SpectrumPrecursors>,
    ions: Vec<Ion>,
    /// For each precursor, how many of `ions` are candidates for its monoisotopic peak. The first
    /// candidate with a trace counts. A precursor in doubt has one more ion, at its recorded m/z.
    choices: Vec<u8>,
}

impl FileAreas {
    /// `voltage_of` takes a spectrum's index.
    pub fn new(spectra: Vec<SpectrumPrecursors>, voltage_of: impl Fn(u64) -> Option<i32>) -> Self {
        let calibration = calibration(&spectra);
        let (mut ions, mut choices) = (Vec::new(), Vec::new());
        for spectrum in spectra.iter().filter(|it| it.feature_area.is_none()) {
            let (time, voltage) = (spectrum.time, voltage_of(spectrum.index));
            for precursor in &spectrum.precursors {
                let &Precursor { charge, measured, calculated, confidence, .. } = precursor;
                // The instrument may have recorded a neighbour's m/z, which a sure peptide corrects.
                let expected = calculated * calibration;
                let order = match (expected / measured - 1.0).abs() < SAME_TRACE {
                    true => &[measured][..],
                    false if confidence >= CONFIDENT => &[expected, measured],
                    false => &[measured, expected],
                };
                let recorded = precursor.is_in_doubt().then_some(&spectrum.recorded_mz);
                ions.extend(order.iter().chain(recorded).map(|&mz| Ion {
                    mz,
                    charge,
                    time,
                    voltage,
                }));
                choices.push(order.len() as u8);
            }
        }
        Self { spectra, ions, choices }
    }

    pub fn ions(&self) -> &[Ion] {
        &self.ions
    }

    /// The areas of each spectrum in turn, given a peak for each of the ions.
    pub fn of_spectra(
        &self,
        peaks: &[Option<ElutionPeak>],
    ) -> impl Iterator<Item = Vec<PrecursorArea>> {
        let (mut traced, mut choices) = (peaks.iter().zip(&self.ions), self.choices.iter());
        self.spectra.iter().map(move |spectrum| {
            let area = |precursor: &Precursor| {
                let mut first_of = |count: u8| {
                    let found = traced.by_ref().take(count.into());
                    found.fold(None, |first, (peak, ion)| first.or(peak.zip(Some(ion.voltage))))
                };
                let (peak, voltage) = match spectrum.feature_area {
                    Some(area) => (feature_peak(area, spectrum.time as f32)?, None),
                    None => [first_of(*choices.next()?), first_of(precursor.is_in_doubt().into())]
                        .into_iter()
                        .flatten()
                        .max_by(|a, b| a.0.area.total_cmp(&b.0.area))?,
                };
                let Precursor { charge, isotope_error, .. } = *precursor;
                Some(PrecursorArea { charge, isotope_error, peak, voltage })
            };
            spectrum.precursors.iter().filter_map(area).collect()
        })
    }
}

/// A feature table has 0 where it knows no area.
fn feature_peak(area: f64, apex: f32) -> Option<ElutionPeak> {
    let (start, end) = (apex - FEATURE_REACH, apex + FEATURE_REACH);
    (area.is_normal() && area > 0.0).then_some(ElutionPeak { area, start, apex, end })
}

/// The median of measured over calculated m/z, among the confident answers.
fn calibration(spectra: &[SpectrumPrecursors]) -> f64 {
    let all = spectra.iter().flat_map(|spectrum| &spectrum.precursors);
    let sure = all.filter(|it| it.confidence >= CONFIDENT);
    let mut ratios: Vec<f64> = sure.map(|it| it.measured / it.calculated).collect();
    ratios.sort_by(f64::total_cmp);
    ratios.get(ratios.len() / 2).copied().unwrap_or(1.0)
}
