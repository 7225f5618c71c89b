//! The stretches of the proteins that share a run of residues with a spectrum's candidates.

use rustc_hash::FxHashSet;

use super::{explainer::Explainer, prior, support::SiteTable};
use crate::{
    protein::{ProteinSet, Seed, Stretch},
    spectrum::PrecursorHypothesis,
};

/// The index's depth. A run this long is in a proteome a few dozen times.
pub const SEED_LENGTH: usize = 5;
/// Where nothing convinces, this many of the best peptide's surest runs of four are tried too.
const SHORT_SEEDS: usize = 3;
/// This many stretches are kept from the targets, and as many from the decoys.
const MAX_STRETCHES: usize = 6;
/// A stretch this far behind the best, in quick log-odds, is dropped.
const MARGIN: f32 = 18.0;

impl Explainer<'_> {
    /// The stretches around the candidates' runs of this length that the peaks support best.
    pub fn stretches(&self, length: usize, floor: f32) -> Vec<Stretch> {
        let options = &self.spectrum.plan.options;
        let mut tables: Vec<(&PrecursorHypothesis, SiteTable)> = Vec::new();
        let (mut tried, mut masses, mut ranked) = (FxHashSet::default(), Vec::new(), Vec::new());
        let mut top = f32::MIN;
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
                for set in ProteinSet::BOTH {
                    self.lookup.extend(&Seed { letters, sides, tolerance }, set, &mut |stretch| {
                        self.lookup.plain_masses(&stretch, &mut masses);
                        let (support, shift) = table.with_one_shift(&masses);
                        // A form may be better supported than one shift and four kinds of ion can
                        // show.
                        if support >= (0.6 * floor).max(top - MARGIN) {
                            let changed =
                                f32::from(shift.abs() > 2.5) * prior::FREQUENT_MODIFICATION;
                            let score =
                                support + changed + prior::of_ends(options, self.lookup, &stretch);
                            top = top.max(score);
                            ranked.push((score, stretch));
                        }
                    });
                }
            }
        }
        ranked.retain(|(score, _)| *score >= top - MARGIN);
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (mut seen, mut counts) = (FxHashSet::default(), [0; 2]);
        ranked.retain(|(_, stretch)| {
            let count = &mut counts[stretch.set as usize];
            let kept = *count < MAX_STRETCHES
                && seen.insert((stretch.set as u8, self.lookup.letters(stretch)));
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
}
