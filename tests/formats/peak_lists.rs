//! Peaks that are repeated or negative, and fields as matchms writes them.

use novostream::{Model, OptionChanges, Sequencer, Spectrum, simulate::Simulator};

use crate::samples::read;

fn mgf(fields: &str, peaks: &str) -> String {
    format!("BEGIN IONS\n{fields}\n{peaks}\nEND IONS\n")
}

#[test]
fn repeated_peaks_are_summed_and_negative_ones_dropped() {
    let peaks = "300.5 1\n200.25 2\n300.5 4\n250 -3\n300.5 -1\n200.25 8\n400 16\n";
    for text in [
        mgf("PEPMASS=500", peaks),
        format!("S\t1\t1\t500\n{peaks}"),
        format!("Name: x\nPrecursorMZ: 500\nNum peaks: 7\n{peaks}"),
    ] {
        let record = read(&text).unwrap().remove(0);
        assert_eq!(record.defect, None, "{text}");
        assert_eq!(record.spectrum.mz, [200.25, 300.5, 400.0], "{text}");
        assert_eq!(record.spectrum.intensity, [10.0, 5.0, 16.0], "{text}");
    }
    for peaks in ["200 -1\n300 -2", "200 1\n300 -inf"] {
        assert!(read(mgf("PEPMASS=500", peaks)).unwrap()[0].defect.is_some(), "{peaks}");
    }
}

/// Neither the library nor gRPC passes a spectrum through a reader.
#[test]
fn a_callers_own_repeated_and_negative_peaks_change_no_result() {
    let whole = Simulator::new(7).spectrum(&"SASDLSEDLFK".parse().unwrap(), 2);
    let parts: Vec<f32> = whole.intensity.iter().map(|intensity| intensity / 64.0).collect();
    let mut split =
        Spectrum::new(whole.precursor_mz, vec![2], whole.mz.repeat(64), parts.repeat(64));
    split.mz.push(333.3);
    split.intensity.push(-5.0);
    let model = Model::open("default").unwrap();
    let mut sequencer = Sequencer::new(model, &OptionChanges::default()).unwrap();
    let [whole, split] =
        [whole, split].map(|spectrum| sequencer.sequence(&spectrum).unwrap().peptides);
    assert_eq!(split[0].peptidoform.to_string(), "SASDLSEDLFK");
    assert_eq!(split, whole);
}

#[test]
fn pythons_tuples_and_lists_are_read_as_matchms_writes_them() {
    for fields in [
        "PEPMASS=(510.25, None)\nCHARGE=2+",
        "PEPMASS=(510.25, 1234.5)\nCHARGE=[2]",
        "PEPMASS=(510.25,)\nCHARGE=(2,)",
        "PEPMASS=[510.25, None, 2]",
        "PEPMASS=(np.float64(510.25), np.float32(7.0), [2])",
        "PRECURSOR_MZ=np.float64(510.25)\nCHARGE=['2+']",
    ] {
        let msp = format!("COMPOUND_NAME: x\n{}\nNUM PEAKS: 1\n200 1\n", fields.replace('=', ": "));
        let record = read(mgf(fields, "200 1")).unwrap().remove(0);
        let Spectrum { precursor_mz, charges, .. } = record.spectrum;
        assert_eq!((precursor_mz, charges, record.defect), (510.25, vec![2], None), "{fields}");
        let record = read(msp).unwrap().remove(0);
        assert_eq!((record.spectrum.precursor_mz, record.defect), (510.25, None), "{fields}");
    }
}
