//! huff0, the Huffman coder inside zstd, driven as zstd drives it.

use crate::coder::Coder;
use std::ffi::{c_int, c_uint};
use zstd_sys as _;

const BLOCK_BYTES: usize = 128 << 10;
/// zstd has this much header before each block.
const SIZE_BYTES: usize = 3;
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

/// Its workspaces, which no call has to clear.
pub struct Huff0 {
    workspace: [u64; 1088],
    codes: [usize; 257],
    table: [u32; 1 + (1 << MAX_TABLE_LOG)],
    packed: Vec<u8>,
}

impl Huff0 {
    pub fn new() -> Self {
        let table = [0; 1 + (1 << MAX_TABLE_LOG)];
        Self { workspace: [0; 1088], codes: [0; 257], table, packed: Vec::new() }
    }
}

impl Coder for Huff0 {
    fn compress(&mut self, data: &[u8]) -> &[u8] {
        self.packed.resize(self.packed.len().max(data.len() + 2 * BLOCK_BYTES), 0);
        let mut end: usize = 0;
        for block in data.chunks(BLOCK_BYTES) {
            let (header, target) = self.packed[end..].split_at_mut(SIZE_BYTES);
            // SAFETY: each pointer comes with its slice's size, and `codes` has the 257 entries of huf.h.
            let mut size = unsafe {
                HUF_compress4X_repeat(
                    target.as_mut_ptr(),
                    target.len(),
                    block.as_ptr(),
                    block.len(),
                    255,
                    TABLE_LOG,
                    self.workspace.as_mut_ptr(),
                    size_of_val(&self.workspace),
                    self.codes.as_mut_ptr(),
                    &mut 0,
                    bmi2_flag(),
                )
            };
            assert!(size <= block.len(), "huff0 failed to compress");
            if size == 0 {
                size = block.len();
                target[..size].copy_from_slice(block);
            }
            header.copy_from_slice(&size.to_le_bytes()[..SIZE_BYTES]);
            end += SIZE_BYTES + size;
        }
        &self.packed[..end]
    }

    fn decompress(&mut self, mut packed: &[u8], output: &mut [u8]) {
        self.table[0] = MAX_TABLE_LOG * 0x0100_0001;
        for block in output.chunks_mut(BLOCK_BYTES) {
            let size = u32::from_le_bytes([packed[0], packed[1], packed[2], 0]) as usize;
            let source: &[u8];
            (source, packed) = packed[SIZE_BYTES..].split_at(size);
            if size == block.len() {
                block.copy_from_slice(source);
            } else if size == 1 {
                block.fill(source[0]);
            } else {
                // SAFETY: each pointer comes with its slice's size, and `table` states its own.
                let decoded = unsafe {
                    HUF_decompress4X_hufOnly_wksp(
                        self.table.as_mut_ptr(),
                        block.as_mut_ptr(),
                        block.len(),
                        source.as_ptr(),
                        size,
                        self.workspace.as_mut_ptr(),
                        size_of_val(&self.workspace),
                        bmi2_flag(),
                    )
                };
                assert_eq!(decoded, block.len(), "huff0 failed to decompress");
            }
        }
    }
}
