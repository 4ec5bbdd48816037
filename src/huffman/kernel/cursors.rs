//! The decoding loop: several cursors take turns, so that each hides the others' table latency.

use super::{Cpu, pin};
use crate::bits::BitReader;
use std::array::from_fn;
use std::ops::Range;

/// One share of a block.
#[derive(Clone, Debug)]
pub struct Share {
    /// Before decoding, the bit of the payload at which it starts. After, the bit at which it ended.
    /// It may lie beyond the payload, which reads as zeros there.
    pub position_bits: usize,
    /// The bytes of the output that it has yet to fill.
    pub output: Range<usize>,
}

/// A table that decodes from the top bits of a word.
///
/// # Safety
/// The loop sizes its unchecked rounds by the constants, so `step` must keep to them.
pub unsafe trait Table {
    /// The most bits that one step uses.
    const STEP_BITS: usize;
    /// The most bytes that one step writes, and moves the output by.
    const STEP_BYTES: usize;

    /// What a cursor remembers between steps.
    type Context: Copy;

    /// The context at the start of a share.
    fn first_context(&self) -> Self::Context;

    /// Decodes one byte, and gives the length of its code.
    fn decode_one(&self, bits: u64, context: &mut Self::Context) -> (u8, u32);

    /// Decodes one or more bytes, shifts their codes out of `bits` and moves `output` past them.
    ///
    /// # Safety
    /// `STEP_BYTES` bytes at `output` must be writable.
    #[inline(always)]
    unsafe fn step(&self, bits: &mut u64, context: &mut Self::Context, output: &mut *mut u8) {
        let (byte, length): (u8, u32) = self.decode_one(*bits, context);
        *bits = bits.wrapping_shl(length);
        // SAFETY: the caller vouches for the byte.
        unsafe {
            output.write(byte);
            *output = output.add(1);
        }
    }
}

#[derive(Clone, Copy)]
struct Cursor<Context> {
    share: usize,
    position_bits: usize,
    next: usize,
    end: usize,
    context: Context,
}

/// Decodes all `shares`, `CURSORS` at a time. Panics if one lies outside `output`.
pub fn decode<T: Table, const CURSORS: usize>(
    cpu: Cpu,
    table: &T,
    payload: &[u8],
    shares: &mut [Share],
    output: &mut [u8],
) {
    assert!(shares.iter().all(|share| output.get(share.output.clone()).is_some()));
    let mut active: Vec<Cursor<T::Context>> = Vec::with_capacity(CURSORS);
    let mut next_share: usize = 0;
    while !active.is_empty() || next_share < shares.len() {
        while let Some(share) = shares.get(next_share).filter(|_| active.len() < CURSORS) {
            active.push(Cursor {
                share: next_share,
                position_bits: share.position_bits,
                next: share.output.start,
                end: share.output.end,
                context: table.first_context(),
            });
            next_share += 1;
        }
        let limits = active.iter().map(|cursor| safe_rounds::<T>(cursor, payload)).enumerate();
        let (tightest, rounds) = limits.min_by_key(|&(_, rounds)| rounds).expect("one is active");
        if rounds == 0 {
            let cursor: Cursor<T::Context> = active.swap_remove(tightest);
            shares[cursor.share].position_bits = finish(table, cursor, payload, output);
            continue;
        }
        // An idle slot repeats the work of another. That takes no longer, and needs no second loop.
        let mut cursors: [Cursor<T::Context>; CURSORS] =
            from_fn(|slot| active[slot % active.len()]);
        cpu.run(
            #[inline(always)]
            // SAFETY: each cursor's share lies in `output`, and `rounds` is safe for all of them.
            || unsafe { run_rounds(table, &mut cursors, rounds, payload, output) },
        );
        let count = active.len();
        active.copy_from_slice(&cursors[..count]);
    }
}

