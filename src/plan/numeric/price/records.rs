//! Prices bytes as records: the sum of their planes, each under its best filter.

use super::filters::{self, PlaneOptions};
use super::sample::Sample;
use super::windows::Windows;
use super::{Quote, links};
use crate::format::records::{Filter, Recipe};
use crate::kernel::Cpu;
use crate::kernel::numeric::windows::SLACK_BYTES;
use crate::plan::effort::Effort;
use crate::plan::numeric::candidate::Shape;

/// A plane has surprises that its sample lacks. They take about this for each time that the plane
/// holds its sample.
const UNSEEN_BITS: usize = 4;
/// This many more planes take one more pass to part and to join,
const PLANES_PER_PASS: usize = 8;
/// up to this many passes.
const MAX_PLANE_PASSES: usize = 12;

/// Keeps its memory from one price to the next.
pub struct RecordEstimator {
    sample: Sample,
    planes: Vec<PlaneOptions>,
}

impl RecordEstimator {
    pub fn new(cpu: Cpu) -> Self {
        Self { sample: Sample::new(cpu), planes: Vec::new() }
    }

    /// Prices the records that these `windows` of `data` stand for, and fills `recipe` with their filters.
    pub fn price(
        &mut self,
        data: &[u8],
        windows: Windows,
        effort: &Effort,
        recipe: &mut Recipe,
    ) -> Quote {
        let Self { sample, planes } = self;
        let Shape { stride, row } = windows.shape;
        sample.gather(data, windows);
        planes.clear();
        planes.extend((0..stride).map(|plane| filters::choose(sample, plane, effort)));
        let plane_bits: u64 = links::resolve(planes, row, recipe);

        let sampled_records = windows.count * windows.judged();
        let unseen_bits = UNSEEN_BITS * stride * windows.total_records / sampled_records;
        let passes = ((stride - 1) / PLANES_PER_PASS).min(MAX_PLANE_PASSES);
        Quote {
            price: effort.charge(plane_bits + unseen_bits as u64, passes as u64),
            sampled_bytes: stride * sampled_records,
            row_probe: filters::row_probe(planes, recipe.head_bytes),
        }
    }

    /// The bits of a list of `count` entries or exceptions of `size` bytes that are like `values`.
    /// It fills `recipe` with their filters.
    pub fn list_bits(
        &mut self,
        values: &[u8],
        size: usize,
        count: usize,
        effort: &Effort,
        recipe: &mut Recipe,
    ) -> u64 {
        let windows = Windows::of(values.len(), SLACK_BYTES, Shape::of_stride(size), effort);
        if let Some(windows) = windows.filter(|_| count > 0) {
            return self
                .price(values, Windows { total_records: count, ..windows }, effort, recipe)
                .price;
        }
        // Too few to sample are one plane with no filter. If all are equal, they are a fill value.
        recipe.copy_from(&Recipe::default());
        recipe.planes.push((0, Filter::default()));
        let are_equal = values.len() > size && values[size..] == values[..values.len() - size];
        if are_equal { 0 } else { (8 * size * count) as u64 }
    }
}
