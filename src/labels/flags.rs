//! The flags that say where labels come from and which are kept.

use std::path::PathBuf;

use crate::{
    chemistry::{NotationError, Rule},
    protein::DecoyRule,
};

const DEFAULT_Q_VALUE: f64 = 0.01;

// A doc comment here would replace the help text of the commands that flatten it.
#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Labels")]
pub struct LabelFlags {
    /// Label the runs from this search result, and not from SEQ= lines; repeat it for several.
    /// Takes mzTab, mzIdentML, pepXML, Sage, MaxQuant msms.txt, FragPipe psm.tsv, MSFragger, Comet,
    /// MS-GF+, MetaMorpheus, PEAKS, Percolator or a DeepNovo feature CSV
    #[arg(long, value_name = "TABLE")]
    pub psms: Vec<PathBuf>,
    /// Keep the matches of --psms up to this q-value
    #[arg(long, value_name = "Q", default_value_t = DEFAULT_Q_VALUE, value_parser = q_value)]
    pub max_q_value: f64,
    /// Each command has this flag itself, as it may also apply to FASTA files.
    #[arg(skip)]
    pub decoy_prefix: Option<String>,
    /// Leave a precursor that lies one isotope below its peptide. A search does not try that, so an
    /// evaluation must count the miss, while training must not learn from it.
    #[arg(skip)]
    pub precursors_as_measured: bool,
    /// A fixed modification that the labels leave out; it is added where the precursor needs it.
    /// Repeat it for several [default: Carbamidomethyl@C]
    #[arg(long = "implied-mod", value_name = "RULE", value_parser = rule)]
    #[arg(allow_hyphen_values = true)]
    pub implied_mods: Vec<String>,
}

impl Default for LabelFlags {
    fn default() -> Self {
        Self {
            psms: Vec::new(),
            max_q_value: DEFAULT_Q_VALUE,
            decoy_prefix: None,
            precursors_as_measured: false,
            implied_mods: Vec::new(),
        }
    }
}

impl LabelFlags {
    pub(crate) fn decoy_rule(&self) -> DecoyRule {
        DecoyRule::new(self.decoy_prefix.as_deref())
    }

    /// A later rule for a site replaces an earlier one.
    pub fn implied_rules(&self) -> Result<Vec<Rule>, NotationError> {
        let texts =
            ["Carbamidomethyl@C"].into_iter().chain(self.implied_mods.iter().map(String::as_str));
        Ok(texts.map(Rule::parse_all).collect::<Result<Vec<_>, _>>()?.concat())
    }
}

fn q_value(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|q| (0.0..=1.0).contains(q))
        .ok_or("give a number from 0 to 1, such as 0.01")
}

fn rule(text: &str) -> Result<String, NotationError> {
    Rule::parse_all(text).map(|_| text.to_owned())
}
