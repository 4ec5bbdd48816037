//! libdeflate, the fastest coder of gzip's format, with its CRC and with reused contexts.

use crate::coder::Coder;
use libdeflater::{CompressionLvl, Compressor, Decompressor};

pub struct Libdeflate {
    compressor: Compressor,
    decompressor: Decompressor,
    packed: Vec<u8>,
}

impl Libdeflate {
    /// Unless it has no such `level`.
    pub fn new(level: i32) -> Option<Self> {
        let compressor = Compressor::new(CompressionLvl::new(level).ok()?);
        Some(Self { compressor, decompressor: Decompressor::new(), packed: Vec::new() })
    }
}

impl Coder for Libdeflate {
    fn compress(&mut self, data: &[u8]) -> &[u8] {
        let bound: usize = self.compressor.gzip_compress_bound(data.len());
        self.packed.resize(self.packed.len().max(bound), 0);
        let size = self.compressor.gzip_compress(data, &mut self.packed);
        &self.packed[..size.expect("libdeflate failed to compress")]
    }

    fn decompress(&mut self, packed: &[u8], output: &mut [u8]) {
        self.decompressor.gzip_decompress(packed, output).expect("libdeflate failed to decompress");
    }
}
