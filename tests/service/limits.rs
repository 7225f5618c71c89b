//! What happens at each limit.

use novostream::{settings::Settings, wire::proto};
use tonic::Code;
use tonic_types::StatusExt;

use crate::{
    caller::*,
    process::{Process, novostream},
    rig::Rig,
};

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
async fn gzip_requests_are_taken_within_the_same_limit_once_unpacked() {
    let rig = Rig::warm(Settings { max_request_bytes: 3_000_000, ..Settings::default() }).await;
    let plain = connect(&rig.url).await;
    let mut client = plain.clone().send_compressed(tonic::codec::CompressionEncoding::Gzip);
    let expected = sequence(&plain, spectra(5)).await.unwrap();
    assert_eq!(sequence(&client, spectra(5)).await.unwrap(), expected);
    client.list_models(proto::ListModelsRequest {}).await.unwrap();
    let (sender, live) = open_live(&client).await.unwrap();
    sender.send(request([heavy(2_000_000)])).unwrap();
    drop(sender);
    assert_each_answered_once(&results(live).await.unwrap(), 1);
    let refusal = sequence(&client, request([heavy(8_000_000)])).await;
    assert_refused(refusal, Code::ResourceExhausted, "max_request_bytes = 3000000");
}

#[tokio::test]
async fn options_above_the_operators_caps_are_refused_by_name() {
    let caps =
        ["--max-beam", "10", "--max-precursor-tolerance", "50ppm", "--max-modifications", "5"];
    let server = Process::serve(&caps, &[]);
    let mut client = connect(&server.url()).await;
    let listing = client.list_models(proto::ListModelsRequest {}).await.unwrap().into_inner();
    let usual = listing.effective_options.unwrap();
    assert_eq!((usual.beam, &*usual.precursor_tolerance, listing.max_beam), (8, "20ppm", 10));
    assert_eq!(usual.variable_mods, ["Oxidation@M", "Acetyl@N-term"]);
    let phospho = listing.modifications.iter().find(|known| known.unimod_accession == 21).unwrap();
    let with = |change: fn(&mut proto::Options)| {
        let mut options = usual.clone();
        options.variable_mods.push(phospho.name.clone());
        change(&mut options);
        sequence(&client, with_options(spectra(1), options))
    };
    with(|options| options.precursor_tolerance = "0.09Da".into()).await.unwrap();
    for (refusal, setting) in [
        (with(|options| options.beam = 11), "max_beam = 10"),
        (with(|options| options.top = 11), "max_beam = 10"),
        (with(|options| options.precursor_tolerance = "0.2Da".into()), "tolerance = 50ppm"),
        (with(|options| options.variable_mods.push("GG".into())), "max_modifications = 5"),
    ] {
        assert_refused(refusal.await, Code::InvalidArgument, setting);
    }
    let below_its_default = novostream().args(["serve", "--max-beam", "2"]).output().unwrap();
    assert_eq!(below_its_default.status.code(), Some(2));
}

#[tokio::test]
async fn a_peptide_with_countless_places_fits_a_default_client_and_has_its_count() {
    let fasta = tempfile::NamedTempFile::new().unwrap();
    let entry = |number| format!(">{number:0>250}\nMK{}\n", PEPTIDES[0]);
    std::fs::write(&fasta, (0..30_000).map(entry).collect::<String>()).unwrap();
    let server = Process::serve(&["--fasta", fasta.path().to_str().unwrap(), "--top", "50"], &[]);
    let result = sequence(&connect(&server.url()).await, spectra(1)).await.unwrap().remove(0);
    let found = result.peptides[0].database_match.clone().unwrap().best.unwrap();
    assert!(found.location_count == 30_000 && (1000..30_000).contains(&found.locations.len()));
    assert!(result.message.contains("30000 places"), "{}", result.message);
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
    let server =
        Process::serve(&["--threads", "1"], &[("NOVOSTREAM_MAX_CONNECTION_AGE_SECONDS", "0.2")]);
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
