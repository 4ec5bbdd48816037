//! The PivCo-Huffman coder of OpenZL, which also stores its codes node by node.
//!
//! Its kernels take a table as a weight for each byte. Those are stored as they are, at no cost in
//! time, and add a tenth of a point to its size.

// Without the library this is still checked, but never called.
#![cfg_attr(not(feature = "openzl"), allow(dead_code))]

use crate::coder::Coder;
use hufz::__private::kernel::Cpu;
#[cfg(feature = "openzl")]
use openzl_sys as _;
use std::ffi::{c_int, c_uint, c_void};
use std::ptr::null;

/// The data for one table.
const TABLE_BYTES: usize = 256 << 10;
/// As long as a segment of hufz, so that both work within the same cache.
const SEGMENT_BYTES: usize = 32 << 10;
const SCRATCH_BYTES: usize = 1 << 20;
const MAX_CODE_BITS: c_uint = 11;
/// Before the codes of each table: their size, the last byte that occurs, and the weights up to it.
const MAX_HEADER_BYTES: usize = 4 + 1 + 256;

unsafe extern "C" {
    #[cfg(target_arch = "x86_64")]
    static ZL_PivCoHuffmanEncode_avx2: c_void;
    #[cfg(target_arch = "x86_64")]
    static ZL_PivCoHuffmanDecode_avx2: c_void;
    fn HIST_count(
        counts: &mut [c_uint; 256],
        last_byte: &mut c_uint,
        source: *const u8,
        source_size: usize,
    ) -> usize;
    fn HUF_buildCTable_wksp(
        codes: &mut [usize; 258],
        counts: &[c_uint; 256],
        last_byte: c_uint,
        max_bits: c_uint,
        workspace: *mut u8,
        workspace_size: usize,
    ) -> usize;
    fn HUF_getNbBitsFromCTable(codes: &[usize; 258], byte: c_uint) -> c_uint;
    fn ZL_PivCoHuffman_encode(
        target: *mut u8,
        target_size: usize,
        scratch: *mut u8,
        scratch_size: usize,
        weights: *const u8,
        weight_count: usize,
        longest_code: c_int,
        source: *const u8,
        source_size: usize,
        segment_size: usize,
        loops: *const c_void,
    ) -> usize;
    fn ZL_PivCoHuffman_decode(
        target: *mut u8,
        target_size: usize,
        scratch: *mut u8,
        scratch_size: usize,
        weights: *const u8,
        weight_count: usize,
        source: *const u8,
        source_size: usize,
        segment_size: usize,
        loops: *const c_void,
    ) -> bool;
}

pub struct OpenZl {
    /// Where these are null, it picks the best loops that the processor has.
    encode_loops: *const c_void,
    decode_loops: *const c_void,
    scratch: Vec<u8>,
    packed: Vec<u8>,
}

impl OpenZl {
    /// It keeps to AVX2 where hufz does.
    pub fn new() -> Self {
        let (encode_loops, decode_loops) = match Cpu::detect().name() {
            #[cfg(target_arch = "x86_64")]
            "avx2" => {
                (&raw const ZL_PivCoHuffmanEncode_avx2, &raw const ZL_PivCoHuffmanDecode_avx2)
            }
            _ => (null(), null()),
        };
        Self { encode_loops, decode_loops, scratch: vec![0; SCRATCH_BYTES], packed: Vec::new() }
    }
}

/// Fills the start of `weights` for `data`. Returns how many they are, and the longest code.
fn weigh(data: &[u8], scratch: &mut [u8], weights: &mut [u8]) -> (usize, c_int) {
    let (mut counts, mut last_byte, mut codes) = ([0; 256], 255, [0; 258]);
    // SAFETY: each pointer comes with its slice's size, and the arrays have room for all bytes.
    let longest = unsafe {
        HIST_count(&mut counts, &mut last_byte, data.as_ptr(), data.len());
        let (workspace, size) = (scratch.as_mut_ptr(), scratch.len());
        HUF_buildCTable_wksp(&mut codes, &counts, last_byte, MAX_CODE_BITS, workspace, size)
    };
    assert!(longest <= MAX_CODE_BITS as usize, "OpenZL failed to build a code");
    for ((byte, weight), count) in (0..=last_byte).zip(weights).zip(counts) {
        // SAFETY: `codes` is a table up to `last_byte`.
        let length = unsafe { HUF_getNbBitsFromCTable(&codes, byte) };
        *weight = if count == 0 { 0 } else { longest as u8 + 1 - length as u8 };
    }
    (last_byte as usize + 1, longest as c_int)
}

impl Coder for OpenZl {
    fn compress(&mut self, data: &[u8]) -> &[u8] {
        let room_bytes = 2 * data.len() + MAX_HEADER_BYTES + SEGMENT_BYTES;
        self.packed.resize(self.packed.len().max(room_bytes), 0);
        let mut end: usize = 0;
        for piece in data.chunks(TABLE_BYTES) {
            let (header, rest) = self.packed[end..].split_at_mut(5);
            let (weight_count, longest) = weigh(piece, &mut self.scratch, rest);
            let (weights, target) = rest.split_at_mut(weight_count);
            // SAFETY: each pointer comes with its slice's size, and the processor can run the loops.
            let size = unsafe {
                ZL_PivCoHuffman_encode(
                    target.as_mut_ptr(),
                    target.len(),
                    self.scratch.as_mut_ptr(),
                    self.scratch.len(),
                    weights.as_ptr(),
                    weights.len(),
                    longest,
                    piece.as_ptr(),
                    piece.len(),
                    SEGMENT_BYTES,
                    self.encode_loops,
                )
            };
            assert!(size <= target.len(), "OpenZL failed to compress");
            header[..4].copy_from_slice(&(size as u32).to_le_bytes());
            header[4] = (weight_count - 1) as u8;
            end += header.len() + weight_count + size;
        }
        &self.packed[..end]
    }

    fn decompress(&mut self, mut packed: &[u8], output: &mut [u8]) {
        for piece in output.chunks_mut(TABLE_BYTES) {
            let (size, rest) = packed.split_first_chunk::<4>().expect("a header");
            let (weights, rest) = rest[1..].split_at(usize::from(rest[0]) + 1);
            let source: &[u8];
            (source, packed) = rest.split_at(u32::from_le_bytes(*size) as usize);
            // SAFETY: as in `compress`.
            let is_sound = unsafe {
                ZL_PivCoHuffman_decode(
                    piece.as_mut_ptr(),
                    piece.len(),
                    self.scratch.as_mut_ptr(),
                    self.scratch.len(),
                    weights.as_ptr(),
                    weights.len(),
                    source.as_ptr(),
                    source.len(),
                    SEGMENT_BYTES,
                    self.decode_loops,
                )
            };
            assert!(is_sound, "OpenZL failed to decompress");
        }
    }
}
