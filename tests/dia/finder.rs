//! Feature detection on simulated runs, whose precursors are known.

use novostream::dia::{Feature, FeatureFinder, Method, Peaks, RunError, Scan, Window};

const CYCLE: f64 = 2.0;
const SIGMA: f64 = 3.0;
const HEIGHT: f64 = 1e6;

/// Monoisotopic m/z, charge, apex, and the heights of the isotope peaks.
type Precursor = (f64, i32, f64, &'static [f64]);

/// The windows of even cycles, and of odd ones.
type Scheme<'a> = [&'a [(f64, f64)]; 2];

const ONE_WINDOW: Scheme = [&[(400.0, 900.0)]; 2];
const DOUBLY: &[f64] = &[1.0, 0.55, 0.18];

/// Returns the features, and the most scans held at once. Each precursor has one fragment, at half
/// its m/z.
fn run(precursors: &[Precursor], scheme: Scheme, cycles: usize) -> (Vec<Feature>, usize) {
    let height = |precursor: &Precursor, time: f64| {
        Some(HEIGHT * (-0.5 * ((time - precursor.2) / SIGMA).powi(2)).exp())
            .filter(|&height| height > 1e3)
    };
    let (mut finder, mut features, mut held) = (FeatureFinder::default(), Vec::new(), 0);
    for cycle in 0..cycles {
        let time = cycle as f64 * CYCLE;
        let (mz, intensity): (Vec<f64>, Vec<f32>) = precursors
            .iter()
            .filter_map(|precursor| Some((precursor, height(precursor, time)?)))
            .flat_map(|(&(mz, charge, _, isotopes), height)| {
                let step = 1.003_355 / f64::from(charge);
                isotopes
                    .iter()
                    .enumerate()
                    .map(move |(n, share)| (mz + n as f64 * step, (height * share) as f32))
            })
            .unzip();
        finder.push_survey("survey", time, Peaks::new(&mz, &intensity)).unwrap();
        for (place, &(low, high)) in scheme[cycle % 2].iter().enumerate() {
            let time = time + 0.1 * (place + 1) as f64;
            let inside = precursors.iter().filter(|precursor| (low..high).contains(&precursor.0));
            let (mz, intensity): (Vec<f64>, Vec<f32>) = inside
                .filter_map(|precursor| Some((precursor.0 / 2.0, height(precursor, time)? as f32)))
                .unzip();
            let (windows, peaks) = (vec![Window { low, high }], Peaks::new(&mz, &intensity));
            finder
                .push_scan(Scan {
                    name: format!("{cycle}@{low}"),
                    time,
                    windows,
                    peaks,
                    ..Scan::default()
                })
                .unwrap();
        }
        features.extend(std::iter::from_fn(|| finder.pop()));
        held = held.max(finder.held_scans());
    }
    finder.end().unwrap();
    features.extend(std::iter::from_fn(|| finder.pop()));
    (features, held)
}

fn scans_used(feature: &Feature) -> String {
    feature.used_scans(Method::Profile).map(|scan| scan.name.as_str()).collect::<Vec<_>>().join(" ")
}

#[test]
fn each_envelope_gives_one_feature_with_its_charge_apex_and_area() {
    let precursors: [Precursor; 4] = [
        (850.41, 1, 20.0, &[1.0, 0.45, 0.12]),
        (500.27, 2, 30.5, DOUBLY),
        (500.65, 3, 32.0, &[1.0, 0.8, 0.37, 0.12]),
        (760.13, 4, 40.0, &[0.6, 1.0, 0.88, 0.54, 0.26]),
    ];
    let (features, _) = run(&precursors, ONE_WINDOW, 40);
    assert_eq!(features.len(), precursors.len(), "{features:?}");
    for (feature, (mz, charge, apex, isotopes)) in features.iter().zip(precursors) {
        let area = HEIGHT * isotopes[0] * SIGMA * std::f64::consts::TAU.sqrt();
        assert_eq!(feature.charges, [charge]);
        assert!(
            (feature.precursor_mz - mz).abs() < 1e-6 && (feature.apex - apex).abs() < 0.6,
            "{feature:?}"
        );
        assert!((feature.area / area - 1.0).abs() < 0.03, "{} against {area}", feature.area);
    }
}

#[test]
fn an_ion_without_isotope_peaks_is_a_feature_of_open_charge() {
    let charges = &run(&[(600.3, 2, 20.0, &[1.0])], ONE_WINDOW, 20).0[0].charges;
    assert!(charges.contains(&2) && charges.contains(&3), "{charges:?}");
}

#[test]
fn overlapping_windows_give_one_scan_a_cycle_and_unisolated_ions_no_feature() {
    let scheme = [&[(400.0, 501.0), (499.0, 520.0), (519.0, 800.0)][..]; 2];
    let (features, _) = run(&[(500.27, 2, 20.0, DOUBLY), (810.4, 2, 20.0, DOUBLY)], scheme, 20);
    assert_eq!(
        features.iter().map(scans_used).collect::<Vec<_>>(),
        ["8@499 9@499 10@499 11@499 12@499"]
    );
}

#[test]
fn staggered_windows_are_both_used() {
    let scheme: Scheme = [&[(496.0, 504.0), (504.0, 512.0)], &[(492.0, 500.0), (500.0, 508.0)]];
    let (features, _) = run(&[(502.27, 2, 20.0, DOUBLY)], scheme, 20);
    assert_eq!(scans_used(&features[0]), "8@496 9@500 10@496 11@500 12@496");
}

#[test]
fn co_elution_tells_apart_two_peptides_of_the_same_scans() {
    let (features, _) = run(&[(500.0, 2, 20.0, DOUBLY), (600.0, 2, 26.0, DOUBLY)], ONE_WINDOW, 25);
    let fragments =
        |method| features.iter().map(|feature| feature.spectrum(method).mz).collect::<Vec<_>>();
    assert_eq!(fragments(Method::Apex), [[250.0, 300.0]; 2]);
    assert_eq!(fragments(Method::Pseudo), [[250.0], [300.0]]);
}

#[test]
fn the_scans_held_do_not_grow_with_the_run() {
    let precursors: Vec<Precursor> =
        (1..40).map(|n| (500.27, 2, f64::from(n) * 100.0, DOUBLY)).collect();
    let (features, held) = run(&precursors, ONE_WINDOW, 2000);
    assert_eq!(features.len(), precursors.len());
    assert_eq!(held, run(&precursors, ONE_WINDOW, 100).1);
}

#[test]
fn a_run_that_is_not_usable_says_why() {
    let scan = |time, windows| Scan { name: "7".into(), time, windows, ..Scan::default() };
    let window = || vec![Window { low: 400.0, high: 425.0 }];
    let mut finder = FeatureFinder::default();
    assert_eq!(finder.push_scan(scan(60.0, Vec::new())), Err(RunError::NoWindow("7".into())));
    assert_eq!(finder.push_scan(scan(f64::NAN, window())), Err(RunError::NoTime("7".into())));
    assert_eq!(finder.push_scan(scan(60.0, window())), Ok(()));
    assert_eq!(finder.push_scan(scan(10.0, window())), Err(RunError::OutOfOrder("7".into())));
    assert_eq!(finder.end(), Err(RunError::NoSurveys));
}
