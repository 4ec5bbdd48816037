//! Finds the next place after damage at which a stream can be trusted again.
//!
//! A block's check covers its position and the previous block's check. Where the damaged block's
//! header is whole, both are known. Otherwise the first whole block after the damage gives only its
//! check. The second is solved for its position, and the third or the end record confirms that.
//!
//! Only the first way ties the two sides of the damage together. After the second, the blocks are
//! sound, but they may be of a later frame, or of a stream within the data. Choosing among such
//! places is guesswork, and the loss says so.

use super::history::{Fingerprint, History};
use super::host::Host;
use super::unplaced::UnplacedBlock;
use super::window::{Step, Window};
use crate::format::block::{self, Chain};
use crate::format::fields::little_endian;
use crate::format::frame;
use crate::stream::place::{Header, Place};
use std::cmp::Reverse;
use std::io::Read;

/// How far ahead the search looks for a better place than the one it has: past any stored block.
const HORIZON_BYTES: u64 = block::MAX_DECODED_BYTES as u64 * 5 / 4;
/// The most damaged blocks in a row that are hopped over by their headers.
const MAX_HOPS: usize = 8;
/// The sound records in a row that a solved position takes if its gap is a surprise. Two blocks with
/// the same damage can confirm each other.
const MIN_WITNESSES: usize = 3;
/// A position that was solved for the wrong method or high half differs from the right one in about
/// every other bit. It fails once a block changes one of those, long before this many records.
const MAX_WITNESSES: usize = 16;
/// The headers that a few MiB of stored blocks can be expected to have.
const MAX_HEADERS_BYTES: u64 = 32 * block::HEADER_BYTES as u64;
/// A gap in the data is no surprise up to this, plus 8 times the bytes of stream that were skipped.
const LIKELY_GAP_BYTES: u64 = 16 << 20;

/// A place from which to go on.
#[derive(Clone, Copy)]
pub struct Anchor {
    pub offset: u64,
    /// `None` before a frame header.
    pub frame: Option<Chain>,
    /// Whether a check from before the damage proves that no frame began or ended unseen in between.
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

/// What a record gives the search.
enum Finding {
    Anchor(Anchor),
    /// It has been passed before, so a range of the stream is repeated. It ends at this offset.
    Repeat(u64),
}

/// Whether so much data can account for so much stream. Coding hardly ever grows data by more.
fn can_fill(data_bytes: u64, stream_bytes: u64) -> bool {
    data_bytes.saturating_add(512) >= stream_bytes - stream_bytes / 16
}

pub struct Search<'a, R> {
    window: &'a mut Window<R>,
    history: &'a History,
    /// The last sound place.
    origin: Place,
    /// Of the frame's data up to there, unless some is missing.
    data_crc: Option<u32>,
    /// The block there, if its header says that it can hold another stream.
    host: Option<Host>,
    /// What stands where a block there has its `decoded_length`.
    damaged_length: u64,
    /// What stands where it has its check.
    damaged_check: u32,
    /// The origin's chain, and those that the headers after it lead to.
    known: Vec<Chain>,
    /// Whether a repeated record has been passed. A frame header may then be repeated too, which only
    /// its first block can tell.
    is_in_repeat: bool,
    /// All searches add the bytes that they look at beyond an anchor, so that this can be bounded.
    looked_ahead: &'a mut u64,
}

impl<'a, R: Read> Search<'a, R> {
    pub fn new(
        window: &'a mut Window<R>,
        history: &'a History,
        origin: Place,
        data_crc: Option<u32>,
        looked_ahead: &'a mut u64,
    ) -> Self {
        let header: [u8; block::HEADER_BYTES] =
            window.get(origin.offset, block::HEADER_BYTES).try_into().unwrap_or_default();
        Self {
            window,
            history,
            origin,
            data_crc,
            host: None,
            damaged_length: little_endian(&header[1..4]),
            damaged_check: little_endian(&header[7..]) as u32,
            known: origin.frame.into_iter().collect(),
            is_in_repeat: false,
            looked_ahead,
        }
    }

