//! `novostream-train`: labelled spectra in, a model artifact out.

mod flags;
mod progress;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, error::ErrorKind};

fn main() -> ExitCode {
    let run = || {
        let trainer = flags::Flags::parse().into_trainer()?;
        let mut progress = progress::Progress::default();
        let comparison = trainer.run(&mut |event| progress.show(event))?;
        eprintln!(
            "{comparison}\nThe model and its report.html are in {}",
            trainer.output.display()
        );
        anyhow::Ok(())
    };
    match run().map_err(anyhow::Error::downcast::<flags::Conflict>) {
        Ok(()) => ExitCode::SUCCESS,
        Err(Ok(conflict)) => {
            flags::Flags::command().error(ErrorKind::ArgumentConflict, conflict).exit()
        }
        Err(Err(error)) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}
