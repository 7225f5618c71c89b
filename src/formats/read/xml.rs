//! XML as a stream of tags with line numbers, in bounded memory. Entities are never expanded.

use std::io::{self, BufRead, Read};

use quick_xml::{
    XmlVersion,
    errors::Error,
    events::{BytesStart, Event},
};

use crate::formats::{MAX_LINE_BYTES, ReadError, Text};

const MAX_CONTENT_BYTES: usize = 48 << 20;
const MAX_DEPTH: usize = 64;

/// Counts lines, and stops the parser from gathering more than it is allowed.
struct Metered {
    text: Text,
    line: u64,
    allowance: usize,
}

impl BufRead for Metered {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.allowance == 0 {
            return Err(io::Error::other(
                "the XML is above the limit of 1 MiB for a tag or 48 MiB for an array",
            ));
        }
        self.text.fill_buf()
    }

    fn consume(&mut self, amount: usize) {
        if amount > 0 {
            let taken =
                self.text.fill_buf().ok().and_then(|bytes| bytes.get(..amount)).unwrap_or_default();
            self.line += memchr::memchr_iter(b'\n', taken).count() as u64;
            self.allowance = self.allowance.saturating_sub(amount);
            self.text.consume(amount);
        }
    }
}

impl Read for Metered {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.fill_buf()?.read(buffer)?;
        self.consume(length);
        Ok(length)
    }
}

pub(super) struct Element {
    tag: BytesStart<'static>,
    pub line: u64,
}

impl Element {
    /// Without any namespace prefix.
    pub fn name(&self) -> &str {
        self.tag.local_name().into_inner()
    }

    pub fn get(&self, key: &str) -> Option<String> {
        let mut attributes = self.tag.attributes();
        let attribute =
            attributes.with_checks(false).map_while(Result::ok).find(|found| found.key.0 == key)?;
        // Some writers leave a bare `&` in a name.
        let value = attribute
            .normalized_value(XmlVersion::Implicit1_0)
            .unwrap_or_else(|_| attribute.value.clone());
        Some(value.into_owned())
    }
}

pub(super) enum Tag {
    Open(Element),
    Close,
}

pub(super) struct Xml {
    reader: quick_xml::Reader<Metered>,
    buffer: Vec<u8>,
    depth: usize,
    /// What an error should say that it lies in.
    pub inside: Option<String>,
}

impl Xml {
    pub fn new(text: Text) -> Self {
        let mut reader = quick_xml::Reader::from_reader(Metered { text, line: 1, allowance: 0 });
        reader.config_mut().expand_empty_elements = true;
        reader.config_mut().allow_dangling_amp = true;
        Self { reader, buffer: Vec::new(), depth: 0, inside: None }
    }

    /// How many elements are open.
    pub fn depth(&self) -> usize {
        self.depth
    }

    /// `None` at the end of a whole document.
    pub fn next_tag(&mut self) -> Result<Option<Tag>, ReadError> {
        self.read_until_tag(MAX_LINE_BYTES, |_| ())
    }

    /// The next element at any depth inside the one whose opening brought the depth to `depth`.
    pub fn next_within(&mut self, depth: usize) -> Result<Option<Element>, ReadError> {
        while self.depth >= depth {
            match self.next_tag()? {
                Some(Tag::Open(element)) => return Ok(Some(element)),
                Some(Tag::Close) => {}
                None => break,
            }
        }
        Ok(None)
    }

    /// The text of the element that was just opened, which this closes.
    pub fn content(&mut self) -> Result<String, ReadError> {
        let mut content = String::new();
        self.read_content(|piece| content.push_str(piece))?;
        Ok(content)
    }

    /// Closes the element that was just opened, which may hold a long array.
    pub fn skip_content(&mut self) -> Result<(), ReadError> {
        self.read_content(|_| ())
    }

    fn read_content(&mut self, on_text: impl FnMut(&str)) -> Result<(), ReadError> {
        match self.read_until_tag(MAX_CONTENT_BYTES, on_text)? {
            Some(Tag::Close) => Ok(()),
            _ => Err(self.error("the XML is corrupt: a tag stands where a value should")),
        }
    }

    fn read_until_tag(
        &mut self,
        allowance: usize,
        mut on_text: impl FnMut(&str),
    ) -> Result<Option<Tag>, ReadError> {
        self.reader.get_mut().allowance = allowance;
        loop {
            self.buffer.clear();
            let line = self.reader.get_ref().line;
            let cause = match self.reader.read_event_into(&mut self.buffer) {
                Ok(Event::Start(_)) if self.depth == MAX_DEPTH => {
                    format!("the XML is nested deeper than the limit of {MAX_DEPTH}")
                }
                Ok(Event::Start(tag)) => {
                    self.depth += 1;
                    return Ok(Some(Tag::Open(Element { tag: tag.into_owned(), line })));
                }
                Ok(Event::End(_)) => {
                    self.depth = self.depth.saturating_sub(1);
                    return Ok(Some(Tag::Close));
                }
                Ok(Event::Text(text)) if text.contains('\0') => {
                    "binary data in the XML: the file is corrupt".into()
                }
                Ok(Event::Text(text)) => {
                    on_text(&text);
                    continue;
                }
                Ok(Event::CData(text)) => {
                    on_text(&text);
                    continue;
                }
                Ok(Event::DocType(definition)) if definition.contains("<!ENTITY") => {
                    "the XML defines entities, which spectra never need and which are not expanded"
                        .into()
                }
                Ok(Event::Eof) if self.depth == 0 => return Ok(None),
                Ok(Event::Eof) => return Err(self.cut_short()),
                Err(Error::Syntax(_)) if self.reader.get_ref().text.ahead().is_empty() => {
                    return Err(self.cut_short());
                }
                Ok(_) => continue,
                Err(Error::Io(error)) => error.to_string(),
                Err(error) => format!(
                    "the XML is corrupt: {}",
                    crate::formats::error::quoted(&error.to_string())
                ),
            };
            return Err(self.error(&cause));
        }
    }

    fn cut_short(&self) -> ReadError {
        let place = self
            .inside
            .as_ref()
            .map_or("before its closing tag".into(), |name| format!("inside {name}"));
        self.error(&format!("the file ends {place}. Was the copy cut short?"))
    }

    pub fn error(&self, cause: &str) -> ReadError {
        let metered = self.reader.get_ref();
        ReadError::new(metered.text.name(), Some(metered.line), cause)
    }
}
