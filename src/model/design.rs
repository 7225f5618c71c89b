//! The choices that fix a model's shape and what it sees.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::spectrum::FragmentTolerance;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Architecture {
    #[serde(rename = "pointnovo-tied")]
    Tied,
    #[serde(rename = "pointnovo")]
    PointNovo,
    #[serde(rename = "deepnovo-v2")]
    DeepNovoV2,
}

impl Architecture {
    pub fn name(self) -> &'static str {
        match self {
            Self::Tied => "pointnovo-tied",
            Self::PointNovo => "pointnovo",
            Self::DeepNovoV2 => "deepnovo-v2",
        }
    }
}

impl FromStr for Architecture {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let all = [Self::Tied, Self::PointNovo, Self::DeepNovoV2];
        let named = all.into_iter().find(|architecture| architecture.name().eq_ignore_ascii_case(text.trim()));
        named.ok_or("choose pointnovo-tied, pointnovo or deepnovo-v2")
    }
}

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
        let (daltons, ppm, max_peaks) = match architecture {
            Architecture::Tied => (0.01, 30.0, 300),
            Architecture::PointNovo => (0.05, 0.0, 1000),
            Architecture::DeepNovoV2 => (0.05, 0.0, 500),
        };
        Self {
            architecture,
            fragment_tolerance: FragmentTolerance { daltons, ppm },
            max_peaks,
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
            Err("the fragment tolerance must be at least 0.005 Da at m/z 1000, and at most 1.5 Da plus 1000 ppm")
        } else if !(1..=5000).contains(&self.max_peaks) {
            Err("max_peaks must be from 1 to 5000")
        } else if [self.site_width, self.head_width, self.ranker_width].iter().any(|width| !(1..=1024).contains(width))
        {
            Err("each width must be from 1 to 1024")
        } else if self.architecture == Architecture::Tied && (self.lstm || self.learned_sharpness) {
            Err("the LSTM and the learned sharpness belong to pointnovo and deepnovo-v2")
        } else if self.architecture != Architecture::Tied && self.elution {
            Err("elution profiles need pointnovo-tied")
        } else {
            Ok(())
        }
    }
}
