//! Finds values that recur, and numbers them in sorted order.

use super::probes::{Layout, Sign, extremes};
use crate::format::map::{Column, Map};
use crate::kernel::numeric::dictionary::{MAX_ENTRIES, ValueSet};
use crate::plan::numeric::spread;
use std::array::from_fn;

/// A table gives up after this many collisions for each value. Chance gives at most a half.
const MAX_STEPS_PER_VALUE: usize = 1;
/// Each sort key has its value's number in this many low bits.
const NUMBER_BITS: u32 = u16::BITS;
/// A sample has runs of this many neighbours, since some values recur only nearby.
const RUN_VALUES: usize = 8;

/// Fills `values` with enough of those in `data` to see whether they recur: a birthday problem.
pub fn sample(data: &[u8], Layout { value_type, head_bytes }: Layout, values: &mut Vec<u64>) {
    let count = (data.len() - head_bytes - 8) / value_type.size;
    values.clear();
    for first in spread(count - RUN_VALUES, 4 * count.min(MAX_ENTRIES).isqrt() / RUN_VALUES) {
        let run = &data[head_bytes + first * value_type.size..][..RUN_VALUES * value_type.size + 8];
        let word_at =
            |start: usize| u64::from_le_bytes(*run[start..].first_chunk().expect("8 to spare"));
        values.extend(from_fn::<_, RUN_VALUES, _>(|index| {
            value_type.reorder(word_at(index * value_type.size))
        }));
    }
}

/// Keeps its memory from one stretch to the next.
#[derive(Default)]
pub struct Dictionary {
    set: ValueSet,
    /// The number of each value of a sample.
    numbers: Vec<u16>,
    /// By number: how many runs of the sample had it, or else its place in sorted order.
    by_number: Vec<u16>,
    /// The leading bits of each sort key, above its number.
    sorted: Vec<u64>,
}

impl Dictionary {
    /// The bits that entries and latents would take for `count` values, if first differences are all
    /// that helps them, given the sort keys of a `sample`. It is `None` unless the values recur, and
    /// do more than fill a short range of integers.
    pub fn estimate_bits(&mut self, sample: &[u64], count: usize) -> Option<u64> {
        let entries = self.estimate_entries(sample, count)?;
        self.sort(|key| key as i64);
        let distinct = self.sorted.len();
        // A step takes about two bits more than its logarithm, and never more than a whole latent.
        let step_bits = |step: u64| u64::from(step.checked_ilog2().map_or(0, |log| log + 2));
        let latent_bits = |pair: &[u16]| {
            let [one, other] = [0, 1].map(|side| self.by_number[usize::from(pair[side])]);
            step_bits(
                (usize::from(one.abs_diff(other)) * entries / distinct).min(entries / 2) as u64
            )
        };
        let pairs = self.numbers.chunks_exact(RUN_VALUES).flat_map(|run| run.windows(2));
        let pair_count = sample.len() / RUN_VALUES * (RUN_VALUES - 1);
        let latents = pairs.map(latent_bits).sum::<u64>() * count as u64 / pair_count as u64;
        // The middle half of the values shows how far apart the entries lie.
        let [low, high] = [1, 3].map(|quarter| {
            self.set.values()[usize::from(self.sorted[distinct * quarter / 4] as u16) - 1]
        });
        let table = entries as u64 * step_bits(high.wrapping_sub(low) / entries.div_ceil(2) as u64);
        Some(latents + table)
    }

