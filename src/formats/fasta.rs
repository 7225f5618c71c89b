//! Reads FASTA as it comes: lower case, numbered or aligned lines, comments.
//!
//! FASTA libraries refuse most of those, and read whole lines where this reads bytes, so a huge
//! header costs nothing.

use std::{fs::File, io::BufRead, path::Path};

use super::{ReadError, Source, Text};
use crate::protein::{Database, DatabaseBuilder, DecoyRule, Entry, MAX_LETTERS, TooLarge};

const MAX_ACCESSION_BYTES: usize = 256;
/// Headers, comments and white space between one sequence letter and the next.
const MAX_BYTES_WITHOUT_LETTER: usize = 16 << 20;
const NO_HEADER: &str = "expected a header that starts with \">\"; is this a FASTA file?";

#[derive(Clone, Copy, PartialEq)]
enum State {
    Sequence,
    Accession,
    /// A description or a comment.
    RestOfLine,
}

/// One database of all the files.
pub fn open_database(paths: &[impl AsRef<Path>], decoys: DecoyRule) -> Result<Database, ReadError> {
    let open = |path: &Path| {
        let name = format!("database {}", path.display());
        Source::new(&name, File::open(path).map_err(|error| ReadError::new(&name, None, error))?)
    };
    let mut builder = DatabaseBuilder::new(decoys);
    paths.iter().try_for_each(|path| add_fasta(&mut builder, open(path.as_ref())?))?;
    Ok(builder.finish())
}

pub fn add_fasta(builder: &mut DatabaseBuilder, source: Source) -> Result<(), ReadError> {
    let name = source.name.clone();
    builder.add(read(source)?).map_err(|error| ReadError::new(&name, None, error))
}

/// Every entry of the input, empty ones too.
fn read(source: Source) -> Result<Vec<Entry>, ReadError> {
    let name = source.name.clone();
    let at = |line, cause: &str| ReadError::new(&name, Some(line), cause);
    let mut input = Text::new(source)?;
    let mut entries: Vec<(Vec<u8>, Vec<u8>)> = Vec::new();
    let mut state = State::Sequence;
    let (mut line, mut idle_bytes, mut total) = (1, 0, 0);
    loop {
        let chunk = input.fill_buf().map_err(|error| at(line, &error.to_string()))?;
        for &byte in chunk {
            idle_bytes += 1;
            match (state, byte, entries.last_mut()) {
                (State::Sequence, b'A'..=b'Z' | b'a'..=b'z' | b'*', Some((_, letters))) => {
                    letters.push(byte.to_ascii_uppercase());
                    (idle_bytes, total) = (0, total + 1);
                }
                (_, b'\n', _) => (state, line) = (State::Sequence, line + 1),
                (State::RestOfLine, ..) => {}
                (State::Accession, _, Some((accession, _))) => match byte {
                    0..=b' ' if accession.is_empty() => {}
                    0..=b' ' => state = State::RestOfLine,
                    _ if accession.len() < MAX_ACCESSION_BYTES => accession.push(byte),
                    _ => {}
                },
                // Also in mid-line, where files without a last line end were joined.
                (_, b'>', _) => {
                    entries.push(Default::default());
                    state = State::Accession;
                }
                (_, b';' | b'#', _) => state = State::RestOfLine,
                // With the bytes of a no-break space and of a joined file's byte-order mark, and
                // DOS's end of file.
                (_, b' ' | b'\t' | 0xC2 | 0xA0 | 0xEF | 0xBB | 0xBF | 0x1A, _) => {}
                (_, _, None) => return Err(at(line, NO_HEADER)),
                (_, b'0'..=b'9' | b'-' | b'.', _) => {}
                _ => {
                    return Err(at(line, &format!("\"{}\" is not a residue", byte.escape_ascii())));
                }
            }
        }
        match chunk.len() {
            _ if idle_bytes > MAX_BYTES_WITHOUT_LETTER => {
                let limit = MAX_BYTES_WITHOUT_LETTER;
                return Err(at(
                    line,
                    &format!("above the limit of {limit} bytes without a residue"),
                ));
            }
            _ if total > MAX_LETTERS => return Err(ReadError::new(&name, None, TooLarge)),
            0 if total == 0 => return Err(ReadError::new(&name, None, "it holds no sequence")),
            0 => return Ok(entries.into_iter().enumerate().map(finished).collect()),
            length => input.consume(length),
        }
    }
}

fn finished((place, (accession, mut letters)): (usize, (Vec<u8>, Vec<u8>))) -> Entry {
    while letters.pop_if(|letter| *letter == b'*').is_some() {}
    letters.shrink_to_fit();
    let accession = match String::from_utf8_lossy(&accession) {
        text if text.is_empty() => format!("entry_{}", place + 1),
        text => text.into(),
    };
    Entry { accession, letters }
}

#[cfg(test)]
mod tests {
    use std::io::{self, Read, Write};

    use super::*;

    const CLEAN: &str = ">one first protein\nMKPEPT\nIDEK\n>two\nAXUBZ*K\n";

    fn entries(bytes: &[u8]) -> Result<Vec<Entry>, ReadError> {
        read(Source::new("sample", io::Cursor::new(bytes.to_vec()))?)
    }

    fn gzip(bytes: &[u8]) -> Vec<u8> {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        encoder.write_all(bytes).unwrap();
        encoder.finish().unwrap()
    }

    #[test]
    fn every_spelling_gives_the_same_entries() {
        let expected = [("one", "MKPEPTIDEK"), ("two", "AXUBZ*K")].map(|(accession, letters)| {
            Entry { accession: accession.into(), letters: letters.into() }
        });
        let spellings: [Vec<u8>; 7] = [
            CLEAN.into(),
            gzip(CLEAN.as_bytes()),
            CLEAN.replace('\n', "\r\n").into(),
            CLEAN.replace('\n', "\r").into(),
            format!("\u{FEFF}{CLEAN}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
            "\u{FEFF}; a comment\n\n> one\n 1 mkpep-t\n 7 idek*>two\tx\nAXUBZ*K".into(),
            [gzip(b">one\nMKPEPTIDEK\n"), gzip(b">two caf\xE9\nAXUBZ*K\n")].concat(),
        ];
        for spelling in spellings {
            assert_eq!(entries(&spelling).unwrap(), expected, "{}", spelling.escape_ascii());
        }
    }

    #[test]
    fn errors_name_the_line_and_the_cause() {
        let cut = gzip(CLEAN.as_bytes());
        let cases: [(&[u8], &str); 4] = [
            (b"\r\nBEGIN IONS\r\n", "line 2: expected a header"),
            (b">a\r\nPEP\r\nT?DE\r\n", "line 3: \"?\" is not a residue"),
            (b">a\n>b\n", "no sequence"),
            (&cut[..cut.len() - 12], "the gzip data ends early"),
        ];
        for (input, expected) in cases {
            let message = entries(input).unwrap_err().to_string();
            assert!(message.contains(expected), "{message}");
        }
    }

    #[test]
    fn an_endless_header_is_refused() {
        let endless = Source::new("sample", b">".chain(io::repeat(b'a'))).unwrap();
        assert!(read(endless).unwrap_err().to_string().contains("line 1: above the limit"));
    }
}
