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
    Account, Dropped, LabelFlags,
    evidence::{Cut, Evidence, Tally},
    locator::{Locator, run_name},
    tables::{self, Row},
};
use crate::{formats::Text, protein::DecoyRule};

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
    /// Its run, if that is not named like the only input.
    other_run: Option<String>,
}

struct Table {
    path: PathBuf,
    cut: Cut,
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
        let decoys = DecoyRule::new(flags.decoy_prefix.as_deref());
        let mut is_filtered_by_engine = false;
        tables::read(text, &mut |row| {
            let run = row.run.as_deref().map(run_name);
            has_several_runs |= *first_run.get_or_insert_with(|| run.clone()) != run;
            let is_decoy = is_decoy(&row, &decoys);
            is_filtered_by_engine |= row.is_filtered_by_engine;
            if row.is_first_rank && row.label.is_some() {
                tally.add(row.evidence, is_decoy);
            }
            let place = format!("{}, {}", path.display(), row.place);
            let input = self.input_for(run.as_deref(), path).with_context(|| row.place.clone())?;
            match (row.label, input.or((self.buffers.len() == 1).then_some(0))) {
                (None, _) => account.record(Dropped::NoLabel, || place),
                _ if !row.is_first_rank => account.record(Dropped::LowerRank, || place),
                _ if is_decoy => account.record(Dropped::Decoy, || place),
                (_, None) => account.record(Dropped::OtherRun, || {
                    format!("{place}, run {}", run.unwrap_or_default())
                }),
                _ if row.is_rejected => account.record(Dropped::QValue, || place),
                (Some(label), Some(destination)) => {
                    let candidate = Candidate {
                        table: self.tables.len(),
                        place: row.place,
                        locator: row.locator,
                        label: label.map(|peptide| peptide.to_string()),
                        evidence: row.evidence,
                        precursor: row.precursor.filter(|precursor| precursor.0.is_finite()),
                        other_run: run.filter(|_| input.is_none()),
                    };
                    self.push(destination, &candidate)?;
                }
            }
            Ok(())
        })?;
        let first_run = first_run.context("the table has no matches")?;
        let cut = tally.cut(flags.max_q_value, is_filtered_by_engine);
        if let Some(remark) = cut.remark() {
            account.note(format!("{}: {remark}", path.display()));
        }
        let unknown_run = first_run.filter(|run| !self.inputs_by_name.contains_key(run));
        let renamed = unknown_run
            .filter(|_| !has_several_runs && self.buffers.len() == 1 && flags.psms.len() == 1);
        if let Some(run) = &renamed {
            account
                .note(format!("{}: its only run, {run}, is taken to be the input", path.display()));
        }
        self.tables.push(Table { path: path.into(), cut, is_of_renamed_run: renamed.is_some() });
        Ok(())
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
            } else if !table.cut.admits(candidate.evidence) {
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

/// A peptide that is in any target protein is a target.
fn is_decoy(row: &Row, rule: &DecoyRule) -> bool {
    row.is_marked_decoy
        || (!row.proteins.is_empty() && row.proteins.iter().all(|protein| rule.is_decoy(protein)))
}
