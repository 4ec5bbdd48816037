//! [`Instructions`] on a processor that has them.

// build.rs leaves this file out for a compiler that lacks the intrinsics.
#![allow(clippy::incompatible_msrv)]

use super::instructions::{Bytes, Instructions};
use crate::kernel::{Cpu, Tier};
use std::arch::x86_64::*;
use std::mem::transmute;

/// Proof of AVX-512 F, BW, DQ, VL, VBMI and VBMI2.
#[derive(Clone, Copy)]
pub struct Processor(());

impl Processor {
    /// `None` unless `cpu` runs these instructions.
    #[inline(always)]
    pub fn of(cpu: Cpu) -> Option<Self> {
        (cpu.0 == Tier::Avx512).then_some(Self(()))
    }

    /// Runs `work`, compiled for these instructions as far as it is marked `#[inline(always)]`.
    #[inline(always)]
    pub fn run<Output>(self, work: impl FnOnce() -> Output) -> Output {
        // SAFETY: `self` proves each feature that `run_avx512` enables.
        unsafe { run_avx512(work) }
    }
}

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,movbe,popcnt")]
#[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl,avx512vbmi,avx512vbmi2")]
#[inline(never)]
fn run_avx512<Output>(work: impl FnOnce() -> Output) -> Output {
    work()
}

/// Calls intrinsics that touch no memory, in a method of `Processor`. With arms, it chooses by `BITS`.
macro_rules! avx512 {
    ($($bits:literal => $arm:expr),+ $(,)?) => {{
        const { assert!(matches!(BITS, $($bits)|+)) };
        avx512!(match BITS {
            $($bits => $arm,)+
            _ => unreachable!(),
        })
    }};
    ($code:expr) => {{
        // SAFETY: a `Processor` comes only from a `Cpu` that has the instructions.
        unsafe { $code }
    }};
}

impl Instructions for Processor {
    type Vector = __m512i;

    #[inline(always)]
    fn load(self, bytes: Bytes) -> __m512i {
        // SAFETY: both types are 64 bytes for which every bit pattern is valid.
        unsafe { transmute::<Bytes, __m512i>(bytes) }
    }

    #[inline(always)]
    fn bytes(self, vector: __m512i) -> Bytes {
        // SAFETY: as in `load`.
        unsafe { transmute::<__m512i, Bytes>(vector) }
    }

    #[inline(always)]
    fn splat<const BITS: u32>(self, value: u64) -> __m512i {
        avx512! {
            8 => _mm512_set1_epi8(value as i8),
            16 => _mm512_set1_epi16(value as i16),
            32 => _mm512_set1_epi32(value as i32),
            64 => _mm512_set1_epi64(value as i64),
        }
    }

    #[inline(always)]
    fn splat_quarter(self, bytes: [u8; 16]) -> __m512i {
        // SAFETY: `self` proves the instruction, and it reads the 16 bytes of the array.
        unsafe { _mm512_broadcast_i32x4(_mm_loadu_si128(bytes.as_ptr().cast())) }
    }

    #[inline(always)]
    fn and(self, left: __m512i, right: __m512i) -> __m512i {
        avx512!(_mm512_and_si512(left, right))
    }

    #[inline(always)]
    fn or(self, left: __m512i, right: __m512i) -> __m512i {
        avx512!(_mm512_or_si512(left, right))
    }

    #[inline(always)]
    fn add<const BITS: u32>(self, left: __m512i, right: __m512i) -> __m512i {
        avx512! {
            8 => _mm512_add_epi8(left, right),
            16 => _mm512_add_epi16(left, right),
            32 => _mm512_add_epi32(left, right),
            64 => _mm512_add_epi64(left, right),
        }
    }

    #[inline(always)]
    fn sub<const BITS: u32>(self, left: __m512i, right: __m512i) -> __m512i {
        avx512! {
            8 => _mm512_sub_epi8(left, right),
            16 => _mm512_sub_epi16(left, right),
            32 => _mm512_sub_epi32(left, right),
            64 => _mm512_sub_epi64(left, right),
        }
    }

    #[inline(always)]
    fn min_bytes(self, left: __m512i, right: __m512i) -> __m512i {
        avx512!(_mm512_min_epu8(left, right))
    }

