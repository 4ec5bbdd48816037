//! Finds numbers in a chunk with no hint of their type, and writes them as records.
//!
//! | Step | File |
//! | --- | --- |
//! | Is there a pattern here, and at which stride? | `period` |
//! | How far does it reach? | `extent` |
//! | Which stride and row are best for that stretch? | `search`, `rows` |
//! | Which filter for each plane? | `filters`, on a `sample`, and then `links` |
//! | Which parts for each residual? | `parts`, by their `rates`; under `--best`, with contexts in `bands` |

mod bands;
mod extent;
mod filters;
mod links;
mod parts;
mod period;
mod rates;
mod rows;
mod sample;
mod search;

use super::emit;
use super::plain::PlainEncoder;
use crate::format::block::{self, Kind};
use crate::format::frame::Method;
use crate::format::records::{Filter, MAX_STRIDE, RecordCoder};
use crate::kernel::{Cpu, scan};
use crate::options::{Level, Options};
use extent::Walker;
use parts::PartWriter;
use period::{Profile, TextProbe};
use search::Searcher;
use std::ops::Range;

/// Shorter data is left plain, since a search would take many times as long as coding it.
const MIN_BYTES: usize = 1 << 10;
/// A look for a pattern reads this many bytes.
const WINDOW_BYTES: usize = 2 << 10;
/// It tries this many lags.
const USUAL_LAGS: usize = 128;
/// After a border the next look comes soon, and in plain data only this often.
const MAX_LOOK_STEP: usize = 64 << 10;
/// Up to this length, data is taken to be of one type.
const MAX_UNIFORM_BYTES: usize = 16 << 10;
/// A run this long is left to the plain encoder, which needs only a block header for it.
const MIN_RUN_BLOCK_BYTES: usize = 16 << 10;

/// How hard to search.
#[derive(Clone, Copy)]
struct Effort {
    /// The distance between two looks for a border.
    step_bytes: usize,
    /// The groups of bytes from which a stride is found, and a row.
    profile_groups: usize,
    row_groups: usize,
    /// Filters are tried on one byte in this many, in this few to this many runs of records.
    search_ratio: usize,
    min_runs: usize,
    max_runs: usize,
    /// Parts start at multiples of this, and one of their bytes in `sample_ratio` is counted.
    piece_bytes: usize,
    sample_ratio: usize,
    /// The bits that the time of one more part is worth.
    part_bits: u64,
    /// The rate that a code must save, or the bytes are stored.
    min_gain_rate: u64,
    /// Whether to try contexts, and to settle doubts by writing both choices.
    is_thorough: bool,
}

impl Effort {
    const DEFAULT: Self = Self {
        step_bytes: 4 << 10,
        profile_groups: 32,
        row_groups: 6,
        search_ratio: 96,
        min_runs: 6,
        max_runs: 24,
        piece_bytes: 12 << 10,
        sample_ratio: 12,
        part_bits: 8 * 120,
        min_gain_rate: rates::STORED_RATE / 40,
        is_thorough: false,
    };
    const BEST: Self = Self {
        step_bytes: 2 << 10,
        profile_groups: 128,
        row_groups: 16,
        search_ratio: 16,
        min_runs: 20,
        max_runs: 128,
        piece_bytes: 2 << 10,
        sample_ratio: 1,
        part_bits: 8 * 16,
        min_gain_rate: rates::STORED_RATE / 512,
        is_thorough: true,
    };
}

/// `count` places from 0 to `last`, one in each equal share, but with no period of their own.
fn spread(last: usize, count: usize) -> impl Iterator<Item = usize> + Clone {
    let share = (last + 1) / count;
    (0..count).map(move |index| {
        let golden_fraction = ((index as u32 + 1).wrapping_mul(0x9E37_79B9) >> 16) as u64;
        index * share + ((golden_fraction * share as u64) >> 16) as usize
    })
}

/// Appends unsealed blocks, and keeps its memory from one chunk to the next.
pub struct NumericEncoder {
    cpu: Cpu,
    effort: Effort,
    /// A stride that the caller has set, and a row where that is too long for a record.
    forced: Option<(usize, Option<usize>)>,
    hint: Option<usize>,
    searcher: Searcher,
    records: RecordCoder,
    parts: PartWriter,
}

impl NumericEncoder {
    /// Allocates nothing yet.
    pub fn new(cpu: Cpu, options: &Options) -> Self {
        let effort =
            if options.effective_level() == Level::Best { Effort::BEST } else { Effort::DEFAULT };
        let forced = options.record_size.map(|size| match size.get() {
            stride @ ..=MAX_STRIDE => (stride, None),
            // A common multiple of the likely sizes of one number, as far as it divides the size.
            size => {
                let stride = (1..=24).rfind(|it| 24 % it == 0 && size % it == 0).unwrap_or(1);
                (stride, Some(size / stride))
            }
        });
        Self {
            cpu,
            effort,
            forced,
            hint: options.item_size.map(usize::from).filter(|&size| size <= MAX_STRIDE),
            searcher: Searcher::new(cpu, effort),
            records: RecordCoder::new(cpu),
            parts: PartWriter::new(cpu, options, effort),
        }
    }

    /// Appends records for the numbers in `chunk`, and leaves the rest to `plain`.
    pub fn append(
        &mut self,
        plain: &mut PlainEncoder,
        method: Method,
        chunk: &[u8],
        output: &mut Vec<u8>,
    ) {
        emit::append_or_store(chunk, output, |output| {
            self.append_blocks(plain, method, chunk, output)
        });
    }

