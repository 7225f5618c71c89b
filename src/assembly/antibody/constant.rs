//! Finds the constant genes in a sample, and puts one after each variable domain.

use super::{
    domain::Domain,
    germlines::{Gene, Segment},
};
use crate::assembly::{
    draft::{CONSTANT, Draft, Expected, Site},
    result::{ChainKind, Genes},
    sample::{Sample, WORD, Words},
    walk::{Column, follow},
};

/// A gene is in the sample if this many of its words are, about two peptides' worth.
const MIN_WORDS: usize = 20;
/// A chain gets a second isotype only if that has this share of the depth that the chain would give
/// it. Less comes from the host's own antibodies.
const MIN_SHARE: f32 = 0.5;
/// If no reads cover this many last residues, the chain is taken to be a fragment such as a Fab.
const MAX_UNREAD_END: usize = 60;
/// Only allotypes and engineering change a constant region.
const KEPT: f32 = 0.98;

/// How many of a sequence's words are read, and their typical evidence.
fn depth(letters: &[u8], words: &Words) -> (usize, f32) {
    let evidence = letters.windows(WORD).map(|word| words.evidence(word));
    let roots: Vec<f32> = evidence.filter(|&evidence| evidence >= 0.5).map(f32::sqrt).collect();
    (roots.len(), (roots.iter().sum::<f32>() / roots.len().max(1) as f32).powi(2))
}

/// The constant genes of a locus that are in the sample, one allele of each, with their depth.
pub fn present(
    genes: &[&'static Gene],
    locus: ChainKind,
    words: &Words,
) -> Vec<(f32, &'static Gene)> {
    let mut words = words.clone();
    let mut found: Vec<(f32, &'static Gene)> = Vec::new();
    loop {
        let is_new = |gene: &Gene| found.iter().all(|(_, other)| other.family() != gene.family());
        let best = (genes.iter().rev())
            .filter(|gene| gene.segment == Segment::Constant && gene.locus == locus && is_new(gene))
            .map(|&gene| (words.score(gene.letters), gene))
            .max_by(|a, b| a.0.total_cmp(&b.0));
        let Some((_, gene)) = best else { break };
        let (read, depth) = depth(gene.letters, &words);
        if read < MIN_WORDS {
            break;
        }
        words.take(gene.letters);
        found.push((depth, gene));
    }
    found
}

/// The part of the gene that the chain has.
fn read_part(gene: &'static Gene, words: &Words) -> &'static [u8] {
    // A few words may be read from a related gene, so each word before them counts too.
    let (mut sum, mut best, mut end) = (0.0, 0.0, 0);
    for (at, word) in gene.letters.windows(WORD).enumerate() {
        sum += if words.evidence(word) >= 0.3 { 1.0 } else { -0.3 };
        if sum > best {
            (best, end) = (sum, at + WORD);
        }
    }
    if gene.letters.len() - end > MAX_UNREAD_END { &gene.letters[..end] } else { gene.letters }
}

/// The whole chains.
pub fn complete(
    sample: &mut Sample,
    genes: &[&'static Gene],
    words: &Words,
    domains: Vec<Domain>,
) -> Vec<Draft> {
    let mut used: Vec<&str> = Vec::new();
    let mut drafts = Vec::new();
    let depths: Vec<(ChainKind, f32)> =
        domains.iter().map(|it| (it.v.locus, depth(&it.draft.letters(), words).1)).collect();
    for (Domain { v, j, mut draft, .. }, &(_, own)) in domains.into_iter().zip(&depths) {
        let variable = draft.letters();
        let all: f32 = depths.iter().filter(|it| it.0 == v.locus).map(|it| it.1).sum();
        let mut isotypes = present(genes, v.locus, words);
        let further = isotypes.split_off(isotypes.len().min(1));
        let needed = isotypes.first().map_or(0.0, |first| MIN_SHARE * first.0 * own);
        isotypes.extend(further.into_iter().filter(|it| it.0 * (all - own) > needed));
        // Few reads reach from CDR3 into the constant region. Where none does, each isotype in
        // the sample is given to a chain before any is given twice.
        let mut fit = |gene: &'static Gene| {
            let joined = [&variable, &gene.letters[..20]].concat();
            let odds = (variable.len()..joined.len())
                .map(|at| sample.forward.votes(&joined[..at]).log_odds(joined[at]));
            (odds.sum::<f32>() - if used.contains(&gene.name) { 3.0 } else { 0.0 }, gene)
        };
        draft.has_open_isotype = isotypes.len() > 1;
        let fits = isotypes.into_iter().rev().map(|(_, gene)| fit(gene));
        let constant = fits.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, gene)| gene);
        if let Some(gene) = constant {
            used.push(gene.name);
            let letters = read_part(gene, words);
            let column = |&letter| Column { substitution: 5.0, ..Column::conserved(letter) };
            let columns: Vec<Column> = letters.iter().map(column).collect();
            let offset = draft.template.len();
            let moved = |site: Site| Site { column: site.column.map(|at| at + offset), ..site };
            let sites = follow(&mut sample.forward, &variable, &columns);
            draft.sites.extend(sites.into_iter().map(moved));
            let expected = |&letter| Expected { letter, prior: KEPT, region: Some(CONSTANT) };
            draft.template.extend(letters.iter().map(expected));
        }
        draft.genes = Some(Genes {
            species: v.species.to_string(),
            v: v.name.into(),
            j: j.name.into(),
            constant: constant.map(|gene| gene.name.into()),
        });
        drafts.push(draft);
    }
    sample.add_ends(&mut drafts);
    drafts
}
