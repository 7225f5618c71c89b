//! Prints the terms of each candidate of a stored run's labelled spectra, for
//! `scripts/fit/refinement.py`.

use std::{
    io::{self, BufWriter, Write},
    path::PathBuf,
    sync::Arc,
};

use anyhow::{Context, Result};
use novostream::{
    Model, Peptidoform,
    analysis::refine::{EvidenceBuilder, TERM_NAMES, weigh},
    evaluation::matching_residues,
    labels::{is_held_out, parse_label},
    model::Engine,
    search::{Plan, Sequencer},
    store::StoredRun,
};

fn main() -> Result<()> {
    let path = PathBuf::from(std::env::args_os().nth(1).context("give a stored run")?);
    let stored = StoredRun::open(&path)?;
    let search = stored.run.searches.first().context("the run has no search")?;
    let plan = Plan::new(search.search.clone());
    let mut sequencer = Sequencer::new(Arc::new(Model::open(&search.model)?), Engine::Native)?;
    let mut builder = EvidenceBuilder::default();
    stored.for_each(true, |row| {
        builder.add(&row);
        Ok(())
    })?;
    let (run, mut out) = (builder.finish(), BufWriter::new(io::stdout().lock()));
    writeln!(out, "spectrum\theld_out\tright\tlog_odds\t{}", TERM_NAMES.join("\t"))?;
    let mut number = 0;
    stored.for_each(true, |row| {
        let Some(Ok(label)) = row.spectrum.label.as_deref().map(parse_label) else { return Ok(()) };
        number += 1;
        let masses = |peptide: &Peptidoform| peptide.residue_masses().collect::<Vec<_>>();
        for candidate in weigh(&run, &mut sequencer, &plan, &row)? {
            let (label_masses, own) = (masses(&label), masses(&candidate.peptidoform));
            let is_right = own.len() == label_masses.len()
                && !matching_residues(&label_masses, &own).contains(&false);
            let flags = [is_held_out(&label), is_right].map(u8::from);
            write!(out, "{number}\t{}\t{}\t{}", flags[0], flags[1], candidate.log_odds)?;
            candidate.terms.iter().try_for_each(|term| write!(out, "\t{term:.3}"))?;
            writeln!(out)?;
        }
        Ok(())
    })?;
    Ok(out.flush()?)
}
