//! The matches of all tables that may become labels, sorted by input.
//!
//! They wait in temporary files, so that memory holds the matches of one run at a time.

use std::{
    fs::{File, OpenOptions},
    io::{BufReader, Write},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail, ensure};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use tempfile::TempDir;

use super::{
    account::{Account, Dropped},
    evidence::{Cut, Evidence, Tally},
    flags::LabelFlags,
    locator::Locator,
    run_name::{percent_decoded, possible_run_names, run_name},
    tables::{self, Verdict},
};
use crate::formats::Text;

const BUFFER_BYTES: usize = 32 << 10;

/// A first-ranked match to a target peptide.
#[derive(Serialize, Deserialize)]
pub struct Candidate {
    pub table: usize,
    pub place: String,
    pub locator: Locator,
    /// ProForma, or why there is none.
    pub label: Result<String, String>,
    pub evidence: Option<Evidence>,
    pub precursor: Option<(f64, i32)>,
    is_below_threshold: bool,
    /// Its run, if that is not named like the only input.
    other_run: Option<String>,
}

struct Table {
    path: PathBuf,
    cut: Cut,
    /// Whether its marks of passing a threshold count.
    has_threshold: bool,
    /// The table has a single run, so the only input is taken to be that run, renamed.
    is_of_renamed_run: bool,
}

pub struct Shortlist {
    folder: TempDir,
    /// For each input, what has not been written to its file yet.
    buffers: Vec<Vec<u8>>,
    inputs_by_name: FxHashMap<String, Vec<usize>>,
    tables: Vec<Table>,
}

impl Shortlist {
    pub fn read(inputs: &[PathBuf], flags: &LabelFlags, account: &mut Account) -> Result<Self> {
        let mut inputs_by_name = FxHashMap::<_, Vec<_>>::default();
        for (input, path) in inputs.iter().enumerate() {
            inputs_by_name.entry(run_name(&path.to_string_lossy())).or_default().push(input);
        }
        let folder = tempfile::tempdir().context("cannot make a temporary folder; set TMPDIR")?;
        let buffers = vec![Vec::new(); inputs.len()];
        let mut list = Self { folder, buffers, inputs_by_name, tables: Vec::new() };
        for path in &flags.psms {
            list.add_table(path, Text::open(path)?, flags, account)
                .with_context(|| path.display().to_string())?;
        }
        Ok(list)
    }

    fn add_table(
        &mut self,
        path: &Path,
        text: Text,
        flags: &LabelFlags,
        account: &mut Account,
    ) -> Result<()> {
        let (mut tally, mut first_run, mut has_several_runs) = (Tally::default(), None, false);
        let decoys = flags.decoy_rule();
        let (mut is_filtered_by_engine, mut is_any_accepted) = (false, false);
        let mut has_threshold_marks = false;
        tables::read(text, &mut |found| {
            let run = found.run.as_deref().map(|location| self.name_of_run(location));
            has_several_runs |= *first_run.get_or_insert_with(|| run.clone()) != run;
            let is_decoy = found.decoy_marks.is_decoy(&decoys);
            is_filtered_by_engine |= found.is_filtered_by_engine;
            is_any_accepted |= found.verdict == Verdict::Accepted;
            has_threshold_marks |= found.verdict == Verdict::NotAccepted;
            if found.is_first_rank && found.label.is_some() {
                tally.add(found.evidence, is_decoy);
            }
            let place = format!("{}, {}", path.display(), found.place);
            let input =
                self.input_for(run.as_deref(), path).with_context(|| found.place.clone())?;
            match (found.label, input.or((self.buffers.len() == 1).then_some(0))) {
                (None, _) => account.record(Dropped::NoLabel, || place),
                _ if !found.is_first_rank => account.record(Dropped::LowerRank, || place),
                _ if is_decoy => account.record(Dropped::Decoy, || place),
                (_, None) => account.record(Dropped::OtherRun, || {
                    format!("{place}, run {}", run.unwrap_or_default())
                }),
                _ if found.verdict == Verdict::Rejected => {
                    account.record(Dropped::QValue, || place)
                }
                (Some(label), Some(destination)) => {
                    let mut candidate = Candidate {
                        table: self.tables.len(),
                        place: found.place,
                        locator: Locator::default(),
                        label: label.map(|peptide| peptide.to_string()),
                        evidence: found.evidence,
                        precursor: found.precursor.filter(|precursor| precursor.0.is_finite()),
                        is_below_threshold: found.verdict == Verdict::NotAccepted,
                        other_run: run.filter(|_| input.is_none()),
                    };
                    for locator in std::iter::once(found.locator).chain(found.further_scans) {
                        candidate.locator = with_decoded_names(locator);
                        self.push(destination, &candidate)?;
                    }
                }
            }
            Ok(())
        })?;
        let first_run = first_run.context("the table has no matches")?;
        let cut = tally.cut(flags.max_q_value, is_filtered_by_engine);
        // Comet, X!Tandem and OMSSA apply no threshold, and mark every match as failing it.
        let has_threshold = is_any_accepted || matches!(cut, Cut::Unfiltered | Cut::Unscored);
        if has_threshold_marks && !is_any_accepted {
            let outcome = match has_threshold {
                true => "and it has no known score to estimate q-values from",
                false => "so its scores decide",
            };
            account.note(format!("{}: no match has passThreshold, {outcome}", path.display()));
        }
        let is_all_dropped = has_threshold && has_threshold_marks && !is_any_accepted;
        if let Some(remark) = cut.remark().filter(|_| !is_all_dropped) {
            account.note(format!("{}: {remark}", path.display()));
        }
        let unknown_run = first_run.filter(|run| !self.inputs_by_name.contains_key(run));
        let renamed = unknown_run
            .filter(|_| !has_several_runs && self.buffers.len() == 1 && flags.psms.len() == 1);
        if let Some(run) = &renamed {
            account
                .note(format!("{}: its only run, {run}, is taken to be the input", path.display()));
        }
        let is_of_renamed_run = renamed.is_some();
        self.tables.push(Table { path: path.into(), cut, has_threshold, is_of_renamed_run });
        Ok(())
    }

