//! Prints what the mzident crate reads from a result file: each peptide's letters, mass, charge and number of
//! residue scores. tests/formats/test_other_readers.py compares that with the TSV.

use mzcore::{ontology::STATIC_ONTOLOGIES, prelude::*};
use mzident::{PSMMetaData, open_psm_file};

fn main() {
    let path = std::env::args().nth(1).expect("give a result file");
    for psm in
        open_psm_file(path, &STATIC_ONTOLOGIES, false).unwrap_or_else(|error| panic!("{error}"))
    {
        let psm = psm.unwrap_or_else(|error| panic!("{error}"));
        let ions = psm.peptidoform_ion_set().expect("a row has no peptide").into_owned();
        let mass = ions.formulas()[0].monoisotopic_mass().value;
        let peptide = ions.singular_peptidoform().expect("a row has several peptides");
        let letters: String =
            peptide.sequence().iter().map(|each| each.aminoacid.aminoacid().to_string()).collect();
        let charge = psm.charge().map_or(0, |charge| charge.value);
        println!(
            "{letters}\t{mass}\t{charge}\t{}",
            psm.local_confidence().map_or(0, |scores| scores.len())
        );
    }
}