    /// `None` if nothing in the rest of the stream can be trusted.
    pub fn run(mut self) -> Option<Anchor> {
        if let Some(anchor) = self.hop_over_bodies() {
            return Some(anchor);
        }
        let mut offset = self.origin.offset;
        while !self.window.get(offset, 1).is_empty() {
            self.window.release(offset);
            offset = match self.examine(offset) {
                Some(Finding::Anchor(anchor)) => match self.vet(anchor) {
                    Ok(anchor) => return Some(anchor),
                    Err(later_offset) => later_offset,
                },
                Some(Finding::Repeat(end)) => {
                    self.is_in_repeat = true;
                    end
                }
                None => offset + 1,
            };
        }
        None
    }

    /// Most damage hits only bodies.
    fn hop_over_bodies(&mut self) -> Option<Anchor> {
        let mut place = self.origin;
        while self.known.len() <= MAX_HOPS && place.offset - self.origin.offset < HORIZON_BYTES {
            let (Header::Block(block), after) = self.window.hop(place).ok()? else { break };
            if block.offset == self.origin.offset {
                self.host = Host::of(block, self.window);
            }
            self.known.extend(after.frame);
            place = after;
            if self.window.step(place).is_ok() {
                return Some(Anchor { offset: place.offset, frame: place.frame, is_tied: true });
            }
        }
        None
    }

    /// What a record at `offset` gives. An anchor is its own place, or the one after it.
    fn examine(&mut self, offset: u64) -> Option<Finding> {
        match *self.window.get(offset, 1).first()? {
            frame::END_KIND => self.end_record(offset),
            byte if byte == frame::MAGIC[0] => {
                let anchor = Anchor { offset, frame: None, is_tied: false };
                let is_start = !self.is_in_repeat && self.window.hop(anchor.place()).is_ok();
                is_start.then_some(Finding::Anchor(anchor))
            }
            _ => {
                let unplaced = UnplacedBlock::at(self.window, offset)?;
                self.block(unplaced)
            }
        }
    }

    fn block(&mut self, unplaced: UnplacedBlock) -> Option<Finding> {
        let offset = unplaced.block.offset;
        let mut places = self.known.iter().copied().chain(unplaced.methods().map(Chain::new));
        let anchor = places.find(|&chain| unplaced.fits(chain)).map(|chain| {
            let is_tied = chain.position > 0 || self.is_first_after_origin(unplaced);
            Anchor { offset, frame: Some(chain), is_tied }
        });
        if !anchor.is_some_and(|anchor| anchor.is_tied)
            && self.is_repeat(unplaced.fingerprint(), offset)
        {
            return Some(Finding::Repeat(unplaced.end()));
        }
        anchor.or_else(|| self.solve(unplaced)).map(Finding::Anchor)
    }

    /// Any frame's first block fits at position 0. That of the origin's frame stands just after its
    /// frame header, or has the check that was seen there.
    fn is_first_after_origin(&self, unplaced: UnplacedBlock) -> bool {
        let distance: u64 = unplaced.block.offset - self.origin.offset;
        match self.origin.frame {
            None => distance == frame::HEADER_BYTES as u64,
            Some(chain) => {
                chain.position == 0 && (distance == 0 || unplaced.block.check == self.damaged_check)
            }
        }
    }

    /// Whether the record at `offset` has been passed before, and is not in a new frame of equal data.
    fn is_repeat(&self, record: Fingerprint, offset: u64) -> bool {
        self.history.find(record).is_some_and(|first| {
            // Where such a frame would have started.
            let frame_offset: u64 = first.frame_offset + (offset - first.offset);
            match self.origin.frame {
                _ if self.is_in_repeat => true,
                None => frame_offset < self.history.frame_border,
                Some(chain) => chain.position > 0 || frame_offset != self.history.frame_border,
            }
        })
    }

    /// Finds the position of `unplaced` if it follows the damaged block, or else that of the next.
    fn solve(&mut self, unplaced: UnplacedBlock) -> Option<Anchor> {
        let next = UnplacedBlock::at(self.window, unplaced.end());
        if let Some(anchor) = self.locate(unplaced, self.damaged_check, next) {
            // Otherwise the check may be that of a block from elsewhere, moved up by a loss.
            let has_its_length = anchor.gap_after(self.origin.frame) == Some(self.damaged_length);
            return Some(Anchor { is_tied: self.damaged_check != 0 && has_its_length, ..anchor });
        }
        let third = UnplacedBlock::at(self.window, next?.end());
        self.locate(next?, unplaced.block.check, third)
    }

