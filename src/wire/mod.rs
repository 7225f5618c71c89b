//! Between our types and the gRPC messages. An outcome that goes there and back prints as before.

mod database_match;
mod job;
mod protein_map;
pub mod proto;
mod request;
mod result;

pub use job::{Job, JobPage, JobState, MAX_FILE_NAME_BYTES, named_options};
pub use protein_map::MAX_MAP_REQUEST_BYTES;
