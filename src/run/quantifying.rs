//! `--quantify`: rows wait in a temporary file until the MS1 and MS3 scans after them are read.

use std::io;

use anyhow::{Context, Result};

use super::{
    interrupt::Interrupt,
    other_scans::{FileScans, OtherScans},
};
use crate::{
    analysis::{FileAreas, FileNotes, Provenance, ResultRow, SpectrumPrecursors},
    formats::Spool,
    quant::{AreaFinder, Correction, IsobaricLabel},
    settings::UsageError,
};

/// With fewer, the label or the mass accuracy is likely at fault.
const MIN_SHARE_WITH_REPORTERS: f64 = 0.1;

pub(super) struct Quantifying {
    pub label: Option<&'static IsobaricLabel>,
    correction: Option<Correction>,
    is_dia: bool,
    rows: Spool<ResultRow>,
    /// One for each row.
    precursors: Spool<SpectrumPrecursors>,
    /// Of the rows of each file.
    counts: Vec<usize>,
}

impl Quantifying {
    /// `None` unless the search asks for quantities.
    pub fn of(search: &Provenance) -> Result<Option<Self>> {
        let correction = search.options.correction(&search.search).map_err(UsageError)?;
        if !search.options.quantify {
            return Ok(None);
        }
        Ok(Some(Self {
            label: IsobaricLabel::of(&search.search),
            correction,
            is_dia: search.options.method().is_some(),
            rows: Spool::new()?,
            precursors: Spool::new()?,
            counts: Vec::new(),
        }))
    }

    /// Takes the rows in input order.
    pub fn push(&mut self, row: &ResultRow) -> io::Result<()> {
        self.counts.resize(self.counts.len().max(row.place.file + 1), 0);
        self.counts[row.place.file] += 1;
        self.precursors.push(&SpectrumPrecursors::of(row))?;
        self.rows.push(row)
    }

    /// Hands on each row with its quantities. `files` are the names and notes of the inputs.
    pub fn finish<'a>(
        mut self,
        mut scans: OtherScans,
        files: impl Iterator<Item = (String, &'a mut FileNotes)>,
        interrupt: &Interrupt,
        consume: &mut dyn FnMut(ResultRow) -> Result<()>,
    ) -> Result<()> {
        scans.end_file()?;
        let (mut surveys, mut of_files) = (scans.surveys.items()?, scans.files.items()?);
        let (mut rows, mut precursors) = (self.rows.items()?, self.precursors.items()?);
        for ((name, notes), &count) in files.zip(&self.counts) {
            let mut file = of_files.next().context("a file's scans were lost")??;
            let spectra = precursors.by_ref().take(count).collect::<io::Result<Vec<_>>>()?;
            let areas = FileAreas::new(spectra, |index| file.voltages.get(&index).copied());
            let mut finder = AreaFinder::new(areas.ions());
            for survey in surveys.by_ref().take(file.surveys) {
                interrupt.check()?;
                finder.push(&survey?);
            }
            let peaks = finder.finish();
            let (uses_ms3, mut reporters) = (!file.ms3_heights.is_empty(), Reporters::default());
            for (row, areas) in rows.by_ref().take(count).zip(areas.of_spectra(&peaks)) {
                interrupt.check()?;
                let mut row = row?;
                row.quantities.areas = areas;
                if let Some(label) = self.label {
                    let mut heights = match uses_ms3 {
                        true => file.ms3_heights.remove(&row.place.index).unwrap_or_default(),
                        false => label.heights(&row.spectrum),
                    };
                    self.correction.iter().for_each(|correction| correction.apply(&mut heights));
                    reporters.found += usize::from(!heights.is_empty());
                    reporters.unresolved += usize::from(!label.is_resolved_in(&row.spectrum));
                    row.quantities.reporters = heights;
                }
                consume(row)?;
            }
            if count > 0 {
                notes.warnings.extend(scan_warnings(&name, &file).filter(|_| !self.is_dia));
                notes
                    .warnings
                    .extend(self.label.and_then(|it| reporters.warning(&name, it, count)));
            }
        }
        Ok(())
    }
}

fn scan_warnings(name: &str, file: &FileScans) -> impl Iterator<Item = String> {
    let FileScans { surveys, coarse_surveys, faulty_surveys, orphans, .. } = *file;
    let lacking = (surveys == 0).then(|| match coarse_surveys {
        0 => format!("{name} has no MS1 scans, so it has no areas"),
        _ => format!("{name} has only an ion trap's MS1 scans, which are too coarse for areas"),
    });
    let faulty = (faulty_surveys > 0).then(|| {
        format!(
            "the areas of {name} leave out {faulty_surveys} of its MS1 scans, which are damaged, in \
             negative mode, without a time or out of time order"
        )
    });
    let orphans = (orphans > 0).then(|| {
        format!(
            "the reporter heights of {name} leave out MS3 scans with no MS2 spectrum: {orphans}"
        )
    });
    [lacking, faulty, orphans].into_iter().flatten()
}

/// Counts of one file's spectra.
#[derive(Default)]
struct Reporters {
    found: usize,
    unresolved: usize,
}

impl Reporters {
    fn warning(&self, name: &str, label: &IsobaricLabel, spectra: usize) -> Option<String> {
        let advice = match self.unresolved {
            0 => "Check the label, and that the scans reach down to the reporters' m/z",
            _ => "An ion trap cannot tell the channels apart, so its spectra need MS3 scans",
        };
        ((self.found as f64) < MIN_SHARE_WITH_REPORTERS * spectra as f64).then(|| {
            format!(
                "{} of {spectra} spectra in {name} have reporter heights for {}. {advice}",
                self.found, label.name
            )
        })
    }
}
