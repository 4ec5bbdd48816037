//! The five loops of a node payload, and the checks that keep them within their slices.
//!
//! To encode, `look_up` turns bytes into *ranks*: the places of their leaves, from left to right.
//! `split` then parts a list of ranks at each fork, and `pack` writes the indices of each group.
//! To decode, `unpack` makes a list of bytes at each group, and `merge` joins two at each fork.
//!
//! A left child that is a single leaf needs no list, so both loops of a fork have a form without one.
//! Code lengths never give such a right child.
//!
//! The loops work in whole steps, so that they need no tail. What they make of the bytes after a list
//! lies after their result, and means nothing.

mod avx512;
mod portable;
mod shuffles;

use crate::kernel::Cpu;
use crate::kernel::simd::{with_avx512, with_shuffles};

/// The bytes of a list that a loop takes at a time, or a multiple of that.
pub const STEP_BYTES: usize = 64;
/// The bytes that a loop may touch after the last step.
pub const SLACK_BYTES: usize = 64;

/// Calls the function of this name in the module that suits `$cpu`.
macro_rules! run {
    ($cpu:expr, $name:ident$(::<$flag:ident>)?($($argument:expr),+)) => {
        with_avx512!(
            $cpu,
            |instructions| avx512::$name$(::<_, $flag>)?(instructions, $($argument),+),
            with_shuffles!(
                $cpu,
                |simd| shuffles::$name$(::<_, $flag>)?(simd, $($argument),+),
                portable::$name$(::<$flag>)?($($argument),+)
            )
        )
    };
}

/// Fills the start of `target` with the entry of `table` for each byte of `source`.
pub fn look_up(cpu: Cpu, table: &[u8; 256], source: &[u8], target: &mut [u8]) {
    let (steps, rest) = source.as_chunks::<STEP_BYTES>();
    let (whole, tail) = target[..source.len()].as_chunks_mut::<STEP_BYTES>();
    run!(cpu, look_up(table, steps, whole));
    tail.iter_mut().zip(rest).for_each(|(slot, &byte)| *slot = table[usize::from(byte)]);
}

/// Parts the first `count` of `ranks`, and appends the `sides` of their fork. Those up to
/// `last_left` go to the start of `left`. The others move to the start of `ranks`, and it returns
/// how many they are. Both lists must have room for whole steps and the slack.
///
/// If the left child `IS_LEAF`, `left` is not written.
pub fn split<const IS_LEAF: bool>(
    cpu: Cpu,
    ranks: &mut [u8],
    count: usize,
    last_left: u8,
    left: &mut [u8],
    output: &mut Vec<u8>,
) -> usize {
    let steps = count.div_ceil(STEP_BYTES);
    assert!(steps > 0 && steps < ranks.len().min(left.len()) / STEP_BYTES);
    output.reserve((steps + 1) * size_of::<u64>());
    let sides: *mut [u8; 8] = output.spare_capacity_mut().as_mut_ptr().cast();
    // SAFETY: both lists have a step to spare and `sides` a word, and the loop fills the others.
    let (ones, last_word): (usize, u64) = unsafe {
        let (ranks, left) = (ranks.as_mut_ptr(), left.as_mut_ptr());
        let ones = run!(cpu, split::<IS_LEAF>(ranks, steps, last_left, left, sides));
        let last_word = u64::from_le_bytes(sides.add(steps - 1).read());
        output.set_len(output.len() + count.div_ceil(8));
        (ones, last_word)
    };
    clear_padding(count, output);
    let excess: u64 = last_word.unbounded_shr((count - (steps - 1) * STEP_BYTES) as u32);
    ones - excess.count_ones() as usize
}

/// Appends the `indices` of a group of `width` 1 to 8, whose leaves start at `first_rank`, for the
/// first `count` of `ranks`. That must have room for whole steps.
pub fn pack(cpu: Cpu, ranks: &[u8], count: usize, first_rank: u8, width: u8, output: &mut Vec<u8>) {
    if width == 8 {
        return output.extend_from_slice(&ranks[..count]);
    }
    assert!((1..8).contains(&width));
    let steps: &[[u8; STEP_BYTES]] = &ranks.as_chunks().0[..count.div_ceil(STEP_BYTES)];
    let bit_count = count * usize::from(width);
    output.reserve(steps.len() * 8 * usize::from(width) + SLACK_BYTES);
    let indices: *mut u8 = output.spare_capacity_mut().as_mut_ptr().cast();
    // SAFETY: the loop fills what was just reserved for the steps, and touches at most the slack.
    unsafe {
        run!(cpu, pack(steps, first_rank, width, indices));
        output.set_len(output.len() + bit_count.div_ceil(8));
    }
    clear_padding(bit_count, output);
}

/// Clears what follows a field of `bit_count` bits at the end of `output`.
fn clear_padding(bit_count: usize, output: &mut [u8]) {
    if let Some(last) = output.last_mut() {
        *last &= u8::MAX >> (bit_count.wrapping_neg() % 8);
    }
}

/// Fills `target`, which is whole steps long, with the `leaves` at `indices` of `width` 1 to 8.
/// `indices` must hold one for each byte of `target`, and the slack.
pub fn unpack(cpu: Cpu, indices: &[u8], width: u8, leaves: &[u8; 256], target: &mut [u8]) {
    if width == 8 {
        return look_up(cpu, leaves, &indices[..target.len()], target);
    }
    let steps: &mut [[u8; STEP_BYTES]] = target.as_chunks_mut().0;
    assert!((1..8).contains(&width));
    assert!(steps.len() * 8 * usize::from(width) + SLACK_BYTES <= indices.len());
    // SAFETY: that is all that the loop reads.
    unsafe { run!(cpu, unpack(indices.as_ptr(), width, leaves, steps)) }
}

/// Fills `target`, which is whole steps long, from `left` where `sides` has a 0 and from `right`
/// where it has a 1. Each list must be long enough to fill it alone, so no `sides` can lead outside.
///
/// If the left child `IS_LEAF`, the first byte of `left` stands for all of them.
pub fn merge<const IS_LEAF: bool>(
    cpu: Cpu,
    sides: &[u8],
    [left, right]: [&[u8]; 2],
    target: &mut [u8],
) {
    assert!(target.len() <= right.len() && if IS_LEAF { 1 } else { target.len() } <= left.len());
    let steps: &mut [[u8; STEP_BYTES]] = target.as_chunks_mut().0;
    let sides: &[[u8; 8]] = &sides.as_chunks().0[..steps.len()];
    // SAFETY: the loop is never further into a list than into `target`, and reads one byte of a leaf.
    unsafe { run!(cpu, merge::<IS_LEAF>(sides, left.as_ptr(), right.as_ptr(), steps)) }
}
