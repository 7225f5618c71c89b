//! A `SequenceRequest` from JSON to its wire form, one spectrum at a time. Decoded whole, a request
//! of empty spectra would take fifty times its size.

use std::fmt;

use prost::{Message, encoding};
use serde::{
    Deserializer,
    de::{DeserializeOwned, DeserializeSeed, Error, MapAccess, SeqAccess, Visitor},
};
use serde_json::value::RawValue;

use crate::{
    service::{
        CallError,
        messages::batch::{
            FEATURES, MAX_OPTIONS_BYTES, MAX_SPECTRA, MAX_SPECTRUM_BYTES, OPTIONS, SPECTRA,
        },
    },
    wire::proto,
};

pub fn encode_request(json: &[u8]) -> Result<Vec<u8>, CallError> {
    let (mut encoded, mut reader) = (Vec::new(), serde_json::Deserializer::from_slice(json));
    let read = reader.deserialize_map(Request(&mut encoded)).and_then(|()| reader.end());
    let malformed = |error: serde_json::Error| {
        CallError::Invalid(format!("the body is not a SequenceRequest: {:.500}", error.to_string()))
    };
    read.map(|()| encoded).map_err(malformed)
}

type Encode = fn(u32, &RawValue, &mut Vec<u8>) -> Result<(), String>;

fn encode<M: Message + DeserializeOwned>(
    number: u32,
    json: &RawValue,
    out: &mut Vec<u8>,
) -> Result<(), String> {
    let limit = if number == OPTIONS { MAX_OPTIONS_BYTES } else { MAX_SPECTRUM_BYTES };
    if json.get().len() > limit {
        return Err(format!("it is above the limit of {limit} bytes"));
    }
    // The place within this part would pass for one within the body.
    let without_place = |error: serde_json::Error| {
        let text = error.to_string();
        text.rsplit_once(" at line ").map_or(&*text, |parts| parts.0).to_owned()
    };
    let message: M = serde_json::from_str(json.get()).map_err(without_place)?;
    encoding::message::encode(number, &message, out);
    Ok(())
}

struct Request<'a>(&'a mut Vec<u8>);

impl<'de> Visitor<'de> for Request<'_> {
    type Value = ();

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("an object with spectra or features, and options")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut fields: A) -> Result<(), A::Error> {
        while let Some(name) = fields.next_key::<String>()? {
            let (number, encode): (u32, Encode) = match name.as_str() {
                "spectra" => (SPECTRA, encode::<proto::Spectrum>),
                "features" => (FEATURES, encode::<proto::Feature>),
                "options" => (OPTIONS, encode::<proto::Options>),
                _ => return Err(Error::unknown_field(&name, &["spectra", "features", "options"])),
            };
            if number != OPTIONS {
                fields.next_value_seed(List { name: &name, number, encode, out: self.0 })?;
            } else if let Some(options) = fields.next_value::<Option<&RawValue>>()? {
                encode(number, options, self.0)
                    .map_err(|cause| Error::custom(format!("options: {cause}")))?;
            }
        }
        Ok(())
    }
}

struct List<'a> {
    name: &'a str,
    number: u32,
    encode: Encode,
    out: &'a mut Vec<u8>,
}

impl<'de> DeserializeSeed<'de> for List<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, from: D) -> Result<(), D::Error> {
        from.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for List<'_> {
    type Value = ();

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "a list of {}", self.name)
    }

    fn visit_unit<E>(self) -> Result<(), E> {
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        // One more than the limit is enough for the batch to refuse.
        for place in 0..=MAX_SPECTRA {
            let Some(item) = items.next_element()? else { return Ok(()) };
            (self.encode)(self.number, item, self.out)
                .map_err(|cause| Error::custom(format!("{}[{place}]: {cause}", self.name)))?;
        }
        while items.next_element::<serde::de::IgnoredAny>()?.is_some() {}
        Ok(())
    }
}
