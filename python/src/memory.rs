//! From buffer to buffer.

use crate::buffer::{Input, Output, copied_bytes, filled_bytes};
use crate::error::{detached, exception, input_changed, io_exception, over_limit};
use crate::interrupt::{Interruption, fill_interruptibly, interruptibly};
use crate::long_calls;
use crate::settings::Settings;
use hufz::{Compressor, Decompressor, Options};
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use std::cell::Cell;
use std::io::{self, Read};

/// The most memory that a thread keeps for frames on their way to a `bytes` object.
const KEPT_FRAME_BYTES: usize = 16 << 20;
/// More than the library reserves beyond the end of a frame while it codes a block.
const SPARE_FRAME_BYTES: usize = 4 << 20;

// A call takes what it needs and puts it back, so nothing that a panic has left half done is kept.
thread_local! {
    static COMPRESSOR: Cell<Option<(Options, Compressor)>> = const { Cell::new(None) };
    static DECOMPRESSOR: Cell<Option<Decompressor>> = const { Cell::new(None) };
    static FRAME: Cell<Vec<u8>> = const { Cell::new(Vec::new()) };
}

#[derive(Clone, Copy)]
pub struct Threads {
    /// The most to use.
    count: usize,
    /// Only Python's main thread sees signals.
    is_caller_main: bool,
}

impl FromPyObject<'_, '_> for Threads {
    type Error = PyErr;

    fn extract(pair: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        pair.extract().map(|(count, is_caller_main)| Self { count, is_caller_main })
    }
}

fn with_compressor<Value: Send>(
    py: Python<'_>,
    options: Options,
    threads: usize,
    work: impl FnOnce(&mut Compressor) -> Value + Send,
) -> PyResult<Value> {
    detached(py, || {
        let kept = COMPRESSOR.take().filter(|(kept_options, _)| *kept_options == options);
        let compressor = kept.map_or_else(|| Compressor::new(&options), |kept| kept.1);
        let mut compressor = compressor.threads(threads);
        let value = work(&mut compressor);
        COMPRESSOR.set(Some((options, compressor)));
        value
    })
}

#[pyfunction]
pub fn compress<'py>(
    data: &Bound<'py, PyAny>,
    settings: Settings,
    threads: Threads,
) -> PyResult<Bound<'py, PyBytes>> {
    let (py, input, options) = (data.py(), Input::of(data)?, Options::from(settings));
    let data = input.bytes();
    let mut frame = FRAME.take();
    frame.clear();
    // A vector that fails to grow aborts the process, so ask for all of it now.
    let room = hufz::compress_bound(data.len(), &options).saturating_add(SPARE_FRAME_BYTES);
    frame.try_reserve_exact(room).map_err(|_| PyMemoryError::new_err(()))?;
    let packed = if threads.is_caller_main && !long_calls::is_brief_to_compress(data, settings) {
        interruptibly(py, |it| {
            long_calls::compress(data, &options, threads.count, &mut it.watching(&mut frame))
        })??;
        filled_bytes(py, frame.len() as u64, |room| {
            fill_interruptibly(py, room, |output| output.write_all(&frame)).map(drop)
        })
    } else {
        with_compressor(py, options, threads.count, |it| it.compress_into(data, &mut frame))?;
        copied_bytes(py, &frame)
    };
    if frame.capacity() <= KEPT_FRAME_BYTES {
        FRAME.set(frame);
    }
    packed
}

#[pyfunction]
pub fn compress_into(
    data: &Bound<'_, PyAny>,
    out: &Bound<'_, PyAny>,
    settings: Settings,
    threads: Threads,
) -> PyResult<usize> {
    let (py, input) = (data.py(), Input::of(data)?);
    let mut output = Output::apart_from(&input, out)?;
    let (data, room) = (input.bytes(), output.bytes());
    if threads.is_caller_main && !long_calls::is_brief_to_compress(data, settings) {
        return fill_interruptibly(py, room, |output| {
            long_calls::compress(data, &settings.into(), threads.count, output)
        });
    }
    let work = |compressor: &mut Compressor| compressor.compress_to_slice(data, room);
    with_compressor(py, settings.into(), threads.count, work)?
        .map_err(|error| exception(py, &error))
}

#[pyfunction]
pub fn compress_bound(length: usize) -> usize {
    hufz::compress_bound(length, &Options::new())
}

fn decode(py: Python<'_>, packed: &[u8], room: &mut [u8], threads: Threads) -> PyResult<usize> {
    let decoded = detached(py, || {
        (!threads.is_caller_main
            || long_calls::is_brief_to_decode(packed, room.len(), threads.count))
        .then(|| {
            let mut decompressor = DECOMPRESSOR.take().unwrap_or_default().threads(threads.count);
            let decoded = decompressor.decompress_into(packed, room);
            DECOMPRESSOR.set(Some(decompressor));
            decoded
        })
    })?;
    match decoded {
        Some(decoded) => decoded.map_err(|error| exception(py, &error)),
        None => fill_interruptibly(py, room, |it| long_calls::decode(packed, threads.count, it)),
    }
}

#[pyfunction]
pub fn decompress<'py>(
    data: &Bound<'py, PyAny>,
    limit: usize,
    threads: Threads,
) -> PyResult<Bound<'py, PyBytes>> {
    let (py, input) = (data.py(), Input::of(data)?);
    let packed = input.bytes();
    let Ok(length) = claimed_length(py, packed)? else {
        return Err(first_fault(py, packed, limit, threads)?);
    };
    if length > limit as u64 {
        return Err(over_limit(py, limit));
    }
    filled_bytes(py, length, |room| match decode(py, packed, room, threads)? {
        decoded if decoded == room.len() => Ok(()),
        _ => Err(input_changed(py)),
    })
}

/// The exception for a stream whose headers are faulty. They are checked only with their blocks, so
/// the true fault can lie before the one that they show.
fn first_fault(py: Python<'_>, packed: &[u8], limit: usize, threads: Threads) -> PyResult<PyErr> {
    let mut data = hufz::Decoder::new(packed).take((limit as u64).saturating_add(1));
    let mut check = |it: &Interruption| io::copy(&mut data, &mut it.watching(io::sink()));
    let outcome = if threads.is_caller_main {
        interruptibly(py, check)?
    } else {
        detached(py, || check(&Interruption::default()))?
    };
    Ok(match outcome {
        Err(error) => io_exception(py, error),
        Ok(length) if length > limit as u64 => over_limit(py, limit),
        Ok(_) => input_changed(py),
    })
}

#[pyfunction]
pub fn decompress_into(
    data: &Bound<'_, PyAny>,
    out: &Bound<'_, PyAny>,
    limit: usize,
    threads: Threads,
) -> PyResult<usize> {
    let input = Input::of(data)?;
    let mut output = Output::apart_from(&input, out)?;
    let room = output.bytes();
    let allowed = room.len().min(limit);
    decode(data.py(), input.bytes(), &mut room[..allowed], threads)
}

#[pyfunction]
pub fn decompressed_len(data: &Bound<'_, PyAny>) -> PyResult<u64> {
    let py = data.py();
    claimed_length(py, Input::of(data)?.bytes())?.map_err(|error| exception(py, &error))
}

fn claimed_length(py: Python<'_>, packed: &[u8]) -> PyResult<Result<u64, hufz::Error>> {
    detached(py, || hufz::decompressed_len(packed))
}
