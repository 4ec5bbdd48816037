//! Divides a stretch into blocks. A border stays only if its two sides cost less apart than together.
//!
//! The border detector cuts the stretch into *pieces*, and each piece gets a draft. Then the *group*
//! of all pieces is weighed as one block. If that is dearer than its pieces, the group is split at its
//! strongest border, and each half is weighed in the same way.

use super::candidate::{Candidate, Coding, Shape, Stretch};
use super::choose::Chooser;
use super::draft::{Draft, Offer};
use super::pricer::Pricer;
use super::propose::borders::{Border, BorderDetector, Detail};
use super::propose::rows::MAX_SHORT_RECORDS;
use super::propose::strides::MIN_COLUMN_BYTES;
use crate::kernel::Cpu;
use crate::plan::probe::text;
use std::ops::Range;

/// Borders are sought unless the price is worth less than this many passes over the bytes. It is low,
/// since a sample of sparse data misses what is rare, and may show half of the true size.
const BORDER_PASSES: u64 = 1;
/// A group is not weighed if over one of its bits in this many is in pieces with other records than
/// its dearest piece has.
const UNLIKE_DIVISOR: u64 = 4;
/// A row that no piece is long enough to show may save a smooth group one bit in this many.
const UNSEEN_ROW_DIVISOR: u64 = 12;
/// Even as one block, a table saves one plain bit in this many. Programs and databases seldom do.
const TABLE_GAIN_DIVISOR: u64 = 8;
/// Each piece takes the luckiest of its samples, and `--best` has many pieces. So it divides one of
/// the default's blocks only to save one bit in this many. With none, the sizes of real files were
/// the same on average, and rose above the default's more often.
const INCUMBENT_DIVISOR: u64 = 48;

/// Keeps its memory from one stretch to the next.
pub struct Divider {
    detector: BorderDetector,
    /// Border i lies between the pieces i and i + 1.
    borders: Vec<Border>,
    /// It never shrinks, so those past the last border are spare.
    pieces: Vec<Draft>,
    /// The draft for all pieces together.
    whole: Draft,
    /// The draft for the group that was weighed last.
    group: Draft,
    /// The groups of pieces that are still to be weighed, the leftmost last.
    waiting: Vec<Range<usize>>,
}

impl Divider {
    pub fn new(cpu: Cpu) -> Self {
        Self {
            detector: BorderDetector::new(cpu),
            borders: Vec::new(),
            pieces: Vec::new(),
            whole: Draft::default(),
            group: Draft::default(),
            waiting: Vec::new(),
        }
    }

    /// Makes the drafts for `stretch` and its pieces. `next_block` then gives its blocks. The
    /// `incumbent` is what an earlier search chose for all of it.
    pub fn start(&mut self, chooser: &mut Chooser, stretch: Stretch, incumbent: Option<Candidate>) {
        chooser.draft(stretch, None, &mut self.whole);
        if let Some(candidate) = incumbent {
            chooser.offer_incumbent(stretch, candidate, &mut self.whole);
        }
        self.propose_borders(stretch, chooser.pricer.budget.pieces_left());
        if !self.borders.is_empty() {
            self.draft_pieces(chooser, stretch);
        }
        self.waiting.clear();
        self.waiting.push(0..self.borders.len() + 1);
    }

    fn propose_borders(&mut self, stretch: Stretch, max_pieces: usize) {
        self.borders.clear();
        let had_no_search = self.whole.shapes.is_empty();
        if had_no_search {
            return;
        }
        if self.whole.price() < stretch.worth_of_passes(BORDER_PASSES) {
            return stretch.report_dropped("borders", "too little is left to gain");
        }
        let detail: Detail = detail_for(stretch, &self.whole);
        self.detector.propose(stretch, detail, max_pieces, &mut self.borders);
    }

    fn draft_pieces(&mut self, chooser: &mut Chooser, stretch: Stretch) {
        let hint: Option<Shape> = self.whole.shapes.first().copied();
        self.pieces.resize_with(self.pieces.len().max(self.borders.len() + 1), Draft::default);
        let Range { mut start, end: last_end } = stretch.range();
        for (index, piece) in self.pieces.iter_mut().enumerate() {
            if chooser.pricer.budget.pieces_left() == 0 && index < self.borders.len() {
                stretch.report_dropped("more borders", "the search has used up its time");
                self.borders.truncate(index);
            }
            let end: usize = self.borders.get(index).map_or(last_end, |border| border.place);
            chooser.draft(stretch.within(start..end), hint, piece);
            if end == last_end {
                break;
            }
            start = end;
        }
    }

