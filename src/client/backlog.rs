//! The spectra of one remote run. Each is waiting here, held by exactly one call, or answered.

use std::{
    collections::{BTreeMap, BTreeSet},
    pin::pin,
    sync::{Arc, Mutex, mpsc},
    time::{Duration, Instant},
};

use tokio::sync::Notify;

use crate::{
    identify::Outcome,
    pipeline::{Answer, Fault, Priority, footprint, lock},
    spectrum::Spectrum,
};

/// How a run's spectra are sent to the workers.
#[derive(Clone)]
pub struct Submission {
    pub priority: Priority,
    /// Told at once of a server that is lost or busy, as the run may then wait for long.
    pub warn: Arc<dyn Fn(String) + Send + Sync>,
}

impl Default for Submission {
    fn default() -> Self {
        Self { priority: Priority::Bulk, warn: Arc::new(|text| eprintln!("warning: {text}")) }
    }
}

#[derive(Default)]
struct State {
    /// By number, so that resent spectra go first: the output is waiting for them.
    waiting: BTreeMap<u64, Spectrum>,
    open_calls: usize,
    replicas: usize,
    failing_since: Option<Instant>,
    warnings: BTreeSet<String>,
}

pub struct Backlog {
    state: Mutex<State>,
    arrival: Notify,
    deliver: mpsc::Sender<Answer>,
    retry_time: Duration,
    submission: Submission,
}

impl Backlog {
    pub fn new(
        deliver: mpsc::Sender<Answer>,
        retry_time: Duration,
        submission: Submission,
    ) -> Self {
        Self { state: Mutex::default(), arrival: Notify::new(), deliver, retry_time, submission }
    }

    pub fn priority(&self) -> Priority {
        self.submission.priority
    }

    pub fn add(&self, index: u64, spectrum: Spectrum) {
        lock(&self.state).waiting.insert(index, spectrum);
        self.arrival.notify_one();
    }

    pub fn set_replicas(&self, count: usize) {
        lock(&self.state).replicas = count;
    }

    /// Waits for spectra and assigns one replica's part: within these limits, but at least one.
    pub async fn assign(&self, most: usize, most_bytes: usize) -> Assignment<'_> {
        loop {
            let mut arrival = pin!(self.arrival.notified());
            arrival.as_mut().enable();
            if let Some(assignment) = self.try_assign(most, most_bytes) {
                return assignment;
            }
            arrival.await;
        }
    }

    fn try_assign(&self, most: usize, most_bytes: usize) -> Option<Assignment<'_>> {
        let mut state = lock(&self.state);
        let count = most.min(state.waiting.len().div_ceil(state.replicas.max(1)));
        let (mut spectra, mut bytes) = (Vec::new(), 0);
        while let Some(next) = state.waiting.first_entry().filter(|_| spectra.len() < count) {
            bytes += footprint(next.get());
            if bytes > most_bytes && !spectra.is_empty() {
                break;
            }
            spectra.push(Some(next.remove_entry()));
        }
        if spectra.is_empty() {
            return None;
        }
        state.open_calls += 1;
        if !state.waiting.is_empty() {
            self.arrival.notify_one();
        }
        Some(Assignment { backlog: self, spectra })
    }

    pub fn answer(&self, index: u64, spectrum: Spectrum, outcome: Outcome) {
        let _ = self.deliver.send(Answer { index, spectrum, result: Ok(outcome) });
    }

    pub fn note_progress(&self) {
        lock(&self.state).failing_since = None;
    }

    /// Ends the run if spectra have waited too long with no replica at work on any.
    pub fn note_loss(&self, cause: &str) {
        let mut state = lock(&self.state);
        if !state.waiting.is_empty() {
            let waited = state.failing_since.get_or_insert_with(Instant::now).elapsed();
            if waited >= self.retry_time && state.open_calls == 0 {
                self.fail(format!(
                    "no server has answered for {} s; {cause}",
                    self.retry_time.as_secs_f64()
                ));
            }
        }
    }

    pub fn fail(&self, cause: String) {
        let result = Err(Fault::Outage(cause));
        let _ = self.deliver.send(Answer { index: 0, spectrum: Spectrum::default(), result });
    }

    /// Says each thing once.
    pub fn warn(&self, warning: String) {
        if lock(&self.state).warnings.insert(warning.clone()) {
            (self.submission.warn)(warning);
        }
    }
}

/// The spectra of one call. Those still unanswered go back when it is dropped.
pub struct Assignment<'a> {
    backlog: &'a Backlog,
    spectra: Vec<Option<(u64, Spectrum)>>,
}

impl Assignment<'_> {
    pub fn unanswered(&self) -> impl Iterator<Item = &Spectrum> {
        self.spectra.iter().flatten().map(|(_, spectrum)| spectrum)
    }

    /// False if this place of the call does not exist or was answered before.
    pub fn answer(&mut self, place: u64, outcome: Outcome) -> bool {
        let assigned =
            usize::try_from(place).ok().and_then(|place| self.spectra.get_mut(place)?.take());
        assigned.map(|(index, spectrum)| self.backlog.answer(index, spectrum, outcome)).is_some()
    }
}

impl Drop for Assignment<'_> {
    fn drop(&mut self) {
        let mut state = lock(&self.backlog.state);
        state.open_calls -= 1;
        state.waiting.extend(self.spectra.drain(..).flatten());
        if !state.waiting.is_empty() {
            self.backlog.arrival.notify_one();
        }
    }
}
