//! Jobs: that none is lost, and what they cost. With the `cluster` feature, on PostgreSQL and S3 too.

#[cfg(feature = "cluster")]
pub mod crashes;
#[cfg(feature = "cluster")]
#[path = "../../../tests/jobs/daemons.rs"]
mod daemons;
pub mod queue;
pub mod speed;
mod store;
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../../tests/jobs/web.rs"]
mod web;
