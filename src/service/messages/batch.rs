//! A `SequenceRequest` that stays in its wire form and gives up one spectrum at a time.
//!
//! Decoded whole, a request of empty spectra would take sixty times its size.

use bytes::{Buf, Bytes};
use metrics::gauge;
use prost::{
    DecodeError, Message,
    encoding::{self, DecodeContext},
};

use crate::{
    dia::{Feature, MAX_FEATURE_SCANS, Method},
    service::{
        CallError,
        budget::Permit,
        call::{Batch, Decoded, FeatureSummary, Unreadable},
        catalog::CallOptions,
    },
    spectrum::{MAX_ID_BYTES, MAX_PEAKS, Spectrum},
    wire::proto,
};

const MAX_SPECTRA: usize = 1_000_000;
/// Holds the most peaks that a spectrum may have.
pub const MAX_SPECTRUM_BYTES: usize = 8 << 20;
const MAX_OPTIONS_BYTES: usize = 16 << 10;

/// The field numbers of `SequenceRequest`.
const SPECTRA: u32 = 1;
const OPTIONS: u32 = 2;
const FEATURES: u32 = 3;

/// A `Spectrum` or a `Feature` of which only the id is read.
#[derive(prost::Message)]
struct IdOnly {
    #[prost(bytes = "bytes", tag = "1")]
    id: Bytes,
}

/// A `Feature` whose scans are only counted.
#[derive(prost::Message)]
struct ScanCount {
    #[prost(message, repeated, tag = "7")]
    scans: Vec<()>,
}

pub struct EncodedBatch {
    options: Option<proto::Options>,
    holds_features: bool,
    rest: Bytes,
    remaining: usize,
    _permit: Permit,
}

impl EncodedBatch {
    /// Checks the framing of the whole message, so that a call never fails halfway through it.
    pub fn new(message: Bytes, permit: Permit) -> Result<Self, CallError> {
        let malformed =
            |error| CallError::Invalid(format!("the request is not a SequenceRequest: {error}"));
        let mut rest = message.clone();
        let mut options: Option<proto::Options> = None;
        let (mut remaining, mut options_bytes, mut kind) = (0, 0, None);
        while let Some((number, field)) = next_field(&mut rest).map_err(malformed)? {
            if number == OPTIONS {
                options_bytes += field.len() + 1;
                if options_bytes > MAX_OPTIONS_BYTES {
                    let cause =
                        format!("the options are above the limit of {MAX_OPTIONS_BYTES} bytes");
                    return Err(CallError::Invalid(cause));
                }
                options.get_or_insert_default().merge(field).map_err(malformed)?;
            } else if *kind.get_or_insert(number) != number {
                let cause = "a request holds spectra or features, not both";
                return Err(CallError::Invalid(cause.into()));
            } else if remaining == MAX_SPECTRA {
                let cause = format!("the request is above the limit of {MAX_SPECTRA} spectra");
                return Err(CallError::TooLarge(cause));
            } else {
                remaining += 1;
            }
        }
        gauge!("novostream_backlog_spectra").increment(remaining as f64);
        let holds_features = kind == Some(FEATURES);
        Ok(Self { options, holds_features, rest: message, remaining, _permit: permit })
    }
}

impl Batch for EncodedBatch {
    fn options(&self) -> Option<CallOptions> {
        self.options.as_ref().map(|options| CallOptions {
            model: options.model.clone(),
            database: options.database.clone(),
            dia_method: options.dia_method.clone(),
            search: options.changes(),
        })
    }

    fn holds_features(&self) -> bool {
        self.holds_features
    }

    fn is_empty(&self) -> bool {
        self.remaining == 0
    }

    fn pop(&mut self, method: Method) -> Option<Result<Decoded, Unreadable>> {
        self.remaining = self.remaining.checked_sub(1)?;
        gauge!("novostream_backlog_spectra").decrement(1);
        let mut fields = std::iter::from_fn(|| next_field(&mut self.rest).ok().flatten());
        let (number, field) = fields.find(|(number, _)| *number != OPTIONS)?;
        Some(decode(number, field.clone(), method).map_err(|cause| {
            let id = IdOnly::decode(field).unwrap_or_default().id;
            let id = String::from_utf8_lossy(&id[..id.len().min(MAX_ID_BYTES)]).into();
            Unreadable { id, cause }
        }))
    }
}

impl Drop for EncodedBatch {
    fn drop(&mut self) {
        gauge!("novostream_backlog_spectra").decrement(self.remaining as f64);
    }
}

fn decode(number: u32, field: Bytes, method: Method) -> Result<Decoded, String> {
    if field.len() > MAX_SPECTRUM_BYTES {
        return Err(format!(
            "the spectrum is above the limit of {MAX_SPECTRUM_BYTES} bytes or {MAX_PEAKS} peaks"
        ));
    }
    let unreadable = |error: DecodeError| error.to_string();
    let (spectrum, summary): (Spectrum, _) = if number == SPECTRA {
        (proto::Spectrum::decode(field).map_err(unreadable)?.try_into()?, None)
    } else if ScanCount::decode(field.clone()).map_err(unreadable)?.scans.len() > MAX_FEATURE_SCANS
    {
        return Err(format!("the feature is above the limit of {MAX_FEATURE_SCANS} scans"));
    } else {
        let feature = Feature::try_from(proto::Feature::decode(field).map_err(unreadable)?)?;
        (feature.spectrum(method), Some(FeatureSummary::of(&feature)))
    };
    if spectrum.id.len() > MAX_ID_BYTES {
        return Err(format!("the id is above the limit of {MAX_ID_BYTES} bytes"));
    }
    Ok((spectrum, summary))
}

/// The next spectrum, feature or options, with its number. A newer client's fields are skipped.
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
