//! Reads a source chunk by chunk.

use super::cutter::{Cutter, Ending};
use super::source::Input;
use crate::buffer::Buffer;
use crate::plan::CHUNK_BYTES;
use std::io::{self, Read};
use std::time::{Duration, Instant};

/// A chunk that has been read from a source.
#[derive(Default)]
pub(super) struct ReadChunk {
    buffer: Buffer,
    length: usize,
}

impl AsRef<[u8]> for ReadChunk {
    fn as_ref(&self) -> &[u8] {
        self.buffer.first(self.length)
    }
}

pub(super) struct ChunkReader<'a, R> {
    input: Input<'a, R>,
    cutter: Cutter,
    flush_timeout: Option<Duration>,
    /// What was read beyond the last cut.
    surplus: Vec<u8>,
    /// No later than when the first byte of the next chunk came. It is set only for a flush timeout,
    /// since some targets have no clock.
    waiting_since: Option<Instant>,
}

impl<'a, R: Read> ChunkReader<'a, R> {
    pub fn new(input: Input<'a, R>, cutter: Cutter, flush_timeout: Option<Duration>) -> Self {
        Self { input, cutter, flush_timeout, surplus: Vec::new(), waiting_since: None }
    }

    pub fn read(&mut self, chunk: &mut ReadChunk) -> io::Result<Ending> {
        let room: &mut [u8] = chunk.buffer.first_mut(CHUNK_BYTES);
        let mut filled = self.surplus.len();
        room[..filled].copy_from_slice(&self.surplus);
        let mut has_ended = false;
        let mut first_read_time: Option<Instant> = None;
        while filled < room.len() && !has_ended && self.may_read_on()? {
            let count = super::uninterrupted(|| self.input.read(&mut room[filled..]))?;
            filled += count;
            has_ended = count == 0;
            if self.flush_timeout.is_some() {
                first_read_time.get_or_insert_with(Instant::now);
                self.waiting_since = self.waiting_since.or(first_read_time);
            }
        }
        let ending: Ending;
        (chunk.length, ending) = self.cutter.cut(&room[..filled], has_ended);
        if chunk.length >= self.surplus.len() {
            // All that is left came during this call.
            self.waiting_since = first_read_time.filter(|_| chunk.length < filled);
        }
        self.surplus.clear();
        self.surplus.extend_from_slice(&room[chunk.length..filled]);
        Ok(ending)
    }

    /// Waits for input for as long as the flush timeout allows.
    fn may_read_on(&mut self) -> io::Result<bool> {
        match self.flush_timeout.zip(self.waiting_since) {
            Some((timeout, since)) => self.input.wait(timeout.saturating_sub(since.elapsed())),
            None => Ok(true),
        }
    }
}
