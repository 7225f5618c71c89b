//! The ways in which a database could explain a spectrum: a peptide of a protein, as it is or with
//! one change.

use rustc_hash::FxHashSet;

use super::{
    Peptide,
    support::{SiteTable, Support},
};
use crate::{
    chemistry::{Enzyme, Peptidoform},
    model::EngineError,
    protein::{Change, Fit, Lookup, Query, Seed, Strand, Stretch},
    search::{DeNovoPeptide, Prepared, RunnerUp, Sequencer, Tag, Work},
    spectrum::PrecursorHypothesis,
};

/// The index's depth. A run this long is in a proteome a few dozen times.
const SEED_LENGTH: usize = 5;
/// Where nothing convinces, this many of the best peptide's surest runs of four are tried too.
const SHORT_SEEDS: usize = 3;
/// For each strand.
const MAX_STRETCHES: usize = 6;
const MAX_SCORED: usize = 5;
/// An explanation this far behind the best, in quick log-odds, is not worth the model's time.
const MARGIN: f32 = 9.0;
/// Nor is one under these log-odds, unless it fits the tag.
const FLOOR: f32 = 6.0;
/// A change is tried under a precursor hypothesis that is at most this far behind the likeliest.
const HYPOTHESIS_MARGIN: f32 = 4.0;
/// Of weighing the peaks' support for one residue of an explanation.
const SUPPORT_WORK: Work = 400;

/// The prior, as log-odds against a peptide that the enzyme leaves and that the protein holds as it
/// is.
pub mod prior {
    /// There are some fifty times as many of those, and HLA samples consist of them.
    pub const UNSPECIFIC: f32 = -4.5;
    /// A peptide has a few hundred substitutions, and one peptide in thirty has any.
    pub const SUBSTITUTION: f32 = -8.0;
    pub const FREQUENT_MODIFICATION: f32 = -4.5;
    pub const OCCASIONAL_MODIFICATION: f32 = -6.5;
}

#[derive(Clone, Debug)]
pub struct Explanation {
    pub stretch: Stretch,
    pub peptidoform: Peptidoform,
    pub change: Change,
    /// What the change adds to the mass.
    pub shift: f64,
    pub prior: f32,
    pub support: Support,
    /// As the model scores it, on the scale of the de novo peptide's score.
    pub scored: DeNovoPeptide,
}

impl Explanation {
    pub fn merit(&self) -> f32 {
        self.support.log_odds + self.prior - self.deamidations() as f32
    }

    pub fn deamidations(&self) -> usize {
        self.peptidoform.residues.iter().filter(|residue| residue.is_deamidated()).count()
    }
}

/// One spectrum against one database.
pub struct Explainer<'a> {
    pub spectrum: &'a Prepared<'a>,
    pub lookup: &'a Lookup<'a>,
    pub best: &'a Peptide,
    pub runners_up: &'a [RunnerUp],
}

