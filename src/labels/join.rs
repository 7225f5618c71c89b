//! Puts labels and the spectra of one run together.

use std::{collections::BTreeSet, fs::File, io, path::Path};

use anyhow::{Context, Result};
use rustc_hash::FxHashMap;
use tempfile::{NamedTempFile, TempPath};

use super::{
    account::{Account, Dropped, Rejection},
    fit::{Fit, Judge, bad_spectrum},
    label::parse_label,
    locator::{Key, keys_of},
    numbering,
    shortlist::{Candidate, Shortlist},
};
use crate::{
    chemistry::Peptidoform,
    formats::{self, Record},
    protein::DecoyRule,
    spectrum::Spectrum,
};

type Keep<'a> = &'a mut dyn FnMut(Spectrum, Peptidoform) -> Result<()>;

/// The label that a spectrum carries, unless it is a library's decoy.
pub fn own_label(record: &Record, decoys: &DecoyRule) -> Result<Peptidoform, Rejection> {
    match record.spectrum.label.as_deref().filter(|text| !text.is_empty()) {
        None => Err((Dropped::NoLabel, String::new())),
        Some(_) if record.decoy_marks.is_decoy(decoys) => Err((Dropped::Decoy, String::new())),
        Some(text) => {
            parse_label(text).map_err(|error| (Dropped::UnreadableLabel, error.to_string()))
        }
    }
}

/// Takes the labels that the spectra carry.
pub fn with_own_labels(
    path: &Path,
    decoys: &DecoyRule,
    judge: &Judge,
    account: &mut Account,
    keep: Keep,
) -> Result<()> {
    for record in formats::open(path)? {
        let record = record?;
        match own_label(&record, decoys).and_then(|label| try_label(&label, None, &record, judge)) {
            Ok(fit) => deliver(fit, account, keep)?,
            Err(rejection) => {
                account.reject(rejection, || format!("{}, {}", path.display(), record.place()))
            }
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
    let fits = |candidate: &Candidate, record: &Record| try_match(candidate, record, judge).is_ok();
    let keys = numbering::resolve(path, shortlist, candidates, fits, account)?;
    let mut pointing = FxHashMap::<&Key, Vec<usize>>::default();
    // `Ok` once a label is kept, else the furthest that it got.
    let mut verdicts: Vec<Result<(), Rejection>> = Vec::new();
    for (number, (candidate, key)) in candidates.iter().zip(&keys).enumerate() {
        if let Some(key) = key.as_ref().filter(|_| candidate.label.is_ok()) {
            pointing.entry(key).or_default().push(number);
        }
        verdicts.push(Err(match &candidate.label {
            Ok(_) => (Dropped::NoSpectrum, String::new()),
            Err(cause) => (Dropped::UnreadableLabel, cause.clone()),
        }));
    }
    let mut ambiguous = BTreeSet::new();
    let mut reader = formats::open(path)?;
    for index in 0.. {
        let Some(record) = reader.next().transpose()? else { break };
        let keys = keys_of(&record, index, reader.left_out());
        let mut numbers: Vec<usize> =
            keys.iter().filter_map(|key| pointing.get(key)).flatten().copied().collect();
        numbers.sort_unstable();
        let mut is_labelled = false;
        for number in numbers {
            let Err(furthest) = &verdicts[number] else {
                ambiguous.extend(fits(&candidates[number], &record).then_some(number));
                continue;
            };
            let failure = match try_match(&candidates[number], &record, judge) {
                Ok(_) if is_labelled => (Dropped::Outscored, String::new()),
                Ok(fit) => {
                    deliver(fit, account, keep)?;
                    (verdicts[number], is_labelled) = (Ok(()), true);
                    continue;
                }
                Err(failure) => failure,
            };
            if failure.0 > furthest.0 || furthest.0 == Dropped::NoSpectrum {
                verdicts[number] = Err(failure);
            }
        }
    }
    if let Some(&first) = ambiguous.first() {
        account.note(format!(
            "{} matches fit several spectra that share a scan or a name, and label only the first \
             (first: {})",
            ambiguous.len(),
            shortlist.place(&candidates[first])
        ));
    }
    for (candidate, verdict) in candidates.iter().zip(verdicts) {
        if let Err(rejection) = verdict {
            account.reject(rejection, || shortlist.place(candidate));
        }
    }
    Ok(())
}

fn try_match(candidate: &Candidate, record: &Record, judge: &Judge) -> Result<Fit, Rejection> {
    let unreadable = |cause| (Dropped::UnreadableLabel, cause);
    let text = candidate.label.as_ref().map_err(|cause| unreadable(cause.clone()))?;
    let label = text.parse::<Peptidoform>().map_err(|error| unreadable(error.to_string()))?;
    try_label(&label, candidate.precursor, record, judge)
}

/// The spectrum with the first of its precursors that the label fits, or the furthest that any got.
fn try_label(
    label: &Peptidoform,
    precursor: Option<(f64, i32)>,
    record: &Record,
    judge: &Judge,
) -> Result<Fit, Rejection> {
    // A feature brings its own precursor, so its spectra need none.
    if precursor.is_none() || record.spectrum.precursor_mz > 0.0 {
        record.defect.clone().map(bad_spectrum).map_or(Ok(()), Err)?;
    }
    let fit = |spectrum| judge.fit(label, spectrum);
    if let Some((precursor_mz, charge)) = precursor {
        return fit(Spectrum { precursor_mz, charges: vec![charge], ..record.spectrum.clone() });
    }
    record.alternatives().into_iter().fold(fit(record.spectrum.clone()), |so_far, spectrum| {
        so_far.or_else(|earlier| {
            fit(spectrum).map_err(|later| if later.0 > earlier.0 { later } else { earlier })
        })
    })
}

fn deliver(fit: Fit, account: &mut Account, keep: Keep) -> Result<()> {
    account.kept += 1;
    keep(fit.spectrum, fit.peptide)
}
