//! The context for decompressing.

use super::one_shot::decompressed_len;
use super::parallel_decode::{self, DecoderMemory};
use super::source::Source;
use super::{pipeline, slice_decode};
use crate::error::{Error, StreamError};
use crate::format::body::BodyDecoder;
use crate::kernel::Cpu;
use std::fmt;
use std::hint::black_box;
use std::io::{self, Cursor, Read, Write};
use std::ops::{Bound, RangeBounds};

/// This much is allocated on the word of headers that no check has confirmed yet.
const TRUSTED_BYTES: usize = 64 << 20;
/// Beyond that, so is this multiple of the stream's length: what codes of one bit would give.
const TRUSTED_EXPANSION: usize = 8;

/// Decompresses one stream after another, on one thread or several.
///
/// It keeps its memory, so on one thread `decompress_into` stops allocating once it has seen streams
/// of the same kind and size. An error leaves it fit for the next call.
///
/// ```
/// let packed = hufz::compress(&vec![7; 5_000_000], &hufz::Options::new());
/// let mut data = vec![0; hufz::decompressed_len(&packed)? as usize];
/// let length = hufz::Decompressor::new().threads(2).decompress_into(&packed, &mut data)?;
/// assert_eq!((length, data[4_999_999]), (5_000_000, 7));
/// # Ok::<(), hufz::Error>(())
/// ```
pub struct Decompressor {
    cpu: Cpu,
    bodies: BodyDecoder,
    threads: usize,
    for_streams: DecoderMemory,
}

impl Decompressor {
    /// Allocates nothing yet, and works on the calling thread.
    pub fn new() -> Self {
        let cpu = Cpu::detect();
        Self {
            cpu,
            bodies: BodyDecoder::new(cpu),
            threads: 1,
            for_streams: DecoderMemory::default(),
        }
    }

    /// Uses up to `count` threads, the calling one included, or one for each core if it is 0.
    ///
    /// Threads start only where there is work for them, and end before the call returns. They
    /// change neither the output nor the error. An adaptive frame always runs on one.
    #[must_use]
    pub fn threads(self, count: usize) -> Self {
        Self { threads: pipeline::thread_count(count), ..self }
    }

    /// Like [`decompress`](crate::decompress): returns the data, of at most `limit` bytes.
    ///
    /// # Errors
    /// [`Error::OutputLimit`] if there is more data than that, or the fault in the stream.
    pub fn decompress(&mut self, packed: &[u8], limit: usize) -> Result<Vec<u8>, Error> {
        let mut data = Vec::new();
        // Where the headers show a fault or too much data, one thread finds the first error.
        let claim = (self.threads > 1).then(|| decompressed_len(packed).ok()).flatten();
        match claim.filter(|&length| length <= limit as u64).map(|length| length as usize) {
            None => {
                slice_decode::serial(&mut self.bodies, packed, limit, &mut data)?;
            }
            Some(length) if may_allocate(length, packed.len()) => {
                data = vec![0; length];
                self.decompress_into(packed, &mut data)?;
            }
            // This costs a copy, but the room grows only with the data that has been verified.
            Some(_) => {
                self.decompress_stream(Source::seekable(Cursor::new(packed)), &mut data).map_err(
                    |error| io::Error::from(error).downcast::<Error>().expect("memory has no I/O"),
                )?;
            }
        }
        Ok(data)
    }

    /// Like [`decompress_into`](crate::decompress_into): fills the start of `output`, and returns
    /// how many bytes that was.
    ///
    /// # Errors
    /// [`Error::OutputLimit`] if `output` is too short, or the fault in the stream. What `output`
    /// holds is then unspecified.
    pub fn decompress_into(&mut self, packed: &[u8], output: &mut [u8]) -> Result<usize, Error> {
        if self.threads > 1 && output.len() > slice_decode::SPAN_BYTES {
            return slice_decode::parallel(self.cpu, packed, output, self.threads);
        }
        slice_decode::serial(&mut self.bodies, packed, output.len(), output)
    }

    /// Decompresses all of `input`, a reader or a [`Source`], in bounded memory. It writes each
    /// block once it is verified, without waiting for more input, and flushes `output`. It keeps
    /// that memory for the next call.
    ///
    /// # Errors
    /// The first error of either side, `WouldBlock` and `TimedOut` included. All blocks before a
    /// fault in the stream have been written.
    pub fn decompress_stream<R: Read + Send>(
        &mut self,
        input: impl Into<Source<R>>,
        output: impl Write + Send,
    ) -> Result<(), StreamError> {
        self.decompress_range(input, .., output)
    }

    /// Like [`decompress_stream`](Self::decompress_stream), but writes only the data within `range`,
    /// or as much of that as there is.
    ///
    /// It neither decodes nor verifies the blocks before the range, except in an adaptive frame, and
    /// reads none after it. A [seekable](Source::seekable) source spares it reading them as well.
    /// For many ranges of one file, a [`Decoder`](crate::Decoder) is faster: it remembers where
    /// each block starts.
    ///
    /// # Errors
    /// As for `decompress_stream`.
    pub fn decompress_range<R: Read + Send>(
        &mut self,
        input: impl Into<Source<R>>,
        range: impl RangeBounds<u64>,
        output: impl Write + Send,
    ) -> Result<(), StreamError> {
        let start = match range.start_bound() {
            Bound::Included(&start) => start,
            Bound::Excluded(before) => before.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let end = match range.end_bound() {
            Bound::Included(last) => last.saturating_add(1),
            Bound::Excluded(&end) => end,
            Bound::Unbounded => u64::MAX,
        };
        let range = start..end.max(start);
        parallel_decode::decompress(
            input.into(),
            output,
            range,
            self.threads,
            &mut self.for_streams,
        )
    }
}

/// Whether to take all the room that the headers of a stream claim, before any block is verified.
fn may_allocate(claimed_bytes: usize, stream_bytes: usize) -> bool {
    // `vec!` has no form that can fail, and no other leaves the zeroing to the system.
    let is_available = || black_box(&mut Vec::<u8>::new()).try_reserve_exact(claimed_bytes).is_ok();
    claimed_bytes <= TRUSTED_BYTES
        || (claimed_bytes / TRUSTED_EXPANSION <= stream_bytes && is_available())
}

impl Default for Decompressor {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Decompressor {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("Decompressor")
            .field("threads", &self.threads)
            .finish_non_exhaustive()
    }
}
