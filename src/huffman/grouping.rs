//! Code lengths that weigh size against the time of a node payload.
//!
//! That time goes by the forks that the bytes pass, so a few wide groups are worth some bits. The
//! bytes are sorted, commonest first, and a beam search cuts that list into groups. It gives each
//! its depth as it goes, so it sees what it costs to round to whole bits.

use super::code::Lengths;
use super::groups::MAX_LENGTH;
use super::histogram::Histogram;
use super::logarithm::{LOG_FRACTION_BITS, log2};
use super::occurring::{gather, rising_order};
use std::array::from_fn;

/// Costs are in this fraction of a bit.
pub const COST_UNIT: u32 = 1 << COST_FRACTION_BITS;
/// The widest beam. On text, 4 ways come within a hundredth of a point of 64.
pub const MAX_BEAM: usize = 4;

const COST_FRACTION_BITS: u32 = 10;
/// Counts are scaled down to weights that add up to about 2 to this power, so that costs fit 32 bits.
const TOTAL_WEIGHT_BITS: u32 = 16;
/// A byte that has no group yet is expected to pass this many more forks. With fewer, the search
/// keeps putting off the wide groups.
const EXPECTED_FORKS: u32 = 3;
/// All codes together. One of `MAX_LENGTH` bits takes 1.
const CODE_SPACE: u32 = 1 << MAX_LENGTH;
/// The widths that are tried. A group of all 256 bytes would save nothing.
const WIDTHS: usize = 8;
/// Each width is tried at two depths.
const MOVES: usize = 2 * WIDTHS;
const NO_MOVE: u32 = u32::MAX;

/// What time is worth, in `COST_UNIT`s.
#[derive(Clone, Copy, Debug)]
pub struct Tradeoff {
    /// For each byte at each fork that it passes: at most half a bit.
    pub fork_cost: u32,
    /// For each group: at most 1000 bits.
    pub group_cost: u32,
    /// For each leaf of a byte that does not occur, which fills up a group: at most 100 bits.
    pub filler_cost: u32,
    /// How many ways to cut the list are followed at once: 1 to `MAX_BEAM`.
    pub beam: usize,
}

/// The memory of `lengths`. To clear it for each table would take a tenth of the time.
pub struct Scratch {
    bytes: [u8; 256],
    weights: [u32; 256],
    logs: [u32; 256],
    sums: Sums,
}

impl Scratch {
    /// Inlined, it would leave room for a copy in the caller's frame.
    #[inline(never)]
    pub fn boxed() -> Box<Self> {
        let sums = Sums { rest: [0; 256 + 128], rest_logs: [0; 256 + 128] };
        Box::new(Self { bytes: [0; 256], weights: [0; 256], logs: [0; 256], sums })
    }
}

/// The lengths for `length` bytes of data, of which `counts` are a sample with at least two
/// different ones. Bytes that do not occur may get a length too.
#[inline(always)]
pub fn lengths(
    counts: &Histogram,
    length: usize,
    tradeoff: Tradeoff,
    scratch: &mut Scratch,
) -> Lengths {
    let (bytes, weights) = gather(counts, &mut scratch.bytes, &mut scratch.weights);
    let order: [u8; 256] = rising_order(weights);
    scratch.sums.fill(weights, &order, &mut scratch.logs);
    let search = Search::new(&scratch.sums, bytes.len(), length, tradeoff);
    let mut best = if tradeoff.beam == 1 { search.greedy_way() } else { search.best_way() };
    best.use_all_space();

    // Each length writes past its last place, which spares a branch, and the next mends that.
    let (mut by_place, mut leaf_count): ([u8; 2 * 256], usize) = ([0; 2 * 256], 0);
    for (length, count) in (0..).zip(best.leaves.map(usize::from)) {
        for start in (leaf_count..leaf_count + count.max(1)).step_by(64) {
            by_place[start..][..64].fill(length);
        }
        leaf_count += count;
    }
    let mut lengths: Lengths = [0; 256];
    for (&index, &length) in order[..bytes.len()].iter().rev().zip(&by_place) {
        lengths[usize::from(bytes[usize::from(index)])] = length;
    }
    let fillers = (0..256).filter(|&byte| counts[byte] == 0);
    for (&length, byte) in by_place[bytes.len()..leaf_count].iter().zip(fillers) {
        lengths[byte] = length;
    }
    lengths
}

/// The first groups of a code.
#[derive(Clone, Copy)]
struct Way {
    cost: u32,
    /// The places in the sorted list that have a group.
    taken: usize,
    /// What is left of `CODE_SPACE`: at least 1 for each byte that has no group.
    space: u32,
    /// The number of leaves of each length.
    leaves: [u16; 16],
}

impl Way {
    const START: Self = Self { cost: 0, taken: 0, space: CODE_SPACE, leaves: [0; 16] };

