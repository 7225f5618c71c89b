//! Files in and files out, through the real binary wherever the embedded models' answers do not
//! matter.

mod acquisition;
mod command;
mod damage;
mod dialects;
mod libraries;
mod limits;
mod output;
mod peak_lists;
mod precursors;
#[path = "../service/process.rs"]
#[allow(dead_code)]
mod process;
mod samples;
mod shared_files;
mod titles;
mod writers;
mod zstd_arrays;
