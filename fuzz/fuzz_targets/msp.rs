//! The MSP parser, and the labels that it writes.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| novostream_fuzz::read(&[
    b"Name: A/1\nNum peaks: 0\n",
    bytes
]));
