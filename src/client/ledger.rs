//! The spectra of one remote run. Each is waiting here, held by exactly one call, or answered.

use std::{
    collections::{BTreeMap, BTreeSet},
    pin::pin,
    sync::{Mutex, mpsc},
    time::{Duration, Instant},
};

use tokio::sync::Notify;

use crate::{
    identify::Outcome,
    pipeline::{Answer, Fault, footprint, lock},
    spectrum::Spectrum,
};

#[derive(Default)]
struct Books {
    /// By number, so that resent spectra go first: the output is waiting for them.
    waiting: BTreeMap<u64, Spectrum>,
    open_calls: usize,
    replicas: usize,
    failing_since: Option<Instant>,
    warnings: BTreeSet<String>,
}

pub struct Ledger {
    books: Mutex<Books>,
    arrival: Notify,
    deliver: mpsc::Sender<Answer>,
    patience: Duration,
}

impl Ledger {
    pub fn new(deliver: mpsc::Sender<Answer>, patience: Duration) -> Self {
        Self { books: Mutex::default(), arrival: Notify::new(), deliver, patience }
    }

    pub fn add(&self, index: u64, spectrum: Spectrum) {
        lock(&self.books).waiting.insert(index, spectrum);
        self.arrival.notify_one();
    }

    pub fn set_replicas(&self, count: usize) {
        lock(&self.books).replicas = count;
    }

    /// Waits for spectra and lends out one replica's part of them, within these limits but at least one.
    pub async fn lend(&self, most: usize, most_bytes: usize) -> Loan<'_> {
        loop {
            let mut arrival = pin!(self.arrival.notified());
            arrival.as_mut().enable();
            if let Some(loan) = self.try_lend(most, most_bytes) {
                return loan;
            }
            arrival.await;
        }
    }

    fn try_lend(&self, most: usize, most_bytes: usize) -> Option<Loan<'_>> {
        let mut books = lock(&self.books);
        let count = most.min(books.waiting.len().div_ceil(books.replicas.max(1)));
        let (mut spectra, mut bytes) = (Vec::new(), 0);
        while let Some(next) = books.waiting.first_entry().filter(|_| spectra.len() < count) {
            bytes += footprint(next.get());
            if bytes > most_bytes && !spectra.is_empty() {
                break;
            }
            spectra.push(Some(next.remove_entry()));
        }
        if spectra.is_empty() {
            return None;
        }
        books.open_calls += 1;
        if !books.waiting.is_empty() {
            self.arrival.notify_one();
        }
        Some(Loan { ledger: self, spectra })
    }

    pub fn answer(&self, index: u64, spectrum: Spectrum, outcome: Outcome) {
        let _ = self.deliver.send(Answer { index, spectrum, result: Ok(outcome) });
    }

    pub fn note_progress(&self) {
        lock(&self.books).failing_since = None;
    }

    /// Ends the run if spectra have waited too long with no replica at work on any.
    pub fn note_loss(&self, cause: &str) {
        let mut books = lock(&self.books);
        if !books.waiting.is_empty() {
            let waited = books.failing_since.get_or_insert_with(Instant::now).elapsed();
            if waited >= self.patience && books.open_calls == 0 {
                self.fail(format!(
                    "no server has answered for {} s; {cause}",
                    self.patience.as_secs_f64()
                ));
            }
        }
    }

    pub fn fail(&self, cause: String) {
        let _ = self.deliver.send(Answer {
            index: 0,
            spectrum: Spectrum::default(),
            result: Err(Fault::Outage(cause)),
        });
    }

    /// Says each thing once.
    pub fn warn(&self, warning: String) {
        if lock(&self.books).warnings.insert(warning.clone()) {
            eprintln!("warning: {warning}");
        }
    }
}

/// The spectra of one call. Those still unanswered go back when it is dropped.
pub struct Loan<'a> {
    ledger: &'a Ledger,
    spectra: Vec<Option<(u64, Spectrum)>>,
}

impl Loan<'_> {
    pub fn unanswered(&self) -> impl Iterator<Item = &Spectrum> {
        self.spectra.iter().flatten().map(|(_, spectrum)| spectrum)
    }

    /// False if this place of the call does not exist or was answered before.
    pub fn answer(&mut self, place: u64, outcome: Outcome) -> bool {
        let lent =
            usize::try_from(place).ok().and_then(|place| self.spectra.get_mut(place)?.take());
        lent.map(|(index, spectrum)| self.ledger.answer(index, spectrum, outcome)).is_some()
    }
}

impl Drop for Loan<'_> {
    fn drop(&mut self) {
        let mut books = lock(&self.ledger.books);
        books.open_calls -= 1;
        books.waiting.extend(self.spectra.drain(..).flatten());
        if !books.waiting.is_empty() {
            self.ledger.arrival.notify_one();
        }
    }
}
