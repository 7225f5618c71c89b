//! Between the crate's types and the gRPC messages. An outcome that goes there and back prints as
//! it did before.

mod database_match;
pub mod proto;
mod request;
mod result;
