//! What a spectrum's title or native id says of it. Run names are free text, so only known forms
//! are read.

use super::fields;

/// Ids with one of these count their scans afresh within it: Waters, timsTOF and UIMF, Bruker U2.
const SCAN_GROUPS: [&str; 4] = ["function", "frame", "declaration", "collection"];
const SCAN_KEYS: [&str; 11] = [
    "scan=",
    "scans=",
    "scanid=",
    "scan:",
    "scans:",
    "scan number:",
    "scan number=",
    "scan_number=",
    "scannumber=",
    "scannumber:",
    "finneganscannumber:",
];
/// Words that make the scan after them another spectrum's.
const OTHER_SCANS: [&str; 4] = ["precursor", "parent", "master", "survey"];
/// How far apart the first and last scans of a merged spectrum may be.
const MAX_SCAN_SPAN: u64 = 1000;

/// The scan number in a native id or a title. `None` where the number there does not single out a
/// scan of the run.
pub fn scan_number(id: &str) -> Option<String> {
    Title::new(id).scan_number().map(|number| number.to_string())
}

/// In lower case, without the file names that it quotes.
pub(super) struct Title(String);

impl Title {
    pub fn new(text: &str) -> Self {
        let mut text = text.trim().to_ascii_lowercase().replace('−', "-");
        // ProteoWizard and Proteome Discoverer quote the file. Distiller ends with it, in brackets.
        for (opening, closing) in [("file:\"", '"'), ("file: \"", '"'), (") [", ']')] {
            if let Some((before, rest)) = text.split_once(opening) {
                text =
                    format!("{before} {}", rest.split_once(closing).map_or("", |(_, after)| after));
            }
        }
        Self(text)
    }

    pub fn scan_number(&self) -> Option<u64> {
        if self.has_no_scan_number() {
            return None;
        }
        let keyed = |key: &str| self.after(key).find_map(leading_integer);
        let maxquant = || keyed("index:").filter(|_| self.0.starts_with("rawfile:"));
        (SCAN_KEYS.into_iter().find_map(keyed))
            .or_else(|| self.0.split_whitespace().find_map(dotted_scan))
            .or_else(|| self.after_number_sign())
            .or_else(maxquant)
            .or_else(|| ["scans in range ", "scan #", "scan "].into_iter().find_map(keyed))
    }

    /// Whether it is of a kind in which many spectra share each number.
    pub fn has_no_scan_number(&self) -> bool {
        let number_of = |key: &str| {
            self.after(key).find_map(|rest| leading_integer(rest.strip_prefix(['=', ':', ' '])?))
        };
        SCAN_GROUPS.into_iter().any(|key| number_of(key).is_some())
            // Sciex counts cycles, each of which has many spectra.
            || self.after("locus:").next().is_some()
            // Each of a Thermo run's detectors has its own count.
            || number_of("controllertype").is_some_and(|kind| kind != 0)
            || number_of("controllernumber").is_some_and(|number| number != 1)
    }

    /// In seconds. A bare `rt=` is left alone, as Distiller has written it in both minutes and
    /// seconds.
    pub fn retention_time(&self) -> Option<f64> {
        let with_unit = |key: &str| self.after(key).find_map(|rest| leading_time(rest, None));
        let in_unit =
            |key: &str, unit| self.after(key).find_map(|rest| leading_time(rest, Some(unit)));
        let listed = || match self.bruker_scan_kind() {
            Some(_) => self.0.split(", ").skip(1).find_map(|field| leading_time(field, None)),
            None => fields::seconds(self.0.strip_suffix(" min")?.rsplit_once(", ")?.1, 60.0),
        };
        let agilent = || match self.0.starts_with("ms/ms of") {
            true => with_unit("at "),
            false => with_unit("product ion ("),
        };
        let xcalibur = || in_unit("rt:", 60.0).filter(|_| self.after_number_sign().is_some());
        (in_unit("rtinseconds=", 1.0))
            .or_else(|| {
                ["rt=", "rt:", "retention time:", "elution:"].into_iter().find_map(with_unit)
            })
            .or_else(|| in_unit("elution from:", 60.0))
            .or_else(listed)
            .or_else(agilent)
            .or_else(xcalibur)
    }

    pub fn is_negative_mode(&self) -> bool {
        // As Agilent and Sciex name a scan.
        let kinds = ["-esi ", "-apci ", "-tof ms", "-tof product", "-epi "];
        let starts_word = |(at, _): (usize, &str)| at == 0 || self.0[..at].ends_with([' ', ',']);
        let stated = |rest: &str| {
            let value = rest.trim_start_matches([' ', ':', '=', '"']);
            value.starts_with("neg") || (value.starts_with('-') && rest.starts_with([':', '=']))
        };
        self.bruker_scan_kind().is_some_and(|kind| kind.starts_with('-'))
            || kinds.into_iter().any(|kind| self.0.match_indices(kind).any(starts_word))
            || self.after("polarity").any(stated)
    }

