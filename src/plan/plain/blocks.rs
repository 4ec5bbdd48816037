//! Chooses the stride of each block, and whether each of its planes is worth a table.

use super::survey::Survey;
use crate::kernel::Cpu;
use crate::plan::price::{Estimate, Prices};
use std::ops::Range;

/// A wider stride must save one bit in this many, since planes take time to part and to join.
const MIN_STRIDE_GAIN_DIVISOR: u64 = 256;
/// Two blocks are joined at a loss of this much. It covers the rounding in `stored_bits`, and is
/// less than a block header.
const JOIN_SLACK_BITS: u64 = 64;

/// How to code a block without planes, or one plane.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Model {
    Stored,
    /// One table for the survey's counts, or a run if just one byte occurs.
    Table,
    /// The clusters with this index, in a list that goes with the plan.
    Contexts(u8),
}

/// How to code one block.
pub struct BlockPlan {
    /// Its pieces in the survey.
    pub span: Range<usize>,
    /// 1 stands for no planes.
    pub stride: usize,
    /// For each plane, its model and its estimated size. Those beyond the stride take no bits.
    pub planes: [(Model, u64); 8],
}

impl BlockPlan {
    pub fn bits(&self) -> u64 {
        self.planes.iter().map(|&(_, bits)| bits).sum()
    }

    fn is_one_table(&self) -> bool {
        self.stride == 1 && self.planes[0].0 == Model::Table
    }
}

/// Plans blocks of one table to a plane.
#[derive(Clone, Copy)]
pub struct Planner<'a> {
    pub cpu: Cpu,
    pub survey: &'a Survey,
    pub prices: Prices,
    /// The strides to choose from, the widest first.
    pub strides: &'a [usize],
}

impl Planner<'_> {
    /// The cheapest plan for one block.
    pub fn plan(self, span: Range<usize>) -> BlockPlan {
        let block_bytes = self.survey.bytes_of(&span).len();
        let strides = self.strides.iter().filter(|&&stride| stride <= block_bytes);
        let choose = |wider: BlockPlan, plan: BlockPlan| {
            let to_beat: u64 = plan.bits() - plan.bits() / MIN_STRIDE_GAIN_DIVISOR;
            if wider.bits() < to_beat { wider } else { plan }
        };
        let best = strides.map(|&stride| self.plan_planes(span.clone(), stride)).reduce(choose);
        // A block that is shorter than a forced stride gets no planes.
        best.unwrap_or_else(|| self.plan_planes(span, 1))
    }

    /// Plans a block for each span. The spans were cut as if each had one table, so neighbours
    /// that turn out to have several, or none, are joined where that is cheaper.
    pub fn plan_all(
        self,
        spans: impl Iterator<Item = Range<usize>>,
        mut take: impl FnMut(BlockPlan),
    ) {
        let join_or_take = |previous: BlockPlan, plan: BlockPlan| -> BlockPlan {
            if previous.stride == plan.stride && !(previous.is_one_table() && plan.is_one_table()) {
                let joined = self.plan_planes(previous.span.start..plan.span.end, plan.stride);
                if joined.bits() <= previous.bits() + plan.bits() + JOIN_SLACK_BITS {
                    return joined;
                }
            }
            take(previous);
            plan
        };
        let last: Option<BlockPlan> = spans.map(|span| self.plan(span)).reduce(join_or_take);
        last.into_iter().for_each(take);
    }

    /// The plan with this stride.
    pub fn plan_planes(self, span: Range<usize>, stride: usize) -> BlockPlan {
        let mut planes: [(Model, u64); 8] = [(Model::Stored, 0); 8];
        for (index, plane) in planes[..stride].iter_mut().enumerate() {
            let estimate = Estimate::of(self.cpu, &self.survey.plane_counts(&span, stride, index));
            *plane =
                match (self.prices.coded_bits(estimate), self.prices.stored_bits(estimate.total)) {
                    (coded, stored) if coded < stored => (Model::Table, coded),
                    (_, stored) => (Model::Stored, stored),
                };
        }
        BlockPlan { span, stride, planes }
    }
}
