//! Ends a run from another thread, even while it waits for a spectrum's answer.

use std::sync::{Arc, Mutex, mpsc};

use crate::{
    pipeline::{Answer, Fault, lock},
    spectrum::Spectrum,
};

#[derive(Default)]
struct State {
    answers: Option<mpsc::Sender<Answer>>,
    requested: bool,
}

#[derive(Clone, Default)]
pub struct Interrupt(Arc<Mutex<State>>);

impl Interrupt {
    pub(super) fn watch(&self, answers: mpsc::Sender<Answer>) {
        lock(&self.0).answers = Some(answers);
        if self.is_requested() {
            self.request();
        }
    }

    pub fn is_requested(&self) -> bool {
        lock(&self.0).requested
    }

    /// Fails once the run is to end.
    pub fn check(&self) -> anyhow::Result<()> {
        anyhow::ensure!(!self.is_requested(), "the run was interrupted");
        Ok(())
    }

    fn request(&self) {
        let mut state = lock(&self.0);
        state.requested = true;
        let result = Err(Fault::Outage("the run was interrupted".into()));
        let outage = Answer { index: 0, spectrum: Spectrum::default(), result };
        if let Some(answers) = &state.answers {
            let _ = answers.send(outage);
        }
    }

    pub fn on_drop(&self) -> InterruptOnDrop {
        InterruptOnDrop(self.clone())
    }
}

pub struct InterruptOnDrop(Interrupt);

impl Drop for InterruptOnDrop {
    fn drop(&mut self) {
        self.0.request();
    }
}
