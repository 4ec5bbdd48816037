//! huff0, the Huffman coder inside zstd, driven as zstd drives it.

use std::ffi::{c_int, c_uint};
use zstd_sys as _;

const BLOCK_BYTES: usize = 128 << 10;
const TABLE_LOG: c_uint = 11;
const MAX_TABLE_LOG: u32 = 12;

unsafe extern "C" {
    fn HUF_compress4X_repeat(
        target: *mut u8,
        target_size: usize,
        source: *const u8,
        source_size: usize,
        max_symbol: c_uint,
        table_log: c_uint,
        workspace: *mut u64,
        workspace_size: usize,
        table: *mut usize,
        repeat: *mut c_int,
        flags: c_int,
    ) -> usize;
    fn HUF_decompress4X_hufOnly_wksp(
        table: *mut u32,
        target: *mut u8,
        target_size: usize,
        source: *const u8,
        source_size: usize,
        workspace: *mut u64,
        workspace_size: usize,
        flags: c_int,
    ) -> usize;
}

/// Without this flag, huff0's assembly loop stays off.
fn bmi2_flag() -> c_int {
    #[cfg(target_arch = "x86_64")]
    return is_x86_feature_detected!("bmi2").into();
    #[cfg(not(target_arch = "x86_64"))]
    0
}

/// The coded blocks of one file.
pub struct Packed {
    bytes: Vec<u8>,
    sizes: Vec<usize>,
}

impl Packed {
    pub fn with_room_for(data: &[u8]) -> Self {
        Self { bytes: vec![1; data.len() + 2 * BLOCK_BYTES], sizes: Vec::new() }
    }

    pub fn total_bytes(&self) -> usize {
        self.sizes.iter().sum()
    }

    pub fn compress(&mut self, data: &[u8]) {
        let (mut workspace, mut table): ([u64; 1088], [usize; 257]) = ([0; 1088], [0; 257]);
        let mut end: usize = 0;
        self.sizes.clear();
        for block in data.chunks(BLOCK_BYTES) {
            let target: &mut [u8] = &mut self.bytes[end..];
            // SAFETY: each pointer comes with its slice's size, and `table` has the 257 entries of huf.h.
            let mut size = unsafe {
                HUF_compress4X_repeat(
                    target.as_mut_ptr(),
                    target.len(),
                    block.as_ptr(),
                    block.len(),
                    255,
                    TABLE_LOG,
                    workspace.as_mut_ptr(),
                    size_of_val(&workspace),
                    table.as_mut_ptr(),
                    &mut 0,
                    bmi2_flag(),
                )
            };
            assert!(size <= block.len(), "huff0 failed to compress");
            if size == 0 {
                size = block.len();
                target[..size].copy_from_slice(block);
            }
            self.sizes.push(size);
            end += size;
        }
    }

    pub fn decompress(&self, output: &mut [u8]) {
        let mut workspace: [u64; 320] = [0; 320];
        let mut table: [u32; 1 + (1 << MAX_TABLE_LOG)] = [0; 1 + (1 << MAX_TABLE_LOG)];
        table[0] = MAX_TABLE_LOG * 0x0100_0001;
        let mut rest: &[u8] = &self.bytes;
        for (block, &size) in output.chunks_mut(BLOCK_BYTES).zip(&self.sizes) {
            let source: &[u8];
            (source, rest) = rest.split_at(size);
            if size == block.len() {
                block.copy_from_slice(source);
            } else if size == 1 {
                block.fill(source[0]);
            } else {
                // SAFETY: each pointer comes with its slice's size, and `table` states its own.
                let decoded = unsafe {
                    HUF_decompress4X_hufOnly_wksp(
                        table.as_mut_ptr(),
                        block.as_mut_ptr(),
                        block.len(),
                        source.as_ptr(),
                        size,
                        workspace.as_mut_ptr(),
                        size_of_val(&workspace),
                        bmi2_flag(),
                    )
                };
                assert_eq!(decoded, block.len(), "huff0 failed to decompress");
            }
        }
    }
}
