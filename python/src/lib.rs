//! The native half of the Python package: `cli::embedded`, called without the GIL and with no panic
//! let through. `novostream/_native.pyi` describes it.

mod fields;

use std::{
    ffi::OsString,
    panic::{AssertUnwindSafe, catch_unwind},
    path::PathBuf,
    sync::Arc,
    time::Duration,
};

use fields::Fields;
use novostream::cli::embedded::{self, Failure, FailureKind};
use pyo3::{import_exception, prelude::*};

import_exception!(novostream.errors, NovostreamError);
import_exception!(novostream.errors, OptionError);
import_exception!(novostream.errors, InputError);
import_exception!(novostream.errors, ModelError);
import_exception!(novostream.errors, ServerError);

/// Python handles signals only between calls.
const PATIENCE: Duration = Duration::from_millis(50);

fn exception(Failure { kind, message }: Failure) -> PyErr {
    match kind {
        FailureKind::Options => OptionError::new_err(message),
        FailureKind::Input => InputError::new_err(message),
        FailureKind::Model => ModelError::new_err(message),
        FailureKind::Server => ServerError::new_err(message),
        FailureKind::Other => NovostreamError::new_err(message),
    }
}

fn detached<T: Send>(python: Python, work: impl FnOnce() -> T + Send) -> PyResult<T> {
    let result = python.detach(|| catch_unwind(AssertUnwindSafe(work)).ok());
    result.ok_or_else(|| NovostreamError::new_err("failed on a bug; standard error has its place"))
}

#[pyclass(frozen)]
struct Session(Arc<embedded::Session>);

#[pymethods]
impl Session {
    #[new]
    fn new(
        python: Python,
        options: Vec<(String, String)>,
        token: Option<String>,
    ) -> PyResult<Self> {
        let session = detached(python, || embedded::Session::open(options, token))?;
        Ok(Self(Arc::new(session.map_err(exception)?)))
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings()
    }

    fn sequence_files(
        &self,
        python: Python,
        paths: Vec<PathBuf>,
        store: Option<PathBuf>,
    ) -> PyResult<Run> {
        Run::new(detached(python, || self.0.sequence_files(&paths, store))?)
    }

    fn sequence_supplied(&self, python: Python, store: Option<PathBuf>) -> PyResult<Run> {
        Run::new(detached(python, || self.0.sequence_supplied(store))?)
    }
}

#[pyclass(frozen)]
struct Stored(embedded::StoredRuns);

#[pymethods]
impl Stored {
    #[new]
    fn new(python: Python, paths: Vec<PathBuf>) -> PyResult<Self> {
        detached(python, || embedded::StoredRuns::open(&paths))?.map(Self).map_err(exception)
    }

    fn files(&self) -> Vec<String> {
        self.0.files()
    }

    fn export(
        &self,
        python: Python,
        filters: Vec<(String, String)>,
        format: Option<&str>,
        output: Option<PathBuf>,
    ) -> PyResult<Run> {
        Run::new(detached(python, || self.0.export(filters, format, output))?)
    }

    fn spectrum(
        &self,
        python: Python,
        file: usize,
        index: u64,
        peptide: Option<&str>,
    ) -> PyResult<Option<String>> {
        detached(python, || self.0.spectrum(file, index, peptide))?.map_err(exception)
    }
}

#[pyclass]
struct Run {
    rows: embedded::Rows,
    #[pyo3(get)]
    warnings: Vec<String>,
}

impl Run {
    fn new(rows: Result<embedded::Rows, Failure>) -> PyResult<Self> {
        Ok(Self { rows: rows.map_err(exception)?, warnings: Vec::new() })
    }
}

#[pymethods]
impl Run {
    fn offer(&self, python: Python, fields: Fields) -> PyResult<bool> {
        detached(python, || self.rows.offer(fields.into(), PATIENCE))
    }

    fn close_input(&mut self) {
        self.rows.close_input();
    }

    fn stop(&mut self) {
        self.rows.stop();
    }

    fn take(&mut self, python: Python, wait: bool) -> PyResult<Option<Vec<u8>>> {
        let patience = if wait { PATIENCE } else { Duration::ZERO };
        detached(python, || self.rows.take(patience))?.map(Some).or_else(|end| {
            self.warnings = end.warnings;
            end.failure.map_or(Ok(None), |failure| Err(exception(failure)))
        })
    }
}

#[pyfunction]
fn command(python: Python, arguments: Vec<OsString>) -> PyResult<u8> {
    detached(python, || novostream::cli::main(arguments))
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<Session>()?;
    module.add_class::<Stored>()?;
    module.add_class::<Run>()?;
    module.add_function(wrap_pyfunction!(command, module)?)
}
