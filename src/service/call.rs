//! One sequencing call: spectra enter the queue as it has room, and results leave as they finish.
//!
//! Nothing new is queued while a response waits for its reader, so a slow caller slows only itself.
//! Dropping the call withdraws its waiting spectra.

use std::{future::ready, sync::Arc, time::Duration};

use futures_util::{StreamExt, stream::BoxStream};
use rustc_hash::FxHashMap;
use tokio::{
    sync::{Semaphore, mpsc, mpsc::error::SendTimeoutError},
    time::Instant,
};

use super::{
    Backend, CallError, State,
    catalog::CallOptions,
    metrics::{record_latency, record_spectrum},
    record::CallRecord,
};
use crate::{
    dia::{Feature, Method},
    identify::{self, Outcome},
    pipeline::{Answer, Fault, Lane, NamedModel, Priority, Search, Task, footprint},
    spectrum::Spectrum,
};

/// A bulk call lets results gather for this long, as each response takes a core from a worker.
const GATHERING_TIME: Duration = Duration::from_millis(50);
/// How long a call may decode before the other calls of its thread get a turn.
const TURN: Duration = Duration::from_millis(1);

pub type Batches = BoxStream<'static, Result<Box<dyn Batch>, CallError>>;

/// One request, which gives up a spectrum at a time. It holds its part of the byte budget.
pub trait Batch: Send {
    /// `None` keeps those of the call's last request.
    fn options(&self) -> Option<CallOptions>;
    fn holds_features(&self) -> bool;
    fn is_empty(&self) -> bool;
    fn pop(&mut self, method: Method) -> Option<Result<Decoded, Unreadable>>;
}

/// What a transport sends results in.
pub trait Response: Sized + Send + 'static {
    /// All the results, in order, in as many responses as they need. `model` is the call's own.
    fn pack(finished: Vec<Finished>, model: &NamedModel) -> Vec<Self>;
    fn result_count(&self) -> usize;
}

pub type Decoded = (Spectrum, Option<FeatureSummary>);

/// A spectrum that cannot go into the queue.
pub struct Unreadable {
    pub id: String,
    pub cause: String,
}

/// What a result says of the DIA feature that its spectrum was made from.
pub struct FeatureSummary {
    pub apex: f64,
    pub area: f64,
    pub scans: Vec<String>,
}

impl FeatureSummary {
    pub fn of(feature: &Feature) -> Self {
        let scans = feature.scans.iter().map(|scan| scan.name.clone()).collect();
        Self { apex: feature.apex, area: feature.area, scans }
    }
}

pub struct Finished {
    pub index: u64,
    pub id: String,
    pub outcome: Outcome,
    pub feature: Option<FeatureSummary>,
    /// The model that took it in place of the call's own, because of its analyser.
    pub other_model: Option<Arc<NamedModel>>,
}

/// What the caller's options came to.
struct Choice {
    options: CallOptions,
    for_features: bool,
    method: Method,
    search: Arc<Search>,
}

/// A spectrum in the queue.
struct Pending {
    queued_at: Instant,
    bytes: usize,
    feature: Option<FeatureSummary>,
}

pub struct Call<'a, R> {
    state: &'a State,
    backend: &'a Backend,
    priority: Priority,
    responses: &'a mpsc::Sender<R>,
    lane: Lane,
    /// Never holds more than the spectra that are unanswered.
    answers: mpsc::UnboundedReceiver<Answer>,
    /// A permit for each of those answers, so that the call can sleep until there are many.
    arrived: Arc<Semaphore>,
    chosen: Option<Choice>,
    /// By index.
    unanswered: FxHashMap<u64, Pending>,
    next_index: u64,
    unanswered_bytes: usize,
    finished: Vec<Finished>,
    record: &'a mut CallRecord,
}

impl<'a, R: Response> Call<'a, R> {
    pub fn new(
        state: &'a State,
        backend: &'a Backend,
        priority: Priority,
        responses: &'a mpsc::Sender<R>,
        record: &'a mut CallRecord,
    ) -> Self {
        let (deliver, answers) = mpsc::unbounded_channel();
        let arrived = Arc::new(Semaphore::new(0));
        let counter = Arc::clone(&arrived);
        let deliver = move |answer| {
            counter.add_permits(1);
            drop(deliver.send(answer));
        };
        Self {
            state,
            backend,
            priority,
            responses,
            lane: backend.pool.open(priority, record.caller(), deliver),
            answers,
            arrived,
            chosen: None,
            unanswered: FxHashMap::default(),
            next_index: 0,
            unanswered_bytes: 0,
            finished: Vec::new(),
            record,
        }
    }

    /// Whatever ends the input, the spectra accepted before it are answered first.
    pub async fn run(mut self, mut batches: Batches) -> Result<(), CallError> {
        // The last batch stays until the next, as its permit also covers its queued spectra.
        let mut last = None;
        let end = loop {
            tokio::select! {
                biased;
                Some(answer) = self.answers.recv() => self.forward(answer).await?,
                () = ready(()), if self.unanswered.is_empty() && last.is_some() => last = None,
                next = batches.next() => match next {
                    Some(Ok(batch)) => last = Some(self.feed(batch).await?),
                    Some(Err(error)) => break Err(error),
                    None => break Ok(()),
                },
            }
        };
        self.await_all().await?;
        end
    }

    async fn feed(&mut self, mut batch: Box<dyn Batch>) -> Result<Box<dyn Batch>, CallError> {
        let (search, method) = self.choose(batch.options(), batch.holds_features()).await?;
        while !batch.is_empty() {
            let started = Instant::now();
            self.submit(&mut *batch, &search, method);
            if !self.finished.is_empty() || started.elapsed() >= TURN {
                self.send().await?;
                tokio::task::yield_now().await;
            } else if !batch.is_empty() {
                // The other half keeps the workers busy meanwhile.
                self.await_answers(self.unanswered.len() / 2).await?;
            }
        }
        Ok(batch)
    }

