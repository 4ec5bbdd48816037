//! The part of a damaged stream that recovery is looking at.

use crate::error::Error;
use crate::format::fields::little_endian;
use crate::format::frame;
use crate::stream::place::{Header, Place};
use crate::stream::uninterrupted;
use crc32fast::Hasher;
use std::io::{self, Read};

const READ_BYTES: usize = 256 << 10;
/// The spacing of the running CRCs.
const SUM_BYTES: usize = 512;
/// Zeros after a frame are passed in steps of this, so that no run of them is held whole.
const PADDING_BYTES: usize = 64 << 10;

/// What follows a place.
pub enum Step {
    /// A header. A block has passed its check.
    Header(Header),
    Padding,
    /// The sound end of the stream.
    Finished,
}

/// Reads ahead on demand, and keeps the bytes until they are released.
pub struct Window<R> {
    input: R,
    has_ended: bool,
    /// An error ends the input. It is kept for when all before it has been recovered.
    pub error: Option<io::Error>,
    /// The offset in the stream of `bytes[0]`.
    start: u64,
    bytes: Vec<u8>,
    filled: usize,
    /// `sums[i]` is the CRC from some earlier offset up to `bytes[i * SUM_BYTES]`. With these, a
    /// false header that claims 8 MiB costs no more than any other, which keeps the time linear.
    sums: Vec<u32>,
}

impl<R: Read> Window<R> {
    pub fn new(input: R) -> Self {
        let bytes = Vec::new();
        Self { input, has_ended: false, error: None, start: 0, bytes, filled: 0, sums: vec![0] }
    }

    /// The number of bytes read so far.
    pub fn end(&self) -> u64 {
        self.start + self.filled as u64
    }

    /// `length` bytes from `offset` on, or as many as the stream has.
    #[inline]
    pub fn get(&mut self, offset: u64, length: usize) -> &[u8] {
        let start = (offset - self.start) as usize;
        while self.filled < start + length && !self.has_ended {
            self.read_more();
        }
        &self.bytes[start.min(self.filled)..self.filled.min(start + length)]
    }

    fn read_more(&mut self) {
        self.bytes.resize(self.bytes.len().max(self.filled + READ_BYTES), 0);
        let room = &mut self.bytes[self.filled..][..READ_BYTES];
        match uninterrupted(|| self.input.read(room)) {
            Ok(count @ 1..) => self.filled += count,
            ended => (self.has_ended, self.error) = (true, ended.err()),
        }
    }

    /// Says that nothing before `offset` will be asked for again.
    #[inline]
    pub fn release(&mut self, offset: u64) {
        let sums = (offset - self.start) as usize / SUM_BYTES;
        let dead = sums * SUM_BYTES;
        // Waiting for a third to be dead bounds the copying to twice the input.
        if dead >= READ_BYTES.max(self.filled / 3) {
            self.bytes.copy_within(dead..self.filled, 0);
            (self.start, self.filled) = (self.start + dead as u64, self.filled - dead);
            // If none reaches that far, any value does as a new beginning.
            self.sums.drain(..sums.min(self.sums.len() - 1));
        }
    }

    /// The CRC of `length` bytes from `offset` on, if the stream has them.
    pub fn crc(&mut self, offset: u64, length: usize) -> Option<u32> {
        let bytes = self.get(offset, length);
        if bytes.len() < length || length <= 8 * SUM_BYTES {
            return (bytes.len() == length).then(|| crc32fast::hash(bytes));
        }
        let start = (offset - self.start) as usize;
        // A CRC is linear: take away what the bytes before `start` add to the longer one.
        let mut crc = Hasher::new_with_initial(self.sum_before(start));
        crc.combine(&Hasher::new_with_initial_len(self.sum_before(start + length), length as u64));
        Some(crc.finalize())
    }

    fn sum_before(&mut self, end: usize) -> u32 {
        let extend = |sums: &[u32], index: usize, end: usize| {
            let mut crc = Hasher::new_with_initial(sums[index]);
            crc.update(&self.bytes[index * SUM_BYTES..end]);
            crc.finalize()
        };
        for index in self.sums.len()..=end / SUM_BYTES {
            self.sums.push(extend(&self.sums, index - 1, index * SUM_BYTES));
        }
        extend(&self.sums, end / SUM_BYTES, end)
    }

    /// Reads the header at `place`, and returns it with the place after it and any body, unchecked.
    pub fn hop(&mut self, mut place: Place) -> Result<(Header, Place), Error> {
        let length = self.get(place.offset, 1).first().map_or(0, |&byte| place.header_bytes(byte));
        match place.read(self.get(place.offset, length), None)? {
            header @ Header::Block(block) => Ok((header, place.after_body(&block))),
            header => Ok((header, place)),
        }
    }

    /// Like `hop`, but with every check that needs no decoding.
    pub fn step(&mut self, place: Place) -> Result<(Step, Place), Error> {
        if place.is_after_frame() {
            match self.zeros(place.offset) {
                0 if self.get(place.offset, 1).is_empty() => return Ok((Step::Finished, place)),
                0 => {}
                count => {
                    return Ok((Step::Padding, Place { offset: place.offset + count, ..place }));
                }
            }
        }
        let (header, after) = self.hop(place)?;
        if let Header::Block(block) = header {
            let crc = self.crc(block.body_offset(), block.stored_length);
            block.verify_crc(crc.ok_or(Error::Truncated { offset: self.end() })?)?;
        }
        Ok((Step::Header(header), after))
    }

    /// The `total_length` and `data_crc` at `offset`, if an end record may start there.
    pub fn end_record(&mut self, offset: u64) -> Option<(u64, u32)> {
        let record: &[u8; frame::END_BYTES] = self.get(offset, frame::END_BYTES).first_chunk()?;
        (record[0] == frame::END_KIND)
            .then(|| (little_endian(&record[1..9]), little_endian(&record[9..]) as u32))
    }

    /// Whether a frame can have ended at `offset`: after any zeros comes another, or nothing.
    pub fn is_frame_border(&mut self, offset: u64) -> bool {
        let next = offset + self.zeros(offset);
        frame::MAGIC.starts_with(self.get(next, frame::MAGIC.len()))
    }

    fn zeros(&mut self, offset: u64) -> u64 {
        let places = (offset..).take(PADDING_BYTES);
        places.take_while(|&offset| self.get(offset, 1) == [0]).count() as u64
    }
}
