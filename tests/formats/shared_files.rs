//! Real files from many writers, against what pyteomics reads from them.

use std::{fs, path::PathBuf};

use novostream::{
    formats::{self, Record},
    spectrum::Spectrum,
};

use crate::command::table;

fn shared(folder: &str) -> Option<PathBuf> {
    let path = std::env::var_os("NOVOSTREAM_DATA").map(|data| PathBuf::from(data).join(folder));
    if path.is_none() {
        eprintln!("skipped: NOVOSTREAM_DATA is not set");
    }
    path
}

fn read(path: PathBuf) -> Vec<Record> {
    formats::open(&path).unwrap().map(Result::unwrap).collect()
}

#[test]
fn each_file_gives_the_expected_count_and_first_spectrum() {
    let Some(folder) = shared("formats") else { return };
    for expected in table(&fs::read_to_string(folder.join("expected.tsv")).unwrap()) {
        let name = &expected["file"];
        let records = read(folder.join(name));
        let first = &records[0].spectrum;
        let charges: Vec<_> = first.charges.iter().map(i32::to_string).collect();
        assert_eq!(records.len().to_string(), expected["ms2_spectra"], "{name}");
        assert_eq!(first.precursor_mz.to_string(), expected["first_precursor_mz"], "{name}");
        assert_eq!(charges.join(","), expected["first_charge"], "{name}");
        let points: usize = expected["first_peak_count"].parse().unwrap();
        if name.contains("profile") || name.contains("ionmobility") || name == "msconvert.ms2" {
            assert!((1..points).contains(&first.mz.len()), "{name} was not centroided");
        } else {
            assert_eq!(first.mz.len(), points, "{name}");
        }
        assert!(records.iter().all(|record| record.defect.is_none() || record.spectrum.mz.is_empty()), "{name}");
    }
}

#[test]
fn each_dialect_gives_the_spectra_of_the_clean_file() {
    let Some(folder) = shared("dialects") else { return };
    let peaks = |spectrum: &Spectrum| {
        let mut peaks: Vec<_> = spectrum.mz.iter().copied().zip(spectrum.intensity.iter().copied()).collect();
        peaks.sort_by(|a, b| a.0.total_cmp(&b.0));
        (spectrum.precursor_mz, spectrum.retention_time, spectrum.scan.clone(), peaks)
    };
    let clean = read(folder.join("clean.mgf"));
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let records = read(path.clone());
        assert_eq!(records.len(), clean.len(), "{path:?}");
        for (record, clean) in records.iter().zip(&clean) {
            assert_eq!(peaks(&record.spectrum), peaks(&clean.spectrum), "{path:?}");
            assert!(record.spectrum.check().unwrap().contains(&2) && record.defect.is_none(), "{path:?}");
        }
    }
}
