//! The output formats, and the writer of each.

use std::{io, path::Path};

use super::{
    cell::Notation,
    fasta, html, mgf, mzqc, mztab, peaks, peptide_list, pointnovo,
    spectrum_table::SpectrumTable,
    ssl, summary,
    tables::{PeptideTable, ProteinTable},
    writer::{Needs, Writer},
};
use crate::formats::read::extension_of;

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
    /// The stored run, from which `export` makes any other output (.novo)
    Novo,
    /// The table of --peptides
    Peptides,
    /// The table of --proteins
    Proteins,
    /// The JSON of --summary
    Summary,
    /// The table of --peptides as JSON Lines
    PeptidesJsonl,
    /// The table of --proteins as JSON Lines
    ProteinsJsonl,
    /// The identified sequences, with I and L spelled out, for predictors of HLA binding (.pep)
    #[value(alias = "pep")]
    PeptideList,
    /// The figures of each file, as mzQC 1.0 (.mzqc)
    Mzqc,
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
                 .fasta, .html or .novo, or give --format"
            ));
        }
        Ok(clap::ValueEnum::from_str(&extension, true).unwrap_or(Self::Tsv))
    }

    /// What follows a run's name and a dot, where the user names no file. No two are the same.
    pub fn ending(self) -> &'static str {
        match self {
            Self::Tsv => "tsv",
            Self::Jsonl => "jsonl",
            Self::Mztab => "mztab",
            Self::Peaks => "csv",
            Self::Pointnovo => "deepnovo_denovo",
            Self::Ssl => "ssl",
            Self::Mgf => "mgf",
            Self::Fasta => "fasta",
            Self::Html => "html",
            Self::Novo => "novo",
            Self::Peptides => "peptides.tsv",
            Self::Proteins => "proteins.tsv",
            Self::Summary => "summary.json",
            Self::PeptidesJsonl => "peptides.jsonl",
            Self::ProteinsJsonl => "proteins.jsonl",
            Self::PeptideList => "pep",
            Self::Mzqc => "mzqc",
        }
    }

    /// Whether it has a line for a spectrum with a peptide, and none for one without.
    pub fn holds_only_sequenced_spectra(self) -> bool {
        matches!(self, Self::Mztab | Self::Peaks | Self::Pointnovo | Self::Ssl | Self::Mgf)
    }

    pub fn needs_database(self) -> bool {
        matches!(self, Self::Proteins | Self::ProteinsJsonl)
    }

    pub fn needs(self) -> Needs {
        let protein_groups = matches!(self, Self::Mztab | Self::Html | Self::Summary | Self::Novo);
        Needs {
            peaks: matches!(self, Self::Mgf | Self::Html | Self::Novo),
            peptide_list: matches!(self, Self::Peptides | Self::PeptidesJsonl | Self::Summary),
            protein_groups: protein_groups || self.needs_database(),
            checksums: matches!(self, Self::Summary | Self::Novo | Self::Mzqc),
            figures: matches!(self, Self::Summary | Self::Html | Self::Mzqc),
        }
    }

    /// `None` for a stored run, which takes its rows before they are analysed.
    pub fn writer(self) -> io::Result<Option<Box<dyn Writer>>> {
        Ok(Some(match self {
            Self::Tsv => Box::new(SpectrumTable(Notation::Tsv)),
            Self::Jsonl => Box::new(SpectrumTable(Notation::JsonLines)),
            Self::Mztab => Box::new(mztab::MzTab::new()?),
            Self::Peaks => Box::new(peaks::Peaks),
            Self::Pointnovo => Box::new(pointnovo::PointNovo),
            Self::Ssl => Box::new(ssl::Ssl::default()),
            Self::Mgf => Box::new(mgf::Mgf),
            Self::Fasta => Box::new(fasta::Fasta::default()),
            Self::Html => Box::new(html::Report::default()),
            Self::Novo => return Ok(None),
            Self::Peptides => Box::new(PeptideTable(Notation::Tsv)),
            Self::Proteins => Box::new(ProteinTable(Notation::Tsv)),
            Self::Summary => Box::new(summary::JsonSummary),
            Self::PeptidesJsonl => Box::new(PeptideTable(Notation::JsonLines)),
            Self::ProteinsJsonl => Box::new(ProteinTable(Notation::JsonLines)),
            Self::PeptideList => Box::new(peptide_list::PeptideList::default()),
            Self::Mzqc => Box::new(mzqc::MzQc),
        }))
    }
}
