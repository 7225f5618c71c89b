//! The choices about a whole run. A field here is at once a flag, a key of the settings file, a
//! variable, a parameter of an upload, an option in Python and an entry of the provenance.

use serde::{Deserialize, Deserializer, Serialize};

use super::lengths::Lengths;
use crate::{
    chemistry::Peptidoform,
    dia::Method,
    quant::{Correction, IsobaricLabel},
    search::Options,
};

/// The choices that need no new search, so `export` takes them too.
#[derive(Clone, Copy, Debug, Default, PartialEq, clap::Args, Serialize, Deserialize)]
#[serde(default)]
#[command(next_help_heading = "Error rates", about = None, long_about = None)]
pub struct Filters {
    /// Keep the largest set of peptides whose expected share of wrong ones is this, such as 0.05
    #[arg(long, value_name = "RATE", value_parser = parse_rate, allow_negative_numbers = true)]
    #[serde(deserialize_with = "rate")]
    pub fdr: Option<f64>,
    /// Keep the database matches whose q-value is at most this; with --fdr, a spectrum stays if it
    /// passes either
    #[arg(long, value_name = "RATE", value_parser = parse_rate, allow_negative_numbers = true)]
    #[serde(deserialize_with = "rate")]
    pub database_fdr: Option<f64>,
    /// Write only the spectra of novel peptides; --fdr then holds for that list
    #[arg(long)]
    pub novel_only: bool,
    /// Keep only peptides of this many residues, such as 9 or 8-14; the error rates then hold for
    /// those
    #[arg(long, value_name = "RANGE")]
    pub length: Option<Lengths>,
}

/// The choices that shape the search of a run, beside the options of each spectrum.
#[derive(Clone, Debug, Default, PartialEq, clap::Args, Serialize, Deserialize)]
#[serde(default)]
#[command(next_help_heading = "The whole run", about = None, long_about = None)]
pub struct RunOptions {
    /// Add a second pass in which spectra use each other's evidence; rows then wait for the end of
    /// the run
    #[arg(long)]
    pub refine: bool,
    /// The second pass of --refine, without its use of MS1 scans
    #[arg(long)]
    pub pool_replicates: bool,
    /// Add each precursor's MS1 area, and the reporter heights of a TMT or iTRAQ label; rows then
    /// wait for the end of the run
    #[arg(long)]
    pub quantify: bool,
    /// Correct the reporter heights by this table, or by a file of it: each channel's percentages
    /// at -2, -1, +1 and +2, as in "114: 0 1 5.9 0.2; 115: 0 2 5.6 0.1"
    #[arg(long, value_name = "TABLE")]
    pub impurities: Option<String>,
    /// Find the precursor features of a DIA run in its MS1 scans, and sequence each
    #[arg(long, help_heading = "DIA")]
    pub dia: bool,
    /// How a feature's scans become a spectrum: apex, pseudo or profile [default: profile]
    #[arg(long, value_name = "METHOD", help_heading = "DIA")]
    #[serde(with = "by_name")]
    pub dia_method: Option<Method>,
}

impl RunOptions {
    pub fn has_second_pass(&self) -> bool {
        self.refine || self.pool_replicates
    }

    /// The correction of reporter heights, if impurities are given. The error is for the user.
    pub fn correction(&self, search: &Options) -> Result<Option<Correction>, String> {
        let Some(table) = &self.impurities else { return Ok(None) };
        let label = IsobaricLabel::of(search).filter(|_| self.quantify);
        let lacking = "they need --quantify, and a label such as --fixed-mod TMTpro";
        let correct = |label| Correction::new(&table.parse()?, label);
        let correction = label.ok_or(lacking.into()).and_then(correct);
        correction.map(Some).map_err(|cause: String| format!("impurities: {cause}"))
    }

    /// `Some` for a DIA run.
    pub fn method(&self) -> Option<Method> {
        self.dia_method.or(self.dia.then(Method::default))
    }
}

impl Filters {
    pub fn check(&self) -> Result<(), String> {
        let is_wrong = |rate: Option<f64>| rate.is_some_and(|rate| !(rate > 0.0 && rate < 1.0));
        let rates = [("fdr", self.fdr), ("database_fdr", self.database_fdr)];
        match rates.iter().find(|(_, rate)| is_wrong(*rate)) {
            Some((name, _)) => {
                Err(format!("{name}: write a share above 0 and below 1, such as 0.05 or 5%"))
            }
            None => Ok(()),
        }
    }

    pub(super) fn allows_length_of(&self, peptide: &Peptidoform) -> bool {
        self.length.is_none_or(|lengths| lengths.holds(peptide))
    }

    /// Whether no row's status is known until the run ends.
    pub fn has_rate(&self) -> bool {
        self.fdr.or(self.database_fdr).is_some()
    }

    /// A flag that is given, and that makes no sense without a database.
    pub fn needing_database(&self) -> Option<&'static str> {
        let database_fdr = self.database_fdr.map(|_| "--database-fdr");
        self.novel_only.then_some("--novel-only").or(database_fdr)
    }
}

/// Text that is no number becomes NaN, so that flags, files and queries all get the same message
/// from [`Filters::check`].
fn parse_rate(text: &str) -> Result<f64, std::convert::Infallible> {
    let number = |text: &str| text.trim().replace(',', ".").parse().unwrap_or(f64::NAN);
    Ok(text
        .trim()
        .strip_suffix('%')
        .map_or_else(|| number(text), |percent| number(percent) / 100.0))
}

fn rate<'de, D: Deserializer<'de>>(from: D) -> Result<Option<f64>, D::Error> {
    Ok(Option::<String>::deserialize(from)?.and_then(|text| parse_rate(&text).ok()))
}

/// A method as its flag spells it.
mod by_name {
    use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

    use crate::dia::Method;

    pub fn serialize<S: Serializer>(method: &Option<Method>, out: S) -> Result<S::Ok, S::Error> {
        method.map(|method| method.to_string()).serialize(out)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Method>, D::Error> {
        let name = Option::<String>::deserialize(from)?;
        name.map(|name| name.parse().map_err(de::Error::custom)).transpose()
    }
}
