//! Chooses the blocks of a chunk: the proposed borders that pay.

use super::choose::{CLOSE_DIVISOR, Chooser, Piece};
use super::plan::{BlockPlan, Coding, Plan};
use super::price::Estimator;
use super::propose::borders::{Border, BorderDetector};
use crate::kernel::Cpu;
use crate::options::Options;
use crate::plan::bid::Bid;
use crate::plan::trace;

/// The time to price the pieces of a chunk is worth as much as this many passes over stored bytes.
const BORDER_PASSES: u64 = 6;

/// Gets the plan of each block in turn, with the estimator, which holds its dictionary if it has one.
type Take<'a> = &'a mut dyn FnMut(&Plan, &mut Estimator);

/// Keeps its memory from one chunk to the next.
pub struct NumberSearch {
    chooser: Chooser,
    detector: BorderDetector,
    /// The whole chunk, and then any pieces together.
    joined: Piece,
    /// One for each stretch between two proposed borders, and unused ones after those.
    pieces: Vec<Piece>,
}

impl NumberSearch {
    pub fn new(cpu: Cpu, options: &Options) -> Self {
        let (chooser, detector) = (Chooser::new(cpu, options), BorderDetector::new(cpu));
        Self { chooser, detector, joined: Piece::default(), pieces: Vec::new() }
    }

    /// Gives `take` a bid for each stretch of `chunk` that is cheaper as numbers than as plain bytes,
    /// from left to right.
    pub fn bid(&mut self, chunk: &[u8], take: &mut dyn FnMut(Bid<BlockPlan>)) {
        self.plan(chunk, &mut |plan, estimator| {
            let data: &[u8] = &chunk[plan.range.clone()];
            if let Coding::Formula(map) = plan.coding {
                estimator.apply(data, map, map.values.head_bytes, data.len());
            }
            let Estimator { column, value_recipe, .. } = estimator;
            let whole: BlockPlan = match plan.coding {
                Coding::Plain => return,
                Coding::Records => BlockPlan::Records(&plan.recipe),
                Coding::Formula(_) | Coding::Dictionary(_) => {
                    BlockPlan::Map { column, latents: &plan.recipe, values: value_recipe }
                }
            };
            take(Bid { range: plan.range.clone(), price: plan.price, plan: whole });
        });
    }

    fn plan(&mut self, chunk: &[u8], take: Take) {
        let Self { chooser, detector, joined: whole, pieces } = self;
        if chooser.is_plain(chunk) {
            trace::dropped(&(0..chunk.len()), "numbers", "it looks like text, or is short");
            let plain = Plan { range: 0..chunk.len(), ..Plan::default() };
            return take(&plain, &mut chooser.estimator);
        }
        chooser.whole = None;
        chooser.sketch(chunk, 0..chunk.len(), whole);
        // Parts follow the loudness of a signal and the scale of weights, so those need few borders.
        let has_parts: bool = whole.is_signal || !whole.plan.recipe.rotations.is_empty();
        let borders: &[Border] = match chooser.leaves_little(&whole.plan, BORDER_PASSES) {
            true => &[],
            false => detector.propose(chunk, chooser.effort.cell_bytes, has_parts),
        };
        if borders.is_empty() {
            chooser.refine(chunk, whole);
            return take(&whole.plan, &mut chooser.estimator);
        }
        chooser.whole = whole.lesson();
        pieces.resize_with(pieces.len().max(borders.len() + 1), Piece::default);
        let (pieces, mut start) = (&mut pieces[..=borders.len()], 0);
        let ends = borders.iter().map(|border| border.place).chain([chunk.len()]);
        for (piece, end) in pieces.iter_mut().zip(ends) {
            chooser.sketch(chunk, std::mem::replace(&mut start, end)..end, piece);
        }
        let bytes_left = chunk.len() * chooser.effort.sample_factor.min(4);
        Joiner { chooser, joined: whole, chunk, bytes_left, take }.join(pieces, borders);
    }
}

struct Joiner<'a> {
    chooser: &'a mut Chooser,
    joined: &'a mut Piece,
    chunk: &'a [u8],
    /// How many more bytes may be sketched again, as part of a longer block.
    bytes_left: usize,
    take: Take<'a>,
}

