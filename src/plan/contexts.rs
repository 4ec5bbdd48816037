//! Decides where a long block with contexts beats short blocks with one table each.

use super::blocks::{BlockPlan, Model, Planner};
use super::cluster::Clusterer;
use super::cost::{Estimate, Prices};
use super::survey::Survey;
use crate::buffer::Buffer;
use crate::huffman::histogram::Histogram;
use crate::huffman::kernel::{Cpu, planes};
use std::ops::Range;

/// What a border between two blocks with contexts must gain, judged by one table on each side.
/// It pays for two sets of tables, and contexts would have found part of the gain anyway.
pub const REGION_PRICES: Prices =
    Prices { table_bits: 8 * 6000, symbol_bits: 8 * 24, ..Prices::PACKED };

/// Several tables must save one bit in this many, since they decode at half the speed of one.
const MIN_GAIN_DIVISOR: u64 = 256;
/// Where contexts save one bit in this many, short blocks are not even tried.
const CLEAR_GAIN_DIVISOR: u64 = 16;
/// Packed tables are cheap enough for blocks this short.
const FINE_PIECE_BYTES: usize = 8 << 10;
/// Below this, there is no room for a second table.
const MIN_BYTES: usize = 64;
/// The pairs that `may_have_contexts` looks at.
const PROBE_PAIRS: usize = 8192;

/// Plans blocks with contexts, and keeps its memory from one to the next.
pub struct ContextPlanner {
    cpu: Cpu,
    clusterer: Clusterer,
    planes: Buffer,
    fine: Survey,
}

impl ContextPlanner {
    pub fn new(cpu: Cpu) -> Self {
        Self {
            cpu,
            clusterer: Clusterer::new(cpu),
            planes: Buffer::default(),
            fine: Survey::new(cpu),
        }
    }

    /// The cheapest plans for `data`, whose rough survey has been cut into `spans`, and those
    /// joined into `regions`.
    pub fn plan(
        &mut self,
        rough: Planner,
        data: &[u8],
        spans: &[Range<usize>],
        regions: &[Range<usize>],
    ) -> Vec<BlockPlan> {
        let total_bits = |plans: &[BlockPlan]| -> u64 { plans.iter().map(BlockPlan::bits).sum() };
        let first_from = |piece: usize| spans.partition_point(|span| span.start < piece);
        let mut plans: Vec<BlockPlan> = Vec::new();
        for region in regions {
            let bytes: &[u8] = &data[rough.survey.bytes_of(region)];
            let whole: BlockPlan = self.plan_whole(rough, region, bytes);
            let rough_bits: u64 = total_bits(
                &rough.plan_all(&spans[first_from(region.start)..first_from(region.end)]),
            );
            if whole.bits() > rough_bits - rough_bits / CLEAR_GAIN_DIVISOR {
                let pieces: Vec<Range<usize>> = self.fine.count(bytes, FINE_PIECE_BYTES, false);
                let fine_spans: Vec<Range<usize>> = self.fine.merge(pieces, rough.prices);
                let parts: Vec<BlockPlan> =
                    Planner { survey: &self.fine, ..rough }.plan_all(&fine_spans);
                let has_contexts =
                    whole.models.iter().any(|model| matches!(model, Model::Contexts(_)));
                if !has_contexts || total_bits(&parts) < whole.bits() {
                    plans.extend(parts);
                    continue;
                }
            }
            plans.push(whole);
        }
        plans
    }

    /// The cheapest single block for `region`, which holds `bytes`.
    fn plan_whole(&mut self, planner: Planner, region: &Range<usize>, bytes: &[u8]) -> BlockPlan {
        let mut planes: BlockPlan = planner.plan(region.clone());
        self.add_contexts(&mut planes, bytes);
        if planes.stride() == 1 || planner.stride.is_some() {
            return planes;
        }
        let mut flat: BlockPlan = Planner { stride: Some(1), ..planner }.plan(region.clone());
        // Where planes gain much and still leave noise, the data is numbers, and one byte says
        // little of the next.
        let is_numbers = planes.bits() < flat.bits() - flat.bits() / 16
            && planes.bits() > 4 * bytes.len() as u64;
        if !is_numbers {
            self.add_contexts(&mut flat, bytes);
        }
        std::cmp::min_by_key(flat, planes, BlockPlan::bits)
    }

    /// Gives contexts to each plane of `plan` that they shrink.
    fn add_contexts(&mut self, plan: &mut BlockPlan, bytes: &[u8]) {
        let planes: Vec<&[u8]> = match plan.stride() {
            1 => vec![bytes],
            stride => planes::split(self.cpu, stride, bytes, &mut self.planes).collect(),
        };
        for ((plane, model), bits) in
            planes.into_iter().zip(&mut plan.models).zip(&mut plan.model_bits)
        {
            if plane.len() >= MIN_BYTES && *bits > 0 && may_have_contexts(self.cpu, plane, *bits) {
                let clusters = self.clusterer.cluster(plane);
                if clusters.bits < *bits - *bits / MIN_GAIN_DIVISOR {
                    (*bits, *model) = (clusters.bits, Model::Contexts(Box::new(clusters)));
                }
            }
        }
    }
}

/// A quick look that spares noise the clustering: is there any pattern in the high halves of two
/// neighbours, or in their low halves? Data that one table shrinks to `bits` well is no noise.
pub(super) fn may_have_contexts(cpu: Cpu, data: &[u8], bits: u64) -> bool {
    if bits < 7 * data.len() as u64 || data.len() < 2 * PROBE_PAIRS {
        return true;
    }
    [0, 4].into_iter().any(|shift| {
        let [mut pairs, mut singles]: [Histogram; 2] = [[0; 256]; 2];
        for pair in data.windows(2).step_by((data.len() / PROBE_PAIRS) | 1) {
            let [first, second] = [pair[0], pair[1]].map(|byte| usize::from(byte >> shift & 15));
            pairs[first << 4 | second] += 1;
            singles[first] += 1;
            singles[second] += 1;
        }
        let (joint, apart) = (Estimate::of(cpu, &pairs), Estimate::of(cpu, &singles));
        // Chance alone gains about 160 bits.
        joint.payload_bits + 400 < apart.payload_bits
    })
}
