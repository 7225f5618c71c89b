//! The mzXML parser.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| novostream_fuzz::read(&[b"<mzXML>", bytes]));
