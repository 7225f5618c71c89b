//! The outputs of an assembly.

mod report;
mod text;

use std::{
    io::{self, Write},
    path::Path,
};

use super::{Assembly, Reads};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Fasta,
    Report,
    /// A TSV with a row for each residue.
    Residues,
    /// A TSV with a row for each template that has a relative.
    Relatives,
    Json,
}

impl Format {
    /// By the extension, looking past `.gz`. A path with none, such as `-`, gets FASTA.
    pub fn of_path(path: &Path) -> Result<Self, String> {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        match name.trim_end_matches(".gz").rsplit_once('.').map(|(_, extension)| extension) {
            None | Some("fasta" | "fa" | "faa" | "fas") => Ok(Self::Fasta),
            Some("html" | "htm") => Ok(Self::Report),
            Some("tsv") => Ok(Self::Residues),
            Some("json") => Ok(Self::Json),
            Some(_) => Err(format!(
                "cannot tell the format of {}: end its name in .fasta, .html, .tsv or .json",
                path.display()
            )),
        }
    }

    pub fn write(self, out: &mut dyn Write, assembly: &Assembly, reads: &Reads) -> io::Result<()> {
        match self {
            Self::Fasta => text::fasta(out, assembly),
            Self::Report => report::write(out, assembly, reads),
            Self::Residues => text::residues(out, assembly),
            Self::Relatives => text::relatives(out, assembly),
            Self::Json => serde_json::to_writer(&mut *out, assembly)
                .map_err(io::Error::from)
                .and_then(|()| writeln!(out)),
        }
    }
}
