//! A made-up run whose spectra have every kind of answer.

use std::process::Command;

use crate::{
    command::{Ended, Folder},
    sample::spectrum,
};

/// Its spectrum lacks three cleavages, so only the protein can give these residues their order.
pub const PATCHY: &str = "SADFVTIGEPNYWHK";
pub const WHOLE: &str = "VTDIEAFSYEK";
pub const NOVEL: &str = "TLSDYEVHFEAR";

pub const FASTA: &str = "\
>sp|P1|ONE_HUMAN First protein OS=Homo sapiens OX=9606 GN=ONE PE=1 SV=1
MKVTDIEAFSYEKSADFVTIGEPNYWHKWWWWWWW
>sp|P2|TWO_YEAST Second protein OS=Saccharomyces cerevisiae OX=559292 GN=TWO
MRAEFYDLSTPEVKPPW
";

/// Holds `a.mgf`, `b.mgf` and `db.fasta`. The last spectrum of `a.mgf` has no precursor.
pub fn folder() -> Folder {
    let invalid = "BEGIN IONS\nTITLE=broken\n100 1\nEND IONS\n".into();
    let first = [spectrum(WHOLE, &[]), spectrum(PATCHY, &[6, 7, 8]), spectrum(NOVEL, &[]), invalid];
    let second =
        [spectrum("AEFYDLSTPEVK", &[]), spectrum(WHOLE, &[3]), spectrum("GHWMNQCK", &[2, 3, 5, 6])];
    Folder::new()
        .with("a.mgf", first.concat())
        .with("b.mgf", second.concat())
        .with("db.fasta", FASTA)
}

pub fn export(folder: &Folder, arguments: &[&str]) -> Ended {
    let mut command = Command::new(env!("CARGO_BIN_EXE_novostream"));
    Ended::of(command.current_dir(folder.path("")).arg("export").args(arguments))
}

pub fn words(line: &str) -> Vec<&str> {
    line.split_whitespace().collect()
}

/// The flags that write every output, each with a name that starts with `stem`, and those names.
pub fn every_output(stem: &str) -> (String, Vec<String>) {
    let endings = [
        "tsv",
        "jsonl",
        "mztab",
        "csv",
        "deepnovo_denovo",
        "ssl",
        "mgf",
        "fasta",
        "html",
        "mzqc",
        "pep",
    ];
    let named = endings.map(|ending| ("output", format!("{stem}.{ending}")));
    let others = ["peptides", "proteins", "summary"].map(|flag| (flag, format!("{stem}.{flag}")));
    let all = named.into_iter().chain(others);
    all.map(|(flag, name)| (format!(" --{flag}={name}"), name)).unzip()
}
