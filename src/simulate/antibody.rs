//! A made-up antibody, and simulated spectra of its digests.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::spectra::Simulator;
use crate::{
    chemistry::{AminoAcid, Enzyme, Modification, Peptidoform, Residue},
    spectrum::Spectrum,
};

/// A Fab that no cell has made: the human genes IGHV3-23, IGHJ4, IGHG1, IGKV1-39, IGKJ1 and IGKC,
/// with invented mutations and CDR3s, and a Strep tag on the heavy chain.
pub const ANTIBODY: [(&str, &str); 2] = [
    (
        "heavy",
        "EVQLLESGGGLVQPGGSLRLSCAASGFTFEHYAMTWVRQAPGKGLEWVSAISPEGKSTYYADSVKGRFTISRDNSKNTLYLEMNSLRAEDTAVY\
         YCAKEPYRSTMEHFDYWGQGTLVTVSSASTKGPSVFPLAPSSKSTSGGTAALGCLVKDYFPEPVTVSWNSGALTSGVHTFPAVLQSSGLYSLSS\
         VVTVPSSSLGTQTYICNVNHKPSNTKVDKKVEPKSCDKTHTSAWSHPQFEK",
    ),
    (
        "light",
        "DIQMTQSPSSLSASVGDRVTITCRASQEIHRYLNWYQQKPGKAPKLLIYAASTLESGVPSRFSGSGSGTDFTLTISSLQPEDFATYYCQQSEKY\
         PMTFGQGTKVEIKRTVAAPSVFIFPPSDEQLKSGTASVVCLLNNFYPREAKVQWKVDNALQSGNSQESVTEQDSKDSTYSLSSTLTLSKADYEK\
         HKVYACEVTHQGLSSPVTKSFNRGEC",
    ),
];
/// The enzymes of the demo.
pub const DIGESTS: [&str; 4] = ["trypsin", "chymotrypsin", "glu-c", "pepsin"];
const LENGTHS: std::ops::RangeInclusive<usize> = 6..=22;
/// The chance that a peptide is seen falls by this with each missed cleavage.
const MISSED: f64 = 0.7;

/// The peptides of one digest, with iodoacetamide on each C.
pub fn digest(protein: &str, enzyme: Enzyme, seed: u64) -> Vec<Peptidoform> {
    let residue = |amino_acid: AminoAcid| Residue {
        amino_acid,
        modification: Modification::named("Carbamidomethyl").filter(|_| amino_acid.letter() == 'C'),
    };
    let residues: Vec<Residue> =
        protein.chars().filter_map(AminoAcid::from_letter).map(residue).collect();
    let is_cut = |&at: &usize| {
        at == 0
            || at == residues.len()
            || enzyme.leaves_last(residues[at - 1].amino_acid)
                && enzyme.leaves_first(residues[at].amino_acid)
    };
    let cuts: Vec<usize> = (0..=residues.len()).filter(is_cut).collect();
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut peptides = Vec::new();
    for (first, &start) in cuts.iter().enumerate() {
        for (missed, &end) in (0..).zip(&cuts[first + 1..]) {
            if LENGTHS.contains(&(end - start)) && random.random_bool(MISSED.powi(missed)) {
                peptides
                    .push(Peptidoform { n_terminal: None, residues: residues[start..end].into() });
            }
        }
    }
    peptides
}

/// The spectra of one digest of [`ANTIBODY`].
pub fn antibody_spectra(enzyme: Enzyme, seed: u64) -> Vec<Spectrum> {
    let mut simulator = Simulator::new(seed);
    let peptides = ANTIBODY.iter().flat_map(|(_, chain)| digest(chain, enzyme, seed));
    peptides.map(|peptide| simulator.spectrum(&peptide, 2)).collect()
}
