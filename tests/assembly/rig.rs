//! Simulated reads of known proteins, and a judge of what is assembled from them.

use std::process::Command;

use novostream::simulate::{ANTIBODY, digest};
use rand::{Rng, SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;
use serde_json::Value;

use crate::command::{Ended, Folder};

pub const HEAVY: &str = ANTIBODY[0].1;
pub const LIGHT: &str = ANTIBODY[1].1;
pub const HEADER: &str = "Source File,Scan,Peptide,local confidence (%)\n";

pub fn assemble(folder: &Folder, arguments: &[&str]) -> Ended {
    let mut command = Command::new(env!("CARGO_BIN_EXE_novostream"));
    Ended::of(command.current_dir(folder.path(".")).arg("assemble").args(arguments))
}

/// The JSON of an assembly of this table.
#[track_caller]
pub fn assembled(folder: Folder, table: &str, arguments: &[&str]) -> Value {
    let folder = folder.with("reads.csv", table);
    assemble(&folder, &[&["reads.csv", "-o", "all.json"], arguments].concat()).expect(0, "");
    serde_json::from_str(&folder.read("all.json")).unwrap()
}

pub fn chains(assembly: &Value) -> Vec<String> {
    let chains = assembly["chains"].as_array().unwrap().iter();
    chains.map(|chain| chain["sequence"].as_str().unwrap().to_owned()).collect()
}

/// As the judge compares them: in upper case, and with L for I.
pub fn plain(sequence: &str) -> String {
    sequence.to_uppercase().replace('I', "L")
}

pub fn random_protein(length: usize, seed: u64) -> String {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let letters = b"AAACDDEEEFGGGHKKKLLLLMNPPQRRSSSTTVVVWY";
    (0..length).map(|_| char::from(*letters.choose(&mut random).unwrap())).collect()
}

/// The peptides of six digests, with L for I, each with its enzyme.
pub fn peptides(protein: &str) -> Vec<(&'static str, String)> {
    let enzymes = ["trypsin", "chymotrypsin", "glu-c", "asp-n", "lys-n", "pepsin"];
    let mut peptides = Vec::new();
    for (enzyme, seed) in enzymes.into_iter().flat_map(|enzyme| [(enzyme, 1), (enzyme, 2)]) {
        let found = digest(protein, enzyme.parse().unwrap(), seed);
        peptides.extend(found.iter().map(|peptide| (enzyme, plain(&peptide.sequence()))));
    }
    // A broad enzyme leaves a few peptides everywhere.
    let starts = (0..protein.len() - 12).step_by(3).chain([protein.len() - 12]);
    peptides.extend(starts.map(|start| ("elastase", plain(&protein[start..start + 12]))));
    peptides
}

/// A table of these peptides. A third have de novo's mistakes, and some reads are only noise.
pub fn table_of(peptides: impl IntoIterator<Item = (&'static str, String)>) -> String {
    let mut random = ChaCha8Rng::seed_from_u64(7);
    let mut table = HEADER.to_owned();
    for (scan, (enzyme, mut peptide)) in peptides.into_iter().enumerate() {
        let mut confidence = "98 ";
        if random.random_bool(1.0 / 3.0) {
            let mut letters = peptide.replace("GG", "N").replace("GA", "Q").into_bytes();
            let at = random.random_range(1..letters.len());
            letters.swap(at - 1, at);
            (peptide, confidence) = (String::from_utf8(letters).unwrap(), "85 ");
        }
        table += &format!("{enzyme},{scan},{peptide},{}\n", confidence.repeat(peptide.len()));
        if random.random_bool(0.3) {
            let noise = random_protein(12, 1000 + scan as u64);
            table += &format!("{enzyme},noise{scan},{noise},{}\n", "75 ".repeat(12));
        }
    }
    table
}

pub fn table(proteins: &[&str]) -> String {
    table_of(proteins.iter().flat_map(|protein| peptides(protein)))
}

/// The residues of `found` that are paired with an equal one of `chain` in their best local
/// alignment, and the number of residues that are inserted.
pub fn agreement(chain: &str, found: &str) -> (Vec<usize>, usize) {
    let (chain, found) = (plain(chain).into_bytes(), plain(found).into_bytes());
    let pair = |i: usize, j: usize| if chain[i - 1] == found[j - 1] { 2 } else { -1 };
    let mut scores = vec![vec![0; found.len() + 1]; chain.len() + 1];
    let (mut i, mut j) = (0, 0);
    for row in 1..=chain.len() {
        for column in 1..=found.len() {
            let gap = scores[row - 1][column].max(scores[row][column - 1]) - 2;
            scores[row][column] = (scores[row - 1][column - 1] + pair(row, column)).max(gap).max(0);
            if scores[row][column] > scores[i][j] {
                (i, j) = (row, column);
            }
        }
    }
    let (mut equal, mut inserted) = (Vec::new(), 0);
    while scores[i][j] > 0 {
        if scores[i][j] == scores[i - 1][j - 1] + pair(i, j) {
            equal.extend((pair(i, j) > 0).then_some(j - 1));
            (i, j) = (i - 1, j - 1);
        } else if scores[i][j] == scores[i][j - 1] - 2 {
            (j, inserted) = (j - 1, inserted + 1);
        } else {
            i -= 1;
        }
    }
    (equal, inserted)
}

/// The share of a chain that `found` gets right. An inserted residue counts against it.
pub fn share_right(chain: &str, found: &str) -> f64 {
    let (equal, inserted) = agreement(chain, found);
    equal.len() as f64 / (chain.len() + inserted) as f64
}

pub fn cdrs(chain: &Value) -> Vec<String> {
    let regions = chain["regions"].as_array().unwrap().iter();
    let cdrs = regions.filter(|region| region["name"].as_str().unwrap().starts_with("CDR"));
    cdrs.map(|region| plain(region["sequence"].as_str().unwrap())).collect()
}
