//! The plots that a report keeps. Naming their peaks is the costly part of a report, so it waits
//! until many are due, or the run ends. Those that have kept their place are then named in parallel.

use std::{io, num::NonZero, panic::resume_unwind, thread};

use super::{
    best::{Best, Rank},
    plot::PlotSource,
};
use crate::analysis::{AnalysedRow, Run};

const MAX_PLOTS: usize = 10_000;
const MAX_WAITING_BYTES: usize = 16 << 20;
const MAX_THREADS: usize = 8;
/// Fewer are not worth a thread.
const MIN_PLOTS_PER_THREAD: usize = 16;

enum Plot {
    Waiting(Box<PlotSource>),
    Json(String),
}

pub(super) struct Plots {
    plots: Best<Plot>,
    waiting_bytes: usize,
}

impl Default for Plots {
    fn default() -> Self {
        Self { plots: Best::new(MAX_PLOTS), waiting_bytes: 0 }
    }
}

impl Plots {
    pub fn offer(&mut self, rank: Rank, run: &Run, row: &AnalysedRow) -> io::Result<()> {
        if !self.plots.admits(rank) {
            return Ok(());
        }
        let Some(source) = PlotSource::of(run, row) else { return Ok(()) };
        self.waiting_bytes += source.bytes();
        if let Some(Plot::Waiting(worst)) = self.plots.insert(rank, Plot::Waiting(source.into())) {
            self.waiting_bytes -= worst.bytes();
        }
        if self.waiting_bytes > MAX_WAITING_BYTES { self.name_waiting() } else { Ok(()) }
    }

    /// The JSON of each, with its row's number.
    pub fn finish(&mut self) -> io::Result<Vec<(u64, &str)>> {
        self.name_waiting()?;
        let plots = self.plots.in_input_order().into_iter();
        let named = plots.filter_map(|(number, plot)| match plot {
            Plot::Json(json) => Some((number, json.as_str())),
            Plot::Waiting(_) => None,
        });
        Ok(named.collect())
    }

    fn name_waiting(&mut self) -> io::Result<()> {
        self.waiting_bytes = 0;
        let is_waiting = |plot: &&mut Plot| matches!(plot, Plot::Waiting(_));
        let mut waiting: Vec<_> = self.plots.items_mut().filter(is_waiting).collect();
        let threads = thread::available_parallelism().map_or(1, NonZero::get).min(MAX_THREADS);
        let share = waiting.len().div_ceil(threads).max(MIN_PLOTS_PER_THREAD);
        let mut shares = waiting.chunks_mut(share);
        let Some(own) = shares.next() else { return Ok(()) };
        thread::scope(|scope| {
            let others = shares.map(|it| thread::Builder::new().spawn_scoped(scope, || name(it)));
            let others = others.collect::<io::Result<Vec<_>>>()?;
            name(own)?;
            others.into_iter().try_for_each(|it| it.join().unwrap_or_else(|it| resume_unwind(it)))
        })
    }
}

fn name(plots: &mut [&mut Plot]) -> io::Result<()> {
    for plot in plots {
        if let Plot::Waiting(source) = plot {
            let mut json = source.json()?;
            json.shrink_to_fit();
            **plot = Plot::Json(json);
        }
    }
    Ok(())
}
