//! The match finder of `--best`: lazy, with a row of candidates for each hash.
//!
//! Nearly every position is entered in a table. A row holds the latest entries for its hash, the
//! newest first, and fills one cache line. One subtraction over the row gives all its distances, so
//! unlike a hash chain it bounds the search, and no load waits for another.
//!
//! Each candidate and both recent distances are measured, and ranked by what they save over literals. The
//! best is held back while one of the next two positions has a better one.

use super::matching::{self, Block, Comparer, Hasher, MAX_BLOCK_BYTES, Match, WORD_BYTES};
use super::parse::{Finder, Recorder};
use super::{MIN_COPY_BYTES, STEP_BYTES};
use crate::kernel::prefetch;

const ROW_ENTRIES: usize = 16;
/// 1 MiB, with an entry for one position in four of the longest block.
const MAX_ROWS: usize = 1 << 14;
/// A row is fetched this many positions before it is needed.
const PREFETCH_LEAD: usize = 8;
/// After so many literals, each miss passes over one byte more.
const BYTES_PER_SKIP: usize = 256;
/// So many positions after a match are searched for a better one,
const LOOKAHEAD: usize = 2;
/// unless it is this long. In logs, a later match often gains a whole line.
const GOOD_LENGTH: usize = 256;
/// Only this many positions at each end of a copy are entered. Its source has the others.
const ENTERED_BYTES: usize = 16;

/// Costs are in this fraction of a bit. Those below were measured on text, tables and programs.
pub const COST_UNIT: u32 = 4;
/// What a copy costs with a recent distance,
const RECENT_COST: u32 = 3 * COST_UNIT;
/// and with a new one, beside the logarithm of that.
const NEW_COST: u32 = 6 * COST_UNIT;
/// A later match must save this much more for each literal that it leaves before it.
const DELAY_COST: u32 = COST_UNIT;
/// Literals are taken to cost at least this. Where they are cheaper, the cheapest are those that
/// copies take away.
const MIN_LITERAL_COST: u32 = 3 * COST_UNIT;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Row([u32; ROW_ENTRIES]);

/// Keeps its memory from one block to the next.
#[derive(Default)]
pub struct LazyFinder {
    hasher: Hasher,
    table: Vec<Row>,
    literal_cost: u32,
}

impl LazyFinder {
    /// Starts a block of at most `max_bytes`, in which it will find strings of `hashed_bytes` or more.
    /// A literal there takes about `literal_cost`.
    pub fn restart(&mut self, max_bytes: usize, hashed_bytes: usize, literal_cost: u32) {
        self.literal_cost = literal_cost.clamp(MIN_LITERAL_COST, 8 * COST_UNIT);
        let rows: usize = (2 * max_bytes / ROW_ENTRIES).next_power_of_two().clamp(2, MAX_ROWS);
        self.hasher = Hasher::new(hashed_bytes, rows);
        self.table.clear();
        self.table.resize(rows, Row([0; ROW_ENTRIES]));
    }
}

impl Finder for LazyFinder {
    #[inline(always)]
    fn find<C: Comparer>(&mut self, block: Block<C>, start: usize, recorder: &mut Recorder) {
        assert!(!self.table.is_empty(), "it has been started");
        let Self { hasher, literal_cost, .. } = *self;
        Search { block, hasher, table: &mut self.table, literal_cost }.run(start, recorder);
    }
}

/// What a match saves, above its length and its distance, so that one comparison ranks two.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate(u64);

impl Candidate {
    const NONE: Self = Self(0);
    /// Enough for any length or distance, since both are less than the block's.
    const FIELD_BITS: u32 = MAX_BLOCK_BYTES.ilog2();
    /// The gain counts at most so many bytes, so that it fits the other bits.
    const MAX_COUNTED_BYTES: usize = 1 << 16;

    /// For a match that would be a copy of `cost`, or literals of `literal_cost` each.
    #[inline(always)]
    fn new(length: usize, distance: usize, cost: u32, literal_cost: u32) -> Self {
        let as_literals: u32 = literal_cost * length.min(Self::MAX_COUNTED_BYTES) as u32;
        let gain = u64::from(as_literals.saturating_sub(cost));
        let fields = (length as u64) << Self::FIELD_BITS | distance as u64;
        let candidate = Self(gain << (2 * Self::FIELD_BITS) | fields);
        std::hint::select_unpredictable(length >= MIN_COPY_BYTES, candidate, Self::NONE)
    }

    fn gain(self) -> u32 {
        (self.0 >> (2 * Self::FIELD_BITS)) as u32
    }

