//! Turns copies back into data: a fast loop, and a careful step for all that it leaves.
//!
//! The fast loop moves whole steps of 32 bytes, whatever the lengths, so that a usual copy takes no
//! branch that depends on them. What it writes past a copy is overwritten by the next. It stops
//! before any copy that is invalid or that would bring a step outside the block, so only the careful
//! step, which is safe code, ever decides that a body is damaged.

use super::distances::{self, BATCH_COPIES, INITIAL_DISTANCES};
use super::{EXTRA_BYTES, LONG_LENGTH, MIN_COPY_BYTES, Sections};
use crate::error::Damage;
use crate::kernel::Cpu;
use crate::kernel::simd::shuffles::Shuffles;
use crate::kernel::simd::{LANE_BYTES, with_shuffles};
use std::hint::select_unpredictable;

const STEP_BYTES: usize = 32;
/// From this mean copy length on, many copies exceed one step, so all get two.
const MIN_WIDE_MEAN_BYTES: usize = 14;

/// Fills `output` from `sections`. Those before the literals have the lengths that the format
/// gives them, and any bytes.
pub fn execute(cpu: Cpu, sections: &Sections, output: &mut [u8]) -> Result<(), Damage> {
    let Sections { mut low_bytes, mut middle_bytes, extras, literals, .. } = *sections;
    let count: usize = sections.distance_codes.len();
    let is_wide: bool = output.len() >= literals.len() + MIN_WIDE_MEAN_BYTES * count;
    let recent = Recent(INITIAL_DISTANCES.map(|distance| distance + 1));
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
            let done: usize = match is_wide {
                true => run_fast::<2>(cpu, &mut cursor, &batch),
                false => run_fast::<1>(cpu, &mut cursor, &batch),
            };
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

fn run_fast<const STEPS: usize>(cpu: Cpu, cursor: &mut Cursor, batch: &Batch) -> usize {
    with_shuffles!(
        cpu.with_short_vectors(),
        |simd| cursor.fast_loop::<STEPS>(batch, Shuffled(simd)),
        cursor.fast_loop::<STEPS>(batch, Bytewise)
    )
}

/// Some copies. All three have one entry for each.
struct Batch<'a> {
    literal_lengths: &'a [u8],
    copy_lengths: &'a [u8],
    /// As `distances::unpack` gives them.
    distances: &'a [u32],
}

/// The last distance and the one before it, each plus 1.
#[derive(Clone, Copy)]
struct Recent([u32; 2]);

impl Recent {
    /// After a copy with this `unpacked` distance.
    #[inline(always)]
    fn after(self, unpacked: u32) -> Self {
        let [last, older] = self.0;
        let unless_last: u32 = select_unpredictable(unpacked == 1, older, unpacked);
        Self([select_unpredictable(unpacked < 1, last, unless_last), last])
    }

