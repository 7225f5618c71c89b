//! The `novostream` command.

mod evaluate;
mod serve;

use clap::Parser;

#[derive(Parser)]
#[command(version, about)]
enum Command {
    /// Run the gRPC server
    Serve(serve::Arguments),
    /// Measure recall on labelled spectra
    Evaluate(evaluate::Arguments),
}

fn main() -> anyhow::Result<()> {
    match Command::parse() {
        Command::Serve(arguments) => serve::run(arguments),
        Command::Evaluate(arguments) => evaluate::run(arguments),
    }
}
