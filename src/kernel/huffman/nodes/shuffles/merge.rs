//! Joins two lists. One lane takes its shuffle from tables, and wider vectors compute theirs.

use super::{Lane, ones_in};
use crate::kernel::huffman::nodes::STEP_BYTES;
use crate::kernel::simd::LANE_BYTES;
use crate::kernel::simd::shuffles::Shuffles;
use std::array::from_fn;
use std::hint::black_box;

/// A row for each value of a lane's first byte of `sides`, and of its second. The sum of the two
/// is the places that `Lists::take` wants.
static HALF_PLACES: AlignedRows = {
    let (mut rows, mut cell) = ([[[0; LANE_BYTES]; 256]; 2], 0);
    while cell < 256 * 8 {
        let (bits, place): (usize, usize) = (cell / 8, cell % 8);
        let ones = (bits & ((1 << place) - 1)).count_ones() as u8;
        rows[0][bits][place] = if bits >> place & 1 == 1 { ones } else { 128 + ones };
        rows[0][bits][8 + place] = bits.count_ones() as u8;
        rows[1][bits][8 + place] = rows[0][bits][place];
        cell += 1;
    }
    AlignedRows(rows)
};

#[repr(align(64))]
struct AlignedRows([[Lane; 256]; 2]);

/// A shuffle that deals out pairs of bytes to two lanes in turn.
const SIDES_BY_LANE: [u8; 2 * LANE_BYTES] = {
    let (mut places, mut place) = ([0; 2 * LANE_BYTES], 0);
    while place < 2 * LANE_BYTES {
        places[place] = (place % 8 / 2 * 4 + place / LANE_BYTES * 2 + place % 2) as u8;
        place += 1;
    }
    places
};

/// For each bit of each nibble: what turns the ones up to the nibble's end into that bit's place.
const FROM_END_OF_NIBBLE: [Lane; 4] = {
    let (mut rows, mut cell) = ([[0; LANE_BYTES]; 4], 0);
    while cell < 4 * LANE_BYTES {
        let (bit, nibble) = (cell / LANE_BYTES, cell % LANE_BYTES);
        let side: u8 = if nibble >> bit & 1 == 1 { 0 } else { 128 };
        rows[bit][nibble] = side.wrapping_sub((nibble >> bit).count_ones() as u8);
        cell += 1;
    }
    rows
};

#[inline(always)]
pub unsafe fn merge<S: Shuffles, const IS_LEAF: bool>(
    simd: S,
    sides: &[[u8; 8]],
    left: *const u8,
    right: *const u8,
    target: &mut [[u8; STEP_BYTES]],
) {
    // SAFETY: a leaf has one byte.
    let leaf = simd.splat(if IS_LEAF { unsafe { left.read() } } else { 0 });
    let mut lists: Lists<S, IS_LEAF> = Lists { simd, leaf, left, right };
    let (sides, target) = (sides.as_flattened(), target.as_flattened_mut());
    // SAFETY: each call takes as many bytes from the lists as it fills of `target`.
    unsafe {
        if S::BYTES == LANE_BYTES {
            for (bytes, sides) in target.chunks_exact_mut(S::BYTES).zip(sides.chunks_exact(2)) {
                let first = simd.table(HALF_PLACES.0[0][usize::from(sides[0])]);
                let second = simd.table(HALF_PLACES.0[1][usize::from(sides[1])]);
                lists.take(simd.add(first, second), sides, bytes);
            }
            return;
        }
        // Unless it is hidden, the compiler makes two slower shuffles of it.
        let deal = simd.load(black_box(&SIDES_BY_LANE));
        let (whole_sides, rest_sides) = sides.as_chunks::<LANE_BYTES>();
        // For a last round of just one step.
        let mut last_sides: Lane = [0; LANE_BYTES];
        if let Some(word) = sides.last_chunk::<8>() {
            last_sides = u128::from(u64::from_le_bytes(*word)).to_le_bytes();
        }
        let sides_of = |round: usize| whole_sides.get(round).unwrap_or(&last_sides);
        let (rounds, rest) = target.as_chunks_mut::<{ 2 * STEP_BYTES }>();
        // Each round waits long for its places, so they are computed during the round before.
        let mut next = round_of_places(simd, deal, sides_of(0));
        for (round, (bytes, sides)) in rounds.iter_mut().zip(whole_sides).enumerate() {
            let places = next;
            next = round_of_places(simd, deal, sides_of(round + 1));
            for (index, bytes) in bytes.chunks_exact_mut(S::BYTES).enumerate() {
                lists.take(places[index], &sides[4 * index..], bytes);
            }
        }
        if let (Some(step), Some(sides)) =
            (rest.first_chunk_mut::<STEP_BYTES>(), rest_sides.first_chunk::<8>())
        {
            for (index, bytes) in step.chunks_exact_mut(S::BYTES).enumerate() {
                lists.take(next[index], &sides[4 * index..], bytes);
            }
        }
    }
}

