//! What each part of the search adds: peptide recall with that part turned off, as a Markdown
//! table.
//!
//!     cargo bench --bench ablation -- LABELLED.mgf.gz...

use std::{path::Path, sync::Arc};

use anyhow::{Context, Result};
use novostream::{
    evaluation::Scoreboard,
    formats,
    identify::identify,
    model::{Engine, Model},
    search::{Job, Options, Plan, Sequencer},
    spectrum::Spectrum,
};

type Change = fn(&mut Options);

/// Each row adds to the one before it.
const ADDITIONS: [(&str, Change); 8] = [
    ("forward beam search alone", |_| {}),
    ("+ both directions", |options| options.ingredients.backward_search = true),
    ("+ isotope errors", |options| {
        options.max_isotope_error = Options::default().max_isotope_error
    }),
    ("+ precursor mass from fragment pairs", |options| {
        options.ingredients.precursor_refinement = true
    }),
    ("+ fragment offset correction", |options| options.ingredients.offset_correction = true),
    ("+ ranker", |options| options.ingredients.ranker = true),
    ("+ local repair", |options| options.ingredients.repair = true),
    ("+ joined halves (the default)", |options| options.ingredients.joins = true),
];

fn recall(sequencer: &mut Sequencer, plan: &Plan, spectra: &[Spectrum]) -> Result<f64> {
    let mut scoreboard = Scoreboard::default();
    for spectrum in spectra {
        let label = spectrum.label.as_ref().context("a spectrum has no label")?.parse()?;
        let outcomes = identify(sequencer, &[(Job::new(spectrum, plan), None)])?;
        scoreboard.add(&label, None, outcomes.iter().find_map(|outcome| outcome.peptides.first()));
    }
    Ok(scoreboard.summary().peptide_recall)
}

fn main() -> Result<()> {
    let paths: Vec<String> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with("--")).collect();
    let read = |path: &String| {
        formats::open(Path::new(path))?
            .map(|record| Ok(record?.spectrum))
            .collect::<Result<Vec<_>>>()
    };
    let sets = paths.iter().map(read).collect::<Result<Vec<_>>>()?;
    let names = paths.iter().filter_map(|path| path.rsplit('/').next()?.split('.').next());
    println!(
        "| search | {} |\n|---|{}",
        names.collect::<Vec<_>>().join(" | "),
        "---|".repeat(sets.len())
    );

    let mut sequencer = Sequencer::new(Arc::new(Model::embedded("default")?), Engine::Native)?;
    let mut options =
        Options { max_isotope_error: 0, ingredients: Default::default(), ..Options::default() };
    for (name, change) in ADDITIONS {
        change(&mut options);
        let plan = Plan::new(options.clone());
        let cells = sets
            .iter()
            .map(|spectra| Ok(format!("{:.3}", recall(&mut sequencer, &plan, spectra)?)));
        println!("| {name} | {} |", cells.collect::<Result<Vec<_>>>()?.join(" | "));
    }
    Ok(())
}
