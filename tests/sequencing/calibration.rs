//! The fit of a model's confidences.

use novostream::{
    model::Calibration,
    train::{
        calibrate::calibrate,
        data::{Example, StoreWriter, TrainingData},
    },
};

use crate::spectra::{ladder, model};

#[test]
fn a_peptide_is_measured_with_a_calibration_that_has_not_seen_it() {
    let store = || {
        let mut writer = StoreWriter::new().unwrap();
        let (spectrum, peptide) = (ladder("LVNELTEFAK", 2), "LVNELTEFAK".parse().unwrap());
        writer.push(0, &Example { spectrum, peptide }).unwrap();
        writer.finish().unwrap()
    };
    let model = model("default");
    let data = TrainingData::new(model.design().clone(), store(), store(), None, 0);
    let fitted = calibrate(&model, &data, u64::MAX).unwrap();
    // All cases come from one peptide, so the fit for its half has nothing to learn from.
    let start = Calibration::from_weights(model.weights());
    assert_ne!(fitted.calibration, start);
    let expected = [[start, fitted.calibration], [fitted.calibration, start]];
    assert!(expected.contains(&fitted.unseen_by_half));
}
