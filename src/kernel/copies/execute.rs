//! Turns copies back into data: a fast loop, and a careful step for all that it leaves.
//!
//! The fast loop moves whole steps of 32 bytes, whatever the lengths, so that a usual copy takes no
//! branch that depends on them. What it writes past a copy is overwritten by the next. It stops
//! before any copy that is invalid or that would bring a step outside the block, so only the careful
//! step, which is safe code, ever decides that a body is damaged.

use super::distances::{self, BATCH_COPIES, INITIAL_DISTANCES};
use super::moves::{Bytewise, Repeater, move_bytes, move_steps, repeat};
use super::{EXTRA_BYTES, LONG_LENGTH, MIN_COPY_BYTES, STEP_BYTES, Sections};
use crate::error::Damage;
use crate::kernel::Cpu;
use crate::kernel::simd::with_shuffles;
use std::hint::select_unpredictable;
use std::ops::Range;

/// From these mean copy lengths on, so many copies exceed one step or two that all get another.
const MIN_MEAN_FOR_TWO_STEPS: usize = 18;
const MIN_MEAN_FOR_THREE_STEPS: usize = 26;

/// Fills `output` from `sections`. Those before the literals have the lengths that the format
/// gives them, and any bytes.
pub fn execute(cpu: Cpu, sections: &Sections, output: &mut [u8]) -> Result<(), Damage> {
    let Sections { mut low_bytes, mut middle_bytes, extras, literals, .. } = *sections;
    let count: usize = sections.distance_codes.len();
    let run_fast = match output.len().saturating_sub(literals.len()) / count.max(1) {
        ..MIN_MEAN_FOR_TWO_STEPS => run_fast::<STEP_BYTES>,
        MIN_MEAN_FOR_TWO_STEPS..MIN_MEAN_FOR_THREE_STEPS => run_fast::<{ 2 * STEP_BYTES }>,
        _ => run_fast::<{ 3 * STEP_BYTES }>,
    };
    let [last, older] = INITIAL_DISTANCES.map(|distance| distance as usize + 1);
    let recent = Recent { last, older };
    let mut cursor = Cursor { output, position: 0, literals, extras: extras.as_chunks().0, recent };
    let mut unpacked = [0; BATCH_COPIES];
    for start in (0..count).step_by(BATCH_COPIES) {
        let end: usize = count.min(start + BATCH_COPIES);
        let codes: &[u8] = &sections.distance_codes[start..end];
        distances::unpack(cpu, codes, &mut low_bytes, &mut middle_bytes, &mut unpacked);
        let mut next: usize = start;
        while next < end {
            let batch = Batch {
                literal_lengths: &sections.literal_lengths[next..end],
                copy_lengths: &sections.copy_lengths[next..end],
                distances: &unpacked[next - start..end - start],
            };
            let done: usize = run_fast(cpu, &mut cursor, &batch);
            if next + done < end {
                cursor.careful_step(&batch, done)?;
            }
            next += done + 1;
        }
    }
    let rest: &mut [u8] = &mut cursor.output[cursor.position..];
    if rest.len() != cursor.literals.len() {
        return Err(Damage::CopiesLength);
    }
    rest.copy_from_slice(cursor.literals);
    Ok(())
}

fn run_fast<const WIDTH: usize>(cpu: Cpu, cursor: &mut Cursor, batch: &Batch) -> usize {
    with_shuffles!(
        cpu.with_short_vectors(),
        |simd| cursor.fast_loop::<WIDTH>(batch, super::moves::Shuffled(simd)),
        cursor.fast_loop::<WIDTH>(batch, Bytewise)
    )
}

/// Some copies. All three have one entry for each.
struct Batch<'a> {
    literal_lengths: &'a [u8],
    copy_lengths: &'a [u8],
    /// As `distances::unpack` gives them.
    distances: &'a [u32],
}

/// Each is a distance plus 1, as `distances::unpack` gives them.
#[derive(Clone, Copy)]
struct Recent {
    last: usize,
    older: usize,
}

impl Recent {
    /// After a copy with this `unpacked` distance.
    #[inline(always)]
    fn after(self, unpacked: u32) -> Self {
        let unless_last: usize = select_unpredictable(unpacked == 1, self.older, unpacked as usize);
        Self { last: select_unpredictable(unpacked < 1, self.last, unless_last), older: self.last }
    }

    /// That of the last copy.
    #[inline(always)]
    fn distance(self) -> usize {
        self.last - 1
    }
}

/// A place between two copies, and what is left of the sections.
struct Cursor<'a> {
    output: &'a mut [u8],
    position: usize,
    literals: &'a [u8],
    extras: &'a [[u8; EXTRA_BYTES]],
    recent: Recent,
}

/// The length that `byte` and any extra give. It moves past that extra.
#[inline(always)]
fn whole_length(byte: u8, extras: &mut &[[u8; EXTRA_BYTES]]) -> usize {
    if byte != LONG_LENGTH {
        return byte.into();
    }
    let &[low, middle, high] = extras.split_off_first().expect("an extra for each long length");
    usize::from(byte) + u32::from_le_bytes([low, middle, high, 0]) as usize
}