    #[inline(always)]
    fn last(self) -> usize {
        self.0[0] as usize - 1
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
        let source: usize = start.checked_sub(self.recent.last()).ok_or(Damage::Distance)?;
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

    /// Executes copies from the start of `batch`, and returns how many. A usual one has at most one
    /// step of literals and `STEPS` of its string, which it does not overlap.
    #[inline(always)]
    fn fast_loop<const STEPS: usize>(&mut self, batch: &Batch, repeater: impl Repeater) -> usize {
        let slack_bytes: usize = (1 + STEPS) * STEP_BYTES;
        let (Some(last_position), Some(last_literal)) = (
            self.output.len().checked_sub(slack_bytes),
            self.literals.len().checked_sub(STEP_BYTES),
        ) else {
            return 0;
        };
        let count: usize = batch.distances.len();
        let literal_lengths: &[u8] = &batch.literal_lengths[..count];
        let copy_lengths: &[u8] = &batch.copy_lengths[..count];
        let (output, literals) = (self.output.as_mut_ptr(), self.literals.as_ptr());
        let (mut position, mut recent) = (self.position, self.recent);
        let (mut index, mut used): (usize, usize) = (0, 0);
        while index < count && position <= last_position && used <= last_literal {
            let mut literal_length = usize::from(literal_lengths[index]);
            let mut length = MIN_COPY_BYTES + usize::from(copy_lengths[index]);
            let next_recent: Recent = recent.after(batch.distances[index]);
            let distance: usize = next_recent.last();
            if literal_length <= STEP_BYTES && length <= STEPS * STEP_BYTES && length <= distance {
                let start: usize = position + literal_length;
                let Some(source) = start.checked_sub(distance) else { break };
                // SAFETY: the loop's condition leaves a step of literals, and room for that and
                // `STEPS` more. The source lies between the block's start and those.
                unsafe {
                    move_step(literals.add(used), output.add(position));
                    for offset in (0..STEPS).map(|step| step * STEP_BYTES) {
                        move_step(output.add(source + offset), output.add(start + offset));
                    }
                }
            } else {
                let mut extras: &[[u8; EXTRA_BYTES]] = self.extras;
                literal_length = whole_length(literal_lengths[index], &mut extras);
                length = MIN_COPY_BYTES + whole_length(copy_lengths[index], &mut extras);
                let start: usize = position + literal_length;
                let fits = start + length <= last_position && used + literal_length <= last_literal;
                if !fits || distance > start {
                    break;
                }
                self.extras = extras;
                // SAFETY: a step is left after these literals and after this string, and its source
                // lies within the block.
                unsafe {
                    move_steps(literals.add(used), output.add(position), literal_length);
                    repeat(repeater, output.add(start), distance, length);
                }
            }
            position += literal_length + length;
            used += literal_length;
            recent = next_recent;
            index += 1;
        }
        (self.position, self.recent, self.literals) = (position, recent, &self.literals[used..]);
        index
    }
}

/// # Safety
/// A step must be readable at `source` and writable at `target`. The two may overlap.
#[inline(always)]
unsafe fn move_step(source: *const u8, target: *mut u8) {
    // SAFETY: the caller vouches for that.
    unsafe { target.cast::<[u8; STEP_BYTES]>().write(source.cast::<[u8; STEP_BYTES]>().read()) }
}

/// Moves at least `length` bytes, from the first step to the last.
///
/// # Safety
/// As for `move_step`, up to a step after `length`.
#[inline(always)]
unsafe fn move_steps(source: *const u8, target: *mut u8, length: usize) {
    let mut done: usize = 0;
    loop {
        // SAFETY: `done` is at most `length`.
        unsafe { move_step(source.add(done), target.add(done)) };
        done += STEP_BYTES;
        if done >= length {
            return;
        }
    }
}

/// Fills at least `length` bytes at `target`, each with the one that stands `distance` before it.
///
/// # Safety
/// The `distance` bytes before `target`, which is not 0, and up to a step after `length`, must be
/// readable and writable.
#[inline(always)]
unsafe fn repeat(repeater: impl Repeater, target: *mut u8, distance: usize, length: usize) {
    // SAFETY: no load or store starts before the source, or at `length` or later.
    unsafe {
        let source: *const u8 = target.sub(distance);
        if distance >= STEP_BYTES {
            return move_steps(source, target, length);
        }
        // The first step is whole periods and a rest, so it can be stored again after those.
        let pattern: [u8; STEP_BYTES] = repeater.pattern(source.cast::<Step>().read(), distance);
        let advance = usize::from(WHOLE_PERIODS[distance]);
        let mut done: usize = 0;
        while done < length {
            target.add(done).cast::<Step>().write(pattern);
            done += advance;
        }
    }
}

type Step = [u8; STEP_BYTES];

/// For each period, its greatest multiple within a step.
static WHOLE_PERIODS: [u8; STEP_BYTES] = {
    let (mut multiples, mut period) = ([0; STEP_BYTES], 1);
    while period < STEP_BYTES {
        multiples[period] = (STEP_BYTES / period * period) as u8;
        period += 1;
    }
    multiples
};

/// For each period, each place of a step modulo that.
static PLACES_IN_PERIOD: [Step; STEP_BYTES] = {
    let (mut places, mut cell) = ([[0; STEP_BYTES]; STEP_BYTES], STEP_BYTES);
    while cell < STEP_BYTES * STEP_BYTES {
        let (period, place) = (cell / STEP_BYTES, cell % STEP_BYTES);
        places[period][place] = (place % period) as u8;
        cell += 1;
    }
    places
};

/// A way to repeat a string that is shorter than a step.
trait Repeater: Copy {
    /// The first `period` of `bytes`, over and over.
    fn pattern(self, bytes: Step, period: usize) -> Step;
}

#[derive(Clone, Copy)]
struct Bytewise;

impl Repeater for Bytewise {
    #[inline(always)]
    fn pattern(self, bytes: Step, period: usize) -> Step {
        PLACES_IN_PERIOD[period].map(|place| bytes[usize::from(place) % STEP_BYTES])
    }
}

#[derive(Clone, Copy)]
#[cfg_attr(not(any(target_arch = "x86_64", has_neon)), allow(dead_code))]
struct Shuffled<S>(S);

impl<S: Shuffles> Repeater for Shuffled<S> {
    #[inline(always)]
    fn pattern(self, bytes: Step, period: usize) -> Step {
        let (Self(simd), mut pattern) = (self, [0; STEP_BYTES]);
        let rows = simd.rows::<{ STEP_BYTES / LANE_BYTES }>(&bytes);
        let places = PLACES_IN_PERIOD[period].chunks_exact(S::BYTES);
        for (places, target) in places.zip(pattern.chunks_exact_mut(S::BYTES)) {
            simd.store(simd.look_up(&rows, simd.load(places)), target);
        }
        pattern
    }
}
