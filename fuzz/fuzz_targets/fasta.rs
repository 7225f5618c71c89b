//! The FASTA reader, and the index that is built from what it reads.

#![no_main]

use std::io::Cursor;

use novostream::{
    formats::{Source, add_fasta},
    protein::DatabaseBuilder,
};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut builder = DatabaseBuilder::default();
    let source = Source::new("fuzz", Cursor::new(bytes.to_vec()));
    if source.and_then(|source| add_fasta(&mut builder, source)).is_ok() {
        builder.finish();
    }
});
