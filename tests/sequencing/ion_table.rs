//! The table that spares a search most of its look-ups of peaks.

use novostream::{
    Spectrum,
    chemistry::Tolerance,
    model::features::{ion_table::IonTable, site::Site},
    spectrum::{FragmentTolerance, Peaks, PrecursorHypothesis},
};
use rand::{Rng, SeedableRng};

#[test]
fn the_table_misses_no_ion_that_a_look_up_of_each_finds() {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(8);
    let high_resolution = FragmentTolerance { daltons: 0.01, ppm: 30.0 };
    for (tolerance, charge, precursor_mz, phospho) in [
        (high_resolution, 1, 900.0, false),
        (high_resolution, 2, 800.0, true),
        // Heavier than the table is long.
        (high_resolution, 5, 1500.0, true),
        (FragmentTolerance { daltons: 0.5, ppm: 0.0 }, 3, 700.0, false),
    ] {
        let mz = (0..200).map(|_| random.random_range(50.0..3000.0)).collect();
        let spectrum = Spectrum::new(precursor_mz, vec![charge.into()], mz, vec![1.0; 200]);
        let peaks = Peaks::new(&spectrum, 200, tolerance, false);
        let precursor =
            PrecursorHypothesis::new(&peaks, precursor_mz, charge, 0, Tolerance::Ppm(20.0));
        let (table, total) = (IonTable::new(&peaks, &precursor, phospho), precursor.residue_sum());
        let (mut found, mut offered) = (0, 0);
        for _ in 0..20_000 {
            let prefix = random.random_range(57.0..total - 57.0);
            let (prefix, suffix) = (prefix as f32, (total - prefix) as f32);
            let site = Site { prefix, suffix, charge, phospho: [phospho; 2] };
            let likely = table.ions(prefix, suffix);
            for (ion, _) in site.matches(&peaks).iter() {
                assert!(likely >> ion & 1 == 1, "ion {ion} at {prefix}, charge {charge}");
                found += 1;
            }
            offered += likely.count_ones();
        }
        assert!(found > 100, "{found}");
        assert!(charge == 5 || offered < 2 * found, "{offered} offered for {found}");
    }
}
