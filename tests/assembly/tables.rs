//! Each tool's table, and what is wrong with inputs and outputs.

use crate::{command::Folder, rig::*};

const PROTEIN: &str = "MKWTESHPCARDLYGQFEVNKMTSAPWRHELDYKGFTQVSEPRAWHMK";

/// A table with each stretch of 12 residues, from a header and a way to spell a row.
fn spelled(header: &str, row: impl Fn(usize, &str) -> String) -> String {
    let rows = (0..=PROTEIN.len() - 12).map(|at| row(at, &PROTEIN[at..at + 12]) + "\n");
    format!("{header}\n{}", rows.collect::<String>())
}

fn list(score: &str, separator: &str) -> String {
    [score; 12].join(separator)
}

/// In each, the residues have a confidence of 0.9.
fn dialects() -> Vec<(&'static str, String)> {
    let tokens = |peptide: &str| peptide.chars().map(String::from).collect::<Vec<_>>().join(",");
    vec![
        (
            "peaks.csv",
            spelled("Scan,Peptide,ALC (%),local confidence (%)", |at, it| {
                format!("F1:{at},{},50,{}", it.replace('C', "C(+58.01)"), list("90", " "))
            }),
        ),
        (
            "excel.csv",
            spelled("\u{feff}Scan;Peptide;ALC (%)\r", |at, it| format!("{at};{it};90,0\r")),
        ),
        (
            "casanovo.mztab",
            spelled(
                "MTD\tmzTab-version\t1.0.0\nMTD\tsoftware[1]\t[MS, MS:1003281, Casanovo, 4.3.0]\n\
             PSH\tsequence\tsearch_engine_score[1]\tspectra_ref\topt_ms_run[1]_aa_scores",
                |at, it| {
                    format!(
                        "PSM\t{}\t-0.1\tms_run[1]:index={at}\t{}",
                        it.replace('C', "C+57.021"),
                        list("0.9", ",")
                    )
                },
            ),
        ),
        (
            "instanovo.csv",
            spelled("scan_number,preds,log_probs", |at, it| {
                format!("{at},{},-1.26432", it.replacen('M', "M(ox)", 1))
            }),
        ),
        (
            "instanovo-1.1.csv",
            spelled(
                "scan_number,predictions,log_probabilities,token_log_probabilities",
                |at, it| {
                    format!(
                        "{at},{},-9,\"[{}]\"",
                        it.replace('C', "C[UNIMOD:4]"),
                        list("-0.10536", ", ")
                    )
                },
            ),
        ),
        (
            "deepnovo.tab",
            spelled(
                "feature_id\tpredicted_sequence\tpredicted_score\tpredicted_position_score",
                |at, it| {
                    format!(
                        "F1:{at}\t{}\t-9\t{}",
                        tokens(it).replace('C', "C(Carbamidomethylation)"),
                        list("-0.10536", ",")
                    )
                },
            ),
        ),
    ]
}

#[test]
fn each_tools_table_gives_the_same_chain_and_probabilities() {
    let mut first = None;
    for (name, text) in dialects() {
        let folder = Folder::new().with(name, text);
        let ended = assemble(&folder, &[name, "-q", "-o", "-", "-o", "residues.tsv"]);
        assert_eq!((ended.code, &*ended.stderr), (0, ""), "{name}");
        assert_eq!(ended.stdout.lines().nth(1), Some(PROTEIN), "{name}");
        let residues = folder.read("residues.tsv");
        assert_eq!(first.get_or_insert(residues.clone()), &residues, "{name}");
    }
}

#[test]
fn residue_confidences_decide_between_reads() {
    for (sure, unsure) in [("FEV", "FVE"), ("FVE", "FEV")] {
        let table = spelled(HEADER.trim_end(), |at, peptide| {
            let scores = |score| match peptide.find("FEV") {
                Some(at) => {
                    format!("{}{score} {score} {}", "99 ".repeat(at + 1), "99 ".repeat(9 - at))
                }
                None => list(
                    if peptide.ends_with("FE") || peptide.starts_with(['E', 'V']) {
                        "0"
                    } else {
                        "99"
                    },
                    " ",
                ),
            };
            let (one, other) = (peptide.replace("FEV", sure), peptide.replace("FEV", unsure));
            format!("a,{at},{one},{}\nb,{at},{other},{}", scores(99), scores(30))
        });
        assert!(chains(&assembled(Folder::new(), &table, &[]))[0].contains(sure), "{sure}");
    }
}

#[test]
fn a_table_that_cannot_be_read_is_named_with_the_cause() {
    let cases = [
        ("", "bad.csv: the file is empty"),
        ("a,b\n1,2\n", "bad.csv: no header names a column of peptides"),
        (HEADER, "bad.csv: it holds no peptides"),
        ("Peptide,local confidence\nPEPTLDE,99 99\n", "line 2: it has 2 scores for 7 residues"),
        ("Peptide\nPEP?LDE\n", "line 2: cannot read \"PEP?LDE\""),
        ("Peptide,ALC (%)\nPEPTLDEK,99\nSAMPLER,99\n", "too few reads to assemble: of 2 reads"),
    ];
    for (text, message) in cases {
        let folder = Folder::new().with("bad.csv", text);
        assemble(&folder, &["bad.csv", "-o", "chains.fasta"]).expect(1, message);
        assert_eq!(folder.names(), ["bad.csv"]);
    }
    assemble(&Folder::new(), &["missing.csv"]).expect(1, "missing.csv: No such file");
}

#[test]
fn a_few_bad_rows_are_left_out_with_a_warning() {
    let folder = Folder::new().with("reads.csv", dialects().remove(0).1 + "F1:99,PEP?,50,90\n");
    assemble(&folder, &["reads.csv"])
        .expect(0, "1 of its 38 peptides cannot be read, and are left out");
}

#[test]
fn no_output_replaces_an_input() {
    let table = dialects().remove(0).1;
    let folder =
        Folder::new().with("reads.tsv", &table).with("own.fasta", format!(">own\n{PROTEIN}\n"));
    assemble(&folder, &["reads.tsv", "-o", "reads.tsv"]).expect(2, "would overwrite the input");
    assemble(&folder, &["reads.tsv", "--templates", "own.fasta", "-o", "./own.fasta"])
        .expect(2, "would overwrite the input");
    assemble(&folder, &["reads.tsv", "-o", "chains.xyz"]).expect(2, "cannot tell the format");
    assert_eq!(folder.read("reads.tsv"), table);
}
