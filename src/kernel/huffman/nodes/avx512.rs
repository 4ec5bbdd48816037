//! The loops for AVX-512. A step is one vector, and `portable` has the conditions for each.

use super::STEP_BYTES;
use crate::kernel::simd::avx512::instructions::{ByteTable, Bytes, Instructions};

/// Where the bytes and bits of one width lie.
struct IndexPermutes {
    /// For each packed byte, its place when each 8 indices have 64 bits to themselves.
    packed: Bytes,
    /// The inverse: for each such place, the packed byte.
    spread: Bytes,
    /// For each index, its first bit among those 64.
    first_bits: Bytes,
}

/// By width.
static PERMUTES: [IndexPermutes; 8] = {
    let mut by_width =
        [const { IndexPermutes { packed: [0; 64], spread: [0; 64], first_bits: [0; 64] } }; 8];
    let mut cell = STEP_BYTES;
    while cell < 8 * STEP_BYTES {
        let (width, place) = (cell / STEP_BYTES, cell % STEP_BYTES);
        by_width[width].packed[place] = (place / width * 8 + place % width) as u8;
        by_width[width].spread[place] = (place / 8 * width + place % 8) as u8;
        by_width[width].first_bits[place] = (place % 8 * width) as u8;
        cell += 1;
    }
    by_width
};

#[inline(always)]
pub fn look_up<I: Instructions>(
    avx512: I,
    table: &[u8; 256],
    source: &[Bytes],
    target: &mut [Bytes],
) {
    let table = ByteTable::new(avx512, table);
    for (entries, &bytes) in target.iter_mut().zip(source) {
        *entries = avx512.bytes(table.look_up(avx512, avx512.load(bytes)));
    }
}

#[inline(always)]
pub unsafe fn split<I: Instructions, const IS_LEAF: bool>(
    avx512: I,
    ranks: *mut u8,
    steps: usize,
    last_left: u8,
    left: *mut u8,
    sides: *mut [u8; 8],
) -> usize {
    let (last_left, mut ones): (I::Vector, usize) = (avx512.splat::<8>(last_left.into()), 0);
    for step in 0..steps {
        let start = step * STEP_BYTES;
        // SAFETY: no vector starts past `start`.
        unsafe {
            let vector = avx512.load(ranks.add(start).cast::<Bytes>().read());
            let bits: u64 = avx512.greater(vector, last_left);
            sides.add(step).write(bits.to_le_bytes());
            if !IS_LEAF {
                let lefts = avx512.bytes(avx512.compress(!bits, vector));
                left.add(start - ones).cast::<Bytes>().write(lefts);
            }
            ranks.add(ones).cast::<Bytes>().write(avx512.bytes(avx512.compress(bits, vector)));
            ones += bits.count_ones() as usize;
        }
    }
    ones
}

#[inline(always)]
pub unsafe fn pack<I: Instructions>(
    avx512: I,
    ranks: &[Bytes],
    first_rank: u8,
    width: u8,
    indices: *mut u8,
) {
    let packed = avx512.load(PERMUTES[usize::from(width)].packed);
    let factors = avx512.splat::<32>(0x1_0000 << (2 * width) | 1);
    for (step, &bytes) in ranks.iter().enumerate() {
        let ones = avx512.sub::<8>(avx512.load(bytes), avx512.splat::<8>(first_rank.into()));
        let twos = join_halves::<I, 16>(avx512, ones, width.into());
        let eights =
            join_halves::<I, 64>(avx512, avx512.multiply_add(twos, factors), (4 * width).into());
        let bytes = avx512.bytes(avx512.permute(eights, packed));
        // SAFETY: the vector starts within the indices.
        unsafe { indices.add(step * 8 * usize::from(width)).cast::<Bytes>().write(bytes) };
    }
}

/// In each element, moves the upper half down to just above the `width` bits of the lower half.
#[inline(always)]
fn join_halves<I: Instructions, const BITS: u32>(
    avx512: I,
    vector: I::Vector,
    width: u32,
) -> I::Vector {
    let upper = avx512.shift_right::<BITS>(vector, avx512.splat::<BITS>((BITS / 2 - width).into()));
    let lower_mask: u64 = (1 << width) - 1;
    avx512.or(
        avx512.and(vector, avx512.splat::<BITS>(lower_mask)),
        avx512.and(upper, avx512.splat::<BITS>(!lower_mask)),
    )
}

#[inline(always)]
pub unsafe fn unpack<I: Instructions>(
    avx512: I,
    indices: *const u8,
    width: u8,
    leaves: &[u8; 256],
    target: &mut [Bytes],
) {
    let permutes = &PERMUTES[usize::from(width)];
    let (spread, first_bits) = (avx512.load(permutes.spread), avx512.load(permutes.first_bits));
    let halves: &[Bytes] = leaves.as_chunks().0;
    let table = [avx512.load(halves[0]), avx512.load(halves[1])];
    let mask = avx512.splat::<8>((1 << width) - 1);
    for (step, bytes) in target.iter_mut().enumerate() {
        // SAFETY: the vector starts within the indices.
        let packed = unsafe { indices.add(step * 8 * usize::from(width)).cast::<Bytes>().read() };
        let fields = avx512.bit_fields(avx512.permute(avx512.load(packed), spread), first_bits);
        *bytes = avx512.bytes(avx512.permute_two(table, avx512.and(fields, mask)));
    }
}

#[inline(always)]
pub unsafe fn merge<I: Instructions, const IS_LEAF: bool>(
    avx512: I,
    sides: &[[u8; 8]],
    left: *const u8,
    right: *const u8,
    target: &mut [Bytes],
) {
    // SAFETY: a leaf has one byte.
    let leaf = avx512.splat::<8>(if IS_LEAF { unsafe { left.read() }.into() } else { 0 });
    let mut ones: usize = 0;
    for (step, (bytes, &word)) in target.iter_mut().zip(sides).enumerate() {
        let bits = u64::from_le_bytes(word);
        // SAFETY: neither vector starts further into its list than this step does into `target`.
        let (lefts, rights) = unsafe {
            let lefts = if IS_LEAF {
                leaf
            } else {
                let list = avx512.load(left.add(step * STEP_BYTES - ones).cast::<Bytes>().read());
                avx512.expand(!bits, list, list)
            };
            (lefts, avx512.load(right.add(ones).cast::<Bytes>().read()))
        };
        *bytes = avx512.bytes(avx512.expand(bits, rights, lefts));
        ones += bits.count_ones() as usize;
    }
}
