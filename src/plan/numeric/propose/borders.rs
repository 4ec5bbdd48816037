//! Proposes borders where the counts of a chunk change.
//!
//! A little of each cell is counted. A range of cells is cut where that lowers the entropy of its
//! counts most, and then its two sides in turn, the strongest cut first.

use crate::huffman::logarithm::log2;
use crate::kernel::Cpu;
use crate::kernel::numeric::cells::{ClassCounts, bits_between, classify, count_running};
use crate::plan::probe::spread;
use std::ops::Range;

/// The bytes that are counted in each cell. A border is also placed to within this.
const PROBE_BYTES: usize = 128;
/// A cut must lower the entropy of the counted bytes by this. Chance gives about 100 bits, and more
/// where the bytes of a probe are alike.
const MIN_GAIN_BITS: u64 = 450;
/// A chunk is cut into at most one piece for this many cells.
const CELLS_PER_PIECE: usize = 6;
/// So many cuts of a range are tried, and then as many around the best.
const TRIED_CUTS: usize = 8;

/// Where the data may change.
#[derive(Clone, Copy, Debug)]
pub struct Border {
    pub place: usize,
    /// A border of a lower rank was cut earlier.
    pub rank: usize,
}

/// The best cut of some cells.
struct Cut {
    cells: Range<usize>,
    cell: usize,
    gain_bits: u64,
}

/// Keeps its memory from one chunk to the next.
pub struct BorderDetector {
    cpu: Cpu,
    cell_bytes: usize,
    /// The counts of all cells before each.
    running: Vec<ClassCounts>,
    cuts: Vec<Cut>,
    borders: Vec<Border>,
}

impl BorderDetector {
    pub fn new(cpu: Cpu) -> Self {
        Self { cpu, cell_bytes: 0, running: Vec::new(), cuts: Vec::new(), borders: Vec::new() }
    }

    /// The borders of `chunk`, by rising place, from cells of `cell_bytes`. If few are wanted, the
    /// cells are longer and a cut must gain more.
    pub fn propose(&mut self, chunk: &[u8], cell_bytes: usize, wants_few: bool) -> &[Border] {
        let cell_bytes: usize = if wants_few { 4 * cell_bytes } else { cell_bytes };
        self.cell_bytes = cell_bytes;
        let min_gain_bits: u64 = if wants_few { 3 * MIN_GAIN_BITS } else { MIN_GAIN_BITS };
        self.borders.clear();
        let max_pieces = chunk.len() / (CELLS_PER_PIECE * cell_bytes);
        let cell_count = if max_pieces < 2 { return &[] } else { chunk.len() / cell_bytes };
        self.running.resize(self.running.len().max(cell_count + 1), [0; 256]);
        let words = spread((cell_count * cell_bytes - PROBE_BYTES - 8) / 8, cell_count);
        let probes = words.map(|word| &chunk[8 * word..][..PROBE_BYTES + 8]);
        count_running(self.cpu, probes, &mut self.running[1..]);
        self.cuts.clear();
        self.add_cut(0..cell_count);
        while self.borders.len() + 1 < max_pieces
            && let Some(best) = (0..self.cuts.len()).max_by_key(|&index| self.cuts[index].gain_bits)
            && self.cuts[best].gain_bits >= min_gain_bits
        {
            let cut: Cut = self.cuts.swap_remove(best);
            self.borders.push(Border { place: self.place(chunk, &cut), rank: self.borders.len() });
            self.add_cut(cut.cells.start..cut.cell);
            self.add_cut(cut.cell..cut.cells.end);
        }
        // A few bytes cost less among their neighbours than in a block of their own.
        let least_bytes: usize = 4 * PROBE_BYTES;
        self.borders.retain(|it| (least_bytes..chunk.len() - least_bytes).contains(&it.place));
        self.borders.sort_unstable_by_key(|border| (border.place, border.rank));
        self.borders.dedup_by(|next, border| next.place < border.place + least_bytes);
        &self.borders
    }

    fn bits(&self, Range { start, end }: Range<usize>) -> u64 {
        let words: usize = (end - start) * PROBE_BYTES / 8;
        bits_between(self.cpu, &self.running[start], &self.running[end], words)
    }

    /// Notes the best cut of `cells`, if they are several.
    fn add_cut(&mut self, cells: Range<usize>) {
        let (mut tried, mut best) = (cells.start + 1..cells.end, (u64::MAX, 0));
        while !tried.is_empty() {
            let step = tried.len().div_ceil(TRIED_CUTS);
            // The ends are tried too, since a short header gains most there.
            for cell in tried.clone().step_by(step).chain((step > 1).then(|| tried.end - 1)) {
                best = best.min((self.bits(cells.start..cell) + self.bits(cell..cells.end), cell));
            }
            tried =
                tried.start.max((best.1 + 1).saturating_sub(step))..tried.end.min(best.1 + step);
            if step == 1 {
                let gain_bits = self.bits(cells.clone()).saturating_sub(best.0);
                return self.cuts.push(Cut { cells, cell: best.1, gain_bits });
            }
        }
    }

    /// The place in the two cells around `cut` up to which the bytes are most like those on its left.
    fn place(&self, chunk: &[u8], cut: &Cut) -> usize {
        let [start, middle, end] =
            [cut.cells.start, cut.cell, cut.cells.end].map(|cell| &self.running[cell]);
        let total_log = |cells: usize| log2((cells * PROBE_BYTES / 8 + 8) as u32) as i32;
        let bias = total_log(cut.cells.end - cut.cell) - total_log(cut.cell - cut.cells.start);
        // A class gets half a count more than it has, so that none is impossible.
        let log = |count: u16| log2(2 * u32::from(count) + 1) as i32;
        let leanings: [i32; 256] = std::array::from_fn(|index| {
            bias + log(middle[index] - start[index]) - log(end[index] - middle[index])
        });
        let [first, last] = [cut.cell - 1, cut.cell + 1].map(|cell| cell * self.cell_bytes);
        let (mut sum, mut best): (i32, (i32, usize)) = (0, (i32::MIN, 0));
        for place in (first..last - PROBE_BYTES).step_by(PROBE_BYTES) {
            classify(&chunk[place + PROBE_BYTES / 2..][..24], |index| sum += leanings[index]);
            best = best.max((sum, place + PROBE_BYTES));
        }
        best.1
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plan::noise;

    #[test]
    fn borders_lie_where_the_alignment_changes_and_nowhere_else() {
        let mut detector = BorderDetector::new(Cpu::PORTABLE);
        let phase = |at: usize| usize::from((70_000..150_300).contains(&at));
        let data: Vec<u8> =
            (0..300_000).map(|at| if at % 4 == phase(at) { 60 } else { noise(at) }).collect();
        let places = Vec::from_iter(detector.propose(&data, 4096, false).iter().map(|it| it.place));
        assert_eq!(places.len(), 2);
        assert!(places[0].abs_diff(70_000) < 300 && places[1].abs_diff(150_300) < 300);
        assert!(detector.propose(&data[..69_000], 4096, false).is_empty());
    }
}
