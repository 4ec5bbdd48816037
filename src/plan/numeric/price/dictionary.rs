//! The price of a dictionary from a sample of its values, since to build it takes far longer.

use super::{DICTIONARY_PASSES, MAP_BITS};
use crate::huffman::logarithm::{LOG_FRACTION_BITS, log2, weighted_log};
use crate::kernel::Cpu;
use crate::kernel::numeric::recurrence::{Census, RUN_VALUES, count_distinct};
use crate::plan::effort::Effort;
use crate::plan::numeric::plan::{DictionaryMap, Values};
use crate::plan::numeric::propose::maps;
use crate::plan::numeric::write::dictionary::capacity;
use crate::plan::probe::spread;
use std::array::from_fn;

/// A large dictionary outgrows the cache, and takes one more pass to build for this many entries.
const ENTRIES_PER_PASS: u64 = 8192;
/// A dictionary of more fields is priced by this many of them.
const SAMPLED_FIELDS: usize = 12;
/// A value's place among the entries is interpolated between this many of them.
const PIVOTS: usize = 32;

/// The entries, and the bits of entries and latents with those sorted by value and by frequency.
type Cost = [u64; 3];

/// Keeps its memory from one piece to the next.
pub struct DictionaryEstimator {
    cpu: Cpu,
    effort: Effort,
    /// The price of the piece as records.
    pub records_bits: u64,
    /// The last sample, and the cheapest one of all the piece's values, with its price.
    census: Census,
    cheapest: (u64, Census),
}

impl DictionaryEstimator {
    pub fn new(cpu: Cpu, effort: Effort) -> Self {
        let (records_bits, census, cheapest) = Default::default();
        Self { cpu, effort, records_bits, census, cheapest }
    }

    /// Forgets the last piece.
    pub fn restart(&mut self) {
        self.cheapest.0 = u64::MAX;
    }

    /// Samples one `field` in a `period` of values, or all of them.
    fn count(&mut self, data: &[u8], values: Values, field: Option<usize>, period: usize) {
        let Census { keys, .. } = &mut self.census;
        maps::sample(data, values, field, period, keys);
        keys.iter_mut().for_each(|it| *it = values.sort_key(*it) as u64);
        self.census
            .take(data.len() / values.size() / field.map_or(1, |_| period), values.size() == 2);
    }

    /// A rough price for `values`, if they recur. A value is most like the one a `period` before it.
    pub fn sample(&mut self, data: &[u8], values: Values, period: usize) -> Option<u64> {
        let count = data.len() / values.size();
        self.count(data, values, None, if count >= 4 * RUN_VALUES * period { period } else { 1 });
        let census: &Census = &self.census;
        if !(census.has_gaps || values.size() == 2 && census.is_skewed()) {
            return (values.size() > 2 && census.recurs()).then_some(u64::MAX);
        }
        let cost: Cost = self.cost(census, census.likely_entries(), count);
        let price: u64 = self.judge(cost).0;
        if price < self.cheapest.0 {
            self.cheapest.0 = price;
            self.cheapest.1.copy_from(census);
        }
        Some(price)
    }

    /// A surer price and its map, if that is below `to_beat` plus some `slack`, of which many
    /// entries leave less. For one field, `values` are the cheapest that were sampled.
    pub fn price(
        &mut self,
        data: &[u8],
        values: Values,
        fields: usize,
        [to_beat, slack]: [u64; 2],
    ) -> Option<(u64, DictionaryMap)> {
        let (size, count) = (values.size(), data.len() / values.size());
        let hope = |this: &Self, cost: Cost| {
            let (price, is_by_frequency) = this.judge(cost);
            let may_fit: bool = cost[0] - cost[0] / 16 <= capacity(count) as u64;
            let most: u64 =
                to_beat + slack - slack * (2 * cost[0]).min(count as u64) / count as u64;
            let map = DictionaryMap { values, fields, is_by_frequency };
            (may_fit && price < most).then_some((price, map))
        };
        if fields == 1 {
            let census: &Census =
                Some(&self.cheapest.1).filter(|_| self.cheapest.0 / 2 < to_beat)?;
            let ([least, most], fewest) = (census.entries(), census.fewest_entries());
            if size == 2 || 32 * (most - fewest) <= count {
                return hope(self, self.cost(census, least, count));
            }
            // Where some values are far commoner than others, only a scan tells how many are rare.
            hope(self, self.cost(census, fewest, count))?;
            let entries = count_distinct(self.cpu, size, &data[values.head_bytes..], least / 2);
            return hope(self, self.cost(census, entries, count));
        }
        let (sampled, mut sum, mut priced) = (fields.min(SAMPLED_FIELDS), [0; 3], None);
        for field in spread(fields - 1, sampled).take_while(|_| count >= 4 * RUN_VALUES * fields) {
            self.count(data, values, Some(field), fields);
            let cost: Cost = self.cost(&self.census, self.census.likely_entries(), count);
            sum = from_fn(|at| sum[at] + cost[at] * fields as u64 / sampled as u64);
            priced = Some(hope(self, sum)?);
        }
        priced
    }

