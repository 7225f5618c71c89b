//! Reads a training's labelled spectra into its store, split by peptide, unless an earlier start of
//! the same training has left that store.

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt::Write,
    io,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use super::{stamp::stamp, stored_runs::StoredMatches};
use crate::{
    chemistry::{Peptidoform, Tolerance},
    formats,
    labels::{self, Checks, LabelFlags, is_held_out},
    model::Design,
    spectrum::Spectrum,
    store::StoredRun,
    train::data::{Example, Part, StoreWriter, Stores},
};

/// Open searches give every label its own mass shift, and a manifest should stay short.
const MAX_LISTED_RESIDUES: usize = 200;
/// Fewer would leave under four spectra to judge the new model by. So few matches also mean, as a
/// rule, that the database was the wrong one.
const MIN_LABELS_WITH_STORED_RUNS: u64 = 50;

/// Takes a spectrum with its input's number and its peptide.
type Keep<'a> = &'a mut dyn FnMut(usize, Spectrum, Peptidoform) -> Result<()>;

#[derive(Debug)]
pub struct Inputs {
    /// Labelled spectra, the runs that `labels` names tables for, and stored runs.
    pub paths: Vec<PathBuf>,
    pub labels: LabelFlags,
    /// For each path, the table of the DIA features whose scans it holds. Empty for other spectra.
    pub features: Vec<PathBuf>,
    pub precursor_tolerance: Tolerance,
    /// Predicted spectra, with their labels.
    pub library: Vec<PathBuf>,
}

/// What the store keeps beside the spectra.
#[derive(Serialize, Deserialize)]
pub struct Notes {
    /// Of the inputs as they were read. `None` if one was a pipe.
    stamp: Option<String>,
    /// What was dropped, and why.
    pub account: String,
    pub residues: Vec<String>,
}

/// Why the store of an earlier start is not used.
#[derive(Debug, thiserror::Error)]
pub enum Unusable {
    #[error("there is none")]
    Absent,
    #[error("the inputs or their flags are not those that it was made from")]
    OtherInputs,
    #[error("a pipe cannot be compared with it")]
    Pipe,
    #[error(transparent)]
    Unreadable(io::Error),
}

