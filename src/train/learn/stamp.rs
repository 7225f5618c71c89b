//! Tells whether files have changed, without reading them: a checksum of many gigabytes would make
//! a resume slow.

use std::{fmt::Write, fs, path::PathBuf};

use crate::{formats, model::artifact::checksum};

/// It differs if the flags do, or any file's place, size or times. A pipe has none.
pub fn stamp<'a>(inputs: impl Iterator<Item = &'a PathBuf>, flags: &str) -> Option<String> {
    let mut text = flags.to_owned();
    for path in inputs.flat_map(|input| formats::input_files(input)) {
        let file = fs::metadata(&path).ok().filter(|file| file.is_file() && path != *"-")?;
        let place = fs::canonicalize(&path).ok()?;
        write!(text, "\n{place:?} {} {:?}", file.len(), file.modified().ok()?).ok()?;
        // A copy or an unpacked archive can bring its own modification time, but not this one.
        #[cfg(unix)]
        {
            use std::os::unix::fs::MetadataExt;
            write!(text, " {}.{}", file.ctime(), file.ctime_nsec()).ok()?;
        }
    }
    Some(checksum(text.as_bytes()))
}
