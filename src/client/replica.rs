//! Keeps one replica supplied. Replicas fetch work as they finish it, so a faster one does more.

use std::{
    convert::Infallible,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use futures_util::future::join_all;

use super::{
    backlog::{Assignment, Backlog},
    failure::Failure,
    setup::RunSetup,
    target::Stub,
};
use crate::{pipeline::Priority, wire::proto};

/// While one call ends and is replaced, the others keep the server's queue filled.
const CALLS_AT_ONCE: usize = 3;
const CALL_BYTES: usize = 4 << 20;
const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(1);

pub struct Replica {
    pub name: String,
    pub stub: Stub,
    /// Whether to warn if it cannot be reached at all. One of a name's two addresses, IPv4 or
    /// IPv6, often cannot.
    pub is_expected: bool,
    pub setup: Arc<RunSetup>,
    pub backlog: Arc<Backlog>,
}

impl Replica {
    pub async fn work(mut self) {
        let mut pause = FIRST_PAUSE;
        loop {
            let answered = AtomicBool::new(false);
            let Err(failure) = self.supply(&answered).await;
            if answered.into_inner() {
                (pause, self.is_expected) = (FIRST_PAUSE, true);
            }
            match failure {
                Failure::Fatal(cause) => {
                    return self.backlog.fail(format!("{}: {cause}", self.name));
                }
                Failure::Busy(_) => {}
                Failure::Lost(cause) => {
                    let cause = format!("{}: {cause}", self.name);
                    if std::mem::take(&mut self.is_expected) {
                        let warning = format!("{cause}; what it has not answered is sent again");
                        self.backlog.warn(warning);
                    }
                    self.backlog.note_loss(&cause);
                }
            }
            tokio::time::sleep(pause).await;
            pause = LONGEST_PAUSE.min(pause * 2);
        }
    }

    /// Takes spectra only once the replica has answered. A failure lets other open calls finish.
    async fn supply(&self, answered: &AtomicBool) -> Result<Infallible, Failure> {
        let listing =
            self.stub.clone().list_models(proto::ListModelsRequest {}).await?.into_inner();
        let defaults = listing.default_options.clone().unwrap_or_default();
        if self.setup.options_under(&defaults).ok().as_ref() != Some(&self.setup.options) {
            return Err(Failure::Lost(
                "its default search options differ from those that this run began with".into(),
            ));
        }
        let ion_trap = self.setup.ion_trap_model.as_ref().map_or("", |model| &model.name);
        if self.setup.request.model.is_empty() && listing.ion_trap_model != ion_trap {
            return Err(Failure::Lost(
                "it has another model for ion-trap spectra than this run began with".into(),
            ));
        }
        let most = (listing.saturating_spectra as usize / 2).max(1);
        let most_bytes =
            CALL_BYTES.min((listing.max_request_bytes / 2).try_into().unwrap_or(usize::MAX));
        let (report, failure) = tokio::sync::watch::channel(false);
        let keep_calling = || async {
            let mut failure = failure.clone();
            loop {
                let assignment = tokio::select! {
                    biased;
                    _ = failure.wait_for(|failed| *failed) => return None,
                    assignment = self.backlog.assign(most, most_bytes) => assignment,
                };
                match self.call(assignment, answered).await {
                    Ok(()) => {}
                    Err(Failure::Busy(pause)) => {
                        self.backlog.note_progress();
                        self.backlog.warn(format!("{} is busy; waiting for room", self.name));
                        tokio::time::sleep(pause).await;
                    }
                    Err(other) => {
                        report.send_replace(true);
                        return Some(other);
                    }
                }
            }
        };
        let failures = join_all((0..CALLS_AT_ONCE).map(|_| keep_calling())).await;
        let worst = failures
            .into_iter()
            .flatten()
            .min_by_key(|failure| !matches!(failure, Failure::Fatal(_)));
        Err(worst.unwrap_or_else(|| Failure::Lost("its calls ended".into())))
    }

    async fn call(
        &self,
        mut assignment: Assignment<'_>,
        answered: &AtomicBool,
    ) -> Result<(), Failure> {
        // Results are matched by their place, so the ids can stay here.
        let spectra = assignment
            .unanswered()
            .map(|spectrum| proto::Spectrum { id: String::new(), ..spectrum.into() });
        let request = proto::SequenceRequest {
            spectra: spectra.collect(),
            options: Some(self.setup.request.clone()),
            features: Vec::new(),
        };
        let mut stub = self.stub.clone();
        let responses = match self.backlog.priority() {
            Priority::Bulk => stub.sequence(request).await,
            Priority::Live => stub.sequence_live(tokio_stream::once(request)).await,
        };
        let mut responses = responses?.into_inner();
        while let Some(response) = responses.message().await? {
            answered.store(true, Ordering::Relaxed);
            self.backlog.note_progress();
            let ion_trap = self.setup.ion_trap_model.as_ref();
            let model =
                ion_trap.filter(|it| it.name == response.model).unwrap_or(&self.setup.model);
            if response.model_checksum != model.checksum {
                self.backlog.warn(format!(
                    "the output mixes two models: {} answers with checksum {:?}, and the run began \
                     with {:?}",
                    self.name, response.model_checksum, model.checksum
                ));
            }
            for result in response.results {
                let place = result.index;
                let outcome = result.into_outcome().map_err(|error| {
                    Failure::Fatal(format!(
                        "cannot read its result: {error}. Is it a newer version?"
                    ))
                })?;
                if !assignment.answer(place, outcome) {
                    return Err(Failure::Fatal(format!(
                        "it sent a result for {place}, which was not due"
                    )));
                }
            }
        }
        match assignment.unanswered().count() {
            0 => Ok(()),
            missing => Err(Failure::Lost(format!("its call ended {missing} results short"))),
        }
    }
}
