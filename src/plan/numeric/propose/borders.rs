//! Proposes borders where the counts of a stretch change.
//!
//! The stretch is divided into *cells*, and a probe of each is counted. A range of cells is cut where
//! that lowers the entropy of its counts most, and then its two sides in turn, the strongest cut first.
//!
//! A table may store a short batch of each column in turn. Any two halves of that are alike, so only
//! a short *span* of cells shows a cut. Such data is called *patchy*, and gets shorter cells.

use crate::huffman::logarithm::log2;
use crate::kernel::Cpu;
use crate::kernel::numeric::cells::{ClassCounts, bits_between, classify, count_running};
use crate::plan::numeric::candidate::Stretch;
use crate::plan::probe::spread;
use std::ops::Range;

/// The bytes that are counted in each cell.
const PROBE_BYTES: usize = 128;
/// Bytes are counted by their place in a word, and compared with those of the word before.
const WORD_BYTES: usize = 8;
/// A cut must lower the entropy of the counted bytes by this. Chance gives about 100 bits, and more
/// where the bytes of a probe are alike.
const MIN_GAIN_BITS: u64 = 450;
/// The same for patchy data, where a wrong cut is likelier since so many are tried,
const MIN_FINE_GAIN_BITS: u64 = 700;
/// and for data that wants few borders.
const MIN_COARSE_GAIN_BITS: u64 = 1350;
/// The cells of that are this many times as long.
const COARSE_CELL_FACTOR: usize = 4;
/// Those of patchy data have this length.
const FINE_CELL_BYTES: usize = 1024;
/// There is at most one piece for this many cells.
const CELLS_PER_PIECE: usize = 6;
/// The cells in a span.
const SPAN_CELLS: usize = 16;
/// To see whether data is patchy, so many spans of it are tested.
const TESTED_SPANS: usize = 6;
/// They have this many of the level's cells.
const TESTED_SPAN_CELLS: usize = 10;
/// It is patchy if this many of them
const MIN_PATCHY_SPANS: usize = 4;
/// have a cut that gains this.
const MIN_PATCHY_GAIN_BITS: u64 = 280;
/// So many cuts of a range are tried, and then as many around the best.
const TRIED_CUTS: usize = 8;
/// Fewer bytes cost less among their neighbours than in a block of their own.
const MIN_PIECE_BYTES: usize = 512;

/// Where the data may change.
#[derive(Clone, Copy, Debug)]
pub struct Border {
    /// In the chunk.
    pub place: usize,
    /// A border of a lower rank was cut earlier.
    pub rank: usize,
}

/// How closely to look.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    /// For data that needs few borders.
    Coarse,
    /// With the cells of the level.
    Usual,
    /// For data that may be a table.
    FineIfPatchy,
}

/// One search for cuts.
#[derive(Clone, Copy)]
struct Pass {
    cell_bytes: usize,
    min_gain_bits: u64,
    /// Whether a range that has no good cut is searched span by span.
    tries_spans: bool,
}

/// Divides `cells` before `cell`.
struct Cut {
    cells: Range<usize>,
    cell: usize,
    /// The cells that it was judged by.
    judged: Range<usize>,
    gain_bits: u64,
}

/// Keeps its memory from one stretch to the next.
pub struct BorderDetector {
    cpu: Cpu,
    /// The counts of all cells before each.
    running: Vec<ClassCounts>,
    /// The best cut of each range that is still whole.
    cuts: Vec<Cut>,
}

impl BorderDetector {
    pub fn new(cpu: Cpu) -> Self {
        Self { cpu, running: Vec::new(), cuts: Vec::new() }
    }

    /// Fills `borders` for `stretch`, from left to right. They leave at most `max_pieces`.
    pub fn propose(
        &mut self,
        stretch: Stretch,
        detail: Detail,
        max_pieces: usize,
        borders: &mut Vec<Border>,
    ) {
        let (data, cell_bytes) = (stretch.data, stretch.effort.cell_bytes);
        let usual = Pass { cell_bytes, min_gain_bits: MIN_GAIN_BITS, tries_spans: false };
        let coarse = Pass {
            cell_bytes: COARSE_CELL_FACTOR * cell_bytes,
            min_gain_bits: MIN_COARSE_GAIN_BITS,
            ..usual
        };
        let fine = Pass {
            cell_bytes: FINE_CELL_BYTES,
            min_gain_bits: MIN_FINE_GAIN_BITS,
            tries_spans: true,
        };
        let first: Pass = if detail == Detail::Coarse { coarse } else { usual };
        let counted_cells: usize = self.cut(data, first, max_pieces, borders);
        let may_be_finer = detail == Detail::FineIfPatchy && cell_bytes > fine.cell_bytes;
        if may_be_finer && self.is_patchy(counted_cells) {
            self.cut(data, fine, max_pieces, borders);
        }
        borders.retain(|border| {
            border.place >= MIN_PIECE_BYTES && border.place + MIN_PIECE_BYTES <= data.len()
        });
        borders.sort_unstable_by_key(|border| (border.place, border.rank));
        borders.dedup_by(|next, border| next.place < border.place + MIN_PIECE_BYTES);
        borders.iter_mut().for_each(|border| border.place += stretch.start);
    }

