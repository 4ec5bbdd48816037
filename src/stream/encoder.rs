//! Compression over `Write`.

use super::auto_finish::AutoFinish;
use super::cutter::{Cutter, Ending};
use super::framer::Framer;
use super::{Latch, is_pause, uninterrupted};
use crate::kernel::Cpu;
use crate::options::Options;
use crate::plan::CHUNK_BYTES;
use std::fmt;
use std::io::{self, Write};

/// Compresses what is written to it into one frame, on the calling thread.
///
/// Call [`finish`](Self::finish) at the end. An encoder that is just dropped writes nothing more,
/// so its output is refused as truncated and cannot pass for complete.
///
/// `WouldBlock` and `TimedOut` from the inner writer are pauses: the call that returns one has
/// taken no data, and the next goes on where it stopped. Over such a writer, end with
/// [`try_finish`](Self::try_finish). After any other error from it, every call fails with that error.
///
/// The output does not depend on how the data is cut into writes, but [`flush`](Write::flush) ends
/// a block. The encoder holds up to 1 MiB, so it needs no `BufWriter` on either side.
///
/// ```
/// use std::io::Write;
///
/// let mut encoder = hufz::Encoder::new(Vec::new(), &hufz::Options::new());
/// encoder.write_all(b"ABRACADABRA")?;
/// let packed: Vec<u8> = encoder.finish()?;
/// assert_eq!(hufz::decompress(&packed, 11)?, b"ABRACADABRA");
/// # Ok::<(), std::io::Error>(())
/// ```
#[must_use = "the stream is incomplete until `finish` is called"]
pub struct Encoder<W: Write> {
    sink: Sink<W>,
    /// Less than `CHUNK_BYTES`.
    pending: Vec<u8>,
    /// Whether the end record has been made.
    has_ended: bool,
    latch: Latch,
}

struct Sink<W> {
    writer: W,
    cutter: Cutter,
    framer: Framer,
    packed: Vec<u8>,
    /// The bytes of `packed` that the writer has taken.
    sent_bytes: usize,
}

impl<W: Write> Sink<W> {
    /// Codes the chunk that `data` starts with, once `drain` has passed on the one before. Returns
    /// its length.
    fn pack(&mut self, data: &[u8], has_ended: bool) -> usize {
        let (length, ending): (usize, Ending) = self.cutter.cut(data, has_ended);
        self.framer.append(&data[..length], ending, &mut self.packed);
        length
    }

    fn drain(&mut self) -> io::Result<()> {
        while self.sent_bytes < self.packed.len() {
            match uninterrupted(|| self.writer.write(&self.packed[self.sent_bytes..]))? {
                0 => return Err(io::ErrorKind::WriteZero.into()),
                count => self.sent_bytes += count,
            }
        }
        self.packed.clear();
        self.sent_bytes = 0;
        Ok(())
    }
}

impl<W: Write> Encoder<W> {
    /// Starts a frame. Nothing is written yet.
    pub fn new(writer: W, options: &Options) -> Self {
        let framer = Framer::new(Cpu::detect(), options);
        let sink =
            Sink { writer, cutter: framer.cutter(), framer, packed: Vec::new(), sent_bytes: 0 };
        Self { sink, pending: Vec::new(), has_ended: false, latch: Latch::default() }
    }

    /// Writes the last block and the end record, flushes the inner writer, and returns it.
    ///
    /// # Errors
    /// Any error of the inner writer, now or earlier.
    pub fn finish(mut self) -> io::Result<W> {
        self.try_finish().map(|()| self.sink.writer)
    }

    /// Like [`finish`](Self::finish), but keeps the encoder, so that it can be called again after
    /// a pause. Write nothing more after the first call.
    ///
    /// # Errors
    /// Any error of the inner writer, now or earlier.
    pub fn try_finish(&mut self) -> io::Result<()> {
        self.end_block(true)
    }

    /// Wraps the encoder in a writer that finishes the frame when it is dropped.
    pub fn auto_finish(self) -> AutoFinish<W> {
        AutoFinish(self)
    }

    fn end_block(&mut self, is_last: bool) -> io::Result<()> {
        self.latch.run(|| {
            self.sink.drain()?;
            if !self.has_ended && (is_last || !self.pending.is_empty()) {
                self.sink.pack(&self.pending, is_last);
                self.pending.clear();
                self.has_ended = is_last;
                self.sink.drain()?;
            }
            uninterrupted(|| self.sink.writer.flush())
        })
    }

    /// The inner writer.
    pub fn get_ref(&self) -> &W {
        &self.sink.writer
    }

    /// The inner writer. Writing to it in the middle of a frame damages the stream.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.sink.writer
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        self.latch.run(|| self.sink.drain())?;
        if self.has_ended {
            return Err(io::Error::new(io::ErrorKind::InvalidInput, "the frame has been finished"));
        }
        let mut taken = &data[..data.len().min(CHUNK_BYTES - self.pending.len())];
        if taken.len() == CHUNK_BYTES {
            taken = &taken[..self.sink.pack(taken, false)];
        } else {
            self.pending.extend_from_slice(taken);
        }
        if self.pending.len() == CHUNK_BYTES {
            let length = self.sink.pack(&self.pending, false);
            self.pending.drain(..length);
        }
        match self.latch.run(|| self.sink.drain()) {
            Err(error) if !is_pause(&error) => Err(error),
            // The data has been taken, so a pause is for the next call to report.
            _ => Ok(taken.len()),
        }
    }

    /// Ends the block, so that all data so far can be decoded, and flushes the inner writer.
    fn flush(&mut self) -> io::Result<()> {
        self.end_block(false)
    }
}

impl<W: Write + fmt::Debug> fmt::Debug for Encoder<W> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Encoder").field("writer", self.get_ref()).finish_non_exhaustive()
    }
}