    #[inline(always)]
    fn max_bytes(self, left: __m512i, right: __m512i) -> __m512i {
        avx512!(_mm512_max_epu8(left, right))
    }

    #[inline(always)]
    fn abs_bytes(self, vector: __m512i) -> __m512i {
        avx512!(_mm512_abs_epi8(vector))
    }

    #[inline(always)]
    fn sum_bytes(self, vector: __m512i) -> __m512i {
        avx512!(_mm512_sad_epu8(vector, _mm512_setzero_si512()))
    }

    #[inline(always)]
    fn multiply_add(self, left: __m512i, right: __m512i) -> __m512i {
        avx512!(_mm512_madd_epi16(left, right))
    }

    #[inline(always)]
    fn shift_left<const BITS: u32>(self, vector: __m512i, by: __m512i) -> __m512i {
        avx512! {
            16 => _mm512_sllv_epi16(vector, by),
            32 => _mm512_sllv_epi32(vector, by),
            64 => _mm512_sllv_epi64(vector, by),
        }
    }

    #[inline(always)]
    fn shift_right<const BITS: u32>(self, vector: __m512i, by: __m512i) -> __m512i {
        avx512! {
            16 => _mm512_srlv_epi16(vector, by),
            32 => _mm512_srlv_epi32(vector, by),
            64 => _mm512_srlv_epi64(vector, by),
        }
    }

    #[inline(always)]
    fn bit_fields(self, vector: __m512i, starts: __m512i) -> __m512i {
        avx512!(_mm512_multishift_epi64_epi8(starts, vector))
    }

    #[inline(always)]
    fn greater(self, left: __m512i, right: __m512i) -> u64 {
        avx512!(_mm512_cmpgt_epu8_mask(left, right))
    }

    #[inline(always)]
    fn differing(self, left: __m512i, right: __m512i) -> u64 {
        avx512!(_mm512_cmpneq_epu8_mask(left, right))
    }

    #[inline(always)]
    fn top_bits(self, vector: __m512i) -> u64 {
        avx512!(_mm512_movepi8_mask(vector))
    }

    #[inline(always)]
    fn select<const BITS: u32>(self, mask: u64, set: __m512i, clear: __m512i) -> __m512i {
        avx512! {
            8 => _mm512_mask_blend_epi8(mask, clear, set),
            16 => _mm512_mask_blend_epi16(mask as u32, clear, set),
            32 => _mm512_mask_blend_epi32(mask as u16, clear, set),
            64 => _mm512_mask_blend_epi64(mask as u8, clear, set),
        }
    }

    #[inline(always)]
    fn shuffle(self, table: __m512i, indices: __m512i) -> __m512i {
        avx512!(_mm512_shuffle_epi8(table, indices))
    }

    #[inline(always)]
    fn permute(self, table: __m512i, indices: __m512i) -> __m512i {
        avx512!(_mm512_permutexvar_epi8(indices, table))
    }

    #[inline(always)]
    fn permute_two(self, table: [__m512i; 2], indices: __m512i) -> __m512i {
        avx512!(_mm512_permutex2var_epi8(table[0], indices, table[1]))
    }

    #[inline(always)]
    fn zip<const BITS: u32>(self, even: __m512i, odd: __m512i) -> [__m512i; 2] {
        avx512! {
            8 => [_mm512_unpacklo_epi8(even, odd), _mm512_unpackhi_epi8(even, odd)],
            16 => [_mm512_unpacklo_epi16(even, odd), _mm512_unpackhi_epi16(even, odd)],
            32 => [_mm512_unpacklo_epi32(even, odd), _mm512_unpackhi_epi32(even, odd)],
            64 => [_mm512_unpacklo_epi64(even, odd), _mm512_unpackhi_epi64(even, odd)],
        }
    }

    #[inline(always)]
    fn compress(self, mask: u64, vector: __m512i) -> __m512i {
        // On Zen 4, the form that fills with zeros waits for the old value of its target.
        avx512!(_mm512_mask_compress_epi8(vector, mask, vector))
    }

    #[inline(always)]
    fn expand(self, mask: u64, vector: __m512i, fill: __m512i) -> __m512i {
        avx512!(_mm512_mask_expand_epi8(fill, mask, vector))
    }
}
