//! Reads FASTA as it comes: gzip, UTF-16, any line ends, lower case, numbered or aligned lines, comments.
//!
//! FASTA libraries refuse most of those, and read whole lines where this reads bytes, so a huge header costs nothing.

use std::io::{
    BufRead, BufReader, Read, {self},
};

/// The index counts places in 32 bits, and six reading frames take twice the length of their nucleotides.
pub const MAX_LETTERS: usize = 2_000_000_000;
const MAX_ACCESSION_BYTES: usize = 256;
/// Headers, comments and white space between one sequence letter and the next.
const MAX_BYTES_WITHOUT_LETTER: usize = 16 << 20;

#[derive(Debug, thiserror::Error)]
pub enum FastaError {
    #[error("line {0}: expected a header that starts with \">\"; is this a FASTA file?")]
    NoHeader(u64),
    #[error("line {0}: \"{1}\" is not a residue")]
    NotResidue(u64, std::ascii::EscapeDefault),
    #[error("line {0}: above the limit of {MAX_BYTES_WITHOUT_LETTER} bytes without a residue")]
    NoResidues(u64),
    #[error("the database is above the limit of {MAX_LETTERS} letters")]
    TooLarge,
    #[error("it holds no sequence")]
    Empty,
    #[error("line {0}: {1}")]
    Read(u64, io::Error),
    #[error("{0}")]
    Open(io::Error),
}

#[derive(Debug, Default, PartialEq)]
pub(super) struct Entry {
    /// The first word of the header.
    pub accession: String,
    /// Upper case letters, and `*` for a stop inside the sequence.
    pub letters: Vec<u8>,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Sequence,
    Accession,
    /// A description or a comment.
    RestOfLine,
}

/// Every entry of the input, empty ones too.
pub(super) fn read(input: impl Read) -> Result<Vec<Entry>, FastaError> {
    let mut input = decoded(input).map_err(FastaError::Open)?;
    let mut entries: Vec<(Vec<u8>, Vec<u8>)> = Vec::new();
    let (mut state, mut line, mut previous, mut idle_bytes, mut total) =
        (State::Sequence, 1, 0, 0, 0);
    loop {
        let chunk = input.fill_buf().map_err(|error| FastaError::Read(line, error))?;
        for &byte in chunk {
            idle_bytes += 1;
            match (state, byte, entries.last_mut()) {
                (State::Sequence, b'A'..=b'Z' | b'a'..=b'z' | b'*', Some((_, letters))) => {
                    letters.push(byte.to_ascii_uppercase());
                    (idle_bytes, total) = (0, total + 1);
                }
                (_, b'\r' | b'\n', _) => {
                    line += u64::from((previous, byte) != (b'\r', b'\n'));
                    state = State::Sequence;
                }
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
                // With the bytes of a no-break space and of a joined file's byte-order mark, and DOS's end of file.
                (_, b' ' | b'\t' | 0xC2 | 0xA0 | 0xEF | 0xBB | 0xBF | 0x1A, _) => {}
                (_, _, None) => return Err(FastaError::NoHeader(line)),
                (_, b'0'..=b'9' | b'-' | b'.', _) => {}
                _ => return Err(FastaError::NotResidue(line, byte.escape_ascii())),
            }
            previous = byte;
        }
        match chunk.len() {
            _ if idle_bytes > MAX_BYTES_WITHOUT_LETTER => return Err(FastaError::NoResidues(line)),
            _ if total > MAX_LETTERS => return Err(FastaError::TooLarge),
            0 if total == 0 => return Err(FastaError::Empty),
            0 => return Ok(entries.into_iter().enumerate().map(finished).collect()),
            length => input.consume(length),
        }
    }
}

fn finished((place, (accession, mut letters)): (usize, (Vec<u8>, Vec<u8>))) -> Entry {
    while letters.pop_if(|letter| *letter == b'*').is_some() {}
    letters.shrink_to_fit();
    let accession = match String::from_utf8(accession) {
        Ok(text) if text.is_empty() => format!("entry_{}", place + 1),
        Ok(text) => text,
        Err(error) => encoding_rs::WINDOWS_1252.decode(error.as_bytes()).0.into(),
    };
    Entry { accession, letters }
}

fn decoded<'a>(mut input: impl Read + 'a) -> io::Result<impl BufRead + 'a> {
    let mut magic = Vec::new();
    input.by_ref().take(2).read_to_end(&mut magic)?;
    let gzipped = magic == [0x1F, 0x8B];
    let whole = io::Cursor::new(magic).chain(input);
    let plain: Box<dyn Read> =
        if gzipped { Box::new(flate2::read::MultiGzDecoder::new(whole)) } else { Box::new(whole) };
    let text = encoding_rs_io::DecodeReaderBytesBuilder::new()
        .utf8_passthru(true)
        .strip_bom(true)
        .build(plain);
    Ok(BufReader::with_capacity(1 << 16, text))
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    const CLEAN: &str = ">one first protein\nMKPEPT\nIDEK\n>two\nAXUBZ*K\n";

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
            assert_eq!(read(&spelling[..]).unwrap(), expected, "{}", spelling.escape_ascii());
        }
    }

    #[test]
    fn errors_name_the_line_and_the_cause() {
        let cut = gzip(CLEAN.as_bytes());
        let cases: [(&[u8], &str); 4] = [
            (b"\r\nBEGIN IONS\r\n", "line 2: expected a header"),
            (b">a\r\nPEP\r\nT?DE\r\n", "line 3: \"?\" is not a residue"),
            (b">a\n>b\n", "no sequence"),
            (&cut[..cut.len() - 12], "line "),
        ];
        for (input, expected) in cases {
            let message = read(input).unwrap_err().to_string();
            assert!(message.contains(expected), "{message}");
        }
    }

    #[test]
    fn an_endless_header_is_refused() {
        assert!(matches!(read(b">".chain(io::repeat(b'a'))), Err(FastaError::NoResidues(1))));
    }
}