    /// Adds the group of one of its `moves`.
    #[inline(always)]
    fn make(&mut self, moves: &Moves, choice: usize) {
        let width = choice % WIDTHS;
        let depth = moves.lesser_depths[width] as usize + choice / WIDTHS;
        self.cost = moves.costs[choice];
        self.taken += 1 << width;
        self.space -= CODE_SPACE >> depth;
        self.leaves[depth + width] += 1 << width;
    }

    /// Lifts groups until the code is complete. What is left is a multiple of the deepest one's share.
    #[inline(always)]
    fn use_all_space(&mut self) {
        while self.space > 0 {
            for length in 2..self.leaves.len() {
                let share = CODE_SPACE >> length;
                let narrowest = self.leaves[length] & self.leaves[length].wrapping_neg();
                if u32::from(narrowest) * share <= self.space {
                    self.space -= u32::from(narrowest) * share;
                    self.leaves[length] -= narrowest;
                    self.leaves[length - 1] += narrowest;
                }
            }
        }
    }
}

/// The next groups that one way can take: each width at the lesser depth, and then at the greater.
#[derive(Clone, Copy, Default)]
struct Moves {
    costs: [u32; MOVES],
    lesser_depths: [u32; WIDTHS],
}

/// For each place in the sorted list, and 128 more.
struct Sums {
    /// The sum of the weights from there on,
    rest: [u32; 256 + 128],
    /// and of each of them times its logarithm.
    rest_logs: [u32; 256 + 128],
}

impl Sums {
    /// Scales `counts` down to weights, and sums those.
    #[inline(always)]
    fn fill(&mut self, counts: &mut [u32], rising_order: &[u8; 256], logs: &mut [u32; 256]) {
        let shift = (counts.iter().sum::<u32>().ilog2() + 1).saturating_sub(TOTAL_WEIGHT_BITS);
        for (weight, log) in counts.iter_mut().zip(&mut *logs) {
            *weight = (*weight >> shift).max(1);
            *log = weighted_cost(*weight);
        }
        let (mut total, mut total_logs): (u32, u32) = (0, 0);
        for (place, &index) in (0..counts.len()).rev().zip(rising_order) {
            total += counts[usize::from(index)];
            total_logs += logs[usize::from(index)];
            (self.rest[place], self.rest_logs[place]) = (total, total_logs);
        }
        self.rest[counts.len()..][..128].fill(0);
        self.rest_logs[counts.len()..][..128].fill(0);
    }
}

struct Search<'a> {
    /// Its fixed costs are on the scale of the weights.
    tradeoff: Tradeoff,
    /// The bytes that occur.
    size: usize,
    sums: &'a Sums,
}

#[inline(always)]
fn least(outlooks: &[u32]) -> u32 {
    outlooks.iter().fold(NO_MOVE, |least, &it| least.min(it))
}

/// `weight` times its logarithm, as a cost.
#[inline(always)]
fn weighted_cost(weight: u32) -> u32 {
    weight.wrapping_mul(log2(weight) >> (LOG_FRACTION_BITS - COST_FRACTION_BITS))
}

impl<'a> Search<'a> {
    #[inline(always)]
    fn new(sums: &'a Sums, size: usize, length: usize, mut tradeoff: Tradeoff) -> Self {
        let total: u64 = sums.rest[0].into();
        for cost in [&mut tradeoff.group_cost, &mut tradeoff.filler_cost] {
            *cost = (u64::from(*cost) * total / total.max(length as u64)) as u32;
        }
        Self { tradeoff, size, sums }
    }

    /// What `best_way` finds with a beam of 1, without its copies of the ways.
    #[inline(always)]
    fn greedy_way(&self) -> Way {
        let mut way = Way::START;
        while way.taken < self.size {
            let (moves, outlooks) = self.moves(&way, 0);
            way.make(&moves, least(&outlooks) as usize % MOVES);
        }
        way
    }

    #[inline(always)]
    fn best_way(&self) -> Way {
        let (mut beam, mut beam_size) = ([Way::START; MAX_BEAM], 1);
        let mut finished = Way { cost: NO_MOVE, ..Way::START };
        let mut moves = [Moves::default(); MAX_BEAM];
        // The cost of each move with a guess at the groups after it, above the number of the move.
        let mut outlooks = [[NO_MOVE; MOVES]; MAX_BEAM];
        while beam_size > 0 {
            let (parents, outlooks) = (beam, &mut outlooks[..beam_size]);
            for (index, outlooks) in outlooks.iter_mut().enumerate() {
                (moves[index], *outlooks) = self.moves(&parents[index], index * MOVES);
            }
            beam_size = 0;
            while beam_size < self.tradeoff.beam
                && let outlook = least(outlooks.as_flattened())
                && outlook < finished.cost
            {
                let number = outlook as usize % (MAX_BEAM * MOVES);
                let (parent, choice) = (number / MOVES, number % MOVES);
                outlooks[parent][choice] = NO_MOVE;
                let mut way: Way = parents[parent];
                way.make(&moves[parent], choice);
                let is_same = |other: &Way| (other.taken, other.space) == (way.taken, way.space);
                if way.taken >= self.size {
                    finished = way;
                    break;
                } else if !beam[..beam_size].iter().any(is_same) {
                    (beam[beam_size], beam_size) = (way, beam_size + 1);
                }
            }
        }
        finished
    }