    /// Finds the position of a block from the check before it and the record after it.
    fn locate(
        &mut self,
        unplaced: UnplacedBlock,
        previous_check: u32,
        next: Option<UnplacedBlock>,
    ) -> Option<Anchor> {
        let offset = unplaced.block.offset;
        let anchor_at = |chain| Anchor { offset, frame: Some(chain), is_tied: false };
        let places_at = |position| {
            unplaced.methods().map(move |method| Chain { method, position, previous_check })
        };
        let Some(next) = next else {
            let (total_length, _) = self.window.end_record(unplaced.end())?;
            let position = total_length.checked_sub(unplaced.block.decoded_length as u64)?;
            return places_at(position).find(|&chain| unplaced.fits(chain)).map(anchor_at);
        };
        // A wrong method or high half can pass for a few blocks, but only the right one goes on.
        let high_half = self.origin.frame.map_or(0, |chain| chain.position >> 32);
        let high_halves =
            [high_half, high_half + 1].into_iter().chain((high_half > 0).then_some(0));
        let solutions = (high_halves.flat_map(|high_half| places_at(high_half << 32)))
            .map(|guess| unplaced.solve(guess))
            .filter(|&chain| next.fits(unplaced.after(chain)));
        let (witnesses, anchor) = (solutions.map(anchor_at))
            .map(|anchor| (self.witnesses(anchor), Reverse(self.gap(anchor)), anchor))
            .max_by_key(|&(witnesses, gap, _)| (witnesses, gap))
            .map(|(witnesses, _, anchor)| (witnesses, anchor))?;
        (self.is_likely(anchor) || witnesses >= MIN_WITNESSES).then_some(anchor)
    }

    /// The sound records in a row from `anchor` on.
    fn witnesses(&mut self, anchor: Anchor) -> usize {
        let (mut place, mut count) = (anchor.place(), 0);
        while count < MAX_WITNESSES
            && (count < MIN_WITNESSES || place.offset < anchor.offset + HORIZON_BYTES)
            && let Ok((Step::Header(_), after)) = self.window.step(place)
        {
            (place, count) = (after, count + 1);
        }
        count
    }

    fn gap(&self, anchor: Anchor) -> u64 {
        anchor.missing_bytes(self.origin.frame)
    }

    fn is_likely(&self, anchor: Anchor) -> bool {
        self.gap(anchor) <= LIKELY_GAP_BYTES + 8 * (anchor.offset - self.origin.offset)
    }

    /// An end record gives no data, only the length of what is missing. No check covers it, so one
    /// that is not known has to look right in every way.
    fn end_record(&mut self, offset: u64) -> Option<Finding> {
        let (total_length @ 1.., data_crc) = self.window.end_record(offset)? else { return None };
        let end: u64 = offset + frame::END_BYTES as u64;
        let is_tied = self.data_crc == Some(data_crc)
            && self.origin.frame.is_some_and(|chain| chain.position == total_length);
        let record = Fingerprint::End { total_length, data_crc };
        if !is_tied && self.is_repeat(record, offset) {
            let has_caught_up = self.origin.frame.is_none() && self.history.latest == Some(record);
            let after = Anchor { offset: end, frame: None, is_tied: true };
            return Some(if has_caught_up { Finding::Anchor(after) } else { Finding::Repeat(end) });
        }
        let method = self.origin.frame.map_or(frame::Method::Static, |chain| chain.method);
        let chain = Chain { method, position: total_length, previous_check: 0 };
        let anchor = Anchor { offset, frame: Some(chain), is_tied };
        let is_plausible =
            self.is_likely(anchor) && data_crc != 0 && self.window.is_frame_border(end);
        (is_tied || is_plausible).then_some(Finding::Anchor(anchor))
    }