/// What is left of the two lists of a fork.
struct Lists<S: Shuffles, const IS_LEAF: bool> {
    simd: S,
    leaf: S::Vector,
    left: *const u8,
    right: *const u8,
}

impl<S: Shuffles, const IS_LEAF: bool> Lists<S, IS_LEAF> {
    /// Fills a vector at `target`. For each of its bytes, `places` has the ones of `sides` before
    /// it in its lane, plus 128 if it comes from the left.
    ///
    /// # Safety
    /// A vector must be readable in each list.
    #[inline(always)]
    unsafe fn take(&mut self, places: S::Vector, sides: &[u8], target: &mut [u8]) {
        let Self { simd, leaf, left, right } = *self;
        let ones_before = |lane: usize| ones_in::<S>(&sides[..2 * lane]);
        let ones = ones_before(S::BYTES / LANE_BYTES);
        // SAFETY: each lane lies within that vector.
        let merged = unsafe {
            let rights = simd.load_lanes(|lane| right.add(ones_before(lane)));
            self.right = right.add(ones);
            if IS_LEAF {
                simd.xor(simd.shuffle(simd.xor(rights, leaf), places), leaf)
            } else {
                let lefts =
                    simd.load_lanes(|lane| left.add(lane * LANE_BYTES).sub(ones_before(lane)));
                self.left = left.add(S::BYTES).sub(ones);
                let left_places = simd.sub(simd.table(from_fn(|place| 128 + place as u8)), places);
                simd.or(simd.shuffle(lefts, left_places), simd.shuffle(rights, places))
            }
        };
        simd.store(merged, target);
    }
}

/// The places for four vectors of two lanes. To compute them at once takes half the instructions
/// of gathering 16 rows of `HALF_PLACES`. `deal` is `SIDES_BY_LANE`.
#[inline(always)]
fn round_of_places<S: Shuffles>(simd: S, deal: S::Vector, sides: &Lane) -> [S::Vector; 4] {
    // Four nibbles of `sides` for each lane of the result, in the same lane.
    let bytes = simd.shuffle(simd.table(*sides), deal);
    let [nibbles, _] = simd.zip::<1>(simd.and(bytes, simd.splat(15)), simd.high_nibbles(bytes));
    // The ones up to the end of each nibble, among its four.
    let ones = simd.shuffle(simd.table(from_fn(|nibble| nibble.count_ones() as u8)), nibbles);
    let in_twos = simd.multiply_words(ones, simd.splat(1));
    let first_two = from_fn(|place| if place % 4 < 2 { 128 } else { place as u8 / 4 * 4 + 1 });
    let ends = simd.add(in_twos, simd.shuffle(in_twos, simd.table(first_two)));
    let mut by_bit = [ends; 4];
    for (places, &row) in by_bit.iter_mut().zip(&FROM_END_OF_NIBBLE) {
        *places = simd.add(ends, simd.shuffle(simd.table(row), nibbles));
    }
    let (low, high) = (simd.zip::<1>(by_bit[0], by_bit[1]), simd.zip::<1>(by_bit[2], by_bit[3]));
    let ([first, second], [third, fourth]) =
        (simd.zip::<2>(low[0], high[0]), simd.zip::<2>(low[1], high[1]));
    [first, second, third, fourth]
}
