//! Where each block starts, learnt by hopping from header to header.

use super::place::{Header, Place, take};
use super::push_reader::PushReader;
use crate::error::Error;

/// A start is kept only this far from the last one kept, so that tiny blocks cannot make the list
/// large. The blocks in between cost next to nothing to read.
const MIN_SPACING_BYTES: u64 = 1024;

/// A hop lands on the last byte of a body. Once that has come the input is known to reach the next
/// header, so no entry lies past the input's end.
#[derive(Default)]
pub(super) struct BlockIndex {
    /// In order, the places after the stream's start at which decoding can begin.
    entries: Vec<Place>,
    /// How far the hopping has come.
    pub frontier: PushReader,
    /// Whether the input ends within the frontier's body, which is then read to learn where.
    is_body_cut: bool,
}

impl BlockIndex {
    /// Whether no more hops are needed to find `position`.
    pub fn covers(&self, position: u64) -> bool {
        position <= self.frontier.border().position || position < self.frontier.place.position
    }

    /// Takes the bytes at the frontier, up to the end of a header or a body.
    pub fn learn(&mut self, input: &mut &[u8]) -> Result<(), Error> {
        let frontier = &mut self.frontier;
        if frontier.block.is_some() {
            frontier.filled += take(input, frontier.missing_bytes()).len();
        } else if let Some(Header::Block(block)) = frontier.take_header(input, None)? {
            (frontier.filled, self.is_body_cut) = (block.stored_length.saturating_sub(1), false);
        }
        frontier.pass_whole_body();
        let border = frontier.border();
        let last_offset = self.entries.last().map_or(0, |entry| entry.offset);
        if border.is_entry() && border.offset - last_offset >= MIN_SPACING_BYTES {
            self.entries.push(border);
        }
        Ok(())
    }

    /// Takes note that the input has nothing at the frontier, and returns whether that is the sound
    /// end of the stream.
    pub fn end_input(&mut self) -> Result<bool, Error> {
        if self.frontier.block.is_some() && !self.is_body_cut {
            (self.frontier.filled, self.is_body_cut) = (0, true);
            return Ok(false);
        }
        self.frontier.check_end(None).map(|()| true)
    }

    /// The last known place from which decoding reaches `position`.
    pub fn entry_for(&self, position: u64) -> Place {
        let border = self.frontier.border();
        if border.is_entry() && border.position <= position {
            return border;
        }
        let count = self.entries.partition_point(|entry| entry.position <= position);
        self.entries[..count].last().copied().unwrap_or_default()
    }
}