    /// Counts the cells of `data`, and fills `borders` in the order of their ranks. Returns how many
    /// cells it has counted: none, if they are too few for two pieces.
    fn cut(
        &mut self,
        data: &[u8],
        pass: Pass,
        max_pieces: usize,
        borders: &mut Vec<Border>,
    ) -> usize {
        borders.clear();
        let cell_count = data.len() / pass.cell_bytes;
        let max_pieces: usize = max_pieces.min(cell_count / CELLS_PER_PIECE);
        if cell_count < 2 * CELLS_PER_PIECE {
            return 0;
        }
        self.running.resize(self.running.len().max(cell_count + 1), [0; 256]);
        let last_word = (cell_count * pass.cell_bytes - PROBE_BYTES) / WORD_BYTES - 1;
        let probes = spread(last_word, cell_count)
            .map(|word| &data[word * WORD_BYTES..][..WORD_BYTES + PROBE_BYTES]);
        count_running(self.cpu, probes, &mut self.running[1..]);

        self.cuts.clear();
        self.cuts.extend(self.good_cut(0..cell_count, pass));
        while borders.len() + 1 < max_pieces
            && let Some(best) = (0..self.cuts.len()).max_by_key(|&index| self.cuts[index].gain_bits)
        {
            let cut: Cut = self.cuts.swap_remove(best);
            borders.push(Border {
                place: self.place(data, &cut, pass.cell_bytes),
                rank: borders.len(),
            });
            for side in [cut.cells.start..cut.cell, cut.cell..cut.cells.end] {
                self.cuts.extend(self.good_cut(side, pass));
            }
        }
        cell_count
    }

    /// For the `cell_count` cells that were just counted.
    fn is_patchy(&self, cell_count: usize) -> bool {
        let Some(last_start) = cell_count.checked_sub(TESTED_SPAN_CELLS) else { return false };
        let spans = spread(last_start, TESTED_SPANS).map(|start| start..start + TESTED_SPAN_CELLS);
        let good_cuts = spans
            .filter_map(|span| self.best_cut(span))
            .filter(|cut| cut.gain_bits >= MIN_PATCHY_GAIN_BITS);
        good_cuts.count() >= MIN_PATCHY_SPANS
    }

    /// The entropy of the counts of some `cells`.
    fn bits(&self, cells: Range<usize>) -> u64 {
        let words: usize = cells.len() * PROBE_BYTES / WORD_BYTES;
        bits_between(self.cpu, &self.running[cells.start], &self.running[cells.end], words)
    }

    /// A cut of `cells` that gains enough: the best of all, or else the first in a span.
    fn good_cut(&self, cells: Range<usize>, pass: Pass) -> Option<Cut> {
        let good = |cells: Range<usize>| {
            self.best_cut(cells).filter(|cut| cut.gain_bits >= pass.min_gain_bits)
        };
        good(cells.clone()).or_else(|| {
            if !pass.tries_spans || cells.len() <= SPAN_CELLS {
                return None;
            }
            let last_start = cells.end - SPAN_CELLS;
            // The spans overlap, so that each place is near the middle of one.
            let mut starts = (cells.start..last_start).step_by(SPAN_CELLS / 2).chain([last_start]);
            let cut: Cut = starts.find_map(|start| good(start..start + SPAN_CELLS))?;
            Some(Cut { cells, ..cut })
        })
    }

