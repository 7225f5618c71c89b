//! The stored run, and `export`.

use std::fs;

use crate::{
    command::{Folder, table},
    rig::{every_output, export, folder, words},
};

/// Without the time at which the search started.
fn timeless(folder: &Folder, name: &str) -> String {
    let text = folder.read(name);
    text.lines()
        .filter(|line| !["\"started\"", "\"creationDate\""].iter().any(|key| line.contains(key)))
        .collect::<Vec<_>>()
        .join("\n")
}

#[test]
fn several_stored_runs_give_every_output_of_one_direct_run_without_their_inputs() {
    let folder = folder();
    let search = "--fasta=db.fasta --top=2 --variable-mod=+14.01565006@K";
    let cuts = ["", "--fdr=0.2", "--database-fdr=0.05 --fdr=0.05", "--novel-only"];
    for (at, cut) in cuts.iter().enumerate() {
        let flags = every_output(&format!("direct{at}")).0;
        folder.sequence(&words(&format!("a.mgf b.mgf {search} {cut} {flags}"))).expect(0, "");
    }
    // The cut of a search must not reach what it stores.
    folder.sequence(&words(&format!("a.mgf {search} --fdr=0.001 -o a.novo"))).expect(0, "");
    folder.sequence(&words(&format!("b.mgf {search} -o b.novo"))).expect(0, "");
    for name in ["a.mgf", "b.mgf", "db.fasta"] {
        fs::remove_file(folder.path(name)).unwrap();
    }
    export(&folder, &words("a.novo b.novo -o both.novo")).expect(0, "");

    for (at, cut) in cuts.iter().enumerate() {
        for runs in ["a.novo b.novo", "both.novo"] {
            let (flags, names) = every_output("exported");
            export(&folder, &words(&format!("{runs} {cut} {flags}"))).expect(0, "1 invalid");
            for (exported, direct) in names.iter().zip(every_output(&format!("direct{at}")).1) {
                assert_eq!(timeless(&folder, exported), timeless(&folder, &direct), "{direct}");
            }
        }
    }
}

#[test]
fn a_run_that_failed_is_still_incomplete_when_it_is_exported() {
    let folder = folder();
    let whole = folder.read("b.mgf");
    let folder = folder.with("cut.mgf", &whole[..whole.len() - 30]);
    folder.sequence(&words("cut.mgf -o cut.novo")).expect(1, "are in cut.novo");
    assert_eq!(
        export(&folder, &["cut.novo"]).expect(1, "cut.mgf, line").column("index"),
        ["0", "1"]
    );
}

#[test]
fn runs_of_different_kinds_are_refused_and_of_different_settings_are_named() {
    let folder = folder();
    for line in
        ["a.mgf -o a.novo", "b.mgf --fasta=db.fasta -o b.novo", "b.mgf --enzyme=glu-c -o c.novo"]
    {
        folder.sequence(&words(line)).expect(0, "");
    }
    export(&folder, &words("a.novo b.novo"))
        .expect(2, "b.novo was searched with a protein database");
    export(&folder, &words("a.novo --proteins=p.tsv")).expect(2, "needs a database");
    export(&folder, &words("a.novo c.novo --summary=s.json")).expect(0, "different settings");
    let summary: serde_json::Value = serde_json::from_str(&folder.read("s.json")).unwrap();
    assert_eq!(summary["files"][1]["settings"]["enzyme"], "glu-c");
}

#[test]
fn a_newer_file_and_one_of_another_kind_are_named_as_such() {
    let folder = folder();
    folder.sequence(&words("a.mgf -o a.novo")).expect(0, "");
    let mut bytes = fs::read(folder.path("a.novo")).unwrap();
    // The last byte of SQLite's user version.
    bytes[63] = 99;
    let folder = folder.with("newer.novo", bytes).with("empty.novo", "");
    export(&folder, &["newer.novo"]).expect(1, "newer.novo: this stored run has format 99");
    export(&folder, &["empty.novo"]).expect(1, "no stored run");
    export(&folder, &["a.mgf"]).expect(1, "no stored run");
    folder.sequence(&["a.novo"]).expect(1, "novostream export");
}

#[test]
fn a_damaged_copy_is_refused_or_gives_the_same_outputs() {
    let folder = folder();
    folder.sequence(&words("a.mgf --fasta=db.fasta -o a.novo")).expect(0, "");
    let sound = fs::read(folder.path("a.novo")).unwrap();
    let outputs = |bytes: &[u8]| {
        fs::write(folder.path("copy.novo"), bytes).unwrap();
        let ended = export(&folder, &words("copy.novo -o out.html -o out.mztab"));
        if ended.code != 0 {
            ended.expect(1, "error: copy.novo: ");
            assert!(!folder.path("out.html").exists());
            return None;
        }
        Some(
            ["out.html", "out.mztab"]
                .map(|name| (folder.read(name), fs::remove_file(folder.path(name)).unwrap()).0),
        )
    };
    let expected = outputs(&sound).unwrap();
    assert_eq!(
        [100, sound.len() / 2, sound.len() - 1].map(|end| outputs(&sound[..end])),
        [None, None, None]
    );
    let used: Vec<usize> = (0..sound.len()).filter(|&at| sound[at] != 0).collect();
    let mut refused = 0;
    for &at in used.iter().step_by(used.len() / 120) {
        let mut copy = sound.clone();
        copy[at] ^= 0x04;
        match outputs(&copy) {
            Some(written) => assert!(written == expected, "byte {at} changes the outputs"),
            None => refused += 1,
        }
    }
    assert!(refused > 60, "{refused}");
}

#[test]
fn a_stored_run_of_format_1_opens_whole() {
    let fixture = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/stored-run-v1");
    let folder = Folder::new();
    let flags = "-o rows.tsv -o labelled.mgf --proteins=proteins.tsv";
    export(&folder, &[&[&*format!("{fixture}/run.novo")], &words(flags)[..]].concat())
        .expect(0, "");
    let stored = |name: &str| fs::read_to_string(format!("{fixture}/{name}")).unwrap();
    assert_eq!(folder.read("labelled.mgf"), stored("labelled.mgf"));
    for name in ["rows.tsv", "proteins.tsv"] {
        let (rows, expected) = (table(&folder.read(name)), table(&stored(name)));
        assert_eq!(rows.len(), expected.len());
        // A later release may have further columns.
        for (row, expected) in rows.iter().zip(&expected) {
            expected.iter().for_each(|(column, cell)| assert_eq!(&row[column], cell, "{column}"));
        }
    }
}
