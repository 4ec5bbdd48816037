//! Finds the next place after damage at which a stream can be trusted again.
//!
//! A block's check covers its position and the previous block's check. Where the damaged block's
//! header is whole, both are known. Otherwise the first whole block after the damage gives only its
//! check. The second is solved for its position, and the third or the end record confirms that.

use super::candidate::Candidate;
use super::window::{Step, Window};
use crate::format::block::{self, Block, Chain, Kind};
use crate::format::fields::little_endian;
use crate::format::frame;
use crate::stream::place::{Place, Record};
use std::io::Read;

/// How far ahead the search looks for a better place than the one it has: past any stored block.
const HORIZON_BYTES: u64 = block::MAX_DECODED_BYTES as u64 * 5 / 4;
/// The most damaged blocks in a row that are hopped over by their headers.
const MAX_HOPS: usize = 8;
/// The headers that a few MiB of stored blocks can be expected to have.
const MAX_HEADERS_BYTES: u64 = 32 * block::HEADER_BYTES as u64;
/// A gap in the data is no surprise up to this, plus 8 times the bytes of stream that were skipped.
const LIKELY_GAP_BYTES: u64 = 16 << 20;

/// A place at which `Window::step` succeeds.
#[derive(Clone, Copy)]
pub struct Anchor {
    pub offset: u64,
    /// `None` before a frame header.
    pub frame: Option<Chain>,
    /// Whether a check or a length from before the damage proves it to be in the damaged frame.
    pub is_tied: bool,
}

impl Anchor {
    pub fn place(&self) -> Place {
        Place { offset: self.offset, position: 0, frame: self.frame }
    }

    /// The bytes of data between `earlier` and this, if both can be in one frame.
    pub fn gap_after(&self, earlier: Option<Chain>) -> Option<u64> {
        let (earlier, chain) = earlier.zip(self.frame)?;
        // Before the first block, no check has vouched for the method.
        let is_alike = earlier.method == chain.method || earlier.position == 0;
        chain.position.checked_sub(earlier.position).filter(|_| is_alike)
    }

    /// The bytes of data known to be missing before it, in the frame of `earlier` or else in its own.
    pub fn missing_bytes(&self, earlier: Option<Chain>) -> u64 {
        self.gap_after(earlier).or(self.frame.map(|chain| chain.position)).unwrap_or(0)
    }
}

/// Whether so much data can account for so much stream. Coding hardly ever grows data by more.
pub fn can_fill(data_bytes: u64, stream_bytes: u64) -> bool {
    data_bytes.saturating_add(512) >= stream_bytes - stream_bytes / 16
}

pub struct Search<'a, R> {
    window: &'a mut Window<R>,
    /// The last sound place.
    origin: Place,
    /// The header there, if it reads as that of a block.
    damaged: Option<Block>,
    /// What stands where that header has its check.
    damaged_check: u32,
    /// The origin's chain, and those that the headers after it lead to.
    known: Vec<Chain>,
    /// No anchor may imply more missing bytes.
    max_gap: u64,
    /// All searches add the bytes that they look at beyond an anchor, so that this can be bounded.
    looked_ahead: &'a mut u64,
}

impl<'a, R: Read> Search<'a, R> {
    pub fn new(
        window: &'a mut Window<R>,
        origin: Place,
        max_gap: u64,
        looked_ahead: &'a mut u64,
    ) -> Self {
        let header = window.get(origin.offset, block::HEADER_BYTES);
        let damaged_check = header.last_chunk().map_or(0, |&check| u32::from_le_bytes(check));
        let known = origin.frame.into_iter().collect();
        Self { window, origin, damaged: None, damaged_check, known, max_gap, looked_ahead }
    }

    /// `None` if nothing in the rest of the stream can be trusted.
    pub fn run(mut self) -> Option<Anchor> {
        if let Some(anchor) = self.hop_over_bodies() {
            return Some(anchor);
        }
        let mut offset = self.origin.offset;
        while !self.window.get(offset, 1).is_empty() {
            self.window.release(offset);
            offset = match self.anchor_from(offset).map(|anchor| self.vet(anchor)) {
                Some(Ok(anchor)) => return Some(anchor),
                Some(Err(later_offset)) => later_offset,
                None => offset + 1,
            };
        }
        None
    }

