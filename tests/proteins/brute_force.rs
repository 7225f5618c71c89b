//! The index against a scan of every stretch of every protein, which shares no code with it.

use std::collections::BTreeSet;

use novostream::{
    chemistry::{AminoAcid, Peptidoform},
    protein::{ProteinSet, Query},
    search::{OptionChanges, Options, Tag, TagPart},
};
use proptest::{
    collection::vec,
    prelude::*,
    sample::{Index, select},
    test_runner::{Config, RngSeed},
};

/// Sequence, protein, first and last residue.
type Hit = (String, String, u32, u32);

/// Each way to read a database letter: the letter reported, its text in a tag, and whether it
/// counts as a change.
fn choices(letter: char) -> Vec<(char, String, bool)> {
    let plain = |letter: char| (letter, letter.to_string(), false);
    match letter {
        'I' | 'J' => vec![plain('L')],
        'C' => vec![('C', "C[Carbamidomethyl]".into(), false)],
        'M' => vec![plain('M'), ('M', "M[Oxidation]".into(), true)],
        'S' => vec![plain('S'), ('S', "S[Phospho]".into(), true)],
        'N' => vec![plain('N'), ('N', "D".into(), true)],
        'Q' => vec![plain('Q'), ('Q', "E".into(), true)],
        'B' => vec![plain('N'), ('D', "D".into(), true)],
        'Z' => vec![plain('Q'), ('E', "E".into(), true)],
        _ => AminoAcid::from_letter(letter).map(|_| plain(letter)).into_iter().collect(),
    }
}

type Protein = Vec<Vec<(char, String, f64, bool)>>;

/// Calls `found` with each sequence from the start of `rest` that fits the parts, and its mass
/// without water.
fn scan(
    parts: &[TagPart],
    rest: &[Vec<(char, String, f64, bool)>],
    state: (&str, f64, f64, u32),
    tolerance: f64,
    found: &mut dyn FnMut(&str, f64),
) {
    let (sequence, total, filled, changes) = state;
    let Some((part, later)) = parts.split_first() else { return found(sequence, total) };
    for (letter, text, mass, changed) in rest.first().into_iter().flatten() {
        let (total, filled, changes) = (total + mass, filled + mass, changes + u32::from(*changed));
        let (done, goes_on) = match part {
            TagPart::Residue(residue) => (residue.to_string() == *text, false),
            TagPart::Gap(gap) => (changes <= 3 && (filled - gap).abs() <= tolerance, filled < *gap),
            _ => unreachable!(),
        };
        if done {
            scan(
                later,
                &rest[1..],
                (&format!("{sequence}{letter}"), total, 0.0, 0),
                tolerance,
                found,
            );
        } else if goes_on {
            scan(
                parts,
                &rest[1..],
                (&format!("{sequence}{letter}"), total, filled, changes),
                tolerance,
                found,
            );
        }
    }
}

fn brute_force(proteins: &[String], query: Query, set: ProteinSet) -> BTreeSet<Hit> {
    const ACETYL: f64 = 42.010_565;
    let termini = match query.tag.parts[0] {
        TagPart::Gap(_) => vec![0.0, ACETYL],
        _ => vec![query.tag.n_terminal.map_or(0.0, |_| ACETYL)],
    };
    let weighed = |(letter, text, changed): (char, String, bool)| {
        let mass = text.parse::<Peptidoform>().unwrap().residues[0].mass();
        (letter, text, mass, changed)
    };
    let mut hits = BTreeSet::new();
    for (number, letters) in proteins.iter().enumerate() {
        let mut protein: Protein = letters
            .chars()
            .map(|letter| choices(letter).into_iter().map(weighed).collect())
            .collect();
        if set == ProteinSet::Decoy {
            protein.reverse();
        }
        for (start, &terminus) in
            (0..protein.len()).flat_map(|start| termini.iter().map(move |mass| (start, mass)))
        {
            scan(
                &query.tag.parts,
                &protein[start..],
                ("", terminus, terminus, 0),
                query.tolerance,
                &mut |sequence, mass| {
                    let first = if set == ProteinSet::Decoy {
                        protein.len() - start - sequence.len()
                    } else {
                        start
                    };
                    if (mass + 18.010_564_684 - query.mass).abs() <= query.tolerance {
                        hits.insert((
                            sequence.into(),
                            format!("p{number}"),
                            first as u32 + 1,
                            (first + sequence.len()) as u32,
                        ));
                    }
                },
            );
        }
    }
    hits
}

proptest! {
    #![proptest_config(Config {
        cases: 60, rng_seed: RngSeed::Fixed(8), failure_persistence: None, ..Config::default()
    })]

    /// Few letters make repeats and equal masses common, and give short runs so many places that
    /// gaps are filled.
    #[test]
    fn the_index_finds_exactly_what_a_scan_finds(
        proteins in select(vec![
            "[GANQDES]{1,400}K", "[GGGGGGAAAAAAN]{600}E", "[GAILNDQEMSCKBZXUJ*]{1,300}K",
            "[A-Y]{12,200}",
        ]).prop_flat_map(|letters| vec(letters, 1..6)),
        peptides in vec(
            (any::<Index>(), any::<Index>(), vec(any::<(bool, Index)>(), 6..12), any::<bool>()), 8
        ),
        tolerance in select(vec![0.005, 0.05, 1.1]),
        set in select(vec![ProteinSet::Target, ProteinSet::Decoy]),
    ) {
        let entries = proteins.iter().enumerate();
        let fasta: String =
            entries.map(|(number, letters)| format!(">p{number}\n{letters}\n")).collect();
        let database = crate::sample::database(&fasta);
        let mut changes = OptionChanges::default();
        changes.variable_mods = vec!["Phospho@S".into()];
        let alphabet = Options::default().with(&changes).unwrap().alphabet();
        let mut queries = 0;
        for (protein, start, residues, acetylated) in peptides {
            let mut letters: Vec<char> = protein.get(&proteins).chars().collect();
            if set == ProteinSet::Decoy {
                letters.reverse();
            }
            let stretch = letters[start.index(letters.len())..].iter().copied().map(choices);
            let text: String = stretch.filter(|ways| !ways.is_empty()).zip(&residues)
                .map(|(ways, choice)| choice.1.get(&ways).1.clone()).collect();
            if text.is_empty() {
                continue;
            }
            let terminus = if acetylated { "[Acetyl]-" } else { "" };
            let peptide: Peptidoform = format!("{terminus}{text}").parse().unwrap();
            let shown = residues.iter().map(|choice| choice.0);
            let Some(tag) = Tag::showing(&peptide, shown) else { continue };
            let query = Query { tag: &tag, mass: peptide.mass(), tolerance };
            let meter = novostream::search::Meter::unlimited();
            let lookup = database.lookup(&alphabet, &meter);
            let found = lookup.fits(query, set).into_iter().flat_map(|fit| {
                let sequence = fit.forms[0].sequence();
                let places = lookup.placed(&fit, Default::default(), ProteinSet::Target).locations.into_iter();
                places.map(move |place| (sequence.clone(), place.accession, place.start, place.end))
            });
            let expected = brute_force(&proteins, query, set);
            prop_assert_eq!(found.collect::<BTreeSet<Hit>>(), expected, "{}", tag);
            queries += 1;
        }
        // Too many cases without a query fail the test.
        prop_assume!(queries > 0);
    }
}
