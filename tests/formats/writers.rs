//! Each writer on rows that are made by hand, so that the exact text is known.

use novostream::{
    analysis::{Filters, Hints, InputFile, Place, Provenance, ResultRow, Run, RunNotes, described},
    formats::{InputFormat, Needs, OutputFormat},
    identify::{Outcome, Peptide, Status},
    protein::ProteinMap,
    run::{Destination, Observer, RowSource, drive},
    search::{ResidueScore, Tag},
    spectrum::Spectrum,
};

use crate::{
    command::{Folder, table},
    samples::read,
};

const PEPTIDE: &str = "[Acetyl]-M[Oxidation]C[Carbamidomethyl]PEK";

fn row(index: u64, confidence: f32) -> ResultRow {
    let mut spectrum =
        Spectrum::new(361.6462, vec![2, 3], vec![276.1554, 147.1128], vec![5.0, 10.5]);
    (spectrum.id, spectrum.scan, spectrum.retention_time) =
        ("function=2 scan=7".into(), Some("7-9".into()), Some(90.0));
    let mut peptide = Peptide::default();
    peptide.peptidoform = PEPTIDE.parse().unwrap();
    for confidence in [0.5f32, 0.9, 0.99, 1.0, 1.0] {
        let mut residue = ResidueScore::default();
        (residue.confidence, residue.log_probability) = (confidence, confidence.ln());
        peptide.residues.push(residue);
    }
    (peptide.score, peptide.confidence, peptide.charge, peptide.ppm_error) =
        (-1.5, confidence, 2, -1.26);
    peptide.tag = Tag::showing(&peptide.peptidoform, [false, true, true, true, true]);
    let place = Place { file: 0, format: InputFormat::Mgf, index, position: index, feature: None };
    ResultRow::new(place, spectrum, Outcome::sequenced(vec![peptide]))
}

fn run() -> Run {
    let name = "/data/my run.mgf";
    let search = Provenance { described: described(&Default::default()), ..Default::default() };
    let file = InputFile { name: name.into(), location: name.into(), search: 0 };
    Run { files: vec![file], searches: vec![search], ..Run::default() }
}

struct MadeRows(Run, Vec<ResultRow>);

impl RowSource for MadeRows {
    fn run(&self) -> Run {
        self.0.clone()
    }

    fn rows(
        self,
        _: Needs,
        _: &mut Observer,
        consume: &mut dyn FnMut(ResultRow) -> anyhow::Result<()>,
    ) -> anyhow::Result<(RunNotes, ProteinMap)> {
        self.1.into_iter().try_for_each(consume).map(|()| Default::default())
    }
}

fn write_run(run: &Run, format: OutputFormat, rows: impl IntoIterator<Item = ResultRow>) -> String {
    let folder = Folder::new();
    let output = Destination::file(format, &folder.path("out")).unwrap();
    let source = MadeRows(run.clone(), rows.into_iter().collect());
    drive(source, run.filters, vec![output], &mut |_| Ok(())).unwrap();
    folder.read("out")
}

fn write(format: OutputFormat, row: ResultRow) -> String {
    write_run(&run(), format, [row])
}

#[test]
fn the_tsv_has_the_fixed_columns_and_a_row_for_each_rank_or_none() {
    let (mut two, mut none) = (row(0, 0.75), row(1, 0.0));
    two.outcome.peptides.extend(row(0, 0.125).outcome.peptides);
    none.outcome = Outcome::unanswered(Status::NoMatch, "nothing fits");
    let text = write_run(&run(), OutputFormat::Tsv, [two, none]).replace('\t', "|");
    let start = |index| format!("/data/my run.mgf|{index}|function=2 scan=7|7-9|90.0|361.6462");
    let end = "0.5000,0.9000,0.9900,1.0000,1.0000|-1.26|0|X[+189.046]C[Carbamidomethyl]PEK|||";
    let expected = [
        "file|index|spectrum_id|scan|retention_time|precursor_mz|charge|status|message|rank|\
         peptidoform|score|confidence|residue_confidence|ppm_error|isotope_error|tag|\
         database_match|database_peptide|proteins"
            .into(),
        format!("{}|2|sequenced||1|{PEPTIDE}|-1.5000|0.7500|{end}", start(0)),
        format!("{}|2|sequenced||2|{PEPTIDE}|-1.5000|0.1250|{end}", start(0)),
        format!("{}|2,3|no_match|nothing fits|||||||||||", start(1)),
    ];
    assert_eq!(text.lines().collect::<Vec<_>>(), expected);
}

