//! The context for compressing.

use super::framer::Framer;
use crate::huffman::kernel::Cpu;
use crate::options::Options;
use crate::plan::CHUNK_BYTES;
use std::fmt;

/// Compresses one input after another, each into a frame of its own.
///
/// It keeps its memory from call to call.
pub struct Compressor {
    framer: Framer,
}

impl Compressor {
    /// Allocates nothing yet.
    pub fn new(options: &Options) -> Self {
        Self::on(Cpu::detect(), options)
    }

    pub(super) fn on(cpu: Cpu, options: &Options) -> Self {
        Self { framer: Framer::new(cpu, options) }
    }

    /// Like [`compress_into`](crate::compress_into): appends a frame to `output`.
    pub fn compress_into(&mut self, data: &[u8], output: &mut Vec<u8>) {
        self.framer.restart();
        let (chunks, rest) = data.as_chunks::<CHUNK_BYTES>();
        for chunk in chunks {
            self.framer.append(chunk, false, output);
        }
        self.framer.append(rest, true, output);
    }
}

impl fmt::Debug for Compressor {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Compressor").finish_non_exhaustive()
    }
}
