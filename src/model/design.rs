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
    /// That of the intensity network. A model of format 1 has none, and lacks the other features of
    /// format 2.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub intensity_width: Option<usize>,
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
            ranker_width: 96,
            intensity_width: Some(96),
        }
    }

    /// Scales the networks that are not fixed by a paper. 64 is the usual size.
    pub fn with_width(self, width: usize) -> Self {
        let wide = width * 3 / 2;
        Self {
            site_width: wide,
            head_width: width,
            ranker_width: wide,
            intensity_width: Some(wide),
            ..self
        }
    }

    /// The design that the same flags gave under format 1.
    pub fn in_format_1(&self) -> Self {
        Self { ranker_width: self.head_width, intensity_width: None, ..self.clone() }
    }

    pub fn is_format_1(&self) -> bool {
        self.intensity_width.is_none()
    }

    /// Refuses what no network here can be, and sizes that would exhaust memory.
    pub fn check(&self) -> Result<(), &'static str> {
        let FragmentTolerance { daltons, ppm } = self.fragment_tolerance;
        if !((0.0..=1.5).contains(&daltons)
            && (0.0..=1000.0).contains(&ppm)
            && self.fragment_tolerance.at(1000.0) >= 0.005)
        {
            Err("the fragment tolerance must be at least 0.005 Da at m/z 1000, and at most 1.5 Da \
                 plus 1000 ppm")
        } else if !(1..=5000).contains(&self.max_peaks) {
            Err("max_peaks must be from 1 to 5000")
        } else if [
            self.site_width,
            self.head_width,
            self.ranker_width,
            self.intensity_width.unwrap_or(1),
        ]
        .iter()
        .any(|width| !(1..=1536).contains(width))
        {
            Err("each width must be from 1 to 1536")
        } else {
            self.architecture.network().check(self)
        }
    }
}
