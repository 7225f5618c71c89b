//! Each format of search result. The samples are made up, in each engine's layout: three right
//! matches and a decoy.

use std::{fs, path::Path};

use novostream::labels::Dropped;

use crate::run::{Folder, PEPTIDES, from_table, label_with, read, spectra};

const DELIMITED: [&str; 10] = [
    "results.sage.tsv",
    "msms.txt",
    "psm.tsv",
    "comet.txt",
    "comet.pin",
    "percolator.pout",
    "results.mztab",
    "msgf.tsv",
    "AllPSMs.psmtsv",
    "peaks.csv",
];
const XML: [&str; 2] = ["results.pep.xml", "results.mzid"];

fn sample(name: &str) -> String {
    fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/psms/samples").join(name))
        .unwrap()
}

#[track_caller]
fn assert_labels_the_run(name: &str, table: impl AsRef<[u8]>) {
    let folder = Folder::new();
    let runs = [folder.mgf("run0.mgf", &spectra()), folder.mgf("run1.mgf", &spectra())];
    let labelled = read(&runs, &from_table(folder.file("table", table)))
        .unwrap_or_else(|error| panic!("{name}: {error}"));
    assert_eq!(labelled.peptides, PEPTIDES, "{name}: {}", labelled.account);
    assert_eq!(labelled.inputs, [1; 3], "{name}");
    assert_eq!(
        labelled.account.reasons().collect::<Vec<_>>(),
        [(Dropped::Decoy.reason(), 1)],
        "{name}"
    );
}

#[test]
fn every_format_labels_its_own_run_and_drops_the_decoy() {
    for name in DELIMITED.into_iter().chain(XML) {
        assert_labels_the_run(name, sample(name));
    }
}

#[test]
fn msfraggers_own_table_has_its_modifications_apart_and_descriptions_with_commas() {
    let labelled = label_with(sample("msfragger.tsv")).unwrap();
    assert_eq!(labelled.peptides, PEPTIDES);
    assert_eq!(labelled.account.reasons().collect::<Vec<_>>(), [(Dropped::Decoy.reason(), 1)]);
}

