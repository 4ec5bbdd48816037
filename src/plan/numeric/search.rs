//! Finds the recipe for a stretch of numbers: tries a few strides, and then a row.

use super::effort::Effort;
use super::filters::{self, Choices};
use super::links;
use super::period::{self, MAX_LAGS, Profile, TextProbe};
use super::rates::{self, RATE_BYTES, Rates, STORED_RATE};
use super::rows::{Lead, RowFinder};
use super::sample::{RUN_RECORDS, Sample, Trial};
use crate::format::parts::MAX_SPARSE_DEPTH;
use crate::format::records::{Filter, MAX_STRIDE, Recipe};
use crate::huffman::histogram::{self, Histogram};
use crate::kernel::Cpu;

/// From this length on, a second look at all of a stretch is worth its time.
const MIN_SURVEYED_BYTES: usize = 32 << 10;
/// A shorter plane cannot earn its headers.
const MIN_PLANE_BYTES: usize = 16;
/// Longer records are seldom pixels.
const MAX_ROW_STRIDE: usize = 16;
/// The plane that shows a row best is about this rough.
const ROW_LEAD_ROUGHNESS: u32 = 7;
/// The least common multiple of the usual sizes of a number.
const NUMBER_SIZES_MULTIPLE: usize = 24;
/// A recipe replaces an earlier, simpler one if it saves one bit in this many.
const MIN_GAIN_DIVISOR: u64 = 128;
/// Channels that are unlike their neighbours gain far more from a row, if there are any.
const CHANNEL_GAIN_DIVISOR: u64 = 16;
/// In fewer records, to look for such channels would take over a fiftieth of the time.
const MIN_CHANNEL_SEARCH_RECORDS: usize = 100_000;
/// Each plane takes time, which is worth one bit in this many.
const PLANE_COST_DIVISOR: u64 = 4096;
/// One table can waste much only if one byte in this many is the commonest.
const WASTEFUL_DIVISOR: u64 = 3;
/// Contexts may match differences that leave more than this percentage of the planes as they are,
const MIN_PERCENT_OF_UNFILTERED: u64 = 87;
/// and on phrases they may beat records that leave more than this of one table.
const MIN_PERCENT_OF_PLAIN: u64 = 40;

/// What is known of a stretch before the search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Clues {
    /// The likeliest stride.
    pub stride: usize,
    /// Whether it is the only one to try.
    is_exact: bool,
    /// Whether the data is latents, which have taken long already and are worth a full search.
    is_mapped: bool,
    /// The size of one number.
    item_size: Option<usize>,
    /// The size of a long record, which may be better taken as a row.
    long_record: Option<usize>,
}

impl Clues {
    /// From the stride that a look has `seen`, and what the caller says. `None` if there is nothing.
    pub fn new(
        seen: Option<usize>,
        item_size: Option<usize>,
        record_size: Option<usize>,
    ) -> Option<Self> {
        let stride = match record_size {
            Some(size @ ..=MAX_ROW_STRIDE) => return Some(Self::exactly(size)),
            Some(size @ ..=MAX_STRIDE) => size,
            _ => seen.or(item_size).or(record_size.map(largest_number_size))?,
        };
        Some(Self {
            stride,
            is_exact: false,
            is_mapped: false,
            item_size,
            long_record: record_size,
        })
    }

    pub fn exactly(stride: usize) -> Self {
        Self { stride, is_exact: true, is_mapped: false, item_size: None, long_record: None }
    }

    /// The sizes that one value may have, the largest first.
    pub fn value_sizes(self) -> impl Iterator<Item = usize> + Clone {
        // Where most bytes are alike, a look gives the stride 1 whatever the size. Pairs of single
        // bytes always recur, so they would pass for values.
        let is_open = self.stride == 1 && !self.is_exact;
        [8, 4, 2]
            .into_iter()
            .filter(move |&size| is_open && size > 2 || self.stride.is_multiple_of(size))
    }

    /// The same for the latents of values of `value_size`.
    pub fn narrowed(self, value_size: usize, latent_size: usize) -> Self {
        let narrow =
            |size: usize| size.is_multiple_of(value_size).then(|| size / value_size * latent_size);
        let stride = narrow(self.stride).unwrap_or(latent_size);
        Self {
            stride,
            is_mapped: true,
            item_size: Some(latent_size),
            long_record: self.long_record.and_then(narrow),
            ..self
        }
    }
}

/// The largest size of a number, or of a few together, that divides `record_size`.
fn largest_number_size(record_size: usize) -> usize {
    let divides = |size: &usize| {
        NUMBER_SIZES_MULTIPLE.is_multiple_of(*size) && record_size.is_multiple_of(*size)
    };
    (1..=NUMBER_SIZES_MULTIPLE).rfind(divides).unwrap_or(1)
}

