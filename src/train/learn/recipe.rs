//! How long and how fast each network learns.

use crate::{
    model::{Design, Network, architectures::binned::PAPER_WIDTH},
    train::data::USUAL_BATCH_SIZE,
};

#[derive(Clone, Debug)]
pub struct Recipe {
    pub design: Design,
    /// Updates of the step network.
    pub steps: u64,
    pub ranker_steps: u64,
    /// The spectra in an update of the step network.
    pub batch_size: usize,
    /// The step network's rate, if not the usual one.
    pub learning_rate: Option<f64>,
    pub fine_tuning: bool,
    /// Not so where an inherited one would forget a library that is not at hand.
    pub trains_intensities: bool,
    pub seed: u64,
}

/// The paper halves its rate after this many validations without a new low.
const PATIENCE: u32 = 10;
const MAX_VALIDATION_INTERVAL: u64 = 300;
/// Past some size, a larger batch no longer makes a higher rate safe.
const MAX_RATE_GROWTH: f64 = 3.0;

pub struct Schedule {
    pub steps: u64,
    pub batch_size: usize,
    peak_rate: f64,
    /// PointNovo's schedule: plain Adam, the rate halved on a plateau, the best weights kept.
    pub as_published: bool,
    /// Whether Adam runs in rotated bases. A checkpoint of format 1 has none, and a binned
    /// network's layers are too large for them.
    pub rotated: bool,
}

impl Recipe {
    pub fn usual_steps(fine_tuning: bool) -> u64 {
        if fine_tuning { 2000 } else { 40_000 }
    }

    pub fn usual_ranker_steps(steps: u64) -> u64 {
        steps.div_ceil(4)
    }

    /// A trial run should not spend longer on its calibration than in training.
    pub fn calibration_cases(&self) -> u64 {
        if self.steps == 0 {
            u64::MAX
        } else {
            self.ranker_steps.saturating_mul(10).saturating_add(500)
        }
    }

    pub fn schedule(&self, network: Network) -> Schedule {
        let as_published =
            network == Network::Steps && self.design.architecture.network().profile().published;
        // A low rate keeps what a model knows of other data.
        let care = if self.fine_tuning { 0.1 } else { 1.0 };
        // Adam divides by a gradient's noise, which falls with the square root of the batch size.
        let growth = (self.batch_size as f64 / USUAL_BATCH_SIZE as f64).sqrt();
        let scale = care * growth.min(MAX_RATE_GROWTH);
        let is_binned = network == Network::Steps && self.design.needs_torch();
        let usual_rate = match self.design.recurrent_width.unwrap_or(PAPER_WIDTH) {
            _ if as_published => 1e-3,
            width if is_binned => 4e-3 * (64.0 / width.max(64) as f64).sqrt(),
            _ => 3e-3,
        };
        let (steps, peak_rate) = match network {
            Network::Intensities => (
                self.steps.div_ceil(5).min(10_000) * u64::from(self.trains_intensities),
                3e-3 * scale,
            ),
            Network::Prior => (self.steps.div_ceil(8).min(4000), 6e-3 * scale),
            Network::Steps | Network::Encoder => {
                (self.steps, self.learning_rate.unwrap_or(usual_rate * scale))
            }
            Network::Rescorer => (3000, 1e-3),
            Network::Ranker => (self.ranker_steps, 1.5e-3 * scale),
        };
        Schedule {
            steps,
            batch_size: self.batch_size,
            peak_rate,
            as_published,
            rotated: !as_published && !is_binned && !self.design.is_format_1(),
        }
    }
}

impl Schedule {
    pub fn rate(&self, step: u64, halvings: u32) -> f64 {
        if self.as_published {
            return self.peak_rate * 0.5f64.powi(halvings as i32);
        }
        let done = (step as f64 + 0.5) / self.steps as f64;
        self.peak_rate * (done / 0.03).min(1.0).min((1.0 - done) / 0.85)
    }

    pub fn weight_decay(&self) -> f64 {
        if self.as_published { 0.0 } else { 0.03 }
    }

    /// The paper's interval, or less where a run is too short to meet a plateau otherwise.
    pub fn validation_interval(&self) -> u64 {
        match self.as_published {
            true => (self.steps / 100).clamp(10, MAX_VALIDATION_INTERVAL),
            false => (self.steps / 25).clamp(10, 2000),
        }
    }

    pub fn is_plateau(validations_since_best: u32) -> bool {
        validations_since_best > 0 && validations_since_best.is_multiple_of(PATIENCE)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Architecture;

    #[test]
    fn the_rate_grows_with_the_root_of_the_batch_size_unless_it_is_given() {
        for (batch_size, learning_rate, expected) in [
            (16, None, 0.001),
            (4, None, 0.0005),
            (64, None, 0.002),
            (1024, None, 0.003),
            (64, Some(0.005), 0.005),
        ] {
            let recipe = Recipe {
                design: Design::new(Architecture::Pointnovo),
                steps: 100,
                ranker_steps: 0,
                batch_size,
                learning_rate,
                fine_tuning: false,
                trains_intensities: true,
                seed: 0,
            };
            let rate = recipe.schedule(Network::Steps).rate(0, 0);
            assert!((rate - expected).abs() < 1e-12, "{batch_size} spectra: {rate}");
        }
    }
}
