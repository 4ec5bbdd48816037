//! zstd at any level, with reused contexts and no checksum.

use crate::coder::Coder;
use zstd_sys::{
    ZSTD_CCtx, ZSTD_DCtx, ZSTD_compressBound, ZSTD_compressCCtx, ZSTD_createCCtx, ZSTD_createDCtx,
    ZSTD_decompressDCtx, ZSTD_freeCCtx, ZSTD_freeDCtx,
};

pub struct Zstd {
    compressor: *mut ZSTD_CCtx,
    decompressor: *mut ZSTD_DCtx,
    level: i32,
    packed: Vec<u8>,
}

impl Zstd {
    pub fn new(level: i32) -> Self {
        // SAFETY: neither function has a precondition.
        let (compressor, decompressor) = unsafe { (ZSTD_createCCtx(), ZSTD_createDCtx()) };
        assert!(!compressor.is_null() && !decompressor.is_null(), "no memory for zstd");
        Self { compressor, decompressor, level, packed: Vec::new() }
    }
}

impl Coder for Zstd {
    fn compress(&mut self, data: &[u8]) -> &[u8] {
        // SAFETY: the context is live, and each pointer comes with its slice's size.
        let size = unsafe {
            self.packed.resize(self.packed.len().max(ZSTD_compressBound(data.len())), 0);
            ZSTD_compressCCtx(
                self.compressor,
                self.packed.as_mut_ptr().cast(),
                self.packed.len(),
                data.as_ptr().cast(),
                data.len(),
                self.level,
            )
        };
        self.packed.get(..size).expect("zstd failed to compress")
    }

    fn decompress(&mut self, packed: &[u8], output: &mut [u8]) {
        // SAFETY: the context is live, and each pointer comes with its slice's size.
        let size = unsafe {
            ZSTD_decompressDCtx(
                self.decompressor,
                output.as_mut_ptr().cast(),
                output.len(),
                packed.as_ptr().cast(),
                packed.len(),
            )
        };
        assert_eq!(size, output.len(), "zstd failed to decompress");
    }
}

impl Drop for Zstd {
    fn drop(&mut self) {
        // SAFETY: both contexts are live, and are not used again.
        unsafe {
            ZSTD_freeCCtx(self.compressor);
            ZSTD_freeDCtx(self.decompressor);
        }
    }
}
