//! Values that a forked child must neither use nor drop.

use pyo3::{PyResult, import_exception};

import_exception!(novostream.errors, NovostreamError);

/// A child has none of its parent's threads, so waiting for one, or for a lock that one held, would
/// never end.
pub struct ProcessBound<T> {
    /// `None` only while it is dropped.
    value: Option<T>,
    process: u32,
}

impl<T> ProcessBound<T> {
    pub fn new(value: T) -> Self {
        Self { value: Some(value), process: std::process::id() }
    }

    pub fn get(&self) -> PyResult<&T> {
        self.value.as_ref().filter(|_| self.process == std::process::id()).ok_or_else(forked)
    }

    pub fn get_mut(&mut self) -> PyResult<&mut T> {
        self.value.as_mut().filter(|_| self.process == std::process::id()).ok_or_else(forked)
    }
}

fn forked() -> pyo3::PyErr {
    NovostreamError::new_err("the workers did not survive a fork: make this object anew")
}

impl<T> Drop for ProcessBound<T> {
    fn drop(&mut self) {
        if self.process != std::process::id() {
            std::mem::forget(self.value.take());
        }
    }
}
