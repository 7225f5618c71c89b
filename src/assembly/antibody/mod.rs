//! Finds the chains of antibodies, however many there are.
//!
//! The V gene with the most unexplained reads starts a variable domain. The domain is kept if
//! enough reads fit it better than they fit any other, and the search goes on until several in a
//! row have failed. Each domain is then built again, with the others' reads counting for less.

mod constant;
mod domain;
mod germlines;

use domain::Domain;
pub use germlines::Species;
use germlines::{Gene, Segment};

use super::{
    draft::Draft,
    pileup::{Pileup, pile_up},
    polish::polish,
    result::ChainKind,
    sample::{Sample, Words},
};

/// This many heavy chains are sought, and as many light ones. Serum has more than overlaps can keep
/// apart.
const MAX_CHAINS: usize = 10;
const MAX_FAILURES: usize = 3;
/// The share of a domain that reads of its own must cover.
const MIN_OWN_COVERAGE: f32 = 0.25;
/// A domain that is too weak is still mentioned if its own reads cover this much of it.
const WHOLE: f32 = 0.85;

/// What the reads that fit no other chain as well say for a domain.
struct OwnEvidence {
    coverage: f32,
    depth: f32,
}

fn own_evidence(sample: &Sample, pileup: &Pileup) -> OwnEvidence {
    let mut depths = vec![0.0; pileup.tallies.len()];
    for one in pileup.aligned.iter().filter(|one| !one.is_shared && one.placement.conflict < 0.5) {
        let weight = sample.peptides[one.placement.peptide].weight * one.trust();
        depths[one.placement.span.clone()].iter_mut().for_each(|depth| *depth += weight);
    }
    let length = depths.len() as f32;
    let covered = depths.iter().filter(|&&depth| depth >= 0.5).count();
    // Related chains have no reads of their own where they are alike, so only the better half
    // counts. The mean is of roots, so that one abundant peptide does not make a chain.
    depths.sort_by(|a, b| b.total_cmp(a));
    let half = &depths[..depths.len().div_ceil(2)];
    let depth = (half.iter().map(|depth| depth.sqrt()).sum::<f32>() / half.len() as f32).powi(2);
    OwnEvidence { coverage: covered as f32 / length, depth }
}

fn drafts(domains: &[Domain]) -> Vec<Draft> {
    domains.iter().map(|domain| domain.draft.clone()).collect()
}

/// The domain with the least evidence of its own, if that is too little, and whether that evidence
/// covers it whole.
fn unfounded(sample: &Sample, domains: &[Domain], min_share: f32) -> Option<(usize, bool)> {
    let pileups = pile_up(sample, &drafts(domains), 0.0);
    let own: Vec<OwnEvidence> = pileups.iter().map(|pile| own_evidence(sample, pile)).collect();
    let strongest = own.iter().map(|own| own.depth).fold(0.0, f32::max);
    let is_weak =
        |&at: &usize| own[at].coverage < MIN_OWN_COVERAGE || own[at].depth < min_share * strongest;
    let weak = (0..domains.len()).rev().filter(is_weak);
    let weakest = weak.min_by(|&a, &b| own[a].depth.total_cmp(&own[b].depth))?;
    Some((weakest, own[weakest].coverage >= WHOLE))
}

fn polish_domains(sample: &Sample, domains: &mut [Domain]) {
    let mut polished = drafts(domains);
    polish(sample, &mut polished);
    domains.iter_mut().zip(polished).for_each(|(domain, draft)| domain.draft = draft);
}

