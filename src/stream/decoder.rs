//! Decompression over `Read`.

use super::push_decoder::{PushDecoder, PushStatus};
use super::{Latch, uninterrupted};
use crate::format::frame;
use std::fmt;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};

/// Decompresses a stream of one or more frames, on the calling thread.
///
/// It gives out no byte before that byte's block has been verified, and gives out each block
/// without waiting for the next. It reads to the end of its input, and the data is complete only
/// when a read has returned 0.
///
/// `WouldBlock` and `TimedOut` from the inner reader are pauses: the next call goes on where that
/// one stopped. After any other error, every call fails with that error.
///
/// A fault in the stream is an [`io::Error`] that holds an [`Error`](crate::Error):
///
/// ```
/// use std::io::{ErrorKind, Read};
///
/// let packed = hufz::compress(b"ABRACADABRA", &hufz::Options::new());
/// let mut decoder = hufz::Decoder::new(&packed[..packed.len() - 1]);
/// let error = decoder.read_to_end(&mut Vec::new()).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::UnexpectedEof);
/// assert!(matches!(error.downcast(), Ok(hufz::Error::Truncated { .. })));
/// ```
///
/// # Seeking
///
/// Over a reader that can seek, the decoder can too, across frames. It hops from header to header
/// as far as a seek needs, and remembers where each block starts. A later read
/// then costs one block, except in an adaptive frame, which has to be decoded from its start.
///
/// ```
/// use std::io::{Cursor, Read, Seek, SeekFrom};
///
/// let packed = hufz::compress(b"ABRACADABRA", &hufz::Options::new());
/// let mut decoder = hufz::Decoder::new(Cursor::new(packed));
/// assert_eq!(decoder.seek(SeekFrom::End(-5))?, 6);
/// assert_eq!(std::io::read_to_string(decoder)?, "DABRA");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Decoder<R: Read> {
    feeder: Feeder<R>,
    /// Whether a paused seek has left the reader away from where decoding stands.
    is_seek_paused: bool,
    latch: Latch,
}

/// Hands a decoder what it needs from a reader.
struct Feeder<R> {
    decoder: PushDecoder,
    /// Has no capacity if it must not read ahead.
    reader: BufReader<R>,
    /// Where in the stream `reader` stands.
    offset: u64,
}

impl<R: Read> Feeder<R> {
    /// Reads once, for a decoder that needs `length` bytes.
    fn feed(&mut self, length: usize) -> io::Result<()> {
        let Self { decoder, reader, offset } = self;
        let is_buffer_useless = reader.buffer().is_empty() && length >= reader.capacity();
        let count: usize = if is_buffer_useless && let Some(room) = decoder.body_room() {
            let count = reader.read(room)?;
            decoder.push_in_room(count);
            count
        } else if reader.capacity() == 0 {
            let mut record = [0; frame::END_BYTES];
            let count = reader.read(&mut record[..length.min(frame::END_BYTES)])?;
            decoder.push(&record[..count])
        } else {
            let count = decoder.push(reader.fill_buf()?);
            reader.consume(count);
            count
        };
        *offset += count as u64;
        if count == 0 {
            decoder.end_input();
        }
        Ok(())
    }

    /// Decodes on until there is data, or the stream ends. It may have grown since it last did.
    fn fill(&mut self) -> io::Result<()> {
        if !self.decoder.data().is_empty() {
            return Ok(());
        }
        self.decoder.set_out();
        while let PushStatus::NeedsInput { length, .. } = self.decoder.status()? {
            uninterrupted(|| self.feed(length))?;
        }
        Ok(())
    }
}

impl<R: Read + Seek> Feeder<R> {
    fn move_reader(&mut self, offset: u64) -> io::Result<()> {
        if offset != self.offset {
            uninterrupted(|| self.reader.seek_relative(offset.wrapping_sub(self.offset) as i64))?;
            self.offset = offset;
        }
        Ok(())
    }

    /// Hops until the block at `position` is found, or the end.
    fn find(&mut self, position: u64) -> io::Result<()> {
        self.decoder.seek(position);
        while let PushStatus::NeedsInput { offset, length } = self.decoder.status()?
            && self.decoder.is_hopping()
        {
            self.move_reader(offset)?;
            uninterrupted(|| self.feed(length))?;
        }
        Ok(())
    }

