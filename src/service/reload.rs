//! Reads models, databases, tokens and certificates again when their files change, or on request.
//!
//! It polls: network volumes send no file events, nor do the symbolic links that Kubernetes swaps.

use std::{
    fs,
    path::{Path, PathBuf},
    time::SystemTime,
};

use metrics::{counter, gauge};

use super::{Backend, State};
use crate::settings::{Settings, databases::DatabaseSources};

const REWRITE_TIME: std::time::Duration = std::time::Duration::from_millis(200);

#[derive(PartialEq)]
enum Subject {
    Model(String, PathBuf),
    Database(String),
    Tokens,
    Tls,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct FileState {
    real_path: Option<PathBuf>,
    size: u64,
    modified: Option<SystemTime>,
}

type Fingerprint = Vec<FileState>;

struct Watch {
    subject: Subject,
    paths: Vec<PathBuf>,
    /// As of the last try, so that a damaged file is reported once.
    seen: Fingerprint,
    failing: bool,
}

impl Watch {
    fn new(subject: Subject, paths: Vec<PathBuf>) -> Self {
        Self { seen: fingerprint(&paths), subject, paths, failing: false }
    }
}

pub struct Reloader {
    watches: Vec<Watch>,
    /// The folders as they were before anything was loaded, as they may change during start-up.
    at_start: Vec<(PathBuf, Fingerprint)>,
}

impl Reloader {
    /// Call it before the files are first read.
    pub fn new(settings: &Settings, databases: &DatabaseSources) -> Self {
        let tls = [&settings.tls_cert, &settings.tls_key, &settings.tls_client_ca];
        let mut watches = vec![
            Watch::new(Subject::Tokens, settings.token_file.iter().cloned().collect()),
            Watch::new(Subject::Tls, tls.into_iter().flatten().cloned().collect()),
        ];
        for (name, paths) in &databases.paths {
            watches.push(Watch::new(Subject::Database(name.clone()), paths.clone()));
        }
        watches.retain(|watch| !watch.paths.is_empty());
        let folders =
            settings.models.values().cloned().chain(settings.model.iter().map(PathBuf::from));
        let at_start = folders.map(|folder| (folder.clone(), fingerprint(&[folder]))).collect();
        Self { watches, at_start }
    }

    /// Blocks while it loads what has changed, or everything if `forced`.
    pub fn check(&mut self, state: &State, backend: &Backend, forced: bool) {
        for (folder, seen) in std::mem::take(&mut self.at_start) {
            for (name, _) in backend.catalog.folders().iter().filter(|entry| *entry.1 == folder) {
                let subject = Subject::Model(name.clone(), folder.clone());
                if self.watches.iter().all(|watch| watch.subject != subject) {
                    let (paths, seen) = (vec![folder.clone()], seen.clone());
                    self.watches.push(Watch { subject, paths, seen, failing: false });
                }
            }
        }
        for watch in &mut self.watches {
            let mut now = fingerprint(&watch.paths);
            if now == watch.seen && !forced {
                continue;
            }
            if watch.subject == Subject::Tokens {
                // A file that is being rewritten is empty for a moment, which would end all calls.
                std::thread::sleep(REWRITE_TIME);
                now = fingerprint(&watch.paths);
            }
            watch.seen = now;
            let (kind, result) = match &watch.subject {
                Subject::Model(name, folder) => {
                    ("model", backend.catalog.reload(name, folder, &backend.engines))
                }
                Subject::Database(name) => ("database", backend.catalog.load_database(name)),
                Subject::Tokens => ("tokens", state.access.load_tokens(&state.settings)),
                Subject::Tls => ("tls", state.access.load_tls(&state.settings)),
            };
            watch.failing = result.is_err();
            let outcome = if watch.failing { "refused" } else { "loaded" };
            counter!("novostream_reloads_total", "kind" => kind, "outcome" => outcome).increment(1);
            match result {
                Ok(()) => tracing::info!(kind, paths = ?watch.paths, "reloaded"),
                Err(error) if watch.subject == Subject::Tokens => tracing::error!(
                    kind,
                    cause = format!("{error:#}"),
                    "the token file is faulty; only the sound lines last read from it are accepted"
                ),
                Err(error) => tracing::error!(
                    kind,
                    cause = format!("{error:#}"),
                    "reload refused; the old one stays"
                ),
            }
        }
        gauge!("novostream_reloads_failing")
            .set(self.watches.iter().filter(|watch| watch.failing).count() as f64);
    }
}

fn fingerprint(paths: &[PathBuf]) -> Fingerprint {
    let files_of = |path: &PathBuf| match fs::read_dir(path) {
        Ok(entries) => entries.flatten().map(|entry| entry.path()).collect(),
        Err(_) => vec![path.clone()],
    };
    let describe = |file: &Path| {
        let metadata = fs::metadata(file).ok();
        let size = metadata.as_ref().map_or(0, fs::Metadata::len);
        let modified = metadata.and_then(|metadata| metadata.modified().ok());
        FileState { real_path: fs::canonicalize(file).ok(), size, modified }
    };
    let mut files: Fingerprint =
        paths.iter().flat_map(files_of).map(|file| describe(&file)).collect();
    files.sort();
    files
}
