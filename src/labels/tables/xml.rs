//! A walk over an XML document, for the readers that need only names, attributes and text.

use std::io::BufRead;

use anyhow::{Context, Result, ensure};
use quick_xml::{
    Reader, XmlVersion,
    events::{BytesStart, Event},
};

use crate::labels::evidence::{Evidence, Scale};

pub struct Attributes<'a>(&'a BytesStart<'a>);

impl Attributes<'_> {
    pub fn get(&self, name: &str) -> Option<String> {
        let attribute = self.0.try_get_attribute(name).ok()??;
        Some(attribute.normalized_value(XmlVersion::Implicit1_0).ok()?.trim().to_owned())
    }

    pub fn require(&self, name: &str) -> Result<String> {
        self.get(name).with_context(|| {
            format!("<{}> has no readable attribute {name}", self.0.local_name().as_ref())
        })
    }

    /// The score that an element with `name` and `value` gives, if it is of a known kind.
    pub fn evidence(&self) -> Option<Evidence> {
        Scale::named(&self.get("name")?)?.of(self.get("value")?.parse().ok()?)
    }
}

pub enum Step<'a> {
    Open(&'a str, Attributes<'a>),
    /// With the text just before the closing tag.
    Close(&'a str, &'a str),
}

pub fn walk(document: impl BufRead, mut visit: impl FnMut(Step) -> Result<()>) -> Result<()> {
    let mut reader = Reader::from_reader(document);
    reader.config_mut().expand_empty_elements = true;
    let (mut buffer, mut text, mut depth) = (Vec::new(), String::new(), 0_u64);
    loop {
        buffer.clear();
        let position = reader.buffer_position();
        let place = || format!("at byte {position}");
        match reader.read_event_into(&mut buffer).with_context(place)? {
            Event::Start(element) => {
                depth += 1;
                text.clear();
                visit(Step::Open(element.local_name().as_ref(), Attributes(&element)))
                    .with_context(place)?;
            }
            Event::End(element) => {
                depth = depth.saturating_sub(1);
                visit(Step::Close(element.local_name().as_ref(), text.trim()))
                    .with_context(place)?;
                text.clear();
            }
            Event::Text(content) => text.push_str(&content),
            Event::Eof => {
                ensure!(depth == 0, "the file ends inside an element. Was the copy cut short?");
                return Ok(());
            }
            _ => {}
        }
    }
}
