//! The loops for shuffles within lanes of 16 bytes. `portable` has the conditions for each.
//!
//! A lane has two bytes of `sides`, and each of them picks half of its shuffle from a table.
//! `split` waits on its stores, so wider vectors do not speed it up.

#![cfg_attr(not(any(target_arch = "x86_64", has_neon)), allow(dead_code))]

use super::STEP_BYTES;
use crate::kernel::pin;
use crate::kernel::simd::LANE_BYTES;
use crate::kernel::simd::shuffles::Shuffles;
use std::array::from_fn;

type Lane = [u8; LANE_BYTES];

/// Shuffles for each value of a lane's first byte of `sides`, and of its second.
#[repr(C, align(64))]
struct Halves {
    first: [Lane; 256],
    /// With a lane of zeros after the last.
    second: [Lane; 257],
}

/// The sum of two rows merges: k stands for byte k of the right list, and !k for that of the left.
/// The first row thus ends in its number of ones, which moves both kinds of index on.
static MERGE: Halves = build_halves().0;

/// Two rows sort a lane: the left bytes, and then the right bytes backwards. The first row has both
/// ends of that, and a gap of 8. The second has 8 zeros and then what fills the gap, so it is read
/// from as many bytes further on as the first row has ones.
static SPLIT: Halves = build_halves().1;

const fn build_halves() -> (Halves, Halves) {
    const EMPTY: Halves = Halves { first: [[0; LANE_BYTES]; 256], second: [[0; LANE_BYTES]; 257] };
    let (mut merge, mut split) = (EMPTY, EMPTY);
    let mut cell: usize = 0;
    while cell < 256 * 8 {
        let (bits, place) = (cell / 8, cell % 8);
        let ones = (bits & ((1 << place) - 1)).count_ones() as usize;
        let zeros = place - ones;
        let is_right = bits >> place & 1 == 1;
        merge.first[bits][place] = if is_right { ones } else { !zeros } as u8;
        merge.first[bits][8 + place] = bits.count_ones() as u8;
        merge.second[bits][8 + place] = if is_right { ones } else { !(8 + zeros) } as u8;
        split.first[bits][if is_right { 15 - ones } else { zeros }] = place as u8;
        split.second[bits][if is_right { 15 - ones } else { 8 + zeros }] = 8 + place as u8;
        cell += 1;
    }
    (merge, split)
}

/// Where the bytes and bits of one width lie, for the 16 indices of a lane.
#[derive(Clone, Copy)]
struct Layout {
    /// For each packed byte, its place when each 8 indices have 64 bits to themselves.
    packed: Lane,
    /// For the even indices and the odd: the two packed bytes that hold each,
    words: [Lane; 2],
    /// and the factor that moves it to the high byte of that word.
    factors: [Lane; 2],
}

/// By width.
static LAYOUTS: [Layout; 8] = {
    const ZEROS: Lane = [0; LANE_BYTES];
    let mut layouts = [Layout { packed: ZEROS, words: [ZEROS; 2], factors: [ZEROS; 2] }; 8];
    let mut cell = LANE_BYTES;
    while cell < 8 * LANE_BYTES {
        let (width, place) = (cell / LANE_BYTES, cell % LANE_BYTES);
        let (layout, parity, word) = (&mut layouts[width], place % 2, place / 2 * 2);
        let (first_byte, factor) = ((place * width / 8) as u8, 256_u16 >> (place * width % 8));
        layout.packed[place] = ((place / width * 8 + place % width) % LANE_BYTES) as u8;
        [layout.words[parity][word], layout.words[parity][word + 1]] = [first_byte, first_byte + 1];
        [layout.factors[parity][word], layout.factors[parity][word + 1]] = factor.to_le_bytes();
        cell += 1;
    }
    layouts
};

/// The ones in the first `length` bytes of `bits`.
#[inline(always)]
fn count_ones<S: Shuffles>(bits: u64, length: usize) -> usize {
    if S::HAS_POPCNT {
        return (bits & ((1 << (8 * length)) - 1)).count_ones() as usize;
    }
    let bytes = bits.to_le_bytes();
    bytes[..length].iter().map(|&byte| usize::from(MERGE.first[usize::from(byte)][8])).sum()
}

