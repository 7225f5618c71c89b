//! The parts of a request: spectra, DIA features and options.

use std::{str::FromStr, sync::Arc};

use crate::{
    dia::{Feature, Peaks, Scan},
    search::OptionChanges,
    spectrum::{Acquisition, Activation, Analyser, Polarity, Spectrum, UnknownName},
    wire::proto,
};

/// An empty name stands for a fact that is not known.
fn named<T: FromStr<Err = UnknownName>>(name: &str) -> Result<Option<T>, String> {
    let parsed = (!name.is_empty()).then(|| name.parse()).transpose();
    parsed.map_err(|error: UnknownName| error.to_string())
}

impl TryFrom<proto::Spectrum> for Spectrum {
    type Error = String;

    fn try_from(message: proto::Spectrum) -> Result<Self, String> {
        let level = u8::try_from(message.ms_level)
            .map_err(|_| format!("{} is not an MS level", message.ms_level))?;
        let acquisition = Acquisition {
            level: (level != 0).then_some(level),
            polarity: named(&message.polarity)?,
            activation: named(&message.activation)?,
            analyser: named(&message.analyser)?,
            mobility: message.mobility,
        };
        let proto::Spectrum { id, precursor_mz, charges, mz, intensity, elution, .. } = message;
        let (profiles, []) = elution.as_chunks() else {
            return Err(format!("{} elution values are not six for each peak", elution.len()));
        };
        let (retention_time, elution) = (message.retention_time_seconds, profiles.to_vec());
        Ok(Self {
            id,
            retention_time,
            elution,
            acquisition,
            ..Self::new(precursor_mz, charges, mz, intensity)
        })
    }
}

impl From<&Spectrum> for proto::Spectrum {
    fn from(spectrum: &Spectrum) -> Self {
        let Acquisition { level, polarity, activation, analyser, mobility } = spectrum.acquisition;
        Self {
            id: spectrum.id.clone(),
            precursor_mz: spectrum.precursor_mz,
            charges: spectrum.charges.clone(),
            mz: spectrum.mz.clone(),
            intensity: spectrum.intensity.clone(),
            retention_time_seconds: spectrum.retention_time,
            elution: spectrum.elution.concat(),
            ms_level: level.map_or(0, u32::from),
            polarity: polarity.map_or("", Polarity::as_str).into(),
            activation: activation.map_or("", Activation::as_str).into(),
            analyser: analyser.map_or("", Analyser::as_str).into(),
            mobility,
        }
    }
}

impl TryFrom<proto::Feature> for Feature {
    type Error = String;

    fn try_from(message: proto::Feature) -> Result<Self, String> {
        let (times, intensities) = (message.profile_seconds, message.profile_intensity);
        if times.len() != intensities.len() {
            return Err(format!(
                "the profile has {} times but {} intensities",
                times.len(),
                intensities.len()
            ));
        }
        let mut feature = Self {
            id: message.id,
            precursor_mz: message.precursor_mz,
            charges: message.charges,
            apex: message.apex_seconds,
            area: message.area,
            profile: times.into_iter().zip(intensities).collect(),
            scans: message.scans.into_iter().zip(1..).map(scan).collect::<Result<_, _>>()?,
            ..Self::default()
        };
        feature.check().map(|()| feature)
    }
}

fn scan((message, number): (proto::Scan, usize)) -> Result<Arc<Scan>, String> {
    let proto::Scan { retention_time_seconds: time, mz, intensity, name } = message;
    if mz.len() != intensity.len() {
        let (values, heights) = (mz.len(), intensity.len());
        return Err(format!("scan {number} has {values} m/z values but {heights} intensities"));
    }
    let is_sound =
        |(mz, height): (&f64, &f32)| mz.is_finite() && height.is_finite() && *height >= 0.0;
    if !mz.iter().zip(&intensity).all(is_sound) {
        return Err(format!("scan {number} has a peak that is not a pair of numbers of 0 or more"));
    }
    Ok(Arc::new(Scan { name, time, peaks: Peaks::new(&mz, &intensity), ..Scan::default() }))
}

impl From<&OptionChanges> for proto::Options {
    fn from(changes: &OptionChanges) -> Self {
        // Naming every field makes a new option a compile error here, not one that --server drops.
        let OptionChanges {
            preset,
            beam,
            top,
            precursor_tolerance,
            max_isotope_error,
            fixed_mods,
            variable_mods,
            enzyme,
            tag_error_rate,
        } = changes.clone();
        Self {
            preset: preset.unwrap_or_default(),
            beam: beam.unwrap_or_default(),
            top: top.unwrap_or_default(),
            precursor_tolerance: precursor_tolerance.unwrap_or_default(),
            max_isotope_error,
            fixed_mods,
            variable_mods,
            enzyme: enzyme.unwrap_or_default(),
            tag_error_rate,
            ..Self::default()
        }
    }
}

impl proto::Options {
    pub fn changes(&self) -> OptionChanges {
        let text = |text: &String| (!text.is_empty()).then(|| text.clone());
        let count = |count: u32| (count != 0).then_some(count);
        OptionChanges {
            preset: text(&self.preset),
            beam: count(self.beam),
            top: count(self.top),
            precursor_tolerance: text(&self.precursor_tolerance),
            max_isotope_error: self.max_isotope_error,
            fixed_mods: self.fixed_mods.clone(),
            variable_mods: self.variable_mods.clone(),
            enzyme: text(&self.enzyme),
            tag_error_rate: self.tag_error_rate,
        }
    }
}
