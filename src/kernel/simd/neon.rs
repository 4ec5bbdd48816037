//! [`Simd`] with NEON.

use super::shuffles::{self, Shuffles};
use super::{LANE_BYTES, Simd};
use crate::kernel::{Cpu, Tier};
use std::arch::aarch64::*;
use std::mem::transmute;

#[derive(Clone, Copy)]
pub struct Neon(());

impl Neon {
    #[inline(always)]
    pub fn of(cpu: Cpu) -> Option<Self> {
        (cpu.0 == Tier::Shuffles).then_some(Self(()))
    }

    /// All code for this target is compiled with NEON.
    #[inline(always)]
    pub fn run<Output>(self, work: impl FnOnce() -> Output) -> Output {
        work()
    }
}

/// Calls intrinsics that touch no memory.
macro_rules! neon {
    ($($code:tt)*) => {{
        // SAFETY: build.rs includes this file only for a target that always has NEON.
        unsafe { $($code)* }
    }};
}

impl Simd for Neon {
    const BYTES: usize = LANE_BYTES;
    type Vector = uint8x16_t;

    #[inline(always)]
    fn load(self, bytes: &[u8]) -> uint8x16_t {
        self.table(*bytes.first_chunk().expect("a whole vector"))
    }

    #[inline(always)]
    fn store(self, vector: uint8x16_t, bytes: &mut [u8]) {
        *bytes.first_chunk_mut().expect("a whole vector") = self.lane(vector, 0);
    }

    #[inline(always)]
    fn splat(self, byte: u8) -> uint8x16_t {
        neon!(vdupq_n_u8(byte))
    }

    #[inline(always)]
    fn table(self, bytes: [u8; LANE_BYTES]) -> uint8x16_t {
        // SAFETY: both types are 16 bytes for which every bit pattern is valid.
        unsafe { transmute::<[u8; LANE_BYTES], uint8x16_t>(bytes) }
    }

    #[inline(always)]
    unsafe fn load_lanes(self, place_of: impl Fn(usize) -> *const u8) -> uint8x16_t {
        // SAFETY: the caller vouches for the one lane.
        unsafe { vld1q_u8(place_of(0)) }
    }

    #[inline(always)]
    fn lane(self, vector: uint8x16_t, _index: usize) -> [u8; LANE_BYTES] {
        // SAFETY: as in `table`.
        unsafe { transmute::<uint8x16_t, [u8; LANE_BYTES]>(vector) }
    }

    #[inline(always)]
    fn and(self, left: uint8x16_t, right: uint8x16_t) -> uint8x16_t {
        neon!(vandq_u8(left, right))
    }

    #[inline(always)]
    fn or(self, left: uint8x16_t, right: uint8x16_t) -> uint8x16_t {
        neon!(vorrq_u8(left, right))
    }

    #[inline(always)]
    fn add(self, left: uint8x16_t, right: uint8x16_t) -> uint8x16_t {
        neon!(vaddq_u8(left, right))
    }

    #[inline(always)]
    fn sub(self, left: uint8x16_t, right: uint8x16_t) -> uint8x16_t {
        neon!(vsubq_u8(left, right))
    }

    #[inline(always)]
    fn min(self, left: uint8x16_t, right: uint8x16_t) -> uint8x16_t {
        neon!(vminq_u8(left, right))
    }

    #[inline(always)]
    fn max(self, left: uint8x16_t, right: uint8x16_t) -> uint8x16_t {
        neon!(vmaxq_u8(left, right))
    }

    #[inline(always)]
    fn abs(self, vector: uint8x16_t) -> uint8x16_t {
        neon!(vreinterpretq_u8_s8(vabsq_s8(vreinterpretq_s8_u8(vector))))
    }

    #[inline(always)]
    fn high_nibbles(self, vector: uint8x16_t) -> uint8x16_t {
        neon!(vshrq_n_u8::<4>(vector))
    }

    #[inline(always)]
    fn shuffle(self, table: uint8x16_t, indices: uint8x16_t) -> uint8x16_t {
        neon!(vqtbl1q_u8(table, indices))
    }

    #[inline(always)]
    fn shuffle_halves(self, [low, high]: [uint8x16_t; 2], bytes: uint8x16_t) -> uint8x16_t {
        neon! {
            let indices = vbslq_u8(self.splat(15), bytes, vshrq_n_u8::<3>(bytes));
            vqtbl2q_u8(uint8x16x2_t(low, high), indices)
        }
    }

    #[inline(always)]
    fn zip<const WIDTH: usize>(self, even: uint8x16_t, odd: uint8x16_t) -> [uint8x16_t; 2] {
        macro_rules! zip_as {
            ($widen:ident, $first:ident, $second:ident, $narrow:ident) => {
                [
                    $narrow($first($widen(even), $widen(odd))),
                    $narrow($second($widen(even), $widen(odd))),
                ]
            };
        }
        neon!(match WIDTH {
            1 => [vzip1q_u8(even, odd), vzip2q_u8(even, odd)],
            2 => zip_as!(vreinterpretq_u16_u8, vzip1q_u16, vzip2q_u16, vreinterpretq_u8_u16),
            4 => zip_as!(vreinterpretq_u32_u8, vzip1q_u32, vzip2q_u32, vreinterpretq_u8_u32),
            _ => zip_as!(vreinterpretq_u64_u8, vzip1q_u64, vzip2q_u64, vreinterpretq_u8_u64),
        })
    }