    /// A call keeps its model through a reload, unless it changes its options.
    async fn choose(
        &mut self,
        options: Option<CallOptions>,
        for_features: bool,
    ) -> Result<(Arc<Search>, Method), CallError> {
        let earlier = self.chosen.as_ref();
        let options =
            options.or_else(|| earlier.map(|choice| choice.options.clone())).unwrap_or_default();
        if let Some(same) = earlier
            .filter(|choice| choice.options == options && choice.for_features == for_features)
        {
            return Ok((Arc::clone(&same.search), same.method));
        }
        // A response names one model, so the earlier spectra go out first.
        self.await_all().await?;
        let method: Method = match options.dia_method.as_str() {
            "" => Method::default(),
            name => name.parse().map_err(CallError::Invalid)?,
        };
        let search = Arc::new(
            self.backend
                .catalog
                .search(&self.state.settings, &options, for_features.then(|| method.model()))
                .await?,
        );
        self.chosen = Some(Choice { options, for_features, method, search: Arc::clone(&search) });
        Ok((search, method))
    }

    fn submit(&mut self, batch: &mut dyn Batch, search: &Arc<Search>, method: Method) {
        let window = self.backend.pool.window().saturating_sub(self.unanswered.len());
        let room = self.lane.room(self.unanswered.len()).min(window);
        let byte_limit = if self.priority == Priority::Live { 2 << 20 } else { 16 << 20 };
        let (now, mut tasks) = (Instant::now(), Vec::new());
        for _ in 0..room {
            let may_go_on = self.unanswered_bytes < byte_limit && now.elapsed() < TURN;
            let Some(next) = may_go_on.then(|| batch.pop(method)).flatten() else { break };
            let index = self.next_index;
            self.next_index += 1;
            match next {
                Ok((spectrum, feature @ Some(_))) if spectrum.mz.is_empty() => {
                    self.unanswered.insert(index, Pending { queued_at: now, bytes: 0, feature });
                    self.finish(index, spectrum.id, Outcome::without_fragments(), None);
                }
                Ok((spectrum, feature)) => {
                    let scans = feature.iter().flat_map(|feature| &feature.scans);
                    let bytes = footprint(&spectrum) + scans.map(String::len).sum::<usize>();
                    self.unanswered.insert(index, Pending { queued_at: now, bytes, feature });
                    self.unanswered_bytes += bytes;
                    tasks.push(Task { index, spectrum, search: Arc::clone(search) });
                }
                Err(Unreadable { id, cause }) => {
                    let outcome = Outcome::unanswered(identify::Status::Invalid, cause);
                    self.finish(index, id, outcome, None);
                }
            }
        }
        self.lane.submit(tasks);
    }

    async fn await_all(&mut self) -> Result<(), CallError> {
        while !self.unanswered.is_empty() {
            self.await_answers(self.unanswered.len()).await?;
        }
        Ok(())
    }

    /// Waits for one answer, and briefly for `wanted` unless the result is live or a call's first.
    async fn await_answers(&mut self, wanted: usize) -> Result<(), CallError> {
        if self.priority == Priority::Bulk && self.record.results() > 0 {
            let gathered = self.arrived.acquire_many(wanted as u32);
            drop(tokio::time::timeout(GATHERING_TIME, gathered).await);
        }
        match self.answers.recv().await {
            Some(answer) => self.forward(answer).await,
            None => Err(CallError::Unavailable("the workers have stopped".into())),
        }
    }

    /// Sends this answer and all others that have arrived.
    async fn forward(&mut self, first: Answer) -> Result<(), CallError> {
        let mut next = Some(first);
        while let Some(Answer { index, spectrum, result }) = next {
            self.arrived.forget_permits(1);
            let outcome = result.or_else(Fault::into_outcome).map_err(CallError::Unavailable)?;
            let other_model = self.chosen.as_ref().and_then(|Choice { search, .. }| {
                let model = search.model_for(&spectrum);
                (!Arc::ptr_eq(model, &search.model)).then(|| Arc::clone(model))
            });
            self.finish(index, spectrum.id, outcome, other_model);
            next = self.answers.try_recv().ok();
        }
        self.send().await
    }

    fn finish(
        &mut self,
        index: u64,
        id: String,
        outcome: Outcome,
        other_model: Option<Arc<NamedModel>>,
    ) {
        let (latency, feature) =
            self.unanswered.remove(&index).map_or((Duration::ZERO, None), |pending| {
                self.unanswered_bytes -= pending.bytes;
                (pending.queued_at.elapsed(), pending.feature)
            });
        if let Some(Choice { search, .. }) = &self.chosen {
            record_spectrum(&other_model.as_ref().unwrap_or(&search.model).name, &outcome);
            record_latency(self.priority, latency);
        }
        self.finished.push(Finished { index, id, outcome, feature, other_model });
    }

    async fn send(&mut self) -> Result<(), CallError> {
        let Some(Choice { search, .. }) = &self.chosen else { return Ok(()) };
        for response in R::pack(std::mem::take(&mut self.finished), &search.model) {
            let count = response.result_count();
            send_in_time(self.state, self.responses, response).await?;
            self.record.add_results(count as u64);
        }
        Ok(())
    }
}

pub async fn send_in_time<R>(
    state: &State,
    responses: &mpsc::Sender<R>,
    response: R,
) -> Result<(), CallError> {
    responses.send_timeout(response, state.stall_timeout()).await.map_err(|error| match error {
        SendTimeoutError::Timeout(_) => CallError::SlowReader,
        SendTimeoutError::Closed(_) => CallError::CallerGone,
    })
}
