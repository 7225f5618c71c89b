//! The HTTP port's connections. It speaks HTTP/1.1 and 1.0.

mod unchunked;

use std::{convert::Infallible, pin::pin, sync::Arc, time::Duration};

use futures_util::StreamExt;
use hyper::{body::Incoming, server::conn::http1};
use hyper_util::{
    rt::{TokioIo, TokioTimer},
    service::TowerToHyperService,
};
use tokio::{net::TcpListener, task::JoinSet, time::Instant};
use tower::ServiceExt;

use super::routes::routes;
use crate::service::{
    Phase, State,
    access::Transport,
    jobs::Jobs,
    listener::{Connection, accept},
};

/// For a request's headers, and so for an idle connection.
const HEADER_TIMEOUT: Duration = Duration::from_secs(75);
const BUFFER_BYTES: usize = 256 << 10;

/// Ends once the server drains and the open requests are answered.
pub async fn serve_http(jobs: Arc<Jobs>, listener: TcpListener) {
    let state = Arc::clone(&jobs.state);
    let (routes, for_handshakes) = (routes(jobs), Arc::clone(&state));
    let tls = move || for_handshakes.access.tls(Transport::Http);
    let mut open = JoinSet::new();
    {
        let connections =
            accept(listener, Arc::clone(&state.connections), state.stall_timeout(), tls);
        let mut connections = pin!(connections.take_until(state.reaches(Phase::Draining)));
        while let Some(Ok(connection)) = connections.next().await {
            open.spawn(serve(Arc::clone(&state), routes.clone(), connection));
            while open.try_join_next().is_some() {}
        }
    }
    while open.join_next().await.is_some() {}
}

async fn serve(state: Arc<State>, routes: axum::Router, connection: Connection) {
    let (peer, reset) = (connection.peer, connection.reset_on_failure.clone());
    let service = tower::service_fn(move |mut request: http::Request<Incoming>| {
        request.extensions_mut().insert(peer);
        let (routes, reset) = (routes.clone(), reset.clone());
        async move {
            let (version, started) = (request.version(), Instant::now());
            let response = routes.oneshot(request).await?;
            Ok::<_, Infallible>(match version {
                http::Version::HTTP_10 => unchunked::deliver(response, started, &reset).await,
                _ => response,
            })
        }
    });
    let mut builder = http1::Builder::new();
    builder.timer(TokioTimer::new()).header_read_timeout(HEADER_TIMEOUT).max_buf_size(BUFFER_BYTES);
    let mut serving =
        pin!(builder.serve_connection(TokioIo::new(connection), TowerToHyperService::new(service)));
    tokio::select! {
        _ = &mut serving => return,
        () = state.reaches(Phase::Draining) => serving.as_mut().graceful_shutdown(),
    }
    drop(serving.await);
}
