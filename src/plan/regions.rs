//! Finds the regions of a chunk that may hold numbers.
//!
//! On programs, databases and archives the search for numbers takes longer than copies do, and
//! nearly always loses to them. It would also give text to the numbers beside it, since it does not
//! know how cheap copies make that. So beside copies, it gets only these regions.

use super::effort::Effort;
use super::price::rates::{Rates, STORED_RATE};
use super::probe::lags::{Profile, UNIT};
use super::probe::text;
use crate::format::records::MAX_STRIDE;
use crate::huffman::histogram::Histogram;
use crate::kernel::{Cpu, count};
use std::ops::Range;

/// Each cell is judged by itself. Fewer numbers than this seldom pay for cutting the copies.
const CELL_BYTES: usize = 32 << 10;
/// Text is trimmed from the ends of a region in steps of this length.
const TRIM_BYTES: usize = 1 << 10;
/// If so many cells from all over a chunk hold numbers, the others are not judged.
const FIRST_CELLS: usize = 3;
/// A chunk is taken for an archive of compressed files if over one cell in this many is noise.
const ARCHIVE_NOISE_DIVISOR: usize = 4;

/// A cell is judged by so many groups of bytes, at each lag that a record can have.
const GROUPS: usize = 16;
/// In numbers, some lag is nearer than the mean by this. Programs and text seldom reach it by chance.
const MIN_CONTRAST: u32 = 5 * UNIT / 2;
/// From this mean distance on, a cell is nearly noise.
const NOISY_DISTANCE: u32 = 21 * UNIT / 2;
/// There, chance gives no lag this much contrast, and the exponents of floats do.
const MIN_NOISY_CONTRAST: u32 = UNIT;
/// Below this mean distance most bytes are alike, as in a mask or a sparse array, and no lag stands out.
const SPARSE_DISTANCE: u32 = 3 * UNIT;

/// A cell is noise if so many of its bytes
const NOISE_SAMPLE_BYTES: usize = 1 << 10;
/// take at least 7.9 bits each.
const MIN_NOISE_RATE: u64 = STORED_RATE - STORED_RATE / 80;

/// Gives ranges of a chunk, from left to right.
pub struct Regions<'a> {
    cpu: Cpu,
    chunk: &'a [u8],
    /// Bit i is set if cell i lies in a region.
    cells: u64,
    trims_text: bool,
}

impl<'a> Regions<'a> {
    pub fn none(cpu: Cpu) -> Self {
        Self::whole(cpu, &[])
    }

    /// All of `chunk`.
    pub fn whole(cpu: Cpu, chunk: &'a [u8]) -> Self {
        Self { cpu, chunk, cells: u64::MAX, trims_text: false }
    }

    /// Those that may hold numbers, unless that is all of `chunk`. Where `copies_gain`, and among
    /// compressed files, they must look like numbers. Elsewhere they need only be neither text nor noise.
    pub fn of(
        cpu: Cpu,
        chunk: &'a [u8],
        effort: &Effort,
        copies_gain: impl FnOnce() -> bool,
    ) -> Option<Self> {
        let count: usize = chunk.len() / CELL_BYTES;
        let content = |index: usize| {
            // The last cell takes what is too short for another.
            let end: usize =
                if index + 1 == count { chunk.len() } else { (index + 1) * CELL_BYTES };
            Content::of(cpu, &chunk[index * CELL_BYTES..end])
        };
        let mut first = (0..FIRST_CELLS).map(|index| (2 * index + 1) * count / (2 * FIRST_CELLS));
        if count == 0 || first.all(|index| content(index) == Content::Numbers) {
            return None;
        }
        let (mut numbers, mut others, mut noise): (u64, u64, u64) = (0, 0, 0);
        for index in 0..count {
            match content(index) {
                Content::Numbers => numbers |= 1 << index,
                Content::Other => others |= 1 << index,
                // Noise may have rows that are longer than any lag here.
                Content::Noise if effort.is_thorough => others |= 1 << index,
                Content::Noise => noise |= 1 << index,
                Content::Text => {}
            }
        }
        // Among many numbers, the cells that show none probably hold some too.
        let is_mostly_numbers: bool = 2 * numbers.count_ones() as usize > count;
        let is_archive: bool = ARCHIVE_NOISE_DIVISOR * noise.count_ones() as usize > count;
        let marked: u64 = if !is_mostly_numbers && (is_archive || others != 0 && copies_gain()) {
            // There a lone cell is usually padding, or a short table that does not pay for a cut.
            numbers & (numbers << 1 | numbers >> 1)
        } else {
            numbers | others
        };
        // Numbers start and end somewhere in the cells beside them.
        let cells: u64 = marked | marked << 1 | marked >> 1;
        ((marked.count_ones() as usize) < count).then_some(Self {
            cpu,
            chunk,
            cells,
            trims_text: true,
        })
    }

