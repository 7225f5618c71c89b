//! `--refine`: rows wait in a temporary file until the whole run's evidence is known, and then get
//! their second pass on all cores.

use std::{sync::Mutex, thread};

use anyhow::Result;

use crate::{
    analysis::{
        ResultRow,
        refine::{EvidenceBuilder, RunEvidence, refine},
    },
    formats::Spool,
    model::{Engine, EngineError},
    pipeline::{EngineWorker, Search, footprint, lock},
};

/// The rows that are in memory at once, for each thread.
const ROWS_IN_A_BATCH: usize = 256;
const BYTES_IN_A_BATCH: usize = 8 << 20;

pub(super) struct Refining {
    search: Search,
    threads: usize,
    rows: Spool<ResultRow>,
    evidence: EvidenceBuilder,
}

impl Refining {
    /// Without a number of threads it takes one for each core.
    pub fn new(search: Search, threads: Option<usize>) -> Result<Self> {
        let threads =
            threads.unwrap_or_else(|| thread::available_parallelism().map_or(1, Into::into));
        Ok(Self { search, threads, rows: Spool::new()?, evidence: EvidenceBuilder::default() })
    }

    pub fn push(&mut self, row: &ResultRow) -> Result<()> {
        self.evidence.add(row);
        Ok(self.rows.push(row)?)
    }

    /// Hands on each row, refined, in the order that they came.
    pub fn finish(self, mut consume: impl FnMut(ResultRow) -> Result<()>) -> Result<()> {
        let Self { search, threads, mut rows, evidence } = self;
        let (evidence, mut rows) = (evidence.finish(), rows.items()?.peekable());
        let mut workers: Vec<_> = (0..threads).map(|_| EngineWorker::new(Engine::Native)).collect();
        while rows.peek().is_some() {
            let (mut batch, mut bytes) = (Vec::new(), 0);
            while batch.len() < threads * ROWS_IN_A_BATCH && bytes < threads * BYTES_IN_A_BATCH {
                let Some(row) = rows.next().transpose()? else { break };
                bytes += footprint(&row.spectrum);
                batch.push(row);
            }
            refine_all(&evidence, &search, &mut workers, &mut batch)?;
            batch.into_iter().try_for_each(&mut consume)?;
        }
        Ok(())
    }
}

fn refine_all(
    evidence: &RunEvidence,
    search: &Search,
    workers: &mut [EngineWorker],
    rows: &mut [ResultRow],
) -> Result<(), EngineError> {
    let waiting = Mutex::new(rows.iter_mut());
    let work = |worker: &mut EngineWorker| {
        std::iter::from_fn(|| lock(&waiting).next()).try_for_each(|row| {
            let sequencer = worker.sequencer(search.model_for(&row.spectrum))?;
            refine(evidence, sequencer, (&search.plan, search.database.as_deref()), row)
        })
    };
    thread::scope(|scope| {
        let running: Vec<_> =
            workers.iter_mut().map(|worker| scope.spawn(|| work(worker))).collect();
        running
            .into_iter()
            .try_for_each(|it| it.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}