    /// The price in the better order, and whether that is by frequency.
    fn judge(&self, [entries, by_value, by_frequency]: Cost) -> (u64, bool) {
        // Two planes do not reach the entropy of whole latents.
        let (bits, is_by_frequency) = (by_value, false).min((by_frequency * 17 / 16, true));
        let passes: u64 = DICTIONARY_PASSES + entries / ENTRIES_PER_PASS;
        (self.effort.charge(MAP_BITS + bits, passes), is_by_frequency)
    }

    /// For the values of `census` with so many `entries`, in a piece of `piece_values`.
    fn cost(&self, census: &Census, entries: usize, piece_values: usize) -> Cost {
        let (seen, count, sampled) = (census.seen(), census.count as u64, census.keys.len() as u64);
        let entries: usize = entries.min(census.count).max(seen.len());
        // The values that the sample has once stand for all that it has missed too.
        let singles = seen.iter().filter(|value| value.count == 1).count();
        let choice =
            log2((entries - seen.len() + singles) as u32).saturating_sub(log2(singles as u32));
        let rare_bits: u64 = (singles as u64 * u64::from(choice)) >> LOG_FRACTION_BITS;
        let unordered =
            (entropy(seen.iter().map(|it| it.count.into())) + rare_bits) * count / sampled;
        // Among few entries, those that a scan adds lie in the tails, where they lengthen few steps.
        let between =
            if 64 * entries < census.count { entries.min(census.entries()[0]) } else { entries };
        let is_sorted: bool = census.has_gaps || census.count < piece_values;
        let (steps, gap_bits) =
            if is_sorted { sorted_bits(census, between) } else { (64 * count, 2) };
        // An entry costs no more than a new value does in a record, less what its place tells.
        let new_bits =
            (self.records_bits / piece_values as u64).min(64) * sampled / census.in_runs as u64;
        let entry_bits: u64 = gap_bits.min(new_bits.saturating_sub(entries.ilog2().into()) + 4);
        // Latents of one byte have a table, which knows their frequencies in any order.
        let sorted: u64 = if entries <= 256 && is_sorted { steps.min(unordered) } else { steps };
        let entries = entries as u64;
        [entries, sorted + entries * entry_bits, unordered + entries * (entry_bits + 3)]
    }
}

/// With sorted `entries`, the bits of the first differences of all latents, and those of one entry.
fn sorted_bits(census: &Census, entries: usize) -> (u64, u64) {
    // Evenly spaced pivots are the better ones, and a longer sample can afford to sort more for them.
    let (mut room, seen) = ([0; 4 * PIVOTS], census.seen());
    let some: &mut [i64] = &mut room[..(census.keys.len() / 8).clamp(PIVOTS, 4 * PIVOTS)];
    let step: usize = (seen.len() << 16) / some.len();
    some.iter_mut().enumerate().for_each(|(at, it)| *it = seen[(at * step) >> 16].key as i64);
    some.sort_unstable();
    let pivots: [i64; PIVOTS] = from_fn(|at| some[at * (some.len() - 1) / (PIVOTS - 1)]);
    // For each interval, a shift that leaves 16 bits of its width, and the places to each of those.
    let slopes: [(u32, u64); PIVOTS] = from_fn(|at| {
        let width = pivots[at].abs_diff(pivots[at.saturating_sub(1)]).max(1);
        let shift = width.ilog2().saturating_sub(16);
        (shift, ((entries as u64) << 16) / (width >> shift))
    });
    let place_of = |key: u64| -> u64 {
        let key = (key as i64).clamp(pivots[0], pivots[PIVOTS - 1]);
        let next = pivots[1..].partition_point(|&pivot| pivot < key) + 1;
        let (shift, slope) = slopes[next % PIVOTS];
        (next * entries) as u64 + (((key.abs_diff(pivots[next - 1]) >> shift) * slope) >> 16)
    };
    // A step takes the code for its length, its sign, and its bits below the highest.
    let (mut lengths, runs) = ([0; 32], census.keys.as_chunks::<RUN_VALUES>().0);
    for run in runs.iter().step_by(runs.len().div_ceil(PIVOTS).max(2)) {
        let places: [u64; RUN_VALUES] = run.map(place_of);
        for at in 1..RUN_VALUES {
            let step = places[at].abs_diff(places[at - 1]) / PIVOTS as u64;
            lengths[64 - step.max((run[at] != run[at - 1]).into()).leading_zeros() as usize] += 1;
        }
    }
    let raw_bits: u32 = (0..).zip(lengths).map(|(length, count)| length * count).sum();
    let bits = (u64::from(raw_bits) + entropy(lengths.into_iter())) * census.count as u64;
    // The middle half of the values shows how far apart the entries lie.
    let gap = pivots[PIVOTS * 3 / 4].abs_diff(pivots[PIVOTS / 4]) / entries.div_ceil(2) as u64;
    (bits / u64::from(lengths.iter().sum::<u32>()), u64::from(gap.max(1).ilog2()) + 2)
}

/// The bits of symbols with these `counts`.
fn entropy(counts: impl Iterator<Item = u32> + Clone) -> u64 {
    let logs: u64 = counts.clone().map(weighted_log).sum();
    weighted_log(counts.sum()).saturating_sub(logs) >> LOG_FRACTION_BITS
}
