//! From errors and panics to the package's exceptions.
//!
//! They must also work while the interpreter shuts down, when nothing can be imported and PyO3 cannot
//! finish a lazy exception. So the classes are fetched at the start, and each exception is made whole.

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyType;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// A class of `hufz._errors`.
struct Class(&'static str, PyOnceLock<Py<PyType>>);

static ERROR: Class = Class("Error", PyOnceLock::new());
static FORMAT_ERROR: Class = Class("FormatError", PyOnceLock::new());
static TRUNCATED_ERROR: Class = Class("TruncatedError", PyOnceLock::new());
static LIMIT_ERROR: Class = Class("LimitError", PyOnceLock::new());

impl Class {
    fn get<'py>(&self, py: Python<'py>) -> PyResult<&Bound<'py, PyType>> {
        self.1.import(py, "hufz._errors", self.0)
    }

    fn exception(&self, py: Python<'_>, message: &str, offset: Option<u64>) -> PyErr {
        let instance = self.get(py).and_then(|class| class.call1((message,)));
        let instance = instance.and_then(|it| it.setattr("offset", offset).map(|()| it));
        instance.map_or_else(|failure| failure, PyErr::from_value)
    }
}

pub fn fetch_classes(py: Python<'_>) -> PyResult<()> {
    let classes = [&ERROR, &FORMAT_ERROR, &TRUNCATED_ERROR, &LIMIT_ERROR];
    classes.into_iter().try_for_each(|class| class.get(py).map(drop))
}

pub fn exception(py: Python<'_>, error: &hufz::Error) -> PyErr {
    let class = match error {
        hufz::Error::Truncated { .. } => &TRUNCATED_ERROR,
        hufz::Error::OutputLimit { limit, .. } => return over_limit(py, *limit),
        _ => &FORMAT_ERROR,
    };
    class.exception(py, &error.to_string(), error.offset())
}

/// Like `exception`, for an error that may hold one of the library's.
pub fn io_exception(py: Python<'_>, error: io::Error) -> PyErr {
    error.downcast().map_or_else(PyErr::from, |fault: hufz::Error| exception(py, &fault))
}

pub fn over_limit(py: Python<'_>, limit: usize) -> PyErr {
    let message = format!("the output is longer than the limit of {limit} bytes");
    LIMIT_ERROR.exception(py, &message, None)
}

/// A plain `hufz.Error`.
pub fn own_error(py: Python<'_>, message: &str) -> PyErr {
    ERROR.exception(py, message, None)
}

pub fn input_changed(py: Python<'_>) -> PyErr {
    own_error(py, "the input was changed during the call")
}

/// Turns a panic into `hufz.Error`. PyO3's own exception for it would pass `except Exception`.
pub fn unless_panicked<Value>(
    py: Python<'_>,
    outcome: std::thread::Result<Value>,
) -> PyResult<Value> {
    outcome.map_err(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let cause = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic");
        own_error(py, &format!("a buffer was changed during the call, or hufz has a bug: {cause}"))
    })
}

/// Does `work`, and catches any panic.
pub fn guarded<Value>(py: Python<'_>, work: impl FnOnce() -> Value) -> PyResult<Value> {
    unless_panicked(py, catch_unwind(AssertUnwindSafe(work)))
}

/// Like `guarded`, while other Python threads run.
pub fn detached<Value: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> Value + Send,
) -> PyResult<Value> {
    unless_panicked(py, py.detach(|| catch_unwind(AssertUnwindSafe(work))))
}