impl Cursor<'_> {
    /// Executes the copy at `index`, and touches no other byte.
    fn careful_step(&mut self, batch: &Batch, index: usize) -> Result<(), Damage> {
        let literal_length = whole_length(batch.literal_lengths[index], &mut self.extras);
        let length = MIN_COPY_BYTES + whole_length(batch.copy_lengths[index], &mut self.extras);
        let literals = self.literals.split_off(..literal_length).ok_or(Damage::StringTooShort)?;
        let start: usize = self.position + literal_length;
        let end: usize = start + length;
        let output: &mut [u8] = self.output.get_mut(..end).ok_or(Damage::CopiesLength)?;
        self.recent = self.recent.after(batch.distances[index]);
        let source: usize = start.checked_sub(self.recent.distance()).ok_or(Damage::Distance)?;
        output[self.position..start].copy_from_slice(literals);
        // What lies between the source and the position is whole periods, so it doubles each time.
        self.position = start;
        while self.position < end {
            let count: usize = (self.position - source).min(end - self.position);
            output.copy_within(source..source + count, self.position);
            self.position += count;
        }
        Ok(())
    }

    /// Executes copies from the start of `batch`, and returns how many.
    #[inline(always)]
    fn fast_loop<const WIDTH: usize>(&mut self, batch: &Batch, repeater: impl Repeater) -> usize {
        let mut index: usize = 0;
        loop {
            // So many usual copies cannot leave the literals or the block.
            let room: usize = self.output.len() - self.position;
            let sure: usize = (self.literals.len() / STEP_BYTES).min(room / (STEP_BYTES + WIDTH));
            let end: usize = batch.distances.len().min(index + sure);
            if index == end {
                return index;
            }
            // SAFETY: there is room for that many.
            index = unsafe { self.usual_copies::<WIDTH>(batch, index..end) };
            if index < end {
                if !self.unusual_copy(batch, index, repeater) {
                    return index;
                }
                index += 1;
            }
        }
    }

    /// Executes `copies` up to the first that is not usual, and returns its index. A usual one is
    /// valid, has at most one step of literals and a string of at most `WIDTH` bytes that it does not overlap.
    ///
    /// # Safety
    /// For each of `copies`, a step of literals must be left, and room for that and `WIDTH` bytes more.
    #[inline(always)]
    unsafe fn usual_copies<const WIDTH: usize>(
        &mut self,
        batch: &Batch,
        copies: Range<usize>,
    ) -> usize {
        let literal_lengths: &[u8] = &batch.literal_lengths[..copies.end];
        let copy_lengths: &[u8] = &batch.copy_lengths[..copies.end];
        let distances: &[u32] = &batch.distances[..copies.end];
        let (output, mut literals) = (self.output.as_mut_ptr(), self.literals.as_ptr());
        let (mut index, mut position, mut recent) = (copies.start, self.position, self.recent);
        while index < copies.end {
            let literal_length = usize::from(literal_lengths[index]);
            let length = MIN_COPY_BYTES + usize::from(copy_lengths[index]);
            let next_recent: Recent = recent.after(distances[index]);
            let start: usize = position + literal_length;
            let Some(source) = start.checked_sub(next_recent.distance()) else { break };
            if literal_length > STEP_BYTES || length > WIDTH || length >= next_recent.last {
                break;
            }
            // SAFETY: the caller vouches for the room, and the source lies before that in the block.
            unsafe {
                move_bytes::<STEP_BYTES>(literals, output.add(position));
                move_bytes::<WIDTH>(output.add(source), output.add(start));
                literals = literals.add(literal_length);
            }
            (index, position, recent) = (index + 1, start + length, next_recent);
        }
        self.literals = &self.literals[literals.addr() - self.literals.as_ptr().addr()..];
        (self.position, self.recent) = (position, recent);
        index
    }

    /// Executes the copy at `index`, of any lengths, unless it is invalid or within a step of an end.
    #[inline(always)]
    fn unusual_copy(&mut self, batch: &Batch, index: usize, repeater: impl Repeater) -> bool {
        let mut extras: &[[u8; EXTRA_BYTES]] = self.extras;
        let literal_length = whole_length(batch.literal_lengths[index], &mut extras);
        let length = MIN_COPY_BYTES + whole_length(batch.copy_lengths[index], &mut extras);
        let recent: Recent = self.recent.after(batch.distances[index]);
        let start: usize = self.position + literal_length;
        if literal_length + STEP_BYTES > self.literals.len()
            || start + length + STEP_BYTES > self.output.len()
            || recent.distance() > start
        {
            return false;
        }
        let output: *mut u8 = self.output.as_mut_ptr();
        // SAFETY: a step is left after these literals and after this string, whose source lies within
        // the block.
        unsafe {
            move_steps(self.literals.as_ptr(), output.add(self.position), literal_length);
            repeat(repeater, output.add(start), recent.distance(), length);
        }
        self.literals = &self.literals[literal_length..];
        (self.position, self.recent, self.extras) = (start + length, recent, extras);
        true
    }
}
