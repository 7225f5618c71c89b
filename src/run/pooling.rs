//! `--pool-replicates`: rows wait in a temporary file until every spectrum's candidates are known.

use crate::{
    analysis::{Replicates, ResultRow},
    formats::Spool,
    model::Engine,
    pipeline::{EngineWorker, Search},
    search::Job,
};

pub struct Pooling {
    search: Search,
    rows: Spool<ResultRow>,
    replicates: Replicates,
    count: u64,
}

impl Pooling {
    pub fn new(search: Search) -> std::io::Result<Self> {
        Ok(Self { search, rows: Spool::new()?, replicates: Replicates::default(), count: 0 })
    }

    pub fn push(&mut self, row: ResultRow) -> std::io::Result<()> {
        self.replicates.add(self.count, &row.outcome);
        self.count += 1;
        self.rows.push(&row)
    }

    /// Hands on each row, pooled, in the order that they came.
    pub fn finish(
        mut self,
        mut consume: impl FnMut(ResultRow) -> anyhow::Result<()>,
    ) -> anyhow::Result<()> {
        self.replicates.sort();
        let Search { plan, database, .. } = &self.search;
        let mut worker = EngineWorker::new(Engine::Native);
        for (number, row) in (0..).zip(self.rows.items()?) {
            let mut row = row?;
            let job = Job::new(&row.spectrum, plan);
            self.replicates.pool(
                worker.sequencer(self.search.model_for(&row.spectrum))?,
                job,
                database.as_deref(),
                number,
                &mut row.outcome,
            )?;
            consume(row)?;
        }
        Ok(())
    }
}
