//! The top of the search: from a chunk to a bid for each block of numbers.

use super::budget::Budget;
use super::candidate::{Candidate, Stretch};
use super::choose::Chooser;
use super::divide::Divider;
use super::write::BlockPlan;
use crate::kernel::Cpu;
use crate::options::Options;
use crate::plan::bid::Bid;
use crate::plan::effort::Effort;
use std::ops::Range;

/// Beyond its work for each byte, `--best` may spend this many times what the default has spent.
const THOROUGH_WORK_FACTOR: u64 = 4;

type Take<'a> = &'a mut dyn FnMut(Bid<BlockPlan>);

/// Keeps its memory from one chunk to the next.
pub struct NumberSearch {
    effort: Effort,
    divider: Divider,
    chooser: Chooser,
    /// The blocks that the default level would write, for `--best` to improve on.
    default_blocks: Vec<DefaultBlock>,
}

struct DefaultBlock {
    range: Range<usize>,
    candidate: Candidate,
    /// What the search spent on it.
    work: u64,
}

impl NumberSearch {
    pub fn new(cpu: Cpu, options: &Options) -> Self {
        Self {
            effort: Effort::of(options),
            divider: Divider::new(cpu),
            chooser: Chooser::new(cpu, options),
            default_blocks: Vec::new(),
        }
    }

    /// Gives `take` a bid for each stretch of `chunk` that is cheaper as numbers than as plain bytes,
    /// from left to right.
    pub fn bid(&mut self, chunk: &[u8], take: Take) {
        let effort: Effort = self.effort;
        let whole = Stretch { data: chunk, start: 0, effort: &effort };
        if self.chooser.is_plain(whole, None) {
            return;
        }
        self.chooser.pricer.budget = Budget::default();
        self.chooser.finisher.start_chunk();
        if !effort.is_thorough {
            self.chooser.pricer.budget.allow(allowance(whole));
            return self.bid_within(whole, None, take);
        }
        // `--best` starts from the default's blocks, and replaces one only with what is cheaper.
        self.find_default_blocks(chunk);
        for index in 0..self.default_blocks.len() {
            let DefaultBlock { ref range, candidate, work } = self.default_blocks[index];
            let block: Stretch = whole.within(range.clone());
            self.chooser.pricer.budget.allow(allowance(block) + THOROUGH_WORK_FACTOR * work);
            self.bid_within(block, Some(candidate), take);
        }
    }

    fn bid_within(&mut self, stretch: Stretch, incumbent: Option<Candidate>, take: Take) {
        self.divider.start(&mut self.chooser, stretch, incumbent);
        while let Some(draft) = self.divider.next_block(&mut self.chooser, stretch) {
            let block: Stretch = stretch.within(draft.range.clone());
            if let Some(bid) = self.chooser.bid(block, draft) {
                take(bid);
            }
        }
    }

    /// Fills `default_blocks`, which cover all of `chunk`.
    fn find_default_blocks(&mut self, chunk: &[u8]) {
        let Self { divider, chooser, default_blocks, .. } = self;
        let whole = Stretch { data: chunk, start: 0, effort: &Effort::DEFAULT };
        default_blocks.clear();
        chooser.pricer.budget.allow(allowance(whole));
        divider.start(chooser, whole, None);
        while let Some(draft) = divider.next_block(chooser, whole) {
            let candidate: Candidate = draft.firm.candidate;
            default_blocks.push(DefaultBlock { range: draft.range.clone(), candidate, work: 0 });
        }
        for block in default_blocks {
            block.work =
                chooser.pricer.budget.spent() * block.range.len() as u64 / chunk.len() as u64;
        }
    }
}

/// The work that the level allows for `stretch`.
fn allowance(stretch: Stretch) -> u64 {
    stretch.data.len() as u64 * stretch.effort.work_per_byte
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::map::Map;

    #[test]
    fn the_work_keeps_to_the_budget_however_many_borders_there_are() {
        // 42 batches of doubles, at two alignments in turn.
        let byte = |at: usize| match (at + at / 25_000 % 2 * 3) % 8 {
            0..3 => crate::plan::noise(at),
            place => place as u8 * 30,
        };
        let chunk = Vec::from_iter((0..1 << 20).map(byte));
        let spent_with = |work_per_byte: u64| {
            let mut search = NumberSearch::new(Cpu::PORTABLE, &Options::new());
            search.effort.work_per_byte = work_per_byte;
            search.bid(&chunk, &mut |_| {});
            search.chooser.pricer.budget.spent()
        };
        let tight = chunk.len() as u64;
        assert!(spent_with(100) > tight + tight / 4, "the budget is not needed");
        assert!(spent_with(1) <= tight + tight / 8);
    }

    #[test]
    fn two_columns_of_one_type_get_a_bid_each() {
        let value = |at: usize| f64::from(crate::plan::noise(at)) + 300.0;
        let values = (0..16_384).map(|at| if at < 8192 { value(at) } else { value(at).ln() });
        let chunk = Vec::from_iter(values.flat_map(f64::to_le_bytes));
        let mut maps = Vec::new();
        NumberSearch::new(Cpu::PORTABLE, &Options::new()).bid(&chunk, &mut |bid| {
            let BlockPlan::Map { column, .. } = bid.plan else { panic!("no map") };
            maps.push((bid.range.end, column.map));
        });
        assert!(matches!(maps[..], [(65_536, Map::Computed { .. }), (_, Map::Dictionary)]));
    }
}
