//! Simulated runs with scans of several levels.

use base64::{Engine, prelude::BASE64_STANDARD};
use novostream::chemistry::{Peptidoform, mass};

use crate::sample::spectrum;

pub const FIRST: &str = "VTDLEAFSYEK";
pub const SECOND: &str = "AEFYDLSTPEVK";
const ISOTOPE_SHARES: [f64; 3] = [1.0, 0.7, 0.3];
/// In seconds.
const WIDTH: f64 = 4.0;
const INTERVAL: f64 = 2.0;

#[derive(Clone, Default)]
pub struct Scan {
    pub level: u8,
    pub time: f64,
    pub peaks: Vec<(f64, f64)>,
    /// Further XML attributes, and elements.
    pub attributes: String,
    pub precursor: String,
}

/// Of a doubly charged peptide.
pub fn mz_of(peptide: &str, isotope: u8) -> f64 {
    mass::mz(peptide.parse::<Peptidoform>().unwrap().mass() + 1.003_355 * f64::from(isotope), 2)
}

/// What the scans of a whole peak with this monoisotopic height add up to, by Gauss's integral.
pub fn area(height: f64) -> f64 {
    height * ISOTOPE_SHARES.iter().sum::<f64>() * WIDTH * std::f64::consts::TAU.sqrt() / INTERVAL
}

/// Two minutes of MS1 scans. Each peak is a peptide, its apex and its height.
pub fn surveys(peaks: &[(&str, f64, f64)]) -> Vec<Scan> {
    let survey = |number: u8| {
        let time = f64::from(number) * INTERVAL;
        let ions = peaks.iter().flat_map(|&(peptide, apex, height)| {
            let height = height * (-0.5 * ((time - apex) / WIDTH).powi(2)).exp();
            (0..).zip(ISOTOPE_SHARES).map(move |(at, share)| (mz_of(peptide, at), share * height))
        });
        let peaks = ions.filter(|peak| peak.1 > 100.0).chain([(445.12, 1e4)]).collect();
        Scan { level: 1, time, peaks, ..Scan::default() }
    };
    (0..60).map(survey).collect()
}

/// `isotope` is the peak that the file names as the precursor.
pub fn fragments(peptide: &str, time: f64, isotope: u8) -> Scan {
    let peak = |line: &str| {
        let (mz, height) = line.split_once(' ')?;
        Some((mz.parse().ok()?, height.parse().ok()?))
    };
    Scan {
        level: 2,
        time,
        peaks: spectrum(peptide, &[]).lines().filter_map(peak).collect(),
        attributes: String::new(),
        precursor: format!(
            "<precursorMz precursorCharge=\"2\">{}</precursorMz>",
            mz_of(peptide, isotope)
        ),
    }
}

/// The scans are numbered from 1, in time order.
pub fn mzxml(scans: impl IntoIterator<Item = Scan>) -> String {
    let mut scans: Vec<Scan> = scans.into_iter().collect();
    scans.sort_by(|a, b| a.time.total_cmp(&b.time));
    let element = |(number, Scan { level, time, peaks, attributes, precursor }): (u32, Scan)| {
        let numbers = peaks.iter().flat_map(|&(mz, height)| [mz, height]);
        let bytes = BASE64_STANDARD.encode(numbers.flat_map(f64::to_be_bytes).collect::<Vec<_>>());
        format!(
            "<scan num=\"{number}\" msLevel=\"{level}\" centroided=\"1\" retentionTime=\"PT{time}S\" \
             {attributes}>{precursor}<peaks precision=\"64\">{bytes}</peaks></scan>\n"
        )
    };
    let elements: String = (1..).zip(scans).map(element).collect();
    format!("<?xml version=\"1.0\"?>\n<mzXML><msRun>\n{elements}</msRun></mzXML>\n")
}
