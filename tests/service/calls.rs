//! What the RPCs of a real server answer.

use novostream::wire::proto::{self, Options, SequenceRequest};
use tonic::{Code, transport::Channel};
use tonic_health::pb::{
    HealthCheckRequest, health_check_response::ServingStatus, health_client::HealthClient,
};

use crate::{
    caller::*,
    process::{Process, eventually, http_get},
};

fn server() -> Process {
    Process::serve(&["--threads", "2"], &[])
}

#[tokio::test]
async fn a_bad_spectrum_gets_its_reason_and_the_rest_are_answered() {
    let server = server();
    let bad = [
        (proto::Spectrum { mz: vec![f64::NAN; 12], ..spectrum(0) }, "NaN"),
        (proto::Spectrum { intensity: vec![1.0], ..spectrum(0) }, "1 intensities"),
        (proto::Spectrum { mz: vec![], intensity: vec![], ..spectrum(0) }, "no peaks"),
        (proto::Spectrum { precursor_mz: 1e300, ..spectrum(0) }, "outside the limits"),
        (
            proto::Spectrum {
                mz: vec![100.0; 200_001],
                intensity: vec![1.0; 200_001],
                ..spectrum(0)
            },
            "limit of 200000",
        ),
        (proto::Spectrum { mz: vec![100.0; 2_000_000], ..spectrum(0) }, "200000 peaks"),
        (proto::Spectrum { elution: vec![0.0; 7], ..spectrum(0) }, "six for each peak"),
        (proto::Spectrum { activation: "EDT".into(), ..spectrum(0) }, "not an activation"),
        (proto::Spectrum { mobility: Some(f64::NAN), ..spectrum(0) }, "mobility is NaN"),
        (proto::Spectrum { id: "0".repeat(5000), ..spectrum(0) }, "limit of 4096 bytes"),
    ];
    let mixed = request(bad.iter().flat_map(|(bad, _)| [bad.clone(), spectrum(1)]));
    let results = sequence(&connect(&server.url()).await, mixed).await.unwrap();
    assert_each_answered_once(&results, 2 * bad.len());
    for (pair, (_, reason)) in results.chunks(2).zip(bad) {
        assert!(
            pair[0].status() == proto::Status::Invalid && pair[0].message.contains(reason),
            "{:?}",
            pair[0]
        );
        assert!(pair[0].id.starts_with('0') && pair[1].id == "1");
        assert_eq!(pair[1].status(), proto::Status::Sequenced);
    }
}

#[tokio::test]
async fn spectra_that_a_file_would_skip_are_skipped_with_the_same_reason() {
    let server = server();
    let skipped = [
        (proto::Spectrum { activation: "EThcD".into(), ..spectrum(0) }, "not c and z"),
        (proto::Spectrum { polarity: "negative".into(), ..spectrum(0) }, "negative-mode spectra"),
        (proto::Spectrum { ms_level: 3, ..spectrum(0) }, "MS level is 3"),
    ];
    let usual = proto::Spectrum {
        ms_level: 2,
        polarity: "positive".into(),
        activation: "HCD".into(),
        analyser: "tof".into(),
        mobility: Some(0.9),
        ..spectrum(1)
    };
    let mixed = request(skipped.iter().flat_map(|(one, _)| [one.clone(), usual.clone()]));
    let results = sequence(&connect(&server.url()).await, mixed).await.unwrap();
    assert_each_answered_once(&results, 2 * skipped.len());
    for (pair, (_, reason)) in results.chunks(2).zip(skipped) {
        assert_eq!(pair[0].status(), proto::Status::Skipped);
        assert!(pair[0].message.contains(reason), "{:?}", pair[0]);
        assert_eq!(pair[1].status(), proto::Status::Sequenced);
    }
}

