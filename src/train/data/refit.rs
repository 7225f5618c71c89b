//! Gives a changed peptide's ions the intensities that the intensity network expects of it.
//!
//! Each ion keeps its departure from the prediction. A spectrum that merely repeated the prediction
//! would teach the ranker to trust it blindly.

use rand::Rng;

use super::relabel::{Draft, Kind, SITE_IONS, normal, running_sums};
use crate::{
    chemistry::{Peptidoform, mass},
    model::{
        Model, Network,
        features::{intensities, token::TokenTraits},
    },
};

/// Against a norm of 1 for all of a peptide's heights. Ratios of fainter predictions mean nothing.
const FAINT: f32 = 0.015;
const IONS: usize = SITE_IONS.len();

/// Which of the network's two predictions knows about a change.
#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    Measured,
    Library,
}

/// For each site, each ion's height. The ions that no library has take that of their b or y ion.
fn predict(model: &Model, draft: &Draft, source: Source) -> Vec<[f32; IONS]> {
    let tokens = TokenTraits::of_peptide(&draft.peptide);
    let mut input = Network::Intensities.input(model.design());
    intensities::add(&tokens.iter().collect::<Vec<_>>(), draft.charge, &mut input.tables[0]);
    let sums = running_sums(&draft.peptide);
    let in_library = |ion: usize| {
        usize::from(SITE_IONS[ion].kind == Kind::Suffix)
            + 2 * usize::from(SITE_IONS[ion].charge > 1)
    };
    let site = |(cut, heights): (usize, intensities::Heights)| {
        std::array::from_fn(|ion| {
            let mz = mass::mz(SITE_IONS[ion].at(&sums, cut).0, SITE_IONS[ion].charge);
            let height = if source == Source::Measured {
                heights.measured[ion]
            } else {
                heights.library[in_library(ion)]
            };
            // Training says nothing of the ions that are not recorded.
            height
                * f32::from(
                    SITE_IONS[ion].charge <= draft.charge
                        && (draft.lowest_mz.max(100.0)..2000.0).contains(&mz),
                )
        })
    };
    let mut sites: Vec<[f32; IONS]> = (1..).zip(model.predict_heights(&input)).map(site).collect();
    let main =
        sites.iter().flat_map(|site| intensities::LIBRARY_IONS.map(|ion| site[ion] * site[ion]));
    let norm = main.sum::<f32>().sqrt().max(1e-12);
    sites.as_flattened_mut().iter_mut().for_each(|height| *height /= norm);
    sites
}

/// Moves the peaks to those of this peptide and charge, and rescales them if the model has an
/// intensity network.
pub fn refit(
    draft: &mut Draft,
    peptide: Peptidoform,
    charge: u8,
    model: &Model,
    source: Source,
    random: &mut impl Rng,
) {
    let old = predict(model, draft, source);
    let main = draft.peaks.iter().filter(|peak| {
        peak.ion.is_some_and(|ion| ion.exact && intensities::LIBRARY_IONS.contains(&ion.follows))
    });
    let norm = main.map(|peak| peak.intensity).sum::<f32>().sqrt();
    draft.become_peptide(peptide, random);
    draft.charge = charge;
    draft.peaks.retain(|peak| peak.ion.is_none_or(|ion| ion.charge <= charge));
    let new = predict(model, draft, source);
    let ratio = |cut: usize, ion: usize| {
        Some((new.get(cut - 1)?[ion] + FAINT) / (old[cut - 1][ion] + FAINT))
    };

    let mut seen = vec![[false; IONS]; new.len()];
    let weakest = draft.weakest;
    draft.peaks.retain_mut(|peak| {
        let Some((ion, cut)) = peak.ion.and_then(|ion| Some((ion, ion.cut()?))) else {
            return true;
        };
        let Some(ratio) = ratio(cut, ion.follows) else { return true };
        seen[cut - 1][ion.follows] |= ion.exact;
        peak.intensity *= ratio.min(4.0).powi(2);
        peak.intensity >= weakest
    });
    let sums = running_sums(&draft.peptide);
    for (cut, seen) in (1..).zip(seen) {
        for ion in (0..IONS).filter(|&ion| !seen[ion] && new[cut - 1][ion] > old[cut - 1][ion]) {
            // The old ion was there, but too faint to be recorded, or out of range.
            let mut before =
                norm * (old[cut - 1][ion] + FAINT) * (0.45 * normal(random) - 0.1).exp() as f32;
            if old[cut - 1][ion] > 0.0 {
                before = before.min(weakest.sqrt() * random.random_range(0.4..1.0));
            }
            let satellite = source == Source::Library && !intensities::LIBRARY_IONS.contains(&ion);
            let height =
                before * ratio(cut, ion).unwrap_or(0.0) * if satellite { 0.25 } else { 1.0 };
            let (neutral, explanation) = SITE_IONS[ion].at(&sums, cut);
            draft.add_peak(
                mass::mz(neutral, explanation.charge),
                height * height,
                Some(explanation),
                random,
            );
        }
    }
}