#[inline(always)]
pub fn look_up<S: Shuffles>(
    simd: S,
    table: &[u8; 256],
    source: &[[u8; STEP_BYTES]],
    target: &mut [[u8; STEP_BYTES]],
) {
    let (zero, top_bit) = (simd.splat(0), simd.splat(128));
    // Most data keeps to half of the bytes, such as ASCII or small signed numbers. Counted from the
    // start of that half, a step needs only half of the table.
    let Some(probe) = source.last() else { return };
    let outside = |start: u8| probe.iter().map(|byte| byte.wrapping_sub(start) >> 7).sum::<u8>();
    let start: u8 = if outside(192) < outside(0) { 192 } else { 0 };
    let mut turned: [u8; 256] = *table;
    turned[..].rotate_left(start.into());
    let (usual, rare) = (simd.rows::<8>(&turned), simd.rows::<8>(&turned[128..]));
    let vectors = source.as_flattened().chunks_exact(S::BYTES);
    for (bytes, entries) in vectors.zip(target.as_flattened_mut().chunks_exact_mut(S::BYTES)) {
        let indices = simd.sub(simd.load(bytes), simd.splat(start));
        let mut found = simd.look_up(&usual, indices);
        if simd.differing(simd.and(indices, top_bit), zero) != 0 {
            found = simd.or(found, simd.look_up(&rare, simd.xor(indices, top_bit)));
        }
        simd.store(found, entries);
    }
}