fn renew(sample: &mut Sample, genes: &[&'static Gene], words: &Words, domains: &mut [Domain]) {
    for at in 0..domains.len() {
        let others = domains.iter().enumerate().filter(|(other, _)| *other != at);
        sample.explain_by(others.map(|(_, domain)| domain.sure_part()));
        let mut renewed = domains[at].renewed(sample, genes, words);
        // Of two chains with one CDR3, the one that the reads tie less firmly to it looks again.
        let tie = renewed.tie(sample);
        let others = domains.iter().enumerate().filter(|(other, _)| *other != at);
        let owners = others.filter(|(_, it)| renewed.shares_junction(it) && it.tie(sample) >= tie);
        let owners: Vec<&Draft> = owners.map(|(_, owner)| &owner.draft).collect();
        if !owners.is_empty() {
            sample.forbid_junctions(&owners);
            renewed = renewed.renewed(sample, genes, words);
            sample.forbid_junctions(&[]);
        }
        domains[at] = renewed;
    }
    polish_domains(sample, domains);
}

fn best_v(genes: &[&'static Gene], words: &Words) -> Option<&'static Gene> {
    let variable = genes.iter().rev().filter(|gene| gene.segment == Segment::Variable);
    let scored = variable.map(|&gene| (words.score(gene.letters), gene));
    scored.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, gene)| gene)
}

/// The variable domains that these genes, all heavy or all light, give. Also returns the V genes
/// of those that were too weak.
fn find_domains(
    sample: &mut Sample,
    genes: &[&'static Gene],
    min_share: f32,
) -> (Vec<Domain>, Vec<&'static str>) {
    let words = &Words::new(&sample.peptides);
    let mut unexplained = words.clone();
    let (mut domains, mut minor): (Vec<Domain>, _) = (Vec::new(), Vec::new());
    let mut failures = 0;
    for _ in 0..2 * MAX_CHAINS {
        let Some(v) = best_v(genes, &unexplained) else { break };
        sample.explain_by(domains.iter().map(Domain::sure_part));
        unexplained.take(v.letters);
        let before = domains.len();
        if let Some(domain) = Domain::from_v(sample, genes, words, v) {
            unexplained.take(&domain.draft.letters());
            domains.push(domain);
            let mut weakest = unfounded(sample, &domains, min_share);
            // The earlier domains were built before this one, and may have taken its reads.
            if weakest.is_none_or(|(weak, _)| weak != before) {
                renew(sample, genes, words, &mut domains);
                weakest = unfounded(sample, &domains, min_share);
            }
            while let Some((weak, is_whole)) = weakest {
                let gene = domains.remove(weak).v;
                minor.extend(is_whole.then_some(gene.name));
                weakest = unfounded(sample, &domains, min_share);
            }
        }
        failures = if domains.len() > before { 0 } else { failures + 1 };
        if failures == MAX_FAILURES || domains.len() == MAX_CHAINS {
            break;
        }
    }
    if domains.len() > 1 {
        renew(sample, genes, words, &mut domains);
    }
    (domains, minor)
}

/// For each peptide, how well it fits the J genes and the likeliest V genes among these.
fn fits(sample: &Sample, genes: &[&'static Gene], words: &Words) -> Vec<f32> {
    let mut words = words.clone();
    let variable = std::iter::from_fn(|| best_v(genes, &words).inspect(|v| words.take(v.letters)));
    let joining = genes.iter().copied().filter(|gene| gene.segment == Segment::Joining);
    let mut merits = vec![0.0f32; sample.peptides.len()];
    for one in variable.take(4).chain(joining).flat_map(|gene| sample.place(gene.letters)) {
        merits[one.peptide] = merits[one.peptide].max(one.merit());
    }
    merits
}

/// The heavy chains and then the light ones, and the V genes of chains that were too weak.
pub fn assemble(
    sample: &mut Sample,
    species: &[Species],
    min_share: f32,
) -> (Vec<Draft>, Vec<&'static str>) {
    let genes = germlines::genes(species);
    let words = Words::new(&sample.peptides);
    let mut in_constant = vec![0.0f32; sample.peptides.len()];
    for locus in [ChainKind::Heavy, ChainKind::Kappa, ChainKind::Lambda] {
        let present = constant::present(&genes, locus, &words);
        let placed = present.iter().flat_map(|(_, gene)| sample.place(gene.letters));
        placed.for_each(|one| in_constant[one.peptide] = in_constant[one.peptide].max(one.merit()));
    }
    let (heavy, light): (Vec<_>, Vec<_>) =
        genes.iter().partition(|gene| gene.locus == ChainKind::Heavy);
    let (in_heavy, in_light) = (fits(sample, &heavy, &words), fits(sample, &light, &words));
    let (mut domains, mut minor) = (Vec::new(), Vec::new());
    for (genes, own, other) in [(&heavy, &in_heavy, &in_light), (&light, &in_light, &in_heavy)] {
        let is_elsewhere = |at: usize| own[at] == 0.0 && other[at].max(in_constant[at]) >= 5.0;
        let mut part = sample.without(&(0..own.len()).map(is_elsewhere).collect::<Vec<_>>());
        let (found, weak) = find_domains(&mut part, genes, min_share);
        domains.extend(found);
        minor.extend(weak);
    }
    (constant::complete(sample, &genes, &words, domains), minor)
}
