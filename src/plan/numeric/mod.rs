//! Finds numbers in a chunk with no hint of their type, and writes them as records or as a map.
//! `NumericEncoder::append_stretch` has the steps.
//!
//! | Question | File |
//! | --- | --- |
//! | Is there a pattern here, at which stride, and how far does it reach? | `stretches`, with `period` and `extent` |
//! | Are the values decimals or multiples, or do they recur? | `maps` |
//! | Which stride and row are best for them, or for their latents? | `search`, `rows` |
//! | Which filter for each plane? | `filters`, on a `sample`, and then `links` |
//! | Which parts for each residual? | `records` and `parts`, by their `rates`; under `--best`, with contexts in `bands` |

mod bands;
mod effort;
mod extent;
mod filters;
mod links;
mod maps;
mod parts;
mod period;
mod rates;
mod records;
mod rows;
mod sample;
mod search;
mod stretches;

use super::emit;
use super::plain::{MIN_RUN_BYTES_BESIDE_TREES, PlainEncoder};
use crate::format::block::{self, Kind};
use crate::format::frame::Method;
use crate::kernel::{Cpu, scan};
use crate::options::{Edition, Level, Options};
use effort::Effort;
use maps::{Candidate, Fits, MapFinder};
use records::RecordWriter;
use search::{Finding, Searcher};
use stretches::{
    MAX_LOOK_STEP, MAX_UNIFORM_BYTES, MIN_BYTES, Stretch, StretchFinder, WINDOW_BYTES,
};

/// Shorter data is probed for a map only if it is searched anyway.
const MIN_PROBED_BYTES: usize = 12 << 10;
/// A border in plain data costs another table there.
const BORDER_BITS: u64 = 8 * 1024;
/// Records must save one bit in this many over one table, since they take more time.
const RECORDS_GAIN_DIVISOR: u64 = 64;
/// And a map must save one in this many over records, since both sizes are only estimates.
const MAP_GAIN_DIVISOR: u64 = 32;
/// An estimate is close to another if it is larger by less than one bit in this many.
const CLOSE_DIVISOR: u64 = 4;
/// Where records leave less than one bit in this many, a map is not worth its time by default.
const TINY_SIZE_DIVISOR: u64 = 64;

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
    is_thorough: bool,
    stretches: StretchFinder,
    /// `None` for an edition that has no maps.
    maps: Option<MapFinder>,
    searcher: Searcher,
    finding: Finding,
    writer: RecordWriter,
    plain: PlainEncoder,
}

impl NumericEncoder {
    /// Allocates nothing yet.
    pub fn new(cpu: Cpu, options: &Options) -> Self {
        let effort =
            if options.effective_level() == Level::Best { Effort::BEST } else { Effort::DEFAULT };
        Self {
            is_thorough: effort.is_thorough,
            stretches: StretchFinder::new(cpu, options, effort),
            maps: (options.edition == Edition::Third).then(|| MapFinder::new(cpu)),
            searcher: Searcher::new(cpu, effort),
            finding: Finding::default(),
            writer: RecordWriter::new(cpu, options, effort),
            plain: PlainEncoder::new(cpu, options),
        }
    }

    /// What writes the bytes that are no numbers.
    pub fn plain(&mut self) -> &mut PlainEncoder {
        &mut self.plain
    }

    /// Appends the blocks for `chunk`, and returns whether any of it looked like numbers.
    pub fn append(&mut self, method: Method, chunk: &[u8], output: &mut Vec<u8>) -> bool {
        let mut has_stretch = false;
        emit::append_or_store(chunk, output, |output| {
            let (mut done, mut place): (usize, usize) = (0, 0);
            let mut step = MAX_LOOK_STEP.min(chunk.len() / 2).max(MAX_UNIFORM_BYTES);
            while place + MIN_BYTES <= chunk.len() {
                // The plain encoder needs only a block header for a long run.
                let run_bytes = scan::leading_run(&chunk[place..], chunk[place]);
                if run_bytes >= MIN_RUN_BYTES_BESIDE_TREES.min(chunk.len()) {
                    (place, step) = (place + run_bytes, WINDOW_BYTES);
                    continue;
                }
                let stretch = self.stretches.near(&chunk[done..], place - done);
                let end = stretch.as_ref().map_or(place, |stretch| done + stretch.range.end);
                has_stretch |= stretch.is_some();
                if stretch
                    .is_some_and(|it| self.append_stretch(method, &chunk[done..], &it, output))
                {
                    (done, place, step) = (end, end, WINDOW_BYTES);
                } else {
                    (place, step) = (end.max(place + step), MAX_LOOK_STEP.min(2 * step));
                }
            }
            self.plain.append(method, &chunk[done..], output);
        });
        has_stretch
    }

