//! Access, overload, cancellation and draining, which are the same by every route.

use novostream::{settings::Settings, wire::proto};
use tonic::Code;

use crate::{
    caller::*,
    process::{PATIENCE, eventually},
    rig::Rig,
    route::{Refusal, Route},
};

/// Returns whether there is a hint to retry.
#[track_caller]
fn refused(result: Result<usize, Refusal>, code: Code, words: &str) -> bool {
    let has_retry_hint = result.as_ref().is_err_and(|refusal| refusal.has_retry_hint);
    assert_refused(result.map_err(|refusal| refusal.status), code, words);
    has_retry_hint
}

fn cued(cue: &str) -> proto::SequenceRequest {
    request([proto::Spectrum { id: cue.into(), ..spectrum(0) }])
}

#[tokio::test(flavor = "multi_thread")]
async fn a_token_is_needed_and_its_name_has_one_allowance_over_all_routes() {
    let tokens = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&tokens, "lims: one\nother: two").unwrap();
    let token_file = Some(tokens.path().into());
    let rig = Rig::held(Settings { token_file, max_calls: 4, ..Settings::default() }).await;
    let open = Route::ALL.map(|route| tokio::spawn(route.send(&rig, spectra(5), "one")));
    rig.await_gauge("open_calls", "bulk", 3);
    for route in Route::ALL {
        refused(route.send(&rig, spectra(1), "on").await, Code::Unauthenticated, "bearer token");
        let crowding = route.send(&rig, spectra(1), "one").await;
        assert!(refused(crowding, Code::ResourceExhausted, "three quarters"));
    }
    let last = tokio::spawn(Route::Json.send(&rig, spectra(5), "two"));
    rig.await_gauge("open_calls", "bulk", 4);
    for route in Route::ALL {
        let too_many = route.send(&rig, spectra(1), "two").await;
        assert!(refused(too_many, Code::ResourceExhausted, "max_calls = 4"));
    }
    rig.controls.hold(false);
    for call in open.into_iter().chain([last]) {
        assert_eq!(call.await.unwrap().unwrap(), 5);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn revoking_a_token_ends_its_open_calls_and_no_others() {
    let tokens = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&tokens, "lims: one\nlims: two").unwrap();
    let (token_file, reload_interval_seconds) = (Some(tokens.path().into()), 0.05);
    let rig =
        Rig::held(Settings { token_file, reload_interval_seconds, ..Settings::default() }).await;
    let [revoked, kept] = ["one", "two"]
        .map(|token| Route::ALL.map(|route| tokio::spawn(route.send(&rig, spectra(5), token))));
    rig.await_gauge("open_calls", "bulk", 6);
    std::fs::write(&tokens, "lims: two").unwrap();
    for call in revoked {
        let ended = tokio::time::timeout(PATIENCE, call).await.unwrap().unwrap();
        refused(ended, Code::Unauthenticated, "revoked");
    }
    rig.controls.hold(false);
    for call in kept {
        assert_eq!(call.await.unwrap().unwrap(), 5);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn what_is_too_large_or_too_costly_is_refused_with_no_hint_to_retry() {
    let (max_request_bytes, max_upload_bytes, max_beam) = (100_000, 100_000, Some(10));
    let settings =
        Settings { max_request_bytes, max_upload_bytes, max_beam, ..Settings::default() };
    let rig = Rig::warm(settings).await;
    for route in Route::ALL {
        let large = route.send(&rig, spectra(30_000), "").await;
        assert!(!refused(large, Code::ResourceExhausted, "_bytes = 100000"));
        let wide = with_options(spectra(1), proto::Options { beam: 11, ..Default::default() });
        assert!(!refused(route.send(&rig, wide, "").await, Code::InvalidArgument, "max_beam = 10"));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_full_budget_of_bytes_or_uploads_gets_a_hint_to_retry() {
    for route in Route::ALL {
        let settings =
            Settings { max_admitted_bytes: 1_000_000, max_uploads: 1, ..Settings::default() };
        let rig = Rig::held(settings).await;
        let padded = proto::Spectrum { id: "x".repeat(4000), ..spectrum(0) };
        let large = || request(vec![padded.clone(); 140]);
        let open = tokio::spawn(route.send(&rig, large(), ""));
        rig.await_first_batch();
        let setting = if route == Route::File { "max_uploads" } else { "max_admitted_bytes" };
        assert!(refused(route.send(&rig, large(), "").await, Code::ResourceExhausted, setting));
        rig.controls.hold(false);
        assert_eq!(open.await.unwrap().unwrap(), 140);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn hanging_up_frees_a_worker_in_the_middle_of_a_spectrum() {
    for route in Route::ALL {
        let rig = Rig::warm(Settings::default()).await;
        let endless = tokio::spawn(route.send(&rig, cued("endless"), ""));
        rig.await_first_batch();
        endless.abort();
        assert_eq!(route.send(&rig, spectra(3), "").await.unwrap(), 3);
        rig.await_gauge("open_calls", "bulk", 0);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn draining_finishes_an_open_call_and_fails_one_that_outlasts_it() {
    for route in Route::ALL {
        let mut rig = Rig::held(Settings::default()).await;
        let open = tokio::spawn(route.send(&rig, spectra(300), ""));
        rig.await_first_batch();
        rig.stop();
        eventually("the port closes", || std::net::TcpStream::connect(&rig.http_address).is_err());
        rig.controls.hold(false);
        assert_eq!(open.await.unwrap().unwrap(), 300);
        (&mut rig.ended).await.unwrap().unwrap();

        let mut rig =
            Rig::warm(Settings { drain_timeout_seconds: 0.0, ..Settings::default() }).await;
        let endless = tokio::spawn(route.send(&rig, cued("endless"), ""));
        rig.await_first_batch();
        rig.stop();
        refused(endless.await.unwrap(), Code::Unavailable, "shutting down");
    }
}
