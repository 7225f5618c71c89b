//! The explanations of one spectrum compete, and the winners become its match, its novel peptide
//! and its origin.

use super::{
    CONFIDENT, Peptide,
    explanations::{Explainer, Explanation},
    odds::{Evidence, Probabilities, WEIGHTS},
    support::Support,
};
use crate::{
    chemistry::Peptidoform,
    model::EngineError,
    protein::{
        Change, DatabaseMatch, DatabasePeptide, Fit, MatchKind, NovelPeptide, Origin, Strand, Trace,
    },
    search::{Sequencer, Unsearched},
};

/// A fit that scores this far under the de novo peptide has the right masses by chance: the
/// spectrum contradicts it.
const MAX_SCORE_LOSS: f32 = 30.0;
/// An explanation is reported from here, whether or not it fits the tag.
pub const LIKELY: f32 = 0.5;
/// A second sequence with this probability makes a match `multiple`.
const RIVAL: f32 = 0.05;

/// The explanations from one strand, weighed.
pub struct Judged {
    pub explanations: Vec<Explanation>,
    pub evidence: Evidence,
    probabilities: Probabilities,
}

impl Judged {
    fn each(&self) -> impl Iterator<Item = (&Explanation, f32)> + Clone {
        self.explanations.iter().zip(self.probabilities.explanations.iter().copied())
    }

    /// The likeliest of those that pass.
    fn best(&self, wanted: impl Fn(&Explanation) -> bool) -> Option<(&Explanation, f32)> {
        self.each().filter(|each| wanted(each.0)).min_by(|a, b| b.1.total_cmp(&a.1))
    }

    /// That the spectrum has these masses, by the explanations that pass.
    fn probability(&self, form: &Peptidoform, wanted: fn(&Explanation) -> bool) -> f32 {
        let same =
            self.each().filter(|each| wanted(each.0) && each.0.peptidoform.has_masses_of(form));
        same.fold(0.0, |sum, each| sum + each.1).min(1.0)
    }
}

fn is_substitution(explanation: &Explanation) -> bool {
    matches!(explanation.change, Change::Substitution(_))
}

fn is_match(explanation: &Explanation) -> bool {
    !is_substitution(explanation)
}

/// The best explanation that is in no protein.
pub(super) struct Novel<'a> {
    pub peptide: Peptide,
    pub confidence: f32,
    /// Where it owes most of its confidence to one.
    substitution: Option<&'a Explanation>,
}

pub struct Contest<'a> {
    explainer: &'a Explainer<'a>,
    /// Each by strand.
    fits: [Vec<Fit>; 2],
    pub judged: [Judged; 2],
    is_complete: bool,
}

impl<'a> Contest<'a> {
    pub fn run(
        sequencer: &mut Sequencer,
        explainer: &'a Explainer<'a>,
    ) -> Result<Self, EngineError> {
        let Explainer { spectrum, lookup, best, .. } = explainer;
        let fits = Strand::BOTH.map(|strand| tag_fits(explainer, best, strand));
        let all = explainer.explain(sequencer, &fits)?;
        let own = Support::of(&spectrum.peaks, &best.peptidoform, best.charge);
        let judged = Strand::BOTH.map(|strand| {
            let explanations: Vec<_> =
                all.iter().filter(|each| each.stretch.strand == strand).cloned().collect();
            let evidence = Evidence::new(&explanations, best, own, lookup.residue_count());
            Judged { probabilities: evidence.probabilities(&WEIGHTS), explanations, evidence }
        });
        Ok(Self { explainer, fits, judged, is_complete: !explainer.is_cut_short() })
    }

