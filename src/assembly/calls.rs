//! Gives each residue of a finished draft its probability, its depth and its doubts.

use super::{
    Reads,
    draft::{CONSTANT, Draft},
    letters::same,
    peptides::Peptide,
    pileup::{ANCHOR, Pileup, Reading},
    polish::deamidates_fast,
    result::{Call, DoubtReason, Leucine, Source},
};

/// The log odds grow by this much with the log of the evidence for a residue over that against it.
/// The peptides of one place share their mistakes, so evidence does not simply add up.
const SLOPE: f32 = 2.5;
/// The evidence that any other reading is taken to have, seen or not.
const UNSEEN: f32 = 0.5;
/// The log odds of a residue that no template has, before its reads. One sure read then gives 0.8.
const UNTEMPLATED: f32 = -1.3;
/// Less evidence than that of one fairly sure read does not hold two stretches together.
const MIN_BOND: f32 = 0.5;
/// The most that a residue gets whose place in the chain rests on such a bond.
const LOOSE: f32 = 0.9;
const MAX_PROBABILITY: f32 = 0.999;
/// Below this, a residue is marked as doubtful.
const SURE: f32 = 0.95;

/// Which digests cut after L, as chymotrypsin and pepsin do. Neither cuts after I.
pub fn cuts_after_leucine(reads: &Reads, peptides: &[Peptide]) -> Vec<bool> {
    let mut counts = vec![[0.0f32; 3]; reads.digests.len()];
    for peptide in peptides.iter().filter(|peptide| peptide.mean_confidence() >= 0.8) {
        for &read in &peptide.reads {
            let [all, aromatic, beta_branched] = &mut counts[reads.reads[read].digest];
            *all += 1.0;
            *aromatic += f32::from(matches!(peptide.letters.last(), Some(b'F' | b'Y' | b'W')));
            *beta_branched += f32::from(peptide.letters.last() == Some(&b'V'));
        }
    }
    // An enzyme that cuts after V, such as elastase, cuts after I too.
    let cuts =
        |[all, aromatic, branched]: &[f32; 3]| *aromatic > 0.2 * all && *branched < 0.06 * all;
    counts.iter().map(cuts).collect()
}

pub struct Caller<'a> {
    pub reads: &'a Reads,
    pub peptides: &'a [Peptide],
    pub cuts_after_leucine: &'a [bool],
    pub draft: &'a Draft,
    pub pileup: &'a Pileup,
}

