//! The choices that fix a model's shape and what it sees.

use serde::{Deserialize, Serialize};

use super::Architecture;
use crate::spectrum::FragmentTolerance;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Design {
    pub architecture: Architecture,
    /// For the papers' networks, also where the closeness of a peak is cut off.
    pub fragment_tolerance: FragmentTolerance,
    pub max_peaks: usize,
    /// The papers' networks only.
    pub lstm: bool,
    /// The papers' networks only.
    pub learned_sharpness: bool,
    /// Whether the model sees the elution profiles of DIA fragments.
    pub elution: bool,
    pub site_width: usize,
    pub head_width: usize,
    pub ranker_width: usize,
}

impl Design {
    pub fn new(architecture: Architecture) -> Self {
        let profile = architecture.network().profile();
        Self {
            architecture,
            fragment_tolerance: profile.fragment_tolerance,
            max_peaks: profile.max_peaks,
            lstm: false,
            learned_sharpness: false,
            elution: false,
            site_width: 96,
            head_width: 64,
            ranker_width: 64,
        }
    }

    /// Refuses what no network here can be, and sizes that would exhaust memory.
    pub fn check(&self) -> Result<(), &'static str> {
        let FragmentTolerance { daltons, ppm } = self.fragment_tolerance;
        if !((0.0..=1.5).contains(&daltons)
            && (0.0..=1000.0).contains(&ppm)
            && self.fragment_tolerance.at(1000.0) >= 0.005)
        {
            Err(
                "the fragment tolerance must be at least 0.005 Da at m/z 1000, and at most 1.5 Da plus 1000 ppm",
            )
        } else if !(1..=5000).contains(&self.max_peaks) {
            Err("max_peaks must be from 1 to 5000")
        } else if [self.site_width, self.head_width, self.ranker_width]
            .iter()
            .any(|width| !(1..=1024).contains(width))
        {
            Err("each width must be from 1 to 1024")
        } else {
            self.architecture.network().check(self)
        }
    }
}
