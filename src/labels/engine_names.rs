//! What search engines call modifications, where that is not Unimod's name.

use crate::chemistry::{AminoAcid, Modification};

/// MaxQuant's and PEAKS's short forms, and the names of amidation that `chemistry` does not know.
const SHORT_FORMS: &[(&str, &str)] = &[
    ("ox", "Oxidation"),
    ("oxi", "Oxidation"),
    ("o", "Oxidation"),
    ("ac", "Acetyl"),
    ("ph", "Phospho"),
    ("p", "Phospho"),
    ("de", "Deamidated"),
    ("deam", "Deamidated"),
    ("ca", "Carbamidomethyl"),
    ("cam", "Carbamidomethyl"),
    ("me", "Methyl"),
    ("am", "Amidated"),
    ("Amidation", "Amidated"),
    ("MOD:00883", "Amidated"),
];

/// MetaMorpheus's and UniProt's names that no rule turns into Unimod's.
const LONG_FORMS: &[(&str, &str)] = &[
    ("Hydroxylation", "Oxidation"),
    ("Hydroxy", "Oxidation"),
    ("Methionine sulfoxide", "Oxidation"),
    ("Methionine (R)-sulfoxide", "Oxidation"),
    ("Methionine sulfone", "Dioxidation"),
    ("Citrullination", "Deamidated"),
    ("Citrulline", "Deamidated"),
    ("Sulfonation", "Sulfo"),
    ("Glutaryl", "Gluratylation"),
    ("Hydroxybutyrylation", "Formula:C4H6O2"),
    ("Lactoyl", "Lactylation"),
    ("Nitroso", "Nitrosyl"),
    ("Propionamidation", "Propionamide"),
    ("ADP-ribosylation", "ADP-Ribosyl"),
    ("Pyridoxal phosphate", "PyridoxalPhosphate"),
    ("Oxidation to Kynurenine", "Trp->Kynurenin"),
    ("Ammonia loss", "Ammonia-loss"),
    ("Water loss", "Dehydrated"),
    ("Dehydroalanine", "Dehydrated"),
    ("Dehydrobutyrine", "Dehydrated"),
    ("Sodium", "Cation:Na"),
    ("Potassium", "Cation:K"),
    ("Calcium", "Cation:Ca[II]"),
    ("Magnesium", "Cation:Mg[II]"),
    ("Zinc", "Cation:Zn[II]"),
    ("Fe[II]", "Cation:Fe[II]"),
    ("Fe[III]", "Cation:Fe[III]"),
    ("Cu[I]", "Cation:Cu[I]"),
    ("TMT6-plex", "TMT6plex"),
    ("TMT10", "TMT6plex"),
    ("TMT11", "TMT6plex"),
    ("TMT16", "TMTpro"),
    ("TMT18", "TMTpro"),
    ("iTRAQ-4plex", "iTRAQ4plex"),
    ("iTRAQ-8plex", "iTRAQ8plex"),
    ("DiLeu-4plex", "DiLeu4plex"),
];

/// How UniProt's names of modified residues end. A name that ends another comes after it.
#[rustfmt::skip]
const RESIDUE_NAMES: &[&str] = &[
    "phenylalanine", "alanine", "arginine", "asparagine", "aspartate", "aspartic acid", "cysteine",
    "glutamate", "glutamic acid", "glutamine", "glycine", "histidine", "isoleucine", "leucine",
    "lysine", "methionine", "proline", "serine", "threonine", "tryptophan", "tyrosine", "valine",
];

/// Takes Unimod's names, and also `ox`, `Oxidation (M)` and `Common Variable:Oxidation on M`.
pub fn modification(text: &str, site: AminoAcid) -> Option<Modification> {
    let name = metamorpheus_name(text).unwrap_or(text);
    // MaxQuant and Mascot add the sites: `Oxidation (M)`.
    let without_sites = name.split_once(" (").map(|split| split.0);
    [Some(name), without_sites, name.strip_suffix("ation"), uniprot_group(name)]
        .into_iter()
        .flatten()
        .find_map(|name| unimod_name(name, site).parse().ok())
}

fn unimod_name(name: &str, site: AminoAcid) -> &str {
    match (name.to_ascii_lowercase().as_str(), site.letter()) {
        ("gl" | "glu to pyroglu" | "pyrrolidone carboxylic acid", 'Q') => "Gln->pyro-Glu",
        ("gl" | "glu to pyroglu" | "pyrrolidone carboxylic acid" | "water loss", 'E') => {
            "Glu->pyro-Glu"
        }
        ("gl", _) => "GG",
        ("nitrosylation", 'Y') => "Nitro",
        ("dehydroalanine", 'C') => "Cys->Dha",
        _ => {
            let mut forms = SHORT_FORMS.iter().chain(LONG_FORMS);
            forms.find(|form| form.0.eq_ignore_ascii_case(name)).map_or(name, |form| form.1)
        }
    }
}

/// The `Oxidation` of `Common Variable:Oxidation on M`.
fn metamorpheus_name(text: &str) -> Option<&str> {
    let (name, _site) = text.rsplit_once(" on ")?;
    Some(name.split_once(':').map_or(name, |(_category, name)| name).trim())
}

/// The `acetyl` of `N6-acetyllysine`.
fn uniprot_group(name: &str) -> Option<&str> {
    if name.ends_with(" amide") {
        return Some("Amidated");
    }
    let before = RESIDUE_NAMES.iter().find_map(|residue| name.strip_suffix(residue))?;
    before.trim_end_matches([' ', ')']).rsplit(['-', ' ']).next()
}

/// PEAKS's `(sub Y)`, `(ins)` and `(del K)` say how a peptide differs from its protein. The
/// letters before them are the peptide's own.
pub fn is_sequence_variant_note(mark: &str) -> bool {
    let (kind, residues) = mark.split_once(' ').unwrap_or((mark, ""));
    ["sub", "ins", "del"].contains(&kind) && residues.chars().all(|c| c.is_ascii_uppercase())
}

/// The S of MetaMorpheus's `1 nucleotide substitution:A->S on A`.
pub fn substituted_residue(mark: &str) -> Option<AminoAcid> {
    match metamorpheus_name(mark)?.as_bytes() {
        &[_, b'-', b'>', letter] => AminoAcid::from_letter(letter.into()),
        _ => None,
    }
}
