//! The readers of search results, and the join of their matches to a run.

#![no_main]

use std::{fs, path::PathBuf, sync::LazyLock};

use novostream::{
    chemistry::Tolerance,
    labels::{Checks, LabelFlags, read_labelled},
};

static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());
static RUN: LazyLock<[PathBuf; 1]> = LazyLock::new(|| {
    let path = FOLDER.path().join("run1.mgf");
    fs::write(&path, include_bytes!("../seeds/spectrum.mgf")).unwrap();
    [path]
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let table = FOLDER.path().join("table");
    fs::write(&table, bytes).unwrap();
    let flags = LabelFlags { psms: vec![table], ..LabelFlags::default() };
    let checks = Checks { precursor: Tolerance::Dalton(500.0), fragment: Tolerance::Dalton(50.0) };
    let _ = read_labelled(&*RUN, &flags, checks, |_, spectrum, peptide| {
        assert!(spectrum.check().is_ok() && peptide.mass().is_finite());
        Ok(())
    });
});
