//! Models and databases that change under a running server.

use std::{fs, path::Path};

use novostream::wire::proto::{self, Options};

use crate::{
    caller::*,
    process::{Process, eventually, novostream},
};

fn copy_artifact(from: &str, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(from)).unwrap().flatten() {
        fs::copy(entry.path(), to.join(entry.file_name())).unwrap();
    }
}

#[tokio::test]
async fn a_changed_folder_is_served_with_no_failed_call_and_a_damaged_one_is_refused() {
    let scratch = tempfile::tempdir().unwrap();
    let folder = scratch.path().join("lab");
    copy_artifact("tests/fixtures/model-v1", &folder);
    let arguments = ["--threads", "1", "--model", folder.to_str().unwrap()];
    let server = Process::serve(&arguments, &[("NOVOSTREAM_RELOAD_INTERVAL_SECONDS", "0.05")]);
    let client = connect(&server.url()).await;
    let old = first_response(&client, spectra(1)).await;
    assert_eq!(old.model, "lab");
    let (sender, mut live) = open_live(&client).await.unwrap();
    sender.send(blanks("", 1)).unwrap();
    live.message().await.unwrap();

    let weights = folder.join("weights.safetensors");
    let mut bytes = fs::read(&weights).unwrap();
    *bytes.last_mut().unwrap() ^= 1;
    fs::write(&weights, bytes).unwrap();
    eventually("the damage is seen", || server.metric("novostream_reloads_failing", "") == 1.0);
    assert_eq!(first_response(&client, spectra(1)).await, old);

    copy_artifact("models/pointnovo", &folder);
    let new = novostream::model::Model::from_folder(&folder).unwrap().checksum().to_owned();
    while first_response(&client, blanks("", 1)).await.model_checksum != new {}
    eventually("the alert clears", || server.metric("novostream_reloads_failing", "") == 0.0);
    assert_eq!(server.metric("novostream_model_info", "model=\"lab\""), 1.0);
    sender.send(blanks("", 1)).unwrap();
    assert_eq!(live.message().await.unwrap().unwrap().model_checksum, old.model_checksum);
}

#[test]
fn a_missing_model_or_device_stops_the_start() {
    for (flag, value) in [("--model", "no-such-model"), ("--device", "cuda:99")] {
        let ports = ["--listen", "127.0.0.1:0", "--metrics-listen", "127.0.0.1:0"];
        let output = novostream().arg("serve").args(ports).args([flag, value]).output().unwrap();
        assert!(
            output.status.code() == Some(1)
                && String::from_utf8_lossy(&output.stderr).contains(value),
            "{output:?}"
        );
    }
}

#[tokio::test]
async fn a_named_database_is_searched_when_asked_for_and_reloaded_on_sighup() {
    let scratch = tempfile::tempdir().unwrap();
    let fasta = scratch.path().join("lab.fasta");
    fs::write(&fasta, ">other\nMWWWWCCCCWWWW\n").unwrap();
    let named = format!("lab={}", fasta.display());
    let server = Process::serve(
        &["--named-database", &named],
        &[("NOVOSTREAM_RELOAD_INTERVAL_SECONDS", "0")],
    );
    let client = connect(&server.url()).await;
    let tagged = async |database: &str| {
        let request =
            with_options(spectra(5), Options { database: database.into(), ..Default::default() });
        let peptides = sequence(&client, request)
            .await
            .unwrap()
            .into_iter()
            .flat_map(|result| result.peptides);
        peptides
            .into_iter()
            .find(|peptide| !peptide.tag.is_empty())
            .expect("a perfect spectrum should get a tag")
    };
    let peptide = tagged("").await;
    assert_eq!(peptide.database_match, None);
    assert_eq!(tagged("lab").await.database_match.unwrap().kind(), proto::MatchKind::None);

    let letters: String =
        peptide.residues.iter().map(|residue| residue.amino_acid.as_str()).collect();
    fs::write(&fasta, format!(">found\nMWW{letters}WW\n")).unwrap();
    server.signal("HUP");
    eventually("the database is read", || {
        server.metric("novostream_reloads_total", "loaded") == 1.0
    });
    let place = tagged("lab").await.database_match.unwrap().best.unwrap().locations.remove(0);
    assert_eq!((place.accession.as_str(), place.start, place.before.as_str()), ("found", 4, "W"));
}
