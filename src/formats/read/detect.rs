//! Which format an input is in, told from its first lines.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{fields, mgf, ms2, msp};
use crate::formats::{MAX_LINE_BYTES, ReadError, Text};

/// Room for the longest headers of search settings.
const MAX_HEAD_BYTES: usize = 2 * MAX_LINE_BYTES;
const CONVERT: &str = "Convert it to mzML with ProteoWizard's msconvert";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum InputFormat {
    Mgf,
    Ms2,
    Msp,
    MzMl,
    MzXml,
}

/// Looks ahead no further than it must, so that a slow pipe is not kept waiting. Consumes nothing.
pub(super) fn format_of(text: &mut Text) -> Result<InputFormat, ReadError> {
    let mut searched = 0;
    let mut lines_before = 0;
    loop {
        let more = text
            .read_more()
            .map_err(|error| ReadError::new(text.name(), Some(lines_before + 1), error))?;
        let head = text.ahead();
        let fresh = &head[searched..];
        let whole_lines =
            if more { fresh.rfind('\n').map_or("", |end| &fresh[..=end]) } else { fresh };
        let found = match head.trim_start().starts_with('<') {
            true => xml_format(head),
            false => whole_lines.lines().find_map(format_of_line),
        };
        if let Some(format) = found {
            return Ok(format);
        }
        searched += whole_lines.len();
        lines_before += whole_lines.lines().count() as u64;
        if head.len() - searched > MAX_LINE_BYTES && !head.contains('\0') {
            let cause = "the line is longer than the limit of 1 MiB";
            return Err(ReadError::new(text.name(), Some(lines_before + 1), cause));
        }
        if !more || head.len() > MAX_HEAD_BYTES {
            return Err(ReadError::new(text.name(), None, why_unknown(head, text.name())));
        }
    }
}

fn xml_format(head: &str) -> Option<InputFormat> {
    head.split('<').find_map(|tag| {
        let name = tag.split_once(|c: char| c.is_whitespace() || c == '>')?.0;
        match name.rsplit(':').next()? {
            "mzML" | "indexedmzML" => Some(InputFormat::MzMl),
            "mzXML" | "msRun" => Some(InputFormat::MzXml),
            _ => None,
        }
    })
}

fn format_of_line(line: &str) -> Option<InputFormat> {
    let line = line.trim_start_matches('\u{feff}').trim();
    if mgf::marker(line).is_some() {
        return Some(InputFormat::Mgf);
    }
    if msp::is_peak_count(line) {
        return Some(InputFormat::Msp);
    }
    let (_, rest) = ms2::tagged(line).filter(|(tag, _)| *tag == 'S')?;
    (rest.split_whitespace().take(3).filter_map(fields::number).count() == 3)
        .then_some(InputFormat::Ms2)
}

fn why_unknown(head: &str, name: &str) -> String {
    let extension = extension_of(Path::new(name));
    // These are the first bytes as `Text` decodes them.
    let archives = [
        ("PK\u{3}\u{4}", "zip"),
        ("BZh", "bzip2"),
        ("ý7zXZ", "xz"),
        ("(µ/ý", "zstd"),
        ("7z¼¯", "7z"),
    ];
    if head.starts_with("\u{1}¡F\0i\0n\0n") || extension == "raw" {
        format!("a vendor .raw file is not read. {CONVERT}, or with ThermoRawFileParser")
    } else if ["wiff", "wiff2", "scan", "tdf", "tdf_bin", "baf", "lcd", "mz5", "mzmlb"]
        .contains(&extension.as_str())
    {
        format!("a .{extension} file is not read. {CONVERT}")
    } else if let Some((_, kind)) = archives.iter().find(|(magic, _)| head.starts_with(magic)) {
        format!("it is compressed with {kind}, and only gzip is read. Unpack it first")
    } else if head.trim().is_empty() && head.len() <= MAX_HEAD_BYTES {
        "it is empty".into()
    } else if head.starts_with("version https://git-lfs") {
        "it is a Git LFS pointer, not the data. Run `git lfs pull`".into()
    } else {
        "no spectra found: it is not MGF, mzML, mzXML, MS2 or MSP".into()
    }
}

/// In lower case, looking past `.gz`.
pub fn extension_of(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    name.trim_end_matches(".gz")
        .rsplit_once('.')
        .map(|(_, extension)| extension.into())
        .unwrap_or_default()
}

/// Bruker, Agilent and Waters store a run as a folder.
pub(super) fn refuse_vendor_folder(path: &Path) -> Result<(), ReadError> {
    let extension = extension_of(path);
    if path.is_dir() && ["d", "raw"].contains(&extension.as_str()) {
        let cause = format!("a vendor .{extension} folder is not read. {CONVERT}");
        return Err(ReadError::of_path(path, cause));
    }
    Ok(())
}
