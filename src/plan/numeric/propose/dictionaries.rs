//! Proposes dictionaries for values that recur, with an estimate of their entries.
//!
//! Whether values recur is a birthday problem: a sample needs only about the square root of the
//! entries to hold some of them twice. That gives a lower bound. Where some values are far commoner
//! than others, only a scan of all tells how many are rare.

use super::maps::{self, MAX_PROPOSALS, Proposals};
use crate::kernel::Cpu;
use crate::kernel::numeric::dictionary::MAX_ENTRIES;
use crate::kernel::numeric::formula::NO_INTEGER;
use crate::kernel::numeric::recurrence::{Census, DistinctCounter, RUN_VALUES};
use crate::options::Options;
use crate::plan::numeric::budget::{Budget, Work};
use crate::plan::numeric::candidate::{Candidate, Coding, DictionaryMap, Shape, Stretch, Values};
use crate::plan::numeric::draft::{Draft, is_close};
use crate::plan::numeric::numbering::{self, MAX_NARROW_ENTRIES};
use crate::plan::probe::{spread, text};

/// A sample has this many times the square root of the most entries, and half of that for 16 bits.
const SAMPLE_FACTOR: usize = 4;
/// The values of a run lie a record apart, if the data is this many times as long as such a run.
const MIN_SPACED_RUNS: usize = 4;
/// Values recur nearby if one change in this many goes back to an earlier value of its run.
const NEARBY_RETURN_DIVISOR: usize = 16;
/// They then look up to this many times as numerous as they are, since no two runs are near.
const NEARBY_OVERCOUNT: usize = 2;
/// An estimate needs no scan if its two bounds differ by less than one entry for this many values.
const VALUES_PER_DOUBTFUL_ENTRY: usize = 32;
/// Up to this length a scan is so quick that it is always made.
const MAX_SURELY_SCANNED_BYTES: usize = 128 << 10;
/// A formula leaves a dictionary something to gain if one value in this many is an exception.
const EXCEPTION_DIVISOR: usize = 16;
/// The most bits in the latent of a dictionary.
const LATENT_BITS: u64 = u16::BITS as u64;
/// The less likely byte order is taken if it has fewer entries by one in this many.
const OTHER_ORDER_DIVISOR: usize = 4;
/// The order by frequency is for samples in which some value is in one run in this many.
const SKEWED_RUNS_DIVISOR: usize = 5;
/// Pairs of bytes always recur. They are the values only in records of at most this many bytes.
const MAX_PAIRS_STRIDE: usize = 4;
/// One dictionary for all fields is priced in records of at most this many values.
const MAX_SHARED_CHANNELS: usize = 4;
/// Beyond this, the fields of a row have too few values each.
const MAX_FIELDS: usize = 2048;

/// What a sample shows of values that recur.
#[derive(Clone, Copy)]
pub struct Recurrence {
    pub values: Values,
    /// About the fewest distinct values that there may be.
    least_entries: usize,
    /// Whether there may be far more, which only a scan can count.
    has_many_rare: bool,
    /// Whether a formula leads, and has no integer for many of them.
    has_many_exceptions: bool,
    /// Whether they leave gaps in their range, which places in a sorted list would close.
    has_gaps: bool,
    /// Whether some are far commoner than the rest.
    is_skewed: bool,
}

/// One for each of the `Proposals`.
pub type Recurrences = [Option<Recurrence>; MAX_PROPOSALS];

/// Keeps its memory from one stretch to the next.
pub struct DictionaryDetector {
    cpu: Cpu,
    lists_repeats: bool,
    census: Census,
    /// Room for what a formula makes of the sample.
    integers: Vec<u64>,
    counter: DistinctCounter,
}

impl DictionaryDetector {
    pub fn new(cpu: Cpu, options: &Options) -> Self {
        Self {
            cpu,
            lists_repeats: maps::lists_repeats(options),
            census: Census::default(),
            integers: Vec::new(),
            counter: DistinctCounter::default(),
        }
    }

