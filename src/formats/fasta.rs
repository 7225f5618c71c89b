//! Reads FASTA as it comes: lower case, numbered or aligned lines, comments.
//!
//! FASTA libraries refuse most of those, and read whole lines where this reads bytes, so a huge
//! header costs nothing.

use std::{
    fs::File,
    io::{self, BufRead, Read},
    path::Path,
    sync::{Arc, Mutex},
};

use sha2::{Digest, Sha256};

use super::{ReadError, Source, Text};
use crate::{
    pipeline::lock,
    protein::{Database, DatabaseBuilder, DatabaseFile, DecoyRule, Entry, MAX_LETTERS, TooLarge},
};

const MAX_ACCESSION_BYTES: usize = 256;
/// This much of what follows the accession is kept. UniProt's longest has about 500 bytes.
const MAX_HEADER_BYTES: usize = 1024;
/// Headers, comments and white space between one sequence letter and the next.
const MAX_BYTES_WITHOUT_LETTER: usize = 16 << 20;
const NO_HEADER: &str = "expected a header that starts with \">\"; is this a FASTA file?";

#[derive(Clone, Copy, PartialEq)]
enum State {
    Sequence,
    Accession,
    /// What follows the accession.
    Header,
    /// A comment, or the part of a header that is not kept.
    RestOfLine,
}

#[derive(Default)]
struct RawEntry {
    accession: Vec<u8>,
    header: Vec<u8>,
    letters: Vec<u8>,
}

/// A file is hashed as it is read, since a pipe can be read only once.
struct HashedFile {
    file: File,
    hash: Arc<Mutex<Sha256>>,
}

impl Read for HashedFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.file.read(buffer)?;
        lock(&self.hash).update(&buffer[..length]);
        Ok(length)
    }
}

/// One database of all the files.
pub fn open_database(paths: &[impl AsRef<Path>], decoys: DecoyRule) -> Result<Database, ReadError> {
    let mut builder = DatabaseBuilder::new(decoys);
    for path in paths.iter().map(AsRef::as_ref) {
        let name = format!("database {}", path.display());
        let file = File::open(path).map_err(|error| ReadError::new(&name, None, error))?;
        let hash = Arc::default();
        add_fasta(&mut builder, Source::new(&name, HashedFile { file, hash: Arc::clone(&hash) })?)?;
        builder.note_file(DatabaseFile {
            name: path.file_name().unwrap_or_default().to_string_lossy().into(),
            sha256: format!("{:x}", lock(&hash).finalize_reset()),
        });
    }
    Ok(builder.finish())
}

pub fn add_fasta(builder: &mut DatabaseBuilder, source: Source) -> Result<(), ReadError> {
    let name = source.name.clone();
    builder.add(read(source)?).map_err(|error| ReadError::new(&name, None, error))
}

impl Source {
    /// The entries of a FASTA file, for a use that needs no index.
    pub fn fasta_entries(self) -> Result<Vec<Entry>, ReadError> {
        read(self)
    }
}

/// Every entry of the input, empty ones too.
fn read(source: Source) -> Result<Vec<Entry>, ReadError> {
    let name = source.name.clone();
    let at = |line, cause: &str| ReadError::new(&name, Some(line), cause);
    let mut input = Text::new(source)?;
    let mut entries: Vec<RawEntry> = Vec::new();
    let mut state = State::Sequence;
    let (mut line, mut idle_bytes, mut total, mut dots) = (1, 0, 0, 0);
    let mut after_digit = false;
    loop {
        let chunk = input.fill_buf().map_err(|error| at(line, &error.to_string()))?;
        let mut rest = chunk;
        while let Some(&byte) = rest.split_off_first() {
            idle_bytes += 1;
            let follows_digit = std::mem::replace(&mut after_digit, byte.is_ascii_digit());
            match (state, byte, entries.last_mut()) {
                (
                    State::Sequence,
                    b'A'..=b'Z' | b'a'..=b'z' | b'*',
                    Some(RawEntry { letters, .. }),
                ) => {
                    letters.push(byte.to_ascii_uppercase());
                    let run = rest.iter().take_while(|byte| byte.is_ascii_uppercase()).count();
                    letters.extend_from_slice(rest.split_off(..run).unwrap_or_default());
                    (idle_bytes, total) = (0, total + 1 + run);
                }
                // After a digit, it is part of a line's number.
                (State::Sequence, b'.', Some(RawEntry { letters, .. })) if !follows_digit => {
                    letters.push(byte);
                    dots += 1;
                }
                (_, b'\n', _) => (state, line) = (State::Sequence, line + 1),
                (State::RestOfLine, ..) => {}
                (State::Accession, _, Some(RawEntry { accession, .. })) => match byte {
                    0..=b' ' if accession.is_empty() => {}
                    0..=b' ' => state = State::Header,
                    _ if accession.len() < MAX_ACCESSION_BYTES => accession.push(byte),
                    _ => {}
                },
                // NCBI joins the headers of equal sequences with this byte.
                (State::Header, 0x01, _) => state = State::RestOfLine,
                (State::Header, _, Some(RawEntry { header, .. })) => {
                    header.extend((header.len() < MAX_HEADER_BYTES).then_some(byte));
                }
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
            _ if total + dots > MAX_LETTERS => return Err(ReadError::new(&name, None, TooLarge)),
            0 if total == 0 => return Err(ReadError::new(&name, None, "it holds no sequence")),
            0 => break,
            length => input.consume(length),
        }
    }
    if dots > 0 {
        resolve_dots(&mut entries, dots);
    }
    Ok(entries.into_iter().enumerate().map(finished).collect())
}

/// Translators such as gffread write a dot for a stop, and alignments such as IMGT's write one for
/// a gap. Most of an alignment's dots have another beside them, and few stops do.
fn resolve_dots(entries: &mut [RawEntry], dots: usize) {
    let runs = entries.iter().flat_map(|entry| entry.letters.chunk_by(|a, b| a == b));
    let lone_dots = runs.filter(|run| *run == b".").count();
    for RawEntry { letters, .. } in entries {
        if 2 * lone_dots < dots {
            letters.retain(|&letter| letter != b'.');
        }
        letters.iter_mut().filter(|letter| **letter == b'.').for_each(|dot| *dot = b'*');
    }
}

fn finished((place, entry): (usize, RawEntry)) -> Entry {
    let RawEntry { accession, header, mut letters } = entry;
    while letters.pop_if(|letter| *letter == b'*').is_some() {}
    letters.shrink_to_fit();
    let accession = match String::from_utf8_lossy(&accession) {
        text if text.is_empty() => format!("entry_{}", place + 1),
        text => text.into(),
    };
    let header = String::from_utf8_lossy(&header).replace(char::is_control, " ").trim().into();
    Entry { accession, header, letters }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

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
        let expected = [("one", &b"MKPEPTIDEK"[..]), ("two", &b"AXUBZ*K"[..])];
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
            let entries = entries(&spelling).unwrap();
            let read: Vec<_> =
                entries.iter().map(|entry| (&*entry.accession, &*entry.letters)).collect();
            assert_eq!(read, expected, "{}", spelling.escape_ascii());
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