impl Explainer<'_> {
    /// What the database must fit, given some of a peptide's residues.
    pub fn query<'t>(&self, peptide: &Peptide, tag: &'t Tag) -> Query<'t> {
        let mass = peptide.measured_mass();
        // The de novo peptide itself must fit, whatever the rounding of its error.
        Query {
            tag,
            mass,
            tolerance: self.spectrum.plan.options.precursor_tolerance.at(mass) * 1.0001,
        }
    }

    /// The explanations that are worth weighing, from the targets and the decoys. `fits` are the
    /// tag's.
    pub fn explain(
        &self,
        sequencer: &mut Sequencer,
        fits: &[Vec<Fit>; 2],
    ) -> Result<Vec<Explanation>, EngineError> {
        let mut found = Vec::new();
        for (strand, fits) in Strand::BOTH.into_iter().zip(fits) {
            found.extend(self.of_fits(fits, strand));
        }
        // Seeds miss a very short peptide, and one that is in a protein must never pass for new.
        let whole = Tag::showing(&self.best.peptidoform, std::iter::repeat(true));
        if let Some(whole) = whole.filter(|whole| Some(whole) != self.best.tag.as_ref()) {
            found.extend(self.of_fits(
                &self.lookup.fits(self.query(self.best, &whole), Strand::Target),
                Strand::Target,
            ));
        }
        let from_tag = found.len();
        let own =
            Support::of(&self.spectrum.peaks, &self.best.peptidoform, self.best.charge).log_odds;
        let top =
            |found: &[Explanation]| found.iter().map(Explanation::merit).fold(f32::MIN, f32::max);
        // Each look-up costs more than the last, and is spared where a protein already does well.
        for (length, good_enough) in [
            (SEED_LENGTH, (own - 1.0).max(4.0 * FLOOR)),
            (SEED_LENGTH - 1, (0.6 * own).max(2.0 * FLOOR)),
        ] {
            if top(&found) < good_enough {
                let floor = (top(&found) - MARGIN).max(FLOOR);
                let meter = self.lookup.meter;
                for stretch in meter.with_reserve(|| self.stretches(length, floor)) {
                    meter.with_reserve(|| self.add_forms(&stretch, &mut found));
                }
            }
        }
        let floor = top(&found) - MARGIN;
        let mut place = 0..;
        found.retain(|explanation| {
            let fits_tag = place.next() < Some(from_tag);
            self.is_best(explanation)
                || explanation.merit() >= if fits_tag { floor } else { floor.max(FLOOR) }
        });
        self.score(sequencer, self.distinct(found))
    }

    pub fn of_fits(&self, fits: &[Fit], strand: Strand) -> Vec<Explanation> {
        let mut found = Vec::new();
        let meter = self.lookup.meter;
        meter.with_reserve(|| {
            for fit in fits.iter().take_while(|_| !meter.is_spent()) {
                let specific = fit
                    .stretches(strand)
                    .find(|stretch| self.lookup.is_specific(stretch, self.enzyme()));
                let Some(stretch) = specific.or_else(|| fit.stretches(strand).next()) else {
                    continue;
                };
                let explain = |form: &Peptidoform| {
                    self.explanation(&stretch, form.clone(), Change::None, 0.0)
                };
                found.extend(fit.forms.iter().filter_map(explain));
            }
        });
        found
    }

    pub fn is_best(&self, explanation: &Explanation) -> bool {
        explanation.peptidoform.has_masses_of(&self.best.peptidoform)
    }

    /// Whether a look-up or the scoring ran out of its budget, so that explanations may be missing.
    pub fn is_cut_short(&self) -> bool {
        self.lookup.meter.ran_out() || self.spectrum.meter.ran_out()
    }

    fn enzyme(&self) -> Enzyme {
        self.spectrum.plan.options.enzyme.unwrap_or(Enzyme::TRYPSIN)
    }

    fn ends_prior(&self, stretch: &Stretch) -> f32 {
        let options = &self.spectrum.plan.options;
        let is_free = options.enzyme_is_stated && options.enzyme.is_none();
        if is_free || self.lookup.is_specific(stretch, self.enzyme()) {
            0.0
        } else {
            prior::UNSPECIFIC
        }
    }

    fn explanation(
        &self,
        stretch: &Stretch,
        peptidoform: Peptidoform,
        change: Change,
        shift: f64,
    ) -> Option<Explanation> {
        if !self.lookup.meter.spend(SUPPORT_WORK * peptidoform.residues.len() as Work) {
            return None;
        }
        let charge = self.spectrum.hypothesis_for(&peptidoform)?.charge;
        let prior = self.ends_prior(stretch)
            + match change {
                Change::None => 0.0,
                Change::Substitution(_) => prior::SUBSTITUTION,
                Change::Modification(_, known) if known.frequent => prior::FREQUENT_MODIFICATION,
                Change::Modification(..) => prior::OCCASIONAL_MODIFICATION,
            };
        let support = Support::of(&self.spectrum.peaks, &peptidoform, charge);
        Some(Explanation {
            stretch: stretch.clone(),
            peptidoform,
            change,
            shift,
            prior,
            support,
            scored: DeNovoPeptide::default(),
        })
    }

    /// The stretches around the candidates' runs of this length that the peaks support best.
    fn stretches(&self, length: usize, floor: f32) -> Vec<Stretch> {
        let mut tables: Vec<(&PrecursorHypothesis, SiteTable)> = Vec::new();
        let (mut tried, mut masses, mut ranked) = (FxHashSet::default(), Vec::new(), Vec::new());
        let runners_up = if length == SEED_LENGTH { self.runners_up } else { &[] };
        for peptide in [&self.best.peptidoform]
            .into_iter()
            .chain(runners_up.iter().map(|other| &other.peptidoform))
        {
            let Some(hypothesis) = self.spectrum.hypothesis_for(peptide) else { continue };
            let known = tables.iter().position(|table| std::ptr::eq(table.0, hypothesis));
            if known.is_none() {
                tables.push((hypothesis, SiteTable::new(&self.spectrum.peaks, hypothesis)));
            }
            let table = &tables[known.unwrap_or(tables.len() - 1)].1;
            let letters: Vec<u8> = peptide
                .residues
                .iter()
                .map(|residue| residue.reported().amino_acid.letter() as u8)
                .collect();
            let own: Vec<f64> = peptide.residue_masses().collect();
            for start in self.seed_starts(letters.len(), length) {
                let sides =
                    [&own[..start], &own[start + length..]].map(|side| side.iter().sum::<f64>());
                let letters = &letters[start..start + length];
                if !tried
                    .insert((letters.to_vec(), sides.map(|mass| (mass * 200.0).round() as i64)))
                {
                    continue;
                }
                // A side of the wrong residues may be off by all that the precursor allows.
                let tolerance = hypothesis
                    .tolerance
                    .min(0.5)
                    .max(0.4 * f64::from(self.spectrum.peaks.tolerance.at(1000.0)));
                for strand in Strand::BOTH {
                    self.lookup.extend(
                        &Seed { letters, sides, tolerance },
                        strand,
                        &mut |stretch| {
                            self.lookup.plain_masses(&stretch, &mut masses);
                            let (support, shift) = table.with_one_shift(&masses);
                            // A form may be better supported than one shift and four kinds of ion can
                            // show.
                            if support >= 0.6 * floor {
                                let changed =
                                    f32::from(shift.abs() > 2.5) * prior::FREQUENT_MODIFICATION;
                                ranked
                                    .push((support + changed + self.ends_prior(&stretch), stretch));
                            }
                        },
                    );
                }
            }
        }
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let floor = ranked.first().map_or(0.0, |best| best.0 - 2.0 * MARGIN);
        let (mut seen, mut counts) = (FxHashSet::default(), [0; 2]);
        ranked.retain(|(merit, stretch)| {
            let count = &mut counts[stretch.strand as usize];
            let kept = *merit >= floor
                && *count < MAX_STRETCHES
                && seen.insert((stretch.strand as u8, self.lookup.letters(stretch)));
            *count += usize::from(kept);
            kept
        });
        ranked.into_iter().map(|(_, stretch)| stretch).collect()
    }

    fn seed_starts(&self, residues: usize, length: usize) -> Vec<usize> {
        let mut starts: Vec<usize> = (0..(residues + 1).saturating_sub(length)).collect();
        if length < SEED_LENGTH {
            let run = |start: usize| self.best.residues.iter().skip(start).take(length);
            let confidence =
                |start: usize| run(start).map(|residue| residue.confidence).product::<f32>();
            starts.sort_by(|&a, &b| confidence(b).total_cmp(&confidence(a)));
            starts.truncate(SHORT_SEEDS);
        }
        starts
    }

    fn add_forms(&self, stretch: &Stretch, found: &mut Vec<Explanation>) {
        let hypotheses = &self.spectrum.hypotheses;
        let own = self.spectrum.hypothesis_for(&self.best.peptidoform);
        let floor =
            hypotheses.first().map_or(0.0, |likeliest| likeliest.log_prior - HYPOTHESIS_MARGIN);
        let bases = self.lookup.base_forms(stretch);
        for hypothesis in hypotheses.iter().filter(|hypothesis| {
            hypothesis.charge == self.best.charge || hypothesis.log_prior >= floor
        }) {
            let PrecursorHypothesis { measured, tolerance, log_prior, .. } = *hypothesis;
            for form in self.lookup.exact_forms(stretch, measured, tolerance) {
                found.extend(self.explanation(stretch, form, Change::None, 0.0));
            }
            if log_prior < floor && own.is_none_or(|own| !std::ptr::eq(own, hypothesis)) {
                continue;
            }
            for base in &bases {
                self.lookup.changed_forms(
                    base,
                    measured,
                    tolerance,
                    &self.spectrum.plan.unsearched,
                    &mut |form, change| {
                        let shift = form.mass() - base.mass();
                        found.extend(self.explanation(stretch, form, change, shift));
                    },
                );
            }
        }
    }

    /// The best few of each strand, each once. A change that only spells another protein's peptide
    /// is none, and a decoy with a target's masses is no evidence of chance.
    fn distinct(&self, mut found: Vec<Explanation>) -> Vec<Explanation> {
        let rank = |explanation: &Explanation| {
            (
                explanation.stretch.strand as u8,
                explanation.change != Change::None,
                !self.is_best(explanation),
            )
        };
        found.sort_by(|a, b| b.merit().total_cmp(&a.merit()));
        found.truncate(16 * MAX_SCORED);
        let repeats = |at: usize| {
            let own = &found[at];
            found.iter().enumerate().any(|(other_at, other)| {
                let same_kind =
                    std::mem::discriminant(&own.change) == std::mem::discriminant(&other.change);
                (rank(other), other_at) < (rank(own), at)
                    && (same_kind
                        || other.change == Change::None
                        || other.stretch.strand != own.stretch.strand)
                    && other.peptidoform.has_masses_of(&own.peptidoform)
            })
        };
        let (mut kept, mut counts) = (Vec::new(), [0; 2]);
        for explanation in (0..found.len()).filter(|&at| !repeats(at)).map(|at| &found[at]) {
            let count = &mut counts[explanation.stretch.strand as usize];
            *count += 1;
            if (*count <= MAX_SCORED || self.is_best(explanation)) && !self.is_known(explanation) {
                kept.push(explanation.clone());
            }
        }
        kept
    }

    /// Whether a substitution gives a peptide that some protein holds as it is.
    fn is_known(&self, explanation: &Explanation) -> bool {
        let Explanation { peptidoform, change: Change::Substitution(_), stretch, .. } = explanation
        else {
            return false;
        };
        Tag::showing(peptidoform, std::iter::repeat(true)).is_some_and(|tag| {
            !self
                .lookup
                .fits(
                    Query { tag: &tag, mass: peptidoform.mass(), tolerance: 0.001 },
                    stretch.strand,
                )
                .is_empty()
        })
    }

    /// Drops those that the model cannot score.
    pub fn score(
        &self,
        sequencer: &mut Sequencer,
        found: Vec<Explanation>,
    ) -> Result<Vec<Explanation>, EngineError> {
        let (mut scored, others): (Vec<_>, Vec<_>) =
            found.into_iter().partition(|explanation| self.is_best(explanation));
        for Explanation { scored, peptidoform, .. } in &mut scored {
            *scored = self.best.de_novo();
            // An acetylated first S weighs the same as E, and the protein says which it is.
            scored.peptidoform.n_terminal = peptidoform.n_terminal;
            if let (Some(own), Some(first)) =
                (scored.peptidoform.residues.first_mut(), peptidoform.residues.first())
            {
                *own = first.reported();
            }
        }
        let (modified, plain): (Vec<_>, Vec<_>) = others
            .into_iter()
            .partition(|explanation| matches!(explanation.change, Change::Modification(..)));
        for (group, open) in
            [(plain, false), (modified, true)].into_iter().filter(|group| !group.0.is_empty())
        {
            let plan = if open { self.spectrum.plan.with_unsearched() } else { self.spectrum.plan };
            let forms = group
                .iter()
                .map(|explanation| &explanation.peptidoform)
                .chain([&self.best.peptidoform]);
            let mut answers = sequencer.score_prepared(
                self.spectrum,
                plan,
                &forms.cloned().collect::<Vec<_>>(),
            )?;
            let baseline = answers.pop().flatten().map_or(self.best.score, |again| again.score);
            scored.extend(group.into_iter().zip(answers).filter_map(|(explanation, answer)| {
                let answer = answer?;
                let score = self.best.score + (answer.score - baseline);
                Some(Explanation { scored: DeNovoPeptide { score, ..answer }, ..explanation })
            }));
        }
        Ok(scored)
    }
}
