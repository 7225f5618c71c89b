//! The fit of a model's confidences.

use novostream::{
    model::Calibration,
    train::{
        calibrate::calibrate,
        data::{Example, Part, StoreWriter, Stores, TrainingData},
    },
};

use crate::spectra::{ladder, model};

#[test]
fn a_peptide_is_measured_with_a_calibration_that_has_not_seen_it() {
    let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    let mut writer = StoreWriter::create(&path).unwrap();
    let (spectrum, peptide) = (ladder("LVNELTEFAK", 2), "LVNELTEFAK".parse().unwrap());
    writer.push(Part::Validation, 0, &Example { spectrum, peptide }).unwrap();
    writer.finish(&()).unwrap();
    let (stores, ()) = Stores::open(&path).unwrap();
    let model = model("default");
    let data = TrainingData::new(model.design().clone(), stores, 0);
    let fitted = calibrate(&model, &data, u64::MAX).unwrap();
    // All cases come from one peptide, so the fit for its half has nothing to learn from.
    let start = Calibration::from_weights(model.weights());
    assert_ne!(fitted.calibration, start);
    let expected = [[start, fitted.calibration], [fitted.calibration, start]];
    assert!(expected.contains(&fitted.unseen_by_half));
}
