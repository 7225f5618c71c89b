//! The native half of the Python package: `cli::embedded`, called without the GIL and with no panic
//! let through. `novostream/_native.pyi` describes it.

mod fields;
mod process_bound;

use std::{
    ffi::OsString,
    panic::{AssertUnwindSafe, catch_unwind},
    path::PathBuf,
    sync::Arc,
    time::Duration,
};

use fields::Fields;
use novostream::cli::embedded::{self, Failure, FailureKind, Input, Item};
use process_bound::ProcessBound;
use pyo3::{import_exception, prelude::*, types::PyBytes};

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
struct Session(ProcessBound<Arc<embedded::Session>>);

#[pymethods]
impl Session {
    #[new]
    fn new(
        python: Python,
        options: Vec<(String, String)>,
        token: Option<String>,
    ) -> PyResult<Self> {
        let session = detached(python, || embedded::Session::open(options, token))?;
        Ok(Self(ProcessBound::new(Arc::new(session.map_err(exception)?))))
    }

    fn warnings(&self) -> PyResult<Vec<String>> {
        Ok(self.0.get()?.warnings())
    }

    fn jobs(&self) -> PyResult<Jobs> {
        Ok(Jobs(ProcessBound::new(self.0.get()?.jobs().map_err(exception)?)))
    }

    fn sequence(
        &self,
        python: Python,
        source: Option<Source>,
        store: Option<PathBuf>,
        live: bool,
    ) -> PyResult<Run> {
        let input = match source {
            Some(Source::OpenFile(name)) => Input::Bytes(name),
            Some(Source::Paths(paths)) => Input::Paths(paths),
            None => Input::Scans,
        };
        let session = self.0.get()?;
        Run::new(detached(python, || session.sequence(input, store, live))?)
    }
}

#[derive(FromPyObject)]
enum Source {
    OpenFile(String),
    Paths(Vec<PathBuf>),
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
    rows: ProcessBound<embedded::Rows>,
    /// Those of the run's end.
    warnings: Vec<String>,
}

impl Run {
    fn new(rows: Result<embedded::Rows, Failure>) -> PyResult<Self> {
        Ok(Self { rows: ProcessBound::new(rows.map_err(exception)?), warnings: Vec::new() })
    }
}

#[pymethods]
impl Run {
    fn inlet(&self) -> PyResult<Inlet> {
        Ok(Inlet(ProcessBound::new(self.rows.get()?.inlet())))
    }

    fn take_warnings(&mut self) -> Vec<String> {
        let Ok(rows) = self.rows.get() else { return Vec::new() };
        [rows.take_warnings(), std::mem::take(&mut self.warnings)].concat()
    }

    fn stop(&mut self) {
        if let Ok(rows) = self.rows.get_mut() {
            rows.stop();
        }
    }

    fn take(&mut self, python: Python, wait: bool) -> PyResult<Option<Vec<u8>>> {
        let (rows, patience) = (self.rows.get_mut()?, if wait { PATIENCE } else { Duration::ZERO });
        detached(python, || rows.take(patience))?.map(Some).or_else(|end| {
            self.warnings = end.warnings;
            end.failure.map_or(Ok(None), |failure| Err(exception(failure)))
        })
    }
}

#[pyclass(frozen)]
struct Inlet(ProcessBound<embedded::Inlet>);

#[pymethods]
impl Inlet {
    fn offer(&self, python: Python, item: &Bound<PyAny>) -> PyResult<bool> {
        let item = if let Ok(bytes) = item.cast::<PyBytes>() {
            Item::Bytes(bytes.as_bytes().into())
        } else if let Ok(cause) = item.extract() {
            Item::Fault(cause)
        } else {
            Item::Scan(Box::new(item.extract::<Fields>()?.into()))
        };
        let inlet = self.0.get()?;
        detached(python, || inlet.offer(item, PATIENCE))
    }

    fn is_open(&self) -> PyResult<bool> {
        Ok(self.0.get()?.is_open())
    }

    fn close(&self) -> PyResult<()> {
        self.0.get().map(embedded::Inlet::close)
    }
}

#[pyclass(frozen)]
struct Jobs(ProcessBound<embedded::Jobs>);

impl Jobs {
    fn call<T: Send>(
        &self,
        python: Python,
        call: impl FnOnce(&embedded::Jobs) -> Result<T, Failure> + Send,
    ) -> PyResult<T> {
        let jobs = self.0.get()?;
        detached(python, || call(jobs))?.map_err(exception)
    }
}

#[pymethods]
impl Jobs {
    fn submit(
        &self,
        python: Python,
        inputs: Vec<PathBuf>,
        paths: Vec<String>,
        key: Option<String>,
    ) -> PyResult<String> {
        self.call(python, |jobs| jobs.submit(&inputs, paths, key))
    }

    fn get(&self, python: Python, id: &str, seconds: f64) -> PyResult<String> {
        self.call(python, |jobs| {
            jobs.get(id, Duration::try_from_secs_f64(seconds).unwrap_or_default())
        })
    }

    fn page(&self, python: Python, state: Option<&str>, page: &str) -> PyResult<String> {
        self.call(python, |jobs| jobs.list(state, page))
    }

    fn cancel(&self, python: Python, id: &str) -> PyResult<String> {
        self.call(python, |jobs| jobs.cancel(id))
    }

    fn delete(&self, python: Python, id: &str) -> PyResult<()> {
        self.call(python, |jobs| jobs.delete(id))
    }

    fn result(
        &self,
        python: Python,
        id: &str,
        options: Vec<(String, String)>,
        path: PathBuf,
        is_whole: bool,
    ) -> PyResult<OsString> {
        self.call(python, |jobs| jobs.result(id, options, path, is_whole)).map(Into::into)
    }
}

#[pyfunction]
fn assemble(
    python: Python,
    arguments: Vec<OsString>,
    options: Vec<(String, String)>,
) -> PyResult<String> {
    // Ctrl-C is heeded between spectra, and then takes the place of the failure that it causes.
    let mut signal = None;
    let mut goes_on = || {
        signal = Python::attach(|python| python.check_signals()).err();
        signal.is_none()
    };
    let assembly = detached(python, || embedded::assemble(arguments, options, &mut goes_on))?;
    signal.map_or(assembly.map_err(exception), Err)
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
    module.add_class::<Inlet>()?;
    module.add_class::<Jobs>()?;
    module.add_function(wrap_pyfunction!(assemble, module)?)?;
    module.add_function(wrap_pyfunction!(command, module)?)
}
