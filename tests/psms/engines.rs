//! Tables as each engine writes them, through the real binary. Each labels a simulated run of scans
//! 101 to 103.

use std::{fs::File, process::Command};

use novostream::{simulate::Simulator, spectrum::Spectrum};

use crate::{
    command::Ended,
    run::{Folder, PEPTIDES, from_table, read, spectra},
};

/// [`PEPTIDES`] as mass shifts.
const SHIFTED: [&str; 3] =
    ["SASDLSEDLFK", "AEM[15.9949]C[57.0215]VTGR", "n[42.0106]MDS[79.9663]PEVLK"];

fn evaluate(run: &[Spectrum], table: &str, flags: &[&str]) -> Ended {
    let folder = Folder::new();
    let mut command = Command::new(env!("CARGO_BIN_EXE_novostream"));
    command
        .arg("evaluate")
        .arg(folder.mgf("run1.mgf", run))
        .arg("--psms")
        .arg(folder.file("table", table));
    Ended::of(command.args(["--preset", "fast", "--threads", "1"]).args(flags))
}

/// A header, and what `row` makes of each peptide and its place from 0.
fn table(header: &str, row: impl Fn(usize, &str) -> String) -> String {
    SHIFTED
        .iter()
        .enumerate()
        .fold(format!("{header}\n"), |text, (place, peptide)| text + &row(place, peptide) + "\n")
}

fn titled(title: impl Fn(usize) -> String) -> Vec<Spectrum> {
    let mut run = spectra();
    for (place, spectrum) in run.iter_mut().enumerate() {
        (spectrum.id, spectrum.scan) = (title(place), None);
    }
    run
}

#[test]
fn a_match_is_a_decoy_if_all_its_proteins_are_marked() {
    let decoys = [
        "P2_REVERSED",
        "sp|P2_REVERSED|B_HUMAN",
        "XXX_P1(pre=K,post=A);XXX_P2(pre=R,post=-)",
        "decoy_P1(7)",
        "rev_P1 Synthase, mitochondrial;rev_P2 2,3-mutase; Short=PGM1",
        "rev_P1 Synthase@@rev_P2 Kinase",
    ];
    let rows: String =
        decoys.iter().map(|protein| format!("101\t{}\t{protein}\t0\n", SHIFTED[0])).collect();
    let targets = format!(
        "102\t{}\tsp|P04618|REV_HV1H2\t0\n103\t{}\tfake_P3;rev_P4\t0\n",
        SHIFTED[1], SHIFTED[2]
    );
    let table = format!("scan\tpeptide\tprotein\tq-value\n{rows}{targets}");
    evaluate(&spectra(), &table, &[]).expect(0, "labels: 2 kept").expect(0, "6  a decoy");
    evaluate(&spectra(), &table, &["--decoy-prefix", "fake_"])
        .expect(0, "labels: 1 kept")
        .expect(0, "7  a decoy");
}

#[test]
fn a_target_is_found_after_the_description_of_a_decoy() {
    let lists =
        ["rev_P1 Kinase; P2 Lyase", "rev_P1 Kinase, sp|P2|B_HUMAN", "rev_P1 Kinase@@target"];
    let tsv = table("scan\tpeptide\tproteins", |at, peptide| {
        format!("10{}\t{peptide}\t{}", at + 1, lists[at])
    });
    evaluate(&spectra(), &tsv, &[]).expect(0, "labels: 3 kept");
}

#[test]
fn msfraggers_pin_has_a_charge_in_the_peptide_and_is_cut_by_its_e_values() {
    let pin = table("SpecId\tLabel\tScanNr\tlog10_evalue\tPeptide\tProteins", |place, peptide| {
        format!(
            "run1.10{0}.10{0}.2_1\t1\t10{0}\t{1}\tK.{peptide}2.A\tP1",
            place + 1,
            [-9, -8, 0][place]
        )
    });
    evaluate(&spectra(), &pin, &[])
        .expect(0, "labels: 2 kept")
        .expect(0, "1  above the q-value cut");
}

