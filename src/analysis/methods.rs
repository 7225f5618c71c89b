//! A paragraph for the methods section of a paper.

use super::{Provenance, Run, Summary};
use crate::{chemistry::Rule, quant::IsobaricLabel};

pub fn methods(run: &Run, summary: &Summary) -> String {
    let describe = |(at, search)| of_search(search, summary.sent_to_ion_trap_model(run, at) > 0);
    let mut sentences: Vec<String> = run.searches.iter().enumerate().flat_map(describe).collect();
    let percent = |rate: f64| format!("{}%", (rate * 1e8).round() / 1e6);
    let filters = run.filters;
    let de_novo = filters.fdr.map(|rate| {
        let list = if filters.novel_only { "Novel" } else { "De novo" };
        format!(
            "{list} peptides were kept at a false discovery rate of {} among their spectra, as \
             expected from their calibrated confidences.",
            percent(rate)
        )
    });
    let matches = filters.database_fdr.map(|rate| {
        format!(
            "Database matches were kept at a false discovery rate of {} among their spectra, by \
             the higher of two estimates: from reversed decoy proteins, and from the confidences.",
            percent(rate)
        )
    });
    sentences.extend(de_novo.into_iter().chain(matches));
    if filters.fdr.and(filters.database_fdr).is_some() {
        sentences.push("A spectrum was kept if it passed either filter.".into());
    } else if !filters.has_rate() {
        sentences.push("No false discovery rate filter was applied.".into());
    }
    sentences.extend(filters.length.map(|lengths| {
        format!(
            "Only peptides of {lengths} residues were kept, before any error rate was estimated."
        )
    }));
    if filters.novel_only {
        sentences.push(
            "Only peptides that are in no protein of the database, with a probability of 0.9 or \
             more, were reported."
                .into(),
        );
    }
    sentences.join(" ")
}

fn of_search(provenance: &Provenance, used_ion_trap_model: bool) -> Vec<String> {
    let Provenance { version, model, search, options, .. } = provenance;
    let checksum = format!("{:.12}", provenance.model_checksum);
    let what = match options.method() {
        Some(method) => format!("Precursor features of DIA runs ({method} method)"),
        None => "Tandem mass spectra".into(),
    };
    let mut sentences = vec![
        format!(
            "{what} were sequenced de novo with novostream {version} and its model \"{model}\" \
             (SHA-256 {checksum}), with a beam width of {}, a precursor tolerance of {} and \
             isotope errors of up to {}.",
            search.beam, search.precursor_tolerance, search.max_isotope_error
        ),
        modifications("Fixed", &search.fixed),
        modifications("Variable", &search.variable),
        match search.enzyme {
            Some(enzyme) => format!("The enzyme was set to {enzyme}."),
            None => "No enzyme was required.".into(),
        },
    ];
    if used_ion_trap_model
        && let Some(model) = &provenance.ion_trap_model
        && let Some(checksum) = &provenance.ion_trap_model_checksum
    {
        let sentence = format!(
            "For spectra measured in an ion trap, the model \"{model}\" (SHA-256 {checksum:.12}) was \
             used instead."
        );
        sentences.insert(1, sentence);
    }
    if options.refine && options.method().is_none() {
        let sentence = "Where an MS1 scan showed another monoisotopic peak, or a missing charge, that \
                        precursor was searched too.";
        sentences.push(sentence.into());
    }
    if options.has_second_pass() {
        let sentence = "In a second pass, spectra shared candidate peptides, and the run's own mass \
                        errors, retention times and cleavage sites were used to rescore them.";
        sentences.push(sentence.into());
    }
    if options.quantify {
        sentences.extend(quantification(provenance));
    }
    sentences.extend(provenance.database.as_ref().map(|database| {
        format!(
            "Each spectrum was also matched against the protein database {database}, allowing one \
             substitution or one unexpected modification, and proteins were grouped by parsimony."
        )
    }));
    sentences
}

fn quantification(Provenance { search, options, .. }: &Provenance) -> Vec<String> {
    let areas = match options.method() {
        Some(_) => "A precursor's area was that of its feature.",
        None => {
            "A precursor's area was the sum of its first three isotope peaks over the MS1 scans of \
             its elution peak."
        }
    };
    let reporters = IsobaricLabel::of(search).map(|label| {
        format!(
            "The heights of the {} reporter ions were taken from MS3 scans where a file had them, \
             and else from MS2, {} correction for isotope impurities.",
            label.name,
            if options.impurities.is_some() { "with" } else { "without" }
        )
    });
    [areas.into()].into_iter().chain(reporters).collect()
}

fn modifications(kind: &str, rules: &[Rule]) -> String {
    let names: Vec<String> = rules.iter().map(Rule::to_string).collect();
    format!(
        "{kind} modifications: {}.",
        if rules.is_empty() { "none".into() } else { names.join(", ") }
    )
}
