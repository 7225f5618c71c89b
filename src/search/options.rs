//! What a caller may choose about a search. Raw choices from a file, flags or a request become
//! checked ones here.

use super::{Effort, Gate, Preset, Tag};
use crate::chemistry::{Alphabet, Enzyme, NotationError, Rule, Tolerance};

pub const MAX_BEAM: u32 = 100;
const MAX_TOP: u32 = 50;
const UNSTATED_ENZYME: &str = "auto";
const MAX_ISOTOPE_ERROR: u32 = 3;
/// Counted as one for each modification and site, so `Phospho@STY` is three.
pub const MAX_MODIFICATION_RULES: usize = 32;
const MAX_PRECURSOR_TOLERANCE: (f64, f64) = (1000.0, 3.0);
/// A lighter residue would let a search take very many steps.
const MIN_RESIDUE_MASS: f64 = 30.0;

/// Choices as a user spells them. Whatever is left out keeps its earlier value.
#[derive(Clone, Debug, Default, PartialEq, clap::Args, serde::Serialize, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
#[command(next_help_heading = "Search", about = None, long_about = None)]
#[non_exhaustive]
pub struct OptionChanges {
    /// Balance of speed and recall: fast, default or thorough
    #[arg(long, value_name = "NAME")]
    pub preset: Option<String>,
    /// Usual beam width in each direction for a doubtful spectrum; the most promising get twice
    /// that [default: that of the preset]
    #[arg(long, value_name = "N")]
    pub beam: Option<u32>,
    /// Peptides to report for each spectrum [default: 1]
    #[arg(long, value_name = "N")]
    pub top: Option<u32>,
    /// Such as 20ppm or 0.5Da [default: 20ppm]
    #[arg(long, value_name = "TOLERANCE")]
    pub precursor_tolerance: Option<String>,
    /// Highest isotope peak that the precursor may be [default: 2]
    #[arg(long, value_name = "N")]
    pub max_isotope_error: Option<u32>,
    /// Add a fixed modification, such as TMT6plex or +45.9877@C; "none" drops those before it
    /// [default: Carbamidomethyl@C]
    #[arg(long = "fixed-mod", value_name = "RULE", allow_hyphen_values = true)]
    pub fixed_mods: Vec<String>,
    /// Add a variable modification, such as Phospho@STY, "Phospho (STY)" or Amidated@C-term; "none"
    /// drops those before it [default: Oxidation@M Acetyl@N-term]
    #[arg(long = "variable-mod", value_name = "RULE", allow_hyphen_values = true)]
    pub variable_mods: Vec<String>,
    /// Favour the peptide ends that this enzyme leaves, such as trypsin; "none" favours no end,
    /// and "auto" favours tryptic ones a little, in database matches alone [default: auto]
    #[arg(long, value_name = "NAME")]
    pub enzyme: Option<String>,
    /// The share of a tag's residues that may be wrong; a lower one hides more as masses [default:
    /// 0.05]
    #[arg(long, value_name = "RATE", allow_negative_numbers = true)]
    pub tag_error_rate: Option<f32>,
}

/// A choice that cannot be used.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{option}: {cause}")]
pub struct OptionError {
    option: &'static str,
    cause: String,
}

impl OptionError {
    pub(crate) fn new(option: &'static str, cause: impl ToString) -> Self {
        Self { option, cause: cause.to_string() }
    }
}

/// Checked choices.
#[derive(Clone, Debug, PartialEq)]
pub struct Options {
    pub beam: usize,
    pub top: usize,
    /// How many pooled candidates are scored in both directions and ranked.
    pub candidates: usize,
    /// A precursor hypothesis is searched if it is at least this likely, relative to the likeliest.
    pub hypothesis_floor: f32,
    /// A path or a candidate this far behind the best, in natural log-probability, is dropped.
    pub margin: f32,
    /// Which spectra get a wide search after the narrow one, and how it scales the limits above.
    pub gate: Gate,
    /// See [`Preset::peak_factor`].
    pub peak_factor: f32,
    pub precursor_tolerance: Tolerance,
    pub max_isotope_error: u8,
    pub fixed: Vec<Rule>,
    pub variable: Vec<Rule>,
    pub enzyme: Option<Enzyme>,
    /// With no `enzyme`, this tells `none` from `auto`.
    pub enzyme_is_stated: bool,
    pub tag_error_rate: f32,
    pub ingredients: Ingredients,
}

/// Parts of the search that the accuracy benchmark turns off, to show what each adds.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Ingredients {
    pub backward_search: bool,
    pub joins: bool,
    pub repair: bool,
    pub ranker: bool,
    pub offset_correction: bool,
    pub precursor_refinement: bool,
}

impl Ingredients {
    pub const ALL: Self = Self {
        backward_search: true,
        joins: true,
        repair: true,
        ranker: true,
        offset_correction: true,
        precursor_refinement: true,
    };
}

impl Default for Options {
    fn default() -> Self {
        let rules = |names: &[&str]| {
            names.iter().flat_map(|name| Rule::parse_all(name).unwrap_or_default()).collect()
        };
        let Preset {
            effort: Effort { beam, candidates, hypothesis_floor, margin },
            gate,
            peak_factor,
        } = Preset::DEFAULT;
        Self {
            beam,
            top: 1,
            candidates,
            hypothesis_floor,
            margin,
            gate,
            peak_factor,
            precursor_tolerance: Tolerance::Ppm(20.0),
            max_isotope_error: 2,
            fixed: rules(&["Carbamidomethyl"]),
            variable: rules(&["Oxidation", "Acetyl"]),
            enzyme: None,
            enzyme_is_stated: false,
            tag_error_rate: Tag::DEFAULT_ERROR_RATE,
            ingredients: Ingredients::ALL,
        }
    }
}

