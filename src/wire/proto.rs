//! The messages and the client generated from `proto/novostream/v1/sequencer.proto`.

tonic::include_proto!("novostream.v1");

#[allow(clippy::all, reason = "generated")]
mod json {
    use super::*;

    include!(concat!(env!("OUT_DIR"), "/novostream.v1.serde.rs"));
}

pub const SERVICE_NAME: &str = "novostream.v1.SequencerService";
pub(crate) const DESCRIPTORS: &[u8] = tonic::include_file_descriptor_set!("descriptors");