    pub(super) fn novel(&self) -> Option<Novel<'_>> {
        self.novel_in(Strand::Target)
    }

    fn novel_in(&self, strand: Strand) -> Option<Novel<'_>> {
        // Only a whole look-up can say that a peptide is in no protein.
        if !self.is_complete {
            return None;
        }
        let (judged, de_novo) = (&self.judged[strand as usize], self.explainer.best);
        let own = judged.probabilities.de_novo;
        let substitutions =
            judged.each().filter(|each| is_substitution(each.0)).map(|(explanation, _)| {
                let from_protein = judged.probability(&explanation.peptidoform, is_substitution);
                let shared = if self.explainer.is_best(explanation) { own } else { 0.0 };
                let peptide = Peptide::from(explanation.scored.clone());
                Novel {
                    peptide,
                    confidence: from_protein + shared,
                    substitution: (from_protein > shared).then_some(explanation),
                }
            });
        let new = (own > 0.0).then(|| Novel {
            peptide: de_novo.de_novo().into(),
            confidence: own,
            substitution: None,
        });
        let best = substitutions.chain(new).min_by(|a, b| b.confidence.total_cmp(&a.confidence))?;
        // As printed, so that `novel` can be checked against it.
        Some(Novel { confidence: (best.confidence.min(1.0) * 1e4).round() / 1e4, ..best })
    }

    /// The match of the spectrum's first row.
    pub(super) fn first_match(
        &self,
        sequencer: &mut Sequencer,
        novel: Option<&Novel>,
    ) -> Result<DatabaseMatch, EngineError> {
        let mut found = DatabaseMatch::default();
        if novel.is_none_or(|novel| novel.confidence < CONFIDENT) {
            found = self.likeliest_match(sequencer, Strand::Target, &self.fits[0], true)?;
        }
        let decoy = self.likeliest_match(sequencer, Strand::Decoy, &self.fits[1], true)?.best;
        found.decoy_score = decoy.as_ref().map(|decoy| decoy.score);
        found.decoy = decoy;
        let novel_is_likely = novel.is_some_and(|novel| novel.confidence >= LIKELY);
        let mut spelled = None;
        if found.best.is_none() || novel_is_likely {
            let trace = self.trace(novel, Strand::Target);
            found.origin = trace.as_ref().map(|trace| trace.origin);
            (found.origin_detail, spelled) =
                trace.map(|trace| (trace.detail, trace.spelled)).unwrap_or_default();
            found.decoy_origin = match found.decoy_score {
                Some(_) => Some(Origin::Proteome),
                None => self
                    .trace(self.novel_in(Strand::Decoy).as_ref(), Strand::Decoy)
                    .map(|traced| traced.origin),
            };
        }
        found.novel = novel.map(|novel| NovelPeptide {
            peptidoform: novel.peptide.peptidoform.clone(),
            confidence: novel.confidence,
            rival: self.rival_of(novel),
            spelled: spelled.or_else(|| self.spelled(novel.substitution?)),
            charge: novel.peptide.charge,
            ppm_error: novel.peptide.ppm_error,
            isotope_error: novel.peptide.isotope_error,
        });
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
        let [fits, decoys] = Strand::BOTH.map(|strand| tag_fits(self.explainer, peptide, strand));
        let decoy = self.likeliest_match(sequencer, Strand::Decoy, &decoys, false)?.best;
        Ok(DatabaseMatch {
            decoy_score: decoy.as_ref().map(|decoy| decoy.score),
            decoy,
            ..self.likeliest_match(sequencer, Strand::Target, &fits, false)?
        })
    }

    /// The likeliest of a tag's fits, or with `beyond_tag` any explanation that is likely.
    fn likeliest_match(
        &self,
        sequencer: &mut Sequencer,
        strand: Strand,
        fits: &[Fit],
        beyond_tag: bool,
    ) -> Result<DatabaseMatch, EngineError> {
        let Explainer { lookup, best: de_novo, .. } = self.explainer;
        let judged = &self.judged[strand as usize];
        let fit_of = |explanation: &Explanation| {
            fits.iter().find(|fit| fit.forms.contains(&explanation.peptidoform))
        };
        let likely = judged.best(is_match).filter(|best| {
            beyond_tag && judged.probability(&best.0.peptidoform, is_match) >= LIKELY
        });
        let weighed =
            likely.or_else(|| judged.best(|each| is_match(each) && fit_of(each).is_some()));
        let best = match weighed {
            Some((explanation, _)) => Some(explanation.clone()),
            // The fits were too far behind to be weighed.
            None => {
                let mut others = self.explainer.of_fits(fits, strand);
                let is_target = |other: &Explanation| {
                    self.judged[0]
                        .explanations
                        .iter()
                        .any(|target| target.peptidoform.has_masses_of(&other.peptidoform))
                };
                others.retain(|other| strand == Strand::Target || !is_target(other));
                let best = others.into_iter().min_by(|a, b| b.merit().total_cmp(&a.merit()));
                self.explainer.score(sequencer, best.into_iter().collect())?.pop()
            }
        };
        let Some(best) = best
            .filter(|best| likely.is_some() || de_novo.score - best.scored.score <= MAX_SCORE_LOSS)
        else {
            return Ok(DatabaseMatch::default());
        };
        let other_sequence = |each: &Explanation| {
            is_match(each) && each.peptidoform.sequence() != best.peptidoform.sequence()
        };
        let multiple = match fit_of(&best) {
            Some(_) => fits.len() > 1,
            None => judged.best(other_sequence).is_some_and(|rival| rival.1 >= RIVAL),
        };
        let peptide = DatabasePeptide {
            confidence: judged.probability(&best.peptidoform, is_match),
            peptidoform: best.peptidoform.clone(),
            score: best.scored.score,
            charge: best.scored.charge,
            ppm_error: best.scored.ppm_error,
            isotope_error: best.scored.isotope_error,
            ..DatabasePeptide::default()
        };
        let peptide = match fit_of(&best) {
            Some(fit) => lookup.placed(fit, peptide, strand),
            None => lookup.placed(&lookup.fit_of(&best.stretch), peptide, strand),
        };
        Ok(DatabaseMatch {
            kind: if multiple { MatchKind::Multiple } else { MatchKind::Unique },
            best: Some(peptide),
            origin: Some(Origin::Proteome),
            origin_detail: self.describe_change(&best),
            ..DatabaseMatch::default()
        })
    }

    /// The origin of a spectrum that no protein explains as it is.
    fn trace(&self, novel: Option<&Novel>, strand: Strand) -> Option<Trace> {
        let novel = novel.filter(|novel| novel.confidence >= LIKELY);
        if let Some(substitution) = novel.and_then(|novel| novel.substitution) {
            return Some(Trace {
                origin: Origin::Substitution,
                detail: self.describe_change(substitution),
                spelled: self.spelled(substitution),
            });
        }
        let Explainer { lookup, best, .. } = self.explainer;
        let query = self.explainer.query(best, best.tag.as_ref()?);
        lookup.trace(query, novel.map(|novel| &novel.peptide.peptidoform), strand)
    }

    fn spelled(
        &self,
        Explanation { stretch, peptidoform, .. }: &Explanation,
    ) -> Option<Peptidoform> {
        (stretch.strand == Strand::Target)
            .then(|| self.explainer.lookup.spelled(stretch, peptidoform))
    }

    /// Such as `sp|P01116|RASK_HUMAN:6-16 G12D`.
    fn describe_change(&self, explanation: &Explanation) -> String {
        let (Change::Substitution(at) | Change::Modification(at, _)) = explanation.change else {
            return String::new();
        };
        if explanation.stretch.strand == Strand::Decoy {
            return String::new();
        }
        let (location, letters) = self.explainer.lookup.locate(&explanation.stretch);
        let site = format!("{}{}", &letters[at..=at], location.start as usize + at);
        if let Change::Modification(_, known) = explanation.change {
            return format!("{location} {site} with the mass of {}", known.name);
        }
        let change = format!(
            "{location} {site}{}",
            explanation.peptidoform.residues[at].amino_acid.letter()
        );
        match Unsearched::weighing(explanation.shift) {
            Some(name) => format!("{change} (same mass as {name})"),
            None => change,
        }
    }

    /// The database's best answer to a novel peptide: another explanation, or else the protein's
    /// own stretch.
    fn rival_of(&self, novel: &Novel) -> Option<Peptidoform> {
        let other = self.judged[0].best(|each| {
            is_match(each) && !each.peptidoform.has_masses_of(&novel.peptide.peptidoform)
        });
        let unchanged = |explanation: &Explanation| {
            let Change::Substitution(at) = explanation.change else { return None };
            let plain =
                self.explainer.lookup.base_forms(&explanation.stretch).into_iter().next()?;
            let mut form = explanation.peptidoform.clone();
            form.residues[at] = plain.residues[at];
            Some(form)
        };
        let substitution = || Some(self.judged[0].best(is_substitution)?.0);
        other
            .map(|other| other.0.peptidoform.clone())
            .or_else(|| unchanged(novel.substitution.or_else(substitution)?))
    }
}

fn tag_fits(explainer: &Explainer, peptide: &Peptide, strand: Strand) -> Vec<Fit> {
    let fits = |tag| explainer.lookup.fits(explainer.query(peptide, tag), strand);
    peptide.tag.as_ref().map(fits).unwrap_or_default()
}
