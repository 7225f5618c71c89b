//! A scan's trailer: what the instrument found out, in fields that the file names itself.

use rustc_hash::FxHashMap;

use super::{
    event::Event,
    header::{RunHeader, skip_text},
};
use crate::formats::read::{cursor::Cursor, fault::Fault};

/// Instruments have about 100.
const MAX_FIELDS: u32 = 4096;
const MAX_LABEL_LENGTH: u32 = 1024;
const MAX_TRAILER_BYTES: u64 = 1 << 20;
const MAX_METHOD_EVENTS: u32 = 1 << 20;

#[derive(Clone, Copy)]
enum Kind {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    F32,
    F64,
}

#[derive(Clone, Copy)]
struct Field {
    kind: Kind,
    offset: usize,
    decimals: u32,
}

/// The numeric fields of every trailer in a file, by label.
pub(super) struct Schema {
    fields: FxHashMap<String, Field>,
    pub trailer_bytes: u64,
}

impl Schema {
    /// It has no address. It follows the error log and the scan events of the method.
    pub fn read(file: &mut Cursor, header: &RunHeader) -> Result<Self, Fault> {
        file.seek(header.error_log)?;
        file.skip(4)?;
        for _ in 0..header.logged_errors {
            file.skip(4)?;
            skip_text(file)?;
        }
        for _ in 0..file.count(MAX_METHOD_EVENTS, "segments of the method")? {
            for _ in 0..file.count(MAX_METHOD_EVENTS, "scan events of the method")? {
                Event::read(file, header.version)?;
            }
        }
        let mut schema = Self { fields: FxHashMap::default(), trailer_bytes: 0 };
        for _ in 0..file.count(MAX_FIELDS, "trailer fields")? {
            schema.add_field(file)?;
        }
        // Without this check, a walk that went astray would lose every charge unnoticed.
        if !schema.fields.contains_key("Charge State:") {
            return Err(Fault::layout("its scans have no field for the charge"));
        }
        Ok(schema)
    }

    fn add_field(&mut self, file: &mut Cursor) -> Result<(), Fault> {
        // The length is that of a text, or the decimals of a number.
        let (code, length) = (file.u32()?, file.u32()?);
        let label_length = file.count(MAX_LABEL_LENGTH, "characters of a label")?;
        let label = file.bytes(2 * u64::from(label_length))?;
        let label = encoding_rs::UTF_16LE.decode_without_bom_handling(&label).0;
        let (kind, bytes) = match code {
            0 => (None, 0),
            1 => (Some(Kind::I8), 1),
            2..=5 => (Some(Kind::U8), 1),
            6 => (Some(Kind::I16), 2),
            7 => (Some(Kind::U16), 2),
            8 => (Some(Kind::I32), 4),
            9 => (Some(Kind::U32), 4),
            10 => (Some(Kind::F32), 4),
            11 => (Some(Kind::F64), 8),
            12 => (None, u64::from(length)),
            13 => (None, 2 * u64::from(length)),
            _ => return Err(Fault::Layout(format!("a trailer field has the type {code}"))),
        };
        if let Some(kind) = kind {
            let field = Field { kind, offset: self.trailer_bytes as usize, decimals: length };
            self.fields.entry(label.trim().into()).or_insert(field);
        }
        self.trailer_bytes += bytes;
        if self.trailer_bytes > MAX_TRAILER_BYTES {
            return Err(Fault::layout("a scan's trailer is above the limit of 1 MiB"));
        }
        Ok(())
    }

    pub fn next_trailer(&self, file: &mut Cursor) -> Result<Trailer<'_>, Fault> {
        Ok(Trailer { schema: self, bytes: file.bytes(self.trailer_bytes)? })
    }
}

pub(super) struct Trailer<'a> {
    schema: &'a Schema,
    bytes: Vec<u8>,
}

impl Trailer<'_> {
    pub fn charge(&self) -> Option<i32> {
        self.positive("Charge State:").map(|charge| charge as i32)
    }

    pub fn monoisotopic_mz(&self) -> Option<f64> {
        self.positive("Monoisotopic M/Z:")
    }

    /// Older instruments put a width of 1 in the scan event, whatever they used.
    pub fn isolation_width(&self, level: u8) -> Option<f64> {
        self.positive(&format!("MS{level} Isolation Width:"))
    }

    /// The scan that set this one off.
    pub fn master_scan(&self) -> Option<u32> {
        self.positive("Master Scan Number:").map(|scan| scan as u32)
    }

    pub fn faims_voltage(&self) -> Option<f64> {
        self.positive("FAIMS Voltage On:").and(self.number("FAIMS CV:"))
    }

    fn positive(&self, label: &str) -> Option<f64> {
        self.number(label).filter(|&value| value > 0.0)
    }

    /// To the field's decimals, as Thermo's reader gives it. A run then has the same results
    /// whether it was converted or not.
    fn number(&self, label: &str) -> Option<f64> {
        let field = self.schema.fields.get(label)?;
        let bytes = self.bytes.get(field.offset..)?;
        let value: f64 = match field.kind {
            Kind::I8 => i8::from_le_bytes(*bytes.first_chunk()?).into(),
            Kind::U8 => (*bytes.first()?).into(),
            Kind::I16 => i16::from_le_bytes(*bytes.first_chunk()?).into(),
            Kind::U16 => u16::from_le_bytes(*bytes.first_chunk()?).into(),
            Kind::I32 => i32::from_le_bytes(*bytes.first_chunk()?).into(),
            Kind::U32 => u32::from_le_bytes(*bytes.first_chunk()?).into(),
            Kind::F32 => f32::from_le_bytes(*bytes.first_chunk()?).into(),
            Kind::F64 => f64::from_le_bytes(*bytes.first_chunk()?),
        };
        let rounded = match field.decimals {
            decimals @ 1..=9 => {
                let scale = f64::from(10_u32.pow(decimals));
                (value * scale).round() / scale
            }
            _ => value,
        };
        rounded.is_finite().then_some(rounded)
    }
}
