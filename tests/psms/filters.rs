//! Which labels are kept, and the account of the rest.

use novostream::{
    labels::{Dropped, LabelFlags},
    simulate::Simulator,
};

use crate::run::{Folder, PEPTIDES, from_table, label_with, read, spectra};

#[test]
fn every_dropped_row_is_counted_under_its_reason() {
    let rows = [
        ("run1,101,1,,P,0", Dropped::NoLabel),
        ("run1,101,2,SASDLSEDLFK,P,0", Dropped::LowerRank),
        ("run1,101,1,SASDLSEDLFK,REV__P,0", Dropped::Decoy),
        ("run2,101,1,SASDLSEDLFK,P,0", Dropped::OtherRun),
        ("run1,102,1,AEM(ox)CVTGR,P,0.011", Dropped::QValue),
        ("run1,101,1,SASDXSEDLFK,P,0", Dropped::UnreadableLabel),
        ("run1,999,1,SASDLSEDLFK,P,0", Dropped::NoSpectrum),
        ("run1,102,1,AEMCVTGR,P,0", Dropped::PrecursorMisfit),
        ("run1,101,1,KLLFDDESSAS,P,0", Dropped::FragmentMisfit),
        ("run1,101,1,SASDISEDLFK,P,0.009", Dropped::Outscored),
    ];
    let table = format!(
        "run,scan,rank,peptide,protein,q-value\n{}\nrun1,101,1,SASDLSEDLFK,P,0.005",
        rows.map(|row| row.0).join("\n")
    );
    let labelled = label_with(table).unwrap();
    assert_eq!(labelled.peptides, PEPTIDES[..1]);
    assert_eq!(labelled.account.reasons().collect::<Vec<_>>(), rows.map(|row| (row.1.reason(), 1)));
    assert!(
        labelled.account.to_string().contains("table, line 9: the precursor is +73.0"),
        "{}",
        labelled.account
    );
}

