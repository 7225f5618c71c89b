//! The names of modifications: the built-in ones, their other spellings, and then the rest of
//! Unimod.

use super::unimod::{self, Entry};

const fn entry(name: &'static str, accession: u32, mass: f64, usual_sites: &'static str) -> Entry {
    Entry { name, accession, mass, usual_sites, all_sites: usual_sites }
}

/// The common modifications. Only these give their name to a bare mass, as nearly any mass is near
/// one of Unimod's.
pub const BUILT_IN: &[Entry] = &[
    entry("Acetyl", 1, 42.010_565, "N-term"),
    entry("Carbamidomethyl", 4, 57.021_464, "C"),
    entry("Carbamyl", 5, 43.005_814, "N-term"),
    entry("Carboxymethyl", 6, 58.005_479, "C"),
    entry("Deamidated", 7, 0.984_016, "NQ"),
    entry("Phospho", 21, 79.966_331, "STY"),
    entry("Propionamide", 24, 71.037_114, "C"),
    entry("Pyro-carbamidomethyl", 26, 39.994_915, "N-term:C"),
    entry("Glu->pyro-Glu", 27, -18.010_565, "N-term:E"),
    entry("Gln->pyro-Glu", 28, -17.026_549, "N-term:Q"),
    entry("Pyridylethyl", 31, 105.057_849, "C"),
    entry("Methyl", 34, 14.015_650, "KR"),
    entry("Oxidation", 35, 15.994_915, "M"),
    entry("Dimethyl", 36, 28.031_300, "K,N-term"),
    entry("Trimethyl", 37, 42.046_950, "K"),
    entry("Methylthio", 39, 45.987_721, "C"),
    entry("Sulfo", 40, 79.956_815, "Y"),
    entry("HexNAc", 43, 203.079_373, "ST"),
    entry("Propionyl", 58, 56.026_215, "K"),
    entry("Succinyl", 64, 100.016_044, "K"),
    entry("Nethylmaleimide", 108, 125.047_679, "C"),
    entry("GG", 121, 114.042_927, "K"),
    entry("Formyl", 122, 27.994_915, "N-term"),
    entry("Label:13C(6)", 188, 6.020_129, "KR"),
    entry("iTRAQ4plex", 214, 144.102_063, "K,N-term"),
    entry("Label:13C(6)15N(2)", 259, 8.014_199, "K"),
    entry("Label:13C(6)15N(4)", 267, 10.008_269, "R"),
    entry("Cysteinyl", 312, 119.004_099, "C"),
    entry("Trioxidation", 345, 47.984_744, "C"),
    entry("Nitro", 354, 44.985_078, "Y"),
    entry("Ammonia-loss", 385, -17.026_549, "N-term"),
    entry("Dioxidation", 425, 31.989_829, "MW"),
    entry("iTRAQ8plex", 730, 304.205_360, "K,N-term"),
    entry("TMT6plex", 737, 229.162_932, "K,N-term"),
    entry("TMTpro", 2016, 304.207_146, "K,N-term"),
];

const ALIASES: &[(&str, &str)] = &[
    ("TMT", "TMT6plex"),
    ("TMT8plex", "TMT6plex"),
    ("TMT10plex", "TMT6plex"),
    ("TMT11plex", "TMT6plex"),
    ("TMT16plex", "TMTpro"),
    ("TMT18plex", "TMTpro"),
    ("pyro-Glu", "Gln->pyro-Glu"),
    ("Deamidation", "Deamidated"),
    ("Phosphorylation", "Phospho"),
    ("Acetylation", "Acetyl"),
    ("Carbamidomethylation", "Carbamidomethyl"),
    ("GlyGly", "GG"),
    ("TMTpro16plex", "TMTpro"),
    ("TMTpro18plex", "TMTpro"),
    ("Deamidation 18O", "Deamidated:18O(1)"),
    ("Pyro-glu from Q", "Gln->pyro-Glu"),
    ("Pyro-glu from E", "Glu->pyro-Glu"),
    ("Sulfation", "Sulfo"),
    ("Dimethylation", "Dimethyl"),
    ("Trimethylation", "Trimethyl"),
];

/// The commonest terms of PSI-MOD and RESID, by accession and by name.
const OTHER_VOCABULARIES: &[(&str, &[&str])] = &[
    (
        "Oxidation",
        &[
            "MOD:00425",
            "MOD:00719",
            "RESID:AA0581",
            "L-methionine sulfoxide",
            "monohydroxylated residue",
        ],
    ),
    ("Phospho", &["MOD:00696", "phosphorylated residue"]),
    ("Phospho", &["MOD:00046", "RESID:AA0037", "O-phospho-L-serine"]),
    ("Phospho", &["MOD:00047", "RESID:AA0038", "O-phospho-L-threonine"]),
    ("Phospho", &["MOD:00048", "RESID:AA0039", "O4'-phospho-L-tyrosine"]),
    ("Acetyl", &["MOD:00394", "MOD:00064", "RESID:AA0055", "N6-acetyl-L-lysine"]),
    ("Deamidated", &["MOD:00400", "deamidated residue"]),
    ("Carbamidomethyl", &["MOD:00397", "MOD:01060", "S-carboxamidomethyl-L-cysteine"]),
];

/// Takes the name in any case.
pub fn by_name(name: &str) -> Option<&'static Entry> {
    let is_name = |other: &&str| other.eq_ignore_ascii_case(name);
    let alias = ALIASES.iter().find(|(alias, _)| is_name(alias)).map(|(_, meant)| *meant);
    let term = || {
        OTHER_VOCABULARIES
            .iter()
            .find(|(_, terms)| terms.iter().any(is_name))
            .map(|(meant, _)| *meant)
    };
    let name = alias.or_else(term).unwrap_or(name);
    let built_in = BUILT_IN.iter().find(|entry| entry.name.eq_ignore_ascii_case(name));
    built_in.or_else(|| by_accession(unimod::by_name(name)?.accession))
}

pub fn by_accession(accession: u32) -> Option<&'static Entry> {
    BUILT_IN
        .iter()
        .find(|entry| entry.accession == accession)
        .or_else(|| unimod::by_accession(accession))
}

/// Whether this name is read as another modification. Unimod's `TMT` is the rare reagent with no
/// heavy isotopes.
pub fn is_alias(name: &str) -> bool {
    ALIASES.iter().any(|(alias, _)| alias.eq_ignore_ascii_case(name))
}