    /// The `0.734` of DataAnalysis's `1/K0=0.734`.
    pub fn mobility(&self) -> Option<&str> {
        let (_, rest) = self.0.split_once("1/k0=")?;
        rest.split([' ', ';']).next().map(|word| word.trim_end_matches(','))
    }

    /// The `+ms2(510.24)` of DataAnalysis's `Cmpd 1, +MS2(510.24), 31.2eV, 10.5min #501`.
    pub fn bruker_scan_kind(&self) -> Option<&str> {
        self.0.split(", ").map(str::trim).find(|field| {
            let name =
                field.strip_prefix(['+', '-']).and_then(|rest| rest.split(['(', ' ']).next());
            name.is_some_and(|name| {
                ["ms", "ms2", "ms3", "msn", "ms/ms", "pasef", "bbcid"].contains(&name)
            })
        })
    }

    /// DataAnalysis's `#501`, and Xcalibur's `run #501 RT: 10.5`.
    fn after_number_sign(&self) -> Option<u64> {
        let (_, rest) = self.0.rsplit_once('#')?;
        let is_scan = match self.bruker_scan_kind() {
            // With mobility it is a frame, which holds many precursors.
            Some(kind) => !kind.contains("pasef") && !self.0.contains("1/k0"),
            None => rest.split(' ').nth(1) == Some("rt:"),
        };
        leading_integer(rest).filter(|_| is_scan)
    }

    /// The text after each place where `key` starts a word that is about this spectrum.
    fn after<'a>(&'a self, key: &'a str) -> impl Iterator<Item = &'a str> {
        self.0.match_indices(key).filter_map(move |(at, _)| {
            let before = &self.0[..at];
            let qualifier = before.strip_suffix([' ', '_', '-']).unwrap_or(before);
            let names_another =
                key.starts_with("scan") && OTHER_SCANS.iter().any(|word| qualifier.ends_with(word));
            (!before.ends_with(|c: char| c.is_ascii_alphabetic()) && !names_another)
                .then(|| &self.0[at + key.len()..])
        })
    }
}

fn leading_integer(text: &str) -> Option<u64> {
    let text = text.trim_start_matches([' ', '"']);
    let (digits, rest) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let is_fraction =
        rest.strip_prefix('.').is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
    digits.parse().ok().filter(|_| !is_fraction)
}

/// The first time of `10.5min`, `10.5-10.7 min`, `10.5 to 10.7 min` or `7.7+-0.1s`. A bare one
/// counts `unit` seconds.
fn leading_time(text: &str, unit: Option<f64>) -> Option<f64> {
    let is_digit_or_mark = |c: char| c.is_ascii_digit() || c == '.' || c == ',';
    let text = text.trim_start_matches([' ', '"']);
    let (amount, rest) = text.split_at(text.find(|c| !is_digit_or_mark(c)).unwrap_or(text.len()));
    let end_of_range =
        ["+-", "+/-", "±", "-", " - ", " to "].into_iter().find_map(|mark| rest.strip_prefix(mark));
    let rest = end_of_range.map_or(rest, |end| end.trim_start_matches(is_digit_or_mark));
    let word = rest.trim_start().split(|c: char| !c.is_ascii_alphanumeric()).next()?;
    let seconds =
        fields::number(amount.trim_end_matches([',', '.']))? * fields::unit_of(word).or(unit)?;
    seconds.is_finite().then_some(seconds)
}

/// The TPP's `run.first.last.charge`, and pParse's `run.scan.scan.charge.rank`. Either may end in
/// `.dta`.
fn dotted_scan(word: &str) -> Option<u64> {
    let word = word.trim_end_matches([',', ';', '"']);
    let word = word.strip_suffix(".dta").unwrap_or(word);
    let range = |name: &str| {
        let mut parts = name.rsplitn(4, '.');
        let (charge, last, first, _run) =
            (parts.next()?, parts.next()?, parts.next()?, parts.next()?);
        let is_charge = charge.is_empty() || charge.trim_end_matches('+').parse::<u8>().is_ok();
        Some(first.parse::<u64>().ok()?..=last.parse().ok()?).filter(|_| is_charge)
    };
    let single = |name: &str| range(name).filter(|scans| scans.start() == scans.end());
    let ranked = || single(word.rsplit_once('.').filter(|(_, rank)| rank.parse::<u8>().is_ok())?.0);
    // In `plate.1.501.2` the 1 belongs to the run's name.
    let merged = || {
        let span = |scans: &std::ops::RangeInclusive<u64>| scans.end().checked_sub(*scans.start());
        range(word).filter(|scans| {
            span(scans).is_some_and(|span| span < MAX_SCAN_SPAN.min(*scans.start()))
        })
    };
    single(word).or_else(ranked).or_else(merged).map(|scans| *scans.start())
}