    fn append_blocks(
        &mut self,
        plain: &mut PlainEncoder,
        method: Method,
        chunk: &[u8],
        output: &mut Vec<u8>,
    ) {
        let (mut done, mut place): (usize, usize) = (0, 0);
        let mut step = MAX_LOOK_STEP.min(chunk.len() / 2).max(MAX_UNIFORM_BYTES);
        while place + MIN_BYTES <= chunk.len() {
            let run_bytes = scan::leading_run(&chunk[place..], chunk[place]);
            if run_bytes >= MIN_RUN_BLOCK_BYTES.min(chunk.len()) {
                (place, step) = (place + run_bytes, WINDOW_BYTES);
                continue;
            }
            let Some((stride, stretch)) = self.stretch_near(&chunk[done..], place - done) else {
                (place, step) = (place + step, MAX_LOOK_STEP.min(2 * step));
                continue;
            };
            let stretch = done + stretch.start..done + stretch.end;
            let before = &chunk[done..stretch.start];
            if self.append_stretch(plain, method, stride, [before, &chunk[stretch.clone()]], output)
            {
                (done, place, step) = (stretch.end, stretch.end, WINDOW_BYTES);
            } else {
                (place, step) = (stretch.end.max(place + step), MAX_LOOK_STEP.min(2 * step));
            }
        }
        plain.append(method, &chunk[done..], output);
    }

    /// The stride that the window at `place` shows, if any, and how far its numbers reach.
    fn stretch_near(&self, data: &[u8], place: usize) -> Option<(usize, Range<usize>)> {
        let forced = self.forced.map(|(stride, _)| stride);
        if data.len() <= MAX_UNIFORM_BYTES && place == 0 {
            // A search takes longer than coding so little, so it is for clear cases only.
            let seen = || {
                let profile =
                    self.look(data, (data.len() / 64).next_power_of_two().clamp(32, USUAL_LAGS))?;
                profile.stride().filter(|&stride| profile.looks_numeric(stride))
            };
            return Some((forced.or_else(seen).or(self.hint)?, 0..data.len()));
        }
        let window = window_at(data, place);
        // Long records nearly always show some short lag too, so only a first look tries them all.
        let lags =
            if place == 0 && data.len() > MAX_LOOK_STEP { period::MAX_LAGS } else { USUAL_LAGS };
        let stride = forced.or_else(|| self.look(window, lags)?.stride().or(self.hint))?;
        let still_suits = |place: usize| {
            self.forced.is_some()
                || self.look(window_at(data, place), USUAL_LAGS).is_some_and(|it| it.allows(stride))
        };
        let walker = Walker::new(self.cpu, data, stride, self.effort.step_bytes);
        let Range { start, end } = walker.extent(place + window.len() / 2, still_suits);
        // A short remainder costs less among the numbers than in a block of its own.
        let end = if data.len() - end < MIN_BYTES { data.len() } else { end };
        Some((stride, if start < WINDOW_BYTES { 0 } else { start }..end))
    }

    /// The profile of `window`, unless it is text.
    fn look(&self, window: &[u8], lags: usize) -> Option<Profile> {
        let probe = TextProbe::at(window);
        let profile = || Profile::of(self.cpu, window, lags, lags.min(USUAL_LAGS) / 8);
        (!probe.has_words()).then(profile).filter(|profile| !probe.is_text(profile))
    }

    /// Appends `before` as plain data and then `numbers` as records, if those pay.
    fn append_stretch(
        &mut self,
        plain: &mut PlainEncoder,
        method: Method,
        stride: usize,
        [before, numbers]: [&[u8]; 2],
        output: &mut Vec<u8>,
    ) -> bool {
        let found = match self.forced {
            _ if numbers.len() < MIN_BYTES => None,
            Some((stride, row)) => self.searcher.with_stride(numbers, stride, row),
            None => self.searcher.among_strides(numbers, stride, self.hint),
        };
        // A border in plain data costs another table there.
        let border_bits: u64 = if before.is_empty() { 0 } else { 8 * 1024 };
        let Some(found) = found.filter(|it| it.bits + it.bits / 64 + border_bits < it.plain_bits)
        else {
            return false;
        };
        plain.append(method, before, output);
        let start = output.len();
        block::append(output, numbers.len(), |output| {
            let plane_bytes = numbers.len() / found.recipe.stride();
            self.records.write(&found.recipe, numbers, output, |planes, index, filter, output| {
                let mut write = |filter: Filter, output: &mut Vec<u8>| {
                    planes.write(index, filter, output, |residual, output| {
                        self.parts.write(residual, output)
                    });
                };
                let start = output.len();
                write(filter, output);
                // Below a bit to a byte, runs matter more than counts, and only a trial shows those.
                let middle = output.len();
                if self.effort.is_thorough && filter.order > 1 && 8 * (middle - start) < plane_bytes
                {
                    write(Filter { order: filter.order - 1, ..filter }, output);
                    emit::keep_smaller(start, middle, output);
                }
            });
            Kind::Records
        });
        if self.effort.is_thorough && found.may_prefer_contexts(numbers) {
            let middle = output.len();
            plain.append(method, numbers, output);
            emit::keep_smaller(start, middle, output);
        }
        true
    }
}

/// The window from `place` on, or the last one.
fn window_at(data: &[u8], place: usize) -> &[u8] {
    let end = data.len().min(place + WINDOW_BYTES);
    &data[end.saturating_sub(WINDOW_BYTES)..end]
}
