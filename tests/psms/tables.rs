//! Each format of search result. The samples are made up, in each engine's layout: three right
//! matches and a decoy.

use std::{fs, path::Path};

use novostream::labels::Dropped;

use crate::run::{Folder, PEPTIDES, from_table, label_with, read, spectra};

const DELIMITED: [&str; 7] = [
    "results.sage.tsv",
    "msms.txt",
    "psm.tsv",
    "comet.txt",
    "comet.pin",
    "percolator.pout",
    "results.mztab",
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
        let table = sample(name);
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
