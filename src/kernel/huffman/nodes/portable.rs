//! The loops in plain Rust, which define the results of the others. The conditions for calling each
//! hold for its twins too.

use super::STEP_BYTES;

pub fn look_up(table: &[u8; 256], source: &[[u8; STEP_BYTES]], target: &mut [[u8; STEP_BYTES]]) {
    for (slot, &byte) in target.as_flattened_mut().iter_mut().zip(source.as_flattened()) {
        *slot = table[usize::from(byte)];
    }
}

/// Returns how many ranks went right.
///
/// # Safety
/// `ranks` and `left` must each have one step more than `steps`, and `sides` one word more.
pub unsafe fn split<const IS_LEAF: bool>(
    ranks: *mut u8,
    steps: usize,
    last_left: u8,
    left: *mut u8,
    sides: *mut [u8; 8],
) -> usize {
    let mut ones: usize = 0;
    for start in (0..steps * STEP_BYTES).step_by(8) {
        let mut bits: u8 = 0;
        // SAFETY: no place is past `start + bit`, which lies within the steps.
        unsafe {
            for (bit, rank) in ranks.add(start).cast::<[u8; 8]>().read().into_iter().enumerate() {
                if !IS_LEAF {
                    left.add(start + bit - ones).write(rank);
                }
                ranks.add(ones).write(rank);
                bits |= u8::from(rank > last_left) << bit;
                ones += usize::from(rank > last_left);
            }
            sides.cast::<u8>().add(start / 8).write(bits);
        }
    }
    ones
}

/// # Safety
/// `width` must be 1 to 7, and `indices` have room for that many bits for each rank, and the slack.
pub unsafe fn pack(ranks: &[[u8; STEP_BYTES]], first_rank: u8, width: u8, indices: *mut u8) {
    let width = usize::from(width);
    for (place, eight) in ranks.as_flattened().as_chunks::<8>().0.iter().enumerate() {
        let join = |word: u64, rank: &u8| word << width | u64::from(rank.wrapping_sub(first_rank));
        let word: u64 = eight.iter().rev().fold(0, join);
        // SAFETY: the word starts within the indices.
        unsafe { indices.add(place * width).cast::<[u8; 8]>().write(word.to_le_bytes()) };
    }
}

/// # Safety
/// `width` must be 1 to 7, and `indices` have that many bits for each byte of `target`, and the slack.
pub unsafe fn unpack(
    indices: *const u8,
    width: u8,
    leaves: &[u8; 256],
    target: &mut [[u8; STEP_BYTES]],
) {
    let mask: u8 = (1 << width) - 1;
    for (place, eight) in target.as_flattened_mut().as_chunks_mut::<8>().0.iter_mut().enumerate() {
        // SAFETY: the word starts within the indices.
        let bytes: [u8; 8] =
            unsafe { indices.add(place * usize::from(width)).cast::<[u8; 8]>().read() };
        let mut word = u64::from_le_bytes(bytes);
        for slot in eight {
            *slot = leaves[usize::from(word as u8 & mask)];
            word >>= width;
        }
    }
}

/// # Safety
/// `left` and `right` must each be as long as `target`. If `IS_LEAF`, `left` needs just one byte.
pub unsafe fn merge<const IS_LEAF: bool>(
    sides: &[[u8; 8]],
    mut left: *const u8,
    mut right: *const u8,
    target: &mut [[u8; STEP_BYTES]],
) {
    let eights = target.as_flattened_mut().as_chunks_mut::<8>().0.iter_mut();
    for (eight, &bits) in eights.zip(sides.as_flattened()) {
        for (bit, slot) in eight.iter_mut().enumerate() {
            let is_right = bits >> bit & 1 == 1;
            // SAFETY: each byte of `target` takes one from one list.
            unsafe {
                *slot = std::hint::select_unpredictable(is_right, right, left).read();
                left = left.add((!IS_LEAF && !is_right).into());
                right = right.add(is_right.into());
            }
        }
    }
}
