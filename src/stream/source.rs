//! An input, with what the stream functions may do with it besides reading.

use std::fmt;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

type Seeker<R> = fn(&mut R, SeekFrom) -> io::Result<u64>;
type Poller<R> = fn(&mut R, usize, Duration) -> io::Result<bool>;

/// A reader, and what else it can do. The stream starts where the reader stands.
///
/// Wherever a `Source` is taken, a plain reader will do. It needs no buffer of its own.
pub struct Source<R> {
    reader: R,
    seek: Option<Seeker<R>>,
    poll: Option<Poller<R>>,
}

impl<R: Read> From<R> for Source<R> {
    fn from(reader: R) -> Self {
        Self { reader, seek: None, poll: None }
    }
}

impl<R: Read> Source<R> {
    /// A file or the like. Blocks that are not needed are hopped over, not read.
    pub fn seekable(reader: R) -> Self
    where
        R: Seek,
    {
        Self { seek: Some(R::seek), ..reader.into() }
    }

    /// For a pipe or a socket: tells how to wait for it with a timeout.
    ///
    /// `poll(reader, length, timeout)` waits until there is input, the input has ended, or
    /// `timeout` has passed. It returns whether `length` bytes can now be read without waiting.
    /// For a `length` of 1 it must return `true` at the end of the input; for a greater one it may
    /// always return `false`.
    ///
    /// [`Compressor::flush_timeout`](crate::Compressor::flush_timeout) needs this. Without it,
    /// a failure on one thread is also reported only when the read on another has returned.
    #[must_use]
    pub fn polled(self, poll: fn(&mut R, usize, Duration) -> io::Result<bool>) -> Self {
        Self { poll: Some(poll), ..self }
    }
}

impl<R: fmt::Debug> fmt::Debug for Source<R> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Source").field("reader", &self.reader).finish_non_exhaustive()
    }
}

/// Reads until `buffer` is full or the input ends, and returns how many bytes that was.
pub fn fill(input: &mut impl Read, buffer: &mut [u8]) -> io::Result<usize> {
    let mut filled = 0;
    resume_fill(input, buffer, &mut filled).map(|()| filled)
}

/// Like `fill`, from `filled` on. That count stays true after an error.
pub(super) fn resume_fill(
    input: &mut impl Read,
    buffer: &mut [u8],
    filled: &mut usize,
) -> io::Result<()> {
    while *filled < buffer.len() {
        match super::uninterrupted(|| input.read(&mut buffer[*filled..]))? {
            0 => break,
            count => *filled += count,
        }
    }
    Ok(())
}

/// A source in use. Its reads give up once `stop` is set, because another thread has failed.
/// Without that, an error would be reported only when a quiet pipe next speaks.
pub(super) struct Input<'a, R> {
    pub source: Source<R>,
    pub stop: &'a AtomicBool,
}

const STOP_CHECK_INTERVAL: Duration = Duration::from_millis(250);

impl<R> Input<'_, R> {
    pub fn is_seekable(&self) -> bool {
        self.source.seek.is_some()
    }

    /// Whether reading `length` bytes is sure not to wait for a writer.
    pub fn has_ready(&mut self, length: usize) -> bool {
        match self.source.poll {
            // The next read meets any error again.
            Some(poll) => poll(&mut self.source.reader, length, Duration::ZERO).unwrap_or(false),
            None => self.is_seekable(),
        }
    }

    /// Waits for input, and returns `false` if `timeout` passed first.
    pub fn wait(&mut self, mut timeout: Duration) -> io::Result<bool> {
        while !self.stop.load(Ordering::Relaxed) {
            let Some(poll) = self.source.poll else { return Ok(true) };
            let step = timeout.min(STOP_CHECK_INTERVAL);
            let is_ready = super::uninterrupted(|| poll(&mut self.source.reader, 1, step))?;
            timeout -= step;
            if is_ready || timeout.is_zero() {
                return Ok(is_ready);
            }
        }
        Err(io::Error::other("stopped by an earlier error"))
    }
}

impl<R: Read> Read for Input<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.wait(Duration::MAX)?;
        self.source.reader.read(buffer)
    }
}

impl<R> Seek for Input<'_, R> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        self.source.seek.ok_or(io::ErrorKind::NotSeekable)?(&mut self.source.reader, target)
    }
}