    /// Most damage hits only bodies.
    fn hop_over_bodies(&mut self) -> Option<Anchor> {
        let mut place = self.origin;
        while self.known.len() <= MAX_HOPS && place.offset - self.origin.offset < HORIZON_BYTES {
            let (Record::Block(block), after) = self.window.hop(place).ok()? else { break };
            self.damaged.get_or_insert(block);
            self.known.extend(after.frame);
            place = after;
            if self.window.step(place).is_ok() {
                return Some(Anchor { offset: place.offset, frame: place.frame, is_tied: true });
            }
        }
        None
    }

    /// The anchor that a record at `offset` gives: its own place, or the one after it.
    fn anchor_from(&mut self, offset: u64) -> Option<Anchor> {
        match *self.window.get(offset, 1).first()? {
            frame::END_KIND => self.end_record(offset),
            byte if byte == frame::MAGIC[0] => {
                let anchor = Anchor { offset, frame: None, is_tied: false };
                self.window.hop(anchor.place()).is_ok().then_some(anchor)
            }
            _ => {
                let candidate = Candidate::at(self.window, offset)?;
                self.block(candidate)
            }
        }
    }

    fn block(&mut self, candidate: Candidate) -> Option<Anchor> {
        let offset = candidate.block.offset;
        let first_places = candidate.methods().map(Chain::new);
        if let Some(chain) =
            self.known.iter().copied().chain(first_places).find(|&it| candidate.fits(it))
        {
            // Any frame's first block fits at position 0.
            let is_tied =
                chain.position > 0 || offset - self.origin.offset <= frame::HEADER_BYTES as u64;
            return Some(Anchor { offset, frame: Some(chain), is_tied });
        }
        let next = Candidate::at(self.window, candidate.end());
        if let Some(anchor) = self.locate(candidate, self.damaged_check, next) {
            return Some(Anchor { is_tied: self.damaged_check != 0, ..anchor });
        }
        let third = Candidate::at(self.window, next?.end());
        self.locate(next?, candidate.block.check, third)
    }

    /// Finds the position of a block from the check before it and the record after it.
    fn locate(
        &mut self,
        candidate: Candidate,
        previous_check: u32,
        next: Option<Candidate>,
    ) -> Option<Anchor> {
        let total_length = self.total_length_at(candidate.end());
        let high_half = self.origin.frame.map_or(0, |chain| chain.position >> 32);
        let mut best: Option<Anchor> = None;
        for method in candidate.methods() {
            let at = |position| Chain { method, position, previous_check };
            let anchor = |chain| Anchor {
                offset: candidate.block.offset,
                frame: Some(chain),
                is_tied: false,
            };
            let Some(next) = next else {
                let chain = at(total_length?.checked_sub(candidate.block.decoded_length as u64)?);
                best = best.or(candidate.fits(chain).then_some(anchor(chain)));
                continue;
            };
            // A wrong method or high half can pass too, but gives a position at random.
            for high_half in
                [high_half, high_half + 1].into_iter().chain((high_half > 0).then_some(0))
            {
                let chain = candidate.solve(at(high_half << 32));
                let after = candidate.after(chain);
                // So can two blocks with the same damage, so a surprise needs one more witness.
                if next.fits(after)
                    && best.is_none_or(|best| self.gap(anchor(chain)) < self.gap(best))
                    && (self.is_likely(anchor(chain)) || self.is_sound_after(next, after))
                {
                    best = Some(anchor(chain));
                }
            }
        }
        best.filter(|&anchor| self.gap(anchor) <= self.max_gap)
    }

    fn is_sound_after(&mut self, candidate: Candidate, place: Chain) -> bool {
        let frame = Some(candidate.after(place));
        self.window.step(Place { offset: candidate.end(), position: 0, frame }).is_ok()
    }

    fn gap(&self, anchor: Anchor) -> u64 {
        anchor.missing_bytes(self.origin.frame)
    }

    fn is_likely(&self, anchor: Anchor) -> bool {
        self.gap(anchor) <= LIKELY_GAP_BYTES + 8 * (anchor.offset - self.origin.offset)
    }

    fn total_length_at(&mut self, offset: u64) -> Option<u64> {
        let record: &[u8; frame::END_BYTES] =
            self.window.get(offset, frame::END_BYTES).first_chunk()?;
        (record[0] == frame::END_KIND).then(|| little_endian(&record[1..9]))
    }

