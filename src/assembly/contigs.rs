//! Contigs from overlaps alone.

use super::{
    draft::{Draft, Site},
    joins::join_best,
    result::ChainKind,
    sample::{Sample, WORD, Words},
    walk::ExtensionLimits,
};

const MAX_CONTIGS: usize = 50;
const MAX_SEEDS: usize = 300;
/// A seed needs more than one sure read.
const MIN_SEED_EVIDENCE: f32 = 1.5;
/// A shorter contig is no more than a peptide.
const MIN_LENGTH: usize = 12;
/// One sure read is enough to go on.
const LIMITS: ExtensionLimits = ExtensionLimits { support: 0.25, max_length: 3000 };

fn grow(sample: &mut Sample, seed: &[u8]) -> Vec<u8> {
    // The right side is spelled a second time, once the left side can tell repeats apart.
    let first = [seed, &sample.after(seed, ExtensionLimits { max_length: 10, ..LIMITS })].concat();
    let mut contig = [&sample.before(&first, LIMITS), seed].concat();
    contig.extend(sample.after(&contig, LIMITS));
    contig
}

/// The contigs with the most evidence first.
pub fn assemble(sample: &mut Sample) -> Vec<Draft> {
    let all = Words::new(&sample.peptides);
    let mut free = all.clone();
    let mut seeds: Vec<(f32, Vec<u8>)> = (sample.peptides.iter())
        .flat_map(|peptide| peptide.letters.windows(WORD))
        .filter(|word| all.evidence(word) > MIN_SEED_EVIDENCE)
        .map(|word| (all.evidence(word), word.to_vec()))
        .collect();
    seeds.sort_by(|a, b| b.0.total_cmp(&a.0).then_with(|| a.1.cmp(&b.1)));
    let mut seeds = seeds.into_iter().map(|(_, seed)| seed);
    let mut contigs: Vec<Vec<u8>> = Vec::new();
    for _ in 0..MAX_SEEDS {
        let Some(seed) = seeds.find(|seed| free.evidence(seed) > 0.0) else { break };
        let contig = grow(sample, &seed);
        let is_kept = contig.len() >= MIN_LENGTH && free.score(&contig) >= 0.5 * all.score(&contig);
        free.take(&contig);
        // A peptide's mistakes would otherwise seed the same contig again.
        for placement in sample.place(&contig) {
            let peptide = &sample.peptides[placement.peptide];
            if placement.score >= 0.5 * peptide.len() as f32 {
                free.take(&peptide.letters);
                if is_kept {
                    sample.retire(placement.peptide);
                }
            }
        }
        contigs.extend(is_kept.then_some(contig));
    }
    let by_evidence = |a: &Vec<u8>, b: &Vec<u8>| all.score(b).total_cmp(&all.score(a));
    contigs.sort_by(by_evidence);
    while join_best(sample, &mut contigs) {}
    contigs.sort_by(by_evidence);
    let draft = |letters: Vec<u8>| Draft {
        kind: ChainKind::Contig,
        sites: letters.into_iter().map(Site::untemplated).collect(),
        template: Vec::new(),
        template_name: None,
        genes: None,
        has_open_isotype: false,
    };
    contigs.into_iter().take(MAX_CONTIGS).map(draft).collect()
}
