//! What each of the two ports serves, and how its connections are kept.

use std::{sync::Arc, time::Duration};

use axum::routing::get;
use http::{StatusCode, header::CONTENT_TYPE};
use metrics_exporter_prometheus::PrometheusHandle;
use tokio::net::TcpListener;
use tonic::{
    codec::CompressionEncoding::Gzip,
    service::{Routes, interceptor::InterceptedService},
    transport::{Server, server::Connected},
};
use tonic_health::pb::health_server::HealthServer;

use super::{health::Health, rpc::Rpcs};
use crate::{
    service::{
        Phase, State,
        access::Transport,
        budget::Budget,
        jobs::Jobs,
        listener::{Connection, Peer, accept},
        metrics,
    },
    wire::proto,
};

const KEEPALIVE: Duration = Duration::from_secs(30);
/// Streams beyond the limits on calls, so that a refusal or a health answer never has to queue.
const SPARE_STREAMS: usize = 128;
const STREAM_WINDOW: u32 = 1 << 20;
/// Far above a stream's, so that live calls waiting for the queue do not block their connection.
const CONNECTION_WINDOW: u32 = 256 << 20;
const SMALL_MESSAGE_BYTES: usize = 4096;
const MONITORING_CONNECTIONS: usize = 256;

fn health(state: &Arc<State>) -> HealthServer<Health> {
    HealthServer::new(Health(Arc::clone(state)))
        .accept_compressed(Gzip)
        .max_decoding_message_size(SMALL_MESSAGE_BYTES)
}

impl Connected for Connection {
    type ConnectInfo = Peer;

    fn connect_info(&self) -> Peer {
        self.peer
    }
}

/// The sequencer, jobs, health and reflection. Ends once the server drains and all connections close.
pub async fn serve_grpc(jobs: Arc<Jobs>, listener: TcpListener) -> anyhow::Result<()> {
    let state = Arc::clone(&jobs.state);
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(proto::DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    let (for_calls, for_handshakes) = (Arc::clone(&state), Arc::clone(&state));
    let authorised = move |request: tonic::Request<()>| {
        for_calls.access.check(request.metadata().as_ref())?;
        Ok(request)
    };
    let current = reflection()
        .build_v1()?
        .accept_compressed(Gzip)
        .max_decoding_message_size(SMALL_MESSAGE_BYTES);
    // Many tools still speak only this one.
    let older = reflection()
        .build_v1alpha()?
        .accept_compressed(Gzip)
        .max_decoding_message_size(SMALL_MESSAGE_BYTES);
    let routes = Routes::new(Rpcs::<false>(Arc::clone(&jobs)))
        .add_service(Rpcs::<true>(jobs))
        .add_service(health(&state))
        .add_service(InterceptedService::new(current, authorised.clone()))
        .add_service(InterceptedService::new(older, authorised));

    let settings = &state.settings;
    let streams = settings.max_calls + settings.max_live_calls + SPARE_STREAMS;
    let mut server = Server::builder()
        .max_concurrent_streams(u32::try_from(streams).ok())
        // A caller may cancel all its calls at once without being taken for a flood.
        .http2_max_pending_accept_reset_streams(Some(streams))
        .initial_stream_window_size(STREAM_WINDOW)
        .initial_connection_window_size(CONNECTION_WINDOW)
        .http2_keepalive_interval(Some(KEEPALIVE))
        .http2_keepalive_timeout(Some(KEEPALIVE));
    if settings.max_connection_age_seconds > 0.0 {
        // Open calls finish on the old connection. Replicas started together should not all shed
        // their callers at once.
        let age = settings.max_connection_age_seconds * rand::random_range(0.9..1.1);
        server = server.max_connection_age(Duration::from_secs_f64(age));
    }
    let connections =
        accept(listener, Arc::clone(&state.connections), state.stall_timeout(), move || {
            for_handshakes.access.tls(Transport::Grpc)
        });
    Ok(server
        .serve_with_incoming_shutdown(routes.prepare(), connections, state.reaches(Phase::Draining))
        .await?)
}

/// Metrics and health in plaintext, over both HTTP/1 and gRPC.
pub async fn serve_monitoring(
    state: Arc<State>,
    listener: TcpListener,
    recorder: PrometheusHandle,
) -> anyhow::Result<()> {
    let for_scrapes = Arc::clone(&state);
    let scrape = move || {
        metrics::sample(&for_scrapes);
        std::future::ready((
            [(CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")],
            recorder.render(),
        ))
    };
    let probe = |holds: fn(&State) -> bool, pages: [&'static str; 2]| {
        let state = Arc::clone(&state);
        get(move || match holds(&state) {
            true => std::future::ready((StatusCode::OK, pages[0])),
            false => std::future::ready((StatusCode::SERVICE_UNAVAILABLE, pages[1])),
        })
    };
    let pages = axum::Router::new()
        .route("/metrics", get(scrape))
        .route("/readyz", probe(State::is_ready, ["ready\n", "not ready\n"]))
        .route("/healthz", probe(State::is_alive, ["alive\n", "a worker is stuck\n"]));
    let routes = Routes::from(pages).add_service(health(&state));
    let budget = Budget::new("connections", MONITORING_CONNECTIONS);
    let connections = accept(listener, budget, state.stall_timeout(), || None);
    let server = Server::builder()
        .accept_http1(true)
        .max_concurrent_streams(16)
        .http2_keepalive_interval(Some(KEEPALIVE));
    Ok(server.serve_with_incoming(routes.prepare(), connections).await?)
}