    fn length(&mut self) -> io::Result<u64> {
        self.find(u64::MAX)?;
        Ok(self.decoder.known_length())
    }

    /// Leaves no more to do than reading in order, since a read cannot seek.
    fn approach(&mut self, position: u64) -> io::Result<()> {
        self.find(position)?;
        let offset = self.decoder.set_out();
        self.move_reader(offset)
    }
}

impl<R: Read> Decoder<R> {
    /// Reads nothing yet. The decoder has its own buffer, so `reader` needs none.
    pub fn new(reader: R) -> Self {
        Self::over(PushDecoder::new(), BufReader::new(reader))
    }

    /// Decodes one frame that lies inside other data. Once a read has returned 0, `reader` stands
    /// just after the frame's end record.
    ///
    /// It never reads ahead, so it makes two calls for each block. Where the blocks are small
    /// and calls are costly, give it a `&mut BufReader`.
    ///
    /// ```
    /// let mut message = hufz::compress(b"ABRACADABRA", &hufz::Options::new());
    /// message.extend(b"more");
    /// let mut rest = &message[..];
    /// assert_eq!(std::io::read_to_string(hufz::Decoder::single_frame(&mut rest))?, "ABRACADABRA");
    /// assert_eq!(rest, b"more");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn single_frame(reader: R) -> Self {
        Self::over(PushDecoder::single_frame(), BufReader::with_capacity(0, reader))
    }

    fn over(decoder: PushDecoder, reader: BufReader<R>) -> Self {
        let feeder = Feeder { decoder, reader, offset: 0 };
        Self { feeder, is_seek_paused: false, latch: Latch::default() }
    }

    /// The inner reader.
    pub fn get_ref(&self) -> &R {
        self.feeder.reader.get_ref()
    }

    /// The inner reader. Reading from it takes bytes away from the decoder.
    pub fn get_mut(&mut self) -> &mut R {
        self.feeder.reader.get_mut()
    }

    /// Returns the inner reader. What the decoder has read ahead is lost.
    pub fn into_inner(self) -> R {
        self.feeder.reader.into_inner()
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.is_seek_paused {
            self.latch.run(|| Ok(()))?;
            let cause = "a seek was paused, and must be made again before reading";
            return Err(io::Error::new(io::ErrorKind::InvalidInput, cause));
        }
        self.latch.run(|| self.feeder.fill())?;
        Ok(self.feeder.decoder.data())
    }

    fn consume(&mut self, amount: usize) {
        self.feeder.decoder.consume(amount);
    }
}

/// Positions count the decoded bytes. One past the end is allowed, and reads as the end.
///
/// Every block is verified before it is given out, but the CRC over a frame's whole data is checked
/// only if none of its blocks was hopped over. A seek that was paused must be made again, to any
/// position, before the next read.
impl<R: Read + Seek> Seek for Decoder<R> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let start = self.feeder.decoder.position();
        let outcome = self.latch.run(|| {
            let position = match target {
                SeekFrom::Start(position) => Some(position),
                SeekFrom::Current(distance) => start.checked_add_signed(distance),
                SeekFrom::End(distance) => self.feeder.length()?.checked_add_signed(distance),
            };
            self.feeder.approach(position.unwrap_or(start)).map(|()| position)
        });
        self.is_seek_paused = outcome.is_err();
        if self.is_seek_paused {
            // A relative seek that is made again must count from the same place.
            self.feeder.decoder.seek(start);
        }
        let cause = "a seek to a negative or overflowing position";
        outcome?.ok_or_else(|| io::Error::new(io::ErrorKind::InvalidInput, cause))
    }

    fn stream_position(&mut self) -> io::Result<u64> {
        self.latch.run(|| Ok(self.feeder.decoder.position()))
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if buffer.is_empty() {
            return self.latch.run(|| Ok(0));
        }
        let count: usize = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

impl<R: Read + fmt::Debug> fmt::Debug for Decoder<R> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Decoder").field("reader", self.get_ref()).finish_non_exhaustive()
    }
}