    /// No check covers an end record, so it has to look right in every way. It gives no data, only
    /// the length of what is missing.
    fn end_record(&mut self, offset: u64) -> Option<Anchor> {
        let position = self.total_length_at(offset).filter(|&length| length > 0)?;
        let method = self.origin.frame.map_or(frame::Method::Static, |chain| chain.method);
        let is_tied = self.known.iter().any(|chain| chain.position == position);
        let anchor =
            Anchor { offset, frame: Some(Chain { method, position, previous_check: 0 }), is_tied };
        let is_plausible = self.is_likely(anchor)
            && self.gap(anchor) <= self.max_gap
            && self.window.get(offset + 9, 4) != [0; 4]
            && self.window.is_frame_border(offset + frame::END_BYTES as u64);
        is_plausible.then_some(anchor)
    }

    /// A stored block can hold another hufz stream, whose blocks are sound but are not our data.
    /// Returns `anchor` or a better one, or else the offset at which to search on.
    fn vet(&mut self, anchor: Anchor) -> Result<Anchor, u64> {
        if anchor.is_tied || *self.looked_ahead > 4 * self.window.end() + (1 << 16) {
            return self.if_outside_damaged_body(anchor, anchor.offset + 1);
        }
        let horizon = anchor.offset + HORIZON_BYTES;
        let mut reached = self.follow(anchor, horizon);
        let (run_end, mut offset) = (reached.offset, reached.offset);
        let mut verdict = self.if_outside_damaged_body(anchor, run_end);
        while verdict.is_ok() && offset < horizon && !self.window.get(offset, 1).is_empty() {
            let Some(later) = self.anchor_from(offset) else {
                offset += 1;
                continue;
            };
            if later.is_tied || self.is_beyond_inner_stream(later, run_end - anchor.offset, reached)
            {
                verdict = Ok(later);
                break;
            }
            reached = self.follow(later, horizon);
            offset = reached.offset.max(offset + 1);
        }
        *self.looked_ahead += offset - anchor.offset;
        verdict
    }

    /// Whether `later` is better taken for the damaged frame, going on after `inner_bytes` of stream
    /// that were its data, than for the frame that broke off at `reached`.
    fn is_beyond_inner_stream(&self, later: Anchor, inner_bytes: u64, reached: Place) -> bool {
        // Some of the skipped bytes may have been inserted.
        let skipped = (later.offset - reached.offset).saturating_sub(64 << 10);
        let other_gap = later.gap_after(reached.frame).filter(|&gap| can_fill(gap, skipped));
        // Where the damage began outside a frame, it may have taken the header of this one.
        let start = later.frame.map(|chain| Chain::new(chain.method));
        let Some(gap) = later.gap_after(self.origin.frame.or(start)) else { return false };
        // Stored blocks take just their data and their headers, which no other reading matches by chance.
        let is_all_stored = |gap: u64, since: Place| {
            (later.offset - since.offset)
                .checked_sub(gap)
                .is_some_and(|rest| rest <= MAX_HEADERS_BYTES)
        };
        let beats = |other: u64| {
            gap <= other || (is_all_stored(gap, self.origin) && !is_all_stored(other, reached))
        };
        gap >= inner_bytes && other_gap.is_none_or(beats)
    }

    /// Refuses an anchor whose sound records, which end at `run_end`, all lie within what the damaged
    /// header says is stored data, unless its position lies beyond that data.
    fn if_outside_damaged_body(&self, anchor: Anchor, run_end: u64) -> Result<Anchor, u64> {
        let holds_it = |block: Block| {
            let length = block.decoded_length as u64;
            (block.kind, block.stored_length) == (Kind::Stored, block.decoded_length)
                && run_end <= block.body_offset() + length
                && anchor.gap_after(self.origin.frame).is_none_or(|gap| gap < length)
        };
        if !anchor.is_tied && self.damaged.is_some_and(holds_it) {
            Err(run_end)
        } else {
            Ok(anchor)
        }
    }

    /// Steps on from `anchor` while the stream is sound. It also stops where a repeated stretch of
    /// the damaged frame has caught up with the origin.
    fn follow(&mut self, anchor: Anchor, horizon: u64) -> Place {
        let mut origin = self.origin.frame.filter(|chain| chain.position > 0);
        let mut place = anchor.place();
        while place.offset < horizon
            && (origin.is_none() || place.frame != origin)
            && let Ok((Step::Record(_) | Step::Padding, after)) = self.window.step(place)
        {
            // A later frame may begin with the same data, and is no repeat.
            origin.take_if(|_| place.frame.is_none());
            place = after;
        }
        place
    }
}
