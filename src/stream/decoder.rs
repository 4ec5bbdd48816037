//! Decompression over `Read`.

use super::Latch;
use super::block_index::BlockIndex;
use super::headers::HeaderReader;
use super::place::{Place, Record};
use crate::buffer::Buffer;
use crate::format::block::Block;
use crate::format::body::BodyDecoder;
use crate::kernel::Cpu;
use crc32fast::Hasher;
use std::fmt;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;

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
/// Over a reader that can seek, the decoder can too, across frames. It learns the borders of the
/// blocks by hopping from header to header, as far as a seek needs, and keeps them. A later read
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
    blocks: Blocks<R>,
    /// Where in the data the next byte to give out stands.
    position: u64,
    latch: Latch,
}

struct Blocks<R> {
    records: HeaderReader<BufReader<R>>,
    /// A block whose body has not all been read.
    arriving: Option<Block>,
    bodies: BodyDecoder,
    body: Buffer,
    decoded: Buffer,
    /// The part of the data that is in `decoded`. The next block starts at its end.
    held: Range<u64>,
    /// Of the frame's data so far, unless some was hopped over.
    data_crc: Option<Hasher>,
    index: BlockIndex,
    /// While a seek is unfinished, the place at which decoding had stopped.
    left_at: Option<Place>,
}

impl<R: Read> Blocks<R> {
    /// Decodes on until the byte at `position` is held, or the stream ends.
    fn reach(&mut self, position: u64) -> io::Result<()> {
        while self.held.end <= position {
            if let Some(block) = self.arriving {
                self.take_block(&block, position)?;
            } else {
                match self.records.next(None)? {
                    None => break,
                    Some(Record::Start(_)) => self.data_crc = Some(Hasher::new()),
                    Some(Record::Block(block)) => self.arriving = Some(block),
                    Some(Record::End(end)) => {
                        self.data_crc.take().map_or(Ok(()), |crc| end.verify(crc.finalize()))?
                    }
                }
            }
        }
        Ok(())
    }

    fn take_block(&mut self, block: &Block, position: u64) -> io::Result<()> {
        let body = self.body.first_mut(block.stored_length);
        self.records.read_body(body)?;
        self.arriving = None;
        let end = self.records.place.position;
        if self.records.place.may_skip_to(position) {
            (self.held, self.data_crc) = (end..end, None);
            return Ok(());
        }
        let decoded = self.decoded.first_mut(block.decoded_length);
        self.bodies.decode(block, body, decoded)?;
        self.data_crc.iter_mut().for_each(|crc| crc.update(decoded));
        self.held = self.held.end..end;
        Ok(())
    }

    /// What is held of the data from `position` on.
    fn held_from(&self, position: u64) -> &[u8] {
        let held = self.decoded.first((self.held.end - self.held.start) as usize);
        &held[(position.min(self.held.end) - self.held.start) as usize..]
    }
}

impl<R: Read + Seek> Blocks<R> {
    /// Notes where decoding stands, before the reader is moved away from there.
    fn leave(&mut self) -> Place {
        let place = self.records.place;
        let border = self.arriving.take().map_or(place, |block| place.before_header(&block));
        *self.left_at.get_or_insert(border)
    }

    fn length(&mut self) -> io::Result<u64> {
        self.leave();
        self.index.learn(&mut self.records, u64::MAX)
    }

    /// Moves to a place from which `reach(position)` has little to do.
    fn approach(&mut self, position: u64) -> io::Result<()> {
        let is_held = (self.held.start..=self.held.end).contains(&position);
        if is_held && self.left_at.is_none() {
            return Ok(());
        }
        let left_at = self.leave();
        self.index.learn(&mut self.records, position)?;
        let entry = self.index.entry_for(position);
        if is_held || (entry.offset <= left_at.offset && left_at.position <= position) {
            self.records.jump(left_at)?;
        } else {
            self.records.jump(entry)?;
            (self.held, self.data_crc) = (entry.position..entry.position, None);
        }
        self.left_at = None;
        Ok(())
    }
}

impl<R: Read> Decoder<R> {
    /// Reads nothing yet. The decoder has its own buffer, so `reader` needs none.
    pub fn new(reader: R) -> Self {
        Self::over(HeaderReader::new(BufReader::new(reader)))
    }

    /// Decodes one frame that lies inside other data. Once a read has returned 0, `reader` stands
    /// just after the frame's end record.
    ///
    /// It never reads ahead, so it makes three calls for each block. Where the blocks are small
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
        let mut records = HeaderReader::new(BufReader::with_capacity(0, reader));
        records.is_single_frame = true;
        Self::over(records)
    }

    fn over(records: HeaderReader<BufReader<R>>) -> Self {
        let blocks = Blocks {
            records,
            arriving: None,
            bodies: BodyDecoder::new(Cpu::detect()),
            body: Buffer::default(),
            decoded: Buffer::default(),
            held: 0..0,
            data_crc: None,
            index: BlockIndex::default(),
            left_at: None,
        };
        Self { blocks, position: 0, latch: Latch::default() }
    }

    /// The inner reader.
    pub fn get_ref(&self) -> &R {
        self.blocks.records.input.get_ref()
    }

    /// The inner reader. Reading from it takes bytes away from the decoder.
    pub fn get_mut(&mut self) -> &mut R {
        self.blocks.records.input.get_mut()
    }

    /// Returns the inner reader. What the decoder has read ahead is lost.
    pub fn into_inner(self) -> R {
        self.blocks.records.input.into_inner()
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.blocks.left_at.is_some() {
            self.latch.run(|| Ok(()))?;
            let cause = "a seek was paused, and must be made again before reading";
            return Err(io::Error::new(io::ErrorKind::InvalidInput, cause));
        }
        self.latch.run(|| self.blocks.reach(self.position))?;
        Ok(self.blocks.held_from(self.position))
    }

    fn consume(&mut self, amount: usize) {
        self.position += self.blocks.held.end.saturating_sub(self.position).min(amount as u64);
    }
}

/// Positions count the decoded bytes. One past the end is allowed, and reads as the end.
///
/// Every block is verified before it is given out, but the CRC over a frame's whole data is checked
/// only if none of its blocks was hopped over. A seek that was paused must be made again, to any
/// position, before the next read.
impl<R: Read + Seek> Seek for Decoder<R> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let position = self.latch.run(|| {
            let position = match target {
                SeekFrom::Start(position) => Some(position),
                SeekFrom::Current(distance) => self.position.checked_add_signed(distance),
                SeekFrom::End(distance) => self.blocks.length()?.checked_add_signed(distance),
            };
            self.blocks.approach(position.unwrap_or(self.position)).map(|()| position)
        })?;
        let cause = "a seek to a negative or overflowing position";
        self.position =
            position.ok_or_else(|| io::Error::new(io::ErrorKind::InvalidInput, cause))?;
        Ok(self.position)
    }

    fn stream_position(&mut self) -> io::Result<u64> {
        self.latch.run(|| Ok(self.position))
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
