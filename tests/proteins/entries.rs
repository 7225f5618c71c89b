//! Stops and names in a FASTA file.

use crate::sample::{PEPTIDES, folder, search, spectrum};

#[test]
fn a_dot_is_a_stop_unless_the_file_is_an_alignment() {
    let mgf = spectrum(PEPTIDES[0], &[]);
    for (fasta, expected) in [
        (">a\nMKVTDLE.AFSYEKW\n", ""),
        (">a\nMW.VTDLEAFSYEK.\n", "a:4-14"),
        (">a\nMKVTDLE.AFS....YEKW\n", "a:3-13"),
        (">a\n1. MKVTDLE\n8. AFSYEKW\n", "a:3-13"),
    ] {
        assert_eq!(search(&mgf, fasta, &[]).column("protein_positions"), [expected], "{fasta}");
    }
}

#[test]
fn entries_with_one_accession_get_names_that_differ() {
    let [first, second, third] = PEPTIDES;
    let fasta = format!(
        ">c frame 1\n{first}\n>c#2\nWWWW\n>c frame 2\n{second}\n>c\n{third}\n>c\n{second}\n"
    );
    let ended = folder(&fasta).sequence(&["run.mgf", "--fasta", "db.fasta"]);
    assert_eq!(ended.column("proteins"), ["c", "c#3", "c#4"]);
    ended.expect(0, "1 duplicate entries left out, 2 entries with a repeated accession renamed");
    ended.expect(0, "they are named ACCESSION#2");
}