    /// The settled draft for the next block of the `stretch` that was started, from left to right.
    pub fn next_block(&mut self, chooser: &mut Chooser, stretch: Stretch) -> Option<&Draft> {
        loop {
            let group: Range<usize> = self.waiting.pop()?;
            if group.len() == self.borders.len() + 1 {
                let max_price: u64 = self.max_whole_price(stretch);
                if settles_within(chooser, stretch, &mut self.whole, max_price) {
                    return Some(&self.whole);
                }
            } else if group.len() == 1 {
                let piece: &mut Draft = &mut self.pieces[group.start];
                chooser.settle(stretch.within(piece.range.clone()), piece);
                return Some(piece);
            } else if self.is_cheaper_joined(chooser, stretch, &group) {
                return Some(&self.group);
            }
            let inner_borders = group.start..group.end - 1;
            let strongest = inner_borders.min_by_key(|&index| self.borders[index].rank);
            let middle: usize = strongest.expect("two pieces have a border") + 1;
            self.waiting.extend([middle..group.end, group.start..middle]);
        }
    }

    /// Up to this price, all of `stretch` is one block.
    fn max_whole_price(&self, stretch: Stretch) -> u64 {
        if self.borders.is_empty() {
            return u64::MAX;
        }
        let apart: u64 = self.apart(stretch, &(0..self.borders.len() + 1));
        if stretch.effort.is_thorough { apart + apart / INCUMBENT_DIVISOR } else { apart }
    }

    /// The price of a block for each piece of `group`. A block takes about as long as one more table.
    fn apart(&self, stretch: Stretch, group: &Range<usize>) -> u64 {
        let prices: u64 = self.pieces[group.clone()].iter().map(Draft::price).sum();
        prices + (group.len() as u64 - 1) * stretch.effort.table_bits
    }

    /// Whether one block for `group` beats one for each piece. If so, `self.group` is its draft.
    fn is_cheaper_joined(
        &mut self,
        chooser: &mut Chooser,
        stretch: Stretch,
        group: &Range<usize>,
    ) -> bool {
        let apart: u64 = self.apart(stretch, group);
        let pieces: &[Draft] = &self.pieces[group.clone()];
        let joined = stretch.within(pieces[0].range.start..pieces[pieces.len() - 1].range.end);
        if let Err(reason) = may_join(&mut chooser.pricer, joined, pieces, apart) {
            joined.report_dropped("a search as one block", reason);
            return false;
        }
        let hint: Option<Shape> = self.whole.shapes.first().copied();
        chooser.draft(joined, hint, &mut self.group);
        settles_within(chooser, joined, &mut self.group, apart)
    }
}

/// Whether the stretch that is `joined` from `pieces` deserves a search, by the coding of the dearest
/// of them. They cost so much `apart`.
fn may_join(
    pricer: &mut Pricer,
    joined: Stretch,
    pieces: &[Draft],
    apart: u64,
) -> Result<(), &'static str> {
    let dearest: &Draft = pieces.iter().max_by_key(|piece| piece.price()).expect("it has pieces");
    let candidate = dearest.leader().candidate.starting_earlier(dearest.range.start - joined.start);
    if candidate.coding == Coding::Plain {
        return Err("it is mostly plain bytes, whose blocks are cut later");
    }
    let is_unlike =
        |piece: &&Draft| piece.leader().candidate.shape.stride != candidate.shape.stride;
    if pieces.iter().filter(is_unlike).map(Draft::price).sum::<u64>() > apart / UNLIKE_DIVISOR {
        return Err("its pieces have different records");
    }
    if pricer.budget.pieces_left() == 0 {
        return Err("the search has used up its time");
    }
    let margin: u64 = if dearest.clues.is_smooth() { apart / UNSEEN_ROW_DIVISOR } else { 0 };
    match pricer.quote(joined, candidate) {
        Some(quote) if quote.price <= apart + margin => Ok(()),
        _ => Err("its pieces cost less apart"),
    }
}

/// Whether `draft` costs at most `max_price`, and still does once it is settled.
fn settles_within(
    chooser: &mut Chooser,
    stretch: Stretch,
    draft: &mut Draft,
    max_price: u64,
) -> bool {
    if draft.price() <= max_price {
        chooser.settle(stretch, draft);
    }
    draft.price() <= max_price
}

/// How closely to look for borders in a `stretch` that has this draft as a `whole`.
fn detail_for(stretch: Stretch, whole: &Draft) -> Detail {
    let Offer { candidate, price } = whole.leader();
    // A plane gets a new table wherever its statistics change. That follows the loudness of a signal
    // and the scale of model weights, which are the floats that take a rotation.
    let has_parts = whole.clues.is_signal || !whole.recipe.rotations.is_empty();
    // Under `--best` plain bytes have large sets of tables, which each border would double.
    let has_contexts = stretch.effort.is_thorough
        && candidate.shape.period() == 1
        && text::has_phrases(stretch.data);
    if has_parts || has_contexts {
        return Detail::Coarse;
    }
    let plain_price: u64 = whole.clues.plain_price;
    let gains_much = price < plain_price - plain_price / TABLE_GAIN_DIVISOR;
    // A long row is a time step or a slice, and is lost if the columns within it are cut apart.
    let has_long_rows = whole.shapes[0].row.is_some_and(|row| row > MAX_SHORT_RECORDS);
    let may_be_table = candidate.shape.stride >= MIN_COLUMN_BYTES && gains_much && !has_long_rows;
    if may_be_table { Detail::FineIfPatchy } else { Detail::Usual }
}
