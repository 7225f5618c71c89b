//! Which format an input is in, told from its first bytes or lines.

use std::path::Path;

use super::{fields, mgf, ms2, msp, thermo};
use crate::formats::{MAX_LINE_BYTES, ReadError, Source, Text, source::peek};

/// Room for the longest headers of search settings.
const MAX_HEAD_BYTES: usize = 2 * MAX_LINE_BYTES;
const CONVERT: &str =
    "Convert it with ProteoWizard's `msconvert RUN --mzML --filter \"peakPicking vendor\"`";

#[derive(Clone, Copy)]
pub(super) enum TextFormat {
    Mgf,
    Ms2,
    Msp,
    MzMl,
    MzXml,
}

/// What is not read as text.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Binary {
    Thermo,
    Zip,
    Tar,
}

impl Binary {
    /// A tar archive's mark comes after the first file's name.
    pub const HEAD_BYTES: usize = 263;

    pub fn of(head: &[u8]) -> Option<Self> {
        if head.starts_with(thermo::SIGNATURE) {
            Some(Self::Thermo)
        } else if head.starts_with(b"PK\x03\x04") {
            Some(Self::Zip)
        } else {
            let is_tar = matches!(head.get(257..Self::HEAD_BYTES), Some(b"ustar\0" | b"ustar "));
            (is_tar && head.get(..257)?.contains(&0)).then_some(Self::Tar)
        }
    }

    /// Consumes nothing, and does not wait for more of a slow pipe that has sent a line of text.
    pub fn of_source(source: &mut Source) -> Result<Option<Self>, ReadError> {
        let mut head = |count| {
            peek(&mut source.stream, count)
                .map_err(|error| ReadError::new(&source.name, None, error))
        };
        let start = head(64)?;
        let is_text = start.contains(&b'\n') && !start.contains(&0);
        Ok(Self::of(&if is_text { start } else { head(Self::HEAD_BYTES)? }))
    }
}

/// Looks ahead no further than it must, so that a slow pipe is not kept waiting. Consumes nothing.
pub(super) fn format_of(text: &mut Text) -> Result<TextFormat, ReadError> {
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

fn xml_format(head: &str) -> Option<TextFormat> {
    head.split('<').find_map(|tag| {
        let name = tag.split_once(|c: char| c.is_whitespace() || c == '>')?.0;
        match name.rsplit(':').next()? {
            "mzML" | "indexedmzML" => Some(TextFormat::MzMl),
            "mzXML" | "msRun" => Some(TextFormat::MzXml),
            _ => None,
        }
    })
}

fn format_of_line(line: &str) -> Option<TextFormat> {
    let line = line.trim_start_matches('\u{feff}').trim();
    if mgf::marker(line).is_some() {
        return Some(TextFormat::Mgf);
    }
    if msp::is_peak_count(line) {
        return Some(TextFormat::Msp);
    }
    let (_, rest) = ms2::tagged(line).filter(|(tag, _)| *tag == 'S')?;
    (rest.split_whitespace().take(3).filter_map(fields::number).count() == 3)
        .then_some(TextFormat::Ms2)
}

fn why_unknown(head: &str, name: &str) -> String {
    let extension = extension_of(Path::new(name));
    // These are the first bytes as `Text` decodes them.
    let archives = [("BZh", "bzip2"), ("ý7zXZ", "xz"), ("(µ/ý", "zstd"), ("7z¼¯", "7z")];
    if extension == "raw" && head.is_empty() {
        "it is empty. Is it still being written?".into()
    } else if extension == "raw" && !head.starts_with("version https://git-lfs") {
        format!("it does not start as a Thermo .raw file does, and no other is read. {CONVERT}")
    } else if head.starts_with("SQLite format 3\0")
        && head.chars().take(72).collect::<String>().contains("NOVO")
    {
        "it is a stored run, not spectra. Use `novostream export`".into()
    } else if ["tdf", "tdf_bin"].contains(&extension.as_str()) {
        "it is one part of a Bruker run. Name the .d folder, or upload a zip or tar of that".into()
    } else if ["wiff", "wiff2", "scan", "tsf", "baf", "lcd", "mz5", "mzmlb"]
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
        "no spectra found: it is not MGF, mzML, mzXML, MS2 or MSP, nor a Thermo or Bruker run"
            .into()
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

/// Agilent, Waters and Bruker's instruments without mobility also store a run as a folder.
pub(super) fn refuse_vendor_folder(path: &Path) -> Result<(), ReadError> {
    let extension = extension_of(path);
    if path.is_dir() && ["d", "raw"].contains(&extension.as_str()) {
        let cause = format!(
            "this .{extension} folder is not read: it is no timsTOF run with an analysis.tdf. {CONVERT}"
        );
        return Err(ReadError::of_path(path, cause));
    }
    Ok(())
}
