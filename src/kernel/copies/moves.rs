//! Moves and repeats strings in whole steps, which may write past their end.

use super::STEP_BYTES;
use crate::kernel::simd::LANE_BYTES;
use crate::kernel::simd::shuffles::Shuffles;

type Step = [u8; STEP_BYTES];

/// # Safety
/// `COUNT` bytes must be readable at `source` and writable at `target`. The two may overlap.
#[inline(always)]
pub unsafe fn move_bytes<const COUNT: usize>(source: *const u8, target: *mut u8) {
    // SAFETY: the caller vouches for that.
    unsafe { target.cast::<[u8; COUNT]>().write(source.cast::<[u8; COUNT]>().read()) }
}

/// Moves at least `length` bytes, from the first step to the last.
///
/// # Safety
/// As for `move_bytes`, up to a step after `length`.
#[inline(always)]
pub unsafe fn move_steps(source: *const u8, target: *mut u8, length: usize) {
    let mut done: usize = 0;
    loop {
        // SAFETY: `done` is at most `length`.
        unsafe { move_bytes::<STEP_BYTES>(source.add(done), target.add(done)) };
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
pub unsafe fn repeat(repeater: impl Repeater, target: *mut u8, distance: usize, length: usize) {
    // SAFETY: no load or store starts before the source, or at `length` or later.
    unsafe {
        let source: *const u8 = target.sub(distance);
        if distance >= STEP_BYTES {
            return move_steps(source, target, length);
        }
        // The first step is whole periods and a rest, so it can be stored again after those.
        let pattern: Step = repeater.pattern(source.cast::<Step>().read(), distance);
        let advance = usize::from(WHOLE_PERIODS[distance]);
        let mut done: usize = 0;
        while done < length {
            target.add(done).cast::<Step>().write(pattern);
            done += advance;
        }
    }
}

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
pub trait Repeater: Copy {
    /// The first `period` of `bytes`, over and over.
    fn pattern(self, bytes: Step, period: usize) -> Step;
}

#[derive(Clone, Copy)]
pub struct Bytewise;

impl Repeater for Bytewise {
    #[inline(always)]
    fn pattern(self, bytes: Step, period: usize) -> Step {
        PLACES_IN_PERIOD[period].map(|place| bytes[usize::from(place) % STEP_BYTES])
    }
}

#[derive(Clone, Copy)]
#[cfg_attr(not(any(target_arch = "x86_64", has_neon)), allow(dead_code))]
pub struct Shuffled<S>(pub S);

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
