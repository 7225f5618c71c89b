//! Writers of results. Each takes the [`Row`]s of a run in input order.

mod columns;
mod delimited;
mod fasta;
mod hints;
mod html;
mod json_lines;
mod mgf;
mod mztab;
mod peaks;
mod pointnovo;
mod results;
mod row;
mod spool;
mod ssl;
mod summary;
mod tables;
mod tsv;

use std::{
    io::{self, Write},
    path::Path,
};

pub use delimited::spreadsheet_text;
pub use results::{Results, Tables};
pub use row::{FeatureFacts, Place, Row, Run};
pub use spool::Spool;
pub use summary::Summary;

use super::read::extension_of;

trait Writer {
    /// Whether it reads the peaks of a spectrum.
    fn needs_peaks(&self) -> bool {
        false
    }

    fn start(&mut self, _out: &mut dyn Write, _run: &Run) -> io::Result<()> {
        Ok(())
    }

    fn write(&mut self, out: &mut dyn Write, run: &Run, row: &Row) -> io::Result<()>;

    fn finish(&mut self, _out: &mut dyn Write, _run: &Run, _summary: &Summary) -> io::Result<()> {
        Ok(())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum OutputFormat {
    /// A table with a row for every spectrum (.tsv)
    Tsv,
    /// The same rows as JSON Lines (.jsonl)
    #[value(alias = "json", alias = "ndjson", alias = "json-lines")]
    Jsonl,
    /// mzTab 1.0 (.mztab)
    Mztab,
    /// The de novo table of PEAKS X+, which Stitch reads (.csv)
    #[value(alias = "csv", alias = "peaks-csv", alias = "stitch")]
    Peaks,
    /// The table of PointNovo and DeepNovo (.deepnovo_denovo)
    #[value(alias = "deepnovo", alias = "deepnovo_denovo")]
    Pointnovo,
    /// A spectrum-sequence list for Skyline (.ssl)
    #[value(alias = "skyline")]
    Ssl,
    /// The sequenced spectra, labelled with SEQ=; with a database, its confident matches (.mgf)
    Mgf,
    /// The confident peptides, each once, for a search engine (.fasta)
    #[value(alias = "fa", alias = "faa")]
    Fasta,
    /// A report for a browser, with annotated spectra (.html)
    #[value(alias = "htm")]
    Html,
}

impl OutputFormat {
    /// By the extension, looking past `.gz`. It is TSV, unless the name promises a format that is
    /// not written.
    pub fn of_path(path: &Path) -> Result<Self, String> {
        const NOT_WRITTEN: [&str; 11] = [
            "xls", "xlsx", "xml", "mzid", "pepxml", "mzml", "mzxml", "ms2", "parquet", "pdf", "zip",
        ];
        let extension = extension_of(path);
        if NOT_WRITTEN.contains(&extension.as_str()) {
            return Err(format!(
                ".{extension} files are not written. Use .tsv, .jsonl, .mztab, .csv, .ssl, .mgf, \
                 .fasta or .html, or give --format"
            ));
        }
        Ok(clap::ValueEnum::from_str(&extension, true).unwrap_or(Self::Tsv))
    }

    /// False for a format that has no place for a spectrum without a peptide.
    pub fn holds_every_spectrum(self) -> bool {
        matches!(self, Self::Tsv | Self::Jsonl | Self::Html)
    }

    fn writer(self) -> io::Result<Box<dyn Writer>> {
        Ok(match self {
            Self::Tsv => Box::new(tsv::Tsv),
            Self::Jsonl => Box::new(json_lines::JsonLines),
            Self::Mztab => Box::new(mztab::MzTab::new()?),
            Self::Peaks => Box::new(peaks::Peaks),
            Self::Pointnovo => Box::new(pointnovo::PointNovo),
            Self::Ssl => Box::new(ssl::Ssl),
            Self::Mgf => Box::new(mgf::Mgf),
            Self::Fasta => Box::new(fasta::Fasta::default()),
            Self::Html => Box::new(html::Report::default()),
        })
    }
}
