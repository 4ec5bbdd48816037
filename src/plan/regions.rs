//! Finds the regions of a chunk that may hold numbers.
//!
//! On programs, databases and archives the search for numbers takes longer than copies do, and
//! nearly always loses to them. So where copies gain, it gets only these regions.

use super::probe::lags::{Profile, UNIT};
use super::probe::text;
use crate::format::records::MAX_STRIDE;
use crate::kernel::Cpu;
use std::ops::Range;

/// Each cell is judged by itself. Fewer numbers than this seldom pay for cutting the copies.
const CELL_BYTES: usize = 32 << 10;
/// A cell is judged by so many groups of bytes, at each lag that a record can have.
const GROUPS: usize = 16;
/// In numbers, some lag is nearer than the mean by this. Programs and text seldom reach it by chance.
const MIN_CONTRAST: u32 = 5 * UNIT / 2;
/// From this mean distance on, a cell is nearly noise,
const NOISY_DISTANCE: u32 = 21 * UNIT / 2;
/// where chance gives no lag this much, and the exponents of floats do.
const MIN_NOISY_CONTRAST: u32 = UNIT;
/// Below this mean distance most bytes are alike, as in a mask or a sparse array, and no lag stands out.
const SPARSE_DISTANCE: u32 = 3 * UNIT;
/// If so many cells from all over a chunk hold numbers, the others are not judged.
const FIRST_CELLS: usize = 3;

/// Bit i is set if cell i may hold numbers.
#[derive(Clone, Copy)]
pub struct Regions {
    cells: u64,
    chunk_bytes: usize,
}

impl Regions {
    pub const NONE: Self = Self { cells: 0, chunk_bytes: 0 };

    /// All of a chunk.
    pub fn whole(chunk: &[u8]) -> Self {
        Self { cells: u64::MAX, chunk_bytes: chunk.len() }
    }

    /// Those of `chunk`, unless they are most of it.
    pub fn of(cpu: Cpu, chunk: &[u8]) -> Option<Self> {
        let count: usize = chunk.len() / CELL_BYTES;
        let has_numbers =
            |index: usize| has_numbers(cpu, &chunk[index * CELL_BYTES..][..CELL_BYTES]);
        let mut first = (0..FIRST_CELLS).map(|index| (2 * index + 1) * count / (2 * FIRST_CELLS));
        if count == 0 || first.all(has_numbers) {
            return None;
        }
        let marked: u64 = (0..count).map(|index| u64::from(has_numbers(index)) << index).sum();
        // Numbers start and end somewhere in the cells beside them.
        let cells: u64 = marked | marked << 1 | marked >> 1;
        (2 * marked.count_ones() as usize <= count)
            .then_some(Self { cells, chunk_bytes: chunk.len() })
    }
}

impl Iterator for Regions {
    type Item = Range<usize>;

    fn next(&mut self) -> Option<Range<usize>> {
        let first: u32 = self.cells.trailing_zeros();
        let end: u32 = first + self.cells.checked_shr(first)?.trailing_ones();
        self.cells &= u64::MAX.unbounded_shl(end);
        let [start, end] =
            [first, end].map(|cell| self.chunk_bytes.min(cell as usize * CELL_BYTES));
        (start < end).then_some(start..end)
    }
}

fn has_numbers(cpu: Cpu, cell: &[u8]) -> bool {
    if text::is_text(cpu, cell) {
        return false;
    }
    let profile = Profile::of(cpu, cell, MAX_STRIDE, GROUPS);
    let nearest: u32 = (1..=MAX_STRIDE).map(|lag| profile.at(lag)).fold(u32::MAX, u32::min);
    match profile.mean {
        ..SPARSE_DISTANCE => true,
        mean @ NOISY_DISTANCE.. => nearest + MIN_NOISY_CONTRAST <= mean,
        mean => nearest + MIN_CONTRAST <= mean,
    }
}