#[test]
fn fragpipes_table_is_not_filtered_twice() {
    let psms = |probabilities: [f64; 3]| {
        table("Spectrum\tPeptide\tProbability\tAssigned Modifications", |place, peptide| {
            format!("run1.0010{0}.0010{0}.2\t{peptide}\t{1}\t", place + 1, probabilities[place])
        })
    };
    evaluate(&spectra(), &psms([0.91, 0.92, 0.7]), &[])
        .expect(0, "labels: 3 kept")
        .expect(0, "already filtered");
    evaluate(&spectra(), &psms([0.9999, 0.92, 0.7]), &["--max-q-value", "0.001"])
        .expect(0, "labels: 1 kept");
    evaluate(&spectra(), &psms([0.999, 0.995, 0.02]), &[]).expect(0, "labels: 2 kept");
}

#[test]
fn sages_pin_is_cut_by_its_error_probabilities_or_else_its_decoys() {
    for errors in [[-1.0, -2.0, -3.0], [1.0; 3]] {
        let pin = table(
            "SpecId\tLabel\tScanNr\tln(hyperscore)\tposterior_error\tPeptide\tProteins",
            |at, peptide| {
                format!("{at}\t1\t10{}\t{}.5\t{}\t{peptide}\tP1", at + 1, at + 1, errors[at])
            },
        );
        let pin = format!("{pin}3\t-1\t104\t2.0\t{}\tKFLDESLDSAS\trev_P1\n", errors[0]);
        evaluate(&spectra(), &pin, &[]).expect(0, "labels: 2 kept").expect(0, "table, line 2)");
    }
}

#[test]
fn decoys_without_a_known_score_are_not_called_filtered() {
    let pin = table("ScanNr\tLabel\tmerit\tPeptide", |at, peptide| {
        format!("10{}\t{}\t5\t{peptide}", at + 1, [1, 1, -1][at])
    });
    evaluate(&spectra(), &pin, &[]).expect(0, "no error rate holds");
}

#[test]
fn percolators_ids_are_read_as_each_engine_makes_them() {
    type IdOfPlace = fn(usize) -> String;
    let ids: [(IdOfPlace, &str); 5] = [
        (|place| format!("target_0_10{}_2_1", place + 1), ""),
        (|place| format!("run1_SII_{}_1_-1_2_1", place + 1), ""),
        (|place| format!("10{}", place + 1), ""),
        (|place| format!("run1_{}_2_1", place + 1), "places in the run, from 1"),
        (|place| format!("run1.{place}.{place}.2_1"), "places in the run, from 0"),
    ];
    for (id, note) in ids {
        let pout = table("PSMId\tq-value\tpeptide", |place, peptide| {
            format!("{}\t0\t{peptide}", id(place))
        });
        evaluate(&spectra(), &pout, &[]).expect(0, "labels: 3 kept").expect(0, note);
    }
}

#[test]
fn row_numbers_that_meet_a_scan_by_chance_are_refused() {
    let mut run = [spectra(), spectra()].concat();
    run.iter_mut().zip(11..).for_each(|(spectrum, scan)| spectrum.scan = Some(scan.to_string()));
    let rows: String = (11..)
        .zip([0, 0, 0, 1, 2, 1])
        .map(|(id, at)| format!("{id}\t0\t{}\n", SHIFTED[at]))
        .collect();
    evaluate(&run, &format!("PSMId\tq-value\tpeptide\n{rows}"), &[])
        .expect(1, "only 1 of 6 peptides fit");
}

