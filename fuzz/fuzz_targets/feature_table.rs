//! The reader of DeepNovo-DIA's feature table, and the spectra that its rows make.

#![no_main]

use std::{convert::Infallible, io::Cursor};

use novostream::{
    dia::Method,
    formats::{FeatureTable, Source, Text},
    spectrum::Spectrum,
};

const HEADER: &[u8] = b"spec_group_id,m/z,z,rt_mean,seq,scans,profile,feature area\n";

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let scans = (1..9).map(|number| {
        let mut scan = Spectrum::new(500.0, Vec::new(), vec![200.0], vec![1.0]);
        (scan.scan, scan.retention_time) = (Some(number.to_string()), Some(number.into()));
        Ok::<_, Infallible>(scan)
    });
    let source = Source::plain("fuzz", Cursor::new([HEADER, bytes].concat()));
    let Ok(table) = Text::new(source).and_then(FeatureTable::read) else { return };
    table.join(scans).flatten().for_each(|row| drop(row.feature.spectrum(Method::Profile)));
});