    fn estimate_entries(&mut self, sample: &[u64], count: usize) -> Option<usize> {
        self.set.restart(sample.len(), 2 * MAX_STEPS_PER_VALUE * sample.len());
        self.numbers.resize(sample.len(), 0);
        self.set.number_each(sample.iter().copied().zip(&mut self.numbers), |number, slot| {
            *slot = number
        })?;
        let distinct = self.set.values().len();
        if distinct < 2 || distinct == sample.len() {
            return None;
        }
        self.by_number.clear();
        self.by_number.resize(distinct + 1, 0);
        // Neighbours are often equal however many values there are, so each run counts a value once.
        let mut counted: usize = 0;
        for run in self.numbers.as_chunks::<RUN_VALUES>().0 {
            for (index, number) in run.iter().enumerate() {
                let is_first = run[..index].iter().fold(true, |all, other| all & (other != number));
                self.by_number[usize::from(*number)] += u16::from(is_first);
                counted += usize::from(is_first);
            }
        }
        let [once, twice] =
            [1, 2].map(|times| self.by_number.iter().filter(|&&it| it == times).count());
        // Chao's estimate of the values that a sample has missed, unless the runs alone show fewer.
        let missed = once * once.saturating_sub(1) / (2 * (twice + 1));
        let entries = (distinct + missed).min(count * counted / sample.len());
        if entries > capacity(count) {
            return None;
        }
        // In a full range, a value is at least as likely to meet the next one as to meet itself.
        let mut adjacent: usize = 0;
        for index in 0..distinct {
            adjacent += usize::from(self.set.contains(self.set.values()[index].wrapping_add(1))?);
            if 4 * adjacent > 3 * (distinct - once) {
                return None;
            }
        }
        Some(entries)
    }

    /// Fills `sorted` for the values of the set, and `by_number` with their places in it.
    fn sort(&mut self, key_of: impl Fn(u64) -> i64) {
        let keys = self.set.values().iter().map(|&value| key_of(value));
        let (least, greatest) = extremes(keys.clone());
        let shift = (greatest.abs_diff(least) | 1).leading_zeros();
        let with_number = |(index, key): (usize, i64)| {
            key.abs_diff(least) << shift >> NUMBER_BITS << NUMBER_BITS | (index as u64 + 1)
        };
        self.sorted.clear();
        self.sorted.extend(keys.enumerate().map(with_number));
        self.sorted.sort_unstable();
        self.by_number.resize(self.sorted.len() + 1, 0);
        for (place, &key) in self.sorted.iter().enumerate() {
            self.by_number[usize::from(key as u16)] = place as u16;
        }
    }

    /// Fills `column` for `data`, unless that has too many distinct values.
    pub fn build(
        &mut self,
        data: &[u8],
        layout: Layout,
        sign: Sign,
        column: &mut Column,
    ) -> Option<()> {
        let Layout { value_type, head_bytes } = layout;
        let size = value_type.size;
        let values = column.restart(data, head_bytes, [2, size]);
        column.map = Map::Dictionary;
        let count = values.len() / size;
        self.set.restart(capacity(count), MAX_STEPS_PER_VALUE * count);
        self.set.number_all(size, values, column.latents.as_chunks_mut().0)?;
        self.sort(|word| sign.sort_key(value_type, value_type.reorder(word)));

        let distinct: &[u64] = self.set.values();
        // Each entry is written as 8 bytes, and the next one overwrites the excess.
        column.entries.resize(distinct.len() * size + 8, 0);
        for (place, &key) in self.sorted.iter().enumerate() {
            let entry = distinct[usize::from(key as u16) - 1];
            column.entries[place * size..][..8].copy_from_slice(&entry.to_le_bytes());
        }
        column.entries.truncate(distinct.len() * size);
        let (places, latents) = (&self.by_number[..], &mut column.latents[..]);
        let place_of = |number: [u8; 2]| places[usize::from(u16::from_le_bytes(number))];
        if distinct.len() > 256 {
            latents.as_chunks_mut().0.iter_mut().for_each(|it| *it = place_of(*it).to_le_bytes());
        } else {
            (0..count).for_each(|at| {
                latents[at] = place_of([latents[2 * at], latents[2 * at + 1]]) as u8
            });
            column.latents.truncate(count);
            column.latent_size = 1;
        }
        Some(())
    }
}

/// The most entries that may pay for `count` values.
fn capacity(count: usize) -> usize {
    (count - count / 4).min(MAX_ENTRIES)
}
