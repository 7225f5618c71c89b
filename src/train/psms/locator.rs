//! How a table points at a run and at a spectrum in it.

use serde::{Deserialize, Serialize};

use crate::{
    formats::{InputFormat, fields},
    spectrum::Spectrum,
};

const FILE_ENDINGS: &[&str] = &[
    ".gz",
    ".mgf",
    ".mzml",
    ".mzxml",
    ".ms2",
    ".raw",
    ".d",
    ".wiff",
    ".xml",
    ".pepxml",
    ".pep",
    ".mzid",
    ".mztab",
    ".txt",
    ".tsv",
    ".csv",
    ".pin",
    ".pout",
    "_uncalibrated",
    "_calibrated",
];

/// A run's name without its folder, its endings or its case, so that `D:\x\Run1.raw` meets `run1.mzML.gz`.
pub fn run_name(path: &str) -> String {
    let file = path.trim().trim_end_matches(['/', '\\']).rsplit(['/', '\\']).next().unwrap_or(path);
    let file = file.to_lowercase().replace("%20", " ");
    let mut name = file.as_str();
    while let Some(shorter) = FILE_ENDINGS.iter().find_map(|ending| name.strip_suffix(ending)) {
        name = shorter;
    }
    name.to_owned()
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Locator {
    Scan(u64),
    /// The place among all spectra of the run, MS1 too, from 0.
    Index(u64),
    /// A title, a native id, or a scan that is not a number.
    Name(String),
}

impl Locator {
    /// Reads `1234`, `index=7`, a native id or a title.
    pub fn read(text: &str) -> Self {
        let text = text.trim();
        let number_after = |key: &str| text.strip_prefix(key)?.parse::<u64>().ok();
        let index = number_after("index=").or_else(|| number_after("query=")?.checked_sub(1));
        let scan = whole_number(text).or_else(|| scan_in_name(text));
        index.map(Self::Index).or(scan.map(Self::Scan)).unwrap_or_else(|| Self::Name(text.to_owned()))
    }

    /// Every way in which a table may point at this spectrum.
    pub fn all_for(spectrum: &Spectrum, index: u64, format: InputFormat) -> Vec<Self> {
        let stated = spectrum.scan.as_deref().map(|scan| {
            let first_of_range = scan.split(['-', ',']).next().and_then(whole_number);
            first_of_range.map_or_else(|| Self::read(scan), Self::Scan)
        });
        // Engines number the spectra of a file without scans from 1. Comet does so even if a title says `scan=7`.
        let may_be_from_title = format == InputFormat::Mgf
            && spectrum.scan == fields::scan_number(&spectrum.id)
            && spectrum.id.split(' ').next().and_then(split_dotted).is_none();
        let counted = (spectrum.scan.is_none() || may_be_from_title).then_some(Self::Scan(index + 1));
        let mut all = vec![Self::Index(index)];
        for other in [stated, counted, Some(Self::read(&spectrum.id))].into_iter().flatten() {
            if !all.contains(&other) {
                all.push(other);
            }
        }
        all
    }
}

/// Also as a spreadsheet formats it: `1234.0`, `1,234`, `1.234,00`.
pub fn whole_number(text: &str) -> Option<u64> {
    let text = text.trim();
    let text = [".0", ",0", ".00", ",00"].iter().find_map(|zeros| text.strip_suffix(zeros)).unwrap_or(text);
    let mut groups = text.split([',', '.', ' ', '\'', '\u{a0}', '\u{202f}']);
    let first = groups.next()?.parse::<u64>().ok()?;
    groups.try_fold(first, |number, group| {
        number.checked_mul(1000)?.checked_add(group.parse().ok().filter(|_| group.len() == 3)?)
    })
}

fn scan_in_name(name: &str) -> Option<u64> {
    // Waters and Bruker count scans afresh within each function or frame.
    if name.contains("function=") || name.contains("frame=") {
        return None;
    }
    fields::scan_number(name)?.parse().ok()
}

/// The run and the scan of `run.1234.1234.2`.
pub fn split_dotted(name: &str) -> Option<(&str, u64)> {
    let mut parts = name.trim_end_matches(".dta").rsplitn(4, '.').skip(1);
    let (last, first) = (parts.next()?.parse::<u64>().ok()?, parts.next()?.parse::<u64>().ok()?);
    (first <= last).then_some((parts.next()?, first))
}
