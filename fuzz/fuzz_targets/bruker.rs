//! The reader of Bruker's `.d` folders. The input is the length of `analysis.tdf_bin` in two bytes,
//! that file, and then `analysis.tdf`.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((length, files)) = bytes.split_first_chunk() else { return };
    let length = u16::from_le_bytes(*length).into();
    let Some((frames, tables)) = files.split_at_checked(length) else { return };
    let mut archive = tar::Builder::new(Vec::new());
    for (name, content) in [("analysis.tdf", tables), ("analysis.tdf_bin", frames)] {
        let mut header = tar::Header::new_gnu();
        header.set_size(content.len() as u64);
        archive.append_data(&mut header, name, content).unwrap();
    }
    novostream_fuzz::read(&[&archive.into_inner().unwrap()]);
});
