//! Finds values that recur, and numbers them in sorted order.

use super::probes::{Layout, Sign, extremes};
use crate::format::map::{Column, Map};
use crate::kernel::numeric::dictionary::{MAX_ENTRIES, ValueSet};
use crate::plan::numeric::spread;

/// So many distinct values must come twice in a `sample`. That is expected where each value comes two
/// or three times in all.
const MIN_RECURRING: usize = 12;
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
        values.extend((first..first + RUN_VALUES).map(|index| {
            let bytes =
                data[head_bytes + index * value_type.size..].first_chunk().expect("8 to spare");
            value_type.reorder(u64::from_le_bytes(*bytes))
        }));
    }
}

/// Keeps its memory from one stretch to the next.
#[derive(Default)]
pub struct Dictionary {
    set: ValueSet,
    /// By number: how often the sample had it, or else its place in sorted order.
    by_number: Vec<u16>,
    /// The leading bits of each sort key, above its number.
    sorted: Vec<u64>,
}

impl Dictionary {
    /// How many distinct values there are at least, if they recur in this `sample` of them and do not
    /// merely fill a short range of integers.
    pub fn estimate_size(&mut self, sample: &[u64]) -> Option<usize> {
        self.set.restart(sample.len(), 2 * MAX_STEPS_PER_VALUE * sample.len());
        self.by_number.clear();
        self.by_number.resize(sample.len() + 1, 0);
        let values = sample.iter().map(|&value| (value, ()));
        self.set.number_each(values, |number, ()| self.by_number[usize::from(number)] += 1)?;
        let distinct = self.set.values().len();
        let [once, twice] =
            [1, 2].map(|times| self.by_number.iter().filter(|&&it| it == times).count());
        let recurring = distinct - once;
        if distinct < 2 || recurring < MIN_RECURRING.min(distinct.div_ceil(2)) {
            return None;
        }
        // In a full range, a value is at least as likely to meet the next one as to meet itself.
        let mut adjacent: usize = 0;
        for index in 0..distinct {
            adjacent += usize::from(self.set.contains(self.set.values()[index].wrapping_add(1))?);
            if 4 * adjacent >= 3 * recurring {
                return None;
            }
        }
        // Chao's estimate of the values that a sample has missed.
        Some(distinct + once * once.saturating_sub(1) / (2 * (twice + 1)))
    }

    /// Fills `column` for `data`, unless that has more than `capacity` distinct values.
    pub fn build(
        &mut self,
        data: &[u8],
        (layout, sign): (Layout, Sign),
        capacity: usize,
        column: &mut Column,
    ) -> Option<()> {
        let Layout { value_type, head_bytes } = layout;
        let size = value_type.size;
        let values = column.restart(data, head_bytes, [2, size]);
        column.map = Map::Dictionary;
        let count = values.len() / size;
        self.set.restart(capacity.min(MAX_ENTRIES), MAX_STEPS_PER_VALUE * count);
        self.set.number_all(size, values, column.latents.as_chunks_mut().0)?;

        let distinct: &[u64] = self.set.values();
        let keys = distinct.iter().map(|&word| sign.sort_key(value_type, value_type.reorder(word)));
        let (least, greatest) = extremes(keys.clone());
        let shift = (greatest.abs_diff(least) | 1).leading_zeros();
        let with_number = |(key, number): (i64, u64)| {
            key.abs_diff(least) << shift >> NUMBER_BITS << NUMBER_BITS | number
        };
        self.sorted.clear();
        self.sorted.extend(keys.zip(1..).map(with_number));
        self.sorted.sort_unstable();

        self.by_number.resize(distinct.len() + 1, 0);
        // Each entry is written as 8 bytes, and the next one overwrites the excess.
        column.entries.resize(distinct.len() * size + 8, 0);
        for (place, number) in self.sorted.iter().map(|&key| usize::from(key as u16)).enumerate() {
            self.by_number[number] = place as u16;
            column.entries[place * size..][..8]
                .copy_from_slice(&distinct[number - 1].to_le_bytes());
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
