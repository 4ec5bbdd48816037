//! The coder behind `Writer`. It keeps its output until it is told that the file has it.

use crate::buffer::{Input, copied_bytes};
use crate::error::{detached, guarded, own_error};
use crate::settings::Settings;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyString};
use std::io::{self, Write};

/// The library codes a block whenever it has been given this much. Until then a write is a mere copy.
pub const BLOCK_BYTES: usize = 1 << 20;
/// Python keeps a string's UTF-8 for as long as the string, so it is asked only for short ones.
const SHORT_TEXT_CHARACTERS: usize = 4096;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Open,
    Finished,
    /// A panic has left the encoder in an unknown state.
    Broken,
}

#[pyclass(module = "hufz._native")]
pub struct Encoder {
    encoder: hufz::Encoder<Vec<u8>>,
    phase: Phase,
    /// Where in the frame the output that is still kept starts.
    output_offset: u64,
    /// The bytes of data so far.
    position: u64,
    /// The bytes of data that wait for their block to end.
    waiting_bytes: usize,
    /// Whether a call of several steps is under way, which `try_write` must not come between.
    #[pyo3(set)]
    is_claimed: bool,
}

impl Encoder {
    /// Does `work` without the GIL, and then enters the phase `next`.
    fn code(
        &mut self,
        py: Python<'_>,
        next: Phase,
        work: impl FnOnce(&mut hufz::Encoder<Vec<u8>>) -> io::Result<()> + Send,
    ) -> PyResult<()> {
        match self.phase {
            Phase::Broken => return Err(own_error(py, "an earlier call has failed")),
            Phase::Finished if next == Phase::Open => {
                return Err(PyValueError::new_err("the frame has been finished"));
            }
            _ => self.phase = Phase::Broken,
        }
        detached(py, || work(&mut self.encoder))??;
        self.phase = next;
        Ok(())
    }

    /// Takes `data` if that is a mere copy, which is not worth giving up the GIL for.
    fn copy_in(&mut self, py: Python<'_>, data: &[u8]) -> PyResult<bool> {
        let fits = self.phase == Phase::Open && self.waiting_bytes + data.len() < BLOCK_BYTES;
        if fits {
            guarded(py, || self.encoder.write_all(data))??;
            self.count(data);
        }
        Ok(fits)
    }

    /// Like `copy_in`, unless the encoder is claimed or has output to send. It needs no lock.
    fn try_take(this: &Bound<'_, Self>, data: &[u8]) -> PyResult<bool> {
        match this.try_borrow_mut() {
            Ok(mut free) if !free.is_claimed && free.encoder.get_ref().is_empty() => {
                free.copy_in(this.py(), data)
            }
            _ => Ok(false),
        }
    }

    fn count(&mut self, data: &[u8]) {
        self.position += data.len() as u64;
        self.waiting_bytes = (self.waiting_bytes + data.len()) % BLOCK_BYTES;
    }
}

#[pymethods]
impl Encoder {
    #[new]
    fn new(settings: Settings) -> Self {
        Self {
            encoder: hufz::Encoder::new(Vec::new(), &settings.into()),
            phase: Phase::Open,
            output_offset: 0,
            position: 0,
            waiting_bytes: 0,
            is_claimed: false,
        }
    }

    /// Takes `bytes`, or a view of plain bytes, if that leaves nothing to send. Returns their
    /// length, or else 0.
    fn try_write(this: &Bound<'_, Self>, data: &Bound<'_, PyAny>) -> PyResult<usize> {
        let take = |bytes: &[u8]| Ok(if Self::try_take(this, bytes)? { bytes.len() } else { 0 });
        match data.cast::<PyBytes>() {
            Ok(bytes) => take(bytes.as_bytes()),
            Err(_) => Input::of_plain_view(data).map_or(Ok(0), |input| take(input.bytes())),
        }
    }

    /// Like `try_write`, for a `str` as UTF-8. It counts characters.
    fn try_write_utf8(this: &Bound<'_, Self>, text: &Bound<'_, PyAny>) -> PyResult<usize> {
        let Ok(text) = text.cast_exact::<PyString>() else { return Ok(0) };
        let length = text.len()?;
        let is_taken = length < SHORT_TEXT_CHARACTERS
            && text.to_str().map_or(Ok(false), |utf8| Self::try_take(this, utf8.as_bytes()))?;
        Ok(if is_taken { length } else { 0 })
    }

    /// The position in the data, unless the encoder is claimed.
    fn try_tell(this: &Bound<'_, Self>) -> Option<u64> {
        this.try_borrow().ok().filter(|this| !this.is_claimed).map(|this| this.position)
    }

    #[getter]
    fn position(&self) -> u64 {
        self.position
    }

    fn write(&mut self, data: &Bound<'_, PyAny>) -> PyResult<()> {
        let (py, input) = (data.py(), Input::of(data)?);
        let data = input.bytes();
        if !self.copy_in(py, data)? {
            self.code(py, Phase::Open, |encoder| encoder.write_all(data))?;
            self.count(data);
        }
        Ok(())
    }

    fn flush(&mut self, py: Python<'_>) -> PyResult<()> {
        self.waiting_bytes = 0;
        self.code(py, Phase::Open, Write::flush)
    }

    /// It may be called again.
    fn finish(&mut self, py: Python<'_>) -> PyResult<()> {
        self.code(py, Phase::Finished, hufz::Encoder::try_finish)
    }

    /// The output from `offset` in the frame on. What lies before is forgotten.
    fn output_from<'py>(&mut self, py: Python<'py>, offset: u64) -> PyResult<Bound<'py, PyBytes>> {
        let output = self.encoder.get_mut();
        let sent_bytes = offset.saturating_sub(self.output_offset).min(output.len() as u64);
        output.drain(..sent_bytes as usize);
        self.output_offset += sent_bytes;
        copied_bytes(py, output)
    }
}
