//! The loops that map bytes through a table, and that write and read the indices of a group.

use super::Lane;
use super::split::write_sides;
use crate::kernel::huffman::nodes::STEP_BYTES;
use crate::kernel::simd::shuffles::Shuffles;
use crate::kernel::simd::{BIT_OF_PLACE, LANE_BYTES};
use std::array::from_fn;

/// Where the bytes and bits of one width lie, for the 16 indices of a lane.
#[derive(Clone, Copy)]
struct IndexShuffles {
    /// For each packed byte, its place when each 8 indices have 64 bits to themselves.
    packed: Lane,
    /// For the even indices and the odd: the two packed bytes that hold each,
    words: [Lane; 2],
    /// and the factor that moves it to the high byte of that word.
    factors: [Lane; 2],
}

/// By width.
static SHUFFLES: [IndexShuffles; 8] = {
    const ZEROS: Lane = [0; LANE_BYTES];
    let mut by_width = [IndexShuffles { packed: ZEROS, words: [ZEROS; 2], factors: [ZEROS; 2] }; 8];
    let mut cell = LANE_BYTES;
    while cell < 8 * LANE_BYTES {
        let (width, place) = (cell / LANE_BYTES, cell % LANE_BYTES);
        let (shuffles, parity, word) = (&mut by_width[width], place % 2, place / 2 * 2);
        let (first_byte, factor) = ((place * width / 8) as u8, 256_u16 >> (place * width % 8));
        shuffles.packed[place] = ((place / width * 8 + place % width) % LANE_BYTES) as u8;
        [shuffles.words[parity][word], shuffles.words[parity][word + 1]] =
            [first_byte, first_byte + 1];
        [shuffles.factors[parity][word], shuffles.factors[parity][word + 1]] = factor.to_le_bytes();
        cell += 1;
    }
    by_width
};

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
    let packed = simd.table(SHUFFLES[usize::from(width)].packed);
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
    let IndexShuffles { words, factors, .. } = &SHUFFLES[usize::from(width)];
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
