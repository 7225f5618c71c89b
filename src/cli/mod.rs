//! Argument parsing and progress display. Each command takes its arguments, the program's name
//! first, and returns its exit status: 0 done, 1 failed, 2 wrong usage. None ends the process.

mod assemble;
pub mod embedded;
mod ending;
mod evaluate;
mod export;
mod jobs;
mod progress;
mod sequence;
#[cfg(feature = "torch")]
pub mod train;
mod watch;

use std::{
    ffi::OsString,
    io::{self, Write},
};

use clap::{CommandFactory, Parser};

use crate::{
    search::OptionChanges,
    service,
    settings::{EngineFlags, ServerFlags, Settings, UsageError},
};

const EXAMPLES: &str = "\
Examples:
  novostream sequence run.mzML -o run.tsv       Sequence a run
  novostream sequence run.mzML -o report.html   Look at the evidence in a browser
  novostream sequence run.mzML -o run.novo      Keep the whole run
  novostream export run.novo --fdr 0.05         Filter it, with no new search
  novostream assemble *.novo --antibody human   Assemble an antibody's chains
  novostream watch incoming -o results          Sequence each new run in a folder
  novostream serve                              Serve gRPC on 127.0.0.1:50051
  novostream evaluate labelled.mgf              Measure recall on known peptides

Exit status: 0 done, 1 failed, 2 wrong usage.";

const COMPLETION_EXAMPLES: &str = "\
Examples:
  novostream completions bash > ~/.local/share/bash-completion/completions/novostream
  novostream completions zsh > ~/.zfunc/_novostream
  novostream completions fish > ~/.config/fish/completions/novostream.fish";

#[derive(Parser)]
#[command(version, about, after_help = EXAMPLES)]
enum Command {
    /// Find the peptide of each spectrum in some files
    Sequence(sequence::Arguments),
    /// Write any output from stored runs, at any error rate, with no new search
    Export(export::Arguments),
    /// Assemble antibodies and other proteins from the peptides of several digests
    Assemble(Box<assemble::Arguments>),
    /// Run the gRPC server
    Serve {
        #[command(flatten)]
        server: ServerFlags,
        #[command(flatten)]
        engine: EngineFlags,
        #[command(flatten)]
        search: OptionChanges,
    },
    /// Hand runs to a server, and collect their results later
    Jobs(jobs::Arguments),
    /// Sequence each run that an instrument or a copy finishes in a folder
    Watch(Box<watch::Arguments>),
    /// Measure recall on labelled spectra
    Evaluate(evaluate::Arguments),
    /// Print a completion script for a shell
    #[command(after_help = COMPLETION_EXAMPLES)]
    Completions { shell: clap_complete::Shell },
}

/// The `novostream` command.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    exit_status(run(arguments))
}

fn run(arguments: impl IntoIterator<Item = OsString>) -> anyhow::Result<()> {
    match Command::try_parse_from(arguments)? {
        Command::Sequence(arguments) => sequence::run(arguments),
        Command::Export(arguments) => export::run(arguments),
        Command::Assemble(arguments) => assemble::run(*arguments),
        Command::Serve { server, engine, search } => {
            service::run(Settings::load(&engine, &server, &search)?.ignoring_run_options("serve"))
        }
        Command::Jobs(arguments) => jobs::run(arguments),
        Command::Watch(arguments) => watch::run(*arguments),
        Command::Evaluate(arguments) => evaluate::run(arguments),
        Command::Completions { shell } => print_completions(shell),
    }
}

/// Shows any error. To clap, the help and the version are errors too.
fn exit_status(result: anyhow::Result<()>) -> u8 {
    let Err(error) = result else { return 0 };
    if let Some(error) = error.downcast_ref::<clap::Error>() {
        let _ = error.print();
        return if error.use_stderr() { 2 } else { 0 };
    }
    // Whoever read the results has seen enough, as with `| head`.
    if error.downcast_ref().map(io::Error::kind) == Some(io::ErrorKind::BrokenPipe) {
        return 0;
    }
    progress::say(format_args!("error: {error:#}"));
    if error.is::<UsageError>() { 2 } else { 1 }
}

fn print_completions(shell: clap_complete::Shell) -> anyhow::Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), "novostream", &mut script);
    Ok(io::stdout().write_all(&script)?)
}
