//! Puts labels and the spectra of one run together.

use std::{collections::BTreeSet, fs::File, io, path::Path};

use anyhow::{Context, Result};
use rustc_hash::FxHashMap;
use tempfile::{NamedTempFile, TempPath};

use super::{
    Account, Dropped,
    fit::Judge,
    locator::{Key, keys_of},
    numbering, parse_label,
    shortlist::{Candidate, Shortlist},
};
use crate::{
    chemistry::Peptidoform,
    formats::{
        Record, {self},
    },
    spectrum::{Defect, Spectrum},
};

type Keep<'a> = &'a mut dyn FnMut(Spectrum, Peptidoform) -> Result<()>;

/// `Ok` once a label is kept, else the furthest that it got.
type Fate = Result<(), (Dropped, String)>;

/// Takes the labels that the spectra carry.
pub fn with_own_labels(
    path: &Path,
    judge: &Judge,
    account: &mut Account,
    keep: Keep,
) -> Result<()> {
    for record in formats::open(path)? {
        let record = record?;
        let place = |detail: &str| format!("{}, line {}{detail}", path.display(), record.line);
        let Some(text) = record.spectrum.label.as_deref().filter(|text| !text.is_empty()) else {
            account.record(Dropped::NoLabel, || place(""));
            continue;
        };
        let label =
            parse_label(text).map_err(|error| (Dropped::UnreadableLabel, error.to_string()));
        match label.and_then(|label| try_label(&label, None, &record, judge)) {
            Ok((spectrum, fit)) => deliver(spectrum, fit, judge, account, keep)?,
            Err((why, detail)) => account.record(why, || place(&format!(": {detail}"))),
        }
    }
    Ok(())
}

/// A run is read twice to meet its matches, which a pipe does not allow.
pub fn copy_if_stream(path: &Path) -> Result<Option<TempPath>> {
    if path != "-" && (path.is_file() || path.is_dir() || !path.exists()) {
        return Ok(None);
    }
    let copied = NamedTempFile::new().and_then(|mut copy| {
        if path == "-" {
            io::copy(&mut io::stdin(), &mut copy)
        } else {
            io::copy(&mut File::open(path)?, &mut copy)
        }?;
        Ok(copy.into_temp_path())
    });
    copied.map(Some).with_context(|| {
        format!("cannot copy {}; set TMPDIR to a folder with room", path.display())
    })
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
    if candidates.is_empty() {
        // The run is still read, so that a broken one is reported.
        return Ok(formats::open(path)?.try_for_each(|record| record.map(drop))?);
    }
    let fits = |candidate: &Candidate, record: &Record| {
        candidate
            .label
            .as_ref()
            .is_ok_and(|label| try_match(label, candidate.precursor, record, judge).is_ok())
    };
    let keys = numbering::resolve(path, shortlist, candidates, fits, account)?;
    let mut pointing = FxHashMap::<&Key, Vec<usize>>::default();
    let mut fates: Vec<Fate> = Vec::new();
    for (number, (candidate, key)) in candidates.iter().zip(&keys).enumerate() {
        if let Some(key) = key {
            pointing.entry(key).or_default().push(number);
        }
        fates.push(Err(match &candidate.label {
            Ok(_) => (Dropped::NoSpectrum, String::new()),
            Err(cause) => (Dropped::UnreadableLabel, cause.clone()),
        }));
    }
    let mut ambiguous = BTreeSet::new();
    let mut reader = formats::open(path)?;
    for index in 0.. {
        let Some(record) = reader.next().transpose()? else { break };
        let keys = keys_of(&record.spectrum, index, reader.left_out());
        let mut numbers: Vec<usize> =
            keys.iter().filter_map(|key| pointing.get(key)).flatten().copied().collect();
        numbers.sort_unstable();
        let mut is_labelled = false;
        for number in numbers {
            let Ok(label) = &candidates[number].label else { continue };
            let Err(furthest) = &fates[number] else {
                ambiguous.extend(fits(&candidates[number], &record).then_some(number));
                continue;
            };
            let failure = match try_match(label, candidates[number].precursor, &record, judge) {
                Ok(_) if is_labelled => (Dropped::Outscored, String::new()),
                Ok((spectrum, fit)) => {
                    deliver(spectrum, fit, judge, account, keep)?;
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
    if let Some(&first) = ambiguous.first() {
        account.note(format!(
            "{} matches fit several spectra that share a scan or a name, and label only the first (first: {})",
            ambiguous.len(),
            shortlist.place(&candidates[first])
        ));
    }
    for (candidate, fate) in candidates.iter().zip(fates) {
        if let Err((why, detail)) = fate {
            let separator = if detail.is_empty() { "" } else { ": " };
            account.record(why, || format!("{}{separator}{detail}", shortlist.place(candidate)));
        }
    }
    Ok(())
}

fn try_match(
    label: &str,
    precursor: Option<(f64, i32)>,
    record: &Record,
    judge: &Judge,
) -> Result<(Spectrum, (Peptidoform, u8)), (Dropped, String)> {
    let label = label
        .parse::<Peptidoform>()
        .map_err(|error| (Dropped::UnreadableLabel, error.to_string()))?;
    try_label(&label, precursor, record, judge)
}

/// The spectrum with the first of its precursors that the label fits, or the furthest that any got.
fn try_label(
    label: &Peptidoform,
    precursor: Option<(f64, i32)>,
    record: &Record,
    judge: &Judge,
) -> Result<(Spectrum, (Peptidoform, u8)), (Dropped, String)> {
    // A feature brings its own precursor, so its spectra need none.
    if precursor.is_none() || record.spectrum.precursor_mz > 0.0 {
        is_sound(record)?;
    }
    let fit = |spectrum: Spectrum| judge.fit(label, &spectrum).map(|fit| (spectrum, fit));
    if let Some((precursor_mz, charge)) = precursor {
        return fit(Spectrum { precursor_mz, charges: vec![charge], ..record.spectrum.clone() });
    }
    record.alternatives().into_iter().fold(fit(record.spectrum.clone()), |so_far, spectrum| {
        so_far.or_else(|earlier| {
            fit(spectrum).map_err(|later| if later.0 > earlier.0 { later } else { earlier })
        })
    })
}

fn is_sound(record: &Record) -> Fate {
    match &record.defect {
        Some(Defect::Invalid(cause) | Defect::Unsupported(cause)) => {
            Err((Dropped::BadSpectrum, cause.clone()))
        }
        None => Ok(()),
    }
}

fn deliver(
    mut spectrum: Spectrum,
    (peptide, charge): (Peptidoform, u8),
    judge: &Judge,
    account: &mut Account,
    keep: Keep,
) -> Result<()> {
    account.kept += 1;
    spectrum.precursor_mz = judge.precursor_mz(spectrum.precursor_mz, &peptide, charge);
    spectrum.charges = vec![charge.into()];
    spectrum.label = Some(peptide.to_string());
    keep(spectrum, peptide)
}