impl Options {
    /// These options with a further layer of choices on top.
    pub fn with(&self, changes: &OptionChanges) -> Result<Self, OptionError> {
        let mut options = self.clone();
        if let Some(name) = &changes.preset {
            let unknown = || OptionError::new("preset", "choose fast, default or thorough");
            options.set(Preset::named(name).ok_or_else(unknown)?);
        }
        if let Some(beam) = changes.beam {
            options.beam = within("beam", beam, 1, MAX_BEAM)?;
        }
        if let Some(top) = changes.top {
            options.top = within("top", top, 1, MAX_TOP)?;
        }
        if let Some(error) = changes.max_isotope_error {
            options.max_isotope_error =
                within("max_isotope_error", error, 0, MAX_ISOTOPE_ERROR)? as u8;
        }
        if let Some(text) = &changes.precursor_tolerance {
            options.precursor_tolerance = precursor_tolerance(text)?;
        }
        if let Some(name) = &changes.enzyme {
            options.enzyme_is_stated = !name.trim().eq_ignore_ascii_case(UNSTATED_ENZYME);
            let is_named = options.enzyme_is_stated && !is_none(name);
            let enzyme = is_named.then(|| name.parse()).transpose();
            options.enzyme =
                enzyme.map_err(|error: NotationError| OptionError::new("enzyme", error))?;
        }
        if let Some(rate) = changes.tag_error_rate {
            let outside = || {
                OptionError::new(
                    "tag_error_rate",
                    format!("{rate} is outside the limits of 0 to 1"),
                )
            };
            options.tag_error_rate =
                (0.0..=1.0).contains(&rate).then_some(rate).ok_or_else(outside)?;
        }
        add_rules(
            "fixed_mods",
            &mut options.fixed,
            &changes.fixed_mods,
            Rule::parse_fixed,
            |old, new| old.site == new.site,
        )?;
        add_rules(
            "variable_mods",
            &mut options.variable,
            &changes.variable_mods,
            Rule::parse_all,
            |old, new| old == new,
        )?;
        match options.alphabet().tokens().iter().find(|token| token.mass < MIN_RESIDUE_MASS) {
            Some(token) => Err(OptionError::new(
                "modifications",
                format!(
                    "{} would weigh {:.3} Da, under the limit of {MIN_RESIDUE_MASS}",
                    token.residue, token.mass
                ),
            )),
            None => Ok(options),
        }
    }

    pub fn set(&mut self, Preset { effort, gate, peak_factor }: Preset) {
        Effort {
            beam: self.beam,
            candidates: self.candidates,
            hypothesis_floor: self.hypothesis_floor,
            margin: self.margin,
        } = effort;
        (self.gate, self.peak_factor) = (gate, peak_factor);
    }

    pub fn effort(&self) -> Effort {
        let Self { beam, candidates, hypothesis_floor, margin, .. } = *self;
        Effort { beam, candidates, hypothesis_floor, margin }
    }

    /// What the `enzyme` option takes to give these options.
    pub fn enzyme_name(&self) -> String {
        match self.enzyme {
            Some(enzyme) => enzyme.to_string(),
            None if self.enzyme_is_stated => "none".into(),
            None => UNSTATED_ENZYME.into(),
        }
    }

    pub fn alphabet(&self) -> Alphabet {
        Alphabet::new(&self.fixed, &self.variable)
    }
}

fn is_none(text: &str) -> bool {
    text.trim().eq_ignore_ascii_case("none")
}

fn within(option: &'static str, value: u32, low: u32, high: u32) -> Result<usize, OptionError> {
    if (low..=high).contains(&value) {
        Ok(value as usize)
    } else {
        Err(OptionError::new(option, format!("{value} is outside the limits of {low} to {high}")))
    }
}

fn precursor_tolerance(text: &str) -> Result<Tolerance, OptionError> {
    let (max_ppm, max_daltons) = MAX_PRECURSOR_TOLERANCE;
    let error = |cause: String| OptionError::new("precursor_tolerance", cause);
    match text.parse().map_err(|cause: NotationError| error(cause.to_string()))? {
        Tolerance::Ppm(ppm) if ppm > max_ppm => Err(error(format!("the limit is {max_ppm} ppm"))),
        Tolerance::Dalton(daltons) if daltons > max_daltons => {
            Err(error(format!("the limit is {max_daltons} Da")))
        }
        tolerance => Ok(tolerance),
    }
}

fn add_rules(
    option: &'static str,
    rules: &mut Vec<Rule>,
    texts: &[String],
    parse: fn(&str) -> Result<Vec<Rule>, NotationError>,
    replaces: fn(&Rule, &Rule) -> bool,
) -> Result<(), OptionError> {
    let too_many = || {
        OptionError::new(
            option,
            format!("above the limit of {MAX_MODIFICATION_RULES} modifications"),
        )
    };
    if texts.len() > 2 * MAX_MODIFICATION_RULES {
        return Err(too_many());
    }
    for text in texts {
        if is_none(text) {
            rules.clear();
            continue;
        }
        for new in parse(text).map_err(|error| OptionError::new(option, error))? {
            rules.retain(|old| !replaces(old, &new));
            rules.push(new);
        }
    }
    if rules.len() > MAX_MODIFICATION_RULES { Err(too_many()) } else { Ok(()) }
}
