//! The Base64 arrays of numbers inside mzML and mzXML.

use std::io::Read;

use base64::{
    Engine, alphabet,
    engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig},
};
use flate2::bufread::ZlibDecoder;

use super::{numpress::Numpress, shuffle};
use crate::formats::error::quoted;

/// The limit for one scan before centroiding. A TOF profile or a mobility frame has up to a million
/// or so.
pub(super) const MAX_POINTS: usize = 4_000_000;

const BASE64: GeneralPurpose = GeneralPurpose::new(
    &alphabet::STANDARD,
    GeneralPurposeConfig::new()
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true),
);

#[derive(Clone, Copy, PartialEq)]
pub(super) enum NumberType {
    Float32,
    Float64,
    Integer32,
    Integer64,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Compression {
    #[default]
    None,
    Zlib,
    Zstd,
    ShuffledZstd,
    DictionaryZstd,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Encoding {
    pub number_type: Option<NumberType>,
    pub numpress: Option<Numpress>,
    pub compression: Compression,
    pub big_endian: bool,
}

impl Encoding {
    /// `declared` is how many numbers the file promises. Nothing is unpacked beyond that.
    pub fn decode(self, text: &str, declared: Option<usize>) -> Result<Vec<f64>, String> {
        let most = declared.unwrap_or(MAX_POINTS);
        let bytes = self.unpack(text, most)?;
        if bytes.is_empty() && declared.is_none_or(|count| count == 0) {
            return Ok(Vec::new());
        }
        let values = match self.numpress {
            Some(numpress) => numpress.decode(&bytes, MAX_POINTS),
            None => {
                let number_type =
                    self.number_type.ok_or("does not state a number type of 32 or 64 bits")?;
                self.in_order(bytes, number_type, declared).and_then(|bytes| match number_type {
                    NumberType::Float32 => {
                        self.numbers(&bytes, |word| f32::from_le_bytes(word).into())
                    }
                    NumberType::Float64 => self.numbers(&bytes, f64::from_le_bytes),
                    NumberType::Integer32 => {
                        self.numbers(&bytes, |word| i32::from_le_bytes(word).into())
                    }
                    NumberType::Integer64 => {
                        self.numbers(&bytes, |word| i64::from_le_bytes(word) as f64)
                    }
                })
            }
        };
        let values = values.ok_or("is corrupt: its bytes are not a whole list of numbers")?;
        match declared {
            Some(count) if count != values.len() => {
                Err(format!("holds {} numbers, not the stated {count}", values.len()))
            }
            _ => Ok(values),
        }
    }

    fn unpack(self, text: &str, most: usize) -> Result<Vec<u8>, String> {
        let bytes = BASE64
            .decode(text.trim())
            .or_else(|_| BASE64.decode(text.split_ascii_whitespace().collect::<String>()))
            .map_err(|_| "is not valid Base64")?;
        let limit = match self.compression {
            // A header, then at worst a value and an index for each number. One writer adds a
            // value.
            Compression::DictionaryZstd => most * 12 + 24,
            // Numpress adds a scale, and its worst case is under 8 bytes a number.
            _ => most * 8 + 16,
        };
        let read = |decoder: &mut dyn Read| {
            let mut unpacked = Vec::new();
            decoder.take(limit as u64 + 1).read_to_end(&mut unpacked).map(|_| unpacked)
        };
        let unpacked = match self.compression {
            _ if bytes.is_empty() => bytes,
            Compression::None => bytes,
            Compression::Zlib => read(&mut ZlibDecoder::new(&bytes[..]))
                .map_err(|error| format!("has corrupt zlib data ({error})"))?,
            Compression::Zstd | Compression::ShuffledZstd | Compression::DictionaryZstd => {
                zstd::Decoder::with_buffer(&bytes[..])
                    .and_then(|mut decoder| read(&mut decoder))
                    .map_err(|error| format!("has corrupt zstd data ({error})"))?
            }
        };
        if unpacked.len() > limit {
            Err(format!("expands beyond its limit of {most} numbers"))
        } else {
            Ok(unpacked)
        }
    }

    /// The bytes of one number after another.
    fn in_order(
        self,
        bytes: Vec<u8>,
        number_type: NumberType,
        declared: Option<usize>,
    ) -> Option<Vec<u8>> {
        let width =
            if matches!(number_type, NumberType::Float32 | NumberType::Integer32) { 4 } else { 8 };
        match self.compression {
            Compression::ShuffledZstd => shuffle::unshuffle(&bytes, width),
            Compression::DictionaryZstd => shuffle::expand_dictionary(&bytes, width, declared),
            _ => Some(bytes),
        }
    }

    fn numbers<const N: usize>(
        self,
        bytes: &[u8],
        from_little_endian: impl Fn([u8; N]) -> f64,
    ) -> Option<Vec<f64>> {
        let (words, []) = bytes.as_chunks::<N>() else { return None };
        let number = |&(mut word): &[u8; N]| {
            if self.big_endian {
                word.reverse();
            }
            from_little_endian(word)
        };
        Some(words.iter().map(number).collect())
    }
}

/// Reads a stated count of points.
pub(super) fn point_count(text: &str) -> Result<usize, String> {
    match text.trim().parse::<u64>() {
        Ok(count) if count <= MAX_POINTS as u64 => Ok(count as usize),
        Ok(count) => Err(format!("{count} points are above the limit of {MAX_POINTS}")),
        Err(_) => Err(format!("cannot read {} as a number of points", quoted(text))),
    }
}
