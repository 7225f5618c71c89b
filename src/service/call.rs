//! One sequencing call: spectra go into the queue as it has room, and results go out as they finish.
//!
//! Nothing new is queued while a response waits for its reader, so a slow caller slows only itself. Dropping the call
//! withdraws its waiting spectra.

use std::{sync::Arc, time::Duration};

use futures_util::{StreamExt, stream::BoxStream};
use prost::Message;
use rustc_hash::FxHashMap;
use tokio::{
    sync::{Semaphore, mpsc},
    time::Instant,
};
use tonic::Status;

use super::{
    Backend, State,
    batch::{Batch, Unreadable},
    metrics::record_spectrum,
};
use crate::{
    dia::Method,
    identify::{self, Outcome},
    pipeline::{Answer, Fault, Lane, Priority, Search, Task, footprint},
    wire::proto,
};

/// Far below the 4 MiB that gRPC clients take by default.
const RESPONSE_BYTES: usize = 256 << 10;
/// Each response costs wake-ups on cores that the workers need, so a bulk call lets results gather for up to this long.
const GATHERING_TIME: Duration = Duration::from_millis(50);
/// How long a call may decode before the other calls of its thread get a turn.
const TURN: Duration = Duration::from_millis(1);

pub type Batches = BoxStream<'static, Result<Batch, Status>>;

/// What the caller's options came to.
struct Choice {
    options: proto::Options,
    for_features: bool,
    method: Method,
    search: Arc<Search>,
}

/// A spectrum in the queue.
struct Pending {
    queued_at: Instant,
    bytes: usize,
    feature: Option<proto::FeatureSummary>,
}

pub struct Call<'a> {
    state: &'a State,
    backend: &'a Backend,
    priority: Priority,
    responses: &'a mpsc::Sender<proto::SequenceResponse>,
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
    finished: Vec<proto::SpectrumResult>,
    sent: &'a mut u64,
}

