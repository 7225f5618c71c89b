//! What `deepnovo-dia` sees of a feature's scans.

use std::sync::Arc;

use novostream::{
    dia::{self, Feature, Method, Scan},
    model::{Architecture, Design},
    spectrum::Peaks,
};

#[test]
fn scans_are_stacked_in_time_order_with_the_one_nearest_the_apex_in_the_middle() {
    let scan = |(time, intensity): (f64, f32)| {
        let peaks = dia::Peaks::new(&[300.005], &[intensity]);
        Arc::new(Scan { time, peaks, ..Scan::default() })
    };
    let scans = [(14.0, 4.0), (6.0, 9.0), (12.0, 10.0), (8.0, 1.0), (16.0, 3.0), (10.0, 2.0)];
    let design = Design::new(Architecture::DeepnovoDia);
    let network = design.architecture.binned().unwrap();
    // Past the run's end there are zeros.
    for (apex, expected) in [(12.2, [1.0, 2.0, 10.0, 4.0, 3.0]), (15.5, [10.0, 4.0, 3.0, 0.0, 0.0])]
    {
        let scans = scans.map(scan).into();
        let mut feature = Feature { precursor_mz: 900.0, apex, scans, ..Feature::default() };
        feature.check().unwrap();
        let peaks =
            Peaks::new(&feature.spectrum(Method::Profile), 9, design.fragment_tolerance, false);
        let mut input = network.encoder_input();
        network.add_spectrum(&design, &peaks, &mut input);
        assert!(input.tables[1].to_dense().into_iter().map(f32::round).eq(expected));
        // Each scan has 150,000 bins of 0.02 Da.
        assert_eq!(input.indices[0], [15_000, 165_000, 315_000, 465_000, 615_000]);
    }
}