/// What the search found.
#[derive(Default)]
pub struct Finding {
    pub recipe: Recipe,
    /// The estimated size with the recipe,
    pub bits: u64,
    /// with its planes as they are,
    pub unfiltered_bits: u64,
    /// and with one table for all bytes.
    pub plain_bits: u64,
    /// A plane in which to look for a row, and its filter.
    row_lead: Option<(usize, Trial)>,
}

impl Finding {
    /// Unlike a swap, this leaves each its own memory, which soon stops growing.
    fn copy_from(&mut self, other: &Self) {
        let mut recipe = std::mem::take(&mut self.recipe);
        recipe.head_bytes = other.recipe.head_bytes;
        recipe.planes.clone_from(&other.recipe.planes);
        recipe.rotations.clone_from(&other.recipe.rotations);
        *self = Self { recipe, ..*other };
    }

    /// Whether the plain encoder's contexts may do better on `data`: because they would predict
    /// about as well as its differences do, or because it is more like words than numbers.
    pub fn may_prefer_contexts(&self, data: &[u8]) -> bool {
        let has_filter = self.recipe.planes.iter().any(|(_, filter)| *filter != Filter::default());
        has_filter
            && 100 * self.bits > MIN_PERCENT_OF_UNFILTERED * self.unfiltered_bits
            && self.recipe.stride() <= 2
            || 100 * self.bits > MIN_PERCENT_OF_PLAIN * self.plain_bits && period::has_phrases(data)
    }
}

/// Keeps its memory from one stretch to the next.
pub struct Searcher {
    cpu: Cpu,
    effort: Effort,
    sample: Sample,
    rows: RowFinder,
    planes: Vec<Choices>,
    challenger: Finding,
}

impl Searcher {
    pub fn new(cpu: Cpu, effort: Effort) -> Self {
        Self {
            cpu,
            effort,
            sample: Sample::new(cpu),
            rows: RowFinder::new(cpu),
            planes: Vec::new(),
            challenger: Finding::default(),
        }
    }

    /// Puts the best recipe for `data` in `best`. If the data has no pattern or is too short to judge,
    /// it returns `false`, and that is planes with no filter at the size of stored bytes.
    pub fn search(&mut self, data: &[u8], clues: Clues, best: &mut Finding) -> bool {
        best.bits = u64::MAX;
        if clues.is_exact {
            self.challenge(data, clues.stride, None, best);
        } else {
            self.try_strides(data, clues, best);
        }
        if best.bits < u64::MAX {
            self.try_row(data, clues, best);
            return true;
        }
        let stride = clues.item_size.unwrap_or(clues.stride);
        links::unfiltered(
            if data.len() < MIN_PLANE_BYTES * stride { 1 } else { stride },
            &mut best.recipe,
        );
        best.bits = 8 * data.len() as u64;
        false
    }

    fn try_strides(&mut self, data: &[u8], clues: Clues, best: &mut Finding) {
        let Clues { stride: seen, item_size, long_record, .. } = clues;
        let mut strides: [Option<usize>; 6] = [Some(seen), item_size, None, None, None, None];
        let mut row_bytes: Option<usize> = None;
        if data.len() >= MIN_SURVEYED_BYTES {
            let profile = Profile::of(self.cpu, data, MAX_LAGS, self.effort.profile_groups);
            let shown = profile.stride().filter(|_| !TextProbe::at(data).is_text(&profile));
            let Some(stride) = shown.or(item_size).or(long_record.map(|_| seen)) else { return };
            strides[..4].copy_from_slice(&[
                Some(stride),
                item_size,
                profile.short_stride(),
                profile.dip(stride),
            ]);
            row_bytes = profile.much_nearer_than(stride.min(MAX_LAGS));
        }
        let number_bytes = strides.into_iter().flatten().fold(usize::MAX, usize::min);
        strides[4] =
            period::channels(self.cpu, data, number_bytes).map(|count| count * number_bytes);
        strides[5] = long_record.filter(|&size| size <= MAX_STRIDE);
        strides.sort_unstable();
        for (index, &stride) in strides.iter().enumerate() {
            if let Some(stride) = stride.filter(|_| !strides[..index].contains(&stride)) {
                self.challenge(data, stride, None, best);
            }
        }
        // A long record may be a row of a narrow image.
        let longest = strides.into_iter().chain([row_bytes]).flatten().fold(0, usize::max);
        let row_bytes = long_record.unwrap_or(longest);
        let pixel_bytes = if number_bytes < row_bytes { number_bytes } else { 1 };
        if row_bytes > MAX_ROW_STRIDE && row_bytes.is_multiple_of(pixel_bytes) {
            self.challenge(data, pixel_bytes, Some(row_bytes / pixel_bytes), best);
        }
    }

