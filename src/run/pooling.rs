//! `--pool-replicates`: rows wait in a temporary file until every spectrum's candidates are known.

use std::sync::Arc;

use crate::{
    formats::{Row, Spool},
    identify::Replicates,
    model::Engine,
    pipeline::Search,
    search::{Job, Sequencer},
};

pub struct Pooling {
    search: Search,
    rows: Spool,
    replicates: Replicates,
    count: u64,
}

impl Pooling {
    pub fn new(search: Search) -> std::io::Result<Self> {
        Ok(Self { search, rows: Spool::new()?, replicates: Replicates::default(), count: 0 })
    }

    pub fn push(&mut self, row: &Row) -> std::io::Result<()> {
        self.replicates.add(self.count, &row.outcome);
        self.count += 1;
        self.rows.push(row)
    }

    /// Hands on each row, pooled, in the order that they came.
    pub fn finish(
        mut self,
        mut consume: impl FnMut(Row) -> anyhow::Result<()>,
    ) -> anyhow::Result<()> {
        self.replicates.sort();
        let Search { model, plan, database } = &self.search;
        let mut sequencer = Sequencer::new(Arc::clone(&model.model), Engine::Native)?;
        for (number, row) in (0..).zip(self.rows.rows()?) {
            let mut row = row?;
            let job = Job::new(&row.spectrum, plan);
            self.replicates.pool(
                &mut sequencer,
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