impl<'a> Call<'a> {
    /// `sent` counts the results that have gone out.
    pub fn new(
        state: &'a State,
        backend: &'a Backend,
        (priority, caller): (Priority, u64),
        responses: &'a mpsc::Sender<proto::SequenceResponse>,
        sent: &'a mut u64,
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
            lane: backend.pool.open(priority, caller, deliver),
            answers,
            arrived,
            chosen: None,
            unanswered: FxHashMap::default(),
            next_index: 0,
            unanswered_bytes: 0,
            finished: Vec::new(),
            sent,
        }
    }

    /// Whatever ends the input, the spectra accepted before it are answered first.
    pub async fn run(mut self, mut batches: Batches) -> Result<(), Status> {
        // The last batch stays until the next, as its permit also stands for its spectra in the queue.
        let mut last = None;
        let end = loop {
            tokio::select! {
                biased;
                Some(answer) = self.answers.recv() => self.forward(answer).await?,
                () = std::future::ready(()), if self.unanswered.is_empty() && last.is_some() => last = None,
                next = batches.next() => match next {
                    Some(Ok(batch)) => last = Some(self.feed(batch).await?),
                    Some(Err(status)) => break Err(status),
                    None => break Ok(()),
                },
            }
        };
        self.settle().await?;
        end
    }

    async fn feed(&mut self, mut batch: Batch) -> Result<Batch, Status> {
        let (search, method) = self.choose(&mut batch).await?;
        while !batch.is_empty() {
            let started = Instant::now();
            self.submit(&mut batch, &search, method);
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
    async fn choose(&mut self, batch: &mut Batch) -> Result<(Arc<Search>, Method), Status> {
        let earlier = self.chosen.as_ref();
        let options = batch
            .options
            .take()
            .or_else(|| earlier.map(|choice| choice.options.clone()))
            .unwrap_or_default();
        let for_features = batch.holds_features;
        if let Some(same) = earlier
            .filter(|choice| choice.options == options && choice.for_features == for_features)
        {
            return Ok((Arc::clone(&same.search), same.method));
        }
        // A response names one model, so the earlier spectra go out first.
        self.settle().await?;
        let method: Method = match options.dia_method.as_str() {
            "" => Method::default(),
            name => name.parse().map_err(Status::invalid_argument)?,
        };
        let search = Arc::new(
            self.backend.catalog.search(&options, for_features.then(|| method.model())).await?,
        );
        self.chosen = Some(Choice { options, for_features, method, search: Arc::clone(&search) });
        Ok((search, method))
    }

    fn submit(&mut self, batch: &mut Batch, search: &Arc<Search>, method: Method) {
        let room = self
            .lane
            .room(self.unanswered.len())
            .min(self.backend.pool.window().saturating_sub(self.unanswered.len()));
        let byte_limit = if self.priority == Priority::Live { 2 << 20 } else { 16 << 20 };
        let (now, mut tasks) = (Instant::now(), Vec::new());
        for _ in 0..room {
            let may_go_on = self.unanswered_bytes < byte_limit && now.elapsed() < TURN;
            let Some(next) = may_go_on.then(|| batch.pop(method)).flatten() else { break };
            let index = self.next_index;
            self.next_index += 1;
            match next {
                Ok((spectrum, feature)) => {
                    let bytes =
                        footprint(&spectrum) + feature.as_ref().map_or(0, Message::encoded_len);
                    self.unanswered.insert(index, Pending { queued_at: now, bytes, feature });
                    self.unanswered_bytes += bytes;
                    tasks.push(Task { index, spectrum, search: Arc::clone(search) });
                }
                Err(Unreadable { id, cause }) => {
                    self.finish(index, id, Outcome::unanswered(identify::Status::Invalid, cause));
                }
            }
        }
        self.lane.submit(tasks);
    }

    async fn settle(&mut self) -> Result<(), Status> {
        while !self.unanswered.is_empty() {
            self.await_answers(self.unanswered.len()).await?;
        }
        Ok(())
    }

    /// Waits for one answer, and briefly for `wanted`. A live result, and a call's first, never wait for others.
    async fn await_answers(&mut self, wanted: usize) -> Result<(), Status> {
        if self.priority == Priority::Bulk && *self.sent > 0 {
            drop(
                tokio::time::timeout(GATHERING_TIME, self.arrived.acquire_many(wanted as u32))
                    .await,
            );
        }
        let answer = self
            .answers
            .recv()
            .await
            .ok_or_else(|| Status::unavailable("the workers have stopped"))?;
        self.forward(answer).await
    }

    /// Sends this answer and all others that have arrived.
    async fn forward(&mut self, first: Answer) -> Result<(), Status> {
        let mut next = Some(first);
        while let Some(Answer { index, spectrum, result }) = next {
            self.arrived.forget_permits(1);
            self.finish(
                index,
                spectrum.id,
                result.or_else(Fault::into_outcome).map_err(Status::unavailable)?,
            );
            next = self.answers.try_recv().ok();
        }
        self.send().await
    }

    fn finish(&mut self, index: u64, id: String, outcome: Outcome) {
        let (latency, feature) =
            self.unanswered.remove(&index).map_or((Duration::ZERO, None), |pending| {
                self.unanswered_bytes -= pending.bytes;
                (pending.queued_at.elapsed(), pending.feature)
            });
        if let Some(Choice { search, .. }) = &self.chosen {
            record_spectrum(&search.model.name, self.priority, &outcome, latency);
        }
        self.finished.push(proto::SpectrumResult {
            feature,
            ..proto::SpectrumResult::new(index, id, outcome)
        });
    }

    async fn send(&mut self) -> Result<(), Status> {
        let Some(Choice { search, .. }) = &self.chosen else { return Ok(()) };
        while !self.finished.is_empty() {
            let mut bytes = 0;
            let fitting = self.finished.iter().take_while(|result| {
                bytes += result.encoded_len();
                bytes <= RESPONSE_BYTES
            });
            let count = fitting.count().max(1);
            let response = proto::SequenceResponse {
                results: self.finished.drain(..count).collect(),
                model: search.model.name.clone(),
                model_checksum: search.model.model.checksum().into(),
            };
            self.responses.send_timeout(response, self.state.stall_timeout()).await.map_err(
                |error| match error {
                    mpsc::error::SendTimeoutError::Timeout(_) => Status::aborted(
                        "the caller read no results within the limit of stall_timeout_seconds",
                    ),
                    mpsc::error::SendTimeoutError::Closed(_) => {
                        Status::cancelled("the caller has gone")
                    }
                },
            )?;
            *self.sent += count as u64;
        }
        Ok(())
    }
}
