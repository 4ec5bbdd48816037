//! The context for decompressing.

use super::one_shot;
use crate::error::Error;
use crate::format::body::BodyDecoder;
use crate::huffman::kernel::Cpu;
use std::fmt;

/// Decompresses one stream after another.
///
/// It keeps its memory from call to call, and an error leaves it fit for the next.
pub struct Decompressor {
    bodies: BodyDecoder,
}

impl Decompressor {
    /// Allocates nothing yet.
    pub fn new() -> Self {
        Self { bodies: BodyDecoder::new(Cpu::detect()) }
    }

    /// Like [`decompress_into`](crate::decompress_into): fills the start of `output`, and returns
    /// how many bytes that was.
    ///
    /// # Errors
    /// [`Error::OutputLimit`] if `output` is too short, or the fault in the stream. What `output`
    /// holds is then unspecified.
    pub fn decompress_into(&mut self, packed: &[u8], output: &mut [u8]) -> Result<usize, Error> {
        one_shot::decode(&mut self.bodies, packed, output.len(), output)
    }
}

impl Default for Decompressor {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Decompressor {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Decompressor").finish_non_exhaustive()
    }
}