    fn length(self) -> usize {
        (self.0 >> Self::FIELD_BITS) as usize % MAX_BLOCK_BYTES
    }

    fn distance(self) -> usize {
        self.0 as usize % MAX_BLOCK_BYTES
    }
}

struct Search<'a, C> {
    block: Block<'a, C>,
    /// It gives rows of `table`.
    hasher: Hasher,
    table: &'a mut [Row],
    literal_cost: u32,
}

impl<C: Comparer> Search<'_, C> {
    #[inline(always)]
    fn run(mut self, start: usize, recorder: &mut Recorder) {
        let limit: usize = self.block.bytes.len().saturating_sub(STEP_BYTES);
        // From here on, the sources of the initial distances have a word before them too.
        let mut position: usize = start.max(WORD_BYTES + 2);
        // SAFETY: every position is below `limit`. A candidate's source is at least a word into the
        // block, and a recent distance was a candidate's at an earlier position, or is initial.
        unsafe {
            while position < limit {
                let (mut start, mut best) = (position, self.best_at(position, recorder.recent));
                position += 1;
                if best.gain() == 0 {
                    let literal_length: usize = start - recorder.copies_end;
                    let word: u64 = self.block.word(start);
                    position += matching::skipped_bytes(literal_length, BYTES_PER_SKIP, word);
                    continue;
                }
                while position < limit.min(start + 1 + LOOKAHEAD) && best.length() < GOOD_LENGTH {
                    let later: Candidate = self.best_at(position, recorder.recent);
                    let delay_cost: u32 = DELAY_COST * (position - start) as u32;
                    if later.gain() > best.gain() + delay_cost {
                        (start, best) = (position, later);
                    }
                    position += 1;
                }
                let found = Match { start, length: best.length(), distance: best.distance() };
                recorder.record(self.block.extend_back(found, recorder.copies_end));

                let end: usize = limit.min(recorder.copies_end);
                if end > position + 2 * ENTERED_BYTES {
                    for position in position..position + ENTERED_BYTES {
                        self.enter(position);
                    }
                    position = end - ENTERED_BYTES;
                }
                for position in position..end {
                    self.enter(position);
                }
                position = recorder.copies_end;
            }
        }
    }

    /// Enters `position`, and returns its best match.
    ///
    /// # Safety
    /// It must be more than a word into the block and a step before its end, and no less than either
    /// `recent` distance.
    #[inline(always)]
    unsafe fn best_at(&mut self, position: usize, recent: [usize; 2]) -> Candidate {
        // SAFETY: the caller vouches for the position, and no distance exceeds it.
        unsafe {
            let distances: [u32; ROW_ENTRIES] = self.enter(position);
            let max_distance = (position - WORD_BYTES) as u32;
            let mut hits: u32 = 0;
            for (index, distance) in distances.into_iter().enumerate() {
                hits |= u32::from(distance.wrapping_sub(1) < max_distance) << index;
            }
            let mut best = Candidate::NONE;
            for distance in recent {
                let length: usize = self.block.match_length(position, distance);
                best = best.max(Candidate::new(length, distance, RECENT_COST, self.literal_cost));
            }
            while hits != 0 {
                let distance: u32 = distances[hits.trailing_zeros() as usize % ROW_ENTRIES];
                let cost: u32 = NEW_COST + COST_UNIT * (distance | 1).ilog2();
                let length: usize = self.block.match_length(position, distance as usize);
                best = best.max(Candidate::new(length, distance as usize, cost, self.literal_cost));
                hits &= hits - 1;
            }
            best
        }
    }

    /// Enters `position`, and returns the differences from the entries that its row had.
    ///
    /// # Safety
    /// It must be at least a step before the block's end.
    #[inline(always)]
    unsafe fn enter(&mut self, position: usize) -> [u32; ROW_ENTRIES] {
        const { assert!(PREFETCH_LEAD + WORD_BYTES <= STEP_BYTES) };
        // SAFETY: both words lie within that step, and `restart` made the hasher for the table.
        unsafe {
            let (ahead, _) = self.hasher.locate(self.block.word(position + PREFETCH_LEAD), 0);
            prefetch(self.table.get_unchecked(ahead));
            let (index, entry) = self.hasher.locate(self.block.word(position), position);
            let Row(row) = self.table.get_unchecked_mut(index);
            let old: [u32; ROW_ENTRIES] = *row;
            row[1..].copy_from_slice(&old[..ROW_ENTRIES - 1]);
            row[0] = entry;
            old.map(|old| entry.wrapping_sub(old))
        }
    }
}
