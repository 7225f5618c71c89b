//! The proto's messages, which both transports carry, to and from the core's terms.

pub mod batch;
mod response;

pub use batch::EncodedBatch;
pub use response::listing;
