//! How many distinct values a column has: by a sample of them, or by a scan of all.

use super::dictionary::{HASH_FACTOR, first_slot};
use super::values::{widen, with_size};
use crate::huffman::logarithm::{LOG_FRACTION_BITS, log2};
use crate::kernel::Cpu;
use std::hint::select_unpredictable;

/// A sample has runs of this many neighbours, since some values recur only nearby.
pub const RUN_VALUES: usize = 8;

/// One of the distinct values in a sample.
#[derive(Clone, Copy, Default)]
pub struct Seen {
    /// The value.
    pub key: u64,
    /// How often the sample has it.
    pub count: u16,
    /// The runs that have it. Neighbours are often equal however many values there are.
    runs: u16,
    last_run: u16,
}

/// The counts of the values in a sample. It keeps its memory.
#[derive(Default)]
pub struct Census {
    /// The sample: whole runs, and fewer than 2^16 values.
    pub keys: Vec<u64>,
    /// The values that it stands for.
    pub count: usize,
    /// The sum of the distinct values in each run.
    pub in_runs: usize,
    /// Whether they recur and leave gaps, so that sorting them may gain.
    pub has_gaps: bool,
    /// The values that just one run has, and just two.
    once: usize,
    twice: usize,
    /// By hash: the place in `seen` of the last value that had it. Of two values that share a slot
    /// one may be listed twice, which is rare enough, and spares a branch for each value.
    slots: Vec<u16>,
    /// The distinct values, after one that is unused.
    seen: Vec<Seen>,
}

impl Census {
    /// Counts `keys`, which stand for `count` values. One that `is_short` has two bytes.
    pub fn take(&mut self, count: usize, is_short: bool) {
        let Self { keys, slots, seen, .. } = self;
        slots.clear();
        slots.resize((8 * keys.len()).next_power_of_two(), 0);
        seen.clear();
        seen.resize(keys.len() + 1, Seen::default());
        let (slot_count, mut distinct): (usize, usize) = (slots.len(), 0);
        for (run, keys) in (1..).zip(keys.as_chunks::<RUN_VALUES>().0) {
            for &key in keys {
                let slot: &mut u16 = &mut slots[first_slot(key, slot_count)];
                let is_new = (*slot == 0) | (seen[usize::from(*slot)].key != key);
                distinct += usize::from(is_new);
                *slot = select_unpredictable(is_new, distinct as u16, *slot);
                let value: &mut Seen = &mut seen[usize::from(*slot)];
                value.runs += u16::from(value.last_run != run);
                (value.key, value.count, value.last_run) = (key, value.count + 1, run);
            }
        }
        seen.truncate(distinct + 1);
        let (mut once, mut twice, mut in_runs): (usize, usize, usize) = (0, 0, 0);
        for value in seen.iter() {
            once += usize::from(value.runs == 1);
            twice += usize::from(value.runs == 2);
            in_runs += usize::from(value.runs);
        }
        (self.count, self.once, self.twice, self.in_runs) = (count, once, twice, in_runs);
        self.has_gaps = self.recurs() && self.leaves_gaps(is_short);
    }

    /// Unlike a swap, this leaves each its own memory, which soon stops growing.
    pub fn copy_from(&mut self, other: &Self) {
        self.keys.clone_from(&other.keys);
        self.seen.clone_from(&other.seen);
        (self.count, self.in_runs, self.has_gaps) = (other.count, other.in_runs, other.has_gaps);
        (self.once, self.twice) = (other.once, other.twice);
    }

    /// The distinct values of the sample.
    pub fn seen(&self) -> &[Seen] {
        &self.seen[1..]
    }

    /// About the least and the most distinct values that there are in all.
    pub fn entries(&self) -> [usize; 2] {
        let Self { count, once, twice, in_runs, .. } = *self;
        let (distinct, sampled) = (self.seen().len(), self.keys.len());
        // Chao's estimate of the values that a sample has missed, on the low side, unless the runs
        // alone show fewer.
        let missed = once * once.saturating_sub(1) / (2 * (twice + twice.isqrt() + 1));
        let least = (distinct + missed).min(count * in_runs / sampled).max(distinct);
        // At most, new values keep coming as often as the sample's last ones did (Good and Turing).
        [least, least.max(distinct + once * count.saturating_sub(sampled) / sampled)]
    }

    /// The geometric mean of those.
    pub fn likely_entries(&self) -> usize {
        self.entries().into_iter().map(|it| it as u64).product::<u64>().isqrt() as usize
    }

