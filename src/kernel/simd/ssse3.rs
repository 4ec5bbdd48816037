//! [`Simd`] with SSSE3.

use super::avx2::Avx2;
use super::shuffles::{self, Shuffles};
use super::{LANE_BYTES, Simd};
use crate::kernel::{Cpu, Tier};
use std::arch::x86_64::*;
use std::mem::transmute;

#[derive(Clone, Copy)]
pub struct Ssse3(());

impl Ssse3 {
    #[inline(always)]
    pub fn of(cpu: Cpu) -> Option<Self> {
        (cpu.0 == Tier::Shuffles).then_some(Self(()))
    }

    /// AVX2 includes these instructions.
    #[inline(always)]
    pub fn within(_: Avx2) -> Self {
        Self(())
    }

    #[inline(always)]
    pub fn run<Output>(self, work: impl FnOnce() -> Output) -> Output {
        // SAFETY: `self` proves the feature that `run_ssse3` enables.
        unsafe { run_ssse3(work) }
    }
}

#[target_feature(enable = "ssse3")]
#[inline(never)]
fn run_ssse3<Output>(work: impl FnOnce() -> Output) -> Output {
    work()
}

/// Calls intrinsics that touch no memory, in a method of `Ssse3`.
macro_rules! ssse3 {
    ($($code:tt)*) => {{
        // SAFETY: an `Ssse3` comes only from a `Cpu` that has SSSE3.
        unsafe { $($code)* }
    }};
}

impl Simd for Ssse3 {
    const BYTES: usize = LANE_BYTES;
    type Vector = __m128i;

    #[inline(always)]
    fn load(self, bytes: &[u8]) -> __m128i {
        // SAFETY: both types are 16 bytes for which every bit pattern is valid.
        unsafe {
            transmute::<[u8; LANE_BYTES], __m128i>(*bytes.first_chunk().expect("a whole vector"))
        }
    }

    #[inline(always)]
    fn store(self, vector: __m128i, bytes: &mut [u8]) {
        *bytes.first_chunk_mut().expect("a whole vector") = self.lane(vector, 0);
    }

    #[inline(always)]
    fn splat(self, byte: u8) -> __m128i {
        ssse3!(_mm_set1_epi8(byte as i8))
    }

    #[inline(always)]
    fn table(self, bytes: [u8; LANE_BYTES]) -> __m128i {
        self.load(&bytes)
    }

    #[inline(always)]
    unsafe fn load_lanes(self, place_of: impl Fn(usize) -> *const u8) -> __m128i {
        // SAFETY: the caller vouches for the one lane.
        unsafe { _mm_loadu_si128(place_of(0).cast()) }
    }

    #[inline(always)]
    fn lane(self, vector: __m128i, _index: usize) -> [u8; LANE_BYTES] {
        // SAFETY: as in `load`.
        unsafe { transmute::<__m128i, [u8; LANE_BYTES]>(vector) }
    }

    #[inline(always)]
    fn and(self, left: __m128i, right: __m128i) -> __m128i {
        ssse3!(_mm_and_si128(left, right))
    }

    #[inline(always)]
    fn or(self, left: __m128i, right: __m128i) -> __m128i {
        ssse3!(_mm_or_si128(left, right))
    }

    #[inline(always)]
    fn add(self, left: __m128i, right: __m128i) -> __m128i {
        ssse3!(_mm_add_epi8(left, right))
    }

    #[inline(always)]
    fn sub(self, left: __m128i, right: __m128i) -> __m128i {
        ssse3!(_mm_sub_epi8(left, right))
    }

    #[inline(always)]
    fn min(self, left: __m128i, right: __m128i) -> __m128i {
        ssse3!(_mm_min_epu8(left, right))
    }

    #[inline(always)]
    fn max(self, left: __m128i, right: __m128i) -> __m128i {
        ssse3!(_mm_max_epu8(left, right))
    }

    #[inline(always)]
    fn abs(self, vector: __m128i) -> __m128i {
        ssse3!(_mm_abs_epi8(vector))
    }

