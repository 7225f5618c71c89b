//! Candidates for a spectrum from the others: peptides of its mass, and its own peptides with a
//! stretch of an overlapping or modified form in place of their own.

use super::{evidence::RunEvidence, fingerprint::Fingerprint};
use crate::{
    chemistry::{
        Peptidoform,
        mass::{self, ISOTOPE_STEP, PROTON},
    },
    search::Options,
    spectrum::{FragmentTolerance, Spectrum},
};

/// The model scores so many, which is most of the second pass's time.
const MAX_PROPOSALS: usize = 4;
const MAX_OF_ONE_MASS: usize = 12;
/// The spectrum's own candidates that may take a stretch of another peptide.
const MAX_RECEIVERS: usize = 3;
/// Two peptides share a cleavage site if their masses up to it are this near, in daltons.
const SAME_SITE: f64 = 0.045;
/// A proposal must have this share of the fragment signal of the spectrum's first peptide.
const MIN_SIGNAL_SHARE: f32 = 0.65;

pub(super) struct Query<'a> {
    pub spectrum: &'a Spectrum,
    pub fingerprint: &'a Fingerprint,
    pub options: &'a Options,
    pub tolerance: FragmentTolerance,
    /// Its first peptide's.
    pub charge: u8,
    /// The best first.
    pub candidates: &'a [&'a Peptidoform],
}

pub(super) fn proposals(run: &RunEvidence, query: &Query) -> Vec<Peptidoform> {
    let Query { spectrum, options, candidates, .. } = query;
    let Some(&best) = candidates.first() else { return Vec::new() };
    let mut found = Vec::new();
    for isotope_error in 0..=options.max_isotope_error {
        let measured = mass::neutral_mass(spectrum.precursor_mz, query.charge);
        let mass = measured - f64::from(isotope_error) * ISOTOPE_STEP;
        found.extend(run.near(mass, options.precursor_tolerance.at(mass), MAX_OF_ONE_MASS));
    }
    let mut grafted: Vec<_> = found.iter().flat_map(|donor| grafts(best, donor, [0, 0])).collect();
    for own in candidates.iter().take(MAX_RECEIVERS) {
        grafted
            .extend(run.donors(own).iter().flat_map(|(donor, starts)| grafts(own, donor, *starts)));
    }
    found.extend(grafted);
    found.retain(|it| !candidates.contains(&it));
    if found.is_empty() {
        return found;
    }
    let signal = Signal::new(spectrum, query.tolerance, query.charge);
    let own_signal = signal.of(best).max(f32::MIN_POSITIVE);
    let mut ranked: Vec<(f32, Peptidoform)> = Vec::new();
    for proposal in found {
        let share = signal.of(&proposal) / own_signal;
        if share < MIN_SIGNAL_SHARE || ranked.iter().any(|it| it.1 == proposal) {
            continue;
        }
        let support = run.support(&proposal, query.fingerprint);
        let support = support.iter().sum::<f32>() / support.len().max(1) as f32;
        let witnesses = run.witnesses(&proposal, query.fingerprint);
        let surest = witnesses.first().map_or(0.0, |it| it.0.confidence.sqrt());
        if support + surest > 0.0 {
            ranked.push((4.0 * share + support + surest, proposal));
        }
    }
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    ranked.into_iter().take(MAX_PROPOSALS).map(|it| it.1).collect()
}

/// Lays the two peptides side by side, so that these residues start at one mass. Between two sites
/// that they then share, the donor's residues can take the place of the receiver's. That gives a
/// peptide for each such stretch that differs, and one for all of them together.
fn grafts(receiver: &Peptidoform, donor: &Peptidoform, starts: [usize; 2]) -> Vec<Peptidoform> {
    let [own, other] = [receiver, donor].map(|peptide| {
        let sums = peptide
            .residues
            .iter()
            .scan(0.0, |sum, it| Some(std::mem::replace(sum, *sum + it.mass()) + it.mass()));
        [0.0].into_iter().chain(sums).collect::<Vec<f64>>()
    });
    let offset = own[starts[0]] - other[starts[1]];
    let shared = own.iter().enumerate().filter_map(|(at, mass)| {
        let near = other.partition_point(|it| it + offset < mass - SAME_SITE);
        other.get(near).filter(|it| *it + offset <= mass + SAME_SITE).map(|_| (at, near))
    });
    let shared: Vec<(usize, usize)> = shared.collect();
    let graft = |from: (usize, usize), to: (usize, usize)| {
        let (own, new) = (&receiver.residues, &donor.residues[from.1..to.1]);
        (own[from.0..to.0] != *new).then(|| Peptidoform {
            n_terminal: receiver.n_terminal,
            residues: [&own[..from.0], new, &own[to.0..]].concat(),
        })
    };
    let whole = shared.first().zip(shared.last()).and_then(|(&from, &to)| graft(from, to));
    let parts = shared.windows(2).filter_map(|pair| graft(pair[0], pair[1]));
    whole.into_iter().chain(parts).collect()
}

/// A quick measure of how much of a spectrum a peptide's b and y ions explain.
struct Signal {
    /// Each an m/z and the root of its height, in rising m/z.
    peaks: Vec<(f64, f32)>,
    tolerance: FragmentTolerance,
    highest_charge: u8,
}

impl Signal {
    fn new(spectrum: &Spectrum, tolerance: FragmentTolerance, charge: u8) -> Self {
        let heights = spectrum.intensity.iter().map(|height| height.sqrt());
        let mut peaks: Vec<(f64, f32)> = spectrum.mz.iter().copied().zip(heights).collect();
        peaks.sort_by(|a, b| a.0.total_cmp(&b.0));
        Self { peaks, tolerance, highest_charge: charge.saturating_sub(1).clamp(1, 2) }
    }

    fn of(&self, peptide: &Peptidoform) -> f32 {
        let (whole, mut prefix, mut signal) = (peptide.mass(), 0.0, 0.0);
        for residue in peptide.residue_masses().take(peptide.residues.len().saturating_sub(1)) {
            prefix += residue;
            for charge in 1..=self.highest_charge {
                let ions = [prefix, whole - prefix].map(|mass| mass / f64::from(charge) + PROTON);
                signal += ions.iter().map(|&mz| self.at(mz)).sum::<f32>();
            }
        }
        signal
    }

    fn at(&self, mz: f64) -> f32 {
        let reach = f64::from(self.tolerance.at(mz as f32));
        let from = self.peaks.partition_point(|peak| peak.0 < mz - reach);
        let near = self.peaks[from..].iter().take_while(|peak| peak.0 <= mz + reach);
        near.map(|peak| peak.1).fold(0.0, f32::max)
    }
}