#[test]
fn a_number_is_a_scan_or_a_place_for_the_whole_table() {
    // The first spectrum repeats scan 1, which is the second. Only it has the place 1.
    let mut run = [&spectra()[..1], &spectra()].concat();
    for (spectrum, scan) in run.iter_mut().zip([9, 1, 2, 3]) {
        (spectrum.id, spectrum.scan) = (format!("scan={scan}"), None);
    }
    let folder = Folder::new();
    let psms = folder
        .file("table", table("scan,peptide", |place, peptide| format!("{},{peptide}", place + 1)));
    let labelled = read(&[folder.mgf("run.mgf", &run)], &from_table(psms)).unwrap();
    assert_eq!(
        labelled.spectra.iter().map(|spectrum| &spectrum.id).collect::<Vec<_>>(),
        ["scan=1", "scan=2", "scan=3"]
    );
}

#[test]
fn a_title_tells_apart_the_spectra_of_one_scan_number() {
    let mut run = [spectra().remove(0), spectra().remove(0)];
    (run[0].id, run[1].id) = ("a.101.101.2".into(), "b.101.101.2".into());
    let folder = Folder::new();
    let psms = folder.file("table", "scannr,peptide\nb.101.101.2,SASDLSEDLFK\n");
    assert_eq!(
        read(&[folder.mgf("run.mgf", &run)], &from_table(psms)).unwrap().spectra[0].id,
        "b.101.101.2"
    );
    evaluate(&run, "scan,peptide\n101,SASDLSEDLFK\n", &[])
        .expect(0, "1 matches fit several spectra");
}

fn pepxml(queries: &str) -> String {
    format!(
        "<msms_pipeline_analysis><msms_run_summary \
         base_name='run1'>{queries}</msms_run_summary></msms_pipeline_analysis>"
    )
}

#[test]
fn pepxml_is_joined_by_native_id_where_that_has_no_scan() {
    let ids: [fn(usize) -> String; 4] = [
        |place| format!("sample=1 period=1 cycle={place} experiment=2"),
        |place| format!("function={} process=0 scan=7", place + 2),
        |place| format!("merged={place} frame={place} scanStart=7 scanEnd=9"),
        |place| format!("Locus:1.1.1.{place}.2"),
    ];
    for (id, scan) in ids.into_iter().zip([0, 7, 1, 0]) {
        let queries = table("", |place, peptide| {
            format!(
                "<spectrum_query spectrum='run1.{scan}.{scan}.2' start_scan='{scan}' \
                 spectrumNativeID='{}'><search_hit peptide='{peptide}'/></spectrum_query>",
                id(place)
            )
        });
        evaluate(&titled(id), &pepxml(&queries), &[]).expect(0, "labels: 3 kept");
        let converted =
            titled(|place| format!("run1 File:\"run1.wiff\", NativeID:\"{}\"", id(place)));
        evaluate(&converted, &pepxml(&queries), &[]).expect(0, "labels: 3 kept");
    }
}

#[test]
fn peaks_numbers_its_files_before_its_scans() {
    let csv = table("Peptide,-10lgP,Scan,Source File,Accession", |place, peptide| {
        format!("{peptide},60,F2:10{},run1.raw,{}", place + 1, ["P1", "#DECOY#P1:P2", "P3"][place])
    });
    evaluate(&spectra(), &format!("{csv}SASDLSEDLFK,70,F1:101,run0.raw,P1\n"), &[])
        .expect(0, "labels: 3 kept")
        .expect(0, "1  its run is not among the inputs");
    let unnamed =
        table("Peptide,Scan", |place, peptide| format!("{peptide},F{place}:10{}", place + 1));
    evaluate(&spectra(), &unnamed, &[]).expect(1, "of 3 files, which it does not name");
}

#[test]
fn msgf_without_scans_is_joined_by_index_also_on_standard_input() {
    let tsv = table("#SpecFile\tSpecID\tScanNum\tPeptide\tQValue", |place, peptide| {
        format!("run1.mgf\tindex={place}\t-1\tK.{peptide}.A\t0")
    });
    let folder = Folder::new();
    let mut command = Command::new(env!("CARGO_BIN_EXE_novostream"));
    command.args(["evaluate", "-", "--psms"]).arg(folder.file("table", tsv));
    Ended::of(command.stdin(File::open(folder.mgf("run1.mgf", &spectra())).unwrap()))
        .expect(0, "labels: 3 kept");
}

