//! How many distinct values a column has: by a sample of them, or by a scan of all.

use super::dictionary::{HASH_FACTOR, MAX_ENTRIES, first_slot};
use super::values::{widen, with_size};
use crate::huffman::logarithm::{LOG_FRACTION_BITS, log2};
use crate::kernel::Cpu;
use std::hint::select_unpredictable;

/// A sample has runs of this many neighbours, since some values recur only nearby.
pub const RUN_VALUES: usize = 8;
/// A census has this many slots for each value, so that few values share one.
const SLOTS_PER_VALUE: usize = 8;
/// So many values are tested for neighbours in their range, and more if they have only 16 bits.
const TESTED_VALUES: usize = 128;
const TESTED_SHORT_VALUES: usize = 512;
/// A range has gaps if a value meets itself once more for every this many times that it meets a neighbour.
const NEIGHBOURS_PER_GAP: usize = 3;

/// A scan marks this many bins.
const BINS: usize = 4096;
/// It looks at no fewer distinct values than this, which leaves an error of about a twentieth.
const MIN_MARKED_VALUES: usize = 256;
/// It marks this many bins at a time.
const LANES: usize = 32;
/// Where at most one value in 2 to this power is looked at,
const MIN_FOLDING_SHIFT: u32 = 5;
/// only the least hash of this many marks a bin. That saves two fifths of the time, and loses at most
/// a twentieth of the values.
const FOLDED_VALUES: usize = 4;
/// The natural logarithm of 2, in 1024ths.
const LN_2: usize = 710;

/// One of the distinct values in a sample.
#[derive(Clone, Copy, Default)]
struct Seen {
    key: u64,
    /// The runs that have it. Neighbours are often equal however many values there are.
    runs: u16,
    last_run: u16,
}

/// The counts of the values in a sample. It keeps its memory.
#[derive(Default)]
pub struct Census {
    /// The sample: whole runs, and fewer than 2^16 values.
    pub keys: Vec<u64>,
    /// The values that start a run, or differ from the one before them.
    pub changes: usize,
    /// The sum of the distinct values in each run.
    pub in_runs: usize,
    /// The values that just one run has,
    pub once: usize,
    /// and just two.
    pub twice: usize,
    /// By hash: the place in `seen` of the last value that had it. Of two values that share a slot
    /// one may be listed twice, which is rare enough, and spares a branch for each value.
    slots: Vec<u16>,
    /// The distinct values, after one that is unused.
    seen: Vec<Seen>,
}

impl Census {
    /// Counts `keys`.
    pub fn take(&mut self) {
        let Self { keys, slots, seen, .. } = self;
        let slot_count = (SLOTS_PER_VALUE * keys.len()).next_power_of_two();
        slots.clear();
        slots.resize(slot_count, 0);
        seen.clear();
        seen.resize(keys.len() + 1, Seen::default());
        let (mut distinct, mut changes): (usize, usize) = (0, 0);
        for (run, keys) in (1..).zip(keys.as_chunks::<RUN_VALUES>().0) {
            changes += 1 + keys.windows(2).filter(|pair| pair[0] != pair[1]).count();
            for &key in keys {
                let slot: &mut u16 = &mut slots[first_slot(key, slot_count)];
                let is_new = (*slot == 0) | (seen[usize::from(*slot)].key != key);
                distinct += usize::from(is_new);
                *slot = select_unpredictable(is_new, distinct as u16, *slot);
                let value: &mut Seen = &mut seen[usize::from(*slot)];
                *value = Seen {
                    key,
                    runs: value.runs + u16::from(value.last_run != run),
                    last_run: run,
                };
            }
        }
        seen.truncate(distinct + 1);
        self.changes = changes;
        self.once = seen.iter().filter(|value| value.runs == 1).count();
        self.twice = seen.iter().filter(|value| value.runs == 2).count();
        self.in_runs = seen.iter().map(|value| usize::from(value.runs)).sum();
    }

    /// The distinct values of the sample.
    pub fn distinct(&self) -> usize {
        self.seen.len() - 1
    }

    /// The most runs that any value is in.
    pub fn most_runs(&self) -> usize {
        self.seen.iter().map(|value| value.runs).fold(0, u16::max).into()
    }

    /// Whether the values leave gaps in their range. In a full range of integers, a value is as
    /// likely to meet each of the next two as to meet itself. Values that `are_short` have 16 bits.
    pub fn leaves_gaps(&self, are_short: bool) -> bool {
        // Floats that arithmetic has left a bit apart have neighbours, and yet lie far from most others.
        let is_leap =
            |pair: &&[u64]| (pair[0] as i64).abs_diff(pair[1] as i64) > MAX_ENTRIES as u64;
        if !are_short && 2 * self.keys.windows(2).filter(is_leap).count() > self.changes {
            return true;
        }
        let has = |key: u64| {
            let slot: u16 = self.slots[first_slot(key, self.slots.len())];
            usize::from((slot > 0) & (self.seen[usize::from(slot)].key == key))
        };
        let tested: usize = if are_short { TESTED_SHORT_VALUES } else { TESTED_VALUES };
        let (mut met_itself, mut met_next, mut met_second): (usize, usize, usize) = (0, 0, 0);
        for value in self.seen[1..].iter().step_by(self.distinct().div_ceil(tested)) {
            met_itself += usize::from(value.runs > 1);
            met_next += has(value.key.wrapping_add(1));
            met_second += has(value.key.wrapping_add(2));
        }
        // Short values recur in a full range too, so they must show their gaps by two deviations.
        let chance: usize = if are_short { 2 * met_itself.isqrt() } else { 0 };
        let met_neighbour: usize = met_next.min(met_second);
        met_neighbour + met_neighbour / NEIGHBOURS_PER_GAP + chance <= met_itself
    }
}

