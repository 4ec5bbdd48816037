//! [`Simd`] with AVX-512.
//!
//! Its loops are written once over [`Instructions`], which the processor and a plain model both
//! implement. The model lets tests and the fuzzer run them anywhere.

pub mod instructions;
pub mod model;
#[cfg(has_avx512)]
pub mod processor;

use super::{LANE_BYTES, Simd};
use instructions::{Bytes, Instructions, VECTOR_BYTES, bytes, words};

#[derive(Clone, Copy)]
pub struct Avx512<I>(pub I);

impl<I: Instructions> Simd for Avx512<I> {
    const BYTES: usize = VECTOR_BYTES;
    type Vector = I::Vector;

    #[inline(always)]
    fn load(self, bytes: &[u8]) -> I::Vector {
        self.0.load(*bytes.first_chunk().expect("a whole vector"))
    }

    #[inline(always)]
    fn store(self, vector: I::Vector, bytes: &mut [u8]) {
        *bytes.first_chunk_mut().expect("a whole vector") = self.0.bytes(vector);
    }

    #[inline(always)]
    fn splat(self, byte: u8) -> I::Vector {
        self.0.splat::<8>(byte.into())
    }

    #[inline(always)]
    fn table(self, bytes: [u8; LANE_BYTES]) -> I::Vector {
        self.0.splat_quarter(bytes)
    }

    #[inline(always)]
    unsafe fn load_lanes(self, place_of: impl Fn(usize) -> *const u8) -> I::Vector {
        let mut vector = self.splat(0);
        for lane in 0..Self::BYTES / LANE_BYTES {
            // SAFETY: the caller vouches for each place.
            let bytes = unsafe { place_of(lane).cast::<[u8; LANE_BYTES]>().read() };
            vector = self.0.select::<32>(0xF << (4 * lane), self.table(bytes), vector);
        }
        vector
    }

    #[inline(always)]
    fn lane(self, vector: I::Vector, index: usize) -> [u8; LANE_BYTES] {
        self.0.bytes(vector).as_chunks().0[index]
    }

    #[inline(always)]
    fn and(self, left: I::Vector, right: I::Vector) -> I::Vector {
        self.0.and(left, right)
    }

    #[inline(always)]
    fn or(self, left: I::Vector, right: I::Vector) -> I::Vector {
        self.0.or(left, right)
    }

    #[inline(always)]
    fn add(self, left: I::Vector, right: I::Vector) -> I::Vector {
        self.0.add::<8>(left, right)
    }

    #[inline(always)]
    fn sub(self, left: I::Vector, right: I::Vector) -> I::Vector {
        self.0.sub::<8>(left, right)
    }

    #[inline(always)]
    fn min(self, left: I::Vector, right: I::Vector) -> I::Vector {
        self.0.min_bytes(left, right)
    }

    #[inline(always)]
    fn max(self, left: I::Vector, right: I::Vector) -> I::Vector {
        self.0.max_bytes(left, right)
    }

    #[inline(always)]
    fn abs(self, vector: I::Vector) -> I::Vector {
        self.0.abs_bytes(vector)
    }

    #[inline(always)]
    fn high_nibbles(self, vector: I::Vector) -> I::Vector {
        self.and(self.0.shift_right::<16>(vector, self.0.splat::<16>(4)), self.splat(15))
    }

    #[inline(always)]
    fn shuffle(self, table: I::Vector, indices: I::Vector) -> I::Vector {
        self.0.shuffle(table, indices)
    }

    #[inline(always)]
    fn zip<const WIDTH: usize>(self, even: I::Vector, odd: I::Vector) -> [I::Vector; 2] {
        match WIDTH {
            1 => self.0.zip::<8>(even, odd),
            2 => self.0.zip::<16>(even, odd),
            4 => self.0.zip::<32>(even, odd),
            _ => self.0.zip::<64>(even, odd),
        }
    }

    #[inline(always)]
    fn running_sum(self, mut sums: I::Vector) -> I::Vector {
        for bits in [8, 16, 32] {
            sums = self.add(sums, self.0.shift_left::<64>(sums, self.0.splat::<64>(bits)));
        }
        // The second half of each 16, 32 and then 64 bytes gets the total of the first.
        sums = self.carry(sums, 0xFF00_FF00_FF00_FF00, bytes!(|place| place / 16 * 16 + 7));
        sums = self.carry(sums, 0xFFFF_0000_FFFF_0000, bytes!(|place| place / 32 * 32 + 15));
        self.carry(sums, 0xFFFF_FFFF_0000_0000, [31; VECTOR_BYTES])
    }

    #[inline(always)]
    fn splat_last(self, vector: I::Vector) -> I::Vector {
        self.0.permute(vector, self.splat(63))
    }

    #[inline(always)]
    fn total(self, vector: I::Vector) -> u32 {
        words(self.0, self.0.sum_bytes(vector)).iter().sum::<u64>() as u32
    }

    #[inline(always)]
    fn differing(self, left: I::Vector, right: I::Vector) -> u64 {
        self.0.differing(left, right)
    }

    #[inline(always)]
    fn compress(self, source: &[u8], marks: u64, target: &mut [u8]) {
        self.store(self.0.compress(marks, self.load(source)), target);
    }

    #[inline(always)]
    fn expand(self, source: &[u8], marks: u64, fill: u8, target: &mut [u8]) {
        self.store(self.0.expand(marks, self.load(source), self.splat(fill)), target);
    }
}

impl<I: Instructions> Avx512<I> {
    /// Adds to each byte that `mask` selects the byte at its index in `from`.
    #[inline(always)]
    fn carry(self, sums: I::Vector, mask: u64, from: Bytes) -> I::Vector {
        self.0.select::<8>(mask, self.add(sums, self.0.permute(sums, self.0.load(from))), sums)
    }
}
