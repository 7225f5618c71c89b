//! The simulator, the demo file that it made, and the held-out split.

use novostream::{
    labels::{LabelFlags, is_held_out},
    simulate::{Simulator, write_mgf},
};

use crate::run::read;

#[test]
fn the_demo_file_is_what_the_simulator_writes() {
    let (mut simulator, mut text) = (Simulator::new(1), Vec::new());
    (0..40).for_each(|_| write_mgf(&simulator.tryptic_spectrum(), &mut text).unwrap());
    let (notice, spectra) = include_str!("../../examples/demo.mgf").split_once('\n').unwrap();
    assert!(notice.contains("Simulated"));
    assert!(spectra.as_bytes() == text, "run examples/simulate.rs again");
}

#[test]
fn every_demo_label_fits_its_spectrum() {
    let demo = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/demo.mgf");
    assert_eq!(read(&[demo.into()], &LabelFlags::default()).unwrap().account.kept, 40);
}

#[test]
fn the_textbook_ions_are_there() {
    // y1 of arginine, and the immonium ion of phenylalanine.
    let spectrum = Simulator::new(2).spectrum(&"EGVNDNEEGFFSAR".parse().unwrap(), 2);
    assert!((spectrum.precursor_mz - 785.8421).abs() < 0.005);
    for expected in [175.1190, 120.0808] {
        assert!(spectrum.mz.iter().any(|mz| (mz - expected).abs() < 0.002), "{expected}");
    }
}

#[test]
fn eight_percent_of_peptides_are_held_out() {
    let mut simulator = Simulator::new(3);
    let held_out = (0..10_000).filter(|_| is_held_out(&simulator.tryptic_peptide())).count();
    assert!((720..880).contains(&held_out), "{held_out}");
}

#[test]
fn the_split_is_fixed_and_ignores_modifications_and_isoleucine() {
    // The first 16 digits of `printf LASAATDGK | sha256sum`, modulo 100, are 7; for LASAAADGK they
    // are 8.
    for (text, expected) in
        [("LASAATDGK", true), ("[Acetyl]-IASAATDGK", true), ("LASAAADGK", false)]
    {
        assert_eq!(is_held_out(&text.parse().unwrap()), expected, "{text}");
    }
}
