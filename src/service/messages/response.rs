//! The core's results and its catalogue as messages.

use prost::Message;

use crate::{
    analysis::as_changes,
    chemistry::{Modification, Rule},
    dia::Method,
    pipeline::NamedModel,
    search::{MAX_BEAM, MAX_MODIFICATION_RULES, Options},
    service::{
        Backend, State,
        call::{FeatureSummary, Finished, Response},
    },
    settings::databases::NO_DATABASE,
    wire::proto,
};

/// Far below the 4 MiB that gRPC clients take by default.
const RESPONSE_BYTES: usize = 256 << 10;

impl Response for proto::SequenceResponse {
    fn pack(finished: Vec<Finished>, own_model: &NamedModel) -> Vec<Self> {
        let (mut responses, mut bytes) = (Vec::<Self>::new(), 0);
        for Finished { index, id, outcome, feature, other_model } in finished {
            let NamedModel { name, model } = other_model.as_deref().unwrap_or(own_model);
            let mut result = proto::SpectrumResult::new(index, id, outcome);
            if other_model.is_some() {
                result.model = name.clone();
            }
            result.feature = feature.map(|FeatureSummary { apex, area, scans }| {
                proto::FeatureSummary { apex_seconds: apex, area, scans }
            });
            bytes += result.encoded_len();
            match responses.last_mut() {
                Some(last) if bytes <= RESPONSE_BYTES && last.model == *name => {
                    last.results.push(result)
                }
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
        low_resolution: named.identity().low_resolution,
    });
    let databases = catalog.databases().into_iter().map(|(name, database)| proto::Database {
        name,
        proteins: database.contents().proteins as u64,
        residues: database.contents().residues as u64,
        nucleotide_sequences: database.contents().nucleotide_sequences as u64,
        files: database.files().iter().map(Into::into).collect(),
    });
    let modifications = Modification::known().map(|known| proto::Modification {
        name: known.to_string(),
        unimod_accession: known.unimod_accession().unwrap_or_default(),
        mass: known.mass(),
        usual_sites: known.usual_sites().unwrap_or_default().into(),
    });
    let settings = &state.settings;
    let changed = proto::Options {
        model: catalog.default_name().into(),
        database: state.databases.chosen.clone().unwrap_or_default(),
        ..(&settings.search).into()
    };
    proto::ListModelsResponse {
        models: models.collect(),
        ion_trap_model: catalog.ion_trap_name().unwrap_or_default().into(),
        databases: databases.collect(),
        effective_options: Some(spelled_out(&changed, &settings.options)),
        default_options: Some(changed),
        modifications: modifications.collect(),
        max_beam: settings.max_beam.map_or(MAX_BEAM, |cap| cap as u32),
        max_precursor_tolerance: settings.max_precursor_tolerance.clone().unwrap_or_default(),
        max_modifications: settings
            .max_modifications
            .unwrap_or(usize::MAX)
            .min(MAX_MODIFICATION_RULES) as u32,
        max_request_bytes: state.max_request_bytes() as u64,
        saturating_spectra: pool.window().try_into().unwrap_or(u32::MAX),
        server_version: env!("CARGO_PKG_VERSION").into(),
    }
}

/// The options that the `changed` defaults come to, with nothing left out.
fn spelled_out(changed: &proto::Options, options: &Options) -> proto::Options {
    // These lists only inform, so they lack the "none" that starts a list of changes.
    let rules = |rules: &[Rule]| rules.iter().map(Rule::to_string).collect();
    proto::Options {
        model: changed.model.clone(),
        database: if changed.database.is_empty() { NO_DATABASE } else { &changed.database }.into(),
        dia_method: Method::default().to_string(),
        fixed_mods: rules(&options.fixed),
        variable_mods: rules(&options.variable),
        ..(&as_changes(options)).into()
    }
}
