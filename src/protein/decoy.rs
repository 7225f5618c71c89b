//! Tells decoy proteins by their names, for FASTA files and search tables alike.
//!
//! A mark must stand apart from the name, since real ones come close: `REV1_HUMAN`,
//! `sp|P04618|REV_HV1H2`, `rev-1`, `HIV1_rev`.

use rustc_hash::FxHashSet;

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

/// These also end the names of genes, as in `HIV1-Rev`.
const GENE_ENDINGS: [&str; 2] = ["_rev", "_dec"];
/// The viruses that have a gene called rev, and HIV's usual strains.
const LENTIVIRUSES: [&str; 11] =
    ["hiv", "shiv", "siv", "fiv", "biv", "eiav", "caev", "mvv", "visna", "hxb", "nl"];
/// No file has so many real genes called rev, as a third or more of its entries.
const MANY_DECOYS: usize = 20;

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

    /// Which of a file's accessions are decoys. A name such as `gene_rev` could be a real gene, so
    /// it counts as a decoy only if `gene` is there too, or if the file is full of such names.
    pub(super) fn among(&self, accessions: &[&str], is_known: impl Fn(&str) -> bool) -> Vec<bool> {
        let mut marked: Vec<bool> = accessions.iter().map(|name| self.is_decoy(name)).collect();
        let doubtful = |(at, name): (usize, &&'_ str)| {
            let end = name.len().checked_sub(GENE_ENDINGS[0].len()).filter(|_| marked[at])?;
            let (stem, ending) = name.split_at_checked(end)?;
            let is_gene = GENE_ENDINGS.iter().any(|gene| gene.eq_ignore_ascii_case(ending));
            (is_gene && !stem.contains('|') && !self.is_decoy(stem)).then_some((at, end))
        };
        let doubtful: Vec<_> = accessions.iter().enumerate().filter_map(doubtful).collect();
        if !doubtful.is_empty() && doubtful.len() < MANY_DECOYS.max(accessions.len() / 3) {
            let names: FxHashSet<&str> = accessions.iter().copied().collect();
            for (at, end) in doubtful {
                let stem = &accessions[at][..end];
                marked[at] = names.contains(stem) || is_known(stem);
            }
        }
        marked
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
        "rev" if ends_in_lentivirus(stem) => false,
        "rev" | "dec" => GENE_ENDINGS.contains(&&name[stem.len()..]),
        _ => WORDS.contains(&word),
    }
}

/// As `hiv1`, `hiv-1`, `sivmac239` and `hiv1_hxb2` do.
fn ends_in_lentivirus(name: &str) -> bool {
    let word = name.rsplit(|letter: char| !letter.is_alphabetic()).find(|word| !word.is_empty());
    let is_virus = |word: &str| {
        // A simian virus adds three letters for its host.
        LENTIVIRUSES.contains(&word) || (word.starts_with("siv") && word.len() == 6)
    };
    !name.contains('|') && word.is_some_and(is_virus)
}