    /// The fewest that a scan may find. Values that recur only nearby look rarer than they are.
    pub fn fewest_entries(&self) -> usize {
        self.entries()[0] * if 8 * self.in_runs < 7 * self.keys.len() { 1 } else { 2 } / 3
    }

    /// Whether some values come again, and are not all one.
    pub fn recurs(&self) -> bool {
        let distinct: usize = self.seen().len();
        distinct > 1 && (self.once + 1 < distinct || 8 * distinct < 7 * self.keys.len())
    }

    /// Whether some value is in a fifth of the runs.
    pub fn is_skewed(&self) -> bool {
        self.seen().iter().any(|value| 5 * usize::from(value.runs) * RUN_VALUES > self.keys.len())
    }

    /// In a full range of integers, a value is as likely to meet each of the next two as to meet itself.
    fn leaves_gaps(&self, is_short: bool) -> bool {
        let tried: usize = if is_short { 512 } else { 128 };
        let (mut recurring, mut adjacent): (usize, [usize; 2]) = (0, [0; 2]);
        for value in self.seen().iter().step_by(self.seen().len().div_ceil(tried)) {
            recurring += usize::from(value.runs > 1);
            for (sum, next) in adjacent.iter_mut().zip([1, 2].map(|it| value.key.wrapping_add(it)))
            {
                let slot: u16 = self.slots[first_slot(next, self.slots.len())];
                *sum += usize::from((slot > 0) & (self.seen[usize::from(slot)].key == next));
            }
        }
        // Short values recur in a full range too, so they must show their gaps beyond chance.
        let chance: usize = if is_short { 2 * recurring.isqrt() } else { 0 };
        4 * adjacent[0].min(adjacent[1]) + 3 * chance <= 3 * recurring
    }
}

/// About how many distinct values of `size` bytes `column` has, given the `least` that it has.
///
/// Only the values with a small hash are looked at, and each marks one of some bins by its hash.
pub fn count_distinct(cpu: Cpu, size: usize, column: &[u8], least: usize) -> usize {
    const BINS: usize = 4096;
    // Counting 256 to 512 of the values leaves an error of about a twentieth.
    let shift: u32 = (least / 256).max(1).ilog2();
    // The last is for all the others.
    let mut is_marked = [false; BINS + 1];
    cpu.run(
        #[inline(always)]
        || {
            with_size!(size, |SIZE| {
                let bin_of = |value: &[u8; SIZE]| {
                    let value: u64 = widen(value);
                    let high = ((value >> 32) as u32).wrapping_mul((HASH_FACTOR >> 32) as u32);
                    let folded = value as u32 ^ high;
                    let hash = (folded ^ folded >> 15).wrapping_mul(HASH_FACTOR as u32);
                    (hash >> (32 - BINS.ilog2() - shift)).min(BINS as u32)
                };
                let values: &[[u8; SIZE]] = column.as_chunks().0;
                for group in values.as_chunks::<32>().0 {
                    let mut bins: [u32; 32] = [0; 32];
                    bins.iter_mut().zip(group).for_each(|(bin, value)| *bin = bin_of(value));
                    bins.iter().for_each(|&bin| is_marked[bin as usize] = true);
                }
            }, 4 8)
        },
    );
    // Some values share a bin: their number is BINS times ln(BINS / empty), and ln 2 is 710 / 1024.
    let empty = is_marked[..BINS].iter().map(|&it| u16::from(!it)).sum::<u16>().max(1);
    let logarithm = (log2(BINS as u32) - log2(empty.into())) as usize;
    (((BINS * logarithm) >> LOG_FRACTION_BITS) * 710 / 1024) << shift
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sample_and_a_scan_both_come_near_the_number_of_values() {
        for entries in [40, 3000, 50_000] {
            let value =
                |at: u64| u64::from(crc32fast::hash(&at.to_le_bytes())) % entries * 1_000_003;
            let mut census = Census { keys: (0..1024).map(value).collect(), ..Census::default() };
            census.take(400_000, false);
            let column: Vec<u8> = (0..400_000).flat_map(|at| value(at).to_le_bytes()).collect();
            let (least, entries) = (census.entries()[0], entries as usize);
            assert!(census.has_gaps && (entries / 2..2 * entries).contains(&least), "{least}");
            let scanned = count_distinct(Cpu::PORTABLE, 8, &column, least / 2);
            assert!(scanned.abs_diff(entries) <= entries / 6, "{scanned} for {entries}");
        }
    }
}
