//! Each row has one accepted answer, and every output holds that one.

use serde_json::Value;

use crate::{
    command::{Folder, table},
    rig::{NOVEL, PATCHY, WHOLE, every_output, folder, words},
    sample::spectrum,
};

fn column(text: &str, name: &str) -> Vec<String> {
    table(text).iter().map(|row| row[name].clone()).filter(|it| !it.is_empty()).collect()
}

/// The peptides of each output, in sorted order.
fn peptides_of(folder: &Folder, name: &str) -> Vec<String> {
    let text = folder.read(name);
    let after = |prefix| text.lines().filter_map(|it| it.strip_prefix(prefix)).collect::<Vec<_>>();
    let accepted = |row: Value| row["accepted_peptide"].as_str().map(String::from);
    let mut peptides = match name.rsplit('.').next().unwrap() {
        "tsv" => column(&text, "accepted_peptide"),
        "jsonl" => {
            text.lines().filter_map(|it| accepted(serde_json::from_str(it).unwrap())).collect()
        }
        "mztab" => column(&[after("PSH\t"), after("PSM\t")].concat().join("\n"), "sequence"),
        "csv" => column(&text.replace(',', "\t"), "Peptide"),
        "deepnovo_denovo" => column(&text.replace(',', ""), "predicted_sequence"),
        "ssl" => column(&text, "sequence"),
        "mgf" => after("SEQ=").into_iter().map(String::from).collect(),
        "fasta" => text.lines().filter(|it| !it.starts_with('>')).map(String::from).collect(),
        "peptides" => column(&text, "peptidoform"),
        "pep" => text.lines().map(String::from).collect(),
        "html" => {
            let data = |id: &str| -> Value {
                let json = text.split_once(&format!("id=\"{id}\">")).unwrap().1;
                serde_json::from_str(json.split_once("</script>").unwrap().0).unwrap()
            };
            let columns = data("run")["columns"].as_array().unwrap().clone();
            let at = columns.iter().position(|name| name == "accepted_peptide").unwrap();
            let rows = data("rows").as_array().unwrap().clone();
            rows.iter().filter_map(|row| row[2][at].as_str().map(String::from)).collect()
        }
        other => panic!("{other}"),
    };
    peptides.sort();
    peptides
}

#[test]
fn a_row_that_is_kept_for_its_match_has_that_match_in_every_format() {
    let (folder, (flags, names)) = (folder(), every_output("out"));
    folder
        .sequence(&words(&format!("a.mgf --fasta=db.fasta --database-fdr=0.05 {flags}")))
        .expect(0, "");
    let rows = table(&folder.read("out.tsv"));
    assert_ne!(rows[1]["peptidoform"], PATCHY.replace('I', "L"), "the de novo guess must be wrong");
    let has_no_peptides =
        |name: &str| ["proteins", "summary", "mzqc"].iter().any(|it| name.ends_with(it));
    for name in names.iter().filter(|name| !has_no_peptides(name)) {
        assert_eq!(peptides_of(&folder, name), [PATCHY, WHOLE], "{name}");
    }
    let filtered = ["status", "accepted_peptide", "accepted_confidence", "accepted_as"];
    assert_eq!(filtered.map(|name| &rows[2][name]), ["filtered", "", "", ""]);
    assert_eq!(rows[1]["accepted_confidence"], rows[1]["database_confidence"]);
    assert_eq!(column(&folder.read("out.ssl"), "score")[1], rows[1]["database_confidence"]);
}

#[test]
fn an_answer_is_a_match_a_novel_peptide_or_a_de_novo_one() {
    let ended = folder().sequence(&words("a.mgf b.mgf --fasta=db.fasta"));
    let kinds = ["match", "match", "novel", "", "match", "match", "de_novo"];
    assert_eq!(ended.column("accepted_as"), kinds);
    assert_eq!(ended.column("accepted_peptide")[..3], [WHOLE, PATCHY, NOVEL]);
    assert_eq!(ended.column("accepted_peptide")[6], ended.column("peptidoform")[6]);
}

#[test]
fn a_novel_substitution_has_the_isoleucines_of_its_protein() {
    let folder = folder().with("run.mgf", spectrum("SADFVTIGEPNYFHK", &[]));
    let ended = folder.sequence(&words("run.mgf --fasta=db.fasta"));
    let cells =
        ["accepted_as", "accepted_peptide", "novel_peptide"].map(|it| ended.column(it).concat());
    assert_eq!(cells, ["novel", "SADFVTIGEPNYFHK", "SADFVTLGEPNYFHK"]);
}

#[test]
fn the_rate_of_a_novel_list_gets_no_help_from_the_matches() {
    let run = [spectrum(WHOLE, &[]).repeat(40), spectrum(NOVEL, &[])].concat();
    let folder = folder().with("run.mgf", run);
    let novel = |cut: &str| {
        folder.sequence(&words(&format!("run.mgf --fasta=db.fasta --novel-only {cut}")))
    };
    let error = 1.0 - novel("").column("confidence")[0].parse::<f64>().unwrap();
    assert_eq!(novel(&format!("--fdr={}", 1.1 * error)).column("peptidoform"), [NOVEL]);
    assert_eq!(novel(&format!("--fdr={}", 0.9 * error)).column("peptidoform"), [""; 0]);
}

#[test]
fn proteins_count_only_the_spectra_that_are_kept() {
    let folder = folder();
    let ended =
        folder.sequence(&words("a.mgf --fasta=db.fasta --fdr=0.05 --proteins=proteins.tsv"));
    assert_eq!(ended.column("status")[..2], ["sequenced", "filtered"]);
    let proteins = &table(&folder.read("proteins.tsv"))[0];
    let cells = ["peptides", "spectra", "description", "gene", "organism"].map(|it| &proteins[it]);
    assert_eq!(cells, ["1", "1", "First protein", "ONE", "Homo sapiens"]);
}
