//! A `SequenceRequest` that stays in its wire form and gives up one spectrum at a time.
//!
//! Decoded whole, a request of empty spectra would take sixty times its size.

use bytes::{Buf, Bytes};
use metrics::gauge;
use prost::{
    DecodeError, Message,
    encoding::{
        DecodeContext, {self},
    },
};
use tonic::Status;

use super::admission::{Permit, too_large};
use crate::{
    dia::{Feature, MAX_FEATURE_SCANS, Method},
    spectrum::{MAX_PEAKS, Spectrum},
    wire::proto,
};

const MAX_SPECTRA: usize = 1_000_000;
/// Holds the most peaks that a spectrum may have.
const MAX_SPECTRUM_BYTES: usize = 8 << 20;
const MAX_OPTIONS_BYTES: usize = 16 << 10;
const MAX_ID_BYTES: usize = 4096;

/// The field numbers of `SequenceRequest`.
const SPECTRA: u32 = 1;
const OPTIONS: u32 = 2;
const FEATURES: u32 = 3;

/// A `Spectrum` or a `Feature` of which only the id is read.
#[derive(prost::Message)]
struct Named {
    #[prost(bytes = "bytes", tag = "1")]
    id: Bytes,
}

/// A `Feature` whose scans are only counted.
#[derive(prost::Message)]
struct Counted {
    #[prost(message, repeated, tag = "7")]
    scans: Vec<()>,
}

/// A spectrum, with what its result should say of the feature that it was made from.
pub type Decoded = (Spectrum, Option<proto::FeatureSummary>);

/// A spectrum that cannot go into the queue.
pub struct Unreadable {
    pub id: String,
    pub cause: String,
}

pub struct Batch {
    pub options: Option<proto::Options>,
    pub holds_features: bool,
    rest: Bytes,
    remaining: usize,
    _permit: Option<Permit>,
}

impl Batch {
    /// Checks the framing of the whole message, so that a call never fails halfway through it.
    pub fn new(message: Bytes, permit: Option<Permit>) -> Result<Self, Status> {
        let malformed = |error| {
            Status::invalid_argument(format!("the request is not a SequenceRequest: {error}"))
        };
        let (mut rest, mut remaining, mut options, mut options_bytes) =
            (message.clone(), 0, None, 0);
        let mut kind = None;
        while let Some((number, field)) = next_field(&mut rest).map_err(malformed)? {
            if number == OPTIONS {
                options_bytes += field.len() + 1;
                if options_bytes > MAX_OPTIONS_BYTES {
                    return Err(Status::invalid_argument(format!(
                        "the options are above the limit of {MAX_OPTIONS_BYTES} bytes"
                    )));
                }
                options
                    .get_or_insert_with(proto::Options::default)
                    .merge(field)
                    .map_err(malformed)?;
            } else if *kind.get_or_insert(number) != number {
                return Err(Status::invalid_argument(
                    "a request holds spectra or features, not both",
                ));
            } else if remaining == MAX_SPECTRA {
                return Err(too_large(format!(
                    "the request is above the limit of {MAX_SPECTRA} spectra"
                )));
            } else {
                remaining += 1;
            }
        }
        gauge!("novostream_backlog_spectra").increment(remaining as f64);
        Ok(Self {
            options,
            holds_features: kind == Some(FEATURES),
            rest: message,
            remaining,
            _permit: permit,
        })
    }

    pub fn is_empty(&self) -> bool {
        self.remaining == 0
    }

    pub fn pop(&mut self, method: Method) -> Option<Result<Decoded, Unreadable>> {
        self.remaining = self.remaining.checked_sub(1)?;
        gauge!("novostream_backlog_spectra").decrement(1);
        let mut fields = std::iter::from_fn(|| next_field(&mut self.rest).ok().flatten());
        let (number, field) = fields.find(|(number, _)| *number != OPTIONS)?;
        Some(decode(number, field.clone(), method).map_err(|cause| {
            let id = Named::decode(field).unwrap_or_default().id;
            Unreadable {
                id: String::from_utf8_lossy(&id[..id.len().min(MAX_ID_BYTES)]).into(),
                cause,
            }
        }))
    }
}

impl Drop for Batch {
    fn drop(&mut self) {
        gauge!("novostream_backlog_spectra").decrement(self.remaining as f64);
    }
}

fn decode(number: u32, field: Bytes, method: Method) -> Result<Decoded, String> {
    if field.len() > MAX_SPECTRUM_BYTES {
        let length = field.len();
        return Err(format!(
            "{length} bytes are above the limit of {MAX_SPECTRUM_BYTES} bytes or {MAX_PEAKS} peaks"
        ));
    }
    let unreadable = |error: DecodeError| error.to_string();
    let (spectrum, summary) = if number == SPECTRA {
        (proto::Spectrum::decode(field).map_err(unreadable)?.try_into()?, None)
    } else if Counted::decode(field.clone()).map_err(unreadable)?.scans.len() > MAX_FEATURE_SCANS {
        return Err(format!("the feature is above the limit of {MAX_FEATURE_SCANS} scans"));
    } else {
        let feature = Feature::try_from(proto::Feature::decode(field).map_err(unreadable)?)?;
        (feature.spectrum(method), Some((&feature).into()))
    };
    if spectrum.id.len() > MAX_ID_BYTES {
        return Err(format!("the id is above the limit of {MAX_ID_BYTES} bytes"));
    }
    Ok((spectrum, summary))
}

/// The next spectrum, feature or options, with its field number. Fields of a newer client are passed over.
fn next_field(rest: &mut Bytes) -> Result<Option<(u32, Bytes)>, DecodeError> {
    while rest.has_remaining() {
        let (number, wire_type) = encoding::decode_key(rest)?;
        if matches!(number, SPECTRA | OPTIONS | FEATURES) {
            let mut field = Bytes::new();
            encoding::bytes::merge(wire_type, &mut field, rest, DecodeContext::default())?;
            return Ok(Some((number, field)));
        }
        encoding::skip_field(wire_type, number, rest, DecodeContext::default())?;
    }
    Ok(None)
}
