//! The choices about a whole run that the command, an upload and the Python module share.

use std::path::PathBuf;

use super::Runner;
use crate::{
    dia::Method,
    formats::{Run, fields},
    settings::UsageError,
};

#[derive(Clone, Debug, Default, clap::Args)]
#[command(about = None, long_about = None)]
pub struct RunFlags {
    /// Keep the largest set of peptides whose expected share of wrong ones is this, such as 0.05
    #[arg(long, value_name = "RATE", value_parser = parse_rate, allow_negative_numbers = true)]
    pub fdr: Option<f64>,
    /// Keep the database matches whose q-value is at most this; with --fdr, a spectrum stays if it
    /// passes either
    #[arg(long, value_name = "RATE", value_parser = parse_rate, allow_negative_numbers = true)]
    pub database_fdr: Option<f64>,
    /// Write only the spectra of novel peptides
    #[arg(long)]
    pub novel_only: bool,
    /// Find the precursor features of a DIA run in its MS1 scans, and sequence each
    #[arg(long, help_heading = "DIA")]
    pub dia: bool,
    /// How a feature's scans become a spectrum: apex, pseudo or profile [default: profile]
    #[arg(long, value_name = "METHOD", help_heading = "DIA")]
    pub dia_method: Option<Method>,
}

fn parse_rate(text: &str) -> Result<f64, &'static str> {
    let rate = match text.trim().strip_suffix('%') {
        Some(percent) => fields::number(percent).map(|percent| percent / 100.0),
        None => fields::number(text),
    };
    rate.filter(|&rate| rate > 0.0 && rate < 1.0)
        .ok_or("write a share above 0 and below 1, such as 0.05 or 5%")
}

impl RunFlags {
    /// `Some` for a DIA run.
    pub fn method(&self) -> Option<Method> {
        self.dia_method.or(self.dia.then(Method::default))
    }

    /// What the writers are told of a run of these files.
    pub fn describe(&self, runner: &Runner, files: Vec<PathBuf>) -> Result<Run, UsageError> {
        runner.needs_database("--novel-only", self.novel_only)?;
        runner.needs_database("--database-fdr", self.database_fdr.is_some())?;
        Ok(Run {
            files,
            model: runner.model().name.clone(),
            model_checksum: runner.model().checksum.clone(),
            options: runner.options().clone(),
            fdr: self.fdr,
            database_fdr: self.database_fdr,
            database: runner.database_name().map(String::from),
            novel_only: self.novel_only,
            dia: self.method(),
            ..Run::default()
        })
    }
}

/// Parses named values as the flags of those names, so that they get the command's checks and
/// messages. A name may have `_` for `-`, and a list's may be in the plural.
pub fn parse_named<Flags: clap::Parser>(
    values: impl IntoIterator<Item = (String, String)>,
) -> Result<Flags, UsageError> {
    let (command, mut words) = (Flags::command(), vec![String::new()]);
    for (name, value) in values {
        let spelled = name.replace('_', "-");
        let is_meant =
            |flag: &&clap::Arg| flag.get_long() == Some(&spelled) || *flag.get_id() == *name;
        let Some(flag) = command.get_arguments().find(is_meant) else {
            let known = command.get_arguments().filter_map(clap::Arg::get_long);
            let known = known.collect::<Vec<_>>().join(", ").replace('-', "_");
            return Err(UsageError(format!("unknown option {name:.60}; the options are {known}")));
        };
        let long = flag.get_long().unwrap_or_default();
        match value.to_ascii_lowercase().as_str() {
            _ if flag.get_action().takes_values() => words.push(format!("--{long}={value}")),
            "" | "true" | "1" => words.push(format!("--{long}")),
            "false" | "0" => {}
            _ => return Err(UsageError(format!("{name}: write true or false"))),
        }
    }
    Flags::try_parse_from(words).map_err(|error| {
        let text = error.to_string();
        UsageError(text.lines().next().unwrap_or_default().trim_start_matches("error: ").into())
    })
}
