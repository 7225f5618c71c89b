//! Finds which of many proteins have relatives in the sample, and builds chains along them.

use super::{
    Protein,
    align::{Kind, Placement, place},
    draft::{Draft, Expected},
    peptides::{Index, Peptide},
    result::{ChainKind, Relative, share},
    sample::{Sample, WORD, Words},
    walk::{Column, follow},
};

/// Seeds of five residues keep the search of a proteome within seconds.
const SEED: usize = 5;
/// About how many times less likely each further equal residue makes a chance match.
const ODDS_PER_RESIDUE: f32 = 12.0;
/// A protein is listed from this score on, which unrelated proteins seldom reach.
const MIN_SCORE: f32 = 3.0;
const MAX_LISTED_Q_VALUE: f32 = 0.1;
const MAX_ASSEMBLED_Q_VALUE: f32 = 0.01;
/// A relative becomes a chain if the reads that no better one explains give it this score.
const MIN_OWN_SCORE: f32 = 5.0;
/// The share of a chain's evidence that no better chain may have.
const MIN_NEW_SHARE: f32 = 0.2;
pub const MAX_CHAINS: usize = 200;

struct Search<'a> {
    peptides: &'a [Peptide],
    index: Index,
    residues: f32,
}

impl Search<'_> {
    /// The merit of the best match that chance gives a protein of this length.
    fn chance(&self, protein: &[u8]) -> f32 {
        ((self.residues * protein.len() as f32).log(ODDS_PER_RESIDUE) - 0.5).max(5.0)
    }

    /// The matches above chance, the best first.
    fn matches(&self, protein: &[u8]) -> Vec<Placement> {
        let mut found = place(self.peptides, &self.index, protein, self.chance(protein));
        found.sort_by(|a, b| b.merit().total_cmp(&a.merit()));
        found
    }

    /// Sums the best matches that do not overlap, and returns them too. So a stretch counts once,
    /// however deep it is.
    fn score<'p>(
        &self,
        protein: &[u8],
        matches: impl IntoIterator<Item = &'p Placement>,
    ) -> (f32, Vec<&'p Placement>) {
        let mut chosen: Vec<&Placement> = Vec::new();
        for next in matches {
            let is_apart = |other: &&Placement| {
                next.span.end <= other.span.start + 2 || other.span.end <= next.span.start + 2
            };
            if chosen.iter().all(is_apart) {
                chosen.push(next);
            }
        }
        let above = |one: &&Placement| {
            (one.merit() - self.chance(protein)) * self.peptides[one.peptide].mean_confidence()
        };
        (chosen.iter().map(above).sum(), chosen)
    }

    fn relative(&self, protein: &Protein, matches: &[Placement], score: f32) -> Relative {
        let (_, chosen) = self.score(&protein.letters, matches);
        let (mut kept, mut aligned) = (0, 0);
        for one in chosen {
            for step in one.steps(&self.peptides[one.peptide], &protein.letters) {
                aligned += step.protein.len();
                kept += if step.kind == Kind::Different { 0 } else { step.protein.len() };
            }
        }
        let mut is_covered = vec![false; protein.letters.len()];
        matches.iter().for_each(|one| is_covered[one.span.clone()].fill(true));
        let covered = is_covered.iter().filter(|&&is| is).count();
        Relative {
            protein: protein.name.clone(),
            score: (score * 10.0).round() / 10.0,
            q_value: 1.0,
            identity: share(kept, aligned),
            coverage: share(covered, is_covered.len()),
            peptides: matches.len(),
            chain: None,
        }
    }
}

