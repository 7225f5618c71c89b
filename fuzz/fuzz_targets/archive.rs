//! The unpacking of zip and tar archives.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    novostream_fuzz::read(&[b"PK\x03\x04", bytes.get(4..).unwrap_or_default()]);
    if let Some((name, rest)) = bytes.split_at_checked(257) {
        novostream_fuzz::read(&[name, b"ustar", rest.get(5..).unwrap_or_default()]);
    }
});
