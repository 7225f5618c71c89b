//! `novostream-train`: labelled spectra in, a model artifact out.

mod flags;
mod progress;

use std::ffi::OsString;

use clap::{CommandFactory, Parser, error::ErrorKind};

pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let run = || {
        let mut trainer = flags::Flags::try_parse_from(arguments)?.into_trainer()?;
        let mut progress = progress::Progress::default();
        let comparison = trainer.run(&mut |event| progress.show(event))?;
        eprintln!(
            "{comparison}\nThe model and its report.html are in {}",
            trainer.output.display()
        );
        anyhow::Ok(())
    };
    super::exit_status(run().map_err(|error| match error.downcast::<flags::Conflict>() {
        Ok(conflict) => flags::Flags::command().error(ErrorKind::ArgumentConflict, conflict).into(),
        Err(error) => error,
    }))
}
