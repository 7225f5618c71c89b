//! Reads a training's labelled spectra into its two stores, split by peptide.

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt::Write,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};

use crate::{
    chemistry::{Peptidoform, Tolerance},
    formats,
    labels::{self, Checks, LabelFlags, is_held_out},
    model::Design,
    spectrum::Spectrum,
    train::data::{Example, Store, StoreWriter},
};

/// Open searches give every label its own mass shift, and a manifest should stay short.
const MAX_LISTED_RESIDUES: usize = 200;

pub struct Inputs {
    pub paths: Vec<PathBuf>,
    pub labels: LabelFlags,
    /// For each path, the table of the DIA features whose scans it holds. Empty for other spectra.
    pub features: Vec<PathBuf>,
    pub precursor_tolerance: Tolerance,
    /// Predicted spectra, with their labels.
    pub library: Vec<PathBuf>,
}

pub struct Loaded {
    pub training: Store,
    pub validation: Store,
    pub library: Option<Store>,
    /// What was dropped, and why.
    pub account: String,
    pub residues: Vec<String>,
    /// Each input's file name and number of spectra.
    pub counts: Vec<(String, u64)>,
}

impl Inputs {
    pub(super) fn load(&self, design: &Design) -> Result<Loaded> {
        let mut stores = [StoreWriter::new()?, StoreWriter::new()?];
        let mut residues = BTreeSet::new();
        let mut keep = |input: usize, spectrum: Spectrum, peptide: Peptidoform| {
            if residues.len() < MAX_LISTED_RESIDUES {
                residues
                    .extend(peptide.residues.iter().map(|residue| residue.reported().to_string()));
                residues
                    .extend(peptide.n_terminal.map(|modification| format!("[{modification}]-")));
            }
            let store = &mut stores[usize::from(is_held_out(&peptide))];
            store
                .push(input, &Example { spectrum, peptide })
                .context("cannot keep the spectra in a temporary file; TMPDIR says where")
        };
        let fragment = Tolerance::Dalton(f64::from(design.fragment_tolerance.at(1000.0)).max(0.05));
        let account = match self.features.is_empty() {
            true => labels::read_labelled(
                &self.paths,
                &self.labels,
                Checks { precursor: self.precursor_tolerance, fragment },
                keep,
            )?
            .to_string(),
            false => self.read_features(&mut keep)?,
        };
        let [training, validation] = stores.map(StoreWriter::finish);
        let (training, validation) = (training?, validation?);
        ensure!(
            training.count() + validation.count() > 0,
            "no spectrum has a usable label\n{account}"
        );
        ensure!(
            training.count() > 0 && validation.count() > 0,
            "too few peptides: {} spectra to train on and {} held out. One peptide in twelve is \
             held out\n{account}",
            training.count(),
            validation.count()
        );
        let count = |(input, path): (usize, &PathBuf)| {
            (file_name(path), training.count_from(input) + validation.count_from(input))
        };
        let counts = self.paths.iter().enumerate().map(count).collect();
        let library =
            (!self.library.is_empty()).then(|| self.read_library(fragment)).transpose()?;
        Ok(Loaded {
            training,
            validation,
            library,
            account,
            residues: residues.into_iter().collect(),
            counts,
        })
    }

    fn read_library(&self, fragment: Tolerance) -> Result<Store> {
        let mut store = StoreWriter::new()?;
        let keep =
            |input, spectrum, peptide| Ok(store.push(input, &Example { spectrum, peptide })?);
        let checks = Checks { precursor: self.precursor_tolerance, fragment };
        let account = labels::read_labelled(&self.library, &LabelFlags::default(), checks, keep)?;
        let store = store.finish()?;
        ensure!(store.count() > 0, "no spectrum of --library has a usable label\n{account}");
        Ok(store)
    }

    fn read_features(
        &self,
        keep: &mut impl FnMut(usize, Spectrum, Peptidoform) -> Result<()>,
    ) -> Result<String> {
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

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}
