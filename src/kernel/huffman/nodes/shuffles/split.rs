//! Parts a list. A lane has two bytes of `sides`, and each picks half of its shuffle from a table.

use super::{Lane, ones_in, ones_of_byte};
use crate::kernel::huffman::nodes::STEP_BYTES;
use crate::kernel::pin;
use crate::kernel::simd::LANE_BYTES;
use crate::kernel::simd::shuffles::Shuffles;
use std::array::from_fn;

/// Two rows sort a lane: the left bytes, and then the right bytes backwards.
#[repr(C, align(64))]
struct SortingRows {
    /// By the first byte of `sides`: both ends of the shuffle, and a gap of 8.
    first: [Lane; 256],
    /// By the second, between two spare rows: what fills the gap. It is read with its neighbours
    /// around it. All of them lie above the ends and below the gap, so the minimum joins the two.
    second: [[u8; 8]; 1 + 256 + 1],
}

static SPLIT: SortingRows = {
    let mut rows = SortingRows { first: [[u8::MAX; LANE_BYTES]; 256], second: [[8; 8]; 258] };
    let mut cell: usize = 0;
    while cell < 256 * 8 {
        let (bits, place) = (cell / 8, cell % 8);
        let ones = (bits & ((1 << place) - 1)).count_ones() as usize;
        let (zeros, is_right) = (place - ones, bits >> place & 1 == 1);
        rows.first[bits][if is_right { 15 - ones } else { zeros }] = place as u8;
        rows.second[1 + bits][if is_right { 7 - ones } else { zeros }] = 8 + place as u8;
        cell += 1;
    }
    rows
};

#[inline(always)]
pub unsafe fn split<S: Shuffles, const IS_LEAF: bool>(
    simd: S,
    ranks: *mut u8,
    steps: usize,
    last_left: u8,
    mut left: *mut u8,
    sides: *mut [u8; 8],
) -> usize {
    let backwards = simd.table(from_fn(|place| (LANE_BYTES - 1 - place) as u8));
    let mut right = ranks;
    // SAFETY: no store starts further into its list than its lane did into `ranks`. The last sides
    // are those of the spare step, and go to the spare word. A vector has at most 32 bits of sides,
    // so each of `bytes` is below 256. A lane of `second` starts at most 8 bytes after the row
    // before its own, and so ends within the row after it.
    unsafe {
        let mut next_bits = write_sides(simd, ranks, last_left, sides);
        for step in 0..steps {
            // A step ahead, so that the places of the stores are known early.
            let (source, bits) = (ranks.add(step * STEP_BYTES), next_bits);
            next_bits = write_sides(simd, source.add(STEP_BYTES), last_left, sides.add(step + 1));
            for start in (0..STEP_BYTES).step_by(S::BYTES) {
                let bits: u64 = bits[start / S::BYTES];
                // Unless they are hidden, the compiler shifts and masks each again for each use.
                let upper: u64 = pin(bits >> 16);
                let bytes = [bits & 255, (bits & 0xFFFF) >> 8, upper & 255, upper >> 8]
                    .map(|byte| pin(byte) as usize);
                let ends = simd.load_lanes(|lane| SPLIT.first.as_ptr().add(bytes[2 * lane]).cast());
                let middle = simd.load_lanes(|lane| {
                    let ones = ones_of_byte::<S>(bytes[2 * lane]);
                    let offset = pin((8 * bytes[2 * lane + 1] + ones) as u64);
                    SPLIT.second.as_ptr().cast::<u8>().add(offset as usize)
                });
                let lefts = simd.shuffle(load(simd, source.add(start)), simd.min(ends, middle));
                let rights = simd.shuffle(lefts, backwards);
                let sides = &bits.to_le_bytes()[..S::BYTES / 8];
                for lane in 0..S::BYTES / LANE_BYTES {
                    let ones = ones_in::<S>(&sides[..2 * lane]);
                    if !IS_LEAF {
                        let place = left.add(lane * LANE_BYTES).sub(ones);
                        place.cast::<Lane>().write(simd.lane(lefts, lane));
                    }
                    right.add(ones).cast::<Lane>().write(simd.lane(rights, lane));
                }
                let ones = ones_in::<S>(sides);
                (left, right) = (left.add(S::BYTES).sub(ones), right.add(ones));
            }
        }
        right.offset_from_unsigned(ranks)
    }
}

/// # Safety
/// A vector must be readable at `place`.
#[inline(always)]
unsafe fn load<S: Shuffles>(simd: S, place: *const u8) -> S::Vector {
    // SAFETY: the caller vouches for that.
    simd.load(unsafe { std::slice::from_raw_parts(place, S::BYTES) })
}

/// Writes a 1 for each rank of a step that is above `last_left`, and returns those of each vector.
///
/// # Safety
/// A step must be readable at `ranks`, and `word` writable.
#[inline(always)]
pub unsafe fn write_sides<S: Shuffles>(
    simd: S,
    ranks: *const u8,
    last_left: u8,
    word: *mut [u8; 8],
) -> [u64; STEP_BYTES / LANE_BYTES] {
    let mut by_vector = [0; STEP_BYTES / LANE_BYTES];
    for (bits, start) in by_vector.iter_mut().zip((0..STEP_BYTES).step_by(S::BYTES)) {
        // SAFETY: the vector lies within the step, and its bits within the word.
        unsafe {
            // Unless it is hidden, the compiler takes the mask apart into single bits.
            *bits = pin(simd.above(load(simd, ranks.add(start)), last_left));
            let place = word.cast::<u8>().add(start / 8);
            place.copy_from_nonoverlapping(bits.to_le_bytes().as_ptr(), S::BYTES / 8);
        }
    }
    by_vector
}