    /// The best cut of `cells`, if they are several.
    fn best_cut(&self, cells: Range<usize>) -> Option<Cut> {
        let mut tried: Range<usize> = cells.start + 1..cells.end;
        let (mut least_bits, mut best) = (u64::MAX, 0);
        while !tried.is_empty() {
            let step = tried.len().div_ceil(TRIED_CUTS);
            // The last is tried too, since a short header or footer gains most at an end.
            for cell in tried.clone().step_by(step).chain((step > 1).then(|| tried.end - 1)) {
                let bits = self.bits(cells.start..cell) + self.bits(cell..cells.end);
                (least_bits, best) = (least_bits, best).min((bits, cell));
            }
            if step == 1 {
                let gain_bits = self.bits(cells.clone()).saturating_sub(least_bits);
                return Some(Cut { judged: cells.clone(), cells, cell: best, gain_bits });
            }
            tried = tried.start.max((best + 1).saturating_sub(step))..tried.end.min(best + step);
        }
        None
    }

    /// The place in the two cells around `cut` up to which the bytes are most like those on its left.
    fn place(&self, data: &[u8], cut: &Cut, cell_bytes: usize) -> usize {
        let leanings: [i32; 256] = self.leanings(cut);
        // The end of the prefix of `range` that leans furthest to the left. It goes by `step`, and
        // judges each step by so many `bytes` in its middle.
        let best_end = |range: Range<usize>, step: usize, bytes: usize| {
            let (mut sum, mut best) = (0, (0, range.start));
            for place in range.step_by(step) {
                let judged: &[u8] =
                    &data[place + (step - bytes) / 2 - WORD_BYTES..][..WORD_BYTES + bytes];
                classify(judged, |class| sum += leanings[class]);
                best = best.max((sum, place + step));
            }
            best.1
        };
        // Both searches stay within the data: first by probes, and then by words around the best.
        let first = ((cut.cell - 1) * cell_bytes)
            .max(PROBE_BYTES + WORD_BYTES)
            .next_multiple_of(WORD_BYTES);
        let last = (cut.cell + 1) * cell_bytes - 2 * PROBE_BYTES;
        let rough: usize = best_end(first..last, PROBE_BYTES, 2 * WORD_BYTES);
        best_end(rough - PROBE_BYTES..rough + PROBE_BYTES, WORD_BYTES, WORD_BYTES)
    }

    /// For each class, the logarithm of how much likelier it is on the left of `cut` than on its right.
    fn leanings(&self, cut: &Cut) -> [i32; 256] {
        let [start, middle, end] =
            [cut.judged.start, cut.cell, cut.judged.end].map(|cell| &self.running[cell]);
        // Each of the 16 classes of a place gets half a count more than it has, so that none is impossible.
        let log = |count: u16| log2(2 * u32::from(count) + 1) as i32;
        let total_log =
            |cells: usize| log2((2 * cells * PROBE_BYTES / WORD_BYTES + 16) as u32) as i32;
        let left_total: i32 = total_log(cut.cell - cut.judged.start);
        let right_total: i32 = total_log(cut.judged.end - cut.cell);
        std::array::from_fn(|class| {
            (log(middle[class] - start[class]) - left_total)
                - (log(end[class] - middle[class]) - right_total)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plan::effort::Effort;
    use crate::plan::noise;

    /// The borders of words that have one steady byte, at the `phase` that each place has.
    fn places(length: usize, phase: impl Fn(usize) -> usize) -> Vec<usize> {
        let byte = |at: usize| if at % 4 == phase(at) { 60 } else { noise(at) };
        let (data, mut borders) = (Vec::from_iter((0..length).map(byte)), Vec::new());
        let stretch = Stretch { data: &data, start: 0, effort: &Effort::DEFAULT };
        BorderDetector::new(Cpu::PORTABLE).propose(
            stretch,
            Detail::FineIfPatchy,
            100,
            &mut borders,
        );
        borders.iter().map(|border| border.place).collect()
    }

    #[test]
    fn borders_lie_where_the_alignment_changes_and_nowhere_else() {
        let found = places(300_000, |at| usize::from((70_000..150_300).contains(&at)));
        assert_eq!(found.len(), 2);
        assert!(found[0].abs_diff(70_000) <= 16 && found[1].abs_diff(150_300) <= 16, "{found:?}");
        for length in (1024..70_000).step_by(3000) {
            assert_eq!(places(length, |_| 0), []);
        }
    }

    #[test]
    fn short_batches_are_found_though_all_halves_are_alike() {
        let found = places(1_000_000, |at| at / 25_000 % 2);
        assert_eq!(found.len(), 39);
        assert!(found.iter().all(|place| (place + 32) % 25_000 <= 64), "{found:?}");
    }
}
