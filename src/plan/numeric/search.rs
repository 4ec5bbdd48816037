//! Finds the recipe for a stretch of numbers: tries a few strides, and then a row.

use super::Effort;
use super::filters::{self, Choices};
use super::links;
use super::period::{self, MAX_LAGS, Profile, TextProbe};
use super::rates::{self, RATE_BYTES, Rates, STORED_RATE};
use super::rows::{Lead, RowFinder};
use super::sample::{RUN_RECORDS, Sample, Trial};
use crate::format::parts::MAX_SPARSE_DEPTH;
use crate::format::records::{Filter, Recipe};
use crate::huffman::histogram::{self, Histogram};
use crate::kernel::Cpu;

/// From this length on, a second look at all of a stretch is worth its time.
const MIN_SURVEYED_BYTES: usize = 32 << 10;
/// Longer records are seldom pixels.
const MAX_ROW_STRIDE: usize = 16;
/// The plane that shows a row best is about this rough.
const ROW_LEAD_ROUGHNESS: u32 = 7;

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
    /// Whether the plain encoder's contexts may do better on `data`: because they would predict
    /// about as well as its differences do, or because it is more like words than numbers.
    pub fn may_prefer_contexts(&self, data: &[u8]) -> bool {
        let has_filter = self.recipe.planes.iter().any(|(_, filter)| *filter != Filter::default());
        has_filter && 8 * self.bits > 7 * self.unfiltered_bits && self.recipe.stride() <= 2
            || 5 * self.bits > 2 * self.plain_bits && period::has_phrases(data)
    }
}

/// Keeps its memory from one stretch to the next.
pub struct Searcher {
    cpu: Cpu,
    effort: Effort,
    sample: Sample,
    rows: RowFinder,
    planes: Vec<Choices>,
    best: Finding,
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
            best: Finding::default(),
            challenger: Finding::default(),
        }
    }

    /// The best recipe for `data`, unless it is too short. `seen` is the stride that a first look
    /// gave, and `hint` the size of one number, if the caller knows it.
    pub fn among_strides(
        &mut self,
        data: &[u8],
        seen: usize,
        hint: Option<usize>,
    ) -> Option<&Finding> {
        let mut strides: [Option<usize>; 5] = [Some(seen), hint, None, None, None];
        let mut row_bytes: Option<usize> = None;
        if data.len() >= MIN_SURVEYED_BYTES {
            let profile = Profile::of(self.cpu, data, MAX_LAGS, self.effort.profile_groups);
            let stride =
                profile.stride().filter(|_| !TextProbe::at(data).is_text(&profile)).or(hint)?;
            strides = [Some(stride), hint, profile.short_stride(), profile.dip(stride), None];
            row_bytes = profile.much_nearer_than(stride.min(MAX_LAGS));
        }
        let number_bytes = strides.into_iter().flatten().fold(usize::MAX, usize::min);
        strides[4] =
            period::channels(self.cpu, data, number_bytes).map(|count| count * number_bytes);
        strides.sort_unstable();
        self.best.bits = u64::MAX;
        for (index, &stride) in strides.iter().enumerate() {
            if let Some(stride) = stride.filter(|_| !strides[..index].contains(&stride)) {
                self.challenge(data, stride, None);
            }
        }
        // A long record may be a row of a narrow image.
        let longest = strides.into_iter().chain([row_bytes]).flatten().fold(0, usize::max);
        let pixel_bytes = if number_bytes < longest { number_bytes } else { 1 };
        if longest > MAX_ROW_STRIDE && longest.is_multiple_of(pixel_bytes) {
            self.challenge(data, pixel_bytes, Some(longest / pixel_bytes));
        }
        self.finish(data)
    }

    /// The best recipe of this stride for `data`, unless it is too short.
    pub fn with_stride(
        &mut self,
        data: &[u8],
        stride: usize,
        row: Option<usize>,
    ) -> Option<&Finding> {
        self.best.bits = u64::MAX;
        self.challenge(data, stride, None);
        if row.is_some() {
            self.challenge(data, stride, row);
        }
        self.finish(data)
    }

    /// Tries a row with the best stride.
    fn finish(&mut self, data: &[u8]) -> Option<&Finding> {
        if self.best.bits == u64::MAX {
            return None;
        }
        let stride = self.best.recipe.stride();
        if let Some((plane, trial)) = self.best.row_lead
            && stride <= MAX_ROW_STRIDE
            && data.len() >= MIN_SURVEYED_BYTES
        {
            if self.sample.stride() != stride || self.sample.has_row() {
                self.sample.gather(data, stride, self.runs(data, stride), None);
            }
            let lead =
                Lead { stride, plane, trial, place: self.sample.typical_place(plane, trial) };
            if let Some(row) = self.rows.find(data, &lead, self.effort.row_groups) {
                self.challenge(data, stride, Some(row));
            }
        }
        Some(&self.best)
    }

    fn runs(&self, data: &[u8], stride: usize) -> usize {
        (data.len() / (self.effort.search_ratio * stride * RUN_RECORDS))
            .clamp(self.effort.min_runs, self.effort.max_runs)
    }

    /// Makes a recipe, and keeps it if it is clearly the best so far.
    fn challenge(&mut self, data: &[u8], stride: usize, row: Option<usize>) {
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
        let filtered =
            self.planes.iter().enumerate().filter(|(_, it)| it.ranked[1].trial.order > 0);
        let row_lead = filtered.min_by_key(|(_, it)| it.roughness.abs_diff(ROW_LEAD_ROUGHNESS));
        let found = &mut self.challenger;
        found.row_lead = row_lead
            .filter(|_| row.is_none())
            .map(|(plane, choices)| (plane, choices.ranked[1].trial));
        let plain = Rates::of(self.cpu, &all_counts, data.len());
        let waste_rate = match 3 * plain.most > plain.counted {
            true => rates::nested_gain(&all_counts, MAX_SPARSE_DEPTH),
            false => 0,
        };
        let plain_rate =
            plain.table_rate.max(plain.table_rate.min(plain.sparse_rate()) + waste_rate);
        found.plain_bits = plain_rate.min(STORED_RATE) * data.len() as u64 / RATE_BYTES;
        found.unfiltered_bits = self.planes.iter().map(|choices| choices.raw_bits).sum();
        found.bits = links::resolve(&mut self.planes, row, &mut found.recipe);
        // Many planes take time, so they must gain more.
        found.bits += found.bits * stride as u64 / 4096;
        if found.bits + found.bits / 128 < self.best.bits {
            std::mem::swap(&mut self.best, found);
        }
    }
}
