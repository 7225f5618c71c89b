//! Warm-up, failing workers and shutdown.

use std::{
    io::{BufRead, BufReader},
    process::Stdio,
    sync::atomic::Ordering,
};

use novostream::{settings::Settings, wire::proto};
use tonic::{Code, transport::Channel};
use tonic_health::pb::{
    HealthCheckRequest, health_check_response::ServingStatus, health_client::HealthClient,
};

use crate::{
    caller::*,
    process::{PATIENCE, Process, eventually, novostream},
    rig::Rig,
};

#[tokio::test(flavor = "multi_thread")]
async fn a_call_during_warm_up_waits_while_the_server_is_not_ready() {
    let rig = Rig::cold(Settings::default()).await;
    let responses = connect(&rig.url).await.sequence(blanks("", 2)).await.unwrap().into_inner();
    assert!(!rig.is_ready());
    rig.controls.hold(false);
    assert_each_answered_once(&results(responses).await.unwrap(), 2);
    assert!(rig.is_ready());
}

#[tokio::test(flavor = "multi_thread")]
async fn a_panic_or_a_device_error_fails_only_the_spectrum_at_fault() {
    let rig = Rig::warm(Settings::default()).await;
    let client = connect(&rig.url).await;
    let expected = sequence(&client, spectra(4)).await.unwrap();
    for cue in ["panic", "device error"] {
        let mut batch = spectra(4);
        batch.spectra[2].id = cue.into();
        let results = sequence(&client, batch).await.unwrap();
        assert!(
            results[2].status() == proto::Status::Invalid
                && results[2].message.contains("the engine failed")
        );
        assert!([0, 1, 3].into_iter().all(|at| results[at] == expected[at]));
    }
    assert!(rig.is_ready());
}

#[tokio::test(flavor = "multi_thread")]
async fn a_lost_device_fails_calls_and_readiness_until_it_returns() {
    let rig = Rig::warm(Settings::default()).await;
    let client = connect(&rig.url).await;
    assert_refused(
        sequence(&client, blanks("break", 9)).await,
        Code::Unavailable,
        "there is no device",
    );
    assert!(!rig.is_ready());
    assert_refused(sequence(&client, blanks("", 1)).await, Code::Unavailable, "no worker can run");
    rig.controls.broken.store(false, Ordering::SeqCst);
    eventually("the worker is replaced", || rig.is_ready());
    assert_each_answered_once(&sequence(&client, blanks("", 9)).await.unwrap(), 9);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_hung_worker_or_a_lasting_device_error_fails_liveness() {
    let rig = Rig::warm(Settings { stuck_worker_seconds: 0.5, ..Settings::default() }).await;
    let mut client = connect(&rig.url).await;
    let channel = Channel::from_shared(rig.url.clone()).unwrap().connect_lazy();
    let watch = async |service: &str| {
        let request = HealthCheckRequest { service: service.into() };
        HealthClient::new(channel.clone()).watch(request).await.unwrap().into_inner()
    };
    let (mut liveness, mut unknown) = (watch("liveness").await, watch("no.such.Service").await);
    assert_eq!(unknown.message().await.unwrap().unwrap().status(), ServingStatus::ServiceUnknown);
    let mut next = async || liveness.message().await.unwrap().unwrap().status();
    assert_eq!(next().await, ServingStatus::Serving);

    rig.controls.hold(true);
    let responses = client.sequence(blanks("", 1)).await.unwrap().into_inner();
    assert_eq!(next().await, ServingStatus::NotServing);
    assert!(!rig.is_alive() && !rig.is_ready());
    rig.controls.hold(false);
    results(responses).await.unwrap();
    assert_eq!(next().await, ServingStatus::Serving);

    assert!(sequence(&client, blanks("break", 1)).await.is_err());
    assert_eq!(next().await, ServingStatus::NotServing);
}

#[test]
fn a_signal_that_comes_twice_at_once_is_one_request_to_stop() {
    let mut server = Process::serve(&[], &[("NOVOSTREAM_DRAIN_DELAY_SECONDS", "0.5")]);
    let twice = format!("kill -TERM {0}; kill -INT {0}", server.child.id());
    std::process::Command::new("sh").args(["-c", &twice]).status().unwrap();
    assert!(server.exit_status().success());

    let mut server = Process::serve(&[], &[("NOVOSTREAM_DRAIN_DELAY_SECONDS", "600")]);
    eventually("a later signal ends it", || {
        server.signal("TERM");
        server.log().contains("second signal")
    });
    assert_eq!(server.exit_status().code(), Some(1));
}

#[tokio::test(flavor = "multi_thread")]
async fn shutdown_answers_what_was_accepted_and_then_ends_live_calls() {
    let mut rig = Rig::held(Settings::default()).await;
    let mut client = connect(&rig.url).await;
    let bulk = client.sequence(blanks("", 500)).await.unwrap().into_inner();
    rig.await_first_batch();
    let (sender, mut live) = open_live(&client).await.unwrap();
    sender.send(blanks("accepted", 1)).unwrap();
    rig.await_gauge("queue_depth", "live", 1);

    rig.stop();
    eventually("the port closes", || {
        std::net::TcpStream::connect(&rig.url["http://".len()..]).is_err()
    });
    assert!(!rig.is_ready());
    rig.controls.hold(false);
    assert_each_answered_once(&results(bulk).await.unwrap(), 500);
    assert_eq!(live.message().await.unwrap().unwrap().results[0].id, "accepted");
    assert_refused(results(live).await, Code::Unavailable, "shutting down");
    (&mut rig.ended).await.unwrap().unwrap();
}

#[tokio::test(flavor = "multi_thread")]
async fn a_call_that_outlasts_the_drain_ends_in_an_error() {
    let mut rig = Rig::held(Settings { drain_timeout_seconds: 0.0, ..Settings::default() }).await;
    let responses = connect(&rig.url).await.sequence(blanks("", 9)).await.unwrap().into_inner();
    rig.stop();
    assert_refused(results(responses).await, Code::Unavailable, "shutting down");
}

#[tokio::test]
async fn calls_go_on_when_nobody_reads_the_log() {
    let ports = ["--listen", "127.0.0.1:0", "--metrics-listen", "127.0.0.1:0"];
    let mut child = novostream().arg("serve").args(ports).stderr(Stdio::piped()).spawn().unwrap();
    let mut log = BufReader::new(child.stderr.take().unwrap()).lines();
    let listening: serde_json::Value = serde_json::from_str(&log.next().unwrap().unwrap()).unwrap();
    let client = connect(&format!("http://{}", listening["address"].as_str().unwrap())).await;
    // Their lines fill a pipe twice over.
    let calls = futures_util::future::join_all((0..8).map(|_| async {
        for _ in 0..100 {
            sequence(&client, blanks("", 1)).await?;
        }
        Ok::<_, tonic::Status>(())
    }));
    let ended = tokio::time::timeout(PATIENCE, calls).await;
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(ended.unwrap().iter().all(Result::is_ok));
}