/// Stores that are not aligned bound this loop, so it has just one for each list and lane.
#[inline(always)]
pub unsafe fn split<S: Shuffles>(
    simd: S,
    ranks: *mut u8,
    steps: usize,
    last_left: u8,
    mut left: *mut u8,
    sides: *mut [u8; 8],
) -> usize {
    let backwards = simd.table(from_fn(|place| (LANE_BYTES - 1 - place) as u8));
    let (last_left, mut right) = (simd.splat(last_left), ranks);
    // SAFETY: no store starts further into its list than its lane did into `ranks`, and the last
    // load is of the spare step. A row of `second` is read from at most 8 bytes further on.
    unsafe {
        let mut next_bits: u64 = sides_of(simd, ranks, last_left);
        for step in 0..steps {
            // A step ahead, so that the places of the stores are known early.
            let (source, word) = (ranks.add(step * STEP_BYTES), next_bits);
            next_bits = sides_of(simd, source.add(STEP_BYTES), last_left);
            sides.add(step).write(word.to_le_bytes());
            for start in (0..STEP_BYTES).step_by(S::BYTES) {
                let bits: u64 = word >> start;
                let byte = |index: usize| usize::from((bits >> (8 * index)) as u8);
                let ends = simd.load_lanes(|lane| SPLIT.first[byte(2 * lane)].as_ptr());
                let middle = simd.load_lanes(|lane| {
                    let row = SPLIT.second.as_ptr().add(byte(2 * lane + 1)).cast::<u8>();
                    row.add(count_ones::<S>(byte(2 * lane) as u64, 1))
                });
                let lefts = simd.shuffle(load(simd, source.add(start)), simd.or(ends, middle));
                let rights = simd.shuffle(lefts, backwards);
                for lane in 0..S::BYTES / LANE_BYTES {
                    let ones = count_ones::<S>(bits, 2 * lane);
                    left.add(lane * LANE_BYTES - ones).cast::<Lane>().write(simd.lane(lefts, lane));
                    right.add(ones).cast::<Lane>().write(simd.lane(rights, lane));
                }
                let ones = count_ones::<S>(bits, S::BYTES / 8);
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

/// A 1 for each rank of a step that goes right.
///
/// # Safety
/// A step must be readable at `ranks`.
#[inline(always)]
unsafe fn sides_of<S: Shuffles>(simd: S, ranks: *const u8, last_left: S::Vector) -> u64 {
    let mut bits: u64 = 0;
    for start in (0..STEP_BYTES).step_by(S::BYTES) {
        // SAFETY: the vector lies within the step.
        let vector = unsafe { load(simd, ranks.add(start)) };
        // Unless it is hidden, the compiler takes the mask apart into single bits.
        bits |= pin(simd.differing(simd.min(vector, last_left), vector)) << start;
    }
    bits
}

#[inline(always)]
pub unsafe fn pack<S: Shuffles>(
    simd: S,
    ranks: &[[u8; STEP_BYTES]],
    first_rank: u8,
    width: u8,
    mut indices: *mut u8,
) {
    let packed = simd.table(LAYOUTS[usize::from(width)].packed);
    for step in ranks {
        for bytes in step.chunks_exact(S::BYTES) {
            let joined = simd.join_bits(simd.sub(simd.load(bytes), simd.splat(first_rank)), width);
            let lanes = simd.shuffle(joined, packed);
            for lane in 0..S::BYTES / LANE_BYTES {
                // SAFETY: the lane starts within the indices.
                unsafe {
                    indices.cast::<Lane>().write(simd.lane(lanes, lane));
                    indices = indices.add(2 * usize::from(width));
                }
            }
        }
    }
}

#[inline(always)]
pub unsafe fn unpack<S: Shuffles>(
    simd: S,
    indices: *const u8,
    width: u8,
    leaves: &[u8; 256],
    target: &mut [[u8; STEP_BYTES]],
) {
    // SAFETY: the conditions are the same.
    unsafe {
        match width {
            ..=4 => unpack_rows::<S, 1>(simd, indices, width, leaves, target),
            5 => unpack_rows::<S, 2>(simd, indices, width, leaves, target),
            6 => unpack_rows::<S, 4>(simd, indices, width, leaves, target),
            _ => unpack_rows::<S, 8>(simd, indices, width, leaves, target),
        }
    }
}

/// `unpack`, for leaves that fit `ROWS` lanes.
#[inline(always)]
unsafe fn unpack_rows<S: Shuffles, const ROWS: usize>(
    simd: S,
    mut indices: *const u8,
    width: u8,
    leaves: &[u8; 256],
    target: &mut [[u8; STEP_BYTES]],
) {
    let Layout { words, factors, .. } = &LAYOUTS[usize::from(width)];
    let (even_words, odd_words) = (simd.table(words[0]), simd.table(words[1]));
    let (even_factors, odd_factors) = (simd.table(factors[0]), simd.table(factors[1]));
    let (rows, mask) = (simd.rows::<ROWS>(leaves), simd.splat((1 << width) - 1));
    let even_mask = simd.high_bytes(mask);
    let (odd_mask, packed_lane_bytes) = (simd.xor(mask, even_mask), 2 * usize::from(width));
    for step in target {
        for bytes in step.chunks_exact_mut(S::BYTES) {
            // SAFETY: each lane starts within the indices.
            let packed = unsafe { simd.load_lanes(|lane| indices.add(lane * packed_lane_bytes)) };
            indices = indices.wrapping_add(S::BYTES / LANE_BYTES * packed_lane_bytes);
            let even = simd.multiply_words(simd.shuffle(packed, even_words), even_factors);
            let odd = simd.multiply_words(simd.shuffle(packed, odd_words), odd_factors);
            let both = simd.or(simd.and(simd.high_bytes(even), even_mask), simd.and(odd, odd_mask));
            simd.store(simd.look_up(&rows, both), bytes);
        }
    }
}

#[inline(always)]
pub unsafe fn merge<S: Shuffles>(
    simd: S,
    sides: &[[u8; 8]],
    mut left: *const u8,
    mut right: *const u8,
    target: &mut [[u8; STEP_BYTES]],
) {
    for (step, word) in target.iter_mut().zip(sides) {
        for (bytes, sides) in step.chunks_exact_mut(S::BYTES).zip(word.chunks_exact(S::BYTES / 8)) {
            let mut bits = [0; 8];
            bits[..sides.len()].copy_from_slice(sides);
            let ones_before = |lane: usize| count_ones::<S>(u64::from_le_bytes(bits), 2 * lane);
            // SAFETY: no lane starts further into its list than its result does into `target`.
            unsafe {
                let places = simd.add(
                    simd.load_lanes(|lane| MERGE.first[usize::from(sides[2 * lane])].as_ptr()),
                    simd.load_lanes(|lane| MERGE.second[usize::from(sides[2 * lane + 1])].as_ptr()),
                );
                let lefts =
                    simd.load_lanes(|lane| left.add(lane * LANE_BYTES).sub(ones_before(lane)));
                let rights = simd.load_lanes(|lane| right.add(ones_before(lane)));
                let lefts = simd.shuffle(lefts, simd.xor(places, simd.splat(u8::MAX)));
                simd.store(simd.or(lefts, simd.shuffle(rights, places)), bytes);
                let ones = ones_before(S::BYTES / LANE_BYTES);
                (left, right) = (left.add(S::BYTES).sub(ones), right.add(ones));
            }
        }
    }
}
