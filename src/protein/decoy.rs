//! Tells decoy proteins by their names, for FASTA files and search tables alike.
//!
//! A mark must stand apart from the name, since real ones come close: `REV1_HUMAN`,
//! `sp|P04618|REV_HV1H2`, `rev-1`.

/// These need no separator: PEAKS's, Mascot's and ProteinPilot's marks, and a word that starts no
/// other.
const UNSEPARATED_PREFIXES: [&str; 5] = ["decoy", "#decoy#", "##", "__id_decoy", "rrrrr"];
const WORDS: [&str; 10] = [
    "decoy",
    "dec",
    "rev",
    "reverse",
    "reversed",
    "xxx",
    "shuffle",
    "shuffled",
    "random",
    "randomized",
];

/// The marks that search engines give to decoys, and a prefix of the user's.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct DecoyRule {
    own_prefix: Option<String>,
}

impl DecoyRule {
    pub fn new(own_prefix: Option<&str>) -> Self {
        let own_prefix = own_prefix.map(normalised).filter(|prefix| !prefix.is_empty());
        Self { own_prefix }
    }

    /// `protein` is an accession, which a description may follow.
    pub fn is_decoy(&self, protein: &str) -> bool {
        let protein = normalised(protein);
        let accession = protein.split_whitespace().next().unwrap_or_default();
        let starts_marked = |name: &str| {
            has_decoy_prefix(name)
                || self.own_prefix.as_deref().is_some_and(|prefix| name.starts_with(prefix))
        };
        // Some tools mark the middle of `sp|P02769|ALBU_BOVIN`. The last part is a name, which may
        // start with anything.
        let middle = accession
            .split_once('|')
            .and_then(|(_, rest)| rest.split_once('|'))
            .map(|(middle, _)| middle);
        starts_marked(accession)
            || has_decoy_suffix(accession)
            || middle.is_some_and(|middle| has_decoy_prefix(middle) || has_decoy_suffix(middle))
            // X!Tandem marks the end of the description.
            || protein.ends_with(":reversed")
    }
}

fn normalised(name: &str) -> String {
    name.trim().trim_start_matches('>').trim_start().to_lowercase()
}

fn has_decoy_prefix(name: &str) -> bool {
    let is_set_apart = |rest: &str| match rest.strip_prefix(['-', '.']) {
        // An accession follows, and not the rest of a gene's name, as in `rev-1` or `Rev-erb`.
        Some(rest) => rest.starts_with(char::is_alphabetic) && rest.contains(char::is_numeric),
        None => rest.starts_with(['_', '|', ':']),
    };
    UNSEPARATED_PREFIXES.iter().any(|prefix| name.starts_with(prefix))
        || WORDS.iter().filter_map(|word| name.strip_prefix(word)).any(is_set_apart)
}

fn has_decoy_suffix(name: &str) -> bool {
    let Some((stem, word)) = name.rsplit_once(['_', '-', '.', ':', '|']) else { return false };
    match word {
        // A genome's unplaced contigs are named like `chr1_KI270706v1_random`.
        "random" if stem.starts_with("chr") => false,
        // These also end the names of genes, as in `HIV1-Rev`.
        "rev" | "dec" => name[stem.len()..].starts_with('_'),
        _ => WORDS.contains(&word),
    }
}
