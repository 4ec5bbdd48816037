//! Walks a stream from record to record. Every way of reading a stream starts here.

use super::place::Place;
use super::source::{self, Source};
use crate::error::Error;
use crate::format::block::Block;
use crate::format::fields::{Field, Observer};
use crate::format::frame;
use std::io::{self, BufRead, BufReader};

pub use super::place::Record;

/// Reads records, and checks all that can be checked without the bodies.
pub struct RecordReader<R> {
    pub(super) input: R,
    place: Place,
}

impl<R: BufRead> RecordReader<R> {
    /// Starts at the beginning of a stream.
    pub fn new(input: R) -> Self {
        Self { input, place: Place::default() }
    }

    /// The bytes of the stream that lie behind.
    pub fn offset(&self) -> u64 {
        self.place.offset
    }

    /// The next record, or `None` at the sound end of the stream. It waits for no byte after it.
    pub fn next(&mut self, observer: Observer) -> io::Result<Option<Record>> {
        if self.place.is_after_frame() {
            self.skip_zeros(observer)?;
        }
        let length = match self.peek()?.first().copied() {
            None if self.place.is_after_frame() => return Ok(None),
            None => 0,
            Some(byte) => self.place.record_bytes(byte),
        };
        let mut bytes = [0; frame::END_BYTES];
        let filled = source::fill(&mut self.input, &mut bytes[..length])?;
        Ok(Some(self.place.read(&bytes[..filled], observer)?))
    }

    /// Fills `body`, which has the `stored_length` of the block that was just returned.
    pub fn read_body(&mut self, body: &mut [u8]) -> io::Result<()> {
        let filled: usize = source::fill(&mut self.input, body)?;
        Ok(self.advance(filled, body.len())?)
    }

    fn advance(&mut self, found_bytes: usize, wanted_bytes: usize) -> Result<(), Error> {
        self.place.offset += found_bytes as u64;
        if found_bytes == wanted_bytes { Ok(()) } else { Err(self.truncated()) }
    }

    fn truncated(&self) -> Error {
        Error::Truncated { offset: self.place.offset }
    }

    /// Some of the next bytes, or none at the end.
    fn peek(&mut self) -> io::Result<&[u8]> {
        loop {
            match self.input.fill_buf() {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
                // Asking again would read a terminal a second time.
                Ok([]) => return Ok(&[]),
                Ok(_) => return self.input.fill_buf(),
            }
        }
    }

    fn skip_zeros(&mut self, observer: Observer) -> io::Result<()> {
        let offset: u64 = self.place.offset;
        while let count @ 1.. = self.peek()?.iter().take_while(|&&byte| byte == 0).count() {
            self.input.consume(count);
            self.place.offset += count as u64;
        }
        if let (Some(observer), count @ 1..) = (observer, self.place.offset - offset) {
            observer(Field {
                offset,
                bytes: &[],
                name: "zeros",
                value: &format_args!("{count} bytes"),
            });
        }
        Ok(())
    }
}

impl<'a> RecordReader<&'a [u8]> {
    /// The body of the block that was just returned, where it lies.
    pub fn borrow_body(&mut self, block: &Block) -> Result<&'a [u8], Error> {
        let body: &[u8];
        (body, self.input) = self.input.split_at(block.stored_length.min(self.input.len()));
        self.advance(body.len(), block.stored_length).map(|()| body)
    }
}

impl<S: Source> RecordReader<BufReader<S>> {
    /// Whether `length` more bytes can be read without waiting.
    pub fn has_ready(&mut self, length: usize) -> bool {
        let buffered = self.input.buffer().len();
        length <= buffered || self.input.get_mut().has_ready(length - buffered)
    }

    /// Hops over the body of the block that was just returned.
    pub fn skip_body(&mut self, block: &Block) -> io::Result<()> {
        let mut skipped: usize = 0;
        while skipped < block.stored_length {
            let left = block.stored_length - skipped;
            let step = if self.input.buffer().is_empty() && self.input.get_ref().is_seekable() {
                self.input.get_mut().seek_by(left as i64)? as usize
            } else {
                let count = self.peek()?.len().min(left);
                self.input.consume(count);
                count
            };
            if step == 0 {
                break;
            }
            skipped += step;
        }
        Ok(self.advance(skipped, block.stored_length)?)
    }

    /// The present place, if the source can come back to it.
    pub fn bookmark(&self) -> Option<Place> {
        self.input.get_ref().is_seekable().then_some(self.place)
    }

    /// Goes back to a `bookmark`.
    pub fn rewind(&mut self, place: Place) -> io::Result<()> {
        let buffered = self.input.buffer().len();
        self.input.consume(buffered);
        self.input
            .get_mut()
            .seek_by(-((self.place.offset - place.offset) as i64) - buffered as i64)?;
        self.place = place;
        Ok(())
    }
}
