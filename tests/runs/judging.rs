//! The figures of each file, the length filter and the peptide list.

use serde_json::{Value, json};

use crate::{
    command::{Folder, table},
    rig::{NOVEL, PATCHY, WHOLE, export, folder, words},
    sample::spectrum,
};

#[test]
fn the_summary_has_the_figures_of_each_file() {
    let at = |peptide, seconds: u32| {
        spectrum(peptide, &[]).replace("CHARGE", &format!("RTINSECONDS={seconds}\nCHARGE"))
    };
    let unread = "BEGIN IONS\nPEPMASS=500\nRTINSECONDS=100\nEND IONS\n".into();
    let first = [at(WHOLE, 59), at(WHOLE, 61), unread, at("TLSDKEVHFEAR", 200)];
    let folder = folder()
        .with("a.mgf", first.concat())
        .with("b.mgf", [at("AEFYDM[Oxidation]STPEVK", 5), at(WHOLE, 6)].concat());
    folder
        .sequence(&words("a.mgf b.mgf --fasta=db.fasta --fdr=0.5 --summary=s.json"))
        .expect(0, "");
    let summary: Value = serde_json::from_str(&folder.read("s.json")).unwrap();
    let [a, b] = [0, 1].map(|file| &summary["files"][file]["figures"]);
    let minutes =
        json!({"spectra": {"0": 1, "1": 2, "3": 1}, "identified": {"0": 1, "1": 1, "3": 1}});
    assert_eq!(a["by_minute"], minutes);
    assert_eq!([&a["charges"], &a["lengths"]], [&json!({"2": 3}), &json!({"11": 2, "12": 1})]);
    assert_eq!(a["missed_cleavages"], json!({"0": 2, "1": 1}));
    assert_eq!(a["ppm_error"]["counts"], json!({"0": 3}));
    assert_eq!(
        [&a["modifications"], &b["modifications"]],
        [&json!({}), &json!({"Oxidation@M": 1})]
    );
    // A sequence counts once in its file, and once in the run.
    let matched = &a["sequences"]["match"];
    assert_eq!([&matched["lengths"], &matched["logo"][3]], [&json!({"11": 1}), &json!({"I": 1})]);
    assert_eq!(b["sequences"]["match"]["lengths"]["11"], 1);
    assert_eq!(summary["figures"]["sequences"]["match"]["lengths"]["11"], 1);
    assert_eq!(summary["figures"]["identified"], 5);
}

#[test]
fn a_length_filters_rows_and_lists_in_a_search_and_in_an_export() {
    let folder = folder();
    let flags = "a.mgf --fasta=db.fasta -o run.novo -o all.tsv --length=12-15 --peptides=p.tsv";
    folder.sequence(&words(flags)).expect(0, "");
    let rows = table(&folder.read("all.tsv"));
    assert_eq!(
        [&rows[0]["status"], &rows[0]["message"]],
        ["filtered", "the peptide's length is not 12-15"]
    );
    assert_eq!([&rows[1]["accepted_peptide"], &rows[2]["accepted_peptide"]], [PATCHY, NOVEL]);
    assert_eq!(table(&folder.read("p.tsv")).len(), 2);
    let kept = export(&folder, &words("run.novo --length=11 --fdr=0.1 --database-fdr=0.1"));
    assert_eq!(kept.column("accepted_peptide"), [WHOLE, "", "", ""]);
    for faulty in ["14-8", "0", "nine"] {
        export(&folder, &["run.novo", "--length", faulty]).expect(2, "such as 9 or 8-14");
    }
}

#[test]
fn sure_peptides_of_other_lengths_buy_no_room_for_doubtful_ones() {
    let run = spectrum(WHOLE, &[]).repeat(4) + &spectrum("GHWMNQCK", &[2, 3, 5, 6]);
    let folder = Folder::new().with("run.mgf", run);
    let all = folder.sequence(&words("run.mgf --fdr=0.3 -o run.novo -o -"));
    assert_eq!(all.column("status")[4], "sequenced");
    let short = export(&folder, &words("run.novo --fdr=0.3 --length=1-10"));
    assert!(short.column("message")[4].contains("too low for an FDR"), "{}", short.stdout);
}

#[test]
fn the_peptide_list_spells_out_i_and_l_where_no_protein_decides() {
    // The last is a variant of the first protein's VTDIEAFSYEK.
    let run = [WHOLE, WHOLE, NOVEL, "VTDLEAFSYLK"].map(|peptide| spectrum(peptide, &[])).concat();
    let folder = folder().with("run.mgf", run);
    let lines =
        |flags: &str| folder.sequence(&words(flags)).expect(0, "").stdout.replace('\n', " ");
    assert_eq!(
        lines("run.mgf --fasta=db.fasta --fdr=0.3 --format=peptide-list"),
        "TISDYEVHFEAR TLSDYEVHFEAR VTDIEAFSYEK VTDIEAFSYIK VTDIEAFSYLK "
    );
    assert_eq!(
        lines("run.mgf --fdr=0.3 --length=11 --format=peptide-list"),
        "VTDIEAFSYEK VTDIEAFSYIK VTDIEAFSYLK VTDLEAFSYEK VTDLEAFSYIK VTDLEAFSYLK "
    );
}
