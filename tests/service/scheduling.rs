//! Whose spectra the workers take, and whose they no longer do.

use std::time::Duration;

use novostream::settings::Settings;

use crate::{caller::*, process::eventually, rig::Rig};

fn one_at_a_time() -> Settings {
    Settings { max_batch: Some(1), ..Settings::default() }
}

#[tokio::test(flavor = "multi_thread")]
async fn live_spectra_go_first_and_then_the_caller_that_has_used_less_time() {
    let rig = Rig::held(one_at_a_time()).await;
    let (mut many, mut one) = (connect(&rig.url).await, connect(&rig.url).await);
    let mut calls = Vec::new();
    for _ in 0..3 {
        calls.push(many.sequence(blanks("many", 20)).await.unwrap().into_inner());
    }
    rig.await_first_batch();
    calls.push(one.sequence(blanks("one", 20)).await.unwrap().into_inner());
    let (sender, live) = open_live(&one).await.unwrap();
    sender.send(blanks("live", 3)).unwrap();
    drop(sender);
    rig.await_gauge("queue_depth", "bulk", 79);
    rig.await_gauge("queue_depth", "live", 3);
    // The first caller's one spectrum now costs more than all the others.
    tokio::time::sleep(Duration::from_secs(1)).await;

    rig.controls.hold(false);
    for responses in calls.into_iter().chain([live]) {
        results(responses).await.unwrap();
    }
    let taken = rig.controls.taken();
    assert_eq!(taken[1..4], ["live"; 3]);
    assert_eq!(taken[4..24], ["one"; 20]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_live_spectrum_is_answered_in_the_middle_of_costly_ones() {
    let rig = Rig::warm(Settings::default()).await;
    let _bulk = connect(&rig.url).await.sequence(blanks("endless", 3)).await.unwrap();
    rig.await_first_batch();
    let (flood, _unanswered) = open_live(&connect(&rig.url).await).await.unwrap();
    flood.send(blanks("endless", 3)).unwrap();
    eventually("the live flood has the worker", || rig.controls.taken().len() == 2);

    let (sender, live) = open_live(&connect(&rig.url).await).await.unwrap();
    (0..5).for_each(|number| sender.send(request([spectrum(number)])).unwrap());
    drop(sender);
    let answered = results(live).await.unwrap();
    assert!(answered.iter().map(|result| &result.peptides[0].proforma).eq(PEPTIDES));
}

#[tokio::test(flavor = "multi_thread")]
async fn cancelling_or_a_deadline_frees_a_worker_in_the_middle_of_a_spectrum() {
    let rig = Rig::warm(Settings::default()).await;
    let mut client = connect(&rig.url).await;
    let responses = client.sequence(blanks("endless", 1)).await.unwrap();
    rig.await_first_batch();
    drop(responses);
    let mut request = tonic::Request::new(blanks("endless", 1));
    request.set_timeout(Duration::from_secs(1));
    let responses = client.sequence(request).await.unwrap().into_inner();
    assert_refused(results(responses).await, tonic::Code::DeadlineExceeded, "deadline");
    sequence(&client, blanks("next", 1)).await.unwrap();
    assert_eq!(rig.controls.taken(), ["endless", "endless", "next"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_cancelled_call_frees_its_queue_slots() {
    let rig = Rig::held(one_at_a_time()).await;
    let mut client = connect(&rig.url).await;
    let responses = client.sequence(blanks("cancelled", 1000)).await.unwrap();
    rig.await_first_batch();
    drop(responses);
    rig.await_gauge("open_calls", "bulk", 0);
    rig.await_gauge("queue_depth", "bulk", 0);
    rig.controls.hold(false);
    sequence(&client, blanks("next", 1)).await.unwrap();
    assert_eq!(rig.controls.taken(), ["cancelled", "next"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn an_expired_call_is_ended_by_the_server() {
    let rig = Rig::held(one_at_a_time()).await;
    let mut request = tonic::Request::new(blanks("expired", 1000));
    request.set_timeout(Duration::from_secs(2));
    // This client's own timer stops at the headers, so only the server can end the call.
    let responses = connect(&rig.url).await.sequence(request).await.unwrap().into_inner();
    assert_refused(results(responses).await, tonic::Code::DeadlineExceeded, "deadline");
    rig.await_gauge("queue_depth", "bulk", 0);
    assert_eq!(rig.controls.taken(), ["expired"]);
}
