//! The choices that fix a model's shape and what it sees.

use serde::{Deserialize, Serialize};

use super::{
    Architecture,
    architectures::{binned::PAPER_WIDTH, pointnovo::USUAL_LSTM_WIDTH},
};
use crate::spectrum::FragmentTolerance;

/// The `--width` of the networks that are not from a paper.
const USUAL_WIDTH: usize = 64;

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
    /// The width of the intensity network. A model of format 1 has none, and lacks the other
    /// features of format 2.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub intensity_width: Option<usize>,
    /// The width of the LSTM, if it is not the usual one. A binned network's other layers scale
    /// with it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub recurrent_width: Option<usize>,
    /// For the DeepNovos, if not the paper's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bins_per_dalton: Option<usize>,
}

impl Design {
    pub fn new(architecture: Architecture) -> Self {
        let profile = architecture.network().profile();
        Self {
            architecture,
            fragment_tolerance: profile.fragment_tolerance,
            max_peaks: profile.max_peaks,
            lstm: architecture.binned().is_some(),
            learned_sharpness: false,
            elution: architecture == Architecture::DeepnovoDia,
            site_width: 96,
            head_width: 64,
            ranker_width: 96,
            intensity_width: Some(96),
            recurrent_width: None,
            bins_per_dalton: None,
        }
    }

    /// Applies `--width`, which usually scales the networks that are not from a paper. It also sets
    /// the width of a binned network, and can widen PointNovo's LSTM. In those two cases the other
    /// networks may shrink, but do not grow.
    pub fn with_width(self, width: usize) -> Self {
        match self.needs_torch() || (self.lstm && width > USUAL_LSTM_WIDTH) {
            true => {
                Self { recurrent_width: Some(width), ..self }.with_own_width(width.min(USUAL_WIDTH))
            }
            false => self.with_own_width(width),
        }
    }

    fn with_own_width(self, width: usize) -> Self {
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
        let scaled = self.recurrent_width.map(|width| self.clone().with_own_width(width));
        let own = scaled.unwrap_or_else(|| self.clone());
        Self { ranker_width: own.head_width, intensity_width: None, recurrent_width: None, ..own }
    }

    /// How many of a spectrum's peaks a search reads. Only `pointnovo-tied` at high resolution is
    /// known to gain from more than it learned with.
    pub fn peak_limit(&self, factor: f32) -> usize {
        let gains = self.architecture == Architecture::PointnovoTied
            && !self.fragment_tolerance.is_low_resolution()
            && !self.elution;
        if gains { (self.max_peaks as f32 * factor) as usize } else { self.max_peaks }
    }

    pub fn needs_torch(&self) -> bool {
        self.architecture.binned().is_some()
    }

    pub fn has_rescorer(&self) -> bool {
        self.architecture == Architecture::Smsnet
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
        } else if self.recurrent_width.is_some_and(|width| !(1..=2 * PAPER_WIDTH).contains(&width))
        {
            Err("the width of a network with an LSTM must be from 1 to 1024")
        } else {
            self.architecture.network().check(self)
        }
    }
}
