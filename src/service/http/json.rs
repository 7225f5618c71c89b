//! A `SequenceRequest` from proto3's JSON mapping to its wire form, led by the proto's descriptors.
//!
//! Nothing is decoded on the way: a request of empty spectra would take fifty times its size.

use std::{fmt, sync::LazyLock};

use prost::{Message, encoding};
use prost_types::{
    DescriptorProto, FieldDescriptorProto as Field, FileDescriptorSet,
    field_descriptor_proto::{Label, Type},
};
use serde::{
    Deserializer,
    de::{Error, MapAccess, SeqAccess, Visitor},
};
use serde_json::value::RawValue;

use crate::{
    service::{CallError, messages::batch::MAX_SPECTRUM_BYTES},
    wire::proto,
};

static MESSAGES: LazyLock<Vec<DescriptorProto>> = LazyLock::new(|| {
    let files = FileDescriptorSet::decode(proto::DESCRIPTORS).unwrap_or_default().file;
    files.into_iter().flat_map(|file| file.message_type).collect()
});

pub fn encode_request(json: &[u8]) -> Result<Vec<u8>, CallError> {
    let malformed =
        |cause: String| CallError::Invalid(format!("the body is not a SequenceRequest: {cause}"));
    let json = serde_json::from_slice(json).map_err(|error| malformed(error.to_string()))?;
    message("SequenceRequest", json, usize::MAX).map_err(|Fault { place, cause }| {
        malformed(place.strip_prefix('.').map_or(cause.clone(), |at| format!("{at}: {cause}")))
    })
}

struct Fault {
    /// Such as `.spectra[3].mz`.
    place: String,
    cause: String,
}

impl Fault {
    fn new(cause: String) -> Self {
        Self { place: String::new(), cause }
    }

    fn expected(kind: &str, json: &RawValue) -> Self {
        Self::new(format!("expected {kind}, not {:.40}", json.get()))
    }

    fn inside(self, step: fmt::Arguments) -> Self {
        Self { place: format!("{step}{}", self.place), ..self }
    }
}

/// Lists are cut once the message is longer than `limit`. Its spectrum is refused then, and must
/// cost the request neither its memory nor its other spectra.
fn message(name: &str, json: &RawValue, limit: usize) -> Result<Vec<u8>, Fault> {
    let descriptor = MESSAGES.iter().find(|known| name.rsplit('.').next() == Some(known.name()));
    let fields = descriptor.map_or(&[][..], |known| &known.field);
    let (mut out, mut seen) = (Vec::new(), Vec::new());
    for_each(json, '{', |key, json| {
        let is_named = |field: &&Field| key == field.json_name() || key == field.name();
        let Some(field) = fields.iter().find(is_named) else {
            let names = fields.iter().map(Field::json_name).collect::<Vec<_>>().join(", ");
            return Err(Fault::new(format!("unknown field `{key:.80}`, expected one of {names}")));
        };
        if seen.contains(&field.number()) {
            return Err(Fault::new(format!("the field `{key}` is given twice")));
        }
        seen.push(field.number());
        let encoded = match field.label() {
            _ if json.get() == "null" => Ok(()),
            Label::Repeated => list(field, json, limit, &mut out),
            _ => value(field, json, &mut out),
        };
        encoded.map_err(|fault| fault.inside(format_args!(".{key}")))
    })?;
    Ok(out)
}