    fn name_of_run(&self, location: &str) -> String {
        let [likelier, other] = possible_run_names(location);
        let is_input = |name| self.inputs_by_name.contains_key(name);
        if is_input(&other) && !is_input(&likelier) { other } else { likelier }
    }

    /// A table that names no runs is about the only input, or about the one that it is named after.
    fn input_for(&self, run: Option<&str>, table: &Path) -> Result<Option<usize>> {
        let inputs = match run {
            Some(run) => self.inputs_by_name.get(run),
            None if self.buffers.len() == 1 => return Ok(Some(0)),
            None => {
                let name = run_name(&table.to_string_lossy());
                let starts_name = |run: &str| {
                    name.strip_prefix(run)
                        .is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
                };
                let named = self.inputs_by_name.iter().filter(|entry| starts_name(entry.0));
                let Some((_, inputs)) = named.max_by_key(|entry| entry.0.len()) else {
                    bail!(
                        "no run is named. Give one run, or name the table after its run, as \
                         run1.csv for run1.mgf"
                    );
                };
                Some(inputs)
            }
        };
        ensure!(
            inputs.is_none_or(|inputs| inputs.len() == 1),
            "several inputs have the name of this match's run"
        );
        Ok(inputs.and_then(|inputs| inputs.first().copied()))
    }

    fn push(&mut self, input: usize, candidate: &Candidate) -> Result<()> {
        serde_json::to_writer(&mut self.buffers[input], candidate)?;
        if self.buffers[input].len() >= BUFFER_BYTES {
            self.flush(input)?;
        }
        Ok(())
    }

    fn flush(&mut self, input: usize) -> Result<PathBuf> {
        let path = self.folder.path().join(input.to_string());
        let buffer = std::mem::take(&mut self.buffers[input]);
        let file = OpenOptions::new().create(true).append(true).open(&path);
        file.and_then(|mut file| file.write_all(&buffer)).with_context(|| {
            format!("cannot write {}; set TMPDIR to a folder with room", path.display())
        })?;
        Ok(path)
    }

    /// The matches of one input that pass their table's cut, best first.
    pub fn take(&mut self, input: usize, account: &mut Account) -> Result<Vec<Candidate>> {
        let file = BufReader::new(File::open(self.flush(input)?)?);
        let mut passed = Vec::new();
        for candidate in serde_json::Deserializer::from_reader(file).into_iter() {
            let candidate: Candidate = candidate?;
            let table = &self.tables[candidate.table];
            let place = || self.place(&candidate);
            if let Some(run) = candidate.other_run.as_ref().filter(|_| !table.is_of_renamed_run) {
                account.record(Dropped::OtherRun, || format!("{}, run {run}", place()));
            } else if !table.cut.admits(candidate.evidence)
                || (table.has_threshold && candidate.is_below_threshold)
            {
                account.record(Dropped::QValue, place);
            } else {
                passed.push(candidate);
            }
        }
        passed.sort_by(|a, b| {
            a.evidence.partial_cmp(&b.evidence).unwrap_or(std::cmp::Ordering::Equal)
        });
        Ok(passed)
    }

    pub fn table_paths(&self) -> impl Iterator<Item = &Path> {
        self.tables.iter().map(|table| table.path.as_path())
    }

    pub fn place(&self, candidate: &Candidate) -> String {
        format!("{}, {}", self.tables[candidate.table].path.display(), candidate.place)
    }
}

/// Mascot percent-encodes the titles of spectra.
fn with_decoded_names(mut locator: Locator) -> Locator {
    let decoded: Vec<_> = locator.names.iter().filter_map(|name| percent_decoded(name)).collect();
    locator.names.extend(decoded);
    locator
}
