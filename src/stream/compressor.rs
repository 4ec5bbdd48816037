//! The context for compressing, and the bound on what it writes.

use super::cutter::MIN_FRAME_BYTES;
use super::framer::Framer;
use super::parallel_encode::{self, EncoderMemory};
use super::pipeline;
use super::source::Source;
use crate::error::{Error, StreamError};
use crate::format::{block, frame};
use crate::kernel::Cpu;
use crate::options::{Algorithm, Options};
use crate::plan::CHUNK_BYTES;
use std::convert::Infallible;
use std::fmt;
use std::io::{Read, Write};
use std::time::Duration;

/// Compresses one input after another, each into a frame of its own, on one thread or several.
///
/// It keeps its memory, so on one thread `compress_into` and `compress_to_slice` stop allocating
/// once they have seen input of the same kind and size. The frames share nothing, and have the bytes
/// that [`compress`](crate::compress) gives. An error leaves it fit for the next call.
///
/// ```
/// let options = hufz::Options::new();
/// let mut compressor = hufz::Compressor::new(&options);
/// let mut packet = vec![0; hufz::compress_bound(11, &options)];
/// for message in [&b"ABRACADABRA"[..], b"ALAKAZAM"] {
///     let length = compressor.compress_to_slice(message, &mut packet)?;
///     assert_eq!(hufz::decompress(&packet[..length], 11)?, message);
/// }
/// # Ok::<(), hufz::Error>(())
/// ```
pub struct Compressor {
    framer: Framer,
    threads: usize,
    flush_timeout: Option<Duration>,
    /// One chunk's part of a frame, on its way to a slice.
    packed: Vec<u8>,
    for_streams: EncoderMemory,
}

impl Compressor {
    /// Allocates nothing yet, and works on the calling thread.
    pub fn new(options: &Options) -> Self {
        Self::on(Cpu::detect(), options)
    }

    pub(super) fn on(cpu: Cpu, options: &Options) -> Self {
        let framer = Framer::new(cpu, options);
        let for_streams = EncoderMemory::default();
        Self { framer, threads: 1, flush_timeout: None, packed: Vec::new(), for_streams }
    }

    /// Uses up to `count` threads, the calling one included, or one for each core if it is 0.
    ///
    /// Threads start only for input of over 1 MiB, and end before the call returns. They do not
    /// change the output. [`Algorithm::Adaptive`] always runs on one.
    #[must_use]
    pub fn threads(self, count: usize) -> Self {
        Self { threads: pipeline::thread_count(count), ..self }
    }

    /// Makes [`compress_stream`](Self::compress_stream) end a block once its first byte has waited
    /// for `timeout` and no more input is ready. That takes a [polled](Source::polled) source.
    #[must_use]
    pub fn flush_timeout(self, timeout: Duration) -> Self {
        Self { flush_timeout: Some(timeout), ..self }
    }

    /// Like [`compress`](crate::compress): returns the frame.
    #[must_use]
    pub fn compress(&mut self, data: &[u8]) -> Vec<u8> {
        let mut packed = Vec::new();
        self.compress_into(data, &mut packed);
        packed
    }

    /// Like [`compress_into`](crate::compress_into): appends the frame to `output`.
    pub fn compress_into(&mut self, data: &[u8], output: &mut Vec<u8>) {
        if self.is_worth_threads(data) {
            let append = |packed: &[u8]| -> Result<(), Infallible> {
                output.extend_from_slice(packed);
                Ok(())
            };
            let Ok(()) = parallel_encode::compress_slice(&self.framer, self.threads, data, append);
            return;
        }
        self.framer.restart();
        for (chunk, ending) in self.framer.cutter().chunks(data) {
            self.framer.append(chunk, ending, output);
        }
    }

    /// Puts the frame at the start of `output`, and returns its length.
    ///
    /// # Errors
    /// [`Error::OutputLimit`] if the frame does not fit, which cannot happen with
    /// [`compress_bound`] bytes. What `output` holds is then unspecified.
    pub fn compress_to_slice(&mut self, data: &[u8], output: &mut [u8]) -> Result<usize, Error> {
        let (mut length, limit) = (0, output.len());
        let mut append = |packed: &[u8]| {
            let room = output[length..].get_mut(..packed.len());
            room.ok_or(Error::OutputLimit { limit })?.copy_from_slice(packed);
            length += packed.len();
            Ok(())
        };
        if self.is_worth_threads(data) {
            parallel_encode::compress_slice(&self.framer, self.threads, data, append)?;
            return Ok(length);
        }
        self.framer.restart();
        for (chunk, ending) in self.framer.cutter().chunks(data) {
            self.packed.clear();
            self.framer.append(chunk, ending, &mut self.packed);
            append(&self.packed)?;
        }
        Ok(length)
    }

    /// Compresses all of `input`, a reader or a [`Source`], into one frame. It flushes `output`
    /// after each write, and takes a few MiB for each thread however long the input is. It keeps
    /// those for the next call.
    ///
    /// # Errors
    /// The first error of either side, `WouldBlock` and `TimedOut` included. The output then lacks
    /// its last end record, so it cannot pass for complete.
    ///
    /// # Panics
    /// If either side does, on any thread. That side is not called again, and no end record follows.
    pub fn compress_stream<R: Read + Send>(
        &mut self,
        input: impl Into<Source<R>>,
        output: impl Write + Send,
    ) -> Result<(), StreamError> {
        let Self { framer, threads, flush_timeout, for_streams, .. } = self;
        let source = input.into();
        parallel_encode::compress_source(
            framer,
            *threads,
            for_streams,
            source,
            *flush_timeout,
            output,
        )
    }

    fn is_worth_threads(&self, data: &[u8]) -> bool {
        self.threads > 1 && data.len() > CHUNK_BYTES
    }
}

impl fmt::Debug for Compressor {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut fields = formatter.debug_struct("Compressor");
        fields.field("options", &self.framer.options).field("threads", &self.threads);
        fields.finish_non_exhaustive()
    }
}

/// The most bytes that a frame for `length` bytes of data can have, if nothing flushes it early.
///
/// With [`Algorithm::Auto`] or [`Algorithm::Context`], that is `length` plus 19, plus 11 for each MiB
/// begun. The other algorithms never store data as it is, so their bounds are higher.
/// [`Options::rsyncable`] can add a frame for each 16 KiB.
#[must_use]
pub fn compress_bound(length: usize, options: &Options) -> usize {
    let (bytes_per_byte, bytes_per_chunk) = match options.algorithm {
        Algorithm::Auto | Algorithm::Context => (1, 0),
        // An optimal code averages at most 8 bits. Each of 8 planes adds a tree of at most 2555
        // bytes, and fewer than 500 for its entry points and fields.
        Algorithm::Static => (1, 8 * 3072),
        // A leaf at depth d needs a root that weighs Fibonacci(d), so a code has at most 24 bits
        // where weights are rescaled, and 32 in a chunk where they are not. On top come 256 new
        // bytes, EOS and padding.
        Algorithm::Adaptive => (3, 260),
        Algorithm::Fgk => (4, 260),
    };
    let (chunks, frames): (usize, usize) = if options.is_rsyncable {
        let chunks = length.div_ceil(MIN_FRAME_BYTES);
        (chunks, chunks.max(1))
    } else {
        (length.div_ceil(CHUNK_BYTES), 1)
    };
    let overhead = chunks.saturating_mul(block::HEADER_BYTES + bytes_per_chunk);
    let framing = frames * (frame::HEADER_BYTES + frame::END_BYTES);
    length.saturating_mul(bytes_per_byte).saturating_add(overhead).saturating_add(framing)
}
