//! `hufz::recover`, turned inside out: it runs on a thread of its own, and Python does its I/O.

use crate::buffer::copied_bytes;
use crate::error::{detached, exception, io_exception, own_error};
use hufz::{Loss, StreamError};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use std::io::{self, Read, Write};
use std::sync::Mutex;
use std::sync::mpsc::{self, Receiver, Sender, SyncSender};
use std::thread;

/// How many blocks the thread may be ahead of the output.
const QUEUED_REQUESTS: usize = 4;

enum Request {
    Read(usize),
    Write(Vec<u8>),
    Report(Loss),
    End(Result<(), StreamError>),
}

/// Once the `Recovery` is dropped, reads and writes fail with this, and the thread ends.
fn abandoned<Cause>(_: Cause) -> io::Error {
    io::ErrorKind::BrokenPipe.into()
}

struct Source<'a> {
    requests: &'a SyncSender<Request>,
    answers: Receiver<Vec<u8>>,
}

impl Read for Source<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.requests.send(Request::Read(buffer.len())).map_err(abandoned)?;
        self.answers.recv().map_err(abandoned)?.as_slice().read(buffer)
    }
}

struct Target<'a>(&'a SyncSender<Request>);

impl Write for Target<'_> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        self.0.send(Request::Write(data.to_vec())).map(|()| data.len()).map_err(abandoned)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// An iterator over what is to be done: an `int` asks for an `answer` of up to that many bytes,
/// `bytes` are output, and a tuple is a loss.
#[pyclass(module = "hufz._native", frozen)]
pub struct Recovery {
    requests: Mutex<Receiver<Request>>,
    answers: Sender<Vec<u8>>,
}

#[pymethods]
impl Recovery {
    #[new]
    fn new() -> PyResult<Self> {
        let (requests, received_requests) = mpsc::sync_channel(QUEUED_REQUESTS);
        let (sent_answers, answers) = mpsc::channel();
        thread::Builder::new().spawn(move || {
            let source = Source { requests: &requests, answers };
            let report = |loss| drop(requests.send(Request::Report(loss)));
            let outcome = hufz::recover(source, Target(&requests), report);
            drop(requests.send(Request::End(outcome)));
        })?;
        Ok(Self { requests: Mutex::new(received_requests), answers: sent_answers })
    }

    fn __iter__(this: Bound<'_, Self>) -> Bound<'_, Self> {
        this
    }

    fn __next__<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        let request = detached(py, || self.requests.lock().ok()?.recv().ok())?;
        let item = match request.ok_or_else(|| own_error(py, "recovery has met a bug in hufz"))? {
            Request::Read(length) => length.into_bound_py_any(py)?,
            Request::Write(data) => copied_bytes(py, &data)?.into_any(),
            Request::Report(Loss { cause, skipped, zeros, is_exact, .. }) => {
                let cause = exception(py, &cause).into_value(py);
                let ranges = [skipped, zeros].map(|range| (range.start, range.end));
                (cause, ranges[0], ranges[1], is_exact).into_bound_py_any(py)?
            }
            Request::End(outcome) => {
                return outcome.map(|()| None).map_err(|error| io_exception(py, error.into()));
            }
        };
        Ok(Some(item))
    }

    fn answer(&self, chunk: &[u8]) {
        // If the thread has gone, `__next__` tells.
        drop(self.answers.send(chunk.to_vec()));
    }
}