    /// Appends `data` up to the end of `stretch`, unless that is best left plain.
    fn append_stretch(
        &mut self,
        method: Method,
        data: &[u8],
        stretch: &Stretch,
        output: &mut Vec<u8>,
    ) -> bool {
        let Stretch { ref range, clues, is_worth_search } = *stretch;
        let (before, numbers) = (&data[..range.start], &data[range.clone()]);
        if numbers.len() < if is_worth_search { MIN_BYTES } else { MIN_PROBED_BYTES } {
            return false;
        }

        let mut probe = || self.maps.as_mut()?.probe(numbers, clues);
        let is_convincing = |fits: &Fits| fits.is_convincing(numbers.len());

        // 1. Pass over short data that shows neither a clear pattern nor a map.
        let early_fits = if is_worth_search { None } else { probe().filter(is_convincing) };
        if !is_worth_search && early_fits.is_none() {
            return false;
        }

        // 2. Find the best records for the values as they are.
        let found = &mut self.finding;
        if !self.searcher.search(numbers, clues, found) {
            return false;
        }
        let border_bits = if before.is_empty() { 0 } else { BORDER_BITS };
        let beats_plain =
            |bits: u64| bits + bits / RECORDS_GAIN_DIVISOR + border_bits < found.plain_bits;

        // 3. Probe for maps, apply those that fit, and find the best records for their latents.
        let is_tiny =
            !self.is_thorough && found.bits < 8 * numbers.len() as u64 / TINY_SIZE_DIVISOR;
        let fits = if is_tiny { None } else { early_fits.or_else(probe) };
        let fits = fits.filter(|fits| beats_plain(found.bits) || is_convincing(fits));
        let candidates: [Option<&Candidate>; 2] = match self.maps.as_mut().zip(fits) {
            Some((maps, fits)) => maps.apply(
                numbers,
                fits,
                clues,
                found.bits.min(found.plain_bits),
                &mut self.searcher,
            ),
            None => [None; 2],
        };

        // 4. Choose by the estimates.
        let best_map = candidates.into_iter().flatten().min_by_key(|map| map.bits);
        let map = best_map.filter(|map| map.bits + map.bits / MAP_GAIN_DIVISOR < found.bits);
        let bits = map.map_or(found.bits, |map| map.bits);
        if !beats_plain(bits) {
            return false;
        }

        // 5. Write that. A thorough search also writes what came close, and keeps the smallest.
        self.plain.append(method, before, output);
        let mut append = |map: Option<&Candidate>, output: &mut Vec<u8>| {
            block::append(output, numbers.len(), |output| match map {
                Some(map) => {
                    map.write(numbers, &mut self.writer, output);
                    Kind::Map
                }
                None => {
                    self.writer.write(&found.recipe, numbers, output);
                    Kind::Records
                }
            });
        };
        let start = output.len();
        append(map, output);
        if self.is_thorough {
            let choices = candidates.into_iter().filter(Option::is_some).chain([None]);
            for other in
                choices.filter(|other| other.map(std::ptr::from_ref) != map.map(std::ptr::from_ref))
            {
                if other.map_or(found.bits, |map| map.bits) < bits + bits / CLOSE_DIVISOR {
                    let middle = output.len();
                    append(other, output);
                    emit::keep_smaller(start, middle, output);
                }
            }
            if map.is_none() && found.may_prefer_contexts(numbers) {
                let middle = output.len();
                self.plain.append(method, numbers, output);
                emit::keep_smaller(start, middle, output);
            }
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spread_gives_one_place_in_each_share() {
        assert!(spread(999, 10).map(|place| place / 100).eq(0..10));
        assert!(spread(999, 10).any(|place| place % 2 == 1) && spread(9, 10).eq(0..10));
    }
}