/// Counts distinct values roughly, in a fraction of the time that numbering them takes. It keeps its
/// memory.
#[derive(Default)]
pub struct DistinctCounter {
    /// What each field adds to the hash, and then the same again for the longest group.
    salts: Vec<u32>,
}

impl DistinctCounter {
    /// About how many distinct values of `size` bytes `column` has, given the `least` that it has.
    /// So many `fields` take turns in it, and a value counts once for each field that has it.
    ///
    /// Only the values with a small hash are looked at, and each marks one of some bins by its hash.
    pub fn count(
        &mut self,
        cpu: Cpu,
        size: usize,
        fields: usize,
        column: &[u8],
        least: usize,
    ) -> usize {
        self.salts.clear();
        // With no salt, a 0 would have the least hash, and hide the values that it is folded with.
        let salt = |index: usize| ((1 + index % fields) as u64).wrapping_mul(HASH_FACTOR) as u32;
        self.salts.extend((0..fields + FOLDED_VALUES * LANES).map(salt));
        // One value in 2 to this power is looked at.
        let shift: u32 = (least / MIN_MARKED_VALUES).max(1).ilog2();
        // The last is for all the others.
        let mut is_marked = [false; BINS + 1];
        let salts: &[u32] = &self.salts;
        cpu.run(
            #[inline(always)]
            || {
                with_size!(size, |SIZE| match shift >= MIN_FOLDING_SHIFT {
                    true => mark::<SIZE, FOLDED_VALUES>(column, salts, shift, &mut is_marked),
                    false => mark::<SIZE, 1>(column, salts, shift, &mut is_marked),
                }, 2 4 8)
            },
        );
        // Some values share a bin: their number is BINS times ln(BINS / empty).
        let empty = is_marked[..BINS].iter().map(|&it| u16::from(!it)).sum::<u16>().max(1);
        let logarithm = (log2(BINS as u32) - log2(empty.into())) as usize;
        (((BINS * logarithm) >> LOG_FRACTION_BITS) * LN_2 / 1024) << shift
    }
}

/// Marks the bin of the least hash among each `FOLD` values of `column`.
#[inline(always)]
fn mark<const SIZE: usize, const FOLD: usize>(
    column: &[u8],
    salts: &[u32],
    shift: u32,
    is_marked: &mut [bool; BINS + 1],
) {
    let fields = salts.len() - FOLDED_VALUES * LANES;
    let (step, mut field) = (FOLD * LANES % fields, 0);
    let rows: &[[[u8; SIZE]; LANES]] = column.as_chunks().0.as_chunks().0;
    for group in rows.as_chunks::<FOLD>().0 {
        let mut hashes: [u32; LANES] = [u32::MAX; LANES];
        for (row, salts) in group.iter().zip(salts[field..][..FOLD * LANES].as_chunks::<LANES>().0)
        {
            for lane in 0..LANES {
                let value: u64 = widen(&row[lane]);
                let high = ((value >> 32) as u32).wrapping_mul((HASH_FACTOR >> 32) as u32);
                let mixed = value as u32 ^ high ^ salts[lane];
                hashes[lane] =
                    hashes[lane].min((mixed ^ mixed >> 15).wrapping_mul(HASH_FACTOR as u32));
            }
        }
        for hash in &mut hashes {
            *hash = (*hash >> (32 - BINS.ilog2() - shift)).min(BINS as u32);
        }
        hashes.iter().for_each(|&bin| is_marked[bin as usize] = true);
        field = if field + step < fields { field + step } else { field + step - fields };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_scan_comes_near_the_number_of_values_in_all_fields() {
        for (entries, fields) in [(40, 1), (3000, 1), (50_000, 1), (3000, 7)] {
            let value =
                |at: u64| u64::from(crc32fast::hash(&at.to_le_bytes())) % entries * 1_000_003;
            let column: Vec<u8> = (0..400_000).flat_map(|at| value(at).to_le_bytes()).collect();
            let all = entries as usize * fields;
            let found =
                DistinctCounter::default().count(Cpu::PORTABLE, 8, fields, &column, all / 3);
            assert!(found.abs_diff(all) <= all / 6, "{found} for {all}");
        }
    }

    #[test]
    fn only_values_that_lie_apart_leave_gaps() {
        for (step, has_gaps) in [(1, false), (3, true)] {
            let value = |at: u64| u64::from(crc32fast::hash(&at.to_le_bytes())) % 500 * step;
            let mut census = Census { keys: (0..1024).map(value).collect(), ..Census::default() };
            census.take();
            assert_eq!(census.leaves_gaps(false), has_gaps);
        }
    }
}