impl Caller<'_> {
    pub fn calls(&self) -> Vec<Call> {
        let length = self.draft.sites.len();
        let mut rivals: Vec<Option<(&Reading, f32)>> = vec![None; length];
        for (reading, evidence) in self.pileup.readings.iter().rev() {
            rivals[reading.range()].fill(Some((reading, *evidence)));
        }
        let (is_cut, is_loose) = (self.cleavages(), self.loose());
        (0..length).map(|at| self.call(at, rivals[at], is_cut[at], is_loose[at])).collect()
    }

    /// The residues beside a doubtful bond, and those that only such bonds tie to the template.
    /// However sure their reads are, they may be another protein's.
    fn loose(&self) -> Vec<bool> {
        let length = self.draft.sites.len();
        let is_weak: Vec<bool> = (0..=length).map(|at| self.bond_doubt(at).is_some()).collect();
        let is_anchor = |at: usize| {
            let is_firm = |at| self.draft.expected(at).is_some_and(|expected| expected.prior > 0.5);
            is_firm(at) && (at > 0 && is_firm(at - 1) || is_firm(at + 1))
        };
        let mut is_tied = vec![self.draft.template.is_empty(); length];
        for at in 0..length {
            is_tied[at] |= is_anchor(at) || at > 0 && is_tied[at - 1] && !is_weak[at];
        }
        for at in (1..length).rev() {
            is_tied[at - 1] |= is_tied[at] && !is_weak[at];
        }
        let is_near =
            |at: usize| is_weak[at.saturating_sub(1)..(at + 3).min(length)].contains(&true);
        let is_constant =
            |at| self.draft.expected(at).is_some_and(|it| it.region == Some(CONSTANT));
        let is_open = |at| self.draft.has_open_isotype && is_constant(at);
        (0..length).map(|at| !is_tied[at] || is_near(at) || is_open(at)).collect()
    }

    /// The residues after which an enzyme that spares I cuts.
    fn cleavages(&self) -> Vec<bool> {
        let mut counts = vec![(0, 0); self.draft.sites.len()];
        for one in self.pileup.aligned.iter().filter(|one| one.placement.conflict < 0.5) {
            let peptide = &self.peptides[one.placement.peptide];
            let is_cutter = |&read: &usize| self.cuts_after_leucine[self.reads.reads[read].digest];
            if peptide.reads.iter().any(is_cutter) {
                let span = one.placement.span.clone();
                counts[span.end - 1].0 += usize::from(peptide.letters.last() == Some(&b'L'));
                counts[span].iter_mut().for_each(|count| count.1 += 1);
            }
        }
        counts.pop();
        let cuts = counts.into_iter().map(|(ending, all)| ending >= 2 && 4 * ending >= all);
        cuts.chain([false]).collect()
    }

    /// The doubt about the bond before a residue. A template vouches for its own bonds.
    fn bond_doubt(&self, at: usize) -> Option<DoubtReason> {
        let (before, site) = (self.draft.sites.get(at.checked_sub(1)?)?, self.draft.sites.get(at)?);
        let is_firm = |at| self.draft.expected(at).is_some_and(|expected| expected.prior > 0.5);
        let follows = before.column.is_some_and(|column| Some(column + 1) == site.column);
        match self.pileup.tallies[at] {
            _ if follows && (is_firm(at) || is_firm(at - 1)) => None,
            tally if !tally.is_joined => Some(DoubtReason::Gap),
            _ if at < ANCHOR || at + ANCHOR > self.draft.sites.len() => None,
            tally if tally.bond < MIN_BOND => Some(DoubtReason::ShortOverlap),
            _ => None,
        }
    }

    /// The most that a choice between N and D deserves.
    fn amide_limit(&self, at: usize) -> f32 {
        let tally = self.pileup.tallies[at];
        let share = tally.asparagine / tally.evidence.max(1e-6);
        let expected = self.draft.expected(at).map(|expected| expected.letter);
        match (self.draft.sites[at].letter, expected) {
            (b'N', Some(b'N')) if share < 0.5 => 0.9,
            (b'N', Some(b'N')) => 1.0,
            (b'N', _) if share < 0.6 => 0.8,
            (b'D', Some(b'D')) if share > 0.4 => 0.9,
            (b'D', Some(b'D')) => 1.0,
            (b'D', Some(b'N')) => 0.8,
            (b'D', _) if share > 0.03 => 0.9,
            (b'D', _) if deamidates_fast(&self.draft.sites, at) => 0.94,
            _ => 1.0,
        }
    }

    fn call(
        &self,
        at: usize,
        rival: Option<(&Reading, f32)>,
        is_cut: bool,
        is_loose: bool,
    ) -> Call {
        let (letter, tally) = (self.draft.sites[at].letter, self.pileup.tallies[at]);
        let expected = self.draft.expected(at);
        let kept = expected.filter(|expected| same(expected.letter, letter));
        let source = match (tally.depth, kept) {
            (1.., _) => Source::Reads,
            (0, Some(_)) => Source::Template,
            (0, None) => Source::Guess,
        };
        let prior =
            kept.map_or(UNTEMPLATED, |kept| (kept.prior / (1.0 - kept.prior)).ln().min(3.0));
        let against = rival.map_or(0.0, |(_, evidence)| evidence);
        let evidence = if source == Source::Reads { tally.evidence } else { 0.0 };
        let log_odds = prior + SLOPE * ((evidence + UNSEEN) / (against + UNSEEN)).ln();
        let by_reads = 1.0 / (1.0 + (-log_odds).exp());

        let joint = self.bond_doubt(at);
        let amide_limit = if source == Source::Reads { self.amide_limit(at) } else { 1.0 };
        let reads_disagree = against > 0.25 * evidence && against > 0.5;
        // Many reads on both sides may mean two forms of the protein, whatever the template has.
        let by_reads = if reads_disagree { by_reads.min(0.9) } else { by_reads };
        let limit = if is_loose { LOOSE } else { MAX_PROBABILITY }.min(amide_limit);
        let doubt = joint.or(match by_reads.min(amide_limit) < SURE && source == Source::Reads {
            false => None,
            true if amide_limit < by_reads => Some(DoubtReason::Deamidation),
            true if reads_disagree => Some(DoubtReason::ReadsDisagree),
            true => Some(DoubtReason::FewReads),
        });
        let (residue, leucine) = match kept.map(|kept| kept.letter) {
            _ if !same(letter, b'L') => (letter, None),
            Some(own) if own == b'L' || !is_cut => (own, Some(Leucine::Template)),
            _ if is_cut => (b'L', Some(Leucine::Cleavage)),
            _ => (b'L', Some(Leucine::Open)),
        };
        let alternative = rival.filter(|_| reads_disagree).map(|(reading, _)| {
            let own = super::draft::letters(&self.draft.sites[reading.range()]);
            let text = |letters: &[u8]| String::from_utf8_lossy(letters).into_owned();
            format!("{}{}{}", text(&own), reading.start + 1, text(&reading.letters))
        });
        Call {
            position: at + 1,
            residue: residue.into(),
            // Rounded down, so that no residue is lifted over a threshold.
            probability: (by_reads.min(limit) * 1000.0 + 1e-3).floor() / 1000.0,
            depth: tally.depth,
            source,
            leucine,
            template: expected.map(|expected| expected.letter.into()),
            region: expected.and_then(|expected| expected.region),
            alternative,
            doubt,
        }
    }
}
