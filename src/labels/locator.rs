//! How a table points at a run and at a spectrum in it.

use serde::{Deserialize, Serialize};

use crate::formats::{Record, fields};

/// All that a table says about which spectrum a match is of.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Locator {
    /// Titles, native ids, and scans that are not numbers.
    pub names: Vec<String>,
    /// What the table calls a scan.
    pub number: Option<u64>,
    /// The place among all spectra of the run, MS1 too, from 0.
    pub index: Option<u64>,
    /// The 2 of PEAKS's `F2:123`, or Crux's number for the file.
    pub file_number: Option<u64>,
    /// The number is out of an id for Percolator, which can be any text.
    pub is_from_match_id: bool,
}

impl Locator {
    /// Reads `1234`, `F1:1234`, `index=7`, a native id or a title. MS-GF+'s scan `-1` says nothing.
    pub fn read(text: &str) -> Self {
        let text = text.trim();
        if text.is_empty() || text.strip_prefix(['-', '\u{2212}']).and_then(whole_number).is_some()
        {
            return Self::default();
        }
        if let Some(number) = whole_number(text) {
            return Self { number: Some(number), ..Self::default() };
        }
        let number_after = |key: &str| text.strip_prefix(key)?.parse::<u64>().ok();
        let in_file = text.strip_prefix('F').and_then(|rest| rest.split_once(':'));
        let in_file =
            in_file.and_then(|(file, scan)| file.parse::<u64>().ok().zip(scan.parse::<u64>().ok()));
        Self {
            names: [text].into_iter().chain(native_id_in(text)).map(String::from).collect(),
            number: in_file
                .map(|(_, scan)| scan)
                .or_else(|| first_of_range(text))
                .or_else(|| scan_in_name(text)),
            index: number_after("index=").or_else(|| number_after("query=")?.checked_sub(1)),
            file_number: in_file.map(|(file, _)| file),
            is_from_match_id: false,
        }
    }

    /// Whether the text is only a scan, as `1234` or `F1:1234`.
    pub fn is_scan(text: &str) -> bool {
        whole_number(text).is_some() || Self::read(text).file_number.is_some()
    }

    /// With what it lacks taken from `other`.
    pub fn or(self, other: Self) -> Self {
        let numbered = if self.number.is_some() { &self } else { &other };
        Self {
            is_from_match_id: numbered.is_from_match_id,
            names: [self.names, other.names].concat(),
            number: self.number.or(other.number),
            index: self.index.or(other.index),
            file_number: self.file_number.or(other.file_number),
        }
    }

    pub fn value(&self, numbering: Numbering) -> Option<u64> {
        if numbering == Numbering::Index { self.index } else { self.number }
    }
}

/// A way to give each spectrum of a run a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Numbering {
    Scan,
    /// The scan in the title, where the file states another beside it.
    InTitle,
    /// The place that a table states as such.
    Index,
    FromOne,
    FromZero,
    Ms2FromOne,
}

impl Numbering {
    pub const ALL: [Self; 6] =
        [Self::Scan, Self::InTitle, Self::FromOne, Self::FromZero, Self::Ms2FromOne, Self::Index];

    /// What the numbers are, if an engine made them by counting.
    pub fn counted_as(self) -> Option<&'static str> {
        match self {
            Self::Scan | Self::InTitle | Self::Index => None,
            Self::FromOne => Some("places in the run, from 1"),
            Self::FromZero => Some("places in the run, from 0"),
            Self::Ms2FromOne => Some("places among the run's MS2 spectra, from 1"),
        }
    }

    pub fn is_counted(self) -> bool {
        self.counted_as().is_some()
    }
}

/// One way to point at a spectrum.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Key {
    Name(String),
    Number(Numbering, u64),
}

/// Every key of the spectrum after `ms2_before` MS2 spectra and `others_before` of other levels.
pub fn keys_of(record: &Record, ms2_before: u64, others_before: u64) -> Vec<Key> {
    let spectrum = &record.spectrum;
    let (id, scan) = (spectrum.id.trim(), spectrum.scan.as_deref().map(str::trim));
    let mut names = vec![id];
    names.extend(native_id_in(id).into_iter().chain(scan.filter(|&scan| scan != id)));
    let mut places = vec![ms2_before + others_before];
    // A converted timsTOF run has a spectrum for each frame of a precursor that we sum.
    if record.line == 0 && merged_place(id).is_some() {
        let ids = || [id].into_iter().chain(record.summed_ids.iter().map(String::as_str));
        // Older converters wrote only the first word.
        names.extend(ids().skip(1).chain(ids().filter_map(|id| Some(id.split_once(' ')?.0))));
        places = ids().filter_map(merged_place).collect();
    }
    let number = |text: &str| first_of_range(text).or_else(|| scan_in_name(text));
    let numbers = [
        (Numbering::Scan, scan.and_then(number)),
        (Numbering::InTitle, number(id)),
        (Numbering::Ms2FromOne, Some(ms2_before + 1)),
    ];
    let counts = places.into_iter().flat_map(|place| {
        [(Numbering::Index, place), (Numbering::FromOne, place + 1), (Numbering::FromZero, place)]
    });
    let numbers = numbers.into_iter().filter_map(|(numbering, number)| Some((numbering, number?)));
    let numbers = numbers.chain(counts).map(|(numbering, number)| Key::Number(numbering, number));
    names.into_iter().map(|name| Key::Name(name.to_owned())).chain(numbers).collect()
}

/// ProteoWizard's titles hold the native id.
fn native_id_in(title: &str) -> Option<&str> {
    title.split_once("NativeID:\"")?.1.split('"').next()
}

/// The 7 of `merged=7 frame=2 scanStart=1 scanEnd=25`, which is the spectrum's place in its run.
fn merged_place(id: &str) -> Option<u64> {
    Some(id.strip_prefix("merged=")?.split_once(' ')?.0.parse::<u32>().ok()?.into())
}

/// The 7 of `7`, `7-9`, `7,9` or `7;9`.
fn first_of_range(text: &str) -> Option<u64> {
    let numbers: Option<Vec<u64>> = text.split(['-', ',', ';']).map(whole_number).collect();
    numbers?.first().copied()
}

/// Also as a spreadsheet formats it: `1234.0`, `1,234`, `1.234,00`.
pub fn whole_number(text: &str) -> Option<u64> {
    let text = text.trim();
    let text = [".0", ",0", ".00", ",00"]
        .iter()
        .find_map(|zeros| text.strip_suffix(zeros))
        .unwrap_or(text);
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
    // Sciex's dotted numbers are a sample, a period, a cycle and an experiment.
    if name.starts_with("Locus:") {
        return None;
    }
    let mut parts = name.trim_end_matches(".dta").rsplitn(4, '.').skip(1);
    let (last, first) = (parts.next()?.parse::<u64>().ok()?, parts.next()?.parse::<u64>().ok()?);
    (first <= last).then_some((parts.next()?, first))
}
