//! The MS2 parser.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| novostream_fuzz::read(&[b"S 1 1 500\n", bytes]));
