//! Long work that Ctrl-C can end.

use crate::encoder::BLOCK_BYTES;
use crate::error::{detached, io_exception, over_limit, unless_panicked};
use pyo3::prelude::*;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::Duration;

const SIGNAL_CHECK_INTERVAL: Duration = Duration::from_millis(20);

/// Set once a signal handler has raised an exception.
#[derive(Default)]
pub struct Interruption(AtomicBool);

impl Interruption {
    /// Wraps `output` so that it takes one block at a time, and fails after the interruption.
    pub fn watching<W: Write + Send>(&self, output: W) -> impl Write + Send {
        Watched { output, interruption: self }
    }

    fn check(&self) -> io::Result<()> {
        if self.0.load(Ordering::Relaxed) { Err(io::Error::other("interrupted")) } else { Ok(()) }
    }
}

struct Watched<'a, W> {
    output: W,
    interruption: &'a Interruption,
}

impl<W: Write> Write for Watched<'_, W> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        self.interruption.check()?;
        self.output.write(&data[..data.len().min(BLOCK_BYTES)])
    }

    fn flush(&mut self) -> io::Result<()> {
        self.interruption.check().and_then(|()| self.output.flush())
    }
}

/// Does `work` on another thread, while this one runs Python's signal handlers. If one raises an
/// exception, that is returned once the work has stopped.
///
/// Only Python's main thread runs handlers, and shutdown never ends that one from within. So this
/// is the one place where Python code may safely run beneath Rust's frames.
pub fn interruptibly<Value: Send>(
    py: Python<'_>,
    mut work: impl FnMut(&Interruption) -> Value + Send,
) -> PyResult<Value> {
    let interruption = Interruption::default();
    let outcome = thread::scope(|scope| {
        // Nothing is sent. The worker drops the sender, also in a panic.
        let (sender, receiver) = mpsc::channel::<()>();
        let worker = thread::Builder::new().spawn_scoped(scope, || {
            let _sender = sender;
            work(&interruption)
        });
        let (worker, receiver) = (worker.ok()?, Mutex::new(receiver));
        let wait = || {
            let receiver = receiver.lock().unwrap_or_else(PoisonError::into_inner);
            receiver.recv_timeout(SIGNAL_CHECK_INTERVAL)
        };
        let mut handled = Ok(());
        while handled.is_ok() && py.detach(wait) == Err(RecvTimeoutError::Timeout) {
            handled = py.check_signals();
        }
        interruption.0.store(handled.is_err(), Ordering::Relaxed);
        let joined = py.detach(|| worker.join());
        Some(handled.and_then(|()| unless_panicked(py, joined)))
    });
    // If the system refuses a thread, the work is done all the same.
    outcome.unwrap_or_else(|| detached(py, || work(&interruption)))
}

/// Lets `work` write to the start of `room` until Ctrl-C, and returns how many bytes it wrote.
pub fn fill_interruptibly(
    py: Python<'_>,
    room: &mut [u8],
    mut work: impl FnMut(&mut (dyn Write + Send)) -> io::Result<()> + Send,
) -> PyResult<usize> {
    let (limit, mut rest) = (room.len(), room);
    match interruptibly(py, |interruption| work(&mut interruption.watching(&mut rest)))? {
        Ok(()) => Ok(limit - rest.len()),
        Err(error) if error.kind() == io::ErrorKind::WriteZero => Err(over_limit(py, limit)),
        Err(error) => Err(io_exception(py, error)),
    }
}
