//! The small text files that settings name, such as the settings file and the tokens.

use std::{io::Read, path::Path};

use anyhow::Context;

use crate::formats;

const MAX_FILE_BYTES: u64 = 1 << 20;

/// Reads a small text file as editors save it: UTF-8 or UTF-16, with any line ends.
pub fn read_text(path: &Path) -> anyhow::Result<String> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes))
        .with_context(|| format!("cannot read {}", path.display()))?;
    anyhow::ensure!(
        bytes.len() as u64 <= MAX_FILE_BYTES,
        "{} is above the limit of 1 MiB",
        path.display()
    );
    let source = formats::Source::plain(&path.display().to_string(), std::io::Cursor::new(bytes));
    let text = std::io::read_to_string(formats::Text::new(source)?.without_guessing())?;
    let text = text.trim_end_matches('\u{1a}').to_owned();
    // A comment in a legacy code page does no harm. A value in one would be misread.
    let garbled = |line: &str| {
        line.split('#').next().is_some_and(|code| code.contains(char::REPLACEMENT_CHARACTER))
    };
    if let Some(at) = text.lines().position(garbled) {
        anyhow::bail!(
            "{}, line {}: the text is not UTF-8 or UTF-16; save it as UTF-8",
            path.display(),
            at + 1
        );
    }
    Ok(text)
}
