//! Walks a stream from header to header, over `BufRead`.

use super::place::{Place, take};
use super::push_reader::PushReader;
use super::source::{self, Input};
use super::uninterrupted;
use crate::error::Error;
use crate::format::block::Block;
use crate::format::fields::{Field, Observer};
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};

pub use super::place::Header;

/// Reads headers, and checks all that can be checked without the bodies.
///
/// A call that the input failed can be made again, and goes on where it was.
pub struct HeaderReader<R> {
    pub(super) input: R,
    reader: PushReader,
}

/// Some of the next bytes, or none at the end.
fn peek(input: &mut impl BufRead) -> io::Result<&[u8]> {
    // At the end, asking again would read a terminal a second time.
    let is_at_end = uninterrupted(|| input.fill_buf().map(<[u8]>::is_empty))?;
    if is_at_end { Ok(&[]) } else { input.fill_buf() }
}

impl<R: BufRead> HeaderReader<R> {
    /// Starts at the beginning of a stream.
    pub fn new(input: R) -> Self {
        Self { input, reader: PushReader::default() }
    }

    pub(super) fn place(&self) -> Place {
        self.reader.place
    }

    /// The block that `next` has returned, until its body is passed.
    pub(super) fn open_block(&self) -> Option<Block> {
        self.reader.block
    }

    /// The next header, or `None` at the sound end of the stream. It waits for no byte after it.
    pub fn next(&mut self, observer: Observer) -> io::Result<Option<Header>> {
        if self.reader.filled == 0 && self.place().is_after_frame() && !self.skip_zeros(observer)? {
            return Ok(None);
        }
        while let bytes @ [_, ..] = peek(&mut self.input)? {
            let mut rest: &[u8] = bytes;
            let header = self.reader.take_header(&mut rest, observer)?;
            let taken_bytes = bytes.len() - rest.len();
            self.input.consume(taken_bytes);
            if header.is_some() {
                return Ok(header);
            }
        }
        Ok(self.reader.check_end(observer).map(|()| None)?)
    }

    /// Fills `body`, which has the `stored_length` of the open block.
    pub fn read_body(&mut self, body: &mut [u8]) -> io::Result<()> {
        source::resume_fill(&mut self.input, body, &mut self.reader.filled)?;
        Ok(self.pass_body()?)
    }

    /// Moves past as much of a body as the stream holds, which must be all.
    fn pass_body(&mut self) -> Result<(), Error> {
        match self.reader.pass_whole_body() {
            Some(_) => Ok(()),
            None => self.reader.check_end(None),
        }
    }

    /// Returns whether anything follows the zeros.
    fn skip_zeros(&mut self, observer: Observer) -> io::Result<bool> {
        let offset = self.reader.offset();
        let has_more = loop {
            let bytes = peek(&mut self.input)?;
            let count = bytes.iter().take_while(|&&byte| byte == 0).count();
            if count == 0 {
                break !bytes.is_empty();
            }
            self.input.consume(count);
            self.reader.place.offset += count as u64;
        };
        if let (Some(observer), count @ 1..) = (observer, self.reader.offset() - offset) {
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
    /// The body of the open block, where it lies.
    pub fn borrow_body(&mut self) -> Result<&'a [u8], Error> {
        let body = take(&mut self.input, self.reader.missing_bytes());
        self.reader.filled = body.len();
        self.pass_body().map(|()| body)
    }
}

impl<R: Read + Seek> HeaderReader<BufReader<R>> {
    /// Goes to another place. If the input ends before it, the next call of `next_after_jump` tells.
    pub(super) fn jump(&mut self, place: Place) -> io::Result<()> {
        let distance = place.offset.wrapping_sub(self.reader.offset());
        if distance != 0 {
            uninterrupted(|| self.input.seek_relative(distance as i64))?;
        }
        self.reader = PushReader::at(place);
        Ok(())
    }

    /// Like `next`, but gives a truncation its true offset after a jump past the end.
    pub(super) fn next_after_jump(&mut self) -> io::Result<Option<Header>> {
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

    /// Hops over the body of the open block. `next_after_jump` must follow.
    pub(super) fn skip_body(&mut self) -> io::Result<()> {
        if let Some(block) = self.open_block().filter(|_| self.input.get_ref().is_seekable()) {
            return self.jump(self.place().after_body(&block));
        }
        while let missing @ 1.. = self.reader.missing_bytes()
            && let count @ 1.. = peek(&mut self.input)?.len().min(missing)
        {
            self.input.consume(count);
            self.reader.filled += count;
        }
        Ok(self.pass_body()?)
    }
}