    /// Those values of `proposals` that recur enough for a dictionary. `draft` has the shapes of `stretch`.
    pub fn recurrences(
        &mut self,
        stretch: Stretch,
        proposals: &Proposals,
        draft: &Draft,
    ) -> Recurrences {
        let mut found: Recurrences = proposals.map(|proposal| {
            let values: Values = proposal?.values;
            let report = |reason: &&'static str| {
                stretch.report_dropped(
                    format_args!("dictionary of values of {} bytes", values.size()),
                    reason,
                );
            };
            self.recurrence(stretch, values, draft).inspect_err(report).ok()
        });
        // Wide values take a scan each, so only one of two byte orders goes on.
        for index in 1..found.len() {
            if let [Some(first), Some(second)] = found[index - 1..=index]
                && first.values.size() == second.values.size()
                && first.values.size() > 2
            {
                let to_beat = first.least_entries - first.least_entries / OTHER_ORDER_DIVISOR;
                found[if second.least_entries < to_beat { index - 1 } else { index }] = None;
            }
        }
        found
    }

    /// How `values` recur, or why they do too little for a dictionary.
    fn recurrence(
        &mut self,
        stretch: Stretch,
        values: Values,
        draft: &Draft,
    ) -> Result<Recurrence, &'static str> {
        let size: usize = values.size();
        let records = draft.shapes.iter().filter(|shape| shape.period() > 1);
        let narrowest: Option<Shape> = records.copied().min_by_key(|shape| shape.period());
        self.check_records(size, narrowest)?;

        let count = stretch.data.len() / size;
        let period =
            narrowest.and_then(|shape| shape.widened(size)).map_or(1, |it| it.period() / size);
        let spacing = if count >= MIN_SPACED_RUNS * RUN_VALUES * period { period } else { 1 };
        sample(stretch.data, values, spacing, &mut self.census.keys);
        let has_many_exceptions: bool = self.make_keys(values, draft.firm.candidate.coding);
        self.census.take();
        let census: &Census = &self.census;

        // A value that repeats the one before it is cheap with or without a dictionary.
        let changes = (count as u64 * census.changes as u64 / census.keys.len() as u64) as usize;
        let (least_entries, most_entries) = entry_bounds(census, count, changes);
        if least_entries > numbering::capacity(changes) || census.distinct() == 1 {
            return Err("a sample shows that too few recur");
        }
        if self.are_words(stretch, size, draft) {
            return Err("it has words or code, which repeat at any alignment");
        }
        Ok(Recurrence {
            values,
            least_entries,
            has_many_rare: VALUES_PER_DOUBTFUL_ENTRY * (most_entries - least_entries) > count,
            has_many_exceptions,

            has_gaps: has_many_exceptions || census.leaves_gaps(size == 2),
            is_skewed: SKEWED_RUNS_DIVISOR * census.most_runs() > census.keys.len() / RUN_VALUES,
        })
    }

    /// Fails where values of `size` bytes would recur only as parts of something else. `narrowest` is
    /// the shortest shape of the stretch that is more than single bytes.
    fn check_records(&self, size: usize, narrowest: Option<Shape>) -> Result<(), &'static str> {
        match narrowest {
            Some(shape) if size == 2 && shape.stride > MAX_PAIRS_STRIDE => {
                Err("they are only parts of longer records")
            }
            None if size > 2 && !self.lists_repeats => {
                Err("it shows no records, so its repeats are only strings")
            }
            _ => Ok(()),
        }
    }

    /// Whether values of `size` bytes that recur in `stretch` are just pieces of its words or code.
    fn are_words(&self, stretch: Stretch, size: usize, draft: &Draft) -> bool {
        let gains_little: bool = is_close(draft.clues.plain_price, draft.price());
        let may_be_words: bool = match size {
            // Token ids have phrases too, but unlike words they have two different planes.
            2 => draft.shapes.contains(&Shape::of_stride(1)),
            4 => gains_little,
            _ => gains_little && !self.lists_repeats,
        };
        may_be_words && text::has_phrases(stretch.data)
    }

    /// Turns the sample of `values` into the integers that a dictionary has to improve on: those of
    /// the formula, if one is the `leader`. Returns whether many have none.
    fn make_keys(&mut self, values: Values, leader: Coding) -> bool {
        let Self { cpu, census: Census { keys, .. }, integers, .. } = self;
        let Coding::Formula(map) = leader else {
            keys.iter_mut().for_each(|key| *key = values.sort_key(*key) as u64);
            return false;
        };
        if map.values != values {
            return true;
        }
        integers.clone_from(keys);
        map.formula.solve(*cpu, values.size(), integers);
        let mut exceptions: usize = 0;
        for (key, &integer) in keys.iter_mut().zip(integers.iter()) {
            exceptions += usize::from(integer == NO_INTEGER);
            *key = if integer == NO_INTEGER { *key } else { integer };
        }
        EXCEPTION_DIVISOR * exceptions > keys.len()
    }

    /// The dictionaries for a `recurrence`, each in a shape of `draft`.
    pub fn propose(
        &mut self,
        stretch: Stretch,
        recurrence: Recurrence,
        draft: &Draft,
        budget: &mut Budget,
    ) -> [Option<Candidate>; 4] {
        let Recurrence { values, has_gaps, .. } = recurrence;
        let size: usize = values.size();
        let may_be_ids: bool = may_be_ids(recurrence, draft);
        let mut sorted = DictionaryMap {
            values,
            fields: 1,
            is_by_frequency: false,
            entries: recurrence.least_entries,
        };
        if !(has_gaps || may_be_ids && size == 2) {
            stretch.report_dropped(sorted, "the values leave no gaps to close");
            return [None; 4];
        }
        if recurrence.has_many_rare && has_short_formula(stretch, recurrence, draft) {
            stretch.report_dropped(sorted, "many are rare, and the formula's integers are short");
            return [None; 4];
        }
        if recurrence.has_many_rare || stretch.data.len() <= MAX_SURELY_SCANNED_BYTES {
            let Some(counted) = self.counted(stretch, sorted, budget) else { return [None; 4] };
            sorted = counted;
        }

        let candidate =
            |map: DictionaryMap, shape: Shape| Candidate { coding: Coding::Dictionary(map), shape };
        let one_value = Shape::of_stride(size);
        let mut shapes = draft.shapes_for(size);
        let best: Shape = shapes.clone().next().unwrap_or(one_value);
        let narrow: Option<Shape> = shapes.find(|shape| shape.stride <= MAX_SHARED_CHANNELS * size);
        // Each channel of a record may have values of its own, and so may each place in a row.
        let mut by_field = |fields: usize| {
            if size == 2 || !(2..=MAX_FIELDS).contains(&fields) {
                return None;
            }
            Some(candidate(
                self.counted(stretch, DictionaryMap { fields, ..sorted }, budget)?,
                best,
            ))
        };
        let has_rows_of_channels = draft.clues.has_rows_of_channels && best.row.is_some();
        [
            has_gaps.then(|| candidate(sorted, narrow.unwrap_or(one_value))),
            may_be_ids
                .then(|| candidate(DictionaryMap { is_by_frequency: true, ..sorted }, one_value)),
            by_field(best.stride / size),
            if has_rows_of_channels { by_field(best.period() / size) } else { None },
        ]
    }

    /// Returns `map`, whose entries are a lower bound, with those of a scan, unless they are too many.
    fn counted(
        &mut self,
        stretch: Stretch,
        map: DictionaryMap,
        budget: &mut Budget,
    ) -> Option<DictionaryMap> {
        let (values, size) = (&stretch.data[map.values.head_bytes..], map.values.size());
        budget.spend(Work::Scan { bytes: values.len() });
        let entries: usize = self.counter.count(self.cpu, size, map.fields, values, map.entries);
        let map = DictionaryMap { entries, ..map };
        let may_fit: bool = numbering::may_fit(entries, values.len() / size);
        if !may_fit {
            stretch.report_dropped(map, "that is too many");
        }
        may_fit.then_some(map)
    }
}