    /// `region` without the text at its ends.
    fn trimmed(&self, Range { mut start, mut end }: Range<usize>) -> Range<usize> {
        let is_text = |start: usize| text::is_text(self.cpu, &self.chunk[start..][..TRIM_BYTES]);
        while end - start > TRIM_BYTES && is_text(start) {
            start += TRIM_BYTES;
        }
        while end - start > TRIM_BYTES && is_text(end - TRIM_BYTES) {
            end -= TRIM_BYTES;
        }
        start..end
    }
}

impl Iterator for Regions<'_> {
    type Item = Range<usize>;

    fn next(&mut self) -> Option<Range<usize>> {
        let first: u32 = self.cells.trailing_zeros();
        let end: u32 = first + self.cells.checked_shr(first)?.trailing_ones();
        self.cells &= u64::MAX.unbounded_shl(end);
        let [start, end] =
            [first, end].map(|cell| self.chunk.len().min(cell as usize * CELL_BYTES));
        (start < end).then(|| if self.trims_text { self.trimmed(start..end) } else { start..end })
    }
}

/// What a cell seems to hold.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Content {
    Text,
    Numbers,
    /// Such as compressed data.
    Noise,
    /// Such as machine code, or ids.
    Other,
}

impl Content {
    fn of(cpu: Cpu, cell: &[u8]) -> Self {
        if text::is_text(cpu, cell) {
            return Self::Text;
        }
        let profile = Profile::of(cpu, cell, MAX_STRIDE, GROUPS);
        let nearest: u32 = (1..=MAX_STRIDE).map(|lag| profile.at(lag)).fold(u32::MAX, u32::min);
        let has_numbers: bool = match profile.mean {
            ..SPARSE_DISTANCE => true,
            mean @ NOISY_DISTANCE.. => nearest + MIN_NOISY_CONTRAST <= mean,
            mean => nearest + MIN_CONTRAST <= mean,
        };
        match has_numbers {
            true => Self::Numbers,
            false if profile.mean >= NOISY_DISTANCE && is_noise(cpu, cell) => Self::Noise,
            false => Self::Other,
        }
    }
}

fn is_noise(cpu: Cpu, cell: &[u8]) -> bool {
    let counts: Histogram = count::of_one_in(cpu, cell.len() / NOISE_SAMPLE_BYTES, cell);
    Rates::of(cpu, &counts, cell.len()).table_rate >= MIN_NOISE_RATE
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plan::noise;

    #[test]
    fn a_region_holds_the_numbers_and_little_of_the_text_around_them() {
        let text: Vec<u8> = b"a code for each byte, and no more\n".repeat(9000);
        let numbers: Vec<u8> =
            (0..100_000).map(|at| if at % 4 == 3 { 60 } else { noise(at) }).collect();
        let chunk: Vec<u8> = [&text[..200_000], &numbers, &text].concat();
        let found: Vec<Range<usize>> =
            Regions::of(Cpu::PORTABLE, &chunk, &Effort::DEFAULT, || false).unwrap().collect();
        let [Range { start: 198_900..=200_000, end: 300_000..301_100 }] = found[..] else {
            panic!("{found:?}");
        };
        assert!(Regions::of(Cpu::PORTABLE, &numbers, &Effort::DEFAULT, || true).is_none());
        let noise: Vec<u8> = (0..100_000).map(noise).collect();
        assert_eq!(
            Regions::of(Cpu::PORTABLE, &noise, &Effort::DEFAULT, || false).unwrap().count(),
            0
        );
    }

    #[test]
    fn among_compressed_files_only_long_stretches_of_numbers_are_searched() {
        let byte = |at: usize| match at / CELL_BYTES {
            3 | 10 | 11 if at % 4 == 3 => 60,
            _ => noise(at),
        };
        let chunk: Vec<u8> = (0..16 * CELL_BYTES).map(byte).collect();
        let mut found = Regions::of(Cpu::PORTABLE, &chunk, &Effort::DEFAULT, || false).unwrap();
        assert_eq!((found.next(), found.next()), (Some(9 * CELL_BYTES..13 * CELL_BYTES), None));
    }
}
