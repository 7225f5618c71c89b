//! Unpacks a request. Its trailer states its size, so that is admitted before any is unpacked.

use std::io::Read;

use bytes::Bytes;
use flate2::bufread::GzDecoder;

use super::CallError;

pub const NO_OTHER_COMPRESSION: CallError =
    CallError::Unsupported("the only compression that is supported is gzip");

pub fn stated_size(packed: &[u8]) -> usize {
    packed.last_chunk().map_or(0, |&size| u32::from_le_bytes(size) as usize)
}

/// Never makes more than the stated size.
pub async fn unpack(packed: Bytes) -> Result<Bytes, CallError> {
    let unpack = move || {
        let size = stated_size(&packed);
        let (mut message, mut decoder) =
            (Vec::with_capacity(size + 1), GzDecoder::new(&packed[..]));
        let read = decoder.by_ref().take(size as u64 + 1).read_to_end(&mut message);
        match read.is_ok_and(|read| read == size) && decoder.into_inner().is_empty() {
            true => Ok(message.into()),
            false => Err(CallError::Invalid("the request is not one sound gzip stream".into())),
        }
    };
    let unpacked = tokio::task::spawn_blocking(unpack).await;
    unpacked.or(Err(CallError::Internal("the request could not be unpacked")))?
}
