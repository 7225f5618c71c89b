//! A training's data, and the spectra that it offers as a search would meet them.

use std::sync::Arc;

use anyhow::Result;
use rand::{Rng, SeedableRng, seq::SliceRandom};
use rand_chacha::ChaCha8Rng;

use super::{
    Example, Store, Stores,
    augment::{self, Alteration},
    plans::Plans,
};
use crate::{
    chemistry::Peptidoform,
    model::{Design, Model},
    search::{Plan, Preset},
};

/// The data of one training.
pub struct TrainingData {
    pub design: Design,
    pub training: Store,
    pub validation: Store,
    /// Predicted spectra, for the intensity network.
    pub library: Option<Store>,
    pub seed: u64,
    pub(super) plans: Plans,
}

/// A spectrum and a plan. Some have no answer that the search could give.
pub struct Case {
    pub example: Example,
    pub plan: Arc<Plan>,
    /// Whether the peaks are not the precursor's.
    pub decoy: bool,
    /// The peptide of the real spectrum that it was made from.
    pub origin: Peptidoform,
}

/// How often a case is of each kind. The rest are changed copies.
#[derive(Clone, Copy)]
pub struct Cases {
    decoy: f64,
    unsearched_modification: f64,
    as_recorded: f64,
    harsh: bool,
}

impl Cases {
    pub const RANKER: Self =
        Self { decoy: 0.08, unsearched_modification: 0.05, as_recorded: 0.0, harsh: false };
    /// Much of a real run cannot be spelled by its search.
    pub const CALIBRATION: Self =
        Self { decoy: 0.12, unsearched_modification: 0.13, as_recorded: 0.3, harsh: true };
}

impl TrainingData {
    pub fn new(design: Design, stores: Stores, seed: u64) -> Self {
        let Stores { training, validation, library } = stores;
        Self { design, training, validation, library, seed, plans: Plans::default() }
    }

    /// The same numbers for the same purpose and count, however the work is shared out.
    pub fn random(&self, purpose: u64, count: u64) -> ChaCha8Rng {
        let mut random = ChaCha8Rng::seed_from_u64(self.seed);
        random.set_stream(purpose << 56 | count);
        random
    }

    pub fn case(
        &self,
        store: &Store,
        cases: Cases,
        model: &Model,
        random: &mut ChaCha8Rng,
    ) -> Result<Case> {
        // DIA runs have the most features that are not what their precursor says.
        let decoy_share = cases.decoy + if self.design.elution { 0.1 } else { 0.0 };
        let kind = random.random::<f64>();
        if kind > 1.0 - cases.as_recorded {
            return self.held_out(store.draw(random)?.0, random);
        }
        let decoy = kind < decoy_share;
        let unsearched_modification = !decoy && kind < decoy_share + cases.unsearched_modification;
        let alteration = Alteration { harsh: cases.harsh, unsearched_modification };
        let drawn = store.draw(random)?;
        let origin = drawn.0.peptide.clone();
        let mut example = augment::change(drawn, store, model, alteration, random)?;
        let plan = match unsearched_modification || random.random_bool(0.07) {
            true => self.plans.usual(),
            false => self.plans.draw(&example.peptide, random),
        };
        if decoy {
            self.make_decoy(&mut example, store, random)?;
        }
        if random.random_bool(0.04) {
            example.spectrum.charges.clear();
        }
        Ok(Case { example, plan, decoy, origin })
    }

    pub fn plan_with(&self, plan: &Plan, preset: Preset) -> Arc<Plan> {
        let mut options = plan.options.clone();
        options.set(preset);
        self.plans.cached(options)
    }

    fn make_decoy(
        &self,
        example: &mut Example,
        store: &Store,
        random: &mut ChaCha8Rng,
    ) -> Result<()> {
        let spectrum = &mut example.spectrum;
        if random.random_bool(0.12) {
            let top = spectrum.mz.iter().copied().fold(200.0, f64::max);
            spectrum.mz.iter_mut().for_each(|mz| *mz = random.random_range(100.0..top));
            spectrum.intensity.shuffle(random);
        } else {
            // The hard cases are those of a similar mass, as one ion series then reads well to its
            // end.
            let others = (0..random.random_range(1..5))
                .map(|_| Ok(store.draw(random)?.0))
                .collect::<Result<Vec<_>>>()?;
            let distance = |other: &Example| (other.peptide.mass() - example.peptide.mass()).abs();
            if let Some(other) = others
                .iter()
                .filter(|other| distance(other) > 3.5)
                .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            {
                (spectrum.precursor_mz, spectrum.charges) =
                    (other.spectrum.precursor_mz, other.spectrum.charges.clone());
            }
        }
        Ok(())
    }

    /// A held-out spectrum as it was recorded, with a plan that can spell its label.
    pub fn held_out(&self, example: Example, random: &mut ChaCha8Rng) -> Result<Case> {
        let plan = self.plans.for_label(&example.peptide);
        Ok(Case {
            origin: example.peptide.clone(),
            example: augment::as_recorded(example, &self.validation, &self.design, random)?,
            plan,
            decoy: false,
        })
    }
}