#[tokio::test]
async fn peptides_come_ranked_with_a_score_for_each_residue() {
    let server = server();
    let request = with_options(spectra(1), Options { top: 3, ..Default::default() });
    let peptides =
        sequence(&connect(&server.url()).await, request).await.unwrap().remove(0).peptides;
    assert!(
        (2..=3).contains(&peptides.len()) && peptides.is_sorted_by(|a, b| a.score >= b.score),
        "{peptides:?}"
    );
    for peptide in peptides {
        let mass = peptide.residues.iter().map(|residue| residue.mass).sum::<f64>() + 18.010_565;
        let precursor = (spectrum(0).precursor_mz - 1.007_276) * 2.0
            - f64::from(peptide.isotope_error) * 1.003_355;
        assert!((mass - precursor).abs() < 0.02, "{peptide:?}");
        assert!(
            peptide
                .residues
                .iter()
                .all(|one| one.log_probability <= 0.0 && (0.0..=1.0).contains(&one.confidence))
        );
    }
}

#[tokio::test]
async fn a_live_call_answers_each_message_as_a_batch_would_and_may_change_its_model() {
    let server = server();
    let client = connect(&server.url()).await;
    let listing =
        client.clone().list_models(proto::ListModelsRequest {}).await.unwrap().into_inner();
    let batch = sequence(&client, spectra(2)).await.unwrap();
    let (sender, mut responses) = open_live(&client).await.unwrap();
    let other = Options { model: "pointnovo".into(), ..Default::default() };
    for (number, options, model) in [
        (0, None, "default"),
        (1, None, "default"),
        (2, Some(other), "pointnovo"),
        (3, None, "pointnovo"),
    ] {
        sender.send(SequenceRequest { options, ..request([spectrum(number)]) }).unwrap();
        let response = responses.message().await.unwrap().unwrap();
        let listed = listing.models.iter().find(|listed| listed.name == model).unwrap();
        assert_eq!((&response.model, &response.model_checksum), (&listed.name, &listed.checksum));
        assert_eq!(response.results[0].index, number as u64);
        assert!(batch.get(number).is_none_or(|same| *same == response.results[0]));
    }
    drop(sender);
    assert_eq!(results(responses).await.unwrap(), []);
}

#[tokio::test]
async fn wrong_options_are_refused_by_name_and_a_path_is_no_model() {
    let server = server();
    let client = connect(&server.url()).await;
    let many = (0..40).map(|shift| format!("+{shift}.5@K")).collect();
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/model-v1");
    for (options, code, words) in [
        (
            Options { beam: 101, ..Default::default() },
            Code::InvalidArgument,
            "beam: 101 is outside the limits",
        ),
        (
            Options { variable_mods: many, ..Default::default() },
            Code::InvalidArgument,
            "limit of 32",
        ),
        (
            Options { enzyme: "x".repeat(20_000), ..Default::default() },
            Code::InvalidArgument,
            "limit of 16384 bytes",
        ),
        (Options { model: folder.into(), ..Default::default() }, Code::NotFound, "\"pointnovo\""),
        (Options { database: folder.into(), ..Default::default() }, Code::NotFound, "no database"),
    ] {
        assert_refused(sequence(&client, with_options(spectra(1), options)).await, code, words);
    }
    assert_eq!(sequence(&client, spectra(0)).await.unwrap(), []);
}

