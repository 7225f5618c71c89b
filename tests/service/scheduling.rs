//! Whose spectra the workers take, and whose they no longer do.

use std::time::Duration;

use novostream::settings::Settings;

use crate::{caller::*, rig::Rig};

fn one_at_a_time() -> Settings {
    Settings { max_batch: Some(1), ..Settings::default() }
}

#[tokio::test(flavor = "multi_thread")]
async fn live_spectra_go_first_and_bulk_callers_take_turns_whatever_their_number_of_calls() {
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

    rig.controls.hold(false);
    for responses in calls.into_iter().chain([live]) {
        results(responses).await.unwrap();
    }
    let taken = rig.controls.taken();
    assert_eq!(taken[1..4], ["live"; 3]);
    assert_eq!(taken[4..44].iter().filter(|id| *id == "one").count(), 20);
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
