//! The report: one HTML file that needs no network. An assembly only adds data to it, as JSON.

use std::io::{self, Write};

use serde_json::{Value, json};

use crate::{
    assembly::{Assembly, Read, Reads, result::PlacedPeptide},
    formats::{
        label_ions,
        report_frame::{CHAIN_SCRIPTS, Page, write_data},
    },
};

/// These keep the file small enough to open. The peptides with the most evidence come first.
const MAX_PEPTIDES: usize = 40_000;
const MAX_SPECTRA: usize = 5_000;

const PAGE: Page = Page {
    title: "novostream assembly",
    subtitle_id: "read-counts",
    style: include_str!("page.css"),
    body: include_str!("page.html"),
    scripts: &[CHAIN_SCRIPTS, include_str!("read.js"), include_str!("page.js")],
};

fn mean_confidence(read: &Read) -> f32 {
    read.confidences.iter().sum::<f32>() / read.confidences.len().max(1) as f32
}

fn spectrum(read: &Read) -> Option<Value> {
    let spectrum = read.peaks.as_deref()?;
    let tallest = spectrum.peaks.iter().map(|peak| peak.1).fold(f32::MIN_POSITIVE, f32::max);
    let peaks = (spectrum.peaks.iter())
        .map(|&(mz, height)| ((mz * 1e3).round() / 1e3, (height / tallest * 1e3).round() as u32));
    let ions = label_ions(&spectrum.peaks, &read.peptide, spectrum.charge, spectrum.tolerance);
    let is_b_or_y =
        |name: &str| name.strip_prefix(['b', 'y']).is_some_and(|it| it.parse::<u32>().is_ok());
    let ions =
        ions.iter().filter(|ion| is_b_or_y(&ion.name)).map(|ion| (ion.peak, &ion.name, ion.charge));
    Some(json!({ "peaks": peaks.collect::<Vec<_>>(), "ions": ions.collect::<Vec<_>>() }))
}

/// A peptide, with the surest of its reads.
fn peptide(placed: &PlacedPeptide, reads: &Reads, shows_spectrum: bool) -> Option<Value> {
    let own = placed.reads.iter().map(|&read| &reads.reads[read]);
    let best = own.max_by(|a, b| mean_confidence(a).total_cmp(&mean_confidence(b)))?;
    Some(json!({
        "start": placed.start,
        "cells": placed.cells.join(","),
        "marks": placed.marks,
        "count": placed.reads.len(),
        "shared": placed.is_shared,
        "peptide": best.peptide,
        "confidence": (mean_confidence(best) * 100.0).round() as u32,
        "digest": best.digest,
        "name": best.spectrum,
        "spectrum": shows_spectrum.then(|| spectrum(best)),
    }))
}

pub fn write(out: &mut dyn Write, assembly: &Assembly, reads: &Reads) -> io::Result<()> {
    let total: usize = assembly.chains.iter().map(|chain| chain.placed.len()).sum();
    let peptides = assembly.chains.iter().map(|chain| {
        let share = |limit: usize| (limit * chain.placed.len()).div_ceil(total.max(1));
        let shown = chain.placed.iter().take(share(MAX_PEPTIDES)).enumerate();
        shown.filter_map(|(at, it)| peptide(it, reads, at < share(MAX_SPECTRA))).collect::<Vec<_>>()
    });
    let facts = json!({
        "version": env!("CARGO_PKG_VERSION"),
        "digests": reads.digests,
        "peptides": peptides.collect::<Vec<_>>(),
        "leftOut": total.saturating_sub(MAX_PEPTIDES),
    });
    PAGE.write_start(out)?;
    write_data(out, "assembly", [serde_json::to_string(assembly)?.as_str()])?;
    write_data(out, "run", [facts.to_string().as_str()])?;
    PAGE.write_end(out)
}
