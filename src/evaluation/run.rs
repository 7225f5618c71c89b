//! Sequences labelled files, as they are and under each stress test, and scores the results.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::{Figures, FileFigures, Findings, Perturber, Scoreboard, Stress, StressFigures};
use crate::{
    chemistry::{Peptidoform, Rule, Tolerance},
    formats,
    labels::{Account, Checks, LabelFlags, fit_precursor, is_held_out, own_label, read_labelled},
    pipeline::Feed,
    protein::DecoyRule,
    run::Runner,
    spectrum::{Defect, Spectrum},
};

/// Wide enough for any instrument: an evaluation must not leave out labels that are merely hard.
const LOOSE_CHECKS: Checks =
    Checks { precursor: Tolerance::Dalton(0.5), fragment: Tolerance::Dalton(0.5) };

pub struct Evaluation<'a> {
    pub files: &'a [PathBuf],
    pub labels: &'a LabelFlags,
    pub held_out_only: bool,
    pub stress_tests: &'a [Stress],
    pub seed: u64,
}

/// What travels with a spectrum to its outcome.
struct Truth {
    file: usize,
    /// 0 for the spectrum as it is, then the stress tests.
    variant: usize,
    label: Peptidoform,
    charge: Option<u8>,
}

struct Labelled {
    /// The same peaks with each of their precursors.
    spectra: Vec<Spectrum>,
    label: Peptidoform,
    /// The label's, if the file leaves no doubt.
    charge: Option<u8>,
    defect: Option<Defect>,
}

fn only_charge(spectrum: &Spectrum) -> Option<u8> {
    if let [charge] = spectrum.charges[..] { u8::try_from(charge).ok() } else { None }
}

impl Evaluation<'_> {
    /// Calls `on_progress` for each spectrum that is sequenced.
    pub fn run(
        &self,
        runner: &Runner,
        mut on_progress: impl FnMut(),
    ) -> Result<(Findings, Account)> {
        let mut account = Account::default();
        let mut all = vec![Scoreboard::default(); self.stress_tests.len() + 1];
        let mut by_file = vec![all.clone(); self.files.len()];
        let mut ion_trap_model_spectra = 0;
        runner.run(
            &Default::default(),
            |feed| self.feed(feed).map(|read| account = read),
            |truth: Truth, spectrum, outcome| {
                let is_rerouted = runner.model_for(&spectrum) != runner.model();
                ion_trap_model_spectra += u64::from(is_rerouted && truth.variant == 0);
                for boards in [&mut all, &mut by_file[truth.file]] {
                    boards[truth.variant].add(&truth.label, truth.charge, outcome.peptides.first());
                }
                on_progress();
                Ok(())
            },
        )?;
        let file = |(path, boards): (&PathBuf, &Vec<_>)| FileFigures {
            file: path.display().to_string(),
            figures: self.figures(boards),
        };
        let findings = Findings {
            model: runner.model().name.clone(),
            model_checksum: runner.model().checksum.clone(),
            ion_trap_model_spectra,
            all: self.figures(&all),
            files: self.files.iter().zip(&by_file).map(file).collect(),
        };
        ensure!(
            account.kept > 0,
            "no spectrum has a usable label. Give an MGF with SEQ= lines, an MSP library, or \
             --psms\n{account}"
        );
        ensure!(
            findings.all.summary.spectra > 0,
            "none of the {} labels is a held-out peptide",
            account.kept
        );
        Ok((findings, account))
    }

    fn figures(&self, boards: &[Scoreboard]) -> Figures {
        let tests = self.stress_tests.iter().zip(&boards[1..]);
        let tests = tests.map(|(test, board)| StressFigures {
            test: test.to_string(),
            summary: board.summary(),
        });
        Figures { summary: boards[0].summary(), stress_tests: tests.collect() }
    }

    fn feed(&self, feed: &mut Feed<Truth>) -> Result<Account> {
        let (mut perturbers, mut perturbed_file) = (Vec::new(), None);
        let mut push = |file: usize, Labelled { spectra, label, charge, defect }: Labelled| {
            if self.held_out_only && !is_held_out(&label) {
                return Ok(());
            }
            // A file's figures do not depend on the files before it.
            if perturbed_file.replace(file) != Some(file) {
                perturbers =
                    self.stress_tests.iter().map(|&test| Perturber::new(test, self.seed)).collect();
            }
            let perturb = |perturber: &mut Perturber| {
                spectra.iter().filter_map(|spectrum| perturber.perturb(spectrum)).collect()
            };
            let perturbed: Vec<Vec<_>> = perturbers.iter_mut().map(perturb).collect();
            for (variant, spectra) in [spectra].into_iter().chain(perturbed).enumerate() {
                let truth = Truth { file, variant, label: label.clone(), charge };
                let mut spectra = spectra.into_iter();
                match (spectra.next(), &defect) {
                    (Some(spectrum), None) => {
                        feed.push_with_alternatives(truth, spectrum, spectra.collect())?
                    }
                    (Some(spectrum), Some(defect)) => {
                        feed.push_answered(truth, spectrum, defect.clone().into())?
                    }
                    (None, _) => {}
                }
            }
            Ok(())
        };
        if !self.labels.psms.is_empty() {
            let each = |file, spectrum, label| {
                let charge = only_charge(&spectrum);
                push(file, Labelled { spectra: vec![spectrum], label, charge, defect: None })
            };
            return read_labelled(self.files, self.labels, LOOSE_CHECKS, each);
        }
        let (mut account, implied) = (Account::default(), self.labels.implied_rules()?);
        let decoys = self.labels.decoy_rule();
        for (file, path) in self.files.iter().enumerate() {
            read_unchecked(path, &implied, &decoys, &mut account, |labelled| push(file, labelled))?;
        }
        Ok(account)
    }
}

/// Every spectrum with a readable label counts, even a defective one or one that it does not fit.
fn read_unchecked(
    path: &Path,
    implied: &[Rule],
    decoys: &DecoyRule,
    account: &mut Account,
    mut each: impl FnMut(Labelled) -> Result<()>,
) -> Result<()> {
    for record in formats::open(path)? {
        let record = record?;
        let (label, alternatives) = (own_label(&record, decoys), record.alternatives());

        match label {
            Err(rejection) => {
                account.reject(rejection, || format!("{}, {}", path.display(), record.place()))
            }
            Ok(label) => {
                let formats::Record { spectrum, defect, .. } = record;
                let mut charge = only_charge(&spectrum);
                let spectra: Vec<_> = std::iter::once(spectrum).chain(alternatives).collect();
                let fitted = spectra.iter().find_map(|spectrum| {
                    let charges = spectrum.check().unwrap_or_default();
                    let (mz, tolerance) = (spectrum.precursor_mz, LOOSE_CHECKS.precursor);
                    let fit = fit_precursor(&label, mz, &charges, tolerance, implied)?;
                    charge = only_charge(spectrum);
                    Some(fit.0)
                });
                account.kept += 1;
                each(Labelled { spectra, label: fitted.unwrap_or(label), charge, defect })?;
            }
        }
    }
    Ok(())
}
