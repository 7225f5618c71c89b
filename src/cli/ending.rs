//! What `sequence` and `export` say when a run has ended: its summary, warnings and failures.

use indicatif::HumanCount;

use super::progress::say;
use crate::{
    analysis::{Filters, Findings, LeftOut, OrganismCount},
    formats::OutputFormat,
    identify::{CONFIDENT, Status},
    run::{Partial, Report, spectra},
};

const ORGANISMS_SHOWN: usize = 5;

#[derive(PartialEq)]
pub enum Verb {
    Sequenced,
    Exported,
}

pub fn say_warnings<'a>(warnings: impl IntoIterator<Item = &'a String>) {
    warnings.into_iter().for_each(|warning| say(format_args!("warning: {warning}")));
}

/// Without a verb it shows no summary. An incomplete run is an error.
pub fn conclude(
    report: &Report,
    formats: &[OutputFormat],
    verb: Option<Verb>,
) -> anyhow::Result<()> {
    let count = report.findings.summary.all.spectra;
    if let Some(verb) = verb.filter(|_| count > 0) {
        say_counts(report, verb);
        say_database(&report.findings);
        say_left_out(report, formats);
    }
    say_warnings(report.findings.warnings_to_show());
    let failures = report.findings.notes.failures();
    let kept = what_was_kept(count, &report.partial);
    anyhow::ensure!(failures.is_empty(), "{}{kept}", failures.join("\nerror: "));
    Ok(())
}

fn say_counts(Report { run, findings, elapsed, .. }: &Report, verb: Verb) {
    let counts = &findings.summary.all;
    let statuses = counts.statuses.iter();
    let statuses =
        statuses.map(|(status, &count)| format!("{} {}", HumanCount(count), status.as_str()));
    let count = match run.is_dia() {
        true => format!("{} features", HumanCount(counts.spectra)),
        false => spectra(counts.spectra),
    };
    let seconds = elapsed.as_secs_f64();
    let speed = format!(" in {seconds:.1} s ({:.0}/s)", counts.spectra as f64 / seconds);
    let speed = if verb == Verb::Sequenced { speed.as_str() } else { "" };
    say(format_args!("{count}{speed}: {}", statuses.collect::<Vec<_>>().join(", ")));
    let searches = 0..run.searches.len();
    let trapped: u64 = searches.map(|at| findings.summary.sent_to_ion_trap_model(run, at)).sum();
    if trapped > 0 {
        let count = HumanCount(trapped);
        say(format_args!(
            "  Sequenced with the ion-trap model, as an ion trap measured them: {count}"
        ));
    }
    let (Filters { fdr, database_fdr, .. }, kept) = (run.filters, counts.listed);
    if let Some(rate) = database_fdr {
        let either = fdr.map(|rate| format!(", or a de novo FDR of {rate}")).unwrap_or_default();
        say(format_args!("  Kept at a database FDR of {rate}{either}: {kept}"));
    } else if let Some(rate) = fdr {
        let wrong = counts.expected_wrong;
        say(format_args!(
            "  Kept at an FDR of {rate}: {kept}, of which {wrong:.1} are expected to be wrong"
        ));
    } else if counts.count(Status::Sequenced) > 0 {
        let confident = HumanCount(counts.confident);
        say(format_args!("  With a confidence of {CONFIDENT} or more: {confident}"));
    }
}

fn say_database(Findings { summary, groups, organisms, .. }: &Findings) {
    if summary.database.is_empty() {
        return;
    }
    summary.database.to_string().lines().for_each(|line| say(format_args!("  {line}")));
    if groups.is_empty() {
        return;
    }
    let sure: usize = organisms.iter().map(|count| count.protein_groups).sum();
    let (all, limit) = (groups.len(), OrganismCount::MAX_Q_VALUE);
    say(format_args!("  Protein groups: {all}, of which {sure} have a q-value of at most {limit}"));
    let shown = organisms.iter().take(ORGANISMS_SHOWN);
    let mut shown: Vec<_> =
        shown.map(|it| format!("{} {}", it.organism, it.protein_groups)).collect();
    let others = organisms.len().saturating_sub(ORGANISMS_SHOWN);
    shown.extend((others > 0).then(|| format!("and {others} more")));
    if !shown.is_empty() {
        say(format_args!("  Their organisms: {}", shown.join(", ")));
    }
}

fn say_left_out(Report { run, findings, .. }: &Report, formats: &[OutputFormat]) {
    let outside = "left out, as they stand outside BEGIN IONS and END IONS";
    let total =
        |part: fn(&LeftOut) -> u64| findings.notes.files.iter().map(|it| part(&it.left_out)).sum();
    for (count, what) in [
        (total(|it| it.scans), "Scans left out, as they are not MS2".into()),
        (total(|it| it.peptide_masses), format!("Peptide masses {outside}")),
        (total(|it| it.precursor_lines), format!("Precursor lines {outside}")),
    ] {
        if count > 0 {
            say(format_args!("  {what}: {}", HumanCount(count)));
        }
    }
    let counts = &findings.summary.all;
    let unanswered = counts.spectra - counts.count(Status::Sequenced);
    if run.filters.novel_only {
        return say("  Only the novel peptides were written");
    }
    if formats.contains(&OutputFormat::Fasta) {
        say("  A FASTA holds only the confident peptides; TSV has all");
    }
    if formats.contains(&OutputFormat::Mgf) && run.has_database() {
        say(format_args!(
            "  Written to the MGF, as their match is sure enough to train on: {}",
            counts.labels
        ));
    } else if unanswered > 0 && formats.iter().any(|it| it.holds_only_sequenced_spectra()) {
        say(format_args!(
            "  This format has no place for the {} without a peptide; TSV has",
            spectra(unanswered)
        ));
    }
}

fn what_was_kept(count: u64, partial: &[Partial]) -> String {
    let results = format!("\n  The results so far, of {},", spectra(count));
    let listed = |paths: Vec<&std::path::PathBuf>| {
        paths.iter().map(|path| path.display().to_string()).collect::<Vec<_>>().join(" and ")
    };
    let written = listed(partial.iter().map(|it| &it.written).collect());
    let spared: Vec<_> =
        partial.iter().filter(|it| it.wanted != it.written).map(|it| &it.wanted).collect();
    match spared.len() {
        _ if count == 0 => String::new(),
        _ if partial.is_empty() => format!("{results} have been written."),
        0 => format!("{results} are in {written}."),
        1 => format!("{results} are in {written}. The earlier {} is unchanged.", listed(spared)),
        _ => format!("{results} are in {written}. The earlier {} are unchanged.", listed(spared)),
    }
}
