//! The core's results and its catalogue as gRPC messages.

use prost::Message;

use crate::{
    pipeline::NamedModel,
    service::{
        Backend, State,
        call::{FeatureSummary, Finished, Response},
    },
    wire::proto,
};

/// Far below the 4 MiB that gRPC clients take by default.
const RESPONSE_BYTES: usize = 256 << 10;

impl Response for proto::SequenceResponse {
    fn pack(finished: Vec<Finished>, NamedModel { name, model }: &NamedModel) -> Vec<Self> {
        let (mut responses, mut bytes) = (Vec::<Self>::new(), 0);
        for Finished { index, id, outcome, feature } in finished {
            let mut result = proto::SpectrumResult::new(index, id, outcome);
            result.feature = feature.map(|FeatureSummary { apex, area, scans }| {
                proto::FeatureSummary { apex_seconds: apex, area, scans }
            });
            bytes += result.encoded_len();
            match responses.last_mut() {
                Some(last) if bytes <= RESPONSE_BYTES => last.results.push(result),
                _ => {
                    bytes = result.encoded_len();
                    let (model, model_checksum) = (name.clone(), model.checksum().into());
                    responses.push(Self { results: vec![result], model, model_checksum });
                }
            }
        }
        responses
    }

    fn result_count(&self) -> usize {
        self.results.len()
    }
}

pub fn listing(
    state: &State,
    Backend { catalog, pool, .. }: &Backend,
) -> proto::ListModelsResponse {
    let models = catalog.models().into_iter().map(|named| proto::Model {
        name: named.name.clone(),
        checksum: named.model.checksum().into(),
        architecture: named.model.architecture().into(),
        description: named.model.description().into(),
    });
    let databases = catalog.databases().into_iter().map(|(name, database)| proto::Database {
        name,
        proteins: database.contents().proteins as u64,
        residues: database.contents().residues as u64,
        nucleotide_sequences: database.contents().nucleotide_sequences as u64,
    });
    proto::ListModelsResponse {
        models: models.collect(),
        databases: databases.collect(),
        default_options: Some(proto::Options {
            model: catalog.default_name().into(),
            database: state.databases.chosen.clone().unwrap_or_default(),
            ..(&state.settings.search).into()
        }),
        max_request_bytes: state.max_request_bytes() as u64,
        saturating_spectra: pool.window().try_into().unwrap_or(u32::MAX),
        server_version: env!("CARGO_PKG_VERSION").into(),
    }
}
