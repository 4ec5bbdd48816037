//! Decides where a long block with contexts beats short blocks with one table each.

use super::blocks::{BlockPlan, Model, Planner};
use super::cluster::{Clusterer, Clusters};
use super::cost::{Estimate, Prices};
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
/// Below this, there is no room for a second table.
const MIN_BYTES: usize = 64;
/// The pairs that `may_have_contexts` looks at.
const PROBE_PAIRS: usize = 8192;

/// Plans blocks with contexts, and keeps its memory from one to the next.
pub struct ContextPlanner {
    cpu: Cpu,
    clusterer: Clusterer,
    planes: Buffer,
}

impl ContextPlanner {
    pub fn new(cpu: Cpu) -> Self {
        Self { cpu, clusterer: Clusterer::new(cpu), planes: Buffer::default() }
    }

    /// The cheapest plans for `region`, which consists of `spans`. `data` is all that was surveyed.
    pub fn plan(
        &mut self,
        planner: Planner,
        data: &[u8],
        region: Range<usize>,
        spans: &[Range<usize>],
    ) -> Vec<BlockPlan> {
        let bytes: &[u8] = &data[planner.survey.bytes_of(&region)];
        let mut whole: BlockPlan = planner.plan(region.clone());
        self.add_contexts(&mut whole, bytes);
        if whole.stride() > 1 && planner.stride.is_none() {
            let mut flat: BlockPlan = Planner { stride: Some(1), ..planner }.plan(region);
            // Where planes alone gain much, the data is numbers, and bytes say little of the next.
            if whole.bits() > flat.bits() - flat.bits() / 16
                || whole.bits() < 4 * bytes.len() as u64
            {
                self.add_contexts(&mut flat, bytes);
            }
            whole = std::cmp::min_by_key(flat, whole, BlockPlan::bits);
        }
        let parts: Vec<BlockPlan> = planner.plan_all(spans);
        if parts.iter().map(BlockPlan::bits).sum::<u64>() < whole.bits() {
            parts
        } else {
            vec![whole]
        }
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
                let clusters: Clusters = self.clusterer.cluster(plane);
                if clusters.bits < *bits - *bits / MIN_GAIN_DIVISOR {
                    (*bits, *model) = (clusters.bits, Model::Contexts(clusters));
                }
            }
        }
    }
}

/// A quick look that spares noise the clustering: is there any pattern in the high halves of two
/// neighbours, or in their low halves? Data that one table shrinks to `bits` well is no noise.
fn may_have_contexts(cpu: Cpu, data: &[u8], bits: u64) -> bool {
    if bits < 7 * data.len() as u64 || data.len() < 2 * PROBE_PAIRS {
        return true;
    }
    [0, 4].into_iter().any(|shift: u32| {
        let [mut pairs, mut singles]: [Histogram; 2] = [[0; 256]; 2];
        for pair in data.windows(2).step_by((data.len() / PROBE_PAIRS) | 1) {
            let [first, second] =
                [pair[0], pair[1]].map(|byte: u8| usize::from(byte >> shift & 15));
            pairs[first << 4 | second] += 1;
            singles[first] += 1;
            singles[second] += 1;
        }
        let (joint, apart) = (Estimate::of(cpu, &pairs), Estimate::of(cpu, &singles));
        // Chance alone gains about 160 bits.
        joint.payload_bits + 400 < apart.payload_bits
    })
}
