//! What the parallel coders need to know of their input, beyond its bytes.

use std::io::{self, Cursor, Read};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// An input that may be slow, or able to seek. The defaults suit one that is neither.
pub trait Source: Read + Send {
    /// Waits until a read would not block, and says so, or until `timeout` has passed.
    fn wait(&mut self, _timeout: Duration) -> io::Result<bool> {
        Ok(true)
    }

    /// Whether reading `length` bytes is sure not to wait for a writer.
    fn has_ready(&mut self, _length: usize) -> bool {
        true
    }

    /// Whether `seek_by` works.
    fn is_seekable(&self) -> bool {
        false
    }

    /// Moves by `distance`, but not past the end, and returns how far that was.
    fn seek_by(&mut self, _distance: i64) -> io::Result<i64> {
        Err(io::ErrorKind::NotSeekable.into())
    }
}

impl Source for &[u8] {}

impl Source for Cursor<&[u8]> {
    fn is_seekable(&self) -> bool {
        true
    }

    fn seek_by(&mut self, distance: i64) -> io::Result<i64> {
        let moved: i64 = distance.min(self.get_ref().len() as i64 - self.position() as i64);
        self.set_position(self.position().saturating_add_signed(moved));
        Ok(moved)
    }
}

/// Reads until `buffer` is full or the input ends, and returns how many bytes that was.
pub fn fill(input: &mut impl Read, buffer: &mut [u8]) -> io::Result<usize> {
    let mut filled: usize = 0;
    while filled < buffer.len() {
        match input.read(&mut buffer[filled..]) {
            Ok(0) => break,
            Ok(count) => filled += count,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(filled)
}

/// A source whose reads give up once another thread has failed. Without that, an error would be
/// reported only when a quiet pipe next speaks.
pub(super) struct Stoppable<'a, S> {
    pub source: &'a mut S,
    pub stop: &'a AtomicBool,
}

const STOP_CHECK_INTERVAL: Duration = Duration::from_millis(250);

impl<S: Source> Read for Stoppable<'_, S> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.wait(Duration::MAX)?;
        self.source.read(buffer)
    }
}

impl<S: Source> Source for Stoppable<'_, S> {
    fn wait(&mut self, mut timeout: Duration) -> io::Result<bool> {
        while !self.stop.load(Ordering::Relaxed) {
            let is_ready = self.source.wait(timeout.min(STOP_CHECK_INTERVAL))?;
            timeout = timeout.saturating_sub(STOP_CHECK_INTERVAL);
            if is_ready || timeout.is_zero() {
                return Ok(is_ready);
            }
        }
        Err(io::Error::other("stopped by an earlier error"))
    }

    fn has_ready(&mut self, length: usize) -> bool {
        self.source.has_ready(length)
    }

    fn is_seekable(&self) -> bool {
        self.source.is_seekable()
    }

    fn seek_by(&mut self, distance: i64) -> io::Result<i64> {
        self.source.seek_by(distance)
    }
}
