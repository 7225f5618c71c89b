//! A scan's entry in the index, and the packet of peaks that it points to.

use super::version::Version;
use crate::formats::read::{cursor::Cursor, fault::Fault};

/// Centroids and profiles, of a linear trap and of a Fourier-transform analyser.
const PACKET_KINDS: std::ops::RangeInclusive<u32> = 18..=21;
/// As many 32-bit words as an XML array may have points.
const MAX_WORDS: u32 = 4_000_000;
const MAX_MASS_RANGES: u32 = 1024;
const WIDE_MZ: u32 = 0x1_0000;
const CHUNKS_HAVE_SHIFTS: u32 = 0x80;

pub(super) struct IndexEntry {
    /// From the first packet.
    offset: u64,
    bytes: u32,
    pub minutes: f64,
}

#[derive(Default)]
pub(super) struct Points {
    pub mz: Vec<f64>,
    pub intensity: Vec<f32>,
    pub is_profile: bool,
}

impl IndexEntry {
    pub fn read(file: &mut Cursor, version: Version) -> Result<Self, Fault> {
        let end = file.position() + version.index_entry_bytes();
        let mut offset = file.u32()?.into();
        file.skip(12)?;
        let (kind, bytes, minutes) = (file.u32()? & 0xffff, file.u32()?, file.f64()?);
        if version.has_64_bit_addresses() {
            file.skip(40)?;
            offset = file.u64()?;
        }
        file.seek(end)?;
        if !PACKET_KINDS.contains(&kind) {
            return Err(Fault::Unsupported(format!("the packet type {kind}")));
        } else if !(0.0..1e6).contains(&minutes) {
            return Err(Fault::layout("the retention time is not a time"));
        }
        Ok(Self { offset, bytes, minutes })
    }

    /// The instrument's own centroids if it stored any, and else its profile. `packets` is the
    /// address of the first packet.
    pub fn points(
        &self,
        file: &mut Cursor,
        packets: u64,
        coefficients: &[f64],
    ) -> Result<Points, Fault> {
        file.seek(packets.saturating_add(self.offset))?;
        file.require(self.bytes.into())?;
        let ranges = file.count(MAX_MASS_RANGES, "mass ranges")?;
        let (profile_words, centroid_words, flags) = (file.u32()?, file.u32()?, file.u32()?);
        let mut words = 8 + 2 * u64::from(ranges);
        words += u64::from(profile_words) + u64::from(centroid_words);
        // Charges, resolutions, noise and diagnostics follow the centroids.
        for _ in 0..4 {
            words += u64::from(file.u32()?);
        }
        if 4 * words != u64::from(self.bytes) {
            return Err(Fault::layout("the peaks are not of the size that the index says"));
        }
        file.skip(8 * u64::from(ranges))?;

        let is_profile = centroid_words == 0 && profile_words > 0;
        let wanted = if is_profile { profile_words } else { centroid_words };
        if wanted > MAX_WORDS {
            return Err(Fault::layout("the peaks are above the limit of 16 MB"));
        } else if !is_profile {
            file.skip(4 * u64::from(profile_words))?;
        }
        let end = file.position() + 4 * u64::from(wanted);
        let mut points = Points { is_profile, ..Points::default() };
        for _ in (0..ranges).filter(|_| wanted > 0) {
            if is_profile {
                points.add_profile(file, end, flags & CHUNKS_HAVE_SHIFTS != 0, coefficients)?;
            } else {
                points.add_centroids(file, end, flags & WIDE_MZ != 0)?;
            }
        }
        if file.position() != end || !points.are_sound() {
            return Err(not_peaks());
        }
        Ok(points)
    }
}

impl Points {
    fn add_centroids(&mut self, file: &mut Cursor, end: u64, wide: bool) -> Result<(), Fault> {
        let bytes = read_array(file, end, if wide { 12 } else { 8 })?;
        if wide {
            for &[mz @ .., a, b, c, d] in bytes.as_chunks::<12>().0 {
                self.push(f64::from_le_bytes(mz), f32::from_le_bytes([a, b, c, d]));
            }
        } else {
            for &[mz @ .., a, b, c, d] in bytes.as_chunks::<8>().0 {
                self.push(f32::from_le_bytes(mz).into(), f32::from_le_bytes([a, b, c, d]));
            }
        }
        Ok(())
    }

    /// A profile is an even grid, of which only the chunks with signal are stored.
    fn add_profile(
        &mut self,
        file: &mut Cursor,
        end: u64,
        has_shifts: bool,
        coefficients: &[f64],
    ) -> Result<(), Fault> {
        let (start, step, chunks, _bins) = (file.f64()?, file.f64()?, file.u32()?, file.u32()?);
        for _ in 0..chunks {
            let (first_bin, bins) = (file.u32()?, file.u32()?);
            let shift = if has_shifts { file.f32()? } else { 0.0 };
            let signal = read_within(file, end, 4 * u64::from(bins))?;
            let signal = signal.as_chunks::<4>().0;
            let has_signal = |at: usize| signal.get(at).is_some_and(|value| *value != [0; 4]);
            for (at, &value) in signal.iter().enumerate() {
                // An ion trap stores every bin. Only the empty ones beside a peak matter.
                if has_signal(at) || has_signal(at + 1) || has_signal(at.wrapping_sub(1)) {
                    let bin = f64::from(first_bin) + at as f64;
                    let mz = mz_at(start + bin * step, coefficients)? + f64::from(shift);
                    self.push(mz, f32::from_le_bytes(value));
                }
            }
        }
        Ok(())
    }

    fn push(&mut self, mz: f64, intensity: f32) {
        self.mz.push(mz);
        // The baseline of a profile may dip below zero.
        self.intensity.push(if self.is_profile && intensity < 0.0 { 0.0 } else { intensity });
    }

    fn are_sound(&self) -> bool {
        self.mz.iter().all(|mz| (1.0..1e6).contains(mz))
            && self.intensity.iter().all(|intensity| (0.0..f32::MAX).contains(intensity))
    }
}

/// An ion trap's grid is in m/z. That of an ICR cell or an Orbitrap is in frequency.
fn mz_at(position: f64, coefficients: &[f64]) -> Result<f64, Fault> {
    match *coefficients {
        [] => Ok(position),
        [_, a, b, c] => Ok(a + b / position + c / position.powi(2)),
        [_, _, a, b, c] | [_, _, a, b, c, _, _] => {
            Ok(a + b / position.powi(2) + c / position.powi(4))
        }
        _ => Err(Fault::Unsupported(format!("a calibration of {} terms", coefficients.len()))),
    }
}

fn read_array(file: &mut Cursor, end: u64, item_bytes: u64) -> Result<Vec<u8>, Fault> {
    let count = file.u32()?;
    read_within(file, end, u64::from(count) * item_bytes)
}

fn read_within(file: &mut Cursor, end: u64, bytes: u64) -> Result<Vec<u8>, Fault> {
    if file.position() + bytes > end { Err(not_peaks()) } else { file.bytes(bytes) }
}

fn not_peaks() -> Fault {
    Fault::layout("the packet does not hold peaks")
}
