//! `novostream assemble`.

use std::ffi::OsString;

use clap::{Args, FromArgMatches};

use super::failure::{Failure, FailureKind};
use crate::{
    assembly::AssemblyError,
    run::{AssemblyRequest, Event, Sequencing},
    settings::Settings,
};

struct Host<'a> {
    options: Vec<(String, String)>,
    goes_on: &'a mut dyn FnMut() -> bool,
}

impl Sequencing for Host<'_> {
    fn settings(&self, enzyme: Option<&str>) -> anyhow::Result<Settings> {
        let others = self.options.iter().filter(|(name, _)| enzyme.is_none() || name != "enzyme");
        let own = enzyme.map(|enzyme| ("enzyme".into(), enzyme.into()));
        Settings::load_named(others.cloned().chain(own).collect())
    }

    fn observe(&mut self, _event: Event) -> anyhow::Result<()> {
        anyhow::ensure!((self.goes_on)(), "interrupted");
        Ok(())
    }
}

/// `arguments` are the command's own, and `options` those of a search, by name. `goes_on` is asked
/// after each spectrum. Returns the assembly as JSON.
pub fn assemble(
    arguments: Vec<OsString>,
    options: Vec<(String, String)>,
    goes_on: &mut dyn FnMut() -> bool,
) -> Result<String, Failure> {
    let command =
        AssemblyRequest::augment_args(clap::Command::new("assemble").no_binary_name(true));
    let request = (command.try_get_matches_from(arguments))
        .and_then(|matches| AssemblyRequest::from_arg_matches(&matches))
        .map_err(|error| {
            // The lines after the first paragraph are about a command line.
            let text = error.to_string();
            let cause = text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
            Failure { kind: FailureKind::Options, message: cause.into() }
        })?;
    // A misspelt option is an error even if there are no spectra to use it on.
    Settings::load_named(options.clone()).map_err(Failure::of_options)?;
    let assembly = request.run(&mut Host { options, goes_on });
    let assembly = assembly.map_err(|error| {
        let kind =
            if error.is::<AssemblyError>() { FailureKind::Input } else { FailureKind::Other };
        Failure::of(error, kind)
    })?;
    serde_json::to_string(&assembly).map_err(|error| Failure::of(error, FailureKind::Other))
}
