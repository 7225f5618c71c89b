//! The protein section: a line for each group, as `--proteins` has them.

use std::io::{self, Write};

use super::terms::{or_null, software, text};
use crate::{
    analysis::{Findings, Provenance, Run},
    formats::write::{cell::Cell, delimited::joined, file_columns::FileColumn},
};

const HEADER: &str = "accession description taxid species database database_version \
    search_engine best_search_engine_score[1] ambiguity_members modifications protein_coverage \
    opt_global_spectra opt_global_exclusive_peptides opt_global_confidence opt_global_q_value \
    opt_global_gene";

pub(super) fn write(
    out: &mut dyn Write,
    run: &Run,
    search: &Provenance,
    findings: &Findings,
) -> io::Result<()> {
    let Findings { summary, groups, proteins, .. } = findings;
    summary.database.to_string().lines().try_for_each(|line| writeln!(out, "COM\t{line}"))?;
    let of_files = FileColumn::all(run);
    if !groups.is_empty() {
        let name = |it: &FileColumn| format!("opt_ms_run[{}]_{}", it.file + 1, it.name());
        let names = HEADER.split(' ').map(String::from).chain(of_files.iter().map(name));
        writeln!(out, "\nPRH\t{}", joined(names, "\t"))?;
    }
    for group in groups {
        let mut members = group.members(proteins);
        let Some(first) = members.next() else { continue };
        let fields = [
            Some(text(&first.accession)),
            Some(text(&first.description)),
            first.taxon.map(|taxon| taxon.to_string()),
            Some(text(&first.organism)),
            search.database.as_deref().map(text),
            None,
            Some(software(&search.version)),
            Some(group.peptides.len().to_string()),
            Some(text(&joined(members.map(|other| other.accession.replace(',', "_")), ","))),
            None,
            Some(format!("{:.4}", group.coverage)),
            Some(group.spectra.to_string()),
            Some(group.unique_peptides.to_string()),
            Some(format!("{:.4}", group.confidence)),
            Some(format!("{:.6}", group.q_value)),
            Some(text(&first.gene)),
        ];
        let amounts = of_files.iter().map(|it| it.cell(&group.amounts).map(Cell::into_field));
        writeln!(out, "PRT\t{}", joined(fields.into_iter().chain(amounts).map(or_null), "\t"))?;
    }
    Ok(())
}
