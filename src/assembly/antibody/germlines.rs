//! The built-in germline genes. `data/README.md` says where they come from.

use std::{fmt, str::FromStr, sync::LazyLock};

use crate::assembly::result::ChainKind;

const SPECIES: [(&str, &[&str]); 5] = [
    ("human", &["homo sapiens"]),
    ("mouse", &["mus musculus"]),
    ("rat", &["rattus norvegicus"]),
    ("rabbit", &["oryctolagus cuniculus"]),
    ("alpaca", &["vicugna pacos", "llama", "lama glama", "camelid"]),
];

/// A species whose germline genes are built in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Species(&'static str);

impl FromStr for Species {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let wanted = text.trim().to_lowercase().replace(['_', '-'], " ");
        let found =
            SPECIES.iter().find(|(name, others)| *name == wanted || others.contains(&&*wanted));
        found.map(|(name, _)| Self(name)).ok_or_else(|| {
            let names = SPECIES.map(|(name, _)| name).join(", ");
            format!(
                "no germlines of {text:?} are built in. Choose the nearest of {names}, or give \
                 related proteins as templates"
            )
        })
    }
}

impl fmt::Display for Species {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(self.0)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Segment {
    Variable,
    Joining,
    Constant,
}

pub struct Gene {
    pub species: Species,
    pub segment: Segment,
    pub locus: ChainKind,
    pub name: &'static str,
    /// Where FR1, CDR1, FR2, CDR2 and FR3 of a V gene end, or where FR4 of a J gene starts, by
    /// IMGT's definitions.
    pub bounds: Vec<usize>,
    pub letters: &'static [u8],
}

impl Gene {
    /// The name without the allele.
    pub fn family(&self) -> &str {
        self.name.split('*').next().unwrap_or(self.name)
    }
}

fn parse(line: &'static str) -> Option<Gene> {
    let [species, segment, name, bounds, letters] = line.split('\t').collect::<Vec<_>>()[..] else {
        return None;
    };
    let segment = match segment {
        "V" => Segment::Variable,
        "J" => Segment::Joining,
        _ => Segment::Constant,
    };
    let locus = match name.split_once("IG")?.1.bytes().next()? {
        b'H' => ChainKind::Heavy,
        b'K' => ChainKind::Kappa,
        _ => ChainKind::Lambda,
    };
    let bounds = bounds.split(',').filter_map(|bound| bound.parse().ok()).collect();
    let (species, letters) = (Species(species), letters.as_bytes());
    Some(Gene { species, segment, locus, name, bounds, letters })
}

pub fn genes(species: &[Species]) -> Vec<&'static Gene> {
    static GENES: LazyLock<Vec<Gene>> =
        LazyLock::new(|| include_str!("../data/germlines.tsv").lines().filter_map(parse).collect());
    GENES.iter().filter(|gene| species.contains(&gene.species)).collect()
}
