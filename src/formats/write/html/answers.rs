//! The peptides by which a plot's peaks are named: the row's answers, and a novel peptide's rival.

use serde::Serialize;

use crate::{
    analysis::{AnalysedRow, AnswerKind},
    chemistry::{Peptidoform, mass},
    search::Options,
};

/// A peptide at a precursor charge, which is all that its ions depend on.
pub(super) type Explanation = (Peptidoform, u8);

#[derive(Default, Serialize)]
pub(super) struct Answers {
    /// The distinct ones. A match and a de novo peptide are often the same.
    #[serde(skip)]
    pub explanations: Vec<Explanation>,
    /// The accepted one first. The row's cells have their peptides and confidences.
    answers: Vec<Answer>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rival: Option<Rival>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Answer {
    kind: &'static str,
    explanation: usize,
    charge: u8,
    ppm_error: f32,
    isotope_error: u8,
}

/// The best database explanation of a novel peptide's spectrum.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Rival {
    peptidoform: String,
    explanation: usize,
    /// Its mass less the novel peptide's.
    mass_difference: f64,
    fits_precursor: bool,
}

/// How a peptide fits the precursor: its charge, its error in ppm and its isotope error.
type Fit = (u8, f32, u8);

impl Answers {
    /// `search` has the options of the row's file.
    pub fn of(row: &AnalysedRow, search: Option<&Options>) -> Option<Self> {
        let (it, best) = (row.accepted.as_ref()?, row.best()?);
        let mut all = Self::default();
        all.add(it.kind, &it.peptidoform, (it.charge, it.ppm_error, it.isotope_error));
        let Some(found) = &best.database else { return Some(all) };
        let de_novo_fit = (best.charge, best.ppm_error, best.isotope_error);
        if let Some(it) = &found.best {
            all.add(
                AnswerKind::Match,
                &it.peptidoform,
                (it.charge, it.ppm_error, it.isotope_error),
            );
        }
        all.add(AnswerKind::DeNovo, &best.peptidoform, de_novo_fit);
        let Some(novel) = &found.novel else { return Some(all) };
        // An older server does not say how the novel candidate fits.
        let fit = Some((novel.charge, novel.ppm_error, novel.isotope_error)).filter(|it| it.0 > 0);
        all.add(AnswerKind::Novel, &novel.peptidoform, fit.unwrap_or(de_novo_fit));

        if let Some(rival) = novel.rival.as_ref().filter(|_| it.kind == AnswerKind::Novel) {
            let difference = ((rival.mass() - it.peptidoform.mass()) * 1e4).round() / 1e4;
            let matched = found.best.as_ref().filter(|best| best.peptidoform.has_masses_of(rival));
            let fits = |search| fits_precursor(rival, row.spectrum.precursor_mz, it.charge, search);
            all.rival = Some(Rival {
                peptidoform: rival.to_string(),
                explanation: all.number_of(rival, matched.map_or(it.charge, |it| it.charge)),
                mass_difference: difference,
                fits_precursor: matched.is_some() || difference == 0.0 || search.is_some_and(fits),
            });
        }
        Some(all)
    }

    fn add(&mut self, kind: AnswerKind, peptide: &Peptidoform, fit: Fit) {
        let (kind, (charge, ppm_error, isotope_error)) = (kind.as_str(), fit);
        if self.answers.iter().all(|answer| answer.kind != kind) {
            let explanation = self.number_of(peptide, charge);
            let ppm_error = (ppm_error * 100.0).round() / 100.0;
            self.answers.push(Answer { kind, explanation, charge, ppm_error, isotope_error });
        }
    }

    fn number_of(&mut self, peptide: &Peptidoform, charge: u8) -> usize {
        let known = self.explanations.iter().position(|it| it.1 == charge && it.0 == *peptide);
        known.unwrap_or_else(|| {
            self.explanations.push((peptide.clone(), charge));
            self.explanations.len() - 1
        })
    }
}

fn fits_precursor(peptide: &Peptidoform, mz: f64, charge: u8, search: &Options) -> bool {
    let excess = mass::neutral_mass(mz, charge) - peptide.mass();
    let reach = search.precursor_tolerance.at(peptide.mass());
    (0..=search.max_isotope_error)
        .any(|isotope| (excess - f64::from(isotope) * mass::ISOTOPE_STEP).abs() <= reach)
}
