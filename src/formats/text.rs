//! Any text as UTF-8 with `\n` line ends.
//!
//! A byte-order mark, the zero bytes of UTF-16 or an XML declaration choose the encoding. Without
//! those the text is UTF-8, and a byte that cannot be is read as Windows-1252. That guess can only
//! change names, never numbers.

use std::{
    io::{self, BufRead, Read},
    path::Path,
};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::{
    BytesRead, ReadError, Source,
    source::{Stream, peek},
};

const CHUNK_BYTES: usize = 64 << 10;
/// Enough for an XML declaration.
const HEAD_BYTES: usize = 80;

pub struct Text {
    name: String,
    bytes_read: BytesRead,
    stream: Stream,
    chunk: Box<[u8]>,
    /// How many bytes at the start of `chunk` are a character that the last read cut in two.
    carried: usize,
    after_carriage_return: bool,
    /// For the bytes that are not UTF-8.
    fallback: &'static Encoding,
    decoded: String,
    consumed: usize,
}

impl Text {
    /// A file, or standard input for `-`, plain or gzip.
    pub fn open(path: &Path) -> Result<Self, ReadError> {
        Self::new(Source::open(path)?)
    }

    pub fn new(source: Source) -> Result<Self, ReadError> {
        let Source { name, mut stream, bytes_read } = source;
        let head =
            peek(&mut stream, HEAD_BYTES).map_err(|error| ReadError::new(&name, None, error))?;
        if let [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] = head[..] {
            return Err(ReadError::new(&name, None, "UTF-32 text is not read. Save it as UTF-8"));
        }
        let mut consumed = 0;
        match marked_encoding(&head).filter(|&encoding| encoding != UTF_8) {
            Some(encoding) => {
                stream = Box::new(
                    DecodeReaderBytesBuilder::new()
                        .encoding(Some(encoding))
                        .strip_bom(true)
                        .build(stream),
                );
            }
            None => consumed = Encoding::for_bom(&head).map_or(0, |(_, length)| length),
        }
        io::copy(&mut stream.by_ref().take(consumed as u64), &mut io::sink())
            .map_err(|error| ReadError::new(&name, None, error))?;
        let chunk = vec![0; CHUNK_BYTES].into();
        let decoded = String::new();
        Ok(Self {
            name,
            bytes_read,
            stream,
            chunk,
            carried: 0,
            after_carriage_return: false,
            fallback: WINDOWS_1252,
            decoded,
            consumed: 0,
        })
    }

    /// Gives U+FFFD for a byte that is not UTF-8, for text in which a wrong guess would do harm.
    pub fn without_guessing(self) -> Self {
        Self { fallback: UTF_8, ..self }
    }

    /// What errors call this input.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn bytes_read(&self) -> BytesRead {
        self.bytes_read.clone()
    }

    /// The text that has been decoded and not yet consumed.
    pub(super) fn ahead(&self) -> &str {
        self.decoded.get(self.consumed..).unwrap_or_default()
    }

    /// Adds to [`Self::ahead`] with one read. False at the end of the input.
    pub(super) fn read_more(&mut self) -> io::Result<bool> {
        if self.consumed >= self.decoded.len() {
            self.decoded.clear();
            self.consumed = 0;
        }
        let length = loop {
            match self.stream.read(&mut self.chunk[self.carried..]) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => break result?,
            }
        };
        let filled = self.carried + length;
        let mut rest = &self.chunk[..filled];
        while !rest.is_empty() {
            let (valid, cut_in_two) = match str::from_utf8(rest) {
                Ok(all) => (all, false),
                Err(error) => (
                    str::from_utf8(&rest[..error.valid_up_to()]).unwrap_or_default(),
                    error.error_len().is_none(),
                ),
            };
            push_with_plain_line_ends(&mut self.decoded, valid, &mut self.after_carriage_return);
            rest = &rest[valid.len()..];
            let Some((legacy, after)) =
                rest.split_at_checked(1).filter(|_| !cut_in_two || length == 0)
            else {
                break;
            };
            self.decoded.push_str(&self.fallback.decode_without_bom_handling(legacy).0);
            self.after_carriage_return = false;
            rest = after;
        }
        self.carried = rest.len();
        self.chunk.copy_within(filled - self.carried..filled, 0);
        Ok(filled > 0)
    }
}

fn push_with_plain_line_ends(out: &mut String, mut text: &str, after_carriage_return: &mut bool) {
    while !text.is_empty() {
        if std::mem::take(after_carriage_return) {
            text = text.strip_prefix('\n').unwrap_or(text);
        }
        let Some(at) = memchr::memchr(b'\r', text.as_bytes()) else { return out.push_str(text) };
        out.push_str(&text[..at]);
        out.push('\n');
        text = &text[at + 1..];
        *after_carriage_return = true;
    }
}

fn marked_encoding(head: &[u8]) -> Option<&'static Encoding> {
    match head {
        [0, 1..=127, 0, 1..=127, ..] => Some(UTF_16BE),
        [1..=127, 0, 1..=127, 0, ..] => Some(UTF_16LE),
        _ => Encoding::for_bom(head).map(|(encoding, _)| encoding).or_else(|| {
            let declaration = head.strip_prefix(b"<?xml")?;
            let value = &declaration[memchr::memmem::find(declaration, b"encoding")?..];
            // The declaration itself was legible as ASCII, so a claim of UTF-16 is stale.
            Encoding::for_label(value.split(|byte| b"\"'".contains(byte)).nth(1)?)
                .map(Encoding::output_encoding)
        }),
    }
}

impl BufRead for Text {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.consumed >= self.decoded.len() && self.read_more()? {}
        Ok(&self.decoded.as_bytes()[self.consumed..])
    }

    fn consume(&mut self, amount: usize) {
        self.consumed = (self.consumed + amount).min(self.decoded.len());
    }
}

impl Read for Text {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.fill_buf()?.read(buffer)?;
        self.consume(length);
        Ok(length)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Gives one byte a read, so that every character and line end is cut in two.
    struct Trickle(std::vec::IntoIter<u8>);

    impl Read for Trickle {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            Ok(buffer
                .first_mut()
                .and_then(|slot| self.0.next().map(|byte| *slot = byte))
                .map_or(0, |()| 1))
        }
    }

    #[test]
    fn every_encoding_gives_the_same_text_however_reads_are_cut() {
        let expected = "5 µg Zürich €\n\nnext é".repeat(9);
        let windows = expected.replace('\n', "\r\n");
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
            text.encode_utf16().flat_map(bytes).collect::<Vec<_>>()
        };
        let marked = format!("\u{feff}{windows}");
        for bytes in [
            expected.replace('\n', "\r").into_bytes(),
            WINDOWS_1252.encode(&windows).0.into_owned(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&windows, u16::to_be_bytes),
            marked.into_bytes(),
        ] {
            let text =
                Text::new(Source::new("sample", Trickle(bytes.into_iter())).unwrap()).unwrap();
            assert_eq!(io::read_to_string(text).unwrap(), expected);
        }
    }
}
