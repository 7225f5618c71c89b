//! The figures of an evaluation, against cases worked out on paper.

use novostream::{
    chemistry::Peptidoform,
    evaluation::{Perturber, Scoreboard, Stress, matching_residues},
    identify::Peptide,
    search::ResidueScore,
    simulate::Simulator,
};

fn peptide(text: &str) -> Peptidoform {
    text.parse().unwrap()
}

fn marks(label: &str, guess: &str) -> String {
    let masses = |text| peptide(text).residue_masses().collect::<Vec<_>>();
    matching_residues(&masses(label), &masses(guess))
        .iter()
        .map(|&right| if right { '+' } else { '-' })
        .collect()
}

#[test]
fn a_residue_is_right_by_its_mass_and_the_mass_before_it() {
    assert_eq!(marks("PEPTIDEK", "EPPTLDEQ"), "--++++++");
    assert_eq!(marks("ANTK", "AGGTK"), "+--++");
    assert_eq!(marks("AGGTK", "ANTK"), "+-++");
    assert_eq!(marks("ANTK", "ADTK"), "+---");
    assert_eq!(marks("[Acetyl]-STK", "ETK"), "+++");
}

fn guess(text: &str, confidence: f32) -> Peptide {
    let (mut guess, mut score) = (Peptide::default(), ResidueScore::default());
    score.confidence = confidence;
    guess.peptidoform = peptide(text);
    guess.residues = vec![score; guess.peptidoform.residues.len()];
    (guess.confidence, guess.score) = (confidence, confidence - 1.0);
    guess
}

#[test]
fn the_summary_counts_unanswered_spectra_and_tells_q_from_k() {
    let mut board = Scoreboard::default();
    board.add(&peptide("AQFTK"), Some(2), Some(&guess("AKFTK", 0.875)));
    board.add(&peptide("GASPVTQK"), Some(2), Some(&guess("GASPVTQK", 0.75)));
    board.add(&peptide("GASPR"), Some(3), Some(&guess("AGPSR", 0.25)));
    board.add(&peptide("LR"), None, None);
    let summary = board.summary();
    assert_eq!((summary.spectra, summary.answered, summary.peptide_recall), (4, 3, 0.5));
    assert_eq!((summary.residue_precision, summary.residue_recall), (14.0 / 18.0, 14.0 / 20.0));
    assert_eq!((summary.residue_recall_at_95, summary.confident_share), (13.0 / 20.0, 0.5));
    assert_eq!(summary.peptide_calibration_error, (0.125 + 0.25 + 0.25) / 3.0);
    assert_eq!(
        summary.confidence_cut_off_90.map(|point| (point.cut_off, point.kept)),
        Some((0.75, 2))
    );
    assert_eq!(summary.score_cut_off_90.map(|point| point.cut_off), Some(-0.25));
    let [q, k, ..] = &summary.similar_residues[..] else { panic!() };
    assert_eq!((q.labelled, q.read_as_partner, q.precision, q.recall), (2, 1, 1.0, 0.5));
    assert_eq!((k.labelled, k.read_as_partner, k.precision, k.recall), (2, 0, 2.0 / 3.0, 1.0));
    assert_eq!(k.average_precision, 0.5 * 0.5 + 0.5 * 2.0 / 3.0);
    let by_length: Vec<_> =
        summary.by_length.iter().map(|group| (group.value, group.peptide_recall)).collect();
    assert_eq!(by_length, [(Some(2), 0.0), (Some(5), 0.5), (Some(8), 1.0)]);
    let by_charge: Vec<_> =
        summary.by_charge.iter().map(|group| (group.value, group.spectra)).collect();
    assert_eq!(by_charge, [(None, 1), (Some(2), 2), (Some(3), 1)]);
}

#[test]
fn stress_tests_move_peaks_as_far_as_asked() {
    let original = Simulator::new(1).tryptic_spectrum();
    let extremes = |stress| {
        let perturbed = Perturber::new(stress, 0).perturb(&original).unwrap();
        assert_eq!(
            (perturbed.precursor_mz, &perturbed.intensity),
            (original.precursor_mz, &original.intensity)
        );
        let shifts = perturbed
            .mz
            .iter()
            .zip(&original.mz)
            .map(|(new, old)| ((new / old - 1.0) * 1e6).round() as i64);
        (shifts.clone().min().unwrap(), shifts.max().unwrap())
    };
    assert!(matches!(extremes(Stress::PeakShift(10.0)), (-10..=-8, 8..=10)));
    assert_eq!(extremes(Stress::FragmentOffset(-20.0)), (-20, -20));
    assert!(matches!(extremes(Stress::RandomPeaks), (..-100_000, 100_000..)));
}

#[test]
fn a_borrowed_precursor_is_never_that_of_the_same_peptide() {
    let (mut simulator, mut perturber) =
        (Simulator::new(1), Perturber::new(Stress::WrongPrecursor, 0));
    let (first, second) =
        (simulator.spectrum(&peptide("PEPTIDEK"), 2), simulator.spectrum(&peptide("GASPVTQK"), 2));
    assert_eq!(perturber.perturb(&first), None);
    assert_eq!(perturber.perturb(&simulator.spectrum(&peptide("PEPTIDEK"), 3)), None);
    perturber.perturb(&second).unwrap();
    assert_eq!(perturber.perturb(&first).unwrap().precursor_mz, second.precursor_mz);
}
