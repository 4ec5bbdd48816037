//! Where each block starts, learnt by hopping from header to header.

use super::headers::HeaderReader;
use super::place::{Place, Record};
use std::io::{self, BufReader, Read, Seek};

/// A start is kept only this far from the last one kept, so that tiny blocks cannot make the list
/// large. The blocks in between cost next to nothing to read.
const MIN_SPACING_BYTES: u64 = 1024;

#[derive(Default)]
pub(super) struct BlockIndex {
    /// In order, the places after the stream's start at which decoding can begin.
    entries: Vec<Place>,
    /// How far the hopping has come.
    frontier: Place,
    is_complete: bool,
}

impl BlockIndex {
    /// Hops on until the data has `position` bytes or ends, and returns the length found so far.
    /// That can leave `records` anywhere.
    pub fn learn(
        &mut self,
        records: &mut HeaderReader<BufReader<impl Read + Seek>>,
        position: u64,
    ) -> io::Result<u64> {
        while !self.is_complete && self.frontier.position < position {
            records.jump(self.frontier)?;
            let record = records.next_after_jump();
            // Also after a pause, so that each try gets further.
            self.frontier = records.place;
            match record? {
                None => self.is_complete = true,
                Some(Record::Block(block)) => self.frontier = self.frontier.after_body(&block),
                Some(_) => {}
            }
            let last_offset = self.entries.last().map_or(0, |entry| entry.offset);
            if self.frontier.is_entry() && self.frontier.offset - last_offset >= MIN_SPACING_BYTES {
                self.entries.push(self.frontier);
            }
        }
        Ok(self.frontier.position)
    }

    /// The last known place from which decoding reaches `position`.
    pub fn entry_for(&self, position: u64) -> Place {
        let count = self.entries.partition_point(|entry| entry.position <= position);
        self.entries[..count].last().copied().unwrap_or_default()
    }
}
