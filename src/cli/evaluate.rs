//! The `evaluate` command.

use std::{
    io::{self, Write},
    path::PathBuf,
};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::{ending::say_warnings, progress::say};
use crate::{
    evaluation::{Evaluation, StressFlags},
    formats::Inputs,
    labels::LabelFlags,
    run::Runner,
    search::OptionChanges,
    settings::{ClientFlags, EngineFlags, Settings},
};

#[derive(clap::Args)]
pub struct Arguments {
    /// MGF files with SEQ= lines, MSP libraries, runs to go with --psms, folders of them, or - for
    /// standard input
    #[arg(required = true, value_name = "LABELLED")]
    inputs: Vec<PathBuf>,
    /// Print JSON, which also has the precision-recall and calibration curves
    #[arg(long)]
    json: bool,
    /// Count only the peptides that novostream-train never trains on
    #[arg(long)]
    held_out: bool,
    #[command(flatten)]
    search: OptionChanges,
    #[command(flatten)]
    stress: StressFlags,
    #[command(flatten)]
    labels: LabelFlags,
    #[command(flatten)]
    engine: EngineFlags,
    #[command(flatten)]
    client: ClientFlags,
}

pub fn run(arguments: Arguments) -> anyhow::Result<()> {
    let settings = Settings::load(&arguments.engine, &arguments.client, &arguments.search)?;
    let settings = settings.ignoring_run_options("evaluate");
    say_warnings(&settings.warnings);
    let inputs = Inputs::find(&arguments.inputs)?;
    inputs.passed_over.iter().for_each(|reason| say(format_args!("passed over {reason}")));
    let runner = Runner::start(&settings)?;
    say_warnings(&runner.warnings());
    let labels = LabelFlags {
        decoy_prefix: settings.decoy_prefix.clone(),
        precursors_as_measured: true,
        ..arguments.labels
    };
    let evaluation = Evaluation {
        files: &inputs.files,
        labels: &labels,
        held_out_only: arguments.held_out,
        stress_tests: &arguments.stress.tests(),
        seed: arguments.stress.seed,
    };
    let style = ProgressStyle::with_template("{spinner} {human_pos} spectra in {elapsed}")?;
    let progress =
        ProgressBar::new_spinner().with_style(style).with_finish(ProgressFinish::AndClear);
    let (findings, account) = evaluation.run(&runner, move || progress.inc(1))?;
    let others = match findings.ion_trap_model_spectra {
        0 => String::new(),
        count => format!(", and ion-trap for the {count} that an ion trap measured"),
    };
    eprintln!("model: {}{others}\n{account}", findings.model);
    let text = if arguments.json {
        serde_json::to_string(&findings)? + "\n"
    } else {
        findings.to_string()
    };
    Ok(io::stdout().write_all(text.as_bytes())?)
}