    /// A stored block, or a stored part of another, can hold another hufz stream, whose blocks are
    /// sound but are not our data.
    /// Returns `anchor` or a better one, or else the offset at which to search on.
    fn vet(&mut self, anchor: Anchor) -> Result<Anchor, u64> {
        if anchor.is_tied || *self.looked_ahead > 4 * self.window.end() + (1 << 16) {
            return self.if_outside_damaged_body(anchor, anchor.offset + 1);
        }
        let horizon = anchor.offset + HORIZON_BYTES;
        let mut reached = self.follow(anchor, horizon);
        let (mut run_end, mut offset) = (reached.offset, reached.offset);
        let mut verdict = self.if_outside_damaged_body(anchor, run_end);
        while let Ok(best) = verdict
            && offset < horizon
            && !self.window.get(offset, 1).is_empty()
        {
            let later = match self.examine(offset) {
                Some(Finding::Anchor(later)) => later,
                // What comes before a repeated record was in a repeated body.
                Some(Finding::Repeat(_)) => {
                    verdict = Err(offset);
                    break;
                }
                None => {
                    offset += 1;
                    continue;
                }
            };
            if later.is_tied {
                verdict = Ok(later);
                break;
            }
            let is_better = self.is_beyond_inner_stream(later, best, run_end, reached);
            reached = self.follow(later, horizon);
            // It may be within the data in turn, so the search goes on.
            if is_better {
                (verdict, run_end) = (Ok(later), reached.offset);
            }
            offset = reached.offset.max(offset + 1);
        }
        *self.looked_ahead += offset - anchor.offset;
        verdict
    }

    /// Whether `later` is better taken for the damaged frame, with the records from `inner` to `run_end`
    /// among its data, than for the frame that broke off at `reached`.
    fn is_beyond_inner_stream(
        &self,
        later: Anchor,
        inner: Anchor,
        run_end: u64,
        reached: Place,
    ) -> bool {
        // Some of the skipped bytes may have been inserted.
        let skipped = (later.offset - reached.offset).saturating_sub(64 << 10);
        let other_gap = later.gap_after(reached.frame).filter(|&gap| can_fill(gap, skipped));
        let Some(gap) = self.gap_in_damaged_frame(later) else { return false };
        // Stored blocks take just their data and their headers, which no other reading matches by chance.
        let is_all_stored = |gap: u64, since: Place| {
            (later.offset - since.offset)
                .checked_sub(gap)
                .is_some_and(|rest| rest <= MAX_HEADERS_BYTES)
        };
        let beats = |other: u64| {
            gap <= other
                || (self.goes_on_from_origin(later) && !self.goes_on_from_origin(inner))
                || (is_all_stored(gap, self.origin) && !is_all_stored(other, reached))
        };
        gap >= run_end - inner.offset && other_gap.is_none_or(beats)
    }

    /// The bytes of data from the origin to `anchor`, if both can be in one frame.
    fn gap_in_damaged_frame(&self, anchor: Anchor) -> Option<u64> {
        // Where the damage began outside a frame, it may have taken the header of this one.
        let start = anchor.frame.map(|chain| Chain::new(chain.method));
        anchor.gap_after(self.origin.frame.or(start))
    }

    /// Whether the position of `anchor` accounts for all of the stream since the origin.
    fn goes_on_from_origin(&self, anchor: Anchor) -> bool {
        let skipped: u64 = anchor.offset - self.origin.offset;
        self.gap_in_damaged_frame(anchor).is_some_and(|gap| gap > 0 && can_fill(gap, skipped))
    }

    /// Refuses an anchor whose sound records, which end at `run_end`, all lie within what the damaged
    /// header says is stored data, unless its position lies beyond that data.
    fn if_outside_damaged_body(&self, anchor: Anchor, run_end: u64) -> Result<Anchor, u64> {
        let holds_it = |host: &Host| {
            let length = host.block.decoded_length as u64;
            host.may_hold(anchor.offset..run_end)
                && anchor.gap_after(self.origin.frame).is_none_or(|gap| gap < length)
        };
        if !anchor.is_tied && self.host.as_ref().is_some_and(holds_it) {
            Err(run_end)
        } else {
            Ok(anchor)
        }
    }

    /// Steps on from `anchor` while the stream is sound, and returns the place after its last record.
    fn follow(&mut self, anchor: Anchor, horizon: u64) -> Place {
        let (mut place, mut reached) = (anchor.place(), anchor.place());
        while place.offset < horizon {
            match self.window.step(place) {
                Ok((Step::Header(_), after)) => (place, reached) = (after, after),
                Ok((Step::Padding, after)) => place = after,
                _ => break,
            }
        }
        reached
    }
}
