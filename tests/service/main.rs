//! The server and its client, over real gRPC and HTTP on loopback.
#![cfg(unix)]

mod access;
mod caller;
mod calls;
mod faults;
mod http;
mod limits;
mod process;
mod reloads;
mod replicas;
mod rig;
mod route;
mod scheduling;
mod settings;
mod transports;