#[tokio::test]
async fn a_feature_is_sequenced_as_its_apex_scan_would_be() {
    let server = server();
    let client = connect(&server.url()).await;
    let apex = spectrum(0);
    let scan = |time, spectrum: proto::Spectrum| proto::Scan {
        name: spectrum.id,
        retention_time_seconds: time,
        mz: spectrum.mz,
        intensity: spectrum.intensity,
    };
    let feature = proto::Feature {
        id: apex.id.clone(),
        precursor_mz: apex.precursor_mz,
        charges: vec![2],
        apex_seconds: 11.0,
        area: 18.0,
        profile_seconds: vec![8.0, 11.0, 14.0],
        profile_intensity: vec![1.0, 5.0, 1.0],
        scans: vec![scan(14.0, spectrum(1)), scan(11.0, apex), scan(8.0, spectrum(2))],
    };
    let crowded = proto::Feature { scans: vec![Default::default(); 2001], ..feature.clone() };
    let astray = proto::Feature { apex_seconds: 660.0, ..feature.clone() };
    let bare = proto::Feature { scans: vec![scan(11.0, Default::default())], ..feature.clone() };
    let features = vec![feature, crowded, astray, bare];
    let features = SequenceRequest { features, ..Default::default() };
    let by_apex =
        with_options(features.clone(), Options { dia_method: "apex".into(), ..Default::default() });
    let results = sequence(&client, by_apex).await.unwrap();
    let plain = sequence(&client, spectra(1)).await.unwrap();
    assert_eq!(results[0].peptides[0].proforma, plain[0].peptides[0].proforma);
    assert!(
        results[2].status() == proto::Status::Invalid
            && results[2].message.contains("nearest scan")
    );
    assert!(results[3].status() == proto::Status::NoMatch && results[3].feature.is_some());
    let summary = results[0].feature.clone().unwrap();
    assert_eq!(
        (summary.apex_seconds, summary.area, summary.scans.join(" ")),
        (11.0, 18.0, "2 0 1".into())
    );
    assert!(results[1].message.contains("limit of 2000 scans"), "{:?}", results[1]);
    assert_eq!(
        first_response(&client, features.clone()).await.model,
        novostream::dia::Method::default().model()
    );
    let both = SequenceRequest { spectra: vec![spectrum(0)], ..features };
    assert_refused(sequence(&client, both).await, Code::InvalidArgument, "not both");
}

#[tokio::test]
async fn metrics_count_the_work_and_hold_no_text_of_the_caller() {
    let server = server();
    let mut client = connect(&server.url()).await;
    sequence(&client, spectra(2)).await.unwrap();
    let mut named = tonic::Request::new(blanks("intruder", 3));
    named.metadata_mut().insert("x-request-id", "run-7".parse().unwrap());
    let response = client.sequence(named).await.unwrap();
    assert_eq!(response.metadata().get("x-request-id").unwrap(), "run-7");
    results(response.into_inner()).await.unwrap();
    let unknown =
        with_options(spectra(1), Options { model: "intruder\n{".into(), ..Default::default() });
    sequence(&client, unknown).await.unwrap_err();

    assert_eq!(server.metric("novostream_spectra_total", "status=\"invalid\""), 3.0);
    assert_eq!(server.metric("novostream_spectra_total", "status=\"sequenced\""), 2.0);
    assert_eq!(server.metric("novostream_peptide_confidence_count", ""), 2.0);
    assert_eq!(server.metric("novostream_queue_wait_seconds_count", ""), 5.0);
    assert_eq!(server.metric("novostream_calls_total", "code=\"OK\""), 2.0);
    assert_eq!(server.metric("novostream_calls_total", "code=\"NOT_FOUND\""), 1.0);
    assert_eq!(server.metric("novostream_backlog_spectra", ""), 0.0);
    let page = http_get(&server.metrics_address, "/metrics").1;
    assert!(!page.contains("intruder"));
    assert!(
        page.lines().all(|line| line.is_empty()
            || line.starts_with('#')
            || line.starts_with("novostream_"))
    );

    eventually("the calls are logged", || server.log().contains("NOT_FOUND"));
    let lines: Vec<serde_json::Value> =
        server.log().lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(
        lines.iter().any(|line| line["request_id"] == "run-7"
            && line["results"] == 3
            && line["code"] == "OK")
    );
}

#[tokio::test]
async fn health_is_served_on_both_ports_and_turns_at_sigterm() {
    let mut server = server();
    let mut watches = Vec::new();
    for address in [&server.address, &server.metrics_address] {
        let channel =
            Channel::from_shared(format!("http://{address}")).unwrap().connect().await.unwrap();
        let request = HealthCheckRequest { service: proto::SERVICE_NAME.into() };
        let mut watch = HealthClient::new(channel).watch(request).await.unwrap().into_inner();
        while watch.message().await.unwrap().unwrap().status() != ServingStatus::Serving {}
        watches.push(watch);
    }
    server.signal("TERM");
    for mut watch in watches {
        assert_eq!(watch.message().await.unwrap().unwrap().status(), ServingStatus::NotServing);
    }
    assert!(server.exit_status().success());
}
