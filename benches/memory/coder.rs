//! What is timed: hufz and its peers, each with the memory that it keeps between calls.

use hufz::{Compressor, Decompressor, Options};

/// A compressor. Both calls may keep memory for the next.
pub trait Coder {
    /// Compresses `data`, and returns the result, which lasts until the next call.
    fn compress(&mut self, data: &[u8]) -> &[u8];

    /// Fills `output`, which has the length of the data.
    fn decompress(&mut self, packed: &[u8], output: &mut [u8]);
}

pub struct Hufz {
    compressor: Compressor,
    decompressor: Decompressor,
    packed: Vec<u8>,
}

impl Hufz {
    pub fn new(options: &Options) -> Self {
        Self {
            compressor: Compressor::new(options),
            decompressor: Decompressor::new(),
            packed: Vec::new(),
        }
    }
}

impl Coder for Hufz {
    fn compress(&mut self, data: &[u8]) -> &[u8] {
        self.packed.clear();
        self.compressor.compress_into(data, &mut self.packed);
        &self.packed
    }

    fn decompress(&mut self, packed: &[u8], output: &mut [u8]) {
        self.decompressor.decompress_into(packed, output).expect("hufz reads its own output");
    }
}
