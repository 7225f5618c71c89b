//! Messages as the body of a response.

use futures_util::{TryStreamExt, stream::BoxStream};
use tonic::{
    Status,
    body::Body,
    codec::{Codec, EncodeBody},
};
use tonic_prost::ProstCodec;

use crate::service::CallError;

pub type Response = http::Response<Body>;

pub fn streamed<M: prost::Message + 'static>(
    messages: BoxStream<'static, Result<M, CallError>>,
) -> Response {
    let messages = messages.map_err(Status::from);
    let encoder = ProstCodec::<M, ()>::default().encoder();
    let body = EncodeBody::new_server(encoder, messages, None, Default::default(), None);
    let mut response = Response::new(Body::new(body));
    response.headers_mut().insert(http::header::CONTENT_TYPE, tonic::metadata::GRPC_CONTENT_TYPE);
    response
}
