//! Gzip, text decoding and the detection of formats.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| novostream_fuzz::read(&[bytes]));
