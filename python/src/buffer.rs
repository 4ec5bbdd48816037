//! Python's memory as slices.
//!
//! An exported buffer can be neither freed nor resized, but Python has no way to keep another thread
//! from writing to it. As for any function that releases the GIL, not doing so is the caller's duty.
//! If it happens, the result is wrong or `guarded` catches a panic: the library's unchecked accesses
//! are bounded by lengths and by its own tables, and never by what it read from a slice before.

use pyo3::buffer::PyUntypedBuffer;
use pyo3::exceptions::{PyBufferError, PyMemoryError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyMemoryView};
use std::ops::Range;
use std::slice;

/// Contiguous bytes that Python has exported.
pub struct Input(PyUntypedBuffer);

impl Input {
    pub fn of(object: &Bound<'_, PyAny>) -> PyResult<Self> {
        let buffer = PyUntypedBuffer::get(object)?;
        if !buffer.is_c_contiguous() {
            return Err(PyBufferError::new_err("the buffer is not C-contiguous"));
        }
        Ok(Self(buffer))
    }

    /// For a `memoryview` of contiguous bytes, whose export runs no Python code.
    pub fn of_plain_view(object: &Bound<'_, PyAny>) -> Option<Self> {
        let view = object.cast::<PyMemoryView>().ok()?;
        Self::of(view).ok().filter(|input| input.0.format() == c"B")
    }

    pub fn bytes(&self) -> &[u8] {
        match self.0.len_bytes() {
            // The pointer may be null.
            0 => &[],
            // SAFETY: `of` has checked that the bytes are contiguous, and they stay while exported.
            length => unsafe { slice::from_raw_parts(self.0.buf_ptr().cast(), length) },
        }
    }

    fn addresses(&self) -> Range<usize> {
        let start = self.0.buf_ptr().addr();
        start..start + self.0.len_bytes()
    }
}

/// Contiguous bytes that may be written to.
pub struct Output(Input);

impl Output {
    pub fn of(object: &Bound<'_, PyAny>) -> PyResult<Self> {
        let exported = Input::of(object)?;
        if exported.0.readonly() {
            return Err(PyBufferError::new_err("the buffer is read-only"));
        }
        Ok(Self(exported))
    }

    /// Like `of`, for a buffer that is written while `input` is read.
    pub fn apart_from(input: &Input, object: &Bound<'_, PyAny>) -> PyResult<Self> {
        let output = Self::of(object)?;
        let (read, written) = (input.addresses(), output.0.addresses());
        if read.start.max(written.start) < read.end.min(written.end) {
            return Err(PyValueError::new_err("out overlaps the input"));
        }
        Ok(output)
    }

    pub fn bytes(&mut self) -> &mut [u8] {
        let Self(Input(buffer)) = self;
        match buffer.len_bytes() {
            0 => &mut [],
            // SAFETY: as for `Input`. `of` has checked that the bytes are writable, and `apart_from`
            // that they are not also borrowed as the input.
            length => unsafe { slice::from_raw_parts_mut(buffer.buf_ptr().cast(), length) },
        }
    }
}

/// Makes a `bytes` object that `fill` writes in place, or raises `MemoryError`.
pub fn filled_bytes<'py>(
    py: Python<'py>,
    length: u64,
    fill: impl FnOnce(&mut [u8]) -> PyResult<()>,
) -> PyResult<Bound<'py, PyBytes>> {
    // Above this, CPython raises `OverflowError` instead.
    if length > isize::MAX as u64 / 2 {
        return Err(PyMemoryError::new_err(()));
    }
    let length = length as usize;
    // Python shares the shortest objects.
    if length <= 1 {
        return PyBytes::new_with(py, length, fill);
    }
    // Unlike `new_with`, `bytes(n)` touches no page of a large object, so it holds the GIL only
    // briefly, and a length that a stream merely claims costs no memory.
    let bytes: Bound<PyBytes> = py.get_type::<PyBytes>().call1((length,))?.cast_into()?;
    // SAFETY: the object is new and has `length` bytes. Nothing else refers to it or has hashed it.
    fill(unsafe {
        slice::from_raw_parts_mut(pyo3::ffi::PyBytes_AsString(bytes.as_ptr()).cast(), length)
    })?;
    Ok(bytes)
}

/// Like `PyBytes::new`, but raises `MemoryError` where that panics, and copies without the GIL.
pub fn copied_bytes<'py>(py: Python<'py>, source: &[u8]) -> PyResult<Bound<'py, PyBytes>> {
    /// Below this, waiting for the GIL again can take longer than the copy.
    const LONG_COPY_BYTES: usize = 4 << 20;

    if source.len() >= LONG_COPY_BYTES {
        return filled_bytes(py, source.len() as u64, |target| {
            py.detach(|| target.copy_from_slice(source));
            Ok(())
        });
    }
    // SAFETY: the call copies that many bytes, and returns a new `bytes` or null with an error set.
    unsafe {
        let bytes =
            pyo3::ffi::PyBytes_FromStringAndSize(source.as_ptr().cast(), source.len() as isize);
        Ok(Bound::from_owned_ptr_or_err(py, bytes)?.cast_into_unchecked())
    }
}
