//! Precursors and fragments as instruments report them.

use novostream::{Spectrum, Status, chemistry::mass::ISOTOPE_STEP};
use rand::{Rng, SeedableRng};

use crate::spectra::{best, ladder, sequence, simulated};

const PEPTIDE: &str = "LVNELTEFAYSDK";

#[test]
fn an_isotope_error_is_found_and_reported() {
    for error in 0..=2 {
        let mut spectrum = ladder(PEPTIDE, 2);
        spectrum.precursor_mz += f64::from(error) * ISOTOPE_STEP / 2.0;
        let peptide = best(&spectrum, |_| {});
        assert_eq!(
            (peptide.peptidoform.to_string().as_str(), peptide.isotope_error),
            (PEPTIDE, error)
        );
        assert!(peptide.ppm_error.abs() < 0.1);
    }
}

#[test]
fn an_open_charge_is_settled_by_the_fragments() {
    for (charge, stated) in [(2, vec![]), (3, vec![]), (3, vec![2, 3]), (1, vec![0]), (8, vec![8])]
    {
        let mut spectrum = ladder(PEPTIDE, charge);
        spectrum.charges = stated;
        let peptide = best(&spectrum, |_| {});
        assert_eq!((peptide.peptidoform.to_string().as_str(), peptide.charge), (PEPTIDE, charge));
    }
}

/// The model takes 20 ppm in its stride, so only a larger offset shows that it is taken off.
#[test]
fn a_constant_fragment_offset_changes_few_peptides() {
    let unchanged = |spectrum: &&Spectrum| {
        let mut shifted = (*spectrum).clone();
        shifted.mz.iter_mut().for_each(|mz| *mz *= 1.0 + 40e-6);
        best(&shifted, |_| {}).peptidoform == best(spectrum, |_| {}).peptidoform
    };
    let count = simulated(30).iter().filter(unchanged).count();
    assert!(count >= 26, "{count}");
}

#[test]
fn the_order_of_the_peaks_does_not_matter() {
    for spectrum in simulated(10) {
        let mut reversed = spectrum.clone();
        reversed.mz.reverse();
        reversed.intensity.reverse();
        assert_eq!(sequence(&reversed, |_| {}), sequence(&spectrum, |_| {}));
    }
}

#[test]
fn a_mass_that_no_peptide_has_is_no_match() {
    let outcome = sequence(&Spectrum::new(201.6, vec![1], vec![100.0], vec![1.0]), |_| {});
    assert_eq!(
        (outcome.status, outcome.message.as_str()),
        (Status::NoMatch, "no peptide fits the precursor within 20ppm")
    );
}

#[test]
fn wild_spectra_get_sound_answers() {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(8);
    let mut sequenced = 0;
    for _ in 0..150 {
        let count = [1, 2, 5, 60, 700][random.random_range(0..5)];
        let (mz_scale, intensity_scale) = (
            [0.5, 3.0, 2000.0, 2000.0, 1e5, 1e300][random.random_range(0..6)],
            [1e-42, 1.0, 3e38][random.random_range(0..3)],
        );
        let mz = (0..count).map(|_| random.random::<f64>() * mz_scale + 1e-9).collect();
        let intensity =
            (0..count).map(|_| random.random::<f32>().powi(4) * intensity_scale).collect();
        let spectrum = Spectrum::new(
            random.random_range(60.0..2500.0),
            vec![random.random_range(0..9)],
            mz,
            intensity,
        );
        let wide = random.random_bool(0.2);
        for peptide in
            sequence(&spectrum, |options| options.precursor_tolerance = wide.then(|| "3Da".into()))
                .peptides
        {
            assert!(
                peptide.score.is_finite() && (0.0..=1.0).contains(&peptide.confidence),
                "{spectrum:?}"
            );
            assert!(
                peptide.residues.iter().all(|residue| (0.0..=1.0).contains(&residue.confidence)
                    && residue.log_probability <= 0.0)
            );
            assert!(wide || peptide.ppm_error.abs() <= 20.1);
            sequenced += 1;
        }
    }
    assert!(sequenced > 50);
}
