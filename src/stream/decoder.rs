//! Decompression over `Read`.

use super::Latch;
use super::records::{Record, RecordReader};
use crate::buffer::Buffer;
use crate::format::body::BodyDecoder;
use crate::huffman::kernel::Cpu;
use crc32fast::Hasher;
use std::fmt;
use std::io::{self, BufRead, BufReader, Read};
use std::ops::Range;

/// Decompresses a stream of one or more frames, on the calling thread.
///
/// It gives out no byte before that byte's block has been verified, and gives out each block
/// without waiting for the next. It reads to the end of its input, and the data is complete only
/// when a read has returned 0. After an error, every call fails with that error.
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
pub struct Decoder<R: Read> {
    blocks: Blocks<R>,
    /// The bytes of the decoded block that are yet to be given out.
    unread: Range<usize>,
    latch: Latch,
}

struct Blocks<R> {
    records: RecordReader<BufReader<R>>,
    bodies: BodyDecoder,
    body: Buffer,
    decoded: Buffer,
    data_crc: Hasher,
}

impl<R: Read> Blocks<R> {
    /// Decodes the next block and returns its length, or 0 at the end of the stream.
    fn decode_next(&mut self) -> io::Result<usize> {
        loop {
            match self.records.next(None)? {
                None => return Ok(0),
                Some(Record::Start(_)) => {}
                Some(Record::End(end)) => {
                    end.verify(std::mem::take(&mut self.data_crc).finalize())?
                }
                Some(Record::Block(block)) => {
                    let body: &mut [u8] = self.body.first_mut(block.stored_length);
                    self.records.read_body(body)?;
                    let decoded: &mut [u8] = self.decoded.first_mut(block.decoded_length);
                    self.bodies.decode(&block, body, decoded)?;
                    self.data_crc.update(decoded);
                    return Ok(decoded.len());
                }
            }
        }
    }
}

impl<R: Read> Decoder<R> {
    /// Reads nothing yet. The decoder has its own buffer, so `reader` needs none.
    pub fn new(reader: R) -> Self {
        let blocks: Blocks<R> = Blocks {
            records: RecordReader::new(BufReader::new(reader)),
            bodies: BodyDecoder::new(Cpu::detect()),
            body: Buffer::default(),
            decoded: Buffer::default(),
            data_crc: Hasher::new(),
        };
        Self { blocks, unread: 0..0, latch: Latch::default() }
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
        if self.unread.is_empty() {
            self.unread = 0..self.latch.run(|| self.blocks.decode_next())?;
        }
        Ok(&self.blocks.decoded.first(self.unread.end)[self.unread.start..])
    }

    fn consume(&mut self, amount: usize) {
        self.unread.start += amount.min(self.unread.len());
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