/// The steps that one load of 64 bits feeds: 7 bits may be used already, and 1 is the marker.
const fn steps_per_round<T: Table>() -> usize {
    (64 - 7 - 1) / T::STEP_BITS
}

/// The rounds that cannot take this cursor past its share, nor a load past the payload.
fn safe_rounds<T: Table>(cursor: &Cursor<T::Context>, payload: &[u8]) -> usize {
    let by_output = (cursor.end - cursor.next) / (steps_per_round::<T>() * T::STEP_BYTES);
    let loadable_bits = payload.len().saturating_sub(8) * 8;
    let round_bits = steps_per_round::<T>() * T::STEP_BITS;
    by_output.min(loadable_bits.saturating_sub(cursor.position_bits) / round_bits)
}

/// Decodes the rest of a share with every access checked, and gives the bit at which it ends.
fn finish<T: Table>(
    table: &T,
    mut cursor: Cursor<T::Context>,
    payload: &[u8],
    output: &mut [u8],
) -> usize {
    let mut reader = BitReader::new(payload, cursor.position_bits);
    for slot in &mut output[cursor.next..cursor.end] {
        let (byte, length): (u8, u32) = table.decode_one(reader.peek(), &mut cursor.context);
        *slot = byte;
        reader.consume(length % 64);
    }
    reader.position_bits()
}

/// A word gets its lowest bit set when it is loaded. Codes are shifted out at the top, so the place
/// of that marker tells how many bits are used, and the steps need not count them.
///
/// # Safety
/// Each cursor's `end` is within `output`, and `rounds` is at most its `safe_rounds`.
#[inline(always)]
unsafe fn run_rounds<T: Table, const CURSORS: usize>(
    table: &T,
    cursors: &mut [Cursor<T::Context>; CURSORS],
    rounds: usize,
    payload: &[u8],
    output: &mut [u8],
) {
    let output_base: *mut u8 = output.as_mut_ptr();
    let mut outputs: [*mut u8; CURSORS] =
        from_fn(|slot| output_base.wrapping_add(cursors[slot].next));
    let mut words: [u64; CURSORS] = [1; CURSORS];
    let mut contexts: [T::Context; CURSORS] = from_fn(|slot| cursors[slot].context);
    let mut positions: [usize; CURSORS] = from_fn(|slot| cursors[slot].position_bits);
    // These are needed once a round. Left in memory, they free the registers for the rest.
    std::hint::black_box(&mut positions);
    for _ in 0..rounds {
        for slot in 0..CURSORS {
            let position = positions[slot] + words[slot].trailing_zeros() as usize;
            positions[slot] = position;
            // SAFETY: `safe_rounds` leaves 8 bytes of the payload after the start of every round.
            let word: [u8; 8] =
                unsafe { payload.as_ptr().add(position / 8).cast::<[u8; 8]>().read() };
            words[slot] = pin(u64::from_be_bytes(word) << (position % 8) | 1);
        }
        repeat(
            steps_per_round::<T>(),
            #[inline(always)]
            || {
                for slot in 0..CURSORS {
                    // SAFETY: `safe_rounds` leaves `STEP_BYTES` of the share for every step.
                    unsafe {
                        table.step(&mut words[slot], &mut contexts[slot], &mut outputs[slot])
                    };
                    words[slot] = pin(words[slot]);
                }
            },
        );
    }
    for (slot, cursor) in cursors.iter_mut().enumerate() {
        cursor.position_bits = positions[slot] + words[slot].trailing_zeros() as usize;
        cursor.next = outputs[slot].addr() - output_base.addr();
        cursor.context = contexts[slot];
    }
}

/// A loop of 4 or 5 turns, unrolled. The compiler finds the body too long to do that itself.
#[inline(always)]
fn repeat(turns: usize, mut body: impl FnMut()) {
    assert!(matches!(turns, 4 | 5));
    body();
    body();
    body();
    body();
    if turns == 5 {
        body();
    }
}