/// How many of the target rows pass the cut. They point at no spectrum.
fn passing(column: &str, rows: impl IntoIterator<Item = (f64, &'static str)>) -> u64 {
    let rows: String =
        rows.into_iter().map(|(value, protein)| format!("9,PEK,{protein},{value}\n")).collect();
    label_with(format!("scan,peptide,protein,{column}\n{rows}"))
        .unwrap()
        .account
        .count(Dropped::NoSpectrum)
}

#[test]
fn decoys_set_the_cut_where_there_are_no_q_values() {
    // 2 decoys among the best 250 targets are under 1%, and 4 among 300 are over.
    let targets = (1..=300).map(|place| (f64::from(1000 - place), "P"));
    let decoys = [990.5, 900.5, 749.5, 749.4].map(|score| (score, "DECOY_P"));
    assert_eq!(passing("xcorr", targets.chain(decoys)), 250);
}

#[test]
fn error_probabilities_are_kept_while_their_mean_holds_the_cut() {
    let rows = [(0.001, "P"); 8].into_iter().chain([(0.05, "P"), (0.06, "P")]);
    assert_eq!(passing("PEP", rows), 9);
}

#[test]
fn e_values_without_decoys_are_corrected_for_the_number_of_spectra() {
    assert_eq!(passing("e-value", [0.001, 0.004, 0.009, 3.0].map(|value| (value, "P"))), 2);
}

#[test]
fn a_table_with_no_statistics_is_taken_whole_and_says_so() {
    let labelled = label_with("scan,peptide\n101.0,SASDLSEDLFK\n").unwrap();
    assert_eq!(labelled.peptides, PEPTIDES[..1]);
    assert!(labelled.account.to_string().contains("taken as already filtered"));
}

#[test]
fn a_run_without_scans_is_numbered_from_one() {
    let (folder, mut run) = (Folder::new(), spectra());
    run.iter_mut().for_each(|spectrum| spectrum.scan = None);
    let table = folder.file("table", "scan,peptide\n2,AEM(ox)CVTGR\n");
    assert_eq!(
        read(&[folder.mgf("run.mgf", &run)], &from_table(table)).unwrap().peptides,
        [PEPTIDES[1]]
    );
}

#[test]
fn a_table_without_runs_goes_with_the_input_of_its_name() {
    let folder = Folder::new();
    let runs = [folder.mgf("a.mgf", &spectra()), folder.mgf("b.mgf", &spectra())];
    let with_name =
        |name| read(&runs, &from_table(folder.file(name, "scan,peptide\n101,SASDLSEDLFK\n")));
    assert_eq!(with_name("b.features.csv").unwrap().inputs, [1]);
    assert!(with_name("c.csv").err().unwrap().contains("no run is named"));
}

#[test]
fn a_renamed_run_is_matched_only_when_there_is_no_choice() {
    let one_run = "run,scan,peptide\nold,101,SASDLSEDLFK\n";
    assert_eq!(label_with(one_run).unwrap().peptides, PEPTIDES[..1]);
    let two_runs = label_with(format!("{one_run}older,101,SASDLSEDLFK\n")).unwrap();
    assert_eq!((two_runs.account.kept, two_runs.account.count(Dropped::OtherRun)), (0, 2));
}

#[test]
fn seq_lines_are_checked_like_rows_and_get_their_charge() {
    let (folder, mut run) = (Folder::new(), spectra());
    run[0].precursor_mz += 1.003_355;
    run[0].charges.clear();
    run[0].label = Some("K.SASDLSEDLFK.V".into());
    run[1].label = Some("AEM+15.995CVTGR".into());
    run[2].label = Some("MDSPEVLK".into());
    let inputs = [folder.mgf("run.mgf", &run)];
    let labelled = read(&inputs, &LabelFlags::default()).unwrap();
    assert_eq!(labelled.peptides, PEPTIDES[..2]);
    assert_eq!(labelled.spectra[0].charges, [2]);
    assert_eq!(labelled.account.count(Dropped::PrecursorMisfit), 1);

    let flags = LabelFlags {
        implied_mods: vec!["Acetyl".into(), "Phospho@S".into()],
        ..LabelFlags::default()
    };
    assert_eq!(read(&inputs, &flags).unwrap().peptides, [PEPTIDES[0], PEPTIDES[2]]);
}

#[test]
fn an_implied_c_terminal_modification_is_added_where_the_precursor_needs_it() {
    let folder = Folder::new();
    let mut spectrum = Simulator::new(7).spectrum(&"SASDLSEDLFK-[Methyl]".parse().unwrap(), 2);
    spectrum.label = Some("SASDLSEDLFK".into());
    let inputs = [folder.mgf("run.mgf", &[spectrum])];
    let with = |rule: &str| {
        let flags = LabelFlags { implied_mods: vec![rule.into()], ..LabelFlags::default() };
        read(&inputs, &flags).unwrap().peptides
    };
    assert_eq!(with("Methyl@C-term"), ["SASDLSEDLFK-[Methyl]"]);
    assert_eq!(with("Methyl@C-term:K"), ["SASDLSEDLFK-[Methyl]"]);
    assert!(with("Methyl@C-term:R").is_empty());
}

#[test]
fn a_label_may_fit_any_precursor_of_its_spectrum() {
    let (folder, mut run) = (Folder::new(), spectra());
    run[0].label = Some(PEPTIDES[0].into());
    let text = std::fs::read_to_string(folder.mgf("run.mgf", &run[..1])).unwrap();
    let inputs = [folder.file("run.mgf", text.replace("PEPMASS=", "PEPMASS=444.44\nPEPMASS="))];
    let table = folder.file("table.csv", "scan,peptide\n101,SASDLSEDLFK\n");
    for flags in [LabelFlags::default(), from_table(table)] {
        let labelled = read(&inputs, &flags).unwrap();
        assert_eq!(labelled.peptides, PEPTIDES[..1]);
        assert!((labelled.spectra[0].precursor_mz - run[0].precursor_mz).abs() < 1e-3);
    }
}
