//! A chain while it is being built.

use super::result::{ChainKind, Genes};

/// The name of an antibody's constant region.
pub const CONSTANT: &str = "constant";

/// A residue of a draft.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Site {
    pub letter: u8,
    /// The residue of the template that it stands for.
    pub column: Option<usize>,
}

impl Site {
    pub fn untemplated(letter: u8) -> Self {
        Self { letter, column: None }
    }
}

/// A residue of a template.
#[derive(Clone, Copy, Debug)]
pub struct Expected {
    pub letter: u8,
    /// The chance that the chain has this residue, before any read is seen.
    pub prior: f32,
    pub region: Option<&'static str>,
}

#[derive(Clone, Debug)]
pub struct Draft {
    pub kind: ChainKind,
    pub sites: Vec<Site>,
    pub template: Vec<Expected>,
    pub template_name: Option<String>,
    pub genes: Option<Genes>,
    /// Whether the reads leave open which of the sample's constant regions is this chain's.
    pub has_open_isotype: bool,
}

impl Draft {
    pub fn letters(&self) -> Vec<u8> {
        letters(&self.sites)
    }

    pub fn expected(&self, at: usize) -> Option<Expected> {
        self.template.get(self.sites.get(at)?.column?).copied()
    }
}

pub fn letters(sites: &[Site]) -> Vec<u8> {
    sites.iter().map(|site| site.letter).collect()
}
