//! What each format says of how a spectrum was acquired.

use novostream::{Acquisition, Activation, Analyser, Defect, Polarity, Spectrum, wire::proto};

use crate::samples::*;

fn first(text: &str) -> Spectrum {
    read(text).unwrap().remove(0).spectrum
}

fn of_mgf(field: &str) -> Acquisition {
    first(&mgf(1).replace("SCANS=1", field)).acquisition
}

/// Configuration `B` is the file's default. `scan` holds the attributes of each scan.
fn hybrid_mzml(model: &str, analysers: [u32; 2], scan: &str, filter: &str) -> String {
    let configuration = |id, analyser| {
        format!(
            "<instrumentConfiguration id=\"{id}\"><cvParam accession=\"MS:1000031\" \
             name=\"{model}\"/><analyzer>{}</analyzer><analyzer>{}</analyzer>\
             </instrumentConfiguration>",
            term(1000081, ""),
            term(analyser, "")
        )
    };
    let header = configuration("A", analysers[0]) + &configuration("B", analysers[1]);
    mzml(1)
        .replace("<mzML>", &format!("<mzML>{header}<run defaultInstrumentConfigurationRef=\"B\">"))
        .replace("</mzML>", "</run></mzML>")
        .replace("<scan>", &format!("<scan {scan}>{}", term(1000512, filter)))
}

#[test]
fn xml_formats_state_level_polarity_and_activation() {
    for text in [mzml(1), mzxml(1)] {
        let Acquisition { level, polarity, activation, analyser, .. } = first(&text).acquisition;
        assert_eq!(
            (level, polarity, activation, analyser),
            (Some(2), Some(Polarity::Positive), Some(Activation::Hcd), None)
        );
    }
    assert_eq!(first(&mgf(1)).acquisition, Acquisition::default());
}

#[test]
fn the_analyser_comes_from_the_scan_filter_or_else_the_configuration() {
    let (ion_trap, orbitrap, icr) = (1000083, 1000484, 1000079);
    let (ftms, own) =
        ("FTMS + c NSI d Full ms2 181.6@hcd30.00", "instrumentConfigurationRef=\"A\"");
    for (model, default, scan, filter, expected) in [
        ("Orbitrap Fusion", orbitrap, "", "", Analyser::Orbitrap),
        ("Orbitrap Fusion", orbitrap, own, "", Analyser::IonTrap),
        ("Orbitrap Fusion", orbitrap, "", "ITMS + c NSI r d Full ms2", Analyser::IonTrap),
        ("Orbitrap Astral", orbitrap, "", "ASTMS + c NSI Full ms2", Analyser::Astral),
        ("LTQ FT", icr, "", ftms, Analyser::FtIcr),
        ("Q Exactive", icr, "", ftms, Analyser::Orbitrap),
        ("timsTOF Pro", 1000084, "", "", Analyser::TimeOfFlight),
    ] {
        let text = hybrid_mzml(model, [ion_trap, default], scan, filter);
        assert_eq!(first(&text).acquisition.analyser, Some(expected), "{model}, {filter}");
    }
    let instruments = "<mzXML><msInstrument msInstrumentID=\"1\"><msMassAnalyzer \
        value=\"orbitrap\"/></msInstrument><msInstrument msInstrumentID=\"2\"><msMassAnalyzer \
        value=\"radial ejection linear ion trap\"/></msInstrument>";
    let text = mzxml(1).replace("<mzXML>", instruments);
    let text = text.replace("polarity=", "msInstrumentID=\"2\" polarity=");
    assert_eq!(first(&text).acquisition.analyser, Some(Analyser::IonTrap));
}

#[test]
fn the_steps_of_an_activation_are_combined() {
    for (field, expected) in [
        ("ACTIVATION=CID", Activation::Cid),
        ("ACTIVATION=beam-type collision-induced dissociation", Activation::Hcd),
        ("ACTIVATION=electron capture dissociation", Activation::Ecd),
        ("INSTRUMENT=ETD-TRAP", Activation::Etd),
        ("FILTER=FTMS + p ESI sa Full ms2 325.0@etd50.00 325.0@cid15.00", Activation::ETciD),
        ("FILTER=FTMS + p ESI sa Full ms2 325.0@etd50.00@hcd25.00", Activation::EThcD),
    ] {
        assert_eq!(of_mgf(field).activation, Some(expected), "{field}");
        assert_eq!(expected.as_str().parse(), Ok(expected));
    }
    let text = mzml(1).replace("<activation>", &format!("<activation>{}", term(1000598, "")));
    assert_eq!(first(&text).acquisition.activation, Some(Activation::EThcD));
}

#[test]
fn the_mobility_is_read_where_it_is_an_inverse_reduced_one() {
    for field in [
        "1/K0=0.734",
        "ION_MOBILITY=355.70473 19087 0.734",
        "TITLE=Cmpd 7, +PASEF(355.7047), 25.4eV, 1/K0=0.734, #68-70",
    ] {
        assert_eq!(of_mgf(field).mobility, Some(0.734), "{field}");
    }
    assert_eq!(of_mgf("ION_MOBILITY=35.2").mobility, None);
    let text = mzml(1).replace("<scan>", &format!("<scan>{}", term(1002815, "0.734")));
    assert_eq!(first(&text).acquisition.mobility, Some(0.734));
}

#[test]
fn a_spectrum_alone_shows_why_its_file_skips_it() {
    for setting in ["ACTIVATION=ETD", "IONMODE=negative"] {
        for text in [mgf(1).replace("SCANS=1", setting), format!("{setting}\n{}", mgf(1))] {
            let record = read(text).unwrap().remove(0);
            assert!(matches!(record.defect, Some(Defect::Unsupported(_))));
            assert_eq!(record.spectrum.check().err(), record.defect);
        }
    }
}

#[test]
fn the_facts_reach_a_server_whole() {
    let filter = "FILTER=ITMS - c NSI Full ms2 181.6@etd50.00@hcd25.00\n1/K0=0.734\nMSLEVEL=2";
    let spectrum = first(&mgf(1).replace("SCANS=1", filter));
    let arrived = Spectrum::try_from(proto::Spectrum::from(&spectrum)).unwrap();
    assert_eq!(arrived.acquisition, spectrum.acquisition);
    assert_eq!(arrived.acquisition.polarity, Some(Polarity::Negative));
}
