//! Compression over `Write`.

use super::Latch;
use super::framer::Framer;
use crate::huffman::kernel::Cpu;
use crate::options::Options;
use crate::plan::CHUNK_BYTES;
use std::fmt;
use std::io::{self, Write};

/// Compresses what is written to it into one frame, on the calling thread.
///
/// Call [`finish`](Self::finish) at the end. An encoder that is just dropped writes nothing more,
/// so its output is refused as truncated and cannot pass for complete. After an error from the
/// inner writer, every call fails with that error.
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
    /// Less than a chunk.
    pending: Vec<u8>,
    latch: Latch,
}

struct Sink<W> {
    writer: W,
    framer: Framer,
    packed: Vec<u8>,
}

impl<W: Write> Sink<W> {
    fn send(&mut self, chunk: &[u8], is_last: bool) -> io::Result<()> {
        self.packed.clear();
        self.framer.append(chunk, is_last, &mut self.packed);
        self.writer.write_all(&self.packed)
    }

    fn flush(&mut self) -> io::Result<()> {
        loop {
            match self.writer.flush() {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => return result,
            }
        }
    }
}

impl<W: Write> Encoder<W> {
    /// Starts a frame. Nothing is written yet.
    pub fn new(writer: W, options: &Options) -> Self {
        let framer = Framer::new(Cpu::detect(), options);
        let sink: Sink<W> = Sink { writer, framer, packed: Vec::new() };
        Self { sink, pending: Vec::new(), latch: Latch::default() }
    }

    /// Writes the last block and the end record, flushes the inner writer, and returns it.
    ///
    /// # Errors
    /// Any error of the inner writer, now or earlier.
    pub fn finish(mut self) -> io::Result<W> {
        self.latch.run(|| self.sink.send(&self.pending, true))?;
        self.sink.flush()?;
        Ok(self.sink.writer)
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
        self.latch.run(|| {
            let taken: &[u8] = &data[..data.len().min(CHUNK_BYTES - self.pending.len())];
            if taken.len() == CHUNK_BYTES {
                self.sink.send(taken, false)?;
            } else {
                self.pending.extend_from_slice(taken);
            }
            if self.pending.len() == CHUNK_BYTES {
                self.sink.send(&self.pending, false)?;
                self.pending.clear();
            }
            Ok(taken.len())
        })
    }

    /// Ends the block, so that all data so far can be decoded, and flushes the inner writer.
    fn flush(&mut self) -> io::Result<()> {
        self.latch.run(|| {
            if !self.pending.is_empty() {
                self.sink.send(&self.pending, false)?;
                self.pending.clear();
            }
            self.sink.flush()
        })
    }
}

impl<W: Write + fmt::Debug> fmt::Debug for Encoder<W> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Encoder").field("writer", self.get_ref()).finish_non_exhaustive()
    }
}
