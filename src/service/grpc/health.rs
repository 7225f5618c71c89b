//! The standard health service, which both ports offer. tonic's own ends a `Watch` of an unknown
//! service with an error, where the protocol asks for `SERVICE_UNKNOWN`.

use std::sync::Arc;

use futures_util::{StreamExt, stream, stream::BoxStream};
use tonic::{Request, Response, Status};
use tonic_health::pb::{
    HealthCheckRequest, HealthCheckResponse, health_check_response::ServingStatus, health_server,
};

use crate::{service::State, wire::proto};

pub struct Health(pub Arc<State>);

fn status(state: &State, service: &str) -> ServingStatus {
    let serving = match service {
        "" | proto::SERVICE_NAME => state.is_ready(),
        "liveness" => state.is_alive(),
        _ => return ServingStatus::ServiceUnknown,
    };
    if serving { ServingStatus::Serving } else { ServingStatus::NotServing }
}

#[tonic::async_trait]
impl health_server::Health for Health {
    type WatchStream = BoxStream<'static, Result<HealthCheckResponse, Status>>;

    async fn check(
        &self,
        request: Request<HealthCheckRequest>,
    ) -> Result<Response<HealthCheckResponse>, Status> {
        match status(&self.0, &request.get_ref().service) {
            ServingStatus::ServiceUnknown => Err(Status::not_found("no such service")),
            known => Ok(HealthCheckResponse { status: known.into() }.into()),
        }
    }

    async fn watch(
        &self,
        request: Request<HealthCheckRequest>,
    ) -> Result<Response<Self::WatchStream>, Status> {
        let (state, service) = (Arc::clone(&self.0), request.into_inner().service);
        let start = (state.health_changes.subscribe(), state, service, None);
        let statuses = stream::unfold(start, |(mut changes, state, service, last)| async move {
            loop {
                let now = status(&state, &service);
                if Some(now) != last {
                    let response = HealthCheckResponse { status: now.into() };
                    return Some((Ok(response), (changes, state, service, Some(now))));
                }
                changes.changed().await.ok()?;
            }
        });
        Ok(statuses.boxed().into())
    }
}
