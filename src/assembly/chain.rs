//! Describes a finished chain: its regions, its differences from the template, and its reads.

use super::{
    align::Kind,
    draft::Draft,
    intact::average_mass,
    peptides::Peptide,
    pileup::{Aligned, Pileup},
    result::{Call, Chain, Difference, PlacedPeptide, Region, Source, share},
};

fn spelling(calls: &[Call]) -> String {
    let letter = |call: &Call| match call.source {
        Source::Reads => call.residue,
        _ => call.residue.to_ascii_lowercase(),
    };
    calls.iter().map(letter).collect()
}

/// Gives a region to the residues of an antibody that stand for no residue of its genes.
fn fill_regions(calls: &mut [Call]) {
    let Some(last) = calls.iter().rposition(|call| call.region.is_some()) else { return };
    let mut before = None;
    for at in 0..calls.len() {
        if calls[at].region.is_some() {
            before = calls[at].region;
            continue;
        }
        let after = calls[at..].iter().find_map(|call| call.region);
        calls[at].region = match (before, after) {
            (None, _) => Some("N-terminal extension"),
            _ if at > last => Some("C-terminal extension"),
            (Some("FR3"), Some("FR4")) => Some("CDR3"),
            (_, Some(after)) if after.starts_with("CDR") => Some(after),
            _ => before,
        };
    }
}

fn regions(calls: &[Call]) -> Vec<Region> {
    let region = |calls: &[Call]| {
        let (first, last) = (calls.first()?, calls.last()?);
        let sequence = spelling(calls);
        Some(Region { name: first.region?, start: first.position, end: last.position, sequence })
    };
    calls.chunk_by(|a, b| a.region == b.region).filter_map(region).collect()
}

/// CDR3 is left out, as no germline has it.
fn differences(draft: &Draft, calls: &[Call]) -> Vec<Difference> {
    let mut found = Vec::new();
    let mut previous: Option<(usize, usize)> = None;
    let templated =
        draft.sites.iter().enumerate().filter_map(|(at, site)| Some((at, site.column?)));
    for (at, column) in templated {
        let call = &calls[at];
        if let Some((last, last_column)) = previous.replace((at, column)) {
            let (inserted, deleted) =
                (&calls[last + 1..at], &draft.template[last_column + 1..column]);
            let is_junction = calls[last..=at].iter().any(|call| call.region == Some("CDR3"));
            if inserted.len() + deleted.len() > 0 && !is_junction {
                found.push(Difference {
                    position: last + 2,
                    template: deleted.iter().map(|one| char::from(one.letter)).collect(),
                    found: spelling(inserted),
                    region: calls[last + 1].region,
                    probability: calls[last..=at].iter().map(|c| c.probability).fold(1.0, f32::min),
                });
            }
        }
        let own = char::from(draft.template[column].letter);
        if own != call.residue && call.region != Some("CDR3") {
            found.push(Difference {
                position: call.position,
                template: own.into(),
                found: spelling(&calls[at..=at]),
                region: call.region,
                probability: call.probability,
            });
        }
    }
    found
}

fn placed(one: &Aligned, peptide: &Peptide) -> PlacedPeptide {
    let (mut cells, mut marks) = (Vec::new(), String::new());
    for step in &one.steps {
        let letters = &peptide.letters[step.peptide.clone()];
        let width = step.protein.len();
        for cell in 0..width {
            let end = if cell + 1 == width { letters.len() } else { cell + 1 };
            cells.push(String::from_utf8_lossy(letters.get(cell..end).unwrap_or(&[])).into_owned());
            marks.push(match step.kind {
                Kind::Same => '=',
                Kind::EqualMass => '~',
                Kind::Different => 'x',
            });
        }
    }
    let start = one.steps.first().map_or(0, |step| step.protein.start);
    PlacedPeptide { start, cells, marks, is_shared: one.is_shared, reads: peptide.reads.clone() }
}

pub fn describe(
    name: String,
    draft: Draft,
    mut calls: Vec<Call>,
    pileup: &Pileup,
    peptides: &[Peptide],
) -> Chain {
    fill_regions(&mut calls);
    let measured = || calls.iter().filter(|call| call.source == Source::Reads);
    let templated = || measured().filter(|call| call.template.is_some());
    let kept = templated().filter(|call| call.template == Some(call.residue)).count();
    let placed: Vec<PlacedPeptide> =
        pileup.aligned.iter().map(|one| placed(one, &peptides[one.placement.peptide])).collect();
    let sequence = spelling(&calls);
    Chain {
        name,
        kind: draft.kind,
        average_mass: average_mass(&sequence),
        sequence,
        identity: templated().next().map(|_| share(kept, templated().count())),
        coverage: share(measured().count(), calls.len()),
        reads: placed.iter().map(|peptide| peptide.reads.len()).sum(),
        regions: regions(&calls),
        differences: differences(&draft, &calls),
        genes: draft.genes,
        template: draft.template_name,
        residues: calls,
        placed,
    }
}
