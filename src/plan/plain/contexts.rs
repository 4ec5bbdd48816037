//! Decides where a long block with contexts beats short blocks with one table each.

use super::blocks::{BlockPlan, Model, Planner};
use super::survey::{Resolution, Survey};
use super::write::Emitter;
use crate::buffer::Buffer;
use crate::format::frame::Method;
use crate::kernel::Cpu;
use crate::kernel::numeric::planes;
use crate::options::{Algorithm, Options};
use crate::plan::cluster::{Clusterer, Clusters};
use crate::plan::price::Prices;
use crate::plan::probe::dependence::{DEPENDENCE_PAIRS, are_dependent};
use crate::plan::probe::text;
use std::ops::Range;

/// What a border between two blocks with contexts must gain, judged by one table on each side.
/// It pays for two sets of tables, and contexts would have found part of the gain anyway.
const REGION_PRICES: Prices =
    Prices { table_bits: 8 * 6000, symbol_bits: 8 * 24, ..Prices::PACKED };

/// Several tables must save one bit in this many, since they decode at half the speed of one.
const MIN_GAIN_DIVISOR: u64 = 256;
/// Where contexts save one bit in this many, short blocks are not even tried.
const CLEAR_GAIN_DIVISOR: u64 = 16;
/// Packed tables are cheap enough for blocks this short.
const FINE_PIECE_BYTES: usize = 8 << 10;
/// Below this, there is no room for a second table.
const MIN_BYTES: usize = 64;
/// Bytes that one table leaves shorter than this are no noise.
const MIN_NOISE_BITS: u64 = 7;
/// Where planes save one bit in this many,
const NUMBERS_GAIN_DIVISOR: u64 = 16;
/// and still leave this many to a byte, the data is numbers, and one byte says little of the next.
const MIN_NUMBERS_BITS: u64 = 4;

/// Plans blocks with contexts, and keeps its memory from one to the next.
pub struct ContextPlanner {
    cpu: Cpu,
    /// Whether the algorithm is that of contexts.
    are_asked_for: bool,
    clusterer: Clusterer,
    planes: Buffer,
    fine: Survey,
    /// The spans of the rough survey, before they were joined into regions.
    spans: Vec<Range<usize>>,
    /// The plans for the fine survey.
    parts: Vec<BlockPlan>,
    /// What the models of the present region refer to. Those from `clusters_used` on are spare.
    clusters: Vec<Clusters>,
    clusters_used: usize,
}

impl ContextPlanner {
    pub fn new(cpu: Cpu, options: &Options) -> Self {
        Self {
            cpu,
            are_asked_for: options.algorithm == Algorithm::Context,
            clusterer: Clusterer::new(cpu),
            planes: Buffer::default(),
            fine: Survey::new(cpu),
            spans: Vec::new(),
            parts: Vec::new(),
            clusters: Vec::new(),
            clusters_used: 0,
        }
    }

    /// Appends the cheapest blocks for `data`, which `survey` has just counted.
    pub fn append(
        &mut self,
        method: Method,
        survey: &mut Survey,
        strides: &[usize],
        data: &[u8],
        emitter: &mut Emitter,
        output: &mut Vec<u8>,
    ) {
        survey.merge(Prices::NODES);
        self.spans.clear();
        self.spans.extend(survey.spans());
        survey.merge(REGION_PRICES);
        let rough = Planner { cpu: self.cpu, survey, prices: Prices::PACKED, strides };
        for region in survey.spans() {
            let bytes: &[u8] = &data[survey.bytes_of(&region)];
            self.clusters_used = 0;
            let whole: BlockPlan = self.plan_whole(rough, &region, bytes);
            if self.prefers_parts(rough, &whole, bytes) {
                for plan in &self.parts {
                    emitter.planned(method, &self.fine, plan, &[], bytes, output);
                }
            } else {
                emitter.planned(method, survey, &whole, &self.clusters, data, output);
            }
        }
    }

