//! What another program calls: files, rows and databases at the crate's root, and the command.

use std::{fs, process::Command};

use novostream::{Database, MatchKind, Model, OptionChanges, Origin, Row, Sequencer, Spectrum};

const DEMO: &str = "examples/demo.mgf";

fn sequencer() -> Sequencer {
    Sequencer::new(Model::open("default").unwrap(), &OptionChanges::default()).unwrap()
}

#[test]
fn the_rows_of_a_file_are_those_of_the_command() {
    let output = Command::new(env!("CARGO_BIN_EXE_novostream"))
        .args(["sequence", DEMO, "--format", "jsonl"])
        .output()
        .unwrap();
    let lines = String::from_utf8(output.stdout).unwrap();
    let rows: Vec<Row> = sequencer().sequence_files(&[DEMO]).unwrap().map(Result::unwrap).collect();
    assert!(!rows.is_empty() && rows.len() == lines.lines().count());
    for (row, line) in rows.iter().zip(lines.lines()) {
        let line: serde_json::Value = serde_json::from_str(line).unwrap();
        let best = row.outcome.peptides.first().map(|best| best.peptidoform.to_string());
        assert_eq!(line["file"].as_str(), row.file.to_str());
        assert_eq!(line["index"], row.index);
        assert_eq!(line["spectrum_id"], row.spectrum.id);
        assert_eq!(line["peptidoform"].as_str(), best.as_deref());
    }
}

#[test]
fn a_database_gives_a_spectrum_and_a_file_their_proteins() {
    let folder = tempfile::tempdir().unwrap();
    let (fasta, mgf) = (folder.path().join("db.fasta"), folder.path().join("run.mgf"));
    // The b and y ions of SAMPLER.
    let mz = vec![159.0764, 175.1190, 290.1169, 304.1615, 417.2456, 514.2984, 645.3389, 716.3760];
    let peaks: String = mz.iter().map(|mz| format!("{mz} 1\n")).collect();
    fs::write(&mgf, format!("BEGIN IONS\nPEPMASS=402.2076\nCHARGE=2+\n{peaks}END IONS\n")).unwrap();
    fs::write(&fasta, ">one\nMKSAMPIERGK\n").unwrap();

    let mut sequencer = sequencer().with_database(Database::open(&[fasta]).unwrap());
    let alone = sequencer.sequence(&Spectrum::new(402.2076, vec![2], mz, vec![1.0; 8])).unwrap();
    let row = sequencer.sequence_files(&[&mgf]).unwrap().next().unwrap().unwrap();
    for outcome in [alone, row.outcome] {
        let found = outcome.peptides[0].database.clone().unwrap();
        assert_eq!((found.kind, found.origin), (MatchKind::Unique, Some(Origin::Proteome)));
        let best = found.best.unwrap();
        assert_eq!(format!("{} {}", best.peptidoform, best.locations[0]), "SAMPIER one:3-9");
    }
    let error = Database::open(&[mgf]).unwrap_err().to_string();
    assert!(error.contains("run.mgf, line 1: expected a header"), "{error}");
}

#[test]
fn a_damaged_file_is_the_last_item_and_the_others_are_read() {
    let folder = tempfile::tempdir().unwrap();
    let whole = "BEGIN IONS\nPEPMASS=400\n100 1\nEND IONS\n";
    fs::write(folder.path().join("a.mgf"), format!("{whole}BEGIN IONS\nPEPMASS=400\n")).unwrap();
    fs::write(folder.path().join("b.mgf"), whole).unwrap();
    fs::write(folder.path().join("c.mzML"), "<mzML></mzML>").unwrap();
    fs::write(folder.path().join("notes.txt"), "notes").unwrap();

    let mut rows = sequencer().sequence_files(&[folder.path()]).unwrap();
    for name in ["a.mgf", "b.mgf"] {
        assert!(rows.next().unwrap().unwrap().file.ends_with(name));
    }
    assert!(rows.next().unwrap().unwrap_err().to_string().contains("a.mgf, line"));
    assert!(rows.next().is_none());
    let warnings = rows.warnings().join("\n");
    assert!(
        warnings.contains("notes.txt") && warnings.contains("c.mzML holds no MS2"),
        "{warnings}"
    );
    assert!(sequencer().sequence_files(&["missing.mgf"]).is_err());
}

#[test]
fn the_command_returns_its_status_and_leaves_the_process_alive() {
    let status = |line: &str| novostream::cli::main(line.split(' ').map(Into::into));
    assert_eq!(status("novostream --version"), 0);
    assert_eq!(status("novostream sequence missing.mgf"), 1);
    assert_eq!(status("novostream sequence --no-such-flag"), 2);
}
