//! The PivCo-Huffman coder inside zxc, which also stores its codes node by node.
//!
//! Its encoder searches long for lengths that decode quickly, so only its decoder is a fair peer.

use crate::coder::Coder;
use hufz::__private::kernel::{Cpu, count};
use std::ffi::c_int;
use std::ptr::null_mut;
use zxc_sys as _;

/// As long as a segment of hufz, so that both work within the same cache.
const SECTION_BYTES: usize = 32 << 10;
/// The decoder may write this far past its output and its scratch memory.
const SLACK_BYTES: usize = 64;
const MAX_CODE_BITS: c_int = 11;

type Decode = unsafe extern "C" fn(*const u8, usize, *mut u8, usize, *mut u8) -> c_int;

unsafe extern "C" {
    fn zxc_huf_build_code_lengths(
        counts: &[u32; 256],
        lengths: &mut [u8; 256],
        scratch: *mut u8,
        max_bits: c_int,
    ) -> c_int;
    fn zxc_huf_nudge_code_lengths(
        counts: &[u32; 256],
        lengths: &mut [u8; 256],
        scratch: *mut u8,
        scratch_size: usize,
        max_bits: c_int,
    ) -> c_int;
    fn zxc_huf_encode_section_avx2(
        source: *const u8,
        source_size: usize,
        counts: &[u32; 256],
        lengths: &[u8; 256],
        target: *mut u8,
        target_size: usize,
    ) -> c_int;
    fn zxc_huf_decode_section_avx2(
        source: *const u8,
        source_size: usize,
        target: *mut u8,
        target_size: usize,
        scratch: *mut u8,
    ) -> c_int;
    fn zxc_huf_decode_section_avx512(
        source: *const u8,
        source_size: usize,
        target: *mut u8,
        target_size: usize,
        scratch: *mut u8,
    ) -> c_int;
}

pub struct Pivco {
    decode: Decode,
    /// Each section, behind its size in two bytes.
    packed: Vec<u8>,
    scratch: Vec<u8>,
    /// For a section that has no slack after it in the output.
    last_section: Vec<u8>,
}

impl Pivco {
    /// It uses AVX-512 where hufz does. The processor must have AVX2 and BMI2.
    pub fn new() -> Self {
        let decode: Decode = match Cpu::detect().name() {
            "avx512" => zxc_huf_decode_section_avx512,
            _ => zxc_huf_decode_section_avx2,
        };
        let room = || vec![0; SECTION_BYTES + SLACK_BYTES];
        Self { decode, packed: Vec::new(), scratch: room(), last_section: room() }
    }
}

impl Coder for Pivco {
    fn compress(&mut self, data: &[u8]) -> &[u8] {
        self.packed.clear();
        let mut coded = [0; 2 * SECTION_BYTES];
        for section in data.chunks(SECTION_BYTES) {
            let (counts, mut lengths) = (count::of_block(section), [0; 256]);
            // SAFETY: scratch memory is optional, and each other pointer comes with its slice's size.
            let size: c_int = unsafe {
                zxc_huf_build_code_lengths(&counts, &mut lengths, null_mut(), MAX_CODE_BITS);
                zxc_huf_nudge_code_lengths(&counts, &mut lengths, null_mut(), 0, MAX_CODE_BITS);
                zxc_huf_encode_section_avx2(
                    section.as_ptr(),
                    section.len(),
                    &counts,
                    &lengths,
                    coded.as_mut_ptr(),
                    coded.len(),
                )
            };
            let size: u16 = size.try_into().expect("zxc failed to compress");
            self.packed.extend(size.to_le_bytes());
            self.packed.extend(&coded[..size.into()]);
        }
        &self.packed
    }

    fn decompress(&mut self, mut packed: &[u8], output: &mut [u8]) {
        for start in (0..output.len()).step_by(SECTION_BYTES) {
            let size = usize::from(u16::from_le_bytes([packed[0], packed[1]]));
            let (coded, rest) = (&packed[2..][..size], &mut output[start..]);
            let (length, has_slack) =
                (rest.len().min(SECTION_BYTES), rest.len() >= SECTION_BYTES + SLACK_BYTES);
            let target: *mut u8 =
                if has_slack { rest.as_mut_ptr() } else { self.last_section.as_mut_ptr() };
            // SAFETY: the target and the scratch memory hold a section and the slack.
            let status = unsafe {
                (self.decode)(coded.as_ptr(), size, target, length, self.scratch.as_mut_ptr())
            };
            assert!(status >= 0, "zxc failed to decompress");
            if !has_slack {
                rest[..length].copy_from_slice(&self.last_section[..length]);
            }
            packed = &packed[2 + size..];
        }
    }
}