    #[inline(always)]
    fn high_nibbles(self, vector: __m128i) -> __m128i {
        ssse3!(_mm_and_si128(_mm_srli_epi16::<4>(vector), self.splat(15)))
    }

    #[inline(always)]
    fn shuffle(self, table: __m128i, indices: __m128i) -> __m128i {
        ssse3!(_mm_shuffle_epi8(table, indices))
    }

    #[inline(always)]
    fn zip<const WIDTH: usize>(self, even: __m128i, odd: __m128i) -> [__m128i; 2] {
        ssse3!(match WIDTH {
            1 => [_mm_unpacklo_epi8(even, odd), _mm_unpackhi_epi8(even, odd)],
            2 => [_mm_unpacklo_epi16(even, odd), _mm_unpackhi_epi16(even, odd)],
            4 => [_mm_unpacklo_epi32(even, odd), _mm_unpackhi_epi32(even, odd)],
            _ => [_mm_unpacklo_epi64(even, odd), _mm_unpackhi_epi64(even, odd)],
        })
    }

    #[inline(always)]
    fn running_sum(self, mut sums: __m128i) -> __m128i {
        ssse3! {
            sums = self.add(sums, _mm_slli_si128::<1>(sums));
            sums = self.add(sums, _mm_slli_si128::<2>(sums));
            sums = self.add(sums, _mm_slli_si128::<4>(sums));
            self.add(sums, _mm_slli_si128::<8>(sums))
        }
    }

    #[inline(always)]
    fn splat_last(self, vector: __m128i) -> __m128i {
        self.shuffle(vector, self.splat(15))
    }

    #[inline(always)]
    fn total(self, vector: __m128i) -> u32 {
        ssse3! {
            let sums = _mm_sad_epu8(vector, self.splat(0));
            _mm_cvtsi128_si32(_mm_add_epi32(sums, _mm_unpackhi_epi64(sums, sums))) as u32
        }
    }

    #[inline(always)]
    fn differing(self, left: __m128i, right: __m128i) -> u64 {
        (!ssse3!(_mm_movemask_epi8(_mm_cmpeq_epi8(left, right))) as u16).into()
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

impl Shuffles for Ssse3 {
    #[inline(always)]
    fn xor(self, left: __m128i, right: __m128i) -> __m128i {
        ssse3!(_mm_xor_si128(left, right))
    }

    #[inline(always)]
    fn multiply_words(self, left: __m128i, right: __m128i) -> __m128i {
        ssse3!(_mm_mullo_epi16(left, right))
    }

    #[inline(always)]
    fn high_bytes(self, words: __m128i) -> __m128i {
        ssse3!(_mm_srli_epi16::<8>(words))
    }

    #[inline(always)]
    fn join_bits(self, bytes: __m128i, width: u8) -> __m128i {
        ssse3! {
            let twos = _mm_maddubs_epi16(_mm_set1_epi16(256 << width | 1), bytes);
            let fours = _mm_madd_epi16(twos, _mm_set1_epi32(0x1_0000 << (2 * width) | 1));
            let upper = _mm_srl_epi64(fours, _mm_cvtsi32_si128((32 - 4 * width).into()));
            let lower_mask = _mm_set1_epi64x((1 << (4 * width)) - 1);
            self.or(self.and(lower_mask, fours), _mm_andnot_si128(lower_mask, upper))
        }
    }

    #[inline(always)]
    fn look_up<const ROWS: usize>(self, rows: &[__m128i; ROWS], mut indices: __m128i) -> __m128i {
        let mut found = self.splat(0);
        for &row in rows {
            found = self.xor(found, self.shuffle(row, indices));
            indices = ssse3!(_mm_subs_epi8(indices, self.splat(16)));
        }
        found
    }

    #[inline(always)]
    fn shuffle_eight(self, bytes: [u8; 8], ninth: u8, indices: [u8; 8]) -> [u8; 8] {
        ssse3! {
            let table = _mm_set_epi64x(ninth.into(), i64::from_le_bytes(bytes));
            let indices = _mm_cvtsi64_si128(i64::from_le_bytes(indices));
            _mm_cvtsi128_si64(_mm_shuffle_epi8(table, indices)).to_le_bytes()
        }
    }
}
