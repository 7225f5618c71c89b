//! What a spectrum gets when its work runs out of a budget.

use novostream::{Database, Sequencer, Status};

use crate::spectra::{ladder, model, sequence};

#[test]
fn a_search_past_its_budget_gives_its_best_so_far_and_always_the_same() {
    let mut spectrum = ladder(&"GASPV".repeat(20), 8);
    spectrum.charges.clear();
    let costly = || {
        sequence(&spectrum, |options| {
            (options.preset, options.beam, options.top) =
                (Some("thorough".into()), Some(100), Some(50));
            options.precursor_tolerance = Some("3Da".into());
            options.variable_mods = vec!["-20.3@GASPVTLNDQKEMHFRYW".into(), "+0.4@GASPVT".into()];
        })
    };
    let outcome = costly();
    assert!(
        outcome.status == Status::Sequenced && outcome.message.contains("work limit"),
        "{outcome:?}"
    );
    let best = &outcome.peptides[0];
    let observed = (spectrum.precursor_mz - 1.00728) * f64::from(best.charge);
    assert!((best.peptidoform.mass() - observed).abs() < 6.0, "{best:?}");
    assert_eq!(costly(), outcome);
    assert_eq!(sequence(&ladder("LVNELTEFAK", 2), |_| {}).message, "");
}

#[test]
fn nothing_is_novel_after_a_look_up_that_was_cut_short() {
    let against = |repeats: usize| {
        let fasta = tempfile::NamedTempFile::new().unwrap();
        // Each stretch starts like the peptide, and none is it.
        std::fs::write(&fasta, format!(">one\n{}\n", "LVLVLVLVLVLVLWW".repeat(repeats))).unwrap();
        let sequencer = Sequencer::new(model("default"), &Default::default()).unwrap();
        let mut sequencer = sequencer.with_database(Database::open(&[fasta]).unwrap());
        sequencer.sequence(&ladder("LVLVLVLVLVLVLV", 2)).unwrap()
    };
    let novel = |outcome: &novostream::Outcome| outcome.peptides[0].database.clone().unwrap().novel;
    let (whole, cut) = (against(1), against(3_000_000));
    assert!(whole.message.is_empty() && novel(&whole).is_some(), "{whole:?}");
    assert!(
        cut.message.contains("matches may be missing") && novel(&cut).is_none(),
        "{}",
        cut.message
    );
}
