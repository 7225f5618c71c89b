//! Puts labels and the spectra of one run together.

use std::path::Path;

use anyhow::Result;
use rustc_hash::FxHashMap;

use super::{
    Account, Dropped,
    fit::Judge,
    locator::Locator,
    parse_label,
    shortlist::{Candidate, Shortlist},
};
use crate::{
    chemistry::Peptidoform,
    formats::{self, Record},
    spectrum::{Defect, Spectrum},
};

type Keep<'a> = &'a mut dyn FnMut(Spectrum, Peptidoform) -> Result<()>;

/// `Ok` once a label is kept, else the furthest that it got.
type Fate = Result<(), (Dropped, String)>;

/// Takes the labels that the spectra carry.
pub fn with_own_labels(path: &Path, judge: &Judge, account: &mut Account, keep: Keep) -> Result<()> {
    for record in formats::open(path)? {
        let record = record?;
        let place = |detail: &str| format!("{}, line {}{detail}", path.display(), record.line);
        let Some(text) = record.spectrum.label.as_deref().filter(|text| !text.is_empty()) else {
            account.record(Dropped::NoLabel, || place(""));
            continue;
        };
        let label = parse_label(text).map_err(|error| (Dropped::UnreadableLabel, error.to_string()));
        match label.and_then(|label| is_sound(&record).and_then(|()| judge.fit(&label, &record.spectrum))) {
            Ok(fit) => deliver(record.spectrum, fit, account, keep)?,
            Err((why, detail)) => account.record(why, || place(&format!(": {detail}"))),
        }
    }
    Ok(())
}

/// Gives each spectrum the first of the `candidates` that points at it and fits it.
pub fn with_matches(
    path: &Path,
    shortlist: &Shortlist,
    candidates: &[Candidate],
    judge: &Judge,
    account: &mut Account,
    keep: Keep,
) -> Result<()> {
    let mut pointing = FxHashMap::<&Locator, Vec<usize>>::default();
    let mut fates: Vec<Fate> = Vec::new();
    for (number, candidate) in candidates.iter().enumerate() {
        pointing.entry(&candidate.locator).or_default().push(number);
        fates.push(Err(match &candidate.label {
            Ok(_) => (Dropped::NoSpectrum, String::new()),
            Err(cause) => (Dropped::UnreadableLabel, cause.clone()),
        }));
    }
    let mut reader = formats::open(path)?;
    for index in 0.. {
        let Some(record) = reader.next().transpose()? else { break };
        let locators = Locator::all_for(&record.spectrum, index + reader.left_out(), reader.format());
        let mut numbers: Vec<usize> = locators.iter().filter_map(|l| pointing.get(l)).flatten().copied().collect();
        numbers.sort_unstable();
        let mut is_labelled = false;
        for number in numbers {
            let (Ok(label), Err(furthest)) = (&candidates[number].label, &fates[number]) else { continue };
            let failure = match try_label(label, candidates[number].precursor, &record, judge) {
                Ok(_) if is_labelled => (Dropped::Outscored, String::new()),
                Ok((spectrum, fit)) => {
                    deliver(spectrum, fit, account, keep)?;
                    (fates[number], is_labelled) = (Ok(()), true);
                    continue;
                }
                Err(failure) => failure,
            };
            if failure.0 > furthest.0 || furthest.0 == Dropped::NoSpectrum {
                fates[number] = Err(failure);
            }
        }
    }
    for (candidate, fate) in candidates.iter().zip(fates) {
        if let Err((why, detail)) = fate {
            let separator = if detail.is_empty() { "" } else { ": " };
            account.record(why, || format!("{}{separator}{detail}", shortlist.place(candidate)));
        }
    }
    Ok(())
}

fn try_label(
    label: &str,
    precursor: Option<(f64, i32)>,
    record: &Record,
    judge: &Judge,
) -> Result<(Spectrum, (Peptidoform, u8)), (Dropped, String)> {
    let label = label.parse::<Peptidoform>().map_err(|error| (Dropped::UnreadableLabel, error.to_string()))?;
    // A feature brings its own precursor, so its spectra need none.
    if precursor.is_none() || record.spectrum.precursor_mz > 0.0 {
        is_sound(record)?;
    }
    let mut spectrum = record.spectrum.clone();
    if let Some((mz, charge)) = precursor {
        (spectrum.precursor_mz, spectrum.charges) = (mz, vec![charge]);
    }
    judge.fit(&label, &spectrum).map(|fit| (spectrum, fit))
}

fn is_sound(record: &Record) -> Fate {
    match &record.defect {
        Some(Defect::Invalid(cause) | Defect::Unsupported(cause)) => Err((Dropped::BadSpectrum, cause.clone())),
        None => Ok(()),
    }
}

fn deliver(
    mut spectrum: Spectrum,
    (peptide, charge): (Peptidoform, u8),
    account: &mut Account,
    keep: Keep,
) -> Result<()> {
    account.kept += 1;
    spectrum.charges = vec![charge.into()];
    spectrum.label = Some(peptide.to_string());
    keep(spectrum, peptide)
}
