//! The settings file as editors save it, and the order of the layers.

use std::{fs, path::Path};

use novostream::{
    search::OptionChanges,
    settings::{EngineFlags, ServerFlags, Settings},
    wire::proto::ListModelsRequest,
};

use crate::{
    caller::connect,
    process::{Process, novostream},
};

const FIXTURE: &str =
    concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/settings-v1/server.toml");

fn load(path: &Path) -> anyhow::Result<Settings> {
    let flags = EngineFlags { config: Some(path.into()), ..Default::default() };
    let settings = Settings::load(&flags, &ServerFlags::default(), &OptionChanges::default())?;
    Ok(Settings { file: None, ..settings })
}

fn load_bytes(bytes: impl AsRef<[u8]>) -> anyhow::Result<Settings> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, bytes).unwrap();
    load(file.path())
}

#[test]
fn the_first_format_is_read_in_any_encoding_and_with_any_line_ends() {
    let expected = load(Path::new(FIXTURE)).unwrap();
    assert_eq!((expected.max_calls, expected.max_connection_age_seconds), (7, 120.5));
    assert_eq!((expected.options.beam, expected.options.fixed.len()), (3, 2));
    let text = fs::read_to_string(FIXTURE).unwrap();
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let variants = [
        marked.clone().into_bytes(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.replace('\n', "\r").into_bytes(),
        text.replace(" = ", "\u{a0}=\u{a0}").into_bytes(),
        [b"# K\xf6ln\n", text.as_bytes()].concat(),
    ];
    for bytes in variants {
        assert_eq!(load_bytes(bytes).unwrap(), expected);
    }
}

#[test]
fn a_mistake_in_the_file_is_named() {
    let mistakes: [(&[u8], _); 5] = [
        (b"max_cals = 3", "unknown key \"max_cals\""),
        (b"threads = 2.5", "threads"),
        (b"max_calls = 0", "max_calls: 0 is outside the limits"),
        (b"\nbeam = ", "line 2"),
        (b"model = \"K\xf6ln\"", "line 1: the text is not UTF-8"),
    ];
    for (bytes, words) in mistakes {
        let error = load_bytes(bytes).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn a_small_tolerance_without_a_unit_gets_a_warning_that_names_its_source() {
    const WARNING: &str =
        "the precursor tolerance 0.5 has no unit and is taken as 0.5ppm; for daltons, write 0.5Da";
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("low.toml"), "precursor_tolerance = 0.5").unwrap();
    fs::write(folder.path().join("run.mgf"), "BEGIN IONS\nPEPMASS=400\nSEQ=PEK\n100 1\nEND IONS\n")
        .unwrap();
    for command in ["sequence", "evaluate"] {
        let messages = |flags: &[&str], variable: &str| {
            let mut run = novostream();
            run.current_dir(&folder).env("NOVOSTREAM_PRECURSOR_TOLERANCE", variable);
            let output = run.args([command, "run.mgf"]).args(flags).output().unwrap();
            assert!(output.status.success(), "{output:?}");
            String::from_utf8(output.stderr).unwrap()
        };
        assert!(
            messages(&["--precursor-tolerance", "0.5"], "")
                .contains(&format!("command line: {WARNING}"))
        );
        assert!(
            messages(&[], "0.5").contains(&format!("NOVOSTREAM_PRECURSOR_TOLERANCE: {WARNING}"))
        );
        assert!(messages(&["--config", "low.toml"], "").contains(&format!("low.toml: {WARNING}")));
        for meant in ["0.5ppm", "0.5 Da", "1"] {
            assert!(
                !messages(&["--precursor-tolerance", meant], "0.5").contains("no unit"),
                "{meant}"
            );
        }
    }
    assert!(Process::serve(&["--precursor-tolerance", "0.5"], &[]).log().contains(WARNING));
}

#[tokio::test]
async fn a_server_leaves_out_the_decoys_of_its_prefix() {
    let fasta = tempfile::NamedTempFile::new().unwrap();
    fs::write(&fasta, ">P1\nPEPTIDEK\n>fake_P1\nEDITPEPK\n>P1_rev\nKEDITPEP\n").unwrap();
    let server = Process::serve(
        &["--fasta", fasta.path().to_str().unwrap(), "--decoy-prefix", "fake_"],
        &[],
    );
    let listing =
        connect(&server.url()).await.list_models(ListModelsRequest {}).await.unwrap().into_inner();
    assert_eq!(listing.databases[0].proteins, 1);
}

#[tokio::test]
async fn flags_override_variables_which_override_the_file() {
    let variables = [
        ("NOVOSTREAM_BEAM", "4"),
        ("NOVOSTREAM_TOP", "5"),
        // Kubernetes adds such variables for a Service named novostream.
        ("NOVOSTREAM_PORT", "tcp://127.0.0.1:50051"),
    ];
    let server = Process::serve(&["--config", FIXTURE, "--top", "6"], &variables);
    let listing =
        connect(&server.url()).await.list_models(ListModelsRequest {}).await.unwrap().into_inner();
    let defaults = listing.default_options.unwrap();
    assert_eq!((defaults.model.as_str(), defaults.beam, defaults.top), ("pointnovo", 4, 6));
    assert_eq!(listing.max_request_bytes, 70_000_000);
    assert!(server.log().contains("NOVOSTREAM_PORT is not a setting"));
}