    /// Looks for a row with the best stride, and tries it.
    fn try_row(&mut self, data: &[u8], clues: Clues, best: &mut Finding) {
        let stride = best.recipe.stride();
        if let Some((plane, trial)) = best.row_lead
            && stride <= MAX_ROW_STRIDE
            && data.len() >= MIN_SURVEYED_BYTES
            && (trial.order > 0
                || clues.is_mapped
                || data.len() / stride >= MIN_CHANNEL_SEARCH_RECORDS)
        {
            if self.sample.stride() != stride || self.sample.has_row() {
                self.sample.gather(data, stride, self.runs(data, stride), None);
            }
            let steps = Trial { order: trial.order.max(1), ..trial };
            let lead =
                Lead { stride, plane, trial, place: self.sample.typical_place(plane, steps) };
            if let Some(row) = self.rows.find(data, &lead, self.effort.row_groups) {
                self.challenge(data, stride, Some(row), best);
            }
        }
    }

    fn runs(&self, data: &[u8], stride: usize) -> usize {
        (data.len() / (self.effort.search_ratio * stride * RUN_RECORDS))
            .clamp(self.effort.min_runs, self.effort.max_runs)
    }

    /// Makes a recipe, and keeps it if it is clearly the best so far.
    fn challenge(&mut self, data: &[u8], stride: usize, row: Option<usize>, best: &mut Finding) {
        if data.len() / stride < row.unwrap_or(0).saturating_add(2 * RUN_RECORDS) {
            return;
        }
        self.sample.gather(data, stride, self.runs(data, stride), row);
        let mut all_counts: Histogram = [0; 256];
        self.planes.clear();
        for plane in 0..stride {
            let raw = self.sample.counts(plane, Trial::default());
            histogram::add(&mut all_counts, &raw);
            self.planes.push(filters::choose(&mut self.sample, plane, &raw));
        }
        filters::link_quiet_planes(&mut self.sample, &mut self.planes);
        // A plane that has a filter, or else any that is neither constant nor noise.
        let leads = self
            .planes
            .iter()
            .enumerate()
            .filter(|(_, it)| it.ranked[1].trial.order > 0 || it.raw_bits > 0 && !it.is_noise);
        let row_lead = leads.min_by_key(|(_, it)| {
            (it.ranked[1].trial.order == 0, it.roughness.abs_diff(ROW_LEAD_ROUGHNESS))
        });
        let found = &mut self.challenger;
        found.row_lead = row_lead
            .filter(|_| row.is_none())
            .map(|(plane, choices)| (plane, choices.ranked[1].trial));
        let plain = Rates::of(self.cpu, &all_counts, data.len());
        let waste_rate = match WASTEFUL_DIVISOR * plain.most > plain.counted {
            true => rates::nested_gain(&all_counts, MAX_SPARSE_DEPTH),
            false => 0,
        };
        let plain_rate =
            plain.table_rate.max(plain.table_rate.min(plain.sparse_rate()) + waste_rate);
        found.plain_bits = plain_rate.min(STORED_RATE) * data.len() as u64 / RATE_BYTES;
        found.unfiltered_bits = self.planes.iter().map(|choices| choices.raw_bits).sum();
        found.bits = links::resolve(&mut self.planes, row, &mut found.recipe);
        found.bits += found.bits * stride as u64 / PLANE_COST_DIVISOR;
        let divisor = match (row, best.row_lead) {
            (None, _) => MIN_GAIN_DIVISOR,
            (_, Some((_, Trial { order: 0, .. }))) => CHANNEL_GAIN_DIVISOR,
            _ => self.effort.row_gain_divisor,
        };
        if found.bits + found.bits / divisor < best.bits {
            best.copy_from(found);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_record_is_cut_into_the_largest_numbers_that_divide_it() {
        assert_eq!([576, 632, 1280, 300, 257].map(largest_number_size), [24, 8, 8, 12, 1]);
    }

    #[test]
    fn the_latents_of_a_record_have_as_many_channels() {
        let points = Clues::new(Some(24), None, None).unwrap();
        assert!(points.value_sizes().eq([8, 4, 2]));
        assert_eq!(points.narrowed(8, 2).stride, 6);
        assert_eq!(Clues::new(None, None, None), None);
    }
}
