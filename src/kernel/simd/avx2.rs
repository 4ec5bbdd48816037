//! [`Simd`] with AVX2.

use super::shuffles::{self, Shuffles};
use super::ssse3::Ssse3;
use super::{LANE_BYTES, Simd};
use crate::kernel::{Cpu, Tier};
use std::arch::x86_64::*;
use std::mem::transmute;

#[derive(Clone, Copy)]
pub struct Avx2(());

impl Avx2 {
    #[inline(always)]
    pub fn of(cpu: Cpu) -> Option<Self> {
        (cpu.0 == Tier::Avx2).then_some(Self(()))
    }

    #[inline(always)]
    pub fn run<Output>(self, work: impl FnOnce() -> Output) -> Output {
        Cpu(Tier::Avx2).run(work)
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
        // SAFETY: both types are 32 bytes for which every bit pattern is valid.
        unsafe { transmute::<[u8; 32], __m256i>(*bytes.first_chunk().expect("a whole vector")) }
    }

    #[inline(always)]
    fn store(self, vector: __m256i, bytes: &mut [u8]) {
        // SAFETY: as in `load`.
        let stored = unsafe { transmute::<__m256i, [u8; 32]>(vector) };
        *bytes.first_chunk_mut().expect("a whole vector") = stored;
    }

    #[inline(always)]
    fn splat(self, byte: u8) -> __m256i {
        avx2!(_mm256_set1_epi8(byte as i8))
    }

    #[inline(always)]
    fn table(self, bytes: [u8; LANE_BYTES]) -> __m256i {
        // SAFETY: as in `load`.
        unsafe { transmute::<[[u8; LANE_BYTES]; 2], __m256i>([bytes; 2]) }
    }

    #[inline(always)]
    unsafe fn load_lanes(self, place_of: impl Fn(usize) -> *const u8) -> __m256i {
        // SAFETY: `self` proves AVX2, and the caller vouches for both places.
        unsafe { _mm256_loadu2_m128i(place_of(1).cast(), place_of(0).cast()) }
    }

    #[inline(always)]
    fn lane(self, vector: __m256i, index: usize) -> [u8; LANE_BYTES] {
        // SAFETY: as in `load`.
        unsafe { transmute::<__m256i, [[u8; LANE_BYTES]; 2]>(vector)[index] }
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

impl Shuffles for Avx2 {
    const HAS_POPCNT: bool = true;

    #[inline(always)]
    fn xor(self, left: __m256i, right: __m256i) -> __m256i {
        avx2!(_mm256_xor_si256(left, right))
    }

    #[inline(always)]
    fn above(self, bytes: __m256i, bound: u8) -> u64 {
        let raised = self.max(bytes, self.splat(bound.wrapping_add(1)));
        (avx2!(_mm256_movemask_epi8(_mm256_cmpeq_epi8(raised, bytes))) as u32).into()
    }

    #[inline(always)]
    fn multiply_words(self, left: __m256i, right: __m256i) -> __m256i {
        avx2!(_mm256_mullo_epi16(left, right))
    }

    #[inline(always)]
    fn high_bytes(self, words: __m256i) -> __m256i {
        avx2!(_mm256_srli_epi16::<8>(words))
    }

    #[inline(always)]
    fn join_bits(self, bytes: __m256i, width: u8) -> __m256i {
        avx2! {
            let twos = _mm256_maddubs_epi16(_mm256_set1_epi16(256 << width | 1), bytes);
            let fours = _mm256_madd_epi16(twos, _mm256_set1_epi32(0x1_0000 << (2 * width) | 1));
            let upper = _mm256_srlv_epi64(fours, _mm256_set1_epi64x((32 - 4 * width).into()));
            let lower_mask = _mm256_set1_epi64x((1 << (4 * width)) - 1);
            self.or(self.and(lower_mask, fours), _mm256_andnot_si256(lower_mask, upper))
        }
    }

    #[inline(always)]
    fn look_up<const ROWS: usize>(self, rows: &[__m256i; ROWS], mut indices: __m256i) -> __m256i {
        let mut found = self.splat(0);
        for &row in rows {
            found = self.xor(found, self.shuffle(row, indices));
            indices = avx2!(_mm256_subs_epi8(indices, self.splat(16)));
        }
        found
    }

    #[inline(always)]
    fn shuffle_eight(self, bytes: [u8; 8], ninth: u8, indices: [u8; 8]) -> [u8; 8] {
        Ssse3::within(self).shuffle_eight(bytes, ninth, indices)
    }
}
