//! The loops for shuffles within lanes of 16 bytes. `portable` has the conditions for each.
//!
//! A lane has two bytes of `sides`, and each of them picks half of its shuffle from a table.

#![cfg_attr(not(any(target_arch = "x86_64", has_neon)), allow(dead_code))]

use super::STEP_BYTES;
use crate::kernel::pin;
use crate::kernel::simd::shuffles::Shuffles;
use crate::kernel::simd::{BIT_OF_PLACE, LANE_BYTES};
use std::array::from_fn;
use std::hint::black_box;

type Lane = [u8; LANE_BYTES];

/// Shuffles for each value of a lane's first byte of `sides`, and of its second.
#[repr(C, align(64))]
struct Halves<Second> {
    first: [Lane; 256],
    second: Second,
}

/// The sum of two rows gives the places that `Lists::take` wants. The first row thus ends in its
/// number of ones.
static MERGE: Halves<[Lane; 256]> = build_halves().0;

/// Two rows sort a lane: the left bytes, and then the right bytes backwards. The first row has both
/// ends of that, and a gap of 8. The second fills the gap, so it is read with its neighbours around
/// it. Its places are above those of the first row and below the gap's, so the minimum joins them.
static SPLIT: Halves<[[u8; 8]; 1 + 256 + 1]> = build_halves().1;

