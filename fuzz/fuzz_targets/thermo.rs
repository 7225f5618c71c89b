//! The reader of Thermo's `.raw` files.

#![no_main]

const SIGNATURE: &[u8] = b"\x01\xa1F\0i\0n\0n\0i\0g\0a\0n\0";

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    novostream_fuzz::read(&[SIGNATURE, bytes.get(SIGNATURE.len()..).unwrap_or_default()])
});
