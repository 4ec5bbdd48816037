//! The decoding loop: several cursors take turns, so that each hides the others' table latency.

use crate::bits::BitReader;
use crate::kernel::{Cpu, pin};
use std::array::from_fn;
use std::ops::Range;

/// One share of a block.
#[derive(Clone, Debug)]
pub struct Share {
    /// The bit of the payload at which it starts. Decoding moves it to the bit at which it ended,
    /// which lies beyond the payload if that is too short.
    pub position_bits: usize,
    /// Its bytes in the block.
    pub output: Range<usize>,
}

/// A table that decodes from the top bits of a word.
///
/// # Safety
/// The loop sizes its unchecked rounds by the constants, so `step` must keep to them.
pub unsafe trait Table: Copy {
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

/// With fewer rounds left before the end of the payload, starting the loop again and again would
/// take longer than clamping each load.
const MIN_UNCLAMPED_ROUNDS: usize = 64;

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
    table: T,
    payload: &[u8],
    shares: &mut [Share],
    output: &mut [u8],
) {
    assert!(shares.iter().all(|share| output.get(share.output.clone()).is_some()));
    let start = |index: usize, share: &Share| Cursor {
        share: index,
        position_bits: share.position_bits,
        next: share.output.start,
        end: share.output.end,
        context: table.first_context(),
    };
    let mut active = shares.len().min(CURSORS);
    let mut next_share: usize = active;
    let Some(last) = active.checked_sub(1) else { return };
    // An idle slot repeats the work of another. That takes no longer, and needs no second loop.
    let mut cursors: [Cursor<T::Context>; CURSORS] =
        from_fn(|slot| start(slot.min(last), &shares[slot.min(last)]));
    let round_bytes = steps_per_round::<T>() * T::STEP_BYTES;
    let last_word: Option<usize> = payload.len().checked_sub(8);
    while active > 0 {
        let room =
            cursors.iter().fold(usize::MAX, |room, cursor| room.min(cursor.end - cursor.next));
        if let (rounds @ 1.., Some(last_word)) = (room / round_bytes, last_word) {
            let furthest = cursors.iter().fold(0, |bit, cursor| cursor.position_bits.max(bit));
            let loadable_bits = (8 * last_word).saturating_sub(furthest);
            let loadable_rounds = loadable_bits / (steps_per_round::<T>() * T::STEP_BITS);
            let job = (table, &mut cursors, payload, &mut *output);
            // SAFETY: each cursor's share lies in `output` and has room for `rounds`. The payload
            // has a word, and one for each of `loadable_rounds`.
            unsafe {
                if loadable_rounds >= rounds.min(MIN_UNCLAMPED_ROUNDS) {
                    run::<T, CURSORS, false>(cpu, job, rounds.min(loadable_rounds));
                } else {
                    run::<T, CURSORS, true>(cpu, job, rounds);
                }
            }
            continue;
        }
        for slot in (0..active).rev() {
            let cursor: Cursor<T::Context> = cursors[slot];
            // Those that are nearly done too are not worth starting the loop for again.
            if cursor.end - cursor.next < 2 * round_bytes || last_word.is_none() {
                shares[cursor.share].position_bits = finish(table, cursor, payload, output);
                if let Some(share) = shares.get(next_share) {
                    cursors[slot] = start(next_share, share);
                    next_share += 1;
                } else {
                    active -= 1;
                    cursors[slot] = cursors[active];
                }
            }
        }
        let first: Cursor<T::Context> = cursors[0];
        cursors[active..].fill(first);
    }
}

/// The steps that one load of 64 bits feeds: 7 bits may be used already, and 1 is the marker.
const fn steps_per_round<T: Table>() -> usize {
    (64 - 7 - 1) / T::STEP_BITS
}

/// Decodes the rest of a share with every access checked, and gives the bit at which it ends.
fn finish<T: Table>(
    table: T,
    mut cursor: Cursor<T::Context>,
    payload: &[u8],
    output: &mut [u8],
) -> usize {
    let mut reader = BitReader::new(payload, cursor.position_bits);
    let mut rest: &mut [u8] = &mut output[cursor.next..cursor.end];
    while !rest.is_empty() {
        let mut word: u64 = reader.peek() | 1;
        for _ in 0..steps_per_round::<T>() {
            let mut next: *mut u8 = rest.as_mut_ptr();
            let done: usize = if rest.len() >= T::STEP_BYTES {
                // SAFETY: the rest has room for a step.
                unsafe { table.step(&mut word, &mut cursor.context, &mut next) };
                next.addr() - rest.as_ptr().addr()
            } else if let Some(slot) = rest.first_mut() {
                let length: u32;
                (*slot, length) = table.decode_one(word, &mut cursor.context);
                word = word.wrapping_shl(length);
                1
            } else {
                break;
            };
            rest = &mut rest[done..];
        }
        reader.consume(word.trailing_zeros());
    }
    reader.position_bits()
}

/// What the loop works on: the table, the cursors, the payload and the output.
type Job<'a, T, const CURSORS: usize> =
    (T, &'a mut [Cursor<<T as Table>::Context>; CURSORS], &'a [u8], &'a mut [u8]);

/// # Safety
/// Each cursor's `end` is within the output, and leaves room for all steps of `rounds`. The payload
/// has 8 bytes from each bit that they could start at, or with `IS_CLAMPED` 8 bytes at all.
#[inline(always)]
unsafe fn run<T: Table, const CURSORS: usize, const IS_CLAMPED: bool>(
    cpu: Cpu,
    job: Job<T, CURSORS>,
    rounds: usize,
) {
    cpu.run(
        #[inline(always)]
        // SAFETY: the caller vouches for all of it.
        move || unsafe { run_rounds::<T, CURSORS, IS_CLAMPED>(job, rounds) },
    );
}

/// A word gets its lowest bit set when it is loaded. Codes are shifted out at the top, so the place
/// of that marker tells how many bits are used, and the steps need not count them.
///
/// With `IS_CLAMPED`, a load that would pass the end of the payload takes its last word, and shifts
/// further. A cursor beyond the end then reads nonsense, and its position tells of that.
///
/// # Safety
/// As for `run`.
#[inline(always)]
unsafe fn run_rounds<T: Table, const CURSORS: usize, const IS_CLAMPED: bool>(
    (table, cursors, payload, output): Job<T, CURSORS>,
    rounds: usize,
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
            let position = positions[slot].wrapping_add(words[slot].trailing_zeros() as usize);
            positions[slot] = position;
            let byte =
                if IS_CLAMPED { (position / 8).min(payload.len() - 8) } else { position / 8 };
            // SAFETY: it is clamped, or the caller vouches for it.
            let word: [u8; 8] = unsafe { payload.as_ptr().add(byte).cast::<[u8; 8]>().read() };
            let used_bits = if IS_CLAMPED { position - 8 * byte } else { position % 8 };
            words[slot] = pin(u64::from_be_bytes(word).wrapping_shl(used_bits as u32) | 1);
        }
        repeat(
            steps_per_round::<T>(),
            #[inline(always)]
            || {
                for slot in 0..CURSORS {
                    // SAFETY: the caller vouches for `STEP_BYTES` at every step.
                    unsafe {
                        table.step(&mut words[slot], &mut contexts[slot], &mut outputs[slot])
                    };
                    words[slot] = pin(words[slot]);
                }
            },
        );
    }
    for (slot, cursor) in cursors.iter_mut().enumerate() {
        cursor.position_bits = positions[slot].wrapping_add(words[slot].trailing_zeros() as usize);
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