#[test]
fn a_precursor_one_isotope_below_is_labelled_and_corrected_only_for_training() {
    let csv = table("scan,peptide", |place, peptide| format!("10{},{peptide}", place + 1));
    let below = |steps: f64| -> Vec<_> {
        let mut run = spectra();
        run.iter_mut().for_each(|spectrum| spectrum.precursor_mz -= steps * 0.501_68);
        run
    };
    let ended = evaluate(&below(1.0), &csv, &["--json"]);
    assert!(ended.expect(0, "labels: 3 kept").stdout.contains("\"peptide_recall\":0.0,"));
    evaluate(&below(2.0), &csv, &[]).expect(1, "3  the peptide does not fit the precursor");

    let folder = Folder::new();
    let labelled =
        read(&[folder.mgf("run.mgf", &below(1.0))], &from_table(folder.file("table", csv)))
            .unwrap();
    assert_eq!(labelled.peptides, PEPTIDES);
    assert!((labelled.spectra[0].precursor_mz - spectra()[0].precursor_mz).abs() < 1e-4);
}

#[test]
fn proforma_labels_a_run() {
    let csv = "scan,peptide\n101,SASDLS[INFO:see fig.2]EDLFK/2\n\
               102,\"<[Carbamidomethyl]@C,H>AEM[Formula:O]CVTGR\"\n\
               103,[Acetyl]-MDS[Obs:+79.97|Phospho#g1]PEVLK[#g1]\n";
    evaluate(&spectra(), csv, &[]).expect(0, "labels: 3 kept");
}

#[test]
fn a_c_terminal_modification_is_read_from_every_format() {
    const AMIDATED: &str = "SASDLSEDLFK-[Amidated]";
    let mut run = [Simulator::new(7).spectrum(&AMIDATED.parse().unwrap(), 2)];
    run[0].scan = Some("7".into());
    let mzid = |modification: &str| {
        format!(
            "<MzIdentML><Peptide \
             id='p'><PeptideSequence>SASDLSEDLFK</PeptideSequence><Modification location='12' \
             {modification}</Modification></Peptide><SpectrumIdentificationResult \
             spectrumID='index=0'><SpectrumIdentificationItem \
             peptide_ref='p'/></SpectrumIdentificationResult></MzIdentML>"
        )
    };
    let mztab = |mark: &str| {
        format!(
            "PSH\tsequence\tmodifications\tspectra_ref\n\
             PSM\tSASDLSEDLFK\t12-{mark}\tms_run[1]:scan=7\n"
        )
    };
    let tables = [
        "ScanNr\tPeptide\n7\tK.SASDLSEDLFKc[-0.9840]2.-\n".into(),
        "Scan number\tModified sequence\n7\t_SASDLSEDLFK_(Amidated (Protein C-term))\n".into(),
        "Spectrum\tPeptide\tAssigned Modifications\nrun1.7.7.2\tSASDLSEDLFK\tC-term(-0.9840)\n"
            .into(),
        "scan\tplain_peptide\tmodifications\n7\tSASDLSEDLFK\t11_V_-0.984016_c\n".into(),
        pepxml(
            "<spectrum_query start_scan='7'><search_hit peptide='SASDLSEDLFK'>\
             <modification_info mod_cterm_mass='16.018724'/></search_hit></spectrum_query>",
        ),
        mzid("monoisotopicMassDelta='-0.984016'>"),
        mzid("><cvParam accession='UNIMOD:2'/>"),
        mztab("UNIMOD:2"),
        mztab("CHEMMOD:-0.984"),
    ];
    for table in tables {
        evaluate(&run, &table, &[]).expect(0, "labels: 1 kept");
        let folder = Folder::new();
        let labelled =
            read(&[folder.mgf("run1.mgf", &run)], &from_table(folder.file("table", &table)))
                .unwrap();
        assert_eq!(labelled.peptides, [AMIDATED], "{table}");
    }
}
