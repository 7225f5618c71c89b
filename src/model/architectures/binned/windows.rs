//! The bins of a spectrum around each ion of a cleavage site.

use crate::{
    model::features::site::{AMMONIA, CARBON_MONOXIDE, PROTON, WATER},
    spectrum::{Peak, Peaks},
};

/// b, doubly charged b, b less water and b less ammonia, then the same of y, and last a. An m/z
/// of 0 stands for no ion.
pub(super) type Ions = [f32; 9];

pub(super) fn ions(prefix: f32, suffix: f32) -> Ions {
    let forms = |mz: f32| [mz, (mz + PROTON) / 2.0, mz - WATER, mz - AMMONIA];
    let mut ions = [prefix + PROTON - CARBON_MONOXIDE; 9];
    ions[..8].copy_from_slice([prefix + PROTON, suffix + WATER + PROTON].map(forms).as_flattened());
    ions
}

/// A spectrum's peaks with the two norms that the papers divide by.
pub struct View<'a> {
    pub(super) peaks: &'a Peaks,
    pub(super) total: f32,
    pub(super) highest: f32,
}

impl<'a> View<'a> {
    pub(super) fn new(peaks: &'a Peaks) -> Self {
        let intensities = peaks.all().iter().map(intensity);
        let highest = intensities.clone().fold(0.0, f32::max);
        Self { peaks, total: intensities.sum(), highest }
    }

    /// The peaks in `size` bins, each with its place there. The ion's bin starts the second half.
    pub(super) fn window(
        &self,
        mz: f32,
        bins_per_dalton: usize,
        size: usize,
    ) -> impl Iterator<Item = (usize, &'a Peak)> {
        let (peaks, first) = (self.peaks, bin(mz, bins_per_dalton).checked_sub(size / 2));
        let near = peaks.around(mz, (size / 2 + 1) as f32 / bins_per_dalton as f32);
        near.filter_map(move |found| {
            let peak = &peaks.all()[found.peak];
            let place = bin(peak.mz, bins_per_dalton).checked_sub(first?)?;
            (place < size).then_some((place, peak))
        })
    }
}

pub(super) fn intensity(peak: &Peak) -> f32 {
    peak.height * peak.height
}

pub(super) fn bin(mz: f32, bins_per_dalton: usize) -> usize {
    (f64::from(mz) * bins_per_dalton as f64) as usize
}

#[cfg(test)]
pub(super) fn peaks_of(spectrum: &crate::spectrum::Spectrum) -> Peaks {
    let tolerance = crate::spectrum::FragmentTolerance { daltons: 0.05, ppm: 0.0 };
    Peaks::new(spectrum, 100, tolerance, false)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ions_of_a_site_are_the_papers_nine() {
        // GA|K: the residues weigh 128.0586 and 128.0950.
        let b = [129.0659, 65.0366, 111.0553, 112.0393];
        let y = [147.1128, 74.0601, 129.1023, 130.0863];
        let expected = [&b[..], &y, &[101.0709]].concat();
        let ions = ions(128.0586, 128.095);
        assert!(ions.iter().zip(expected).all(|(ion, mz)| (ion - mz).abs() < 2e-4), "{ions:?}");
    }
}
