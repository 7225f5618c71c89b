//! A job on its way in: checked, received, stored, and only then queued.

use std::io;

use sha2::{Digest, Sha256};
use tempfile::TempDir;
use tokio::{fs::File, io::AsyncWriteExt, task::spawn_blocking};

use super::{
    folders::{MAX_FILES, too_many_files},
    request::{JobQuery, Request, upload_name},
    shared::{Jobs, Owner, random_id, store_unavailable},
    storage::Record,
};
use crate::{
    service::{CallError, budget::Permit, named::parse_named, run_query::file_name},
    wire::Job,
};

const MAX_KEY_BYTES: usize = 255;
/// Room comes as jobs end or expire, which is slow.
const FULL_RETRY_MILLISECONDS: u64 = 10_000;

pub struct Submission<'a> {
    jobs: &'a Jobs,
    owner: Owner,
    key: String,
    query: JobQuery,
    request: Request,
    /// The job that has the key already. Its files are then compared, and not kept.
    earlier: Option<Record>,
    fingerprint: Sha256,
    folder: Option<TempDir>,
    file: Option<File>,
    /// Of the file that is arriving, and of all.
    file_bytes: u64,
    bytes: u64,
    arriving: Permit,
}

impl<'a> Submission<'a> {
    /// Refuses what it can before any upload is read. `stated_bytes` is 0 if it is not known.
    pub async fn begin(
        jobs: &'a Jobs,
        owner: Owner,
        mut options: Vec<(String, String)>,
        key: &str,
        stated_bytes: u64,
    ) -> Result<Self, CallError> {
        if key.len() > MAX_KEY_BYTES || !key.bytes().all(|byte| matches!(byte, b' '..=b'~')) {
            let advice = format!("an idempotency key has up to {MAX_KEY_BYTES} ASCII characters");
            return Err(CallError::Invalid(advice));
        }
        let query: JobQuery = parse_named(options.clone())?;
        let earlier =
            jobs.storage.queue.with_key(&owner.0, key).await.map_err(store_unavailable)?;
        let mut request = Request::default();
        if earlier.is_none() {
            request = Request::new(&jobs.state, &query.run).await?;
            jobs.check_size(stated_bytes)?;
            jobs.check_room(&owner, stated_bytes).await?;
        }
        options.sort_by(|one, other| one.0.cmp(&other.0));
        Ok(Self {
            arriving: jobs.arriving_bytes.try_take(owner.caller().id, 0)?,
            fingerprint: Sha256::new_with_prefix(serde_json::json!(options).to_string()),
            jobs,
            owner,
            key: key.into(),
            query,
            request,
            earlier,
            folder: None,
            file: None,
            file_bytes: 0,
            bytes: 0,
        })
    }

    /// Without a name, it has that of the options.
    pub async fn begin_file(&mut self, name: Option<&str>) -> Result<(), CallError> {
        self.end_file().await?;
        let name = file_name(name.unwrap_or(&self.query.run.name));
        let name = name.map_err(|advice| CallError::Invalid(format!("a file's name: {advice}")))?;
        let place = self.request.uploads.len();
        if !self.query.paths.is_empty() {
            return Err(CallError::Invalid("a job takes uploads or paths, not both".into()));
        } else if place == MAX_FILES {
            return Err(too_many_files());
        }
        self.fingerprint.update(format!("{name}\n"));
        self.request.uploads.push(name);
        if self.earlier.is_none() {
            let folder = self.folder.take().map_or_else(|| self.jobs.storage.scratch.folder(), Ok);
            let path = self.folder.insert(folder.map_err(no_room)?).path().join(upload_name(place));
            self.file = Some(File::create(path).await.map_err(no_room)?);
        }
        Ok(())
    }

    pub async fn write(&mut self, bytes: &[u8]) -> Result<(), CallError> {
        if bytes.is_empty() {
            return Ok(());
        } else if self.request.uploads.is_empty() {
            self.begin_file(None).await?;
        }
        self.file_bytes += bytes.len() as u64;
        self.bytes += bytes.len() as u64;
        self.jobs.check_size(self.bytes)?;
        self.fingerprint.update(bytes);
        let Some(file) = &mut self.file else { return Ok(()) };
        self.arriving.try_grow_to(self.bytes.try_into().unwrap_or(usize::MAX))?;
        file.write_all(bytes).await.map_err(no_room)
    }

    async fn end_file(&mut self) -> Result<(), CallError> {
        let Some(name) = self.request.uploads.last() else { return Ok(()) };
        match std::mem::take(&mut self.file_bytes) {
            0 => return Err(CallError::Invalid(format!("{name} is empty; send a spectrum file"))),
            bytes => self.fingerprint.update(bytes.to_le_bytes()),
        }
        let Some(mut file) = self.file.take() else { return Ok(()) };
        file.flush().await.map_err(no_room)
    }