impl Joiner<'_> {
    /// Gives one block for all `pieces` if that is cheaper. Otherwise the strongest of their
    /// `borders` stays, and the same goes for each of its sides.
    fn join(&mut self, pieces: &mut [Piece], borders: &[Border]) {
        let Some(cut) = (0..borders.len()).min_by_key(|&index| borders[index].rank) else {
            self.chooser.refine(self.chunk, &mut pieces[0]);
            return (self.take)(&pieces[0].plan, &mut self.chooser.estimator);
        };
        if self.sketch_joined(pieces) && self.is_joined_cheaper(pieces) {
            return (self.take)(&self.joined.plan, &mut self.chooser.estimator);
        }
        let (left, right) = pieces.split_at_mut(cut + 1);
        self.join(left, &borders[..cut]);
        self.join(right, &borders[cut + 1..]);
    }

    /// Sketches `pieces` as one, if nearly all their bytes have one kind of plan and there is time.
    fn sketch_joined(&mut self, pieces: &[Piece]) -> bool {
        let plans = || pieces.iter().map(|piece| &piece.plan);
        let range = pieces[0].plan.range.start..pieces[pieces.len() - 1].plan.range.end;
        let kind = |plan: &Plan| (plan.shape, std::mem::discriminant(&plan.coding));
        let usual = kind(plans().max_by_key(|plan| plan.price).expect("there are pieces"));
        let odd: usize = plans().filter(|it| kind(it) != usual).map(|it| it.range.len()).sum();
        // The whole chunk has its sketch already.
        let is_whole: bool = range.len() == self.chunk.len();
        // Pieces that are shorter than the chunk's row may be its columns, whatever their kinds.
        let row = self.chooser.whole.map(|(shape, _)| shape).filter(|shape| shape.row.is_some());
        let are_columns: bool = row.is_some_and(|it| it.period() * pieces.len() > range.len());
        // Plain neighbours are written together anyway.
        let are_alike = 8 * odd <= range.len() && plans().any(|plan| plan.coding != Coding::Plain);
        let is_worth = !is_whole && (are_alike || are_columns) && range.len() <= self.bytes_left;
        if is_worth {
            self.bytes_left -= range.len();
            self.chooser.sketch(self.chunk, range, self.joined);
        }
        is_whole || is_worth
    }

    /// Compares the sketches, and refines the joined one if it may win.
    fn is_joined_cheaper(&mut self, pieces: &[Piece]) -> bool {
        let Self { chooser, joined, chunk, .. } = self;
        let (effort, sketched, length) = (chooser.effort, joined.price(), joined.plan.range.len());
        let lengths = || pieces.iter().map(|piece| piece.plan.range.len());
        let apart: u64 = pieces.iter().map(|piece| piece.price() + 2 * effort.table_bits).sum();
        // A sample has one table for each plane, but the real plane has a part wherever that pays.
        let is_alike = |piece: &Piece| planes_of(&piece.plan) == planes_of(&joined.plan);
        let part_gain: u64 = apart / CLOSE_DIVISOR / if effort.is_thorough { 1 } else { 2 };
        let apart: u64 = apart + u64::from(pieces.iter().all(is_alike)) * part_gain;
        // A row may yet make up for a little, if the pieces are too short for it.
        let is_scattered: bool = lengths().all(|piece| 2 * piece < length);
        if sketched > apart + u64::from(is_scattered) * apart / CLOSE_DIVISOR {
            return false;
        }
        chooser.refine(chunk, joined);
        chooser.whole = if length == chunk.len() { joined.lesson() } else { chooser.whole };

        // The pieces that are long enough would gain from that row too. And where its dictionary was
        // dearer than the sample showed, so may theirs be.
        let Plan { price, shape, .. } = joined.plan;
        let long =
            lengths().filter(|&it| shape.row.is_some() && it >= effort.min_rows * shape.period());
        let sharing: usize = long.map(|piece| piece - shape.period()).sum();
        let shared =
            sketched.saturating_sub(price) * sharing as u64 / (length - shape.period()) as u64;
        let hoped: u64 = pieces.iter().map(|piece| piece.plan.price - piece.price()).sum();
        price + shared <= apart + price.saturating_sub(sketched).min(hoped / 2)
    }
}

/// The size of a plan's records, and where they start within the chunk, modulo that.
fn planes_of(plan: &Plan) -> (usize, usize) {
    let head_bytes: usize = match plan.coding {
        Coding::Formula(map) => map.values.head_bytes,
        _ => plan.recipe.head_bytes,
    };
    (plan.shape.stride, (plan.range.start + head_bytes) % plan.shape.stride)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_columns_of_one_type_get_a_plan_each() {
        let value = |at: usize| f64::from(crate::plan::noise(at)) + 300.0;
        let values = (0..16_384).map(|at| if at < 8192 { value(at) } else { value(at).ln() });
        let (chunk, mut plans) = (Vec::from_iter(values.flat_map(f64::to_le_bytes)), Vec::new());
        let mut search = NumberSearch::new(Cpu::PORTABLE, &Options::new());
        search.plan(&chunk, &mut |plan, _| plans.push((plan.range.end, plan.coding)));
        assert!(matches!(plans[..], [(65_536, Coding::Formula(_)), (_, Coding::Dictionary(_))]));
    }
}
