//! A database whose proteins nearly all share their peptides, as antibody clones do.

use std::fs;

use crate::{
    command::{Folder, table},
    rig::{every_output, words},
    sample::{PEPTIDES, spectrum},
};

#[test]
fn the_one_clone_with_every_peptide_is_found_among_thousands_and_outputs_stay_small() {
    // The names are long, so that no row can list all clones, and the right one comes last.
    let clone = |number: usize| {
        let own = if number == 19_999 { PEPTIDES[2] } else { "GGGGK" };
        format!(">clone_{number:060}\nMK{}{}{own}\n", PEPTIDES[0], PEPTIDES[1])
    };
    let run = PEPTIDES.map(|peptide| spectrum(peptide, &[])).concat().repeat(20);
    let folder = Folder::new()
        .with("run.mgf", run)
        .with("db.fasta", (0..20_000).map(clone).collect::<String>());
    let (flags, names) = every_output("out");
    folder.sequence(&words(&format!("run.mgf --fasta=db.fasta -o out.novo {flags}"))).expect(0, "");

    let groups = table(&folder.read("out.proteins"));
    let named: Vec<_> =
        groups.iter().map(|row| (row["proteins"].clone(), &row["peptides"][..])).collect();
    assert_eq!(named, [(format!("clone_{:060}", 19_999), "3")]);
    assert_eq!(folder.read("out.mztab").matches("\nPSM\t").count(), 60);
    let first = &table(&folder.read("out.tsv"))[0];
    let listed = first["proteins"].split(';').count();
    assert_eq!(
        first["message"],
        format!("a match has 20000 places, and the first {listed} are listed")
    );
    for name in names.iter().chain([&"out.novo".into()]) {
        let bytes = fs::metadata(folder.path(name)).unwrap().len();
        assert!(bytes < 3 << 20, "{name} has {bytes} bytes");
    }
}