#[test]
fn other_tools_tables_use_their_own_notation() {
    let last_line = |format| write(format, row(4, 0.75)).lines().last().unwrap().replace('\t', "|");
    assert_eq!(
        last_line(OutputFormat::Peaks),
        "1,my run.mgf,F1:4,M(+42.01)(+15.99)C(+57.02)PEK,F1:7,5,88,88,5,361.6462,2,1.50,-,0,\
         721.2775,-1.3,Acetylation (N-term); Carbamidomethylation; Oxidation (M),50 90 99 100 \
         100,M(+42.01)(+15.99)C(+57.02)PEK,HCD"
    );
    assert_eq!(
        last_line(OutputFormat::Pointnovo),
        "F1:7|1.0|M(+42.0106)(Oxidation),C(Carbamidomethylation),P,E,K|-0.16|-0.69,-0.11,-0.01,\
         0.00,0.00|361.6462|2|DENOVO|F1:7|F1:7|-0.16"
    );
    assert_eq!(
        last_line(OutputFormat::Ssl),
        "/data/my run.mgf|4|2|M[+58.0055]C[+57.0215]PEK|UNKNOWN|0.7500|1.5000"
    );
}

#[test]
fn mztab_refers_to_mgf_by_index_and_to_mzml_by_native_id() {
    let text = write(OutputFormat::Mztab, row(4, 0.75));
    for expected in [
        "\tms_run[1]:index=4\t",
        "\t0-UNIMOD:1,1-UNIMOD:35,2-UNIMOD:4\t",
        "\tfile:///data/my%20run.mgf\n",
    ] {
        assert!(text.contains(expected), "{text}");
    }
    let mut from_mzml = row(4, 0.75);
    from_mzml.place.format = InputFormat::MzMl;
    assert!(write(OutputFormat::Mztab, from_mzml).contains("\tms_run[1]:function=2 scan=7\t"));
}

#[test]
fn mztab_states_every_setting_of_the_search() {
    let text = write(OutputFormat::Mztab, row(4, 0.75));
    let options = &run().searches[0].search;
    for expected in [
        format!("\tcandidates = {}\n", options.candidates),
        format!("\thypothesis_floor = {}\n", options.hypothesis_floor),
        format!("\tmargin = {}\n", options.margin),
    ] {
        assert!(text.contains(&expected), "{text}");
    }
}

#[test]
fn labelled_mgf_reads_back() {
    let spectrum = read(write(OutputFormat::Mgf, row(0, 0.75))).unwrap().remove(0).spectrum;
    assert_eq!((spectrum.label.as_deref(), spectrum.scan.as_deref()), (Some(PEPTIDE), Some("7-9")));
    assert_eq!(
        (spectrum.charges, spectrum.mz, spectrum.intensity),
        (vec![2], vec![147.1128, 276.1554], vec![10.5, 5.0])
    );
}

#[test]
fn a_title_stays_text_in_every_format() {
    let title = "=1+1\t\"quoted\"\nEND IONS\n</script><script>";
    let written = |format| {
        let mut row = row(0, 0.75);
        row.spectrum.id = title.into();
        write(format, row)
    };
    assert_eq!(table(&written(OutputFormat::Tsv))[0]["spectrum_id"], format!("'{title}"));
    let json: serde_json::Value = serde_json::from_str(&written(OutputFormat::Jsonl)).unwrap();
    assert_eq!(json["spectrum_id"], title);
    let flat = title.replace(['\t', '\n'], " ");
    assert_eq!(read(written(OutputFormat::Mgf)).unwrap()[0].spectrum.id, flat);
    assert!(written(OutputFormat::Mztab).contains(&format!("\t'{flat}\t")));
    assert!(!written(OutputFormat::Html).contains("</script><script>"));
}

#[test]
fn the_fdr_filters_rows_in_place_and_changes_nothing_else() {
    let rows = || {
        (0..).zip([0.85, 0.99, 0.2, 1.0, 0.97]).map(|(index, confidence)| row(index, confidence))
    };
    let with_fdr = Run { filters: Filters { fdr: Some(0.05), ..Filters::default() }, ..run() };
    let (all, kept) = (
        write_run(&run(), OutputFormat::Tsv, rows()),
        write_run(&with_fdr, OutputFormat::Tsv, rows()),
    );
    let (mut all, mut kept) = (table(&all), table(&kept));
    let (dropped, _) = (kept.remove(2), all.remove(2));
    assert_eq!(kept, all);
    assert_eq!([&dropped["index"], &dropped["status"], &dropped["rank"]], ["2", "filtered", ""]);
    let mgf = |run: &Run| write_run(run, OutputFormat::Mgf, [row(0, 0.99)]);
    assert_eq!(mgf(&with_fdr), mgf(&run()));
}

#[test]
fn a_run_is_called_low_resolution_only_if_most_of_it_is() {
    let warnings = |coarse: u64| {
        let rows = (0..10).map(|index| {
            let mut row = row(index, 0.1);
            row.outcome.looks_low_resolution = index < coarse;
            row
        });
        let mut hints = Hints::default();
        rows.for_each(|row| hints.add(&row));
        let hints = hints.of_file(0, "run.mgf", &Provenance::default());
        hints.into_iter().map(|hint| hint.text).collect::<String>()
    };
    assert_eq!(warnings(3), "");
    assert!(warnings(8).contains("--model ion-trap"));
}
