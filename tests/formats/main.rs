//! Files in and files out, through the real binary wherever the embedded models' answers do not matter.

mod command;
mod damage;
mod dialects;
mod limits;
mod output;
mod samples;
mod shared_files;
mod writers;
