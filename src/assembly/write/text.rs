//! The FASTA file and the two tables.

use std::io::{self, Write};

use serde::Serialize;

use crate::{
    assembly::{
        Assembly,
        result::{Chain, Leucine, Relative},
    },
    formats::spreadsheet_text,
};

const LINE_LENGTH: usize = 60;

/// What a chain's header says after its name, as `key=value` words.
fn description(chain: &Chain) -> String {
    let mut words = Vec::new();
    if let Some(genes) = &chain.genes {
        words.extend([format!("V={}", genes.v), format!("J={}", genes.j)]);
        words.extend(genes.constant.iter().map(|gene| format!("C={gene}")));
    }
    words.extend(chain.template.iter().map(|name| format!("template={name}")));
    let cdrs = chain.regions.iter().filter(|region| region.name.starts_with("CDR"));
    words.extend(cdrs.map(|cdr| format!("{}={}", cdr.name, cdr.sequence)));
    words.extend(chain.identity.map(|identity| format!("identity={identity:.3}")));
    words.push(format!("coverage={:.3} reads={}", chain.coverage, chain.reads));
    let open = chain.residues.iter().filter(|call| call.leucine == Some(Leucine::Open));
    let open: Vec<String> = open.map(|call| call.position.to_string()).collect();
    words.extend((!open.is_empty()).then(|| format!("I_or_L={}", open.join(","))));
    words.join(" ")
}

pub fn fasta(out: &mut dyn Write, assembly: &Assembly) -> io::Result<()> {
    for chain in &assembly.chains {
        writeln!(out, ">{} {}", chain.name, description(chain))?;
        for line in chain.sequence.as_bytes().chunks(LINE_LENGTH) {
            out.write_all(line)?;
            writeln!(out)?;
        }
    }
    Ok(())
}

/// The header is written by name, so that a table with no rows has it too.
fn table<T: Serialize>(
    out: &mut dyn Write,
    header: &str,
    rows: impl Iterator<Item = T>,
) -> io::Result<()> {
    let mut writer = csv::WriterBuilder::new().delimiter(b'\t').has_headers(false).from_writer(out);
    writer.write_record(header.split(' '))?;
    for row in rows {
        writer.serialize(row)?;
    }
    writer.flush()
}

pub fn residues(out: &mut dyn Write, assembly: &Assembly) -> io::Result<()> {
    let header =
        "chain position residue probability depth source leucine template region alternative doubt";
    let chains = assembly.chains.iter();
    table(out, header, chains.flat_map(|it| it.residues.iter().map(|call| (&it.name, call))))
}

pub fn relatives(out: &mut dyn Write, assembly: &Assembly) -> io::Result<()> {
    let row = |relative: &Relative| Relative {
        protein: spreadsheet_text(&relative.protein).into(),
        ..relative.clone()
    };
    let header = "protein score q_value identity coverage peptides chain";
    table(out, header, assembly.relatives.iter().map(row))
}
