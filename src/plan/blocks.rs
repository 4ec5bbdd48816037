//! Chooses the stride of each block, and whether each of its planes is worth a table.

use super::cluster::Clusters;
use super::cost::{Estimate, Prices};
use super::survey::Survey;
use crate::huffman::histogram::{self, Histogram};
use crate::huffman::kernel::Cpu;
use crate::huffman::kernel::count::Lanes;
use std::ops::Range;

/// A wider stride must save one bit in this many, since planes take time to part and to join.
const MIN_STRIDE_GAIN_DIVISOR: u64 = 256;

/// How to code a block without planes, or one plane.
pub enum Model {
    Stored,
    /// One table for these counts, or a run if just one byte occurs. A sample may lack a byte.
    Table {
        counts: Box<Histogram>,
        is_sampled: bool,
    },
    Contexts(Box<Clusters>),
}

/// How to code one block.
pub struct BlockPlan {
    /// Its pieces in the survey.
    span: Range<usize>,
    pub block_bytes: usize,
    /// One for each plane, or a single one for no planes.
    pub models: Vec<Model>,
    /// The estimated size of each.
    pub model_bits: Vec<u64>,
}

impl BlockPlan {
    pub fn bits(&self) -> u64 {
        self.model_bits.iter().sum()
    }

    pub fn stride(&self) -> usize {
        self.models.len()
    }
}

/// Plans blocks of one table to a plane.
#[derive(Clone, Copy)]
pub struct Planner<'a> {
    pub cpu: Cpu,
    pub survey: &'a Survey,
    pub prices: Prices,
    /// The stride to use, where it is not to be searched.
    pub stride: Option<usize>,
}

impl Planner<'_> {
    /// The cheapest plan for one block.
    pub fn plan(self, span: Range<usize>) -> BlockPlan {
        let mut counts: Lanes = self.survey.plane_counts(&span);
        let block_bytes = self.survey.bytes_of(&span).len();
        let mut best: Option<BlockPlan> = None;
        for stride in [8, 4, 2, 1] {
            // A block that is shorter than a forced stride gets no planes.
            let is_wanted =
                self.stride.is_none_or(|forced| forced == stride) && stride <= block_bytes;
            if is_wanted || (stride == 1 && best.is_none()) {
                let plan: BlockPlan = self.plan_planes(span.clone(), &counts[..stride]);
                let to_beat: u64 = plan.bits() - plan.bits() / MIN_STRIDE_GAIN_DIVISOR;
                best = best.filter(|wider| wider.bits() < to_beat).or(Some(plan));
            }
            let (low, high) = counts[..stride].split_at_mut(stride / 2);
            low.iter_mut().zip(high).for_each(|(sum, part)| histogram::add(sum, part));
        }
        best.expect("stride 1 is the last resort")
    }

    /// Plans a block for each span. The spans were cut as if each had one table, so neighbours
    /// that turn out to have several, or none, are joined where that is cheaper.
    pub fn plan_all(self, spans: &[Range<usize>]) -> Vec<BlockPlan> {
        let mut plans: Vec<BlockPlan> = Vec::with_capacity(spans.len());
        for span in spans {
            let mut plan: BlockPlan = self.plan(span.clone());
            if let Some(previous) = plans.last()
                && previous.stride() == plan.stride()
                && !matches!(
                    (&previous.models[..], &plan.models[..]),
                    ([Model::Table { .. }], [Model::Table { .. }])
                )
            {
                let fixed = Self { stride: Some(plan.stride()), ..self };
                let joined: BlockPlan = fixed.plan(previous.span.start..span.end);
                // The slack covers the rounding in `stored_bits`, and is less than a block header.
                if joined.bits() <= previous.bits() + plan.bits() + 64 {
                    plans.pop();
                    plan = joined;
                }
            }
            plans.push(plan);
        }
        plans
    }

    fn plan_planes(self, span: Range<usize>, planes: &[Histogram]) -> BlockPlan {
        let choose = |counts: &Histogram| -> (Model, u64) {
            let estimate = Estimate::of(self.cpu, counts);
            match (self.prices.coded_bits(estimate), self.prices.stored_bits(estimate.total)) {
                (coded, stored) if coded < stored => (
                    Model::Table {
                        counts: Box::new(*counts),
                        is_sampled: self.survey.is_sampled(),
                    },
                    coded,
                ),
                (_, stored) => (Model::Stored, stored),
            }
        };
        let (models, model_bits) = planes.iter().map(choose).unzip();
        BlockPlan { block_bytes: self.survey.bytes_of(&span).len(), span, models, model_bits }
    }
}
