//! The `assemble` command.

use indicatif::HumanCount;

use super::{
    ending::say_warnings,
    progress::{Progress, say},
};
use crate::{
    assembly::{Assembly, result::Chain},
    run::{AssemblyRequest, Event, Sequencing},
    search::OptionChanges,
    settings::{ClientFlags, EngineFlags, Settings},
};

const EXAMPLES: &str = "\
Examples:
  novostream assemble tryp.mzML:trypsin chymo.mzML:chymotrypsin --antibody human -o chains.fasta
  novostream assemble peaks.csv --antibody mouse -o chains.fasta -o report.html
  novostream assemble run.novo --templates relative.fasta --relatives relatives.tsv
  novostream assemble casanovo.mztab -o contigs.fasta";
const CHAINS_SHOWN: usize = 12;
const DIFFERENCES_SHOWN: usize = 25;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    request: AssemblyRequest,
    /// Show neither progress nor the summary; warnings and errors stay
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    search: OptionChanges,
    #[command(flatten)]
    client: ClientFlags,
    #[command(flatten)]
    engine: EngineFlags,
}

struct Terminal<'a> {
    arguments: &'a Arguments,
    progress: Progress,
}

impl Sequencing for Terminal<'_> {
    fn settings(&self, enzyme: Option<&str>) -> anyhow::Result<Settings> {
        let Arguments { search, client, engine, .. } = self.arguments;
        let enzyme = enzyme.map(String::from).or(search.enzyme.clone());
        Settings::load(engine, client, &OptionChanges { enzyme, ..search.clone() })
    }

    fn begin(&mut self, total_bytes: Option<u64>) {
        self.progress = Progress::new(total_bytes, !self.arguments.quiet);
    }

    fn observe(&mut self, event: Event) -> anyhow::Result<()> {
        match event {
            Event::Searched { bytes_read, .. } => self.progress.advance(bytes_read),
            Event::InputEnded => self.progress.clear(),
        }
        Ok(())
    }
}

pub fn run(mut arguments: Arguments) -> anyhow::Result<()> {
    if arguments.request.output.is_empty() {
        arguments.request.output.push("-".into());
    }
    let mut terminal = Terminal { arguments: &arguments, progress: Progress::new(None, false) };
    let assembly = arguments.request.run(&mut terminal)?;
    if !arguments.quiet {
        say_summary(&assembly);
    }
    say_warnings(&assembly.warnings);
    Ok(())
}

fn say_summary(Assembly { chains, relatives, contaminants, intact_masses, reads, .. }: &Assembly) {
    let [total, placed, unplaced, aside, unusable] =
        [reads.total, reads.placed, reads.unplaced, reads.contaminant, reads.unusable]
            .map(|count| HumanCount(count as u64));
    say(format_args!(
        "{total} reads: {placed} placed, {unplaced} unplaced, {aside} of contaminants, {unusable} \
         too short or too unsure"
    ));
    if !contaminants.is_empty() {
        let names: Vec<_> = contaminants.iter().take(5).map(|it| it.name.as_str()).collect();
        say(format_args!("Set aside most: {}", names.join(", ")));
    }
    if !relatives.is_empty() {
        say(format_args!("Templates with a relative in the sample: {}", relatives.len()));
    }
    chains.iter().take(CHAINS_SHOWN).for_each(say_chain);
    if chains.len() > CHAINS_SHOWN {
        say(format_args!("and {} more chains", chains.len() - CHAINS_SHOWN));
    }
    for check in intact_masses.iter().filter(|check| check.agrees) {
        let (measured, form, difference) = (check.measured, &check.form, check.difference);
        say(format_args!("The intact mass {measured} Da fits {form} ({difference:+} Da)"));
    }
}

fn say_chain(chain: &Chain) {
    let doubtful = chain.residues.iter().filter(|call| call.doubt.is_some()).count();
    say(format_args!(
        "{}: {} residues, {:.0}% measured, {doubtful} doubtful",
        chain.name,
        chain.residues.len(),
        (chain.coverage * 100.0).floor()
    ));
    if let Some(genes) = &chain.genes {
        let names = [Some(&genes.v), Some(&genes.j), genes.constant.as_ref()];
        let names: Vec<&str> = names.into_iter().flatten().map(String::as_str).collect();
        say(format_args!("  Genes: {}", names.join(", ")));
        let cdrs = chain.regions.iter().filter(|region| region.name.starts_with("CDR"));
        let cdrs: Vec<&str> = cdrs.map(|cdr| cdr.sequence.as_str()).collect();
        say(format_args!("  CDRs: {}", cdrs.join(", ")));
    }
    if let Some(template) = &chain.template {
        say(format_args!("  Template: {template}"));
    }
    let shown = chain.differences.iter().take(DIFFERENCES_SHOWN);
    let mut shown: Vec<String> = shown.map(ToString::to_string).collect();
    let others = chain.differences.len() - shown.len();
    shown.extend((others > 0).then(|| format!("and {others} more")));
    if !shown.is_empty() {
        say(format_args!("  Differences: {}", shown.join(" ")));
    }
}
