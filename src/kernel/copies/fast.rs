//! The default match finder: greedy, with one candidate for each hash.
//!
//! At each turn it enters two neighbouring positions in a table, and takes the first whose entry
//! shows a match. Before those it tries the recent distances, which cost the least to send: the last
//! one two bytes on, as where one field of a line differs from the line before, and right after a
//! copy the one before that. A match is then extended both ways. Only two positions within it are
//! entered, one near each end.
//!
//! Its time goes to one mispredicted branch and two cache misses for each copy, so all that follows
//! a hit is free of branches for the usual lengths.

use super::matching::{self, Block, Comparer, Hasher, MAX_BLOCK_BYTES, Match, WORD_BYTES};
use super::parse::{Finder, Recorder};
use super::{MIN_COPY_BYTES, STEP_BYTES};
use std::hint::select_unpredictable;

/// 128 KiB. Twice as many gain a quarter of a point, and crowd the block out of the second cache.
const MAX_SLOTS: usize = 1 << 15;
/// After so many literals, each miss passes over one byte more.
const BYTES_PER_SKIP: usize = 128;
/// How far ahead the last distance is tried.
const RECENT_LEAD: usize = 2;

/// Keeps its memory from one block to the next.
#[derive(Default)]
pub struct FastFinder {
    hasher: Hasher,
    table: Vec<u32>,
}

impl FastFinder {
    /// Starts a block of at most `max_bytes`, in which it will find strings of `hashed_bytes` or more.
    pub fn restart(&mut self, max_bytes: usize, hashed_bytes: usize) {
        let slots: usize = (max_bytes / 2).next_power_of_two().clamp(2, MAX_SLOTS);
        self.hasher = Hasher::new(hashed_bytes, slots);
        self.table.clear();
        self.table.resize(slots, 0);
    }
}

impl Finder for FastFinder {
    #[inline(always)]
    fn find<C: Comparer>(&mut self, block: Block<C>, start: usize, recorder: &mut Recorder) {
        assert!(!self.table.is_empty(), "it has been started");
        Search { block, hasher: self.hasher, table: &mut self.table }.run(start, recorder);
    }
}

struct Search<'a, C> {
    block: Block<'a, C>,
    /// It gives slots of `table`.
    hasher: Hasher,
    table: &'a mut [u32],
}

impl<C: Comparer> Search<'_, C> {
    #[inline(always)]
    fn run(mut self, start: usize, recorder: &mut Recorder) {
        let limit: usize = self.block.bytes.len().saturating_sub(STEP_BYTES + RECENT_LEAD);
        let mut position: usize = start.max(WORD_BYTES);
        // SAFETY: every position is below `limit`, so a match at it or up to `RECENT_LEAD` later
        // starts a step before the end. Each distance is checked before its source is read.
        unsafe {
            while let Some((start, distance)) = self.next_hit(position, limit, recorder) {
                let is_within: bool = distance.wrapping_sub(1) < start - WORD_BYTES;
                let length = if is_within { self.block.match_length(start, distance) } else { 0 };
                if length < MIN_COPY_BYTES {
                    position = start + 2;
                    continue;
                }
                self.enter(start + 2);
                let found = Match { start, length, distance };
                recorder.record(self.block.extend_back(found, recorder.copies_end));
                position = recorder.copies_end;
            }
        }
    }

    /// The start and the distance of the next likely match, at or after `position`.
    ///
    /// # Safety
    /// `position` is at least a word and `copies_end`, and `limit` a step before the block's end.
    #[inline(always)]
    unsafe fn next_hit(
        &mut self,
        mut position: usize,
        limit: usize,
        recorder: &Recorder,
    ) -> Option<(usize, usize)> {
        let [last, older] = recorder.recent;
        if position >= limit {
            return None;
        }
        // SAFETY: each word starts less than a word after `limit`, and no recent distance exceeds
        // the position.
        unsafe {
            self.enter(position - 2);
            if self.block.repeats(position, older) {
                return Some((position, older));
            }
            // Up to here no byte is passed over, and that takes no test of its own.
            let steady_end: usize = limit.min(recorder.copies_end + BYTES_PER_SKIP);
            loop {
                let [first, second] = [self.enter(position), self.enter(position + 1)];
                if self.block.repeats(position + RECENT_LEAD, last) {
                    return Some((position + RECENT_LEAD, last));
                }
                let is_first: bool = (first as usize) < MAX_BLOCK_BYTES;
                let distance = select_unpredictable(is_first, first, second) as usize;
                if distance < MAX_BLOCK_BYTES {
                    return Some((position + usize::from(!is_first), distance));
                }
                position += 2;
                if position >= steady_end {
                    let literal_length: usize = position - recorder.copies_end;
                    let word: u64 = self.block.word(position);
                    position += matching::skipped_bytes(literal_length, BYTES_PER_SKIP, word);
                    if position >= limit {
                        return None;
                    }
                }
            }
        }
    }

    /// Enters `position`, and returns the difference from the entry that it replaces.
    ///
    /// # Safety
    /// A word from `position` on must lie within the block.
    #[inline(always)]
    unsafe fn enter(&mut self, position: usize) -> u32 {
        // SAFETY: the caller vouches for the word, and `restart` made the hasher for the table.
        unsafe {
            let (slot, entry) = self.hasher.locate(self.block.word(position), position);
            entry.wrapping_sub(std::mem::replace(self.table.get_unchecked_mut(slot), entry))
        }
    }
}
