//! The sequenced spectra as MGF, each labelled with its accepted answer. The trainer and `evaluate`
//! read this.
//!
//! With a database the labels are its confident matches, which are right far more often and can be
//! trained on.

use std::io::{self, Write};

use super::{delimited::on_one_line, writer::Writer};
use crate::analysis::{AnalysedRow, Run};

pub(super) struct Mgf;

impl Writer for Mgf {
    fn write(&mut self, out: &mut dyn Write, _run: &Run, row: &AnalysedRow) -> io::Result<()> {
        let Some(accepted) = row.accepted.as_ref().filter(|it| it.is_label) else { return Ok(()) };
        let (peptide, charge) = (&accepted.peptidoform, accepted.charge);
        let spectrum = &row.spectrum;
        let title = if spectrum.id.is_empty() {
            format!("index={}", row.place.index)
        } else {
            on_one_line(&spectrum.id)
        };
        writeln!(
            out,
            "BEGIN IONS\nTITLE={title}\nPEPMASS={}\nCHARGE={charge}+",
            spectrum.precursor_mz
        )?;
        if let Some(seconds) = spectrum.retention_time {
            writeln!(out, "RTINSECONDS={seconds}")?;
        }
        if let Some(scan) = &spectrum.scan {
            writeln!(out, "SCANS={}", on_one_line(scan))?;
        }
        if let Some(feature) = &row.place.feature {
            writeln!(
                out,
                "FEATURE_AREA={}\nFEATURE_SCANS={}",
                feature.area,
                on_one_line(&feature.scans.join(";"))
            )?;
        }
        writeln!(out, "SEQ={peptide}")?;
        let mut peaks: Vec<_> = spectrum.mz.iter().zip(&spectrum.intensity).collect();
        peaks.sort_by(|a, b| a.0.total_cmp(b.0));
        peaks.iter().try_for_each(|(mz, intensity)| writeln!(out, "{mz} {intensity}"))?;
        writeln!(out, "END IONS\n")
    }
}