    /// The moves of `way`, and their outlooks, numbered from `first_number`. A group of one byte always
    /// fits. The widths go side by side with no branch, so those that do not fit compute nonsense.
    #[inline(always)]
    fn moves(&self, way: &Way, first_number: usize) -> (Moves, [u32; MOVES]) {
        let Tradeoff { fork_cost, group_cost, filler_cost, .. } = self.tradeoff;
        let (level_cost, max_length) = (COST_UNIT + fork_cost, u32::from(MAX_LENGTH));
        let (taken, size, rest) =
            (way.taken % 256, self.size as u32, self.sums.rest[way.taken % 256]);
        let lefts: [u32; WIDTHS] = from_fn(|width| self.sums.rest[taken + (1 << width)]);
        let left_logs: [u32; WIDTHS] = from_fn(|width| self.sums.rest_logs[taken + (1 << width)]);
        let depth_of_one = log2(rest) + log2(CODE_SPACE) - log2(way.space);
        let (mut moves, mut outlooks) = (Moves::default(), [NO_MOVE; MOVES]);
        for width in 0..WIDTHS {
            let (left, end) = (lefts[width], taken as u32 + (1 << width));
            let (weight, deepest) = (rest - left, max_length - width as u32);
            let ideal = depth_of_one.saturating_sub(log2(weight)) >> LOG_FRACTION_BITS;
            let most_space = way.space - size.saturating_sub(end);
            let shallowest = max_length.wrapping_sub(log2(most_space) >> LOG_FRACTION_BITS);
            let lesser_depth = ideal.min(deepest).max(shallowest);
            moves.lesser_depths[width] = lesser_depth;

            let fixed = way.cost + group_cost + filler_cost * end.saturating_sub(size);
            let entropy = weighted_cost(left).saturating_sub(left_logs[width]);
            let guess = entropy + left.min(1) * group_cost + left * EXPECTED_FORKS * fork_cost;
            for step in 0..2 {
                let (depth, choice) = (lesser_depth + step as u32, step * WIDTHS + width);
                let cost = fixed + weight * (width as u32 * COST_UNIT + depth * level_cost);
                let space = way.space.wrapping_sub(CODE_SPACE >> depth).clamp(1, CODE_SPACE);
                let depth_cost =
                    (level_cost * (log2(CODE_SPACE) - log2(space))) >> LOG_FRACTION_BITS;
                let outlook = cost + guess + left * depth_cost;
                let numbered =
                    outlook & !(MAX_BEAM * MOVES - 1) as u32 | (first_number + choice) as u32;
                moves.costs[choice] = cost;
                outlooks[choice] =
                    if (end <= 256) & (depth <= deepest) { numbered } else { NO_MOVE };
            }
        }
        (moves, outlooks)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::huffman::groups::GroupTree;

    fn tradeoff(fork_cost: u32) -> Tradeoff {
        Tradeoff { fork_cost, group_cost: 256 * fork_cost, filler_cost: COST_UNIT, beam: MAX_BEAM }
    }

    #[test]
    fn any_counts_get_a_complete_code() {
        let shapes: [fn(u32) -> u32; 4] = [
            |_| 1,
            |rank| 100_000 / (rank + 1),
            |rank| (1_u32 << 20).unbounded_shr(rank).max(1),
            |rank| if rank == 0 { 1 << 22 } else { 1 },
        ];
        let scratch = &mut Scratch::boxed();
        for (size, shape) in (2..=256).flat_map(|size| shapes.map(|shape| (size, shape))) {
            let counts: Histogram =
                from_fn(|byte| if byte < size { shape(byte as u32) } else { 0 });
            for fork_cost in [0, COST_UNIT / 9, COST_UNIT / 2] {
                for beam in [1, MAX_BEAM] {
                    let tradeoff = Tradeoff { beam, ..tradeoff(fork_cost) };
                    let lengths = lengths(&counts, 1 << 20, tradeoff, scratch);
                    assert!(lengths[..size].iter().all(|length| (1..=MAX_LENGTH).contains(length)));
                    assert!(GroupTree::default().set_all_lengths(&lengths).is_some(), "{size}");
                }
            }
        }
    }

    #[test]
    fn a_fork_must_save_what_it_costs() {
        // Huffman's lengths take 1.9 bits and pass 1.55 forks. One group takes 2 bits, and has none.
        let counts: Histogram =
            from_fn(|byte| [4500, 2000, 1750, 1750].get(byte).map_or(0, |&it| it));
        let scratch = &mut Scratch::boxed();
        assert_eq!(lengths(&counts, 10_000, tradeoff(0), scratch)[..5], [1, 2, 3, 3, 0]);
        assert_eq!(
            lengths(&counts, 10_000, tradeoff(COST_UNIT / 9), scratch)[..5],
            [2, 2, 2, 2, 0]
        );
    }
}
