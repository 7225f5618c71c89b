//! `sequence --server`: the same output as a local run, whatever becomes of the replicas.

use std::{
    fs,
    io::Write,
    process::{Child, Output, Stdio},
};

use novostream::settings::Settings;

use crate::{
    caller::{PEPTIDES, mgf},
    process::{Process, eventually, novostream},
    rig::Rig,
};

/// It reads its spectra from a pipe, so a test decides how far the run has come.
fn start(arguments: &[&str]) -> Child {
    let mut command = novostream();
    command.args(["sequence", "-"]).args(arguments);
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

fn feed(run: &mut Child, numbers: std::ops::Range<usize>) {
    run.stdin.as_mut().unwrap().write_all(mgf(numbers).as_bytes()).unwrap();
}

#[track_caller]
fn table(output: Output) -> String {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn run(arguments: &[&str], count: usize) -> String {
    let mut run = start(arguments);
    feed(&mut run, 0..count);
    table(run.wait_with_output().unwrap())
}

#[test]
fn three_replicas_with_one_killed_and_one_terminated_give_the_output_of_a_local_run() {
    let mut replicas = [(); 3].map(|()| Process::serve(&["--threads", "1"], &[]));
    replicas.iter().for_each(|replica| {
        eventually("it is ready", || replica.metric("novostream_ready", "") == 1.0)
    });
    let urls = replicas.each_ref().map(Process::url);
    let mut remote = start(&["--server", &urls[0], "--server", &urls[1], "--server", &urls[2]]);
    let answered = |replica: &Process| replica.metric("novostream_spectra_total", "");
    let mut fed = 0;
    while replicas.iter().any(|replica| answered(replica) == 0.0) {
        assert!(fed < 200, "a replica gets no work");
        feed(&mut remote, fed..fed + 20);
        fed += 20;
        eventually("they are answered", || {
            replicas.iter().map(answered).sum::<f64>() >= (fed - 1) as f64
        });
    }
    // Frozen first, it keeps the spectra that it is sent until it dies.
    replicas[0].signal("STOP");
    feed(&mut remote, fed..fed + 60);
    let so_far = answered(&replicas[1]) + answered(&replicas[2]);
    feed(&mut remote, fed + 60..fed + 80);
    eventually("the others go on", || answered(&replicas[1]) + answered(&replicas[2]) > so_far);
    replicas[0].signal("KILL");
    replicas[1].signal("TERM");
    feed(&mut remote, fed + 80..fed + 100);

    assert_eq!(table(remote.wait_with_output().unwrap()), run(&[], fed + 100));
    assert!(replicas[1].exit_status().success());
}

#[tokio::test(flavor = "multi_thread")]
async fn what_a_lost_replica_held_is_answered_by_another() {
    let mut lost = Rig::held(Settings { drain_timeout_seconds: 0.0, ..Settings::default() }).await;
    let spare = Rig::cold(Settings::default()).await;
    let mut remote = start(&["--server", &lost.url, "--server", &spare.url]);
    feed(&mut remote, 0..12);
    drop(remote.stdin.take());
    lost.await_first_batch();
    lost.stop();
    spare.controls.hold(false);
    assert_eq!(table(remote.wait_with_output().unwrap()), run(&[], 12));
    assert_eq!(spare.controls.taken().len(), 12);
}

#[test]
fn a_run_fails_when_its_last_server_is_gone() {
    let server = Process::serve(&["--threads", "1"], &[]);
    let mut remote = start(&["--server", &server.url(), "--retry-seconds", "0.2"]);
    feed(&mut remote, 0..5);
    eventually("the run is under way", || server.metric("novostream_spectra_total", "") > 0.0);
    drop(server);
    feed(&mut remote, 5..10);
    let output = remote.wait_with_output().unwrap();
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.code() == Some(1) && errors.contains("no server has answered"),
        "{errors}"
    );
}

#[test]
fn options_and_databases_give_the_same_rows_here_and_on_a_crowded_server() {
    let scratch = tempfile::tempdir().unwrap();
    let fasta = scratch.path().join("lab proteins.fasta");
    fs::write(&fasta, format!(">lab\nM{}\n", PEPTIDES.concat())).unwrap();
    let (fasta, named) = (fasta.to_str().unwrap(), format!("lab={}", fasta.display()));
    let limits = [("NOVOSTREAM_MAX_CALLS", "1"), ("NOVOSTREAM_MAX_REQUEST_BYTES", "2000")];
    let server = Process::serve(
        &["--model", "pointnovo", "--top", "2", "--named-database", &named],
        &limits,
    );
    let url = server.url();
    let options = ["--variable-mod", "+28.0313@K", "--beam", "3"];
    let local =
        run(&[&options[..], &["--model", "pointnovo", "--top", "2", "--fasta", fasta]].concat(), 8);
    assert_eq!(run(&[&options[..], &["--server", &url, "--database", "lab"]].concat(), 8), local);
    assert_eq!(run(&[&options[..], &["--server", &url, "--fasta", fasta]].concat(), 8), local);
}
