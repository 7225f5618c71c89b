//! Records how a search is about to be made.

use std::{
    path::{Path, PathBuf},
    time::SystemTime,
};

use serde_json::{Map, Value};

use super::runner::Runner;
use crate::{
    analysis::{FileChecksum, Provenance, RunOptions, described},
    protein::DatabaseFile,
    settings::Settings,
};

/// `settings` name this machine's files, so a server's caller gets the names of a catalogue alone.
pub(super) fn record(
    runner: &Runner,
    options: &RunOptions,
    settings: Option<&Settings>,
) -> Provenance {
    let name = runner.database_name();
    let fasta = settings.map(|settings| &settings.fasta[..]).unwrap_or_default();
    let file_names: Vec<_> =
        fasta.iter().filter_map(|path| Some(path.file_name()?.to_string_lossy())).collect();
    let title = |name: &str| if fasta.is_empty() { name.into() } else { file_names.join(", ") };
    let by_name = || {
        // To name the default model would take the ion-trap spectra from theirs.
        let model = runner.ion_trap_model().is_none().then_some(runner.model().name.as_str());
        let names = [("model", model), ("database", name)];
        names.into_iter().filter_map(|(key, name)| Some((key.into(), name?.into()))).collect()
    };
    let checksum =
        |file: &DatabaseFile| FileChecksum { name: file.name.clone(), sha256: file.sha256.clone() };
    Provenance {
        version: env!("CARGO_PKG_VERSION").into(),
        started: humantime::format_rfc3339_seconds(SystemTime::now()).to_string(),
        model: runner.model().name.clone(),
        model_checksum: runner.model().checksum.clone(),
        low_resolution: runner.model().low_resolution,
        ion_trap_model: runner.ion_trap_model().map(|model| model.name.clone()),
        ion_trap_model_checksum: runner.ion_trap_model().map(|model| model.checksum.clone()),
        database: name.map(title),
        database_files: runner.database_files().iter().map(checksum).collect(),
        sources: settings.map_or_else(by_name, |settings| sources(settings, name)),
        search: runner.options().clone(),
        described: described(runner.options()),
        options: options.clone(),
    }
}

/// With whole paths, so that the run can be repeated from any folder.
fn sources(settings: &Settings, database: Option<&str>) -> Map<String, Value> {
    let whole = |path: &Path| {
        Value::from(std::path::absolute(path).unwrap_or(path.into()).to_string_lossy())
    };
    let list = |paths: &[PathBuf]| {
        (!paths.is_empty()).then(|| paths.iter().map(|path| whole(path)).collect::<Value>())
    };
    let is_here = settings.server.is_empty();
    let model = settings.model.as_ref().map(|name| match settings.models.get(name) {
        Some(folder) if is_here => whole(folder),
        None if is_here && Path::new(name).join("manifest.json").is_file() => whole(name.as_ref()),
        _ => name.as_str().into(),
    });
    let named = database.and_then(|name| settings.databases.get(name)).filter(|_| is_here);
    let fasta = list(named.map_or(&settings.fasta[..], std::slice::from_ref));
    let on_server = (!is_here && fasta.is_none()).then(|| database.unwrap_or("none").into());
    let entries = [
        ("model", model),
        ("fasta", fasta),
        ("database", on_server),
        ("server", (!is_here).then(|| settings.server.clone().into())),
        ("decoy_prefix", settings.decoy_prefix.clone().map(Value::from)),
        ("features", list(&settings.features)),
    ];
    entries.into_iter().filter_map(|(key, value)| Some((key.into(), value?))).collect()
}
