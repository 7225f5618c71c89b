//! What MGF, MS2 and MSP share: one peak a line, among lines of other kinds.

use std::borrow::Cow;

use super::{Draft, fields};
use crate::formats::{Lines, ReadError};

/// Before centroiding, so higher than the limit on a spectrum's peaks.
const MAX_POINTS: usize = 1_000_000;
const MAX_SPECTRUM_BYTES: u64 = 64 << 20;

/// Moves to the next line that is neither blank nor a comment. `start` is the offset at which this
/// spectrum began.
pub(super) fn advance(lines: &mut Lines, start: u64) -> Result<bool, ReadError> {
    while lines.advance()? {
        if lines.offset() - start > MAX_SPECTRUM_BYTES {
            return Err(lines.error("no spectrum has ended within the limit of 64 MiB"));
        }
        if !matches!(lines.line().as_bytes(), [] | [b'#' | b';' | b'!' | b'/', ..]) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// For a line that made no sense. Zero bytes are no slip of a writer: a stretch of the file is
/// gone.
pub(super) fn refuse_binary(lines: &Lines) -> Result<(), ReadError> {
    if lines.line().contains('\0') {
        Err(lines.error("binary data in a text file: the file is corrupt"))
    } else {
        Ok(())
    }
}

/// The columns of a peak's or a precursor's line.
pub(super) struct Columns<'a> {
    pub mz: f64,
    pub intensity: Option<f64>,
    pub third: Option<&'a str>,
}

/// Whether the line has an m/z and an intensity.
pub(super) fn is_full_peak(line: &str) -> bool {
    columns(line).is_some_and(|columns| columns.intensity.is_some())
}

/// matchms writes Python's text for a tuple or a list: `(510.2, None)`, `[np.int64(2)]`. This gives
/// the items between spaces, with 0 for `None`. Any other text stays as it is.
pub(super) fn without_python_syntax(text: &str) -> Cow<'_, str> {
    let within = |open, close| text.strip_prefix(open)?.strip_suffix(close);
    let inner = within('(', ')').or_else(|| within('[', ']'));
    let Some(inner) = inner.or(text.starts_with("np.").then_some(text)) else { return text.into() };
    let items = inner.split(',').map(|item| {
        let bare = item.rsplit(['(', '[']).next().unwrap_or(item);
        let bare = bare.trim_matches([' ', ')', ']', '\'', '"']);
        if bare == "None" { "0" } else { bare }
    });
    items.collect::<Vec<_>>().join(" ").trim().to_owned().into()
}

pub(super) fn columns(line: &str) -> Option<Columns<'_>> {
    split_columns(line.split_ascii_whitespace()).or_else(|| {
        let has_decimal_points = line.split(',').next().is_some_and(|first| first.contains('.'));
        let separates = |c: char| c.is_whitespace() || c == ';' || (c == ',' && has_decimal_points);
        split_columns(
            line.split(separates)
                .map(|word| word.trim_end_matches(','))
                .filter(|word| !word.is_empty()),
        )
    })
}

fn split_columns<'a>(mut words: impl Iterator<Item = &'a str>) -> Option<Columns<'a>> {
    let first = words.next()?;
    let Some(second) = words.next() else {
        // `147.113,250` is a peak and its intensity, not a number with grouped digits.
        let mz = fields::number(first).filter(|_| !(first.contains('.') && first.contains(',')))?;
        return Some(Columns { mz, intensity: None, third: None });
    };
    // The m/z shows which mark is the decimal one, so a comma in the intensity may group thousands.
    let grouped =
        || fields::without_grouping(second, ',').filter(|_| first.contains('.'))?.parse().ok();
    let intensity =
        fast_float2::parse(second).ok().or_else(grouped).or_else(|| fields::number(second))?;
    let mz = fields::number(first.trim_end_matches(','))?;
    Some(Columns { mz, intensity: Some(intensity), third: words.next() })
}

/// A spectrum that is being read from a peak list.
pub(super) struct PeakList {
    pub draft: Draft,
    /// Whether its first peak had an intensity. A list of m/z values alone is sound; a mixture is
    /// not.
    has_intensities: Option<bool>,
}

impl PeakList {
    pub fn at(line: u64) -> Self {
        Self { draft: Draft::at(line), has_intensities: None }
    }

    pub fn has_peaks(&self) -> bool {
        self.has_intensities.is_some()
    }

    /// Reads the current line as a peak.
    pub fn add_peak(&mut self, lines: &Lines) -> Result<(), ReadError> {
        if self.add_text(lines.line(), lines.number()) { Ok(()) } else { refuse_binary(lines) }
    }

    /// False if the text is not the numbers of a peak.
    pub fn add_text(&mut self, text: &str, line: u64) -> bool {
        let Some(Columns { mz, intensity, .. }) =
            self.draft.require(columns(text), line, text, "a peak")
        else {
            return false;
        };
        let is_like_the_first =
            *self.has_intensities.get_or_insert(intensity.is_some()) == intensity.is_some();
        let intensity = intensity.unwrap_or(1.0) as f32;
        let spectrum = &mut self.draft.record.spectrum;
        if !is_like_the_first {
            self.draft.fail(line, "some peaks have an intensity and some have none");
        } else if intensity.is_finite() && intensity <= 0.0 {
            // Padding, or noise below a subtracted baseline, whatever its m/z.
        } else if !(mz.is_finite() && mz > 0.0 && intensity.is_finite()) {
            self.draft.fail(
                line,
                format_args!("a peak needs two positive numbers, not {mz:?} and {intensity:?}"),
            );
        } else if spectrum.mz.len() == MAX_POINTS {
            self.draft
                .fail(line, format_args!("the spectrum is above the limit of {MAX_POINTS} points"));
        } else {
            spectrum.mz.push(mz);
            spectrum.intensity.push(intensity);
        }
        true
    }

    /// The first time given counts. A bare number counts `unit` seconds.
    pub fn set_time(&mut self, text: &str, unit: f64, line: u64) {
        if self.draft.record.spectrum.retention_time.is_none() && !fields::is_missing(text) {
            let seconds =
                self.draft.require(fields::seconds(text, unit), line, text, "a retention time");
            self.draft.record.spectrum.retention_time = seconds;
        }
    }
}
