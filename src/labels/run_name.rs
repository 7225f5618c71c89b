//! The name by which a table's run meets an input.

use percent_encoding::percent_decode_str;

/// What converters and engines add to the name of a run.
const FILE_ENDINGS: &[&str] = &[
    ".gz",
    ".mgf",
    ".mzml",
    ".mzxml",
    ".ms2",
    ".raw",
    ".d",
    ".wiff",
    ".wiff2",
    ".msp",
    ".xml",
    ".pepxml",
    ".pep",
    ".mzid",
    ".mztab",
    ".txt",
    ".tsv",
    ".csv",
    ".psmtsv",
    ".pin",
    ".pout",
    "_uncalibrated",
    "_calibrated",
    "-calib",
    "-averaged",
];

/// A run's name without folder, endings or case, so that `D:\x\Run1.raw` meets `run1.mzML.gz`.
pub fn run_name(path: &str) -> String {
    let file = path.trim().trim_end_matches(['/', '\\']).rsplit(['/', '\\']).next().unwrap_or(path);
    let file = file.to_lowercase();
    let mut name = file.as_str();
    while let Some(shorter) = FILE_ENDINGS.iter().find_map(|ending| name.strip_suffix(ending)) {
        name = shorter;
    }
    name.to_owned()
}

/// The names that a table's run may have, the likelier first. Not every writer encodes a URI, and
/// some encode a plain path.
pub fn possible_run_names(location: &str) -> [String; 2] {
    let decoded = percent_decoded(location);
    let mut names = [run_name(location), run_name(decoded.as_deref().unwrap_or(location))];
    if location.starts_with("file:") || location.contains("://") {
        names.reverse();
    }
    names
}

/// `None` if the text has no escapes, or they spell no UTF-8.
pub fn percent_decoded(text: &str) -> Option<String> {
    String::from_utf8(percent_decode_str(text).collect()).ok().filter(|decoded| decoded != text)
}
