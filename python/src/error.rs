//! From errors and panics to the package's exceptions.

use pyo3::import_exception;
use pyo3::prelude::*;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};

import_exception!(hufz._errors, Error);
import_exception!(hufz._errors, FormatError);
import_exception!(hufz._errors, TruncatedError);
import_exception!(hufz._errors, LimitError);

pub fn exception(py: Python<'_>, error: &hufz::Error) -> PyErr {
    let exception = match error {
        hufz::Error::Truncated { .. } => TruncatedError::new_err(error.to_string()),
        hufz::Error::OutputLimit { limit, .. } => return over_limit(*limit),
        _ => FormatError::new_err(error.to_string()),
    };
    exception.value(py).setattr("offset", error.offset()).err().unwrap_or(exception)
}

/// Like `exception`, for an error that may hold one of the library's.
pub fn io_exception(py: Python<'_>, error: io::Error) -> PyErr {
    error.downcast().map_or_else(PyErr::from, |fault: hufz::Error| exception(py, &fault))
}

pub fn over_limit(limit: usize) -> PyErr {
    LimitError::new_err(format!("the output is longer than the limit of {limit} bytes"))
}

pub fn input_changed() -> PyErr {
    Error::new_err("the input was changed during the call")
}

/// Turns a panic into `hufz.Error`. PyO3's own exception for it would pass `except Exception`.
pub fn guarded<Value>(work: impl FnOnce() -> Value) -> PyResult<Value> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let cause = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic");
        Error::new_err(format!("a buffer was changed during the call, or hufz has a bug: {cause}"))
    })
}

/// Like `guarded`, while other Python threads run.
pub fn detached<Value: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> Value + Send,
) -> PyResult<Value> {
    py.detach(|| guarded(work))
}