    /// Returns once the job is safe.
    pub async fn finish(mut self) -> Result<Job, CallError> {
        self.end_file().await?;
        let fingerprint = format!("{:x}", self.fingerprint.clone().finalize());
        let record = match self.earlier.take() {
            Some(earlier) => earlier,
            None => self.store(&fingerprint).await?,
        };
        if record.fingerprint != fingerprint {
            return Err(CallError::Conflict(format!(
                "job {} has this idempotency key, and other files or options. Use a new key for \
                 a new job",
                record.job.id
            )));
        }
        Ok(record.job)
    }

    async fn store(&mut self, fingerprint: &str) -> Result<Record, CallError> {
        if self.request.uploads.is_empty() {
            let (folders, paths) = (self.jobs.folders.clone(), self.query.paths.clone());
            if paths.is_empty() {
                let advice = "the body is empty; send a spectrum file, or name a path";
                return Err(CallError::Invalid(advice.into()));
            }
            let found = spawn_blocking(move || folders.find(&paths)).await;
            (self.request.paths, self.request.warnings) = found.map_err(store_unavailable)??;
        }
        let (id, queue) = (random_id(), &self.jobs.storage.queue);
        queue
            .reserve(&id, &self.owner.0, fingerprint, &self.request)
            .await
            .map_err(store_unavailable)?;
        let accepted = self.accept(&id).await;
        if accepted.as_ref().is_ok_and(|record| record.job.id == id) {
            tracing::info!(job = id, caller = self.owner.caller().name.as_deref(), "job queued");
            self.jobs.changes.send_replace(());
        } else {
            let _ = queue.abandon(&id).await;
        }
        accepted
    }

    async fn accept(&self, id: &str) -> Result<Record, CallError> {
        let Self { jobs, owner, key, .. } = self;
        if let Some(folder) = &self.folder {
            for name in (0..self.request.uploads.len()).map(upload_name) {
                let file = folder.path().join(&name);
                jobs.storage.files.put(id, &name, &file).await.map_err(store_unavailable)?;
            }
        }
        let queue = &jobs.storage.queue;
        let accepted = async {
            let _turn = jobs.accepting.lock().await;
            jobs.check_room(owner, self.bytes).await?;
            Ok(queue.accept(id, key, self.bytes).await)
        };
        // A retry may have overtaken this call, and taken the key or the last of the room.
        match accepted.await {
            Ok(Ok(record)) => Ok(record),
            refused => match queue.with_key(&owner.0, key).await.map_err(store_unavailable)? {
                Some(earlier) => Ok(earlier),
                None => refused.and_then(|failed| failed.map_err(store_unavailable)),
            },
        }
    }
}

impl Jobs {
    fn check_size(&self, bytes: u64) -> Result<(), CallError> {
        let settings = &self.state.settings;
        let limits = [
            ("max_upload_bytes", settings.max_upload_bytes),
            ("max_job_bytes", settings.jobs.max_job_bytes),
        ];
        match limits.into_iter().find(|&(_, limit)| bytes > limit) {
            Some((setting, limit)) => Err(CallError::TooLarge(format!(
                "the upload is above the limit of {setting} = {limit}; gzip it or split it"
            ))),
            None => Ok(()),
        }
    }

    /// Where there are tokens, none may take over three quarters, and so shut the others out.
    async fn check_room(&self, owner: &Owner, bytes: u64) -> Result<(), CallError> {
        let (all, own) = self.storage.queue.usage(&owner.0).await.map_err(store_unavailable)?;
        let settings = &self.state.settings.jobs;
        let limits = [
            ("max_queued_jobs", settings.max_queued_jobs, all.queued, own.queued, 1, "end"),
            ("max_job_bytes", settings.max_job_bytes, all.bytes, own.bytes, bytes, "are deleted"),
        ];
        for (setting, limit, all, own, more, remedy) in limits {
            let holder = if all + more > limit {
                "the server is at its"
            } else if !owner.0.is_empty() && own > 0 && own + more > limit - limit / 4 {
                "one caller may hold three quarters of the"
            } else {
                continue;
            };
            let cause = format!("{holder} limit of {setting} = {limit}, until some jobs {remedy}");
            return Err(CallError::Busy { cause, retry_milliseconds: FULL_RETRY_MILLISECONDS });
        }
        Ok(())
    }
}

fn no_room(error: io::Error) -> CallError {
    CallError::Unavailable(format!("the server cannot keep the upload: {}", error.kind()))
}
