//! Decides which spectrum of a run each match means.
//!
//! What a table calls a scan may be a place in the file, counted in one of several ways. So the run
//! is read once beforehand, and each table gets the numbering under which its peptides fit their
//! spectra.

use std::path::Path;

use anyhow::{Result, ensure};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    account::Account,
    locator::{Key, Locator, Numbering, keys_of},
    shortlist::{Candidate, Shortlist},
};
use crate::formats::{self, Record};

/// Once a numbering has this many fits, more would change nothing.
const DECISIVE_FITS: u64 = 500;

#[derive(Clone, Copy, Default)]
struct Trials {
    fits: u64,
    misfits: u64,
}

/// What a first pass over the run shows.
#[derive(Default)]
struct FirstPass {
    has_scans: bool,
    /// How many spectra have each name that a match gives.
    spectra_named: FxHashMap<String, u64>,
    /// By table.
    trials: FxHashMap<(usize, Numbering), Trials>,
}

impl FirstPass {
    fn of(
        path: &Path,
        candidates: &[Candidate],
        fits: impl Fn(&Candidate, &Record) -> bool,
    ) -> Result<Self> {
        let mut pass = Self::default();
        let mut numbered = FxHashMap::<u64, Vec<&Candidate>>::default();
        for candidate in candidates {
            let Locator { names, number, index, .. } = &candidate.locator;
            pass.spectra_named.extend(names.iter().map(|name| (name.clone(), 0)));
            for value in [*number, index.filter(|_| index != number)].into_iter().flatten() {
                let readable = candidate.label.is_ok().then_some(candidate);
                numbered.entry(value).or_default().extend(readable);
            }
        }
        let mut decided = FxHashSet::default();
        let mut reader = formats::open(path)?;
        for index in 0.. {
            let Some(record) = reader.next().transpose()? else { break };
            for key in keys_of(&record, index, reader.left_out()) {
                let (numbering, value) = match key {
                    Key::Number(numbering, value) => (numbering, value),
                    Key::Name(name) => {
                        pass.spectra_named.entry(name).and_modify(|count| *count += 1);
                        continue;
                    }
                };
                pass.has_scans |= numbering == Numbering::Scan;
                for candidate in numbered.get(&value).into_iter().flatten() {
                    let Candidate { table, locator, .. } = candidate;
                    if locator.value(numbering) == Some(value) && !decided.contains(table) {
                        let trials = pass.trials.entry((*table, numbering)).or_default();
                        match fits(candidate, &record) {
                            true => trials.fits += 1,
                            false => trials.misfits += 1,
                        }
                        decided.extend((trials.fits >= DECISIVE_FITS).then_some(*table));
                    }
                }
            }
        }
        Ok(pass)
    }

    fn trials(&self, table: usize, numbering: Numbering) -> Trials {
        self.trials.get(&(table, numbering)).copied().unwrap_or_default()
    }

    /// The usual numbering, unless another fits clearly more often.
    fn numbering(&self, table: usize) -> Numbering {
        // Engines number the spectra of a file without scans from 1.
        let usual = if self.has_scans { Numbering::Scan } else { Numbering::FromOne };
        Numbering::ALL.into_iter().fold(usual, |best, other| {
            let (Trials { fits, misfits }, best_fits) =
                (self.trials(table, other), self.trials(table, best).fits);
            // What the table or run states needs less proof than a guess at an engine's count.
            let wins = match other {
                Numbering::Index => {
                    fits > best_fits || (fits == best_fits && fits > 0 && best.is_counted())
                }
                Numbering::InTitle => fits > best_fits && fits > misfits,
                _ => 2 * fits > 3 * best_fits && fits > misfits && (fits > 1 || !self.has_scans),
            };
            if wins { other } else { best }
        })
    }

    /// The first name that is found in as many spectra as `wanted` says.
    fn name<'a>(&self, locator: &'a Locator, wanted: impl Fn(u64) -> bool) -> Option<&'a String> {
        let is_wanted = |name: &&String| self.spectra_named.get(*name).is_some_and(|&n| wanted(n));
        locator.names.iter().find(is_wanted)
    }
}

/// For each candidate, the key of its spectrum, if it can have one in this run.
pub fn resolve(
    path: &Path,
    shortlist: &Shortlist,
    candidates: &[Candidate],
    fits: impl Fn(&Candidate, &Record) -> bool,
    account: &mut Account,
) -> Result<Vec<Option<Key>>> {
    let pass = FirstPass::of(path, candidates, fits)?;
    let mut keys = vec![None; candidates.len()];
    for (table, table_path) in shortlist.table_paths().enumerate() {
        let of_table = candidates.iter().filter(|candidate| candidate.table == table);
        let locators = || of_table.clone().map(|candidate| &candidate.locator);
        let numbering = pass.numbering(table);
        let files: FxHashSet<u64> = locators().filter_map(|locator| locator.file_number).collect();
        // Where names are found, a match with a missing name is of a spectrum that the run lacks.
        let has_names = locators().any(|locator| pass.name(locator, |count| count == 1).is_some());
        let uses_numbers = files.len() <= 1 && !(has_names && numbering.is_counted());
        let (mut by_number, mut from_ids) = (0, 0);
        for (key, candidate) in
            keys.iter_mut().zip(candidates).filter(|(_, candidate)| candidate.table == table)
        {
            let locator = &candidate.locator;
            let named =
                |wanted: fn(u64) -> bool| pass.name(locator, wanted).cloned().map(Key::Name);
            let numbered = |numbering| {
                Some(Key::Number(numbering, locator.value(numbering).filter(|_| uses_numbers)?))
            };
            *key = named(|count| count == 1)
                .or_else(|| numbered(numbering))
                .or_else(|| numbered(Numbering::Index))
                .or_else(|| numbered(Numbering::Scan))
                .or_else(|| named(|count| count > 1));
            if matches!(key, Some(Key::Number(used, _)) if *used == numbering) {
                by_number += 1;
                from_ids += u64::from(locator.is_from_match_id);
            }
        }
        let table_path = table_path.display();
        if files.len() > 1 && !has_names {
            account.note(format!(
                "{table_path}: its scans are of {} files, which it does not name",
                files.len()
            ));
        }
        if by_number > 0 && (from_ids > 0 || numbering.is_counted()) {
            // The few that fit would do so by chance.
            let Trials { fits, misfits } = pass.trials(table, numbering);
            ensure!(
                fits == 0 || misfits <= 2 * fits,
                "{table_path}: its numbers do not seem to be scans of this run: only {fits} of {} \
                 peptides fit their spectra. Give a table with scans or native ids, such as the \
                 engine's own, or --implied-mod for a fixed modification that it leaves out",
                fits + misfits
            );
            if fits == 0 {
                account.note(format!(
                    "{table_path}: no peptide fits the spectrum of its number, which may not be a \
                     scan"
                ));
            } else if let Some(meaning) = numbering.counted_as() {
                account.note(format!("{table_path}: its scan numbers are taken as {meaning}"));
            }
        }
    }
    Ok(keys)
}