impl Inputs {
    /// The store at this path, if reading the inputs again would give the same.
    pub(super) fn reopen(&self, design: &Design, path: &Path) -> Result<(Stores, Notes), Unusable> {
        let (stores, notes) = Stores::open::<Notes>(path).map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => Unusable::Absent,
            _ => Unusable::Unreadable(error),
        })?;
        match self.stamp(design) {
            None => Err(Unusable::Pipe),
            stamp if stamp == notes.stamp => Ok((stores, notes)),
            _ => Err(Unusable::OtherInputs),
        }
    }

    /// Reads the inputs into a new store at this path.
    pub(super) fn read(&self, design: &Design, path: &Path) -> Result<(Stores, Notes)> {
        // It is taken first, so that a file which changes during the reading is noticed later.
        let stamp = self.stamp(design);
        let failed = || format!("cannot keep the spectra in {}", path.display());
        let mut writer = StoreWriter::create(path).with_context(failed)?;
        let mut residues = BTreeSet::new();
        let mut keep = |input: usize, spectrum: Spectrum, peptide: Peptidoform| {
            if residues.len() < MAX_LISTED_RESIDUES {
                residues
                    .extend(peptide.residues.iter().map(|residue| residue.reported().to_string()));
                residues
                    .extend(peptide.n_terminal.map(|modification| format!("[{modification}]-")));
            }
            let part = if is_held_out(&peptide) { Part::Validation } else { Part::Training };
            writer.push(part, input, &Example { spectrum, peptide }).with_context(failed)
        };
        let account = match self.features.is_empty() {
            true => self.read_spectra(design, &mut keep)?,
            false => self.read_features(&mut keep)?,
        };
        let (training, held_out) = (writer.count(Part::Training), writer.count(Part::Validation));
        ensure!(training + held_out > 0, "no spectrum has a usable label\n{account}");
        ensure!(
            training > 0 && held_out > 0,
            "too few peptides: {training} spectra to train on and {held_out} held out. One peptide \
             in twelve is held out\n{account}",
        );
        if !self.library.is_empty() {
            let keep = |input, spectrum, peptide| {
                let example = Example { spectrum, peptide };
                writer.push(Part::Library, input, &example).with_context(failed)
            };
            let (flags, checks) = (LabelFlags::default(), self.checks(design));
            let account = labels::read_labelled(&self.library, &flags, checks, keep)?;
            ensure!(account.kept > 0, "no spectrum of --library has a usable label\n{account}");
        }
        let notes = Notes { stamp, account, residues: residues.into_iter().collect() };
        writer.finish(&notes).and_then(|()| Stores::open(path)).with_context(failed)
    }

    /// Each input's file name and number of spectra.
    pub(super) fn counts(&self, stores: &Stores) -> Vec<(String, u64)> {
        let count = |(input, path): (usize, &PathBuf)| {
            let name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned();
            (name, stores.training.count_from(input) + stores.validation.count_from(input))
        };
        self.paths.iter().enumerate().map(count).collect()
    }

    fn checks(&self, design: &Design) -> Checks {
        let fragment = Tolerance::Dalton(f64::from(design.fragment_tolerance.at(1000.0)).max(0.05));
        Checks { precursor: self.precursor_tolerance, fragment }
    }

    fn stamp(&self, design: &Design) -> Option<String> {
        let files = [&self.paths, &self.labels.psms, &self.features, &self.library];
        // The debug form has every flag, also those to come. If it changes, a store is only remade.
        let flags = format!("{self:?} {:?} {}", self.checks(design), design.elution);
        stamp(files.into_iter().flatten(), &flags)
    }

    fn read_spectra(&self, design: &Design, keep: Keep) -> Result<String> {
        let (stored, others): (Vec<_>, Vec<_>) =
            self.paths.iter().enumerate().partition(|(_, path)| StoredRun::is_one(path));
        ensure!(
            self.labels.psms.is_empty() || !others.is_empty(),
            "a stored run brings its own matches. Leave --psms out, or give the spectra themselves"
        );
        let checks = self.checks(design);
        let mut matches = StoredMatches::new(checks, self.labels.max_q_value);
        // A run that cannot serve is refused before the long reading starts.
        stored.iter().try_for_each(|(_, path)| matches.check(path, design))?;

        let paths: Vec<PathBuf> = others.iter().map(|&(_, path)| path.clone()).collect();
        let renumbered = |at: usize, spectrum, peptide| keep(others[at].0, spectrum, peptide);
        let mut account = labels::read_labelled(&paths, &self.labels, checks, renumbered)?;
        for &(input, path) in &stored {
            matches.read(path, &mut account, |spectrum, peptide| keep(input, spectrum, peptide))?;
        }
        let (kept, account) = (account.kept, format!("{account}{}", matches.notes));
        ensure!(
            stored.is_empty() || kept >= MIN_LABELS_WITH_STORED_RUNS,
            "too few confident matches: {kept}, and a training needs \
             {MIN_LABELS_WITH_STORED_RUNS}. Give more runs, or check that their database and their \
             modifications fit the sample\n{account}"
        );
        Ok(account)
    }

    fn read_features(&self, keep: Keep) -> Result<String> {
        // For each kind of fault: how many, and the first.
        let mut dropped: BTreeMap<&str, (u64, String)> = BTreeMap::new();
        let mut kept = 0;
        for (input, (path, table)) in self.paths.iter().zip(&self.features).enumerate() {
            let scans = formats::open(path)?
                .with_all_scans()
                .map(|record| record.map(|record| record.spectrum));
            let features = formats::labelled_features(formats::Text::open(table)?, scans)?;
            for feature in features {
                match feature?
                    .map_err(|reason| ("the row cannot be used", reason))
                    .and_then(|spectrum| self.label(spectrum))
                {
                    Ok((spectrum, peptide)) => {
                        kept += keep(input, spectrum, peptide).map(|()| 1)?
                    }
                    Err((kind, detail)) => dropped.entry(kind).or_insert((0, detail)).0 += 1,
                }
            }
        }
        let mut account = format!("Kept {kept} labelled features.");
        for (kind, (count, first)) in dropped {
            write!(account, "\n  {count} dropped: {kind}, first {first:?}")?;
        }
        Ok(account)
    }

    fn label(&self, spectrum: Spectrum) -> Result<(Spectrum, Peptidoform), (&'static str, String)> {
        let peptide = labels::parse_label(spectrum.label.as_deref().unwrap_or_default())
            .map_err(|error| ("the label cannot be read", error.to_string()))?;
        let example = Example { spectrum, peptide };
        let mass = example.peptide.mass();
        match example.spectrum.check() {
            Err(_) => Err(("the spectrum is not sound", example.spectrum.id)),
            Ok(_)
                if example.precursor_error().1.abs() * 1e-6 * mass
                    > self.precursor_tolerance.at(mass) =>
            {
                Err(("the label does not fit the precursor", example.spectrum.id))
            }
            Ok(_) => Ok((example.spectrum, example.peptide)),
        }
    }
}
