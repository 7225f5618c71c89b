//! `--refine`, on made-up spectra that each lack some cleavages.

use crate::{
    command::{Ended, Folder},
    rig::{FASTA, WHOLE, words},
    sample::spectrum,
};

fn sequenced(spectra: &[String], flags: &str) -> Ended {
    let folder = Folder::new().with("run.mgf", spectra.concat()).with("db.fasta", FASTA);
    let ended = folder.sequence(&words(&format!("run.mgf {flags}")));
    ended.expect(0, "");
    ended
}

/// With peaks of its own, as a second measurement has.
fn noisy(spectrum: &str, seed: usize) -> String {
    let peak = |at: usize| format!("{}.83 5\n", 150 + (at * 37 + seed * 401) % 1100);
    spectrum.replace("END IONS", &((0..25).map(peak).collect::<String>() + "END IONS"))
}

/// The two orders have the same spectrum with a gap, so alone it can give only one of them.
#[test]
fn a_repeat_or_a_longer_or_modified_form_decides_the_order_of_two_residues() {
    for peptide in ["VTDLEAFMYEK", "VDTLEAFMYEK"] {
        let others = [peptide.into(), format!("{peptide}AR"), peptide.replace('M', "M[Oxidation]")];
        for other in others {
            let run = [noisy(&spectrum(peptide, &[2]), 1), noisy(&spectrum(&other, &[]), 2)];
            assert_eq!(sequenced(&run, "--refine").column("peptidoform"), [peptide, &other]);
        }
    }
}

#[test]
fn two_peptides_of_one_mass_stay_apart() {
    let peptides = ["VTDLEAFSYEK", "VTDLEAFSYEK", "YSFAELDTVEK"];
    let run: Vec<_> =
        (0..).zip(peptides).map(|(seed, it)| noisy(&spectrum(it, &[]), seed)).collect();
    assert_eq!(sequenced(&run, "--pool-replicates").column("peptidoform"), peptides);
}

#[test]
fn copies_of_a_spectrum_are_no_evidence_for_it() {
    let doubtful = spectrum("VTDLEAFSYEK", &[2, 6]);
    let confidence =
        |count, flags| sequenced(&vec![doubtful.clone(); count], flags).column("confidence");
    let alone = confidence(1, "").concat();
    assert!((0.001..0.9).contains(&alone.parse::<f64>().unwrap()), "{alone}");
    assert_eq!(confidence(30, "--refine"), vec![alone; 30]);
}

#[test]
fn a_rare_variant_is_not_outvoted_by_its_common_relative() {
    let variant = "VTDLEAFSYDK";
    let mut run: Vec<_> = (0..12).map(|seed| noisy(&spectrum(WHOLE, &[]), seed)).collect();
    run.extend([spectrum(variant, &[]), spectrum("VTDLEFASYEK", &[])]);
    for flags in ["--refine", "--refine --fasta=db.fasta"] {
        assert_eq!(sequenced(&run, flags).column("peptidoform")[12..], [variant, "VTDLEFASYEK"]);
    }
}

#[test]
fn rows_do_not_depend_on_the_number_of_threads() {
    let demo = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/demo.mgf");
    let rows = |threads| Folder::new().sequence(&[demo, "--refine", "--top=3", threads]).stdout;
    assert_eq!(rows("--threads=1"), rows("--threads=3"));
}
