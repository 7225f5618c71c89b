//! What to assemble along.

use super::Species;

#[derive(Clone, Debug)]
pub struct Protein {
    pub name: String,
    /// In upper case.
    pub letters: Vec<u8>,
}

#[derive(Clone, Debug, Default)]
pub enum Mode {
    /// The germline genes of these species.
    Antibody(Vec<Species>),
    Templates(Vec<Protein>),
    #[default]
    Overlaps,
}

#[derive(Clone, Debug)]
pub struct Options {
    pub mode: Mode,
    /// The depth that an antibody's chain needs, as a share of that of the strongest heavy or
    /// light chain.
    pub min_share: f32,
    /// Beside the built-in ones.
    pub contaminants: Vec<Protein>,
    /// Whether to do without the built-in contaminants.
    pub keeps_contaminants: bool,
    /// Average masses, in daltons.
    pub intact_masses: Vec<f64>,
}

impl Options {
    /// The chains of a mixture differ in depth about twofold even in equal amounts. Below a
    /// quarter lie the host's own antibodies, and chains made of a strong chain's mistakes.
    pub const MIN_SHARE: f32 = 0.25;
}

impl Default for Options {
    fn default() -> Self {
        Self {
            mode: Mode::default(),
            min_share: Self::MIN_SHARE,
            contaminants: Vec::new(),
            keeps_contaminants: false,
            intact_masses: Vec::new(),
        }
    }
}
