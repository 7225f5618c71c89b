//! MSP spectral libraries, as NIST and Prosit write them: `Name:`, other fields, `Num peaks:`, then
//! the peaks.

use super::{
    Draft, Parser, fields,
    msp_counting::Counting,
    msp_label::{self, Readings},
    peak_list::{self, PeakList},
};
use crate::{
    chemistry::{Peptidoform, mass},
    formats::{Lines, ReadError},
};

/// The key and the value of a `Key: value` line.
fn field(line: &str) -> Option<(String, &str)> {
    let (name, value) =
        line.split_once(':').filter(|_| line.starts_with(|c: char| c.is_ascii_alphabetic()))?;
    // matchms renames the field.
    let key = Some(fields::key(name)).filter(|key| key != "compoundname");
    Some((key.unwrap_or_else(|| "name".into()), value.trim()))
}

pub(super) fn is_peak_count(line: &str) -> bool {
    field(line).is_some_and(|(key, value)| key == "numpeaks" && fields::number(value).is_some())
}

pub(super) struct Msp {
    lines: Lines,
    /// Whether the current line opens an entry and has not been acted on.
    at_start: bool,
    counting: Counting,
    /// How the file has ended, while entries before that still wait.
    end: Option<Result<(), ReadError>>,
}

impl Msp {
    pub fn new(lines: Lines) -> Self {
        Self { lines, at_start: false, counting: Counting::default(), end: None }
    }

    fn next_entry(&mut self) -> Result<Option<(Draft, Readings)>, ReadError> {
        let lines = &mut self.lines;
        let start = lines.offset();
        let mut entry: Option<Entry> = None;
        let mut previous_line = lines.number();
        while std::mem::take(&mut self.at_start) || peak_list::advance(lines, start)? {
            let line = lines.number();
            let follows_gap = line > std::mem::replace(&mut previous_line, line) + 1;
            peak_list::refuse_binary(lines)?;
            match (field(lines.line()), &mut entry) {
                (Some((key, _)), Some(open)) if open.ends_before(&key, follows_gap) => {
                    self.at_start = true;
                    break;
                }
                (Some((key, value)), entry) => {
                    entry.get_or_insert_with(|| Entry::at(line)).set_field(&key, value, line)
                }
                (None, open)
                    if !lines.is_complete()
                        && "name".starts_with(&lines.line().to_ascii_lowercase()) =>
                {
                    if open.is_some() {
                        self.at_start = true;
                        break;
                    }
                    return Err(
                        lines.error("the file ends inside a Name line. Was the copy cut short?")
                    );
                }
                (None, Some(open)) if open.stated_peaks.is_some() => {
                    open.add_peaks(lines.line(), line)
                }
                (None, _) => {}
            }
        }
        match entry {
            Some(entry)
                if !self.at_start
                    && entry.stated_peaks.is_none_or(|stated| entry.listed_peaks < stated) =>
            {
                Err(lines.error(format!(
                    "the file ends inside {}. Was the copy cut short?",
                    entry.peaks.draft.name()
                )))
            }
            entry => Ok(entry.map(Entry::finish)),
        }
    }
}

impl Parser for Msp {
    fn next_scan(&mut self, _all_scans: bool) -> Result<Option<Draft>, ReadError> {
        while self.end.is_none() && !self.counting.is_ready() {
            match self.next_entry() {
                Ok(Some((draft, readings))) => {
                    self.counting.push(draft, readings, self.lines.offset())
                }
                end => self.end = Some(end.map(drop)),
            }
        }
        match self.counting.pop() {
            None => self.end.take().transpose().map(|_| None),
            draft => Ok(draft),
        }
    }
}

struct Entry {
    peaks: PeakList,
    has_name: bool,
    stated_peaks: Option<usize>,
    listed_peaks: usize,
    comment: String,
    comment_line: u64,
    molecular_weight: Option<f64>,
}

impl Entry {
    fn at(line: u64) -> Self {
        Self {
            peaks: PeakList::at(line),
            has_name: false,
            stated_peaks: None,
            listed_peaks: 0,
            comment: String::new(),
            comment_line: line,
            molecular_weight: None,
        }
    }

    /// Nearly every writer puts `Name` first. With the others, a blank line after the peaks ends an
    /// entry.
    fn ends_before(&self, key: &str, follows_gap: bool) -> bool {
        match key {
            "name" => self.has_name || self.stated_peaks.is_some(),
            _ => self.listed_peaks > 0 && (follows_gap || key == "numpeaks"),
        }
    }