const fn build_halves() -> (Halves<[Lane; 256]>, Halves<[[u8; 8]; 258]>) {
    let mut merge = Halves { first: [[0; LANE_BYTES]; 256], second: [[0; LANE_BYTES]; 256] };
    let mut split = Halves { first: [[u8::MAX; LANE_BYTES]; 256], second: [[8; 8]; 258] };
    let mut cell: usize = 0;
    while cell < 256 * 8 {
        let (bits, place) = (cell / 8, cell % 8);
        let ones = (bits & ((1 << place) - 1)).count_ones() as usize;
        let zeros = place - ones;
        let is_right = bits >> place & 1 == 1;
        merge.first[bits][place] = if is_right { ones } else { 128 + ones } as u8;
        merge.first[bits][8 + place] = bits.count_ones() as u8;
        merge.second[bits][8 + place] = merge.first[bits][place];
        split.first[bits][if is_right { 15 - ones } else { zeros }] = place as u8;
        split.second[1 + bits][if is_right { 7 - ones } else { zeros }] = 8 + place as u8;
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

/// The ones in `byte`, which is below 256.
#[inline(always)]
fn ones_of_byte<S: Shuffles>(byte: usize) -> usize {
    if S::HAS_POPCNT { byte.count_ones() as usize } else { MERGE.first[byte % 256][8].into() }
}

/// The ones in up to 8 bytes.
#[inline(always)]
fn ones_in<S: Shuffles>(bytes: &[u8]) -> usize {
    if !S::HAS_POPCNT {
        return bytes.iter().map(|&byte| ones_of_byte::<S>(byte.into())).sum();
    }
    let mut word = [0; 8];
    word[..bytes.len()].copy_from_slice(bytes);
    u64::from_le_bytes(word).count_ones() as usize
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
    let quarters: &[[u8; 64]] = table.as_chunks().0;
    let turned: [[u8; 64]; 4] = from_fn(|index| quarters[(index + usize::from(start) / 64) % 4]);
    let turned: &[u8] = turned.as_flattened();
    let (usual, rare) = (simd.rows::<8>(turned), simd.rows::<8>(&turned[128..]));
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
    // are those of the spare step, and go to the spare word. A lane of `second` starts at most 8
    // bytes after the row before its own, and so ends within the row after it.
    unsafe {
        let mut next_bits = write_sides(simd, ranks, last_left, sides);
        for step in 0..steps {
            // A step ahead, so that the places of the stores are known early.
            let (source, bits) = (ranks.add(step * STEP_BYTES), next_bits);
            next_bits = write_sides(simd, source.add(STEP_BYTES), last_left, sides.add(step + 1));
            for start in (0..STEP_BYTES).step_by(S::BYTES) {
                // A load gets a byte in one instruction, where the compiler would shift and mask.
                let sides: *const u8 = sides.add(step).cast::<u8>().add(start / 8);
                let mut bytes: [usize; 4] = [0; 4];
                for (index, byte) in bytes[..S::BYTES / 8].iter_mut().enumerate() {
                    *byte = pin(sides.add(index).read_volatile().into()) as usize;
                }
                let ends = simd.load_lanes(|lane| SPLIT.first.as_ptr().add(bytes[2 * lane]).cast());
                let middle = simd.load_lanes(|lane| {
                    let ones = ones_of_byte::<S>(bytes[2 * lane]);
                    let offset = pin((8 * bytes[2 * lane + 1] + ones) as u64);
                    SPLIT.second.as_ptr().cast::<u8>().add(offset as usize)
                });
                let lefts = simd.shuffle(load(simd, source.add(start)), simd.min(ends, middle));
                let rights = simd.shuffle(lefts, backwards);
                let sides = &bits[start / S::BYTES].to_le_bytes()[..S::BYTES / 8];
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
unsafe fn write_sides<S: Shuffles>(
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

#[inline(always)]
pub unsafe fn pack<S: Shuffles>(
    simd: S,
    ranks: &[[u8; STEP_BYTES]],
    first_rank: u8,
    width: u8,
    mut indices: *mut u8,
) {
    if width == 1 {
        for (index, step) in ranks.iter().enumerate() {
            // SAFETY: each step has a word of the indices.
            unsafe { write_sides(simd, step.as_ptr(), first_rank, indices.add(8 * index).cast()) };
        }
        return;
    }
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
            1 => unpack_bits(simd, indices, leaves, target),
            ..=4 => unpack_rows::<S, 1>(simd, indices, width, leaves, target),
            5 => unpack_rows::<S, 2>(simd, indices, width, leaves, target),
            6 => unpack_rows::<S, 4>(simd, indices, width, leaves, target),
            _ => unpack_rows::<S, 8>(simd, indices, width, leaves, target),
        }
    }
}

/// `unpack`, for a width of 1.
#[inline(always)]
unsafe fn unpack_bits<S: Shuffles>(
    simd: S,
    indices: *const u8,
    leaves: &[u8; 256],
    target: &mut [[u8; STEP_BYTES]],
) {
    let (rows, bits) = (simd.rows::<1>(leaves), simd.table(BIT_OF_PLACE));
    let byte_of_place: [u8; STEP_BYTES] = from_fn(|place| place as u8 / 8);
    for (index, step) in target.iter_mut().enumerate() {
        // SAFETY: the lane starts within the indices.
        let packed = simd.table(unsafe { indices.add(8 * index).cast::<Lane>().read() });
        for (bytes, places) in
            step.chunks_exact_mut(S::BYTES).zip(byte_of_place.chunks_exact(S::BYTES))
        {
            let marked = simd.and(simd.shuffle(packed, simd.load(places)), bits);
            simd.store(simd.look_up(&rows, simd.min(marked, simd.splat(1))), bytes);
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
                let first = simd.table(MERGE.first[usize::from(sides[0])]);
                let second = simd.table(MERGE.second[usize::from(sides[1])]);
                lists.take(simd.add(first, second), sides, bytes);
            }
            return;
        }
        // Each round waits long for its places, so they are computed during the round before.
        let deal = simd.load(black_box(&SIDES_BY_LANE));
        let (whole_sides, rest_sides) = sides.as_chunks::<LANE_BYTES>();
        let mut last_sides: Lane = [0; LANE_BYTES];
        if let Some(word) = sides.last_chunk::<8>() {
            last_sides = u128::from(u64::from_le_bytes(*word)).to_le_bytes();
        }
        let sides_of = |round: usize| whole_sides.get(round).unwrap_or(&last_sides);
        let (rounds, rest) = target.as_chunks_mut::<{ 2 * STEP_BYTES }>();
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
/// of gathering 16 rows of `MERGE`. `deal` is `SIDES_BY_LANE`.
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
