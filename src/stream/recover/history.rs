//! The blocks and end records that recovery has passed, so that it knows them if they come again.

use std::collections::HashMap;
use std::mem;

/// At least this many records are remembered, and at most twice as many.
const GENERATION_RECORDS: usize = 100_000;

/// What a record is known by.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Fingerprint {
    /// The check alone has too few bits to tell so many blocks apart.
    Block {
        check: u32,
        body_crc: u32,
    },
    End {
        total_length: u64,
        data_crc: u32,
    },
}

/// Where a record stood in the stream.
#[derive(Clone, Copy)]
pub struct Sighting {
    pub offset: u64,
    /// Where its frame started, or the first of it that was found.
    pub frame_offset: u64,
}

#[derive(Default)]
pub struct History {
    newer: HashMap<Fingerprint, Sighting>,
    older: HashMap<Fingerprint, Sighting>,
    /// What stood before this offset counts as unknown.
    known_from: u64,
    /// Where the current frame started, or else where the last one ended.
    pub frame_border: u64,
    /// The last record that was added.
    pub latest: Option<Fingerprint>,
}

impl History {
    pub fn add(&mut self, record: Fingerprint, offset: u64) {
        // This frame begins as an earlier one did, so the rest of that one may well be new here.
        if self.find(record).is_some() {
            self.known_from = self.frame_border;
        }
        if self.newer.len() == GENERATION_RECORDS {
            mem::swap(&mut self.newer, &mut self.older);
            self.newer.clear();
        }
        self.newer.insert(record, Sighting { offset, frame_offset: self.frame_border });
        self.latest = Some(record);
    }

    pub fn find(&self, record: Fingerprint) -> Option<Sighting> {
        let sighting = self.newer.get(&record).or_else(|| self.older.get(&record));
        sighting.copied().filter(|sighting| sighting.offset >= self.known_from)
    }
}
