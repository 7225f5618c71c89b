//! DeepNovo-DIA's feature table.

use std::{convert::Infallible, io::Cursor};

use novostream::{
    dia::Method,
    formats::{FeatureRow, FeatureTable, Source, Text},
    spectrum::Spectrum,
};

const TABLE: &str = "spec_group_id,m/z,z,rt_mean,seq,scans,profile,feature area
F1:7,500.25,2,1.1,PEPTIDEK,F1:1;F1:2;F1:3,1.0:10;1.1:50;1.2:20,1234.5
F1:8,600.5,3,1.0,,F1:1;F1:2,1.0:9;1.1:4,77
";

fn rows(table: &[u8]) -> Vec<FeatureRow> {
    let scans = (1..=3).map(|number| {
        let mut scan =
            Spectrum::new(0.0, Vec::new(), vec![200.0], vec![[10.0, 50.0, 20.0][number - 1]]);
        (scan.scan, scan.retention_time) =
            (Some(format!("F1:{number}")), Some(54.0 + 6.0 * number as f64));
        Ok::<_, Infallible>(scan)
    });
    let source = Source::plain("table", Cursor::new(table.to_vec()));
    FeatureTable::read(Text::new(source).unwrap())
        .unwrap()
        .join(scans)
        .map(Result::unwrap)
        .collect()
}

#[test]
fn rows_get_their_scans_their_label_and_times_in_seconds() {
    let rows = rows(TABLE.as_bytes());
    let spectrum = rows[0].feature.spectrum(Method::Profile);
    assert_eq!(
        (spectrum.id.as_str(), spectrum.precursor_mz, &spectrum.charges[..]),
        ("F1:7", 500.25, &[2][..])
    );
    assert_eq!(
        (spectrum.scan.as_deref(), spectrum.label.as_deref()),
        (Some("F1:2"), Some("PEPTIDEK"))
    );
    assert!(
        (spectrum.retention_time.unwrap() - 66.0).abs() < 1e-9 && spectrum.elution[0][5] > 0.999
    );
    assert_eq!(
        (rows[1].feature.scans.len(), rows[1].feature.area, &rows[1].defect),
        (2, 77.0, &None)
    );
}

#[test]
fn a_table_saved_by_a_spreadsheet_reads_the_same() {
    let features =
        |table: &[u8]| rows(table).into_iter().map(|row| row.feature).collect::<Vec<_>>();
    let saved =
        format!("\u{FEFF}My features\n\n{}\t\t\n", TABLE.replace(',', "\t").replace('.', ","))
            .replace('\n', "\r\n");
    let utf16: Vec<u8> = saved.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(features(&utf16), features(TABLE.as_bytes()));
}

#[test]
fn grouped_digits_are_one_number() {
    for (area, expected) in [
        ("1,234.5", Some(1234.5)),
        ("1.234,5", Some(1234.5)),
        ("1 234 567", Some(1234567.0)),
        ("1.2.3", None),
    ] {
        let row = rows(TABLE.replace("1234.5", &format!("\"{area}\"")).as_bytes()).remove(0);
        assert_eq!(row.defect.is_none().then_some(row.feature.area), expected);
    }
}

#[test]
fn a_bad_row_names_its_line_and_the_rest_are_read() {
    let table =
        format!("{TABLE}\nF1:9,heavy,2,1,,F1:1,,\nF1:10,500,2,1,,F1:99,,\nF1:11,500,2,1,,F1:3,,\n");
    for table in [table.clone(), table.replace('\n', "\r\n")] {
        let defects: Vec<String> =
            rows(table.as_bytes()).into_iter().map(|row| row.defect.unwrap_or_default()).collect();
        let expected = [
            "line 5 of the features: m/z is \"heavy\", not a number",
            "line 6 of the features: scan F1:99 is not among the spectra",
            "",
        ];
        assert_eq!(defects[2..], expected);
    }
}
