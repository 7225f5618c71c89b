//! The isobaric labels, and the heights of their reporter ions.

use super::quantities::Heights;
use crate::{search::Options, spectrum::Spectrum};

/// Just under half the distance of a channel's nitrogen-15 and carbon-13 forms.
const TMT_REACH: f64 = 0.003;
/// Peptide ions lie from 0.02 under some channels.
const ITRAQ_REACH: f64 = 0.015;
const ION_TRAP_REACH: f64 = 0.3;
/// A label that is given by its mass may have few decimals.
const SAME_LABEL: f64 = 0.01;

#[derive(Debug, PartialEq)]
pub struct Channel {
    /// Such as `reporter_127N`.
    pub column: &'static str,
    pub mz: f64,
}

impl Channel {
    /// Such as `127N`.
    pub fn name(&self) -> &'static str {
        self.column.trim_start_matches("reporter_")
    }
}

#[derive(Debug, PartialEq)]
pub struct IsobaricLabel {
    /// As `--fixed-mod` takes it.
    pub name: &'static str,
    mass: f64,
    pub channels: &'static [Channel],
    /// Whether two of its channels may share a nominal mass.
    pub(super) is_tmt: bool,
}

const fn channel(column: &'static str, mz: f64) -> Channel {
    Channel { column, mz }
}

const TMT: &[Channel] = &[
    channel("reporter_126", 126.127_726),
    channel("reporter_127N", 127.124_761),
    channel("reporter_127C", 127.131_081),
    channel("reporter_128N", 128.128_116),
    channel("reporter_128C", 128.134_436),
    channel("reporter_129N", 129.131_471),
    channel("reporter_129C", 129.137_790),
    channel("reporter_130N", 130.134_825),
    channel("reporter_130C", 130.141_145),
    channel("reporter_131N", 131.138_180),
    channel("reporter_131C", 131.144_500),
    channel("reporter_132N", 132.141_535),
    channel("reporter_132C", 132.147_855),
    channel("reporter_133N", 133.144_890),
    channel("reporter_133C", 133.151_210),
    channel("reporter_134N", 134.148_245),
    channel("reporter_134C", 134.154_565),
    channel("reporter_135N", 135.151_600),
];

const ITRAQ: &[Channel] = &[
    channel("reporter_113", 113.107_3),
    channel("reporter_114", 114.110_7),
    channel("reporter_115", 115.107_7),
    channel("reporter_116", 116.111_1),
    channel("reporter_117", 117.114_4),
    channel("reporter_118", 118.111_5),
    channel("reporter_119", 119.114_8),
    channel("reporter_121", 121.121_5),
];

const fn label(
    name: &'static str,
    mass: f64,
    family: &'static [Channel],
    (first, count): (usize, usize),
) -> IsobaricLabel {
    let channels = family.split_at(first).1.split_at(count).0;
    IsobaricLabel { name, mass, channels, is_tmt: family.len() == TMT.len() }
}

static LABELS: [IsobaricLabel; 5] = [
    label("TMT2plex", 225.155_833, TMT, (0, 3)),
    label("TMT6plex", 229.162_932, TMT, (0, 11)),
    label("TMTpro", 304.207_146, TMT, (0, 18)),
    label("iTRAQ4plex", 144.102_063, ITRAQ, (1, 4)),
    label("iTRAQ8plex", 304.205_360, ITRAQ, (0, 8)),
];

impl IsobaricLabel {
    /// The first that is among the search's modifications.
    pub fn of(search: &Options) -> Option<&'static Self> {
        search.fixed.iter().chain(&search.variable).find_map(|rule| {
            let distance = |label: &&Self| (label.mass - rule.modification.mass()).abs();
            let nearest = LABELS.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
            nearest.filter(|label| distance(label) < SAME_LABEL)
        })
    }

    /// An ion trap shows the two forms of a TMT channel as one peak.
    pub fn is_resolved_in(&self, scan: &Spectrum) -> bool {
        !(self.is_tmt && scan.acquisition.is_ion_trap())
    }

    /// Each channel's tallest peak, as a strong peak has small side lobes.
    pub fn heights(&self, scan: &Spectrum) -> Heights {
        let reach = match self.is_tmt {
            _ if !self.is_resolved_in(scan) => return Heights::new(),
            true => TMT_REACH,
            false if scan.acquisition.is_ion_trap() => ION_TRAP_REACH,
            false => ITRAQ_REACH,
        };
        let mut heights = vec![None; self.channels.len()];
        let is_reporter = |(mz, height): &(&f64, &f32)| {
            (112.0..136.0).contains(*mz) && height.is_finite() && **height > 0.0
        };
        for (mz, &height) in scan.mz.iter().zip(&scan.intensity).filter(is_reporter) {
            if let Some(at) = self.channel_near(*mz, reach) {
                heights[at] = Some(height.max(heights[at].unwrap_or(0.0)));
            }
        }
        if heights.iter().any(Option::is_some) { heights } else { Heights::new() }
    }

    pub(super) fn channel_near(&self, mz: f64, reach: f64) -> Option<usize> {
        self.channels.iter().position(|channel| (channel.mz - mz).abs() <= reach)
    }
}
