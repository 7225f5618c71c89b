//! A blocking run over a stream of spectra, with outcomes in input order and bounded memory.
//!
//! The input is read on a thread of its own, so results keep flowing while a pipe is silent.

use std::{
    sync::{Condvar, Mutex, PoisonError, mpsc},
    thread,
};

use rustc_hash::FxHashMap;

use super::{Answer, Fault, footprint, lock, precursor_choice::beats};
use crate::{identify::Outcome, spectrum::Spectrum};

const MAX_BYTES_IN_FLIGHT: usize = 32 << 20;

/// The run cannot go on.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct RunError(pub String);

/// What has been fed and not yet consumed. This is what bounds the channels of a run.
#[derive(Default)]
struct InFlight {
    spectra: usize,
    bytes: usize,
    feed_waits: bool,
    stopped: bool,
}

struct Window {
    in_flight: Mutex<InFlight>,
    has_room: Condvar,
    size: usize,
}

impl Window {
    fn enter(&self, spectra: usize, bytes: usize) -> bool {
        let mut in_flight = lock(&self.in_flight);
        in_flight.feed_waits =
            in_flight.spectra >= self.size || in_flight.bytes >= MAX_BYTES_IN_FLIGHT;
        let waits = |in_flight: &mut InFlight| in_flight.feed_waits && !in_flight.stopped;
        let mut in_flight =
            self.has_room.wait_while(in_flight, waits).unwrap_or_else(PoisonError::into_inner);
        in_flight.spectra += spectra;
        in_flight.bytes += bytes;
        !in_flight.stopped
    }

    fn leave(&self, spectra: usize, bytes: usize) {
        let mut in_flight = lock(&self.in_flight);
        in_flight.spectra -= spectra;
        in_flight.bytes -= bytes;
        // The feed wakes for many spectra at a time, as each wake-up takes a core from a worker.
        if in_flight.feed_waits
            && in_flight.spectra <= self.size * 3 / 4
            && in_flight.bytes <= MAX_BYTES_IN_FLIGHT * 3 / 4
        {
            in_flight.feed_waits = false;
            self.has_room.notify_one();
        }
    }
}

/// Releases the feed however the consumer ends.
struct StopOnDrop<'a>(&'a Window);

impl Drop for StopOnDrop<'_> {
    fn drop(&mut self) {
        lock(&self.0.in_flight).stopped = true;
        self.0.has_room.notify_one();
    }
}

struct Place<T> {
    tag: T,
    /// One for each precursor.
    spectra: usize,
    bytes: usize,
    answered: Option<(Spectrum, Outcome)>,
}

/// Where the input goes. Each spectrum carries a tag of the caller's, which comes back with it.
pub struct Feed<'a, T> {
    window: &'a Window,
    order: mpsc::Sender<Place<T>>,
    submit: &'a (dyn Fn(u64, Spectrum) + Sync),
    submitted: u64,
}

impl<T> Feed<'_, T> {
    /// Blocks while the run is full. An error means that the run has ended: return it.
    pub fn push(&mut self, tag: T, spectrum: Spectrum) -> Result<(), RunError> {
        self.push_with_alternatives(tag, spectrum, Vec::new())
    }

    /// `alternatives` are the same peaks with other precursors. The best of all is consumed.
    pub fn push_with_alternatives(
        &mut self,
        tag: T,
        spectrum: Spectrum,
        alternatives: Vec<Spectrum>,
    ) -> Result<(), RunError> {
        let bytes = footprint(&spectrum) + alternatives.iter().map(footprint).sum::<usize>();
        self.enter(Place { tag, spectra: 1 + alternatives.len(), bytes, answered: None })?;
        for spectrum in std::iter::once(spectrum).chain(alternatives) {
            (self.submit)(self.submitted, spectrum);
            self.submitted += 1;
        }
        Ok(())
    }

    /// Keeps the place of a spectrum that needs no search, such as an unreadable one.
    pub fn push_answered(
        &mut self,
        tag: T,
        spectrum: Spectrum,
        outcome: Outcome,
    ) -> Result<(), RunError> {
        let bytes = footprint(&spectrum);
        self.enter(Place { tag, spectra: 1, bytes, answered: Some((spectrum, outcome)) })
    }

    fn enter(&self, place: Place<T>) -> Result<(), RunError> {
        let entered =
            self.window.enter(place.spectra, place.bytes) && self.order.send(place).is_ok();
        if entered { Ok(()) } else { Err(RunError("the run has ended".into())) }
    }
}

/// Runs `produce` on another thread and `consume` on this one. `submit` starts on a numbered
/// spectrum, whose answer must arrive in `answers`. All that was fed before `produce` failed is
/// consumed before its error is returned.
pub fn run_in_order<T: Send, E: From<RunError> + Send>(
    window_size: usize,
    submit: impl Fn(u64, Spectrum) + Sync,
    answers: &mpsc::Receiver<Answer>,
    produce: impl FnOnce(&mut Feed<T>) -> Result<(), E> + Send,
    mut consume: impl FnMut(T, Spectrum, Outcome) -> Result<(), E>,
) -> Result<(), E> {
    let window =
        Window { in_flight: Mutex::default(), has_room: Condvar::new(), size: window_size };
    let (order, places) = mpsc::channel();
    let mut feed = Feed { window: &window, order, submit: &submit, submitted: 0 };
    thread::scope(|scope| {
        let _stop = StopOnDrop(&window);
        let producer = scope.spawn(move || produce(&mut feed));
        let mut sorter = Sorter { answers, early: FxHashMap::default(), due: 0 };
        for place in places {
            let (spectrum, outcome) =
                place.answered.map_or_else(|| sorter.best_of(place.spectra), Ok)?;
            window.leave(place.spectra, place.bytes);
            consume(place.tag, spectrum, outcome)?;
        }
        producer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// Puts answers back in the order of their numbers.
struct Sorter<'a> {
    answers: &'a mpsc::Receiver<Answer>,
    early: FxHashMap<u64, (Spectrum, Outcome)>,
    due: u64,
}

impl Sorter<'_> {
    fn best_of(&mut self, count: usize) -> Result<(Spectrum, Outcome), RunError> {
        let mut best = self.next()?;
        for _ in 1..count {
            let (spectrum, outcome) = self.next()?;
            if beats(&outcome, &best.1) {
                best = (spectrum, outcome);
            }
        }
        Ok(best)
    }

    fn next(&mut self) -> Result<(Spectrum, Outcome), RunError> {
        loop {
            if let Some(answer) = self.early.remove(&self.due) {
                self.due += 1;
                return Ok(answer);
            }
            let answer =
                self.answers.recv().map_err(|_| RunError("the workers have stopped".into()))?;
            let outcome = answer.result.or_else(Fault::into_outcome).map_err(RunError)?;
            self.early.insert(answer.index, (answer.spectrum, outcome));
        }
    }
}