/// Whether the values may be ids, which have no order, so that the commonest should come first.
fn may_be_ids(recurrence: Recurrence, draft: &Draft) -> bool {
    let max_period: usize = recurrence.values.size().max(MAX_PAIRS_STRIDE);
    let is_one_column = draft.shapes.iter().any(|shape| shape.period() <= max_period);
    // A table knows the frequencies of one-byte latents in any order.
    let needs_two_bytes = recurrence.least_entries > MAX_NARROW_ENTRIES;
    recurrence.is_skewed && !draft.clues.is_smooth() && is_one_column && needs_two_bytes
}

/// Whether a formula leads `draft` that leaves so little that a large dictionary is not worth a scan.
fn has_short_formula(stretch: Stretch, recurrence: Recurrence, draft: &Draft) -> bool {
    let count = (stretch.data.len() / recurrence.values.size()) as u64;
    matches!(draft.firm.candidate.coding, Coding::Formula(_))
        && !recurrence.has_many_exceptions
        && draft.firm.price < LATENT_BITS * count
        && !stretch.effort.is_thorough
}

/// Fills `sample` with runs of `values` from all over `data`. Those of a run lie `spacing` values apart.
fn sample(data: &[u8], values: Values, spacing: usize, sample: &mut Vec<u64>) {
    let size: usize = values.size();
    let data: &[u8] = &data[values.head_bytes..];
    let last = (data.len() - size_of::<u64>()) / size - RUN_VALUES * spacing;
    let root = (last + RUN_VALUES).min(MAX_ENTRIES).isqrt();
    sample.clear();
    for first in spread(last, SAMPLE_FACTOR.min(size) * root / RUN_VALUES) {
        let places = (0..RUN_VALUES).map(|index| (first + index * spacing) * size);
        sample.extend(places.map(|place| values.value_type.read(&data[place..])));
    }
}

/// About the least and the most distinct values among all `count`, by the `census` of a sample. Of
/// those values, so many are `changes` from the one before.
fn entry_bounds(census: &Census, count: usize, changes: usize) -> (usize, usize) {
    let Census { once, twice, in_runs, .. } = *census;
    let (seen, sampled) = (census.distinct(), census.keys.len());
    // Chao's bound on the values that a sample has missed. One deviation more of those that it has
    // twice keeps it on the low side.
    let missed = (once * once.saturating_sub(1) / (2 * (twice + twice.isqrt() + 1))) as u64;
    // That is for a source without end. So many draws from it leave some of its values out.
    let draws = (changes as u64 * once as u64 / census.changes as u64).max(1);
    let mut least = seen + (missed * draws / (missed + draws)) as usize;
    if NEARBY_RETURN_DIVISOR * (census.changes - in_runs) > census.changes {
        least = seen.max(least / NEARBY_OVERCOUNT);
    }
    // At most, new values keep coming as often as the sample's last ones did (Good and Turing).
    let most = seen + once * count.saturating_sub(sampled) / sampled;
    (least, most.max(least))
}
