//! One labelled spectrum, and its record in the store.

use crate::{
    chemistry::{
        Peptidoform,
        mass::{self, ISOTOPE_STEP},
    },
    spectrum::Spectrum,
};

/// Far more than any network looks at.
const MAX_STORED_PEAKS: usize = 5000;

/// A spectrum with one charge and its peptide. Its peaks are in order of m/z.
#[derive(Clone, Debug)]
pub struct Example {
    pub spectrum: Spectrum,
    pub peptide: Peptidoform,
}

impl Example {
    pub fn charge(&self) -> u8 {
        self.spectrum.charges.first().map_or(2, |&charge| charge as u8)
    }

    /// Which isotope peak the precursor is, and its error in ppm after allowing for that.
    pub fn precursor_error(&self) -> (u8, f64) {
        let (measured, calculated) =
            (mass::neutral_mass(self.spectrum.precursor_mz, self.charge()), self.peptide.mass());
        let isotope = ((measured - calculated) / ISOTOPE_STEP).round().clamp(0.0, 3.0);
        (isotope as u8, mass::ppm_error(measured - isotope * ISOTOPE_STEP, calculated))
    }

    /// Checkpoints hold the checksum of these bytes, so they must not change.
    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let Spectrum { mz, intensity, elution, .. } = &self.spectrum;
        let mut kept: Vec<usize> = (0..mz.len()).filter(|&at| intensity[at] > 0.0).collect();
        kept.sort_by(|&a, &b| intensity[b].total_cmp(&intensity[a]));
        kept.truncate(MAX_STORED_PEAKS);
        kept.sort_by(|&a, &b| mz[a].total_cmp(&mz[b]));
        let mut bytes = format!(
            "{} {} {} {}\n",
            self.spectrum.precursor_mz,
            self.charge(),
            !elution.is_empty(),
            self.peptide
        )
        .into_bytes();
        for at in kept {
            let values = [mz[at] as f32, intensity[at]]
                .into_iter()
                .chain(elution.get(at).into_iter().flatten().copied());
            bytes.extend(values.flat_map(f32::to_le_bytes));
        }
        bytes
    }

    pub(super) fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let (header, body) = bytes.split_at(memchr::memchr(b'\n', bytes)?);
        let mut fields = str::from_utf8(header).ok()?.splitn(4, ' ');
        let mut spectrum = Spectrum::new(
            fields.next()?.parse().ok()?,
            vec![fields.next()?.parse().ok()?],
            Vec::new(),
            Vec::new(),
        );
        let with_elution: bool = fields.next()?.parse().ok()?;
        let values: Vec<f32> =
            body[1..].as_chunks().0.iter().copied().map(f32::from_le_bytes).collect();
        for peak in values.chunks_exact(if with_elution { 8 } else { 2 }) {
            spectrum.mz.push(f64::from(peak[0]));
            spectrum.intensity.push(peak[1]);
            spectrum.elution.extend(<[f32; 6]>::try_from(&peak[2..]).ok());
        }
        Some(Self { spectrum, peptide: fields.next()?.parse().ok()? })
    }
}
