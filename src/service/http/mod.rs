//! HTTP and JSON over the core. A request goes by `port` and `routes`, to `sequence`, `files` or
//! `jobs`, and returns by `reply`.

mod body;
mod files;
mod jobs;
mod json;
mod openapi;
mod origin;
mod page;
mod port;
mod query;
mod reply;
mod routes;
mod sequence;

pub use port::serve_http;
