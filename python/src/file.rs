//! The coders behind `hufz.open`. The Python half lets one thread at a time use each.

use crate::buffer::{Input, Output, copied_bytes};
use crate::error::{detached, guarded, io_exception};
use crate::settings::Settings;
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use std::io::{self, BufRead, Read, Seek, SeekFrom, Write};

/// A shorter write is nearly always a mere copy, which is not worth giving up the GIL for.
const LONG_WRITE_BYTES: usize = 4096;

/// Does no I/O: each method returns the bytes that are ready for the file.
#[pyclass(module = "hufz._native")]
pub struct Encoder(hufz::Encoder<Vec<u8>>);

impl Encoder {
    fn take_ready<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let ready = copied_bytes(py, self.0.get_ref())?;
        self.0.get_mut().clear();
        Ok(ready)
    }
}

#[pymethods]
impl Encoder {
    #[new]
    fn new(settings: Settings) -> Self {
        Self(hufz::Encoder::new(Vec::new(), &settings.into()))
    }

    fn write<'py>(&mut self, data: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyBytes>> {
        let (py, input) = (data.py(), Input::of(data)?);
        let data = input.bytes();
        let work = || self.0.write_all(data);
        if data.len() < LONG_WRITE_BYTES { guarded(work) } else { detached(py, work) }??;
        self.take_ready(py)
    }

    fn flush<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        detached(py, || self.0.flush())??;
        self.take_ready(py)
    }

    fn finish<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        detached(py, || self.0.try_finish())??;
        self.take_ready(py)
    }
}

/// A Python file, by its functions `read(size) -> bytes` and `seek(offset, whence) -> int`.
struct Source {
    read: Py<PyAny>,
    seek: Py<PyAny>,
    raised: Option<PyErr>,
}

impl Source {
    /// The decoder sees an exception as a pause, so it can go on after a timeout or a Ctrl-C.
    fn call<Value>(
        &mut self,
        call: impl FnOnce(Python<'_>, &Self) -> PyResult<Value>,
    ) -> io::Result<Value> {
        Python::attach(|py| call(py, self)).map_err(|raised| {
            self.raised = Some(raised);
            io::ErrorKind::WouldBlock.into()
        })
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.call(|py, source| {
            let arrived = Input::of(&source.read.bind(py).call1((buffer.len(),))?)?;
            let arrived = arrived.bytes();
            let too_much = || PyOSError::new_err("read() returned more bytes than were asked for");
            buffer.get_mut(..arrived.len()).ok_or_else(too_much)?.copy_from_slice(arrived);
            Ok(arrived.len())
        })
    }
}

impl Seek for Source {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        self.call(|py, source| {
            let seek = source.seek.bind(py);
            let position = match target {
                SeekFrom::Start(offset) => seek.call1((offset, 0)),
                SeekFrom::Current(offset) => seek.call1((offset, 1)),
                SeekFrom::End(offset) => seek.call1((offset, 2)),
            };
            position?.extract()
        })
    }
}

#[pyclass(module = "hufz._native")]
pub struct Decoder(hufz::Decoder<Source>);

impl Decoder {
    fn run<Value: Send>(
        &mut self,
        py: Python<'_>,
        work: impl FnOnce(&mut hufz::Decoder<Source>) -> io::Result<Value> + Send,
    ) -> PyResult<Value> {
        let outcome = detached(py, || work(&mut self.0))?;
        match self.0.get_mut().raised.take() {
            Some(raised) => Err(raised),
            None => outcome.map_err(|error| io_exception(py, error)),
        }
    }
}

#[pymethods]
impl Decoder {
    #[new]
    fn new(read: Py<PyAny>, seek: Py<PyAny>) -> Self {
        Self(hufz::Decoder::new(Source { read, seek, raised: None }))
    }

    /// Gives out data of one block at most.
    fn readinto(&mut self, buffer: &Bound<'_, PyAny>) -> PyResult<usize> {
        let mut output = Output::of(buffer)?;
        let room = output.bytes();
        self.run(buffer.py(), |decoder| decoder.read(room))
    }

    /// Stops at the end of the data, as gzip does, and returns the new position.
    fn seek(&mut self, py: Python<'_>, position: u64) -> PyResult<u64> {
        self.run(py, |decoder| {
            decoder.seek(SeekFrom::Start(position))?;
            if decoder.fill_buf()?.is_empty() {
                return decoder.seek(SeekFrom::End(0));
            }
            Ok(position)
        })
    }

    fn seek_to_end(&mut self, py: Python<'_>) -> PyResult<u64> {
        self.run(py, |decoder| decoder.seek(SeekFrom::End(0)))
    }
}
