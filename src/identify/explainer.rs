//! The ways in which a stretch of a protein could explain a spectrum: as it is, or with one change.

use super::{outcome::Peptide, prior, support::Support};
use crate::{
    chemistry::Peptidoform,
    protein::{Change, Fit, Lookup, ProteinSet, Query, Stretch},
    search::{DeNovoPeptide, Prepared, RunnerUp, Tag, Work},
    spectrum::PrecursorHypothesis,
};

/// A change is tried under a precursor hypothesis that is at most this far behind the likeliest.
const HYPOTHESIS_MARGIN: f32 = 4.0;
/// The work of weighing the peaks' support for one residue of an explanation.
const SUPPORT_WORK: Work = 400;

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
    /// Log-odds that need no model, to choose what the model scores.
    pub fn quick_score(&self) -> f32 {
        self.support.log_odds + self.prior - self.deamidations() as f32
    }

    pub fn is_substitution(&self) -> bool {
        matches!(self.change, Change::Substitution(_))
    }

    /// Whether a protein has its letters.
    pub fn is_match(&self) -> bool {
        !self.is_substitution()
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

    pub fn of_fits(&self, fits: &[Fit], set: ProteinSet) -> Vec<Explanation> {
        let mut found = Vec::new();
        let meter = self.lookup.meter;
        let enzyme = prior::favoured_enzyme(&self.spectrum.plan.options);
        meter.with_reserve(|| {
            for fit in fits.iter().take_while(|_| !meter.is_spent()) {
                let specific = fit
                    .stretches(set)
                    .find(|stretch| enzyme.is_none_or(|it| self.lookup.is_specific(stretch, it)));
                let Some(stretch) = specific.or_else(|| fit.stretches(set).next()) else {
                    continue;
                };
                let explain = |form: &Peptidoform| {
                    self.explanation(&stretch, form.clone(), Change::None, 0.0, 0.0)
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

    /// `prior` is that of the change.
    fn explanation(
        &self,
        stretch: &Stretch,
        peptidoform: Peptidoform,
        change: Change,
        shift: f64,
        prior: f32,
    ) -> Option<Explanation> {
        if !self.lookup.meter.spend(SUPPORT_WORK * peptidoform.residues.len() as Work) {
            return None;
        }
        let charge = self.spectrum.hypothesis_for(&peptidoform)?.charge;
        Some(Explanation {
            stretch: stretch.clone(),
            support: Support::of(&self.spectrum.peaks, &peptidoform, charge),
            peptidoform,
            change,
            shift,
            prior: prior + prior::of_ends(&self.spectrum.plan.options, self.lookup, stretch),
            scored: DeNovoPeptide::default(),
        })
    }

    pub fn add_forms(&self, stretch: &Stretch, found: &mut Vec<Explanation>) {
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
                found.extend(self.explanation(stretch, form, Change::None, 0.0, 0.0));
            }
            if log_prior < floor && own.is_none_or(|own| !std::ptr::eq(own, hypothesis)) {
                continue;
            }
            for base in &bases {
                // A variable N-terminal modification is rare inside a protein. With a change beside
                // it, it mostly makes up the mass of some other modification.
                let is_misplaced =
                    base.n_terminal != bases[0].n_terminal && !self.lookup.is_n_terminal(stretch);
                let of_base = f32::from(is_misplaced) * prior::FREQUENT_MODIFICATION;
                self.lookup.changed_forms(
                    base,
                    measured,
                    tolerance,
                    &self.spectrum.plan.unsearched,
                    &mut |form, change| {
                        let shift = form.mass() - base.mass();
                        let prior = of_base + prior::of_change(change, base, &form);
                        found.extend(self.explanation(stretch, form, change, shift, prior));
                    },
                );
            }
        }
    }
}
