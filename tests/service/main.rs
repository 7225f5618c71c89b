//! The server and its client, over real gRPC on loopback.
#![cfg(unix)]

mod access;
mod caller;
mod calls;
mod faults;
mod limits;
mod process;
mod reloads;
mod replicas;
mod rig;
mod scheduling;
mod settings;
