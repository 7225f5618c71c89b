//! The reporter ions of an isobaric label that the search lacks.
//!
//! TMT and iTRAQ each have a light and a heavy label, which share their first channels. The heavy
//! one shows by its further channels. An experiment may leave those empty, so the ions that hold
//! the whole label count too.

use super::{File, Hint, LightPeaks, has_modification};
use crate::{chemistry::mass, search::Options, spectrum::Peaks};

/// It spans a channel's nitrogen-15 and carbon-13 forms, and a TOF's error. Common peptide ions lie
/// further off.
const CHANNEL_REACH: f64 = 0.01;
/// An ion trap's reach holds peptide ions too, so there more channels are needed, and strong ones.
const ION_TRAP_CHANNEL_REACH: f32 = 0.3;
const WHOLE_LABEL_REACH_PPM: f64 = 40.0;
const LYSINE_WITH_WATER: f64 = 146.105_528;
/// Under this share of the strongest channel, a peak may be another channel's isotope impurity.
const MIN_CHANNEL_SHARE: f32 = 0.15;
const MIN_SHARE: f64 = 0.2;
const MIN_ION_TRAP_SHARE: f64 = 0.5;
const MIN_SPECTRA: u64 = 3;

struct Label {
    /// As `--fixed-mod` takes it.
    name: &'static str,
    title: &'static str,
    mass: f64,
}

struct Family {
    light: Label,
    heavy: Label,
    shared_channels: &'static [f64],
    heavy_channels: &'static [f64],
}

const FAMILIES: [Family; 2] = [
    Family {
        light: Label { name: "TMT6plex", title: "TMT", mass: 229.162_932 },
        heavy: Label { name: "TMTpro", title: "TMTpro", mass: 304.207_146 },
        shared_channels: &[126.128, 127.128, 128.131, 129.135, 130.138, 131.141],
        heavy_channels: &[132.145, 133.148, 134.151, 135.152],
    },
    Family {
        light: Label { name: "iTRAQ4plex", title: "iTRAQ 4-plex", mass: 144.102_063 },
        heavy: Label { name: "iTRAQ8plex", title: "iTRAQ 8-plex", mass: 304.205_360 },
        shared_channels: &[114.111, 115.108, 116.111, 117.115],
        heavy_channels: &[113.108, 118.112, 119.115, 121.122],
    },
];

impl Label {
    /// Whether the label itself is there, or the y1 ion of a labelled lysine.
    fn is_whole_in(&self, peaks: &LightPeaks) -> bool {
        let ions = [self.mass, self.mass + LYSINE_WITH_WATER].map(|neutral| mass::mz(neutral, 1));
        ions.iter().any(|&mz| peaks.near(mz, mz * WHOLE_LABEL_REACH_PPM * 1e-6).is_some())
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Reporters {
    exact: [Counts; FAMILIES.len()],
    ion_trap: [Counts; FAMILIES.len()],
}

/// Of the spectra with one family's reporters.
#[derive(Clone, Copy, Debug, Default)]
struct Counts {
    spectra: u64,
    with_heavy_channels: u64,
    with_light_label: u64,
    with_heavy_label: u64,
}

impl Reporters {
    pub fn add(&mut self, strong: &Peaks, light: &LightPeaks) {
        for ((family, exact), ion_trap) in
            FAMILIES.iter().zip(&mut self.exact).zip(&mut self.ion_trap)
        {
            let channels =
                Channels::of(family, |mz| light.near(mz, CHANNEL_REACH).map(|peak| peak.intensity));
            let with_light_label = family.light.is_whole_in(light);
            let with_heavy_label = family.heavy.is_whole_in(light);
            let needed = if with_light_label || with_heavy_label { 2 } else { 3 };
            if channels.present >= needed {
                exact.spectra += 1;
                exact.with_heavy_channels += u64::from(channels.strong_heavy >= 2);
                exact.with_light_label += u64::from(with_light_label);
                exact.with_heavy_label += u64::from(with_heavy_label);
            }

            let channels = Channels::of(family, |mz| {
                let found = strong.around(mz as f32, ION_TRAP_CHANNEL_REACH).next()?;
                strong.all().get(found.peak).map(|peak| peak.height * peak.height)
            });
            if channels.strong_shared >= 4 {
                ion_trap.spectra += 1;
                ion_trap.with_heavy_channels += u64::from(channels.strong_heavy >= 3);
            }
        }
    }

    pub fn hint(&self, file: &File, options: &Options) -> Option<Hint> {
        let commonest = |counts: [Counts; FAMILIES.len()], min_share: f64| {
            let found = FAMILIES.iter().zip(counts).max_by_key(|(_, counts)| counts.spectra);
            found.filter(|(_, counts)| {
                counts.spectra >= MIN_SPECTRA && file.share(counts.spectra) >= min_share
            })
        };
        let in_ion_trap =
            || commonest(self.ion_trap, MIN_ION_TRAP_SHARE).filter(|_| !file.is_high_resolution);
        let (family, counts) = commonest(self.exact, MIN_SHARE).or_else(in_ion_trap)?;

        let is_common = |count: u64| count as f64 >= MIN_SHARE * counts.spectra as f64;
        let is_heavy = is_common(counts.with_heavy_channels)
            || (is_common(counts.with_heavy_label)
                && counts.with_heavy_label > counts.with_light_label);
        let label = if is_heavy { &family.heavy } else { &family.light };
        // With no sign of either label, a user who gave the heavy one knows better.
        let may_be_heavy = !is_common(counts.with_light_label);
        if has_modification(options, label.mass)
            || (may_be_heavy && has_modification(options, family.heavy.mass))
        {
            return None;
        }
        let text = format!(
            "{} of {} spectra in {} have {} reporter ions. Add",
            counts.spectra, file.spectra, file.name, label.title
        );
        Some(Hint::advising(text, "fixed_mod", label.name))
    }
}

/// How many of a family's channels one spectrum has.
struct Channels {
    present: usize,
    strong_shared: usize,
    strong_heavy: usize,
}

impl Channels {
    fn of(family: &Family, intensity_at: impl Fn(f64) -> Option<f32>) -> Self {
        let found = |channels: &[f64]| {
            channels.iter().filter_map(|&mz| intensity_at(mz)).collect::<Vec<_>>()
        };
        let shared = found(family.shared_channels);
        let heavy = found(family.heavy_channels);
        let floor = MIN_CHANNEL_SHARE * shared.iter().chain(&heavy).copied().fold(0.0, f32::max);
        let strong = |intensities: &[f32]| {
            intensities.iter().filter(|&&intensity| intensity >= floor).count()
        };
        Self {
            present: shared.len() + heavy.len(),
            strong_shared: strong(&shared),
            strong_heavy: strong(&heavy),
        }
    }
}
