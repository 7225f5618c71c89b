//! The `novostream` command. Exit status: 0 done, 1 failed, 2 wrong usage.

mod dia;
mod evaluate;
mod progress;
mod sequence;
mod serve;

use std::{
    io::{
        Write, {self},
    },
    process::ExitCode,
};

use clap::{CommandFactory, Parser};
use novostream::settings::UsageError;

const EXAMPLES: &str = "\
Examples:
  novostream sequence run.mzML -o run.tsv       Sequence a run
  novostream sequence run.mzML -o report.html   Look at the evidence in a browser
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
    /// Run the gRPC server
    Serve(serve::Arguments),
    /// Measure recall on labelled spectra
    Evaluate(evaluate::Arguments),
    /// Print a completion script for a shell
    #[command(after_help = COMPLETION_EXAMPLES)]
    Completions { shell: clap_complete::Shell },
}

fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::Sequence(arguments) => sequence::run(arguments),
        Command::Serve(arguments) => serve::run(arguments),
        Command::Evaluate(arguments) => evaluate::run(arguments),
        Command::Completions { shell } => print_completions(shell),
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        // Whoever read the results has seen enough, as with `| head`.
        Err(error)
            if error
                .downcast_ref::<io::Error>()
                .is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe) =>
        {
            ExitCode::SUCCESS
        }
        Err(error) => {
            progress::say(format_args!("error: {error:#}"));
            ExitCode::from(if error.is::<UsageError>() { 2 } else { 1 })
        }
    }
}

fn print_completions(shell: clap_complete::Shell) -> anyhow::Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), "novostream", &mut script);
    Ok(io::stdout().write_all(&script)?)
}
