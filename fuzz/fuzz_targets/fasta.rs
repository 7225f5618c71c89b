//! The FASTA reader, and the index that is built from what it reads.

#![no_main]

use novostream::protein::Database;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| drop(Database::read([bytes])));