    /// Whether short blocks for `bytes` beat the `whole`. If so, `parts` has their plans.
    fn prefers_parts(&mut self, rough: Planner, whole: &BlockPlan, bytes: &[u8]) -> bool {
        let mut rough_bits: u64 = 0;
        let spans = self.spans.iter().filter(|span| whole.span.contains(&span.start));
        rough.plan_all(spans.cloned(), |plan| rough_bits += plan.bits());
        if whole.bits() <= rough_bits - rough_bits / CLEAR_GAIN_DIVISOR {
            return false;
        }
        let widest: usize = rough.strides[0];
        self.fine
            .count(bytes, Resolution { piece_bytes: FINE_PIECE_BYTES, sample_ratio: 1, widest });
        self.fine.merge(rough.prices);
        self.parts.clear();
        Planner { survey: &self.fine, ..rough }
            .plan_all(self.fine.spans(), |plan| self.parts.push(plan));
        let has_contexts = whole.planes.iter().any(|plane| matches!(plane.0, Model::Contexts(_)));
        !has_contexts || self.parts.iter().map(BlockPlan::bits).sum::<u64>() < whole.bits()
    }

    /// The cheapest single block for `region`, which holds `bytes`.
    fn plan_whole(&mut self, planner: Planner, region: &Range<usize>, bytes: &[u8]) -> BlockPlan {
        let mut planes: BlockPlan = planner.plan(region.clone());
        self.add_contexts(&mut planes, bytes);
        if planes.stride == 1 || !planner.strides.contains(&1) {
            return planes;
        }
        let mut flat: BlockPlan = planner.plan_planes(region.clone(), 1);
        let is_numbers = planes.bits() < flat.bits() - flat.bits() / NUMBERS_GAIN_DIVISOR
            && planes.bits() > MIN_NUMBERS_BITS * bytes.len() as u64;
        if !is_numbers {
            self.add_contexts(&mut flat, bytes);
        }
        std::cmp::min_by_key(flat, planes, BlockPlan::bits)
    }

    /// Gives contexts to each plane of `plan` that they shrink.
    fn add_contexts(&mut self, plan: &mut BlockPlan, bytes: &[u8]) {
        let mut improve = |(plane, (model, bits)): (&[u8], &mut (Model, u64))| {
            if plane.len() >= MIN_BYTES
                && *bits > 0
                && may_have_contexts(self.cpu, plane, *bits, self.are_asked_for)
            {
                if self.clusters_used == self.clusters.len() {
                    self.clusters.push(Clusters::EMPTY);
                }
                let clusters: &mut Clusters = &mut self.clusters[self.clusters_used];
                self.clusterer.cluster(plane, clusters);
                if clusters.bits < *bits - *bits / MIN_GAIN_DIVISOR {
                    (*model, *bits) = (Model::Contexts(self.clusters_used as u8), clusters.bits);
                    self.clusters_used += 1;
                }
            }
        };
        match plan.stride {
            1 => improve((bytes, &mut plan.planes[0])),
            stride => planes::split(self.cpu, stride, bytes, &mut self.planes)
                .zip(&mut plan.planes)
                .for_each(improve),
        }
    }
}

/// A quick look that spares noise the clustering: is there any pattern in the high halves of two
/// neighbours, or in their low halves? Data that one table shrinks to `bits` well is no noise.
/// Short data has too few pairs for that test, so it needs phrases, unless contexts `are_asked_for`.
fn may_have_contexts(cpu: Cpu, data: &[u8], bits: u64, are_asked_for: bool) -> bool {
    if bits < MIN_NOISE_BITS * data.len() as u64 {
        return true;
    }
    if data.len() < 4 * DEPENDENCE_PAIRS {
        return are_asked_for || text::has_phrases(data);
    }
    [0, 4].into_iter().any(|shift| are_dependent(cpu, data, |byte| byte >> shift & 15))
}
