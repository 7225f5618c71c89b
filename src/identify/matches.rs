//! What the database search reports for each of a spectrum's peptides.

use super::{
    database_search::{DatabaseSearch, LIKELY, tag_fits},
    explainer::{Explainer, Explanation},
    novel::Novel,
    outcome::{CONFIDENT, Peptide},
};
use crate::{
    model::EngineError,
    protein::{DatabaseMatch, DatabasePeptide, Fit, MatchKind, Origin, ProteinSet},
    search::Sequencer,
};

/// A fit that scores this far under the de novo peptide has the right masses by chance: the
/// spectrum contradicts it.
const MAX_SCORE_LOSS: f32 = 30.0;
/// A second sequence with this probability makes a match `multiple`.
const RIVAL: f32 = 0.05;

impl DatabaseSearch<'_> {
    /// The match of the spectrum's first row.
    pub(super) fn first_match(
        &self,
        sequencer: &mut Sequencer,
        novel: Option<&Novel>,
    ) -> Result<DatabaseMatch, EngineError> {
        let mut found = DatabaseMatch::default();
        if novel.is_none_or(|novel| novel.confidence < CONFIDENT) {
            found = self.likeliest_match(sequencer, ProteinSet::Target, &self.fits[0], true)?;
        }
        let decoy = self.likeliest_match(sequencer, ProteinSet::Decoy, &self.fits[1], true)?.best;
        found.decoy_score = decoy.as_ref().map(|decoy| decoy.score);
        found.decoy = decoy;
        let likely = novel.filter(|novel| novel.is_likely);
        let mut spelled = None;
        if found.best.is_none() || likely.is_some() {
            let trace = self.trace(novel, ProteinSet::Target);
            found.origin = trace.as_ref().map(|trace| trace.origin);
            (found.origin_detail, spelled) =
                trace.map(|trace| (trace.detail, trace.spelled)).unwrap_or_default();
            if let Some(warning) = likely.and_then(|novel| self.equal_mass_warning(novel)) {
                found.origin_detail = match found.origin_detail.as_str() {
                    "" => warning,
                    detail => format!("{detail} ({warning})"),
                };
            }
            found.decoy_origin = match found.decoy_score {
                Some(_) => Some(Origin::Proteome),
                None => self
                    .trace(self.novel(ProteinSet::Decoy).as_ref(), ProteinSet::Decoy)
                    .map(|traced| traced.origin),
            };
        }
        found.novel = novel.map(|novel| self.report(novel, spelled));
        Ok(found)
    }

    /// The match of a later row: only what fits its own tag.
    pub(super) fn match_of_tag(
        &self,
        sequencer: &mut Sequencer,
        peptide: &Peptide,
    ) -> Result<DatabaseMatch, EngineError> {
        if self.explainer.spectrum.meter.is_spent() {
            return Ok(DatabaseMatch::default());
        }
        let [fits, decoys] = ProteinSet::BOTH.map(|set| tag_fits(self.explainer, peptide, set));
        let decoy = self.likeliest_match(sequencer, ProteinSet::Decoy, &decoys, false)?.best;
        Ok(DatabaseMatch {
            decoy_score: decoy.as_ref().map(|decoy| decoy.score),
            decoy,
            ..self.likeliest_match(sequencer, ProteinSet::Target, &fits, false)?
        })
    }

    /// The likeliest of a tag's fits, or with `beyond_tag` any explanation that is likely.
    fn likeliest_match(
        &self,
        sequencer: &mut Sequencer,
        set: ProteinSet,
        fits: &[Fit],
        beyond_tag: bool,
    ) -> Result<DatabaseMatch, EngineError> {
        let Explainer { lookup, best: de_novo, .. } = self.explainer;
        let posterior = self.posterior(set);
        let fit_of = |explanation: &Explanation| {
            fits.iter().find(|fit| fit.forms.contains(&explanation.peptidoform))
        };
        let likely = posterior.best(Explanation::is_match).filter(|best| {
            beyond_tag
                && posterior.probability(&best.0.peptidoform, Explanation::is_match) >= LIKELY
        });
        let weighed =
            likely.or_else(|| posterior.best(|each| each.is_match() && fit_of(each).is_some()));
        let best = match weighed {
            Some((explanation, _)) => Some(explanation.clone()),
            // The fits were too far behind to be weighed.
            None => {
                let mut others = self.explainer.of_fits(fits, set);
                let is_target = |other: &Explanation| {
                    self.targets
                        .explanations
                        .iter()
                        .any(|target| target.peptidoform.has_masses_of(&other.peptidoform))
                };
                others.retain(|other| set == ProteinSet::Target || !is_target(other));
                let best =
                    others.into_iter().min_by(|a, b| b.quick_score().total_cmp(&a.quick_score()));
                self.explainer.score(sequencer, best.into_iter().collect())?.pop()
            }
        };
        let Some(best) = best
            .filter(|best| likely.is_some() || de_novo.score - best.scored.score <= MAX_SCORE_LOSS)
        else {
            return Ok(DatabaseMatch::default());
        };
        let other_sequence = |each: &Explanation| {
            each.is_match() && each.peptidoform.sequence() != best.peptidoform.sequence()
        };
        let multiple = match fit_of(&best) {
            Some(_) => fits.len() > 1,
            None => posterior.best(other_sequence).is_some_and(|rival| rival.1 >= RIVAL),
        };
        let peptide = DatabasePeptide {
            confidence: posterior.probability(&best.peptidoform, Explanation::is_match),
            peptidoform: best.peptidoform.clone(),
            score: best.scored.score,
            charge: best.scored.charge,
            ppm_error: best.scored.ppm_error,
            isotope_error: best.scored.isotope_error,
            ..DatabasePeptide::default()
        };
        let peptide = match fit_of(&best) {
            Some(fit) => lookup.placed(fit, peptide, set),
            None => lookup.placed(&lookup.fit_of(&best.stretch), peptide, set),
        };
        Ok(DatabaseMatch {
            kind: if multiple { MatchKind::Multiple } else { MatchKind::Unique },
            best: Some(peptide),
            origin: Some(Origin::Proteome),
            origin_detail: self.describe_change(&best),
            ..DatabaseMatch::default()
        })
    }
}