    #[inline(always)]
    fn running_sum(self, mut sums: uint8x16_t) -> uint8x16_t {
        neon! {
            sums = self.add(sums, vextq_u8::<15>(self.splat(0), sums));
            sums = self.add(sums, vextq_u8::<14>(self.splat(0), sums));
            sums = self.add(sums, vextq_u8::<12>(self.splat(0), sums));
            self.add(sums, vextq_u8::<8>(self.splat(0), sums))
        }
    }

    #[inline(always)]
    fn splat_last(self, vector: uint8x16_t) -> uint8x16_t {
        neon!(vdupq_laneq_u8::<15>(vector))
    }

    #[inline(always)]
    fn total(self, vector: uint8x16_t) -> u32 {
        neon!(vaddlvq_u8(vector)).into()
    }

    #[inline(always)]
    fn differing(self, left: uint8x16_t, right: uint8x16_t) -> u64 {
        // Each byte that differs keeps a bit of its own, and three pairwise sums collect them.
        let mut marks = self.table(super::BIT_OF_PLACE);
        neon! {
            marks = vbicq_u8(marks, vceqq_u8(left, right));
            for _ in 0..3 {
                marks = vpaddq_u8(marks, marks);
            }
            vgetq_lane_u16::<0>(vreinterpretq_u16_u8(marks)).into()
        }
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

impl Shuffles for Neon {
    #[inline(always)]
    fn xor(self, left: uint8x16_t, right: uint8x16_t) -> uint8x16_t {
        neon!(veorq_u8(left, right))
    }

    #[inline(always)]
    fn multiply_words(self, left: uint8x16_t, right: uint8x16_t) -> uint8x16_t {
        neon!(vreinterpretq_u8_u16(vmulq_u16(
            vreinterpretq_u16_u8(left),
            vreinterpretq_u16_u8(right)
        )))
    }

    #[inline(always)]
    fn high_bytes(self, words: uint8x16_t) -> uint8x16_t {
        neon!(vreinterpretq_u8_u16(vshrq_n_u16::<8>(vreinterpretq_u16_u8(words))))
    }

    #[inline(always)]
    fn join_bits(self, bytes: uint8x16_t, width: u8) -> uint8x16_t {
        // In each element, the upper half moves down to where the bits of the lower half end.
        neon! {
            let words = vreinterpretq_u16_u8(bytes);
            let moved = vshlq_u16(words, vdupq_n_s16(i16::from(width) - 8));
            let twos = vreinterpretq_u32_u16(vbslq_u16(vdupq_n_u16((1 << width) - 1), words, moved));
            let moved = vshlq_u32(twos, vdupq_n_s32(2 * i32::from(width) - 16));
            let fours = vreinterpretq_u64_u32(vbslq_u32(vdupq_n_u32((1 << (2 * width)) - 1), twos, moved));
            let moved = vshlq_u64(fours, vdupq_n_s64(4 * i64::from(width) - 32));
            vreinterpretq_u8_u64(vbslq_u64(vdupq_n_u64((1 << (4 * width)) - 1), fours, moved))
        }
    }

    #[inline(always)]
    fn rows<const ROWS: usize>(self, table: &[u8]) -> [uint8x16_t; ROWS] {
        std::array::from_fn(|row| self.load(&table[row * LANE_BYTES..]))
    }

    #[inline(always)]
    fn look_up<const ROWS: usize>(
        self,
        rows: &[uint8x16_t; ROWS],
        indices: uint8x16_t,
    ) -> uint8x16_t {
        let four = |rows: &[uint8x16_t]| uint8x16x4_t(rows[0], rows[1], rows[2], rows[3]);
        neon!(match rows[..] {
            [row] => vqtbl1q_u8(row, indices),
            [first, second] => vqtbl2q_u8(uint8x16x2_t(first, second), indices),
            [_, _, _, _] => vqtbl4q_u8(four(rows), indices),
            _ => vqtbx4q_u8(
                vqtbl4q_u8(four(rows), indices),
                four(&rows[4..]),
                self.sub(indices, self.splat(64)),
            ),
        })
    }

    #[inline(always)]
    fn shuffle_eight(self, bytes: [u8; 8], ninth: u8, indices: [u8; 8]) -> [u8; 8] {
        neon! {
            let table = vcombine_u8(vcreate_u8(u64::from_le_bytes(bytes)), vdup_n_u8(ninth));
            let found = vqtbl1_u8(table, vcreate_u8(u64::from_le_bytes(indices)));
            vget_lane_u64::<0>(vreinterpret_u64_u8(found)).to_le_bytes()
        }
    }
}
