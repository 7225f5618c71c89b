//! The MS2 format: an `S` line opens each spectrum, `Z` lines give its charges and masses, and `I`
//! lines other facts.

use super::{
    Draft, Parser, fields,
    peak_list::{self, PeakList},
    precursors::{PrecursorIon, Precursors},
};
use crate::{
    chemistry::mass,
    formats::{Lines, ReadError},
};

pub(super) struct Ms2 {
    lines: Lines,
    /// Whether the current line is an `S` line that has not been acted on.
    at_start: bool,
}

/// The letter that says what kind a line is, in upper case, and the rest of it.
pub(super) fn tagged(line: &str) -> Option<(char, &str)> {
    let (tag, rest) = line.split_at_checked(1)?;
    let letter = tag.chars().next().filter(char::is_ascii_alphabetic)?;
    (rest.is_empty() || rest.starts_with(char::is_whitespace))
        .then(|| (letter.to_ascii_uppercase(), rest.trim()))
}

impl Ms2 {
    pub fn new(lines: Lines) -> Self {
        Self { lines, at_start: false }
    }
}

impl Parser for Ms2 {
    fn next_scan(&mut self, _all_scans: bool) -> Result<Option<Draft>, ReadError> {
        let lines = &mut self.lines;
        let start = lines.offset();
        let mut spectrum: Option<PeakList> = None;
        let mut others = Precursors::default();
        while std::mem::take(&mut self.at_start) || peak_list::advance(lines, start)? {
            let line = lines.number();
            match (tagged(lines.line()), &mut spectrum) {
                (Some(('S', _)), Some(_)) => {
                    self.at_start = true;
                    break;
                }
                (Some(('S', rest)), None) => spectrum = Some(open_spectrum(rest, line)),
                (Some(('H' | 'D', _)), _) => {}
                (Some(('Z', _)), Some(peaks)) if peaks.has_peaks() => {
                    peaks.draft.fail(
                        line,
                        "a Z line after the peaks: the S line of the next spectrum is missing",
                    );
                }
                (Some(('Z', rest)), Some(peaks)) => {
                    read_charge(&mut peaks.draft, &mut others, rest, line)
                }
                (Some(('I', rest)), Some(peaks)) => read_fact(peaks, rest, line),
                (_, Some(peaks)) => peaks.add_peak(lines)?,
                (_, None) if peak_list::columns(lines.line()).is_some() => {
                    spectrum
                        .insert(PeakList::at(line))
                        .draft
                        .fail(line, "peaks with no S line before them");
                }
                (_, None) => peak_list::refuse_binary(lines)?,
            }
            // The format has no end marker, so only a last line that stops halfway shows a cut.
            if let Some(peaks) = spectrum.as_ref().filter(|_| !lines.is_complete())
                && !peak_list::is_full_peak(lines.line())
            {
                return Err(lines.error(format!(
                    "the file ends inside {}. Was the copy cut short?",
                    peaks.draft.name()
                )));
            }
        }
        Ok(spectrum.map(|peaks| with_precursors(peaks.draft, others)))
    }
}

/// `Z charge MH+`. A mass that is not the `S` line's goes to `others`: it was corrected, or is
/// another ion's.
fn read_charge(draft: &mut Draft, others: &mut Precursors, text: &str, line: u64) {
    /// Writers differ on whether a charge is a proton or a hydrogen atom.
    const SLACK: f64 = 0.001;
    let mut words = text.split_whitespace();
    let charge_text = words.next().unwrap_or_default();
    let charges = draft
        .require(fields::charges(charge_text), line, charge_text, "a charge")
        .unwrap_or_default();
    let other_mz = words.next().and_then(|mass_text| {
        let charge = u8::try_from(*charges.first()?).ok().filter(|&charge| charge > 0)?;
        let mz = mass::mz(
            mass::neutral_mass(fields::number(mass_text).filter(|&mass| mass > 0.0)?, 1),
            charge,
        );
        let decimals =
            mass_text.rsplit_once(['.', ',']).map_or(0, |(_, digits)| digits.len().min(9));
        let rounding = 0.1f64.powi(decimals as i32) / f64::from(charge);
        ((mz - draft.precursor_mz?).abs() > rounding + SLACK).then_some((mz * 1e6).round() / 1e6)
    });
    match other_mz {
        Some(mz) => others.add(PrecursorIon::new(mz, charges)),
        None => draft.add_charges(charges),
    }
}

fn with_precursors(mut draft: Draft, others: Precursors) -> Draft {
    if let Some(mz) = draft.precursor_mz {
        let mut own = PrecursorIon::new(mz, draft.record.spectrum.charges.iter().copied());
        if own.charges.is_empty() {
            own = PrecursorIon::new(
                mz,
                others.ions.iter().flat_map(|ion| ion.charges.iter().copied()),
            );
        }
        std::iter::once(own).chain(others.ions).for_each(|ion| draft.add_precursor(ion, None));
    }
    draft
}

/// `S first-scan last-scan m/z`
fn open_spectrum(text: &str, line: u64) -> PeakList {
    let mut peaks = PeakList::at(line);
    let mut words = text.split_whitespace();
    let spectrum = &mut peaks.draft.record.spectrum;
    spectrum.scan = words.next().map(fields::without_leading_zeros);
    spectrum.id = spectrum.scan.as_ref().map(|scan| format!("scan={scan}")).unwrap_or_default();
    let mz = words.nth(1).and_then(fields::number);
    peaks.draft.precursor_mz =
        peaks.draft.require(mz, line, text, "two scan numbers and a precursor m/z");
    peaks
}

fn read_fact(peaks: &mut PeakList, text: &str, line: u64) {
    let Some((name, value)) = text.split_once(char::is_whitespace) else { return };
    match fields::key(name).as_str() {
        "rtime" | "rettime" | "retentiontime" | "rt" => peaks.set_time(value, 60.0, line),
        "activationtype" | "activation" => peaks.draft.set_activation(value),
        "ionmobility" | "1k0" => peaks.draft.set_mobility(value),
        "filter" | "scanfilter" => peaks.draft.read_scan_filter(value),
        _ => {}
    }
}
