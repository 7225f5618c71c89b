//! The best explanation of a spectrum that is in no protein, and where it may come from.

use super::{
    database_search::{DatabaseSearch, LIKELY},
    explainer::{Explainer, Explanation},
    outcome::Peptide,
};
use crate::{
    chemistry::Peptidoform,
    protein::{Change, NovelPeptide, Origin, ProteinSet, Trace},
    search::Unsearched,
};

pub(super) struct Novel<'a> {
    pub peptide: Peptide,
    pub confidence: f32,
    /// Whether its origin is worth giving. It is likely, or it is the likelier of a substitution and
    /// a modification that have the same masses and are likely together.
    pub is_likely: bool,
    /// The likeliest substitution that gives this peptide.
    substitution: Option<&'a Explanation>,
    /// Whether it owes most of its confidence to substitutions, and not to the de novo search.
    rests_on_substitution: bool,
}

impl DatabaseSearch<'_> {
    pub(super) fn novel(&self, set: ProteinSet) -> Option<Novel<'_>> {
        // Only a whole look-up can say that a peptide is in no protein.
        if !self.is_complete {
            return None;
        }
        let posterior = self.posterior(set);
        let own = posterior.probabilities.de_novo;
        let novel = |peptide: Peptide| {
            let form = &peptide.peptidoform;
            let from_protein = posterior.probability(form, Explanation::is_substitution);
            let shared =
                if form.has_masses_of(&self.explainer.best.peptidoform) { own } else { 0.0 };
            // As printed, so that `novel` can be checked against it.
            let confidence = ((from_protein + shared).min(1.0) * 1e4).round() / 1e4;
            let modified = posterior.probability(form, Explanation::is_match);
            let substitution = posterior
                .best(|each| each.is_substitution() && each.peptidoform.has_masses_of(form));
            let novel = Novel {
                confidence,
                is_likely: confidence >= LIKELY
                    || (confidence >= modified && confidence + modified >= LIKELY),
                substitution: substitution.map(|best| best.0),
                rests_on_substitution: from_protein > shared,
                peptide,
            };
            (from_protein + shared, novel)
        };
        let substitutions = posterior.explanations.iter().filter(|each| each.is_substitution());
        let de_novo = (own > 0.0).then(|| self.explainer.best.de_novo());
        let all = substitutions.map(|each| each.scored.clone()).chain(de_novo);
        all.map(|each| novel(each.into())).min_by(|a, b| b.0.total_cmp(&a.0)).map(|best| best.1)
    }

    /// The origin of a spectrum that no protein explains as it is.
    pub(super) fn trace(&self, novel: Option<&Novel>, set: ProteinSet) -> Option<Trace> {
        let novel = novel.filter(|novel| novel.is_likely);
        let substitution = novel.and_then(|novel| novel.substitution).map(|explanation| Trace {
            origin: Origin::Substitution,
            detail: self.describe_change(explanation),
            spelled: self.spelled(explanation),
        });
        if novel.is_some_and(|novel| novel.rests_on_substitution) {
            return substitution;
        }
        let Explainer { lookup, best, .. } = self.explainer;
        let whole = novel.map(|novel| &novel.peptide.peptidoform);
        let query = best.tag.as_ref().map(|tag| self.explainer.query(best, tag));
        // A short peptide is one substitution from some protein by chance, so a reading frame that
        // holds it exactly goes first.
        let in_frame = query.and_then(|query| lookup.in_reading_frame(query, whole, set));
        in_frame.or(substitution).or_else(|| lookup.spliced_or_unknown(whole?, set))
    }

    /// Such as `same mass as Oxidation`, if a protein's own peptide could pass for the novel one.
    pub(super) fn equal_mass_warning(&self, novel: &Novel) -> Option<String> {
        let explainer = self.explainer;
        let form = &novel.peptide.peptidoform;
        // The search tells no two masses apart that are within its tolerance.
        let within_tolerance = |shift: f64| {
            let fits = |known: &&&Unsearched| {
                (known.rule.modification.mass() - shift).abs() <= explainer.tolerance_at(form)
            };
            explainer.spectrum.plan.unsearched.iter().find(fits).map(|known| known.name)
        };
        let shift = novel.substitution.map(|substitution| substitution.shift);
        if let Some(name) = shift.and_then(|it| Unsearched::weighing(it).or(within_tolerance(it))) {
            return Some(format!("same mass as {name}"));
        }
        let similar = explainer.similar_stretches(form, ProteinSet::Target);
        let copy = explainer.near_copy(form, &similar, self.targets.explanations.iter())?;
        let (location, letters) = explainer.lookup.locate(&copy.stretch);
        Some(match copy.change {
            Change::Modification(_, known) => {
                format!("same mass as {location} {letters} with {}", known.name)
            }
            _ => format!("same mass as {location} {letters}"),
        })
    }

    /// `spelled` is from its origin, if that was traced.
    pub(super) fn report(&self, novel: &Novel, spelled: Option<Peptidoform>) -> NovelPeptide {
        let substitution = novel.substitution.filter(|_| novel.rests_on_substitution);
        NovelPeptide {
            peptidoform: novel.peptide.peptidoform.clone(),
            confidence: novel.confidence,
            rival: self.rival_of(novel),
            spelled: spelled.or_else(|| self.spelled(substitution?)),
            charge: novel.peptide.charge,
            ppm_error: novel.peptide.ppm_error,
            isotope_error: novel.peptide.isotope_error,
        }
    }

    fn spelled(
        &self,
        Explanation { stretch, peptidoform, .. }: &Explanation,
    ) -> Option<Peptidoform> {
        (stretch.set == ProteinSet::Target)
            .then(|| self.explainer.lookup.spelled(stretch, peptidoform))
    }

    /// Such as `sp|P01116|RASK_HUMAN:6-16 G12D`.
    pub(super) fn describe_change(&self, explanation: &Explanation) -> String {
        let (Change::Substitution(at) | Change::Modification(at, _)) = explanation.change else {
            return String::new();
        };
        if explanation.stretch.set == ProteinSet::Decoy {
            return String::new();
        }
        let (location, letters) = self.explainer.lookup.locate(&explanation.stretch);
        let site = format!("{}{}", &letters[at..=at], location.start as usize + at);
        if let Change::Modification(_, known) = explanation.change {
            return format!("{location} {site} with the mass of {}", known.name);
        }
        let new = explanation.peptidoform.residues[at].amino_acid.letter();
        format!("{location} {site}{new}")
    }

    /// The database's best answer to a novel peptide: another explanation, or else the protein's
    /// own stretch.
    fn rival_of(&self, novel: &Novel) -> Option<Peptidoform> {
        let other = self.targets.best(|each| {
            each.is_match() && !each.peptidoform.has_masses_of(&novel.peptide.peptidoform)
        });
        let unchanged = |explanation: &Explanation| {
            let Change::Substitution(at) = explanation.change else { return None };
            let plain =
                self.explainer.lookup.base_forms(&explanation.stretch).into_iter().next()?;
            let mut form = explanation.peptidoform.clone();
            form.residues[at] = plain.residues[at];
            Some(form)
        };
        let substitution = || Some(self.targets.best(Explanation::is_substitution)?.0);
        other
            .map(|other| other.0.peptidoform.clone())
            .or_else(|| unchanged(novel.substitution.or_else(substitution)?))
    }
}
