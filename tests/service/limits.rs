//! What happens at each limit.

use novostream::{settings::Settings, wire::proto};
use tonic::Code;
use tonic_types::StatusExt;

use crate::{caller::*, rig::Rig};

/// One spectrum of about this many bytes, which is cheap as it has no intensities.
fn heavy(bytes: usize) -> proto::Spectrum {
    proto::Spectrum { mz: vec![100.0; bytes / 8], ..Default::default() }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_request_of_64_mib_is_taken_by_default() {
    let rig = Rig::warm(Settings::default()).await;
    let results =
        sequence(&connect(&rig.url).await, request(vec![heavy(16 << 20); 4])).await.unwrap();
    assert_each_answered_once(&results, 4);
}

#[tokio::test(flavor = "multi_thread")]
async fn an_oversized_request_is_refused_by_name_with_no_hint_to_retry() {
    let rig = Rig::warm(Settings { max_request_bytes: 3_000_000, ..Settings::default() }).await;
    let client = connect(&rig.url).await;
    let refusal = sequence(&client, request([heavy(8_000_000)])).await;
    let status = assert_refused(refusal, Code::ResourceExhausted, "max_request_bytes = 3000000");
    assert!(status.get_details_retry_info().is_none());
    assert_refused(
        sequence(&client, blanks("", 1_000_001)).await,
        Code::ResourceExhausted,
        "1000000 spectra",
    );

    let (sender, mut responses) = open_live(&client).await.unwrap();
    sender.send(blanks("accepted", 1)).unwrap();
    sender.send(request([heavy(8_000_000)])).unwrap();
    assert_eq!(responses.message().await.unwrap().unwrap().results[0].id, "accepted");
    assert_refused(results(responses).await, Code::ResourceExhausted, "max_request_bytes");
}

#[tokio::test(flavor = "multi_thread")]
async fn past_the_open_calls_a_new_one_gets_a_retry_hint_while_live_calls_keep_their_room() {
    let rig = Rig::held(Settings { max_calls: 4, max_live_calls: 1, ..Settings::default() }).await;
    let (greedy, other) = (connect(&rig.url).await, connect(&rig.url).await);
    let mut open = Vec::new();
    for client in [&greedy, &greedy, &greedy] {
        open.push(client.clone().sequence(blanks("", 5)).await.unwrap().into_inner());
    }
    assert_refused(
        sequence(&greedy, blanks("", 5)).await,
        Code::ResourceExhausted,
        "three quarters",
    );
    open.push(other.clone().sequence(blanks("", 5)).await.unwrap().into_inner());
    let status = assert_refused(
        sequence(&other, blanks("", 5)).await,
        Code::ResourceExhausted,
        "max_calls = 4",
    );
    assert!(status.get_details_retry_info().unwrap().retry_delay.is_some());
    assert!(status.metadata().contains_key("grpc-retry-pushback-ms"));

    let _live = open_live(&greedy).await.unwrap();
    assert_refused(open_live(&other).await, Code::ResourceExhausted, "max_live_calls = 1");
    rig.controls.hold(false);
    for responses in open {
        assert_each_answered_once(&results(responses).await.unwrap(), 5);
    }
    assert_each_answered_once(&sequence(&other, blanks("", 5)).await.unwrap(), 5);
}

#[tokio::test(flavor = "multi_thread")]
async fn past_the_admitted_bytes_a_new_call_is_refused_and_a_live_one_waits() {
    let rig = Rig::held(Settings { max_admitted_bytes: 1_000_000, ..Settings::default() }).await;
    let (first, second) = (connect(&rig.url).await, connect(&rig.url).await);
    let large = || request([heavy(600_000)]);
    let open = first.clone().sequence(large()).await.unwrap().into_inner();
    let status = assert_refused(
        sequence(&second, large()).await,
        Code::ResourceExhausted,
        "max_admitted_bytes",
    );
    assert!(status.get_details_retry_info().is_some());
    let (sender, live) = open_live(&second).await.unwrap();
    (0..3).for_each(|_| sender.send(large()).unwrap());
    drop(sender);
    rig.await_gauge("queue_depth", "live", 1);

    rig.controls.hold(false);
    assert_each_answered_once(&results(open).await.unwrap(), 1);
    assert_each_answered_once(&results(live).await.unwrap(), 3);
    rig.await_gauge("admitted_bytes", "bulk", 0);
    rig.await_gauge("admitted_bytes", "live", 0);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_full_queue_slows_a_call_down_and_loses_nothing() {
    let rig =
        Rig::held(Settings { queue_capacity: 8, max_batch: Some(1), ..Settings::default() }).await;
    let responses = connect(&rig.url).await.sequence(blanks("", 500)).await.unwrap().into_inner();
    rig.await_gauge("queue_depth", "bulk", 7);
    rig.controls.hold(false);
    assert_each_answered_once(&results(responses).await.unwrap(), 500);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_caller_that_stops_reading_costs_no_more_work_and_is_dropped() {
    let rig = Rig::warm(Settings { stall_timeout_seconds: 3.0, ..Settings::default() }).await;
    let unread = connect(&rig.url)
        .await
        .sequence(blanks(&"x".repeat(4000), 4000))
        .await
        .unwrap()
        .into_inner();
    assert_each_answered_once(
        &sequence(&connect(&rig.url).await, blanks("", 100)).await.unwrap(),
        100,
    );
    rig.await_gauge("open_calls", "bulk", 0);
    assert!(rig.controls.taken().len() < 2000);
    assert_refused(results(unread).await, Code::Aborted, "stall_timeout_seconds");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_live_call_outlasts_the_age_of_its_connection() {
    let server = crate::process::Process::serve(
        &["--threads", "1"],
        &[("NOVOSTREAM_MAX_CONNECTION_AGE_SECONDS", "0.2")],
    );
    let client = connect(&server.url()).await;
    let (sender, responses) = open_live(&client).await.unwrap();
    // Once the first connection is too old, the client opens a second for its new calls.
    while server.metric("novostream_connections", "") < 2.0 {
        sequence(&client, blanks("", 1)).await.ok();
    }
    sender.send(blanks("", 3)).unwrap();
    drop(sender);
    assert_each_answered_once(&results(responses).await.unwrap(), 3);
}
