//! lz4's block format at its default level, with no frame and no checksum.

use crate::coder::Coder;
use lz4_sys::{LZ4_compress_default, LZ4_compressBound, LZ4_decompress_safe};

#[derive(Default)]
pub struct Lz4 {
    packed: Vec<u8>,
}

fn length_of(bytes: &[u8]) -> i32 {
    bytes.len().try_into().expect("lz4 takes under 2 GiB")
}

impl Coder for Lz4 {
    fn compress(&mut self, data: &[u8]) -> &[u8] {
        // SAFETY: each pointer comes with its slice's size.
        let size = unsafe {
            let bound = LZ4_compressBound(length_of(data)) as usize;
            self.packed.resize(self.packed.len().max(bound), 0);
            let (room, target) = (length_of(&self.packed), self.packed.as_mut_ptr().cast());
            LZ4_compress_default(data.as_ptr().cast(), target, length_of(data), room)
        };
        assert!(size > 0, "lz4 failed to compress");
        &self.packed[..size as usize]
    }

    fn decompress(&mut self, packed: &[u8], output: &mut [u8]) {
        let (room, target) = (length_of(output), output.as_mut_ptr().cast());
        // SAFETY: each pointer comes with its slice's size.
        let size =
            unsafe { LZ4_decompress_safe(packed.as_ptr().cast(), target, length_of(packed), room) };
        assert_eq!(size, room, "lz4 failed to decompress");
    }
}
