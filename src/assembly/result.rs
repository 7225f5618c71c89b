//! What an assembly gives. The JSON output and the Python result have these names.

use serde::Serialize;

/// Rounded down to three decimals, so that only the whole is 1.
pub(super) fn share(part: usize, whole: usize) -> f32 {
    (1000 * part / whole.max(1)) as f32 / 1000.0
}

#[derive(Clone, Debug, Serialize)]
pub struct Assembly {
    pub chains: Vec<Chain>,
    /// With templates: those that have a relative in the sample, the best first.
    pub relatives: Vec<Relative>,
    pub contaminants: Vec<Contaminant>,
    pub intact_masses: Vec<MassCheck>,
    pub reads: ReadCounts,
    pub warnings: Vec<String>,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct ReadCounts {
    pub total: usize,
    /// Too short, too long or too unsure to use.
    pub unusable: usize,
    pub contaminant: usize,
    pub placed: usize,
    /// Usable, and like no chain.
    pub unplaced: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum ChainKind {
    Heavy,
    Kappa,
    Lambda,
    /// Built along a template.
    Protein,
    Contig,
}

#[derive(Clone, Debug, Serialize)]
pub struct Chain {
    pub name: String,
    pub kind: ChainKind,
    /// In lower case where no read supports it, and with L where I or L is open.
    pub sequence: String,
    pub genes: Option<Genes>,
    pub template: Option<String>,
    /// The share of the measured residues with a template residue that equal it.
    pub identity: Option<f32>,
    /// The share of the residues that are measured.
    pub coverage: f32,
    pub reads: usize,
    /// In daltons: reduced, and with no modification.
    pub average_mass: f64,
    pub regions: Vec<Region>,
    pub differences: Vec<Difference>,
    pub residues: Vec<Call>,
    #[serde(skip)]
    pub placed: Vec<PlacedPeptide>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Genes {
    pub species: String,
    pub v: String,
    pub j: String,
    pub constant: Option<String>,
}

/// Positions count from 1, and include both ends.
#[derive(Clone, Debug, Serialize)]
pub struct Region {
    pub name: &'static str,
    pub start: usize,
    pub end: usize,
    pub sequence: String,
}

/// A substitution, an insertion or a deletion. A deletion has the position of the next residue.
#[derive(Clone, Debug, Serialize)]
pub struct Difference {
    pub position: usize,
    pub template: String,
    pub found: String,
    pub region: Option<&'static str>,
    pub probability: f32,
}

impl std::fmt::Display for Difference {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self { position, template, found, .. } = self;
        match (template.is_empty(), found.is_empty()) {
            (true, _) => write!(out, "{position}ins{found}"),
            (_, true) => write!(out, "{position}del{template}"),
            _ => write!(out, "{template}{position}{found}"),
        }
    }
}

/// One residue of a chain.
#[derive(Clone, Debug, Serialize)]
pub struct Call {
    pub position: usize,
    pub residue: char,
    /// The probability that the residue is right, with I and L as one.
    pub probability: f32,
    /// How many reads have it.
    pub depth: usize,
    pub source: Source,
    /// For I and L: what chose between them.
    pub leucine: Option<Leucine>,
    pub template: Option<char>,
    pub region: Option<&'static str>,
    /// The strongest other reading, if it has a fair share of the evidence.
    pub alternative: Option<String>,
    pub doubt: Option<DoubtReason>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Source {
    Reads,
    /// No read supports it.
    Template,
    /// It has no template, and only reads too unsure to count toward the depth.
    Guess,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Leucine {
    Template,
    Cleavage,
    Open,
}

/// Why a residue needs checking, as the `doubt` column gives it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum DoubtReason {
    /// No read joins it to the residue before it, so residues may be missing there.
    Gap,
    /// The reads on its two sides overlap by few residues.
    ShortOverlap,
    ReadsDisagree,
    /// It could be N or D.
    Deamidation,
    FewReads,
}

/// The reads of one peptide, under a chain.
#[derive(Clone, Debug)]
pub struct PlacedPeptide {
    /// The first residue of the chain that it covers, from 0.
    pub start: usize,
    /// What it has at each residue from there on. An equal mass is at its stretch's first residue.
    pub cells: Vec<String>,
    /// For each cell: `=` for the chain's residue, `~` for an equal mass and `x` for another.
    pub marks: String,
    pub is_shared: bool,
    /// Places in the list of reads.
    pub reads: Vec<usize>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Relative {
    pub protein: String,
    /// About how many matched residues it has beyond chance.
    pub score: f32,
    /// The share of false entries expected in the list down to this one, from reversed proteins.
    pub q_value: f32,
    pub identity: f32,
    pub coverage: f32,
    pub peptides: usize,
    /// The chain that was built along it.
    pub chain: Option<String>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Contaminant {
    pub name: String,
    pub reads: usize,
}

/// A measured intact mass, and the form of the chains that comes nearest to it.
#[derive(Clone, Debug, Serialize)]
pub struct MassCheck {
    pub measured: f64,
    pub calculated: f64,
    pub difference: f64,
    pub form: String,
    pub agrees: bool,
}
