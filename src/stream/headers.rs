//! Walks a stream from record to record, over `BufRead`.

use super::place::Place;
use super::source::{self, Input};
use super::uninterrupted;
use crate::error::Error;
use crate::format::block::Block;
use crate::format::fields::{Field, Observer};
use crate::format::frame;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};

pub use super::place::Record;

/// Reads records, and checks all that can be checked without the bodies.
///
/// A call that the input failed can be made again, and goes on where it was.
pub struct HeaderReader<R> {
    pub(super) input: R,
    pub(super) place: Place,
    record: [u8; frame::END_BYTES],
    /// The bytes that have been read of the record or the body that starts at `place`.
    filled: usize,
}

impl<R: BufRead> HeaderReader<R> {
    /// Starts at the beginning of a stream.
    pub fn new(input: R) -> Self {
        let (place, record) = Default::default();
        Self { input, place, record, filled: 0 }
    }

    /// The bytes of the stream that lie behind.
    pub fn offset(&self) -> u64 {
        self.place.offset
    }

    /// The next record, or `None` at the sound end of the stream. It waits for no byte after it.
    pub fn next(&mut self, observer: Observer) -> io::Result<Option<Record>> {
        if self.filled == 0 {
            if self.place.is_after_frame() && !self.skip_zeros(observer)? {
                return Ok(None);
            }
            source::resume_fill(&mut self.input, &mut self.record[..1], &mut self.filled)?;
        }
        if self.filled > 0 {
            let length = self.place.record_bytes(self.record[0]);
            source::resume_fill(&mut self.input, &mut self.record[..length], &mut self.filled)?;
        }
        let filled = std::mem::take(&mut self.filled);
        Ok(Some(self.place.read(&self.record[..filled], observer)?))
    }

    /// Fills `body`, which has the `stored_length` of the block that was just returned.
    pub fn read_body(&mut self, body: &mut [u8]) -> io::Result<()> {
        source::resume_fill(&mut self.input, body, &mut self.filled)?;
        let filled = std::mem::take(&mut self.filled);
        Ok(self.place.pass_body(filled, body.len())?)
    }

    /// Some of the next bytes, or none at the end.
    fn peek(&mut self) -> io::Result<&[u8]> {
        // At the end, asking again would read a terminal a second time.
        let is_at_end = uninterrupted(|| self.input.fill_buf().map(<[u8]>::is_empty))?;
        if is_at_end { Ok(&[]) } else { self.input.fill_buf() }
    }

    /// Returns whether anything follows the zeros.
    fn skip_zeros(&mut self, observer: Observer) -> io::Result<bool> {
        let offset = self.place.offset;
        let has_more = loop {
            let bytes = self.peek()?;
            let count = bytes.iter().take_while(|&&byte| byte == 0).count();
            if count == 0 {
                break !bytes.is_empty();
            }
            self.input.consume(count);
            self.place.offset += count as u64;
        };
        if let (Some(observer), count @ 1..) = (observer, self.place.offset - offset) {
            observer(Field {
                offset,
                bytes: &[],
                name: "zeros",
                value: &format_args!("{count} bytes"),
            });
        }
        Ok(has_more)
    }
}

impl<'a> HeaderReader<&'a [u8]> {
    /// The body of the block that was just returned, where it lies.
    pub fn borrow_body(&mut self, block: &Block) -> Result<&'a [u8], Error> {
        self.place.take_body(&mut self.input, block.stored_length)
    }
}

impl<R: Read + Seek> HeaderReader<BufReader<R>> {
    /// Goes to another place. If the input ends before it, the next call of `next_after_jump` tells.
    pub(super) fn jump(&mut self, place: Place) -> io::Result<()> {
        if place.offset != self.place.offset {
            let distance = place.offset.wrapping_sub(self.place.offset + self.filled as u64);
            uninterrupted(|| self.input.seek_relative(distance as i64))?;
            self.filled = 0;
        }
        self.place = place;
        Ok(())
    }

    /// Like `next`, but gives a truncation its true offset after a jump past the end.
    pub(super) fn next_after_jump(&mut self) -> io::Result<Option<Record>> {
        self.next(None).map_err(|error| match error.downcast() {
            Ok(Error::Truncated { offset }) => {
                let offset = offset.saturating_sub(self.bytes_past_end().unwrap_or(0));
                Error::Truncated { offset }.into()
            }
            Ok(fault) => fault.into(),
            Err(error) => error,
        })
    }

    fn bytes_past_end(&mut self) -> io::Result<u64> {
        Ok(self.input.stream_position()?.saturating_sub(self.input.seek(SeekFrom::End(0))?))
    }
}

impl<R: Read> HeaderReader<BufReader<Input<'_, R>>> {
    /// Whether `length` more bytes can be read without waiting.
    pub(super) fn has_ready(&mut self, length: usize) -> bool {
        let buffered = self.input.buffer().len();
        length <= buffered || self.input.get_mut().has_ready(length - buffered)
    }

    /// Hops over the body of the block that was just returned. `next_after_jump` must follow.
    pub(super) fn skip_body(&mut self, block: &Block) -> io::Result<()> {
        if self.input.get_ref().is_seekable() {
            return self.jump(self.place.after_body(block));
        }
        let mut skipped = 0;
        while skipped < block.stored_length
            && let count @ 1.. = self.peek()?.len().min(block.stored_length - skipped)
        {
            self.input.consume(count);
            skipped += count;
        }
        Ok(self.place.pass_body(skipped, block.stored_length)?)
    }
}
