//! A simulated DIA run, in which two peptides elute through the same scans.

use base64::{Engine, prelude::BASE64_STANDARD};
use novostream::chemistry::{Peptidoform, mass};

/// Each with its apex in seconds.
pub const PEPTIDES: [(&str, f64); 2] = [("VTDLEAFSYEK", 20.0), ("TLSDYEVHFAK", 26.0)];
pub const CYCLES: usize = 24;

#[derive(Clone)]
pub struct Scan {
    pub time: f64,
    /// The centre of its window. `None` for MS1.
    pub window: Option<f64>,
    pub peaks: Vec<(f64, f64)>,
    /// Further XML attributes.
    pub attributes: String,
}

pub fn precursor_mz(peptide: &str) -> f64 {
    mass::mz(peptide.parse::<Peptidoform>().unwrap().mass(), 2)
}

pub fn height(apex: f64, time: f64) -> f64 {
    1e6 * (-0.5 * ((time - apex) / 3.0).powi(2)).exp()
}

fn ions(peptide: &str, is_survey: bool) -> Vec<(f64, f64)> {
    if is_survey {
        return [0.0, 1.0, 2.0]
            .into_iter()
            .zip([1.0, 0.7, 0.27])
            .map(|(n, share)| (precursor_mz(peptide) + n * 0.5015, share))
            .collect();
    }
    let form: Peptidoform = peptide.parse().unwrap();
    let masses: Vec<f64> = form.residue_masses().collect();
    let pair = |cut: usize| {
        let prefix: f64 = masses[..cut].iter().sum();
        [
            (mass::mz(prefix, 1), 0.9 / (cut + 1) as f64),
            (mass::mz(form.mass() - prefix, 1), 0.5 + 0.04 * cut as f64),
        ]
    };
    (1..masses.len()).flat_map(pair).collect()
}

/// Each cycle of two seconds has a survey, the window that holds the peptides, and an empty one.
pub fn scans(peptides: &[(&str, f64)]) -> Vec<Scan> {
    let scan = |number: usize| {
        let (slot, time) = (number % 3, (number / 3) as f64 * 2.0 + (number % 3) as f64 * 0.1);
        let eluting = peptides.iter().filter(|_| slot < 2).flat_map(|&(peptide, apex)| {
            ions(peptide, slot == 0)
                .into_iter()
                .map(move |(mz, share)| (mz, share * height(apex, time)))
        });
        let mut peaks: Vec<_> = eluting
            .filter(|peak| peak.1 > 2e3)
            .chain((slot > 0).then_some((333.33, 3e3)))
            .collect();
        peaks.sort_by(|a, b| a.0.total_cmp(&b.0));
        Scan {
            time,
            window: [None, Some(660.0), Some(700.0)][slot],
            peaks,
            attributes: String::new(),
        }
    };
    (0..3 * CYCLES).map(scan).collect()
}

pub fn mzxml(scans: &[Scan]) -> String {
    let mut text = String::from("<?xml version=\"1.0\"?>\n<mzXML><msRun>\n");
    for (number, Scan { time, window, peaks, attributes }) in (1..).zip(scans) {
        let bytes: Vec<u8> =
            peaks.iter().flat_map(|peak| [peak.0, peak.1]).flat_map(f64::to_be_bytes).collect();
        let precursor = window
            .map(|centre| format!("<precursorMz windowWideness=\"40\">{centre}</precursorMz>"));
        text += &format!(
            "<scan num=\"{number}\" msLevel=\"{}\" centroided=\"1\" peaksCount=\"{}\" \
             retentionTime=\"PT{time}S\" {attributes}>{}<peaks precision=\"64\" \
             byteOrder=\"network\">{}</peaks></scan>\n",
            1 + usize::from(window.is_some()),
            peaks.len(),
            precursor.unwrap_or_default(),
            BASE64_STANDARD.encode(bytes),
        );
    }
    text + "</msRun></mzXML>\n"
}

/// DeepNovo-DIA's two files: the table, in minutes, and the MGF.
pub fn table_and_mgf() -> (String, String) {
    let scans: Vec<_> =
        (1..).zip(scans(&PEPTIDES)).filter(|(_, scan)| scan.window == Some(660.0)).collect();
    let mut table = String::from("spec_group_id,m/z,z,rt_mean,seq,scans,profile,feature area\n");
    for (number, (peptide, apex)) in (7..).zip(PEPTIDES) {
        let near = scans.iter().filter(|(_, scan)| (scan.time - apex).abs() < 7.0);
        let point = |(name, scan): &(i32, Scan)| {
            (format!("F2:{name}"), format!("{}:{}", scan.time / 60.0, height(apex, scan.time)))
        };
        let (names, profile): (Vec<_>, Vec<_>) = near.map(point).unzip();
        let (mz, minutes) = (precursor_mz(peptide), apex / 60.0);
        table += &format!(
            "F2:{number},{mz},2,{minutes},,{},{},1234.5\n",
            names.join(";"),
            profile.join(";")
        );
    }
    let spectrum = |(name, scan): &(i32, Scan)| {
        let peaks: String =
            scan.peaks.iter().map(|(mz, intensity)| format!("{mz} {intensity}\n")).collect();
        format!(
            "BEGIN IONS\nTITLE=run\nPEPMASS=660\nCHARGE=0+\nSCANS=F2:{name}\nRTINSECONDS={}\n\
             {peaks}END IONS\n",
            scan.time
        )
    };
    (table, scans.iter().map(spectrum).collect())
}