/// The relatives, the best first, and the drafts of those that explain reads of their own.
pub fn assemble(sample: &mut Sample, templates: &[Protein]) -> (Vec<Relative>, Vec<Draft>) {
    let peptides = &sample.peptides;
    let residues = peptides.iter().map(Peptide::len).sum::<usize>() as f32;
    let search = Search { peptides, index: Index::new(peptides, SEED), residues };
    let (mut found, mut decoys) = (Vec::new(), Vec::new());
    for protein in templates {
        let matches = search.matches(&protein.letters);
        let reversed: Vec<u8> = protein.letters.iter().rev().copied().collect();
        // Repeats such as collagen's match as well backward, so only the lead over the decoy
        // counts. By chance, it is as often the decoy that leads.
        let lead = search.score(&protein.letters, &matches).0
            - search.score(&reversed, &search.matches(&reversed)).0;
        if lead >= MIN_SCORE {
            found.push((search.relative(protein, &matches, lead), protein, matches));
        }
        decoys.push(-lead);
    }
    found.sort_by(|a, b| b.0.score.total_cmp(&a.0.score));
    decoys.sort_by(|a, b| b.total_cmp(a));
    let mut lowest = 1.0f32;
    for (rank, (relative, ..)) in found.iter_mut().enumerate().rev() {
        let by_chance = decoys.partition_point(|&score| score >= relative.score);
        lowest = lowest.min((1e4 * by_chance as f32 / (rank + 1) as f32).ceil() / 1e4);
        relative.q_value = lowest;
    }
    found.retain(|(relative, ..)| relative.q_value <= MAX_LISTED_Q_VALUE);

    let mut is_claimed = vec![false; peptides.len()];
    let mut chosen: Vec<(&Protein, f32)> = Vec::new();
    for (relative, protein, matches) in &found {
        let own = matches.iter().filter(|one| !is_claimed[one.peptide]);
        let own_score = search.score(&protein.letters, own).0;
        if relative.q_value <= MAX_ASSEMBLED_Q_VALUE
            && own_score >= MIN_OWN_SCORE.max(MIN_NEW_SHARE * relative.score)
            && chosen.len() < MAX_CHAINS
        {
            sample.place(&protein.letters).iter().for_each(|one| is_claimed[one.peptide] = true);
            chosen.push((protein, relative.identity));
        }
    }
    let relatives = found.into_iter().map(|(relative, ..)| relative).collect();
    (relatives, build(sample, &chosen))
}

/// A draft along each template, with the identity that its matches have.
fn build(sample: &mut Sample, templates: &[(&Protein, f32)]) -> Vec<Draft> {
    let mut drafts = Vec::new();
    let placed: Vec<_> = templates.iter().map(|(it, _)| sample.place(&it.letters)).collect();
    let mut is_placed = vec![false; sample.peptides.len()];
    placed.iter().flatten().for_each(|one| is_placed[one.peptide] = true);
    for (&(protein, identity), own) in templates.iter().zip(&placed) {
        // Where a template has no reads, as in a signal peptide, it would take another's.
        let mut is_another = is_placed.clone();
        own.iter().for_each(|one| is_another[one.peptide] = false);
        sample.forward.set_explained(&is_another);
        // The stretches that match are the conserved ones, so the rest is less alike.
        let prior = (2.0 * identity - 1.0).clamp(0.55, 0.95);
        let column = if prior > 0.8 { Column::conserved } else { Column::variable };
        let columns: Vec<Column> = protein.letters.iter().copied().map(column).collect();
        let expected = |&letter| Expected { letter, prior, region: None };
        drafts.push(Draft {
            kind: ChainKind::Protein,
            sites: follow(&mut sample.forward, &[], &columns),
            template: protein.letters.iter().map(expected).collect(),
            template_name: Some(protein.name.clone()),
            genes: None,
            has_open_isotype: false,
        });
    }
    // Two templates can lead to one protein.
    let all = Words::new(&sample.peptides);
    let mut unexplained = all.clone();
    drafts.retain(|draft| {
        let letters = draft.letters();
        let is_new = unexplained.score(&letters) >= MIN_NEW_SHARE * all.score(&letters);
        unexplained.take(&letters);
        is_new && letters.len() >= WORD
    });
    sample.add_ends(&mut drafts);
    drafts
}
