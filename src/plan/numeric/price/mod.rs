//! The estimator: what a candidate would cost in bits, with a charge for its time.
//!
//! Records and latents are priced alike. `filters` finds the best filter for each plane of a `sample`,
//! `rates` turns the counts of its residual into bits, and `links` makes one recipe of them.

mod dictionary;
mod filters;
mod links;
mod sample;

use super::plan::{Candidate, Coding, DictionaryMap, FormulaMap, Plan, Shape};
use super::propose::rows::Lead;
use super::write::dictionary::Numbering;
use crate::format::{map::Column, records::Recipe};
use crate::kernel::numeric::windows::SLACK_BYTES;
use crate::kernel::{Cpu, count};
use crate::plan::effort::Effort;
use crate::plan::price::rates::Rates;
use crate::plan::{emit, trace};
use dictionary::DictionaryEstimator;
use sample::{Sample, Windows};

/// The time of each kind of block, in passes over its data. Filters add their own.
const RECORDS_PASSES: u64 = 1;
const FORMULA_PASSES: u64 = 3;
const DICTIONARY_PASSES: u64 = 4;
/// The fields of a map, and the header of its bitmap.
const MAP_BITS: u64 = 8 * 32;

/// Prices the candidates for one piece after another, and keeps its memory.
pub struct Estimator {
    cpu: Cpu,
    records: RecordEstimator,
    pub dictionaries: DictionaryEstimator,
    numbering: Numbering,
    /// The windows of a sample, one after another.
    excerpt: Vec<u8>,
    /// What the last map made of its values.
    pub column: Column,
    /// The filters and the bits of its entries, or of its exceptions.
    pub value_recipe: Recipe,
    value_bits: u64,
}

impl Estimator {
    pub fn new(cpu: Cpu, effort: Effort) -> Self {
        let (numbering, excerpt, column, value_recipe, planes, recipe) = Default::default();
        let records = RecordEstimator { effort, sample: Sample::new(cpu), planes, recipe };
        let dictionaries = DictionaryEstimator::new(cpu, effort);
        Self { cpu, records, dictionaries, numbering, excerpt, column, value_recipe, value_bits: 0 }
    }

    /// Prices a candidate for `data`, makes it the `best` plan if it is cheaper, and returns its
    /// price. A dictionary must just have been built. Too few records to judge cost `u64::MAX`.
    pub fn offer(&mut self, data: &[u8], coding: Coding, shape: Shape, best: &mut Plan) -> u64 {
        let (bits, passes): (Option<u64>, u64) = match coding {
            Coding::Plain => (Some(self.plain_bits(data, best.price < u64::MAX)), 0),
            Coding::Records => (self.records.bits(data, shape), RECORDS_PASSES),
            Coding::Formula(map) => (self.formula_bits(data, map, shape), FORMULA_PASSES),
            Coding::Dictionary(map) => (self.dictionary_bits(map, shape), DICTIONARY_PASSES),
        };
        let price: u64 = bits.map_or(u64::MAX, |bits| self.records.effort.charge(bits, passes));
        match bits {
            Some(_) => trace::priced(&best.range, Candidate { coding, shape }, price),
            None => trace::dropped(&best.range, Candidate { coding, shape }, "too few records"),
        }
        if price < best.price {
            (best.coding, best.shape, best.price) = (coding, shape, price);
            best.recipe.copy_from(&self.records.recipe);
        }
        if coding == Coding::Records {
            self.dictionaries.records_bits = best.price;
        }
        price
    }

    /// Where a row would show best in the records or latents that were last priced.
    pub fn row_lead(&self) -> Lead {
        filters::row_lead(&self.records.planes, self.records.recipe.head_bytes)
    }

    /// Fills `column` with a dictionary for `data`, unless that has too many distinct values.
    pub fn build(&mut self, data: &[u8], map: DictionaryMap) -> bool {
        let fits: bool = self.numbering.build(data, map, &mut self.column).is_some();
        self.price_values(self.column.entries.len() / map.values.size() * usize::from(fits));
        fits
    }

