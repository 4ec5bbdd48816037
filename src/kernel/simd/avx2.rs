//! [`Simd`] with AVX2.

use super::shuffles::{self, ShuffleEight};
use super::{LANE_BYTES, Simd};
use crate::kernel::{Cpu, vector};
use std::arch::x86_64::*;

#[derive(Clone, Copy)]
pub struct Avx2(());

impl Avx2 {
    #[inline(always)]
    pub fn of(cpu: Cpu) -> Option<Self> {
        cpu.is_tuned.then_some(Self(()))
    }
}

/// Calls intrinsics that touch no memory, in a method of `Avx2`.
macro_rules! avx2 {
    ($($code:tt)*) => {{
        // SAFETY: an `Avx2` comes only from a `Cpu` that has AVX2.
        unsafe { $($code)* }
    }};
}

impl Simd for Avx2 {
    const BYTES: usize = 32;
    type Vector = __m256i;

    #[inline(always)]
    fn load(self, bytes: &[u8]) -> __m256i {
        vector::load(bytes.first_chunk().expect("a whole vector"))
    }

    #[inline(always)]
    fn store(self, vector: __m256i, bytes: &mut [u8]) {
        vector::store(vector, bytes.first_chunk_mut().expect("a whole vector"));
    }

    #[inline(always)]
    fn splat(self, byte: u8) -> __m256i {
        avx2!(_mm256_set1_epi8(byte as i8))
    }

    #[inline(always)]
    fn table(self, bytes: [u8; LANE_BYTES]) -> __m256i {
        vector::twice(bytes)
    }

    #[inline(always)]
    unsafe fn load_lanes(self, first: *const u8, step: usize) -> __m256i {
        // SAFETY: `self` proves AVX2, and the caller vouches for both places.
        unsafe { _mm256_loadu2_m128i(first.add(step).cast(), first.cast()) }
    }

    #[inline(always)]
    fn lane(self, vector: __m256i, index: usize) -> [u8; LANE_BYTES] {
        // SAFETY: both types are 32 bytes for which every bit pattern is valid.
        unsafe { std::mem::transmute::<__m256i, [[u8; LANE_BYTES]; 2]>(vector)[index] }
    }

    #[inline(always)]
    fn and(self, left: __m256i, right: __m256i) -> __m256i {
        avx2!(_mm256_and_si256(left, right))
    }

    #[inline(always)]
    fn or(self, left: __m256i, right: __m256i) -> __m256i {
        avx2!(_mm256_or_si256(left, right))
    }

    #[inline(always)]
    fn add(self, left: __m256i, right: __m256i) -> __m256i {
        avx2!(_mm256_add_epi8(left, right))
    }

    #[inline(always)]
    fn sub(self, left: __m256i, right: __m256i) -> __m256i {
        avx2!(_mm256_sub_epi8(left, right))
    }

    #[inline(always)]
    fn min(self, left: __m256i, right: __m256i) -> __m256i {
        avx2!(_mm256_min_epu8(left, right))
    }

    #[inline(always)]
    fn max(self, left: __m256i, right: __m256i) -> __m256i {
        avx2!(_mm256_max_epu8(left, right))
    }

    #[inline(always)]
    fn abs(self, vector: __m256i) -> __m256i {
        avx2!(_mm256_abs_epi8(vector))
    }

    #[inline(always)]
    fn high_nibbles(self, vector: __m256i) -> __m256i {
        avx2!(_mm256_and_si256(_mm256_srli_epi16::<4>(vector), self.splat(15)))
    }

    #[inline(always)]
    fn shuffle(self, table: __m256i, indices: __m256i) -> __m256i {
        avx2!(_mm256_shuffle_epi8(table, indices))
    }

    #[inline(always)]
    fn zip<const WIDTH: usize>(self, even: __m256i, odd: __m256i) -> [__m256i; 2] {
        avx2!(match WIDTH {
            1 => [_mm256_unpacklo_epi8(even, odd), _mm256_unpackhi_epi8(even, odd)],
            2 => [_mm256_unpacklo_epi16(even, odd), _mm256_unpackhi_epi16(even, odd)],
            4 => [_mm256_unpacklo_epi32(even, odd), _mm256_unpackhi_epi32(even, odd)],
            _ => [_mm256_unpacklo_epi64(even, odd), _mm256_unpackhi_epi64(even, odd)],
        })
    }

    #[inline(always)]
    fn running_sum(self, mut sums: __m256i) -> __m256i {
        avx2! {
            sums = self.add(sums, _mm256_slli_si256::<1>(sums));
            sums = self.add(sums, _mm256_slli_si256::<2>(sums));
            sums = self.add(sums, _mm256_slli_si256::<4>(sums));
            sums = self.add(sums, _mm256_slli_si256::<8>(sums));
            let lane_totals = self.shuffle(sums, self.splat(15));
            self.add(sums, _mm256_permute2x128_si256::<0x08>(lane_totals, lane_totals))
        }
    }

    #[inline(always)]
    fn splat_last(self, vector: __m256i) -> __m256i {
        avx2!(self.shuffle(_mm256_permute2x128_si256::<0x11>(vector, vector), self.splat(15)))
    }

    #[inline(always)]
    fn total(self, vector: __m256i) -> u32 {
        avx2! {
            let sums = _mm256_sad_epu8(vector, self.splat(0));
            let sums = _mm_add_epi32(_mm256_castsi256_si128(sums), _mm256_extracti128_si256::<1>(sums));
            _mm_cvtsi128_si32(_mm_add_epi32(sums, _mm_unpackhi_epi64(sums, sums))) as u32
        }
    }

    #[inline(always)]
    fn differing(self, left: __m256i, right: __m256i) -> u64 {
        (!avx2!(_mm256_movemask_epi8(_mm256_cmpeq_epi8(left, right))) as u32).into()
    }

    #[inline(always)]
    fn compress(self, source: &[u8], marks: u64, target: &mut [u8]) {
        shuffles::compress(self, source, marks, target);
    }

    #[inline(always)]
    fn expand(self, source: &[u8], marks: u64, fill: u8, target: &mut [u8]) {
        shuffles::expand(self, source, marks, fill, target);
    }
}

impl ShuffleEight for Avx2 {
    #[inline(always)]
    fn shuffle_eight(self, bytes: [u8; 8], ninth: u8, indices: [u8; 8]) -> [u8; 8] {
        avx2! {
            let table = _mm_set_epi64x(ninth.into(), i64::from_le_bytes(bytes));
            let indices = _mm_cvtsi64_si128(i64::from_le_bytes(indices));
            _mm_cvtsi128_si64(_mm_shuffle_epi8(table, indices)).to_le_bytes()
        }
    }
}