    fn set_field(&mut self, key: &str, value: &str, line: u64) {
        let draft = &mut self.peaks.draft;
        draft.record.decoy_marks.read_field(key, value);
        match key {
            "name" => {
                draft.record.spectrum.id = value.into();
                self.has_name = true;
            }
            "comment" | "comments" => {
                self.comment.extend([" ", value]);
                self.comment_line = line;
            }
            "numpeaks" => {
                let count =
                    fields::number(value).filter(|count| *count >= 0.0 && count.fract() == 0.0);
                self.stated_peaks =
                    Some(draft.require(count, line, value, "a number of peaks").unwrap_or(0.0)
                        as usize);
            }
            "precursormz" | "pepmass" if !fields::is_missing(value) => {
                let mz = peak_list::columns(&peak_list::without_python_syntax(value))
                    .map(|columns| columns.mz);
                draft.precursor_mz = draft.require(mz, line, value, "a precursor m/z");
            }
            "mw" => self.molecular_weight = fields::number(value),
            "charge" | "precursorcharge" => {
                let charges = draft.require(
                    fields::charges(&peak_list::without_python_syntax(value)),
                    line,
                    value,
                    "a charge",
                );
                draft.add_charges(charges.into_iter().flatten());
            }
            "precursortype" if value.ends_with('-') => draft.set_polarity("-"),
            "precursortype" if value.starts_with('[') => {
                draft.add_charges(fields::charges(value).into_iter().flatten())
            }
            "ionmode" | "polarity" => draft.set_polarity(value),
            "ionmobility" | "1k0" => draft.set_mobility(value),
            "fragmentation" | "activation" => draft.set_activation(value),
            "spectrumtype" | "mslevel" => draft.set_level(value),
            "retentiontime" => self.peaks.set_time(value, 60.0, line),
            "rtinseconds" => self.peaks.set_time(value, 1.0, line),
            _ => {}
        }
    }

    /// A line has one peak and its annotation, or several peaks between semicolons.
    fn add_peaks(&mut self, text: &str, line: u64) {
        let pieces = || text.split(';').map(str::trim).filter(|piece| !piece.is_empty());
        let is_list = pieces().all(peak_list::is_full_peak);
        for peak in pieces().filter(|_| is_list).chain((!is_list).then_some(text)) {
            self.listed_peaks += 1;
            self.peaks.add_text(peak, line);
        }
    }

    fn finish(mut self) -> (Draft, Readings) {
        let comment = Comment(&self.comment);
        let line = self.comment_line;
        if let Some(time) =
            ["RetentionTime", "RTINSECONDS"].into_iter().find_map(|key| comment.word(key))
        {
            self.peaks.set_time(time, 1.0, line);
        }
        let mut draft = self.peaks.draft;
        let name = draft.record.spectrum.id.clone();
        if let Some(charges) =
            msp_label::charge(&name).or(comment.word("Charge")).and_then(fields::charges)
        {
            draft.record.spectrum.charges.clear();
            draft.add_charges(charges);
        }
        draft.set_activation(comment.word("Frag").unwrap_or_default());
        draft.read_scan_filter(&self.comment);
        let spectrum = &mut draft.record.spectrum;
        spectrum.scan =
            comment.word("Scan").filter(|scan| scan.parse::<u64>().is_ok()).map(String::from);
        let readings = msp_label::readings(&name, comment.word("Mods"), comment.rest("ModString"));
        spectrum.label = readings.any();
        for key in ["remark", "spec", "status", "decoy", "isdecoy", "is_decoy", "protein"] {
            if let Some(value) = comment.word(key) {
                draft.record.decoy_marks.read_field(&fields::key(key), value);
            }
        }
        let in_comment =
            ["Parent", "PrecursorMZ", "Mz_exact"].into_iter().find_map(|key| comment.word(key));
        if let Some(text) = in_comment.filter(|_| draft.precursor_mz.is_none()) {
            draft.precursor_mz = draft.require(fields::number(text), line, text, "a precursor m/z");
        }
        draft.precursor_mz =
            draft.precursor_mz.or_else(|| mz_of_weight(self.molecular_weight?, &draft));
        let listed = self.listed_peaks;
        match self.stated_peaks {
            None => draft.fail(draft.record.line, "the entry has no Num peaks line"),
            Some(stated) if stated != listed => {
                draft.fail(
                    draft.record.line,
                    format_args!("the entry lists {listed} peaks, not the stated {stated}"),
                );
            }
            Some(_) => {}
        }
        (draft, readings)
    }
}

/// `MW` is the m/z for Prosit, the ion's mass for NIST and the neutral mass for others. The peptide
/// shows which.
fn mz_of_weight(weight: f64, draft: &Draft) -> Option<f64> {
    let spectrum = &draft.record.spectrum;
    let charge = u8::try_from(*spectrum.charges.first()?).ok()?;
    let expected = mass::mz(spectrum.label.as_deref()?.parse::<Peptidoform>().ok()?.mass(), charge);
    [weight, weight / f64::from(charge), mass::mz(weight, charge)]
        .into_iter()
        .find(|mz| (mz - expected).abs() < 0.05)
}

/// `Key=value` pairs between spaces.
struct Comment<'a>(&'a str);

impl<'a> Comment<'a> {
    /// All that follows `key=`.
    fn rest(&self, key: &str) -> Option<&'a str> {
        self.0.match_indices('=').find_map(|(at, _)| {
            let (before, name) = self.0[..at].split_at_checked(at.checked_sub(key.len())?)?;
            (name.eq_ignore_ascii_case(key) && before.ends_with([' ', '\t', '"']))
                .then(|| &self.0[at + 1..])
        })
    }

    fn word(&self, key: &str) -> Option<&'a str> {
        self.rest(key)?
            .trim_start_matches('"')
            .split([' ', '\t', '"'])
            .next()
            .filter(|word| !word.is_empty())
    }
}