#[test]
fn scores_decide_in_mzidentml_where_no_match_passes_the_threshold() {
    let table = sample("results.mzid");
    let none_pass = table.replace(r#"passThreshold="true""#, r#"passThreshold="false""#);
    let labelled = label_with(none_pass.replace("0.003", "0.3")).unwrap();
    assert_eq!(labelled.peptides, PEPTIDES[..2]);
    assert!(labelled.account.to_string().contains("no match has passThreshold, so its scores"));

    let first_fails = table.replacen(r#"passThreshold="true""#, r#"passThreshold="false""#, 1);
    assert_eq!(label_with(first_fails).unwrap().peptides, PEPTIDES[1..]);
    let unscored = label_with(none_pass.replace("Value", "Merit")).unwrap();
    assert!(
        unscored.peptides.is_empty() && unscored.account.to_string().contains("no known score")
    );
}

#[test]
fn a_substitution_in_mzidentml_changes_the_peptide() {
    let with = |sequence: &str, place: &str| {
        let substitution = format!("<SubstitutionModification {place} replacementResidue='E'/>");
        let peptide = format!("{sequence}</PeptideSequence>{substitution}");
        label_with(sample("results.mzid").replace("SASDLSEDLFK</PeptideSequence>", &peptide))
            .unwrap()
    };
    for (sequence, place) in [
        ("SASDLSKDLFK", "originalResidue='K' location='7'"),
        ("SASDLSEDLFK", "originalResidue='K' location='7'"),
        ("SASDLSXDLFK", "originalResidue='X'"),
    ] {
        assert_eq!(with(sequence, place).peptides, PEPTIDES, "{sequence} {place}");
    }
    for place in ["", "location='0'", "location='2'", "location='99'"] {
        let labelled = with("SASDLSKDLFK", &format!("originalResidue='K' {place}"));
        assert_eq!(labelled.account.count(Dropped::UnreadableLabel), 1, "{place}");
    }
}

#[test]
fn casanovos_modifications_are_read_from_either_of_its_columns() {
    let lists = ["null", "3-Oxidation (M):UNIMOD:35; 4-[+57.0215]", "0-[+42.0106]; 3-[+79.9663]"];
    let table = |column: &str, cells: [&str; 3]| {
        let rows = ["SASDLSEDLFK", "AEMCVTGR", "MDSPEVLK"].iter().zip(cells).enumerate();
        rows.fold(format!("PSH\tsequence\t{column}\tspectra_ref\n"), |text, (at, (plain, cell))| {
            format!("{text}PSM\t{plain}\t{cell}\tms_run[1]:index={at}\n")
        })
    };
    for table in [
        table("modifications", lists),
        table("opt_ms_run[1]_proforma", PEPTIDES),
        table("opt_global_cv_MS:1003169_proforma_peptidoform_sequence", PEPTIDES),
    ] {
        assert_eq!(label_with(&table).unwrap().peptides, PEPTIDES, "{table}");
    }
}

#[test]
fn each_scan_of_a_merged_spectrum_gets_the_label() {
    let mut run = [spectra(), spectra()].concat();
    run.iter_mut().zip(11..).for_each(|(spectrum, scan)| spectrum.scan = Some(scan.to_string()));
    for scans in ["11;14", "F1:11;F1:14", "9; 14; 11;"] {
        let folder = Folder::new();
        let table = folder.file("table", format!("Peptide,Scan\nSASDLSEDLFK,{scans}\n"));
        let labelled = read(&[folder.mgf("run.mgf", &run)], &from_table(table)).unwrap();
        assert_eq!(labelled.peptides, [PEPTIDES[0]; 2], "{scans}");
    }
}

#[test]
fn a_percent_encoded_run_meets_its_file() {
    let names = ["other.mgf", "a+b é.mgf", "a%2Bb.mgf", "a+b.mgf", "5%25.mgf"];
    for (location, input) in [
        ("file:///data/a%2Bb%20%C3%A9.mgf", 1),
        ("file:///data/a%252Bb.mgf", 2),
        ("file:///data/a%2bb.mgf", 3),
        ("file:///D:%5Cdata%5Ca+b.raw", 3),
        ("/data/a%2Bb.mgf", 2),
        ("/data/a+b%20é.mgf", 1),
        ("file:///data/5%25.mgf", 4),
    ] {
        let folder = Folder::new();
        let runs = names.map(|name| folder.mgf(name, &spectra()));
        let table = format!("run,title,peptide\n{location},title%20101,SASDLSEDLFK\n");
        let labelled = read(&runs, &from_table(folder.file("table", table))).unwrap();
        assert_eq!(labelled.inputs, [input], "{location}");
    }
}

/// Every row padded to the same width, every cell quoted, and Windows line ends.
fn resaved(table: &str, delimiter: &str, decimal_mark: &str) -> String {
    let width = table.lines().map(|line| line.split('\t').count()).max().unwrap();
    let cell = |cell: &str| {
        format!(
            "\"{}\"",
            cell.replace('.', if cell.parse::<f64>().is_ok() { decimal_mark } else { "." })
        )
    };
    let line = |line: &str| {
        line.split('\t').chain([""; 20]).take(width).map(cell).collect::<Vec<_>>().join(delimiter)
    };
    table.lines().map(|text| line(text) + "\r\n").collect()
}

#[test]
fn a_table_saved_again_by_a_spreadsheet_gives_the_same_labels() {
    for name in DELIMITED {
        let table =
            if name.ends_with(".csv") { sample(name).replace(',', "\t") } else { sample(name) };
        assert_labels_the_run(name, format!("\u{feff}{}", resaved(&table, ",", ".")));
        assert_labels_the_run(
            name,
            format!("sep=;\r\nMy search;;\r\n;;\r\n{}", resaved(&table, ";", ",")),
        );
        let unicode = format!("\u{feff}{}", resaved(&table, "\t", "."));
        assert_labels_the_run(
            name,
            unicode.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
        );
    }
}

#[test]
fn a_cell_may_hold_a_note_of_several_lines() {
    let table =
        "note,scan,peptide\n\"seen twice,\nlooks right\",101,SASDLSEDLFK\n,102,AEM(ox)CVTGR";
    assert_eq!(label_with(table).unwrap().peptides, PEPTIDES[..2]);
}

#[test]
fn a_feature_table_brings_its_own_precursors() {
    let (folder, mut run) = (Folder::new(), spectra());
    let mut table = "spec_group_id,m/z,z,rt_mean,seq,scans,profile,feature area\n".to_owned();
    for (number, (spectrum, label)) in
        run.iter_mut().zip(["SASDLSEDLFK", "AEM(+15.99)C(+57.02)VTGR", ""]).enumerate()
    {
        table += &format!(
            "F1:{number},{},2,10.5,{label},F1:10{number},0.0:1.0,1.0\n",
            spectrum.precursor_mz
        );
        (spectrum.scan, spectrum.precursor_mz, spectrum.charges) =
            (Some(format!("F1:10{number}")), 0.0, Vec::new());
    }
    let labelled =
        read(&[folder.mgf("spectra.mgf", &run)], &from_table(folder.file("features.csv", table)))
            .unwrap();
    assert_eq!(labelled.peptides, PEPTIDES[..2]);
    assert_eq!(labelled.spectra[1].precursor_mz, spectra()[1].precursor_mz);
    assert_eq!(labelled.account.count(Dropped::NoLabel), 1);
}

#[test]
fn a_broken_table_is_an_error_that_names_the_place() {
    let cut = |name: &str, before: &str| sample(name).split(before).next().unwrap().to_owned();
    let cases = [
        (String::new(), "empty"),
        ("a,b\n1,2\n".into(), "no header with a peptide column"),
        ("scan,peptide\n".into(), "no matches"),
        ("scan,peptide,q-value\n101,PEK,low\n".into(), "line 2, column 3: low is not a number"),
        (
            "scan\tpeptide\tnote\n101\tPEK\t\"a\n102\tPEK\tb\"\n".into(),
            "line 2: a quote never closes",
        ),
        (format!("scan,peptide\n{},PEK\n", "1;".repeat(1001)), "limit of 1000 scans"),
        ("PK\u{3}\u{4}".into(), "workbook"),
        ("<mzML></mzML>".into(), "neither mzIdentML nor pepXML"),
        (cut("msms.txt", "MDSPEVLK"), "line 4 has too few cells"),
        (cut("results.mzid", "</DataCollection>"), "cut short"),
        (cut("results.mztab", "PSH"), "no PSM section"),
    ];
    for (table, expected) in cases {
        let message = label_with(&table).err().unwrap_or_else(|| panic!("{table} was accepted"));
        assert!(message.contains("table: ") && message.contains(expected), "{message}");
    }
}

#[test]
fn a_damaged_table_never_gives_a_peptide_of_another_mass() {
    for name in DELIMITED.into_iter().chain(XML) {
        let (table, mut checked) = (sample(name).into_bytes(), 0);
        for (at, byte) in
            (0..table.len()).step_by(table.len() / 60).zip(b"0\"\t[<\xff9-".iter().cycle())
        {
            let mut damaged = table.clone();
            damaged[at] = *byte;
            for spectrum in label_with(damaged).map_or(Vec::new(), |labelled| labelled.spectra) {
                let mass = spectrum
                    .label
                    .unwrap()
                    .parse::<novostream::chemistry::Peptidoform>()
                    .unwrap()
                    .mass();
                assert!(
                    (mass / 2.0 + 1.007 - spectrum.precursor_mz).abs() < 0.02,
                    "{name}, byte {at}"
                );
                checked += 1;
            }
        }
        assert!(checked >= 20, "{name}: only {checked} labels outlived the damage");
    }
}