    /// Fills `column` for `data` under a formula. Its values start after `head_bytes`.
    pub fn apply(&mut self, data: &[u8], map: FormulaMap, head_bytes: usize, whole_bytes: usize) {
        map.apply(self.cpu, data, head_bytes, &mut self.column);
        let exception_bytes = self.column.exceptions.len() as u64 * whole_bytes as u64;
        self.price_values((exception_bytes / data.len() as u64) as usize / map.values.size());
    }

    /// Chooses the filters for the entries or exceptions of `column`, which stand for `count` of them.
    fn price_values(&mut self, count: usize) {
        let Column { value_size: size, ref entries, ref exceptions, .. } = self.column;
        let values: &[u8] = if entries.is_empty() { exceptions } else { entries };
        let (records, shape) = (&mut self.records, Shape::of_stride(size));
        let windows = Windows::of(values.len(), SLACK_BYTES, shape, &records.effort);
        links::unfiltered(&mut records.recipe);
        self.value_bits = match windows.filter(|_| count > 0) {
            Some(windows) => records.bits_of(values, Windows { total: count, ..windows }),
            // A few equal ones are a fill value, and cost next to nothing.
            None if values.len() > size && values[size..] == values[..values.len() - size] => 0,
            None => (8 * size * count) as u64,
        };
        self.value_recipe.copy_from(&records.recipe);
    }

    /// Where records have just been priced, it takes their sample, so that chance favours neither.
    fn plain_bits(&self, data: &[u8], has_sample: bool) -> u64 {
        let counts = match has_sample {
            _ if emit::is_run(data) => return 0,
            true => self.records.sample.counts(),
            false => count::of_one_in(self.cpu, (data.len() >> 10).max(1), data),
        };
        Rates::of(self.cpu, &counts, data.len()).plain_bits(&counts, data.len())
    }

    /// Only the windows of a sample go through the formula.
    fn formula_bits(&mut self, data: &[u8], map: FormulaMap, shape: Shape) -> Option<u64> {
        let (values, size) = (&data[map.values.head_bytes..], map.values.size());
        let windows = Windows::of(values.len(), 0, shape, &self.records.effort)?;
        let mut excerpt: Vec<u8> = std::mem::take(&mut self.excerpt);
        let windows: Windows = windows.copy(values, &mut excerpt).narrowed(size, map.latent_size);
        self.apply(&excerpt, map, 0, values.len());
        self.excerpt = excerpt;
        let (marks, length) =
            (count::of_one_in(self.cpu, 1, &self.column.bitmap), values.len() / size / 8);
        let bits = self.value_bits + Rates::of(self.cpu, &marks, length).bits(length);
        Some(MAP_BITS + bits + self.records.bits_of(&self.column.latents, windows))
    }

    fn dictionary_bits(&mut self, map: DictionaryMap, shape: Shape) -> Option<u64> {
        let (size, Column { latent_size, latents, .. }) = (map.values.size(), &self.column);
        let length = latents.len() / latent_size * size;
        let windows = Windows::of(length, SLACK_BYTES * size, shape, &self.records.effort)?;
        let bits = self.records.bits_of(latents, windows.narrowed(size, *latent_size));
        Some(MAP_BITS + self.value_bits + bits)
    }
}

/// Prices bytes as records, and leaves their filters in `recipe`.
struct RecordEstimator {
    effort: Effort,
    sample: Sample,
    planes: Vec<filters::Choices>,
    recipe: Recipe,
}

impl RecordEstimator {
    fn bits(&mut self, data: &[u8], shape: Shape) -> Option<u64> {
        Some(self.bits_of(data, Windows::of(data.len(), SLACK_BYTES, shape, &self.effort)?))
    }

    fn bits_of(&mut self, data: &[u8], windows: Windows) -> u64 {
        let (Self { effort, sample, planes, recipe }, stride) = (self, windows.shape.stride);
        sample.gather(data, windows);
        planes.clear();
        planes.extend((0..stride).map(|plane| filters::choose(sample, plane, effort)));
        // A plane has surprises that its sample lacks: about four bits for each time its size.
        let unseen_bits = 4 * stride * windows.total / (sample.groups * sample.group_bytes());
        let bits: u64 = links::resolve(planes, windows.shape.row, recipe) + unseen_bits as u64;
        // Many planes take longer to part and to join, and their samples are small and flatter them.
        effort.charge(bits, ((stride as u64 - 1) / 8).min(12))
    }
}