fn list(field: &Field, json: &RawValue, limit: usize, out: &mut Vec<u8>) -> Result<(), Fault> {
    let is_packed = !matches!(field.r#type(), Type::Message | Type::String);
    let (mut packed, mut count) = (Vec::new(), 0);
    for_each(json, '[', |_, item| {
        count += 1;
        let encoded = match is_packed {
            _ if out.len() + packed.len() > limit => Ok(()),
            true => number(field, item, &mut packed),
            false => value(field, item, out),
        };
        encoded.map_err(|fault| fault.inside(format_args!("[{}]", count - 1)))
    })?;
    if is_packed {
        encoding::bytes::encode(field.number() as u32, &packed, out);
    }
    Ok(())
}

fn value(field: &Field, json: &RawValue, out: &mut Vec<u8>) -> Result<(), Fault> {
    let bytes = match field.r#type() {
        Type::Message => message(field.type_name(), json, MAX_SPECTRUM_BYTES)?,
        Type::String => serde_json::from_str::<String>(json.get())
            .map_err(|_| Fault::expected("a string", json))?
            .into_bytes(),
        kind => {
            let wire_type = match kind {
                Type::Double => encoding::WireType::SixtyFourBit,
                Type::Float => encoding::WireType::ThirtyTwoBit,
                _ => encoding::WireType::Varint,
            };
            encoding::encode_key(field.number() as u32, wire_type, out);
            return number(field, json, out);
        }
    };
    encoding::bytes::encode(field.number() as u32, &bytes, out);
    Ok(())
}

/// A number may be quoted, and a whole one may be spelled `2.0`. Inside a list, `null` is how pandas
/// writes a missing value: it becomes NaN or 0, and the spectrum's own check judges that.
fn number(field: &Field, json: &RawValue, out: &mut Vec<u8>) -> Result<(), Fault> {
    let (text, is_null) = (json.get(), json.get() == "null");
    let number = fast_float2::parse::<f64, _>(text.trim_matches('"')).ok();
    let real =
        || number.or(is_null.then_some(f64::NAN)).ok_or_else(|| Fault::expected("a number", json));
    let whole = |lowest: f64, highest: f64, kind| {
        let number = number.or(is_null.then_some(0.0));
        let number = number.filter(|it| it.fract() == 0.0 && (lowest..=highest).contains(it));
        number.map(|it| it as i64 as u64).ok_or_else(|| Fault::expected(kind, json))
    };
    match field.r#type() {
        Type::Double => out.extend(real()?.to_le_bytes()),
        Type::Float => out.extend((real()? as f32).to_le_bytes()),
        Type::Int32 => {
            let number = whole(i32::MIN.into(), i32::MAX.into(), "a whole number of 32 bits")?;
            encoding::encode_varint(number, out);
        }
        Type::Uint32 => {
            let number = whole(0.0, u32::MAX.into(), "a whole number of 32 bits, from 0 up")?;
            encoding::encode_varint(number, out);
        }
        Type::Bool if matches!(text, "true" | "false") => out.push(u8::from(text == "true")),
        Type::Bool => return Err(Fault::expected("true or false", json)),
        other => return Err(Fault::new(format!("{} is not read", other.as_str_name()))),
    }
    Ok(())
}

/// Visits the entries of an object, or those of a list with an empty key, as `opening` demands.
fn for_each(
    json: &RawValue,
    opening: char,
    mut visit: impl FnMut(&str, &RawValue) -> Result<(), Fault>,
) -> Result<(), Fault> {
    if !json.get().starts_with(opening) {
        return Err(Fault::expected(if opening == '{' { "an object" } else { "a list" }, json));
    }
    let mut fault = None;
    let entries = Entries(|key: &str, json: &RawValue| {
        fault = visit(key, json).err();
        fault.is_none()
    });
    let read = serde_json::Deserializer::from_str(json.get()).deserialize_any(entries);
    read.map_err(|error| fault.unwrap_or_else(|| Fault::new(error.to_string())))
}

/// Calls its function with each entry, until that gives false.
struct Entries<F>(F);

impl<'de, F: FnMut(&str, &RawValue) -> bool> Visitor<'de> for Entries<F> {
    type Value = ();

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("an object or a list")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut entries: A) -> Result<(), A::Error> {
        while let Some((key, json)) = entries.next_entry::<String, &RawValue>()? {
            (self.0)(&key, json).then_some(()).ok_or_else(|| Error::custom("stopped"))?;
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut items: A) -> Result<(), A::Error> {
        while let Some(json) = items.next_element::<&RawValue>()? {
            (self.0)("", json).then_some(()).ok_or_else(|| Error::custom("stopped"))?;
        }
        Ok(())
    }
}
