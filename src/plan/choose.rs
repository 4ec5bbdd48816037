//! Compares the bids for a chunk, and has the winners written.
//!
//! 1. Numbers bid from left to right, and each bid must beat copies of the same bytes.
//! 2. What lies between two winners is a *stretch*. For each, copies bid against plain bytes.
//! 3. Where the cuts may have cost copies much of their reach, they bid again, for the whole chunk.
//!
//! A search for copies takes longer than all the rest, so a probe first asks whether they may win.

use super::bid::Bid;
use super::codes::MAX_PACKED_BYTES;
use super::copies::{self, CopyProbe, CopySearch};
use super::effort::Effort;
use super::numeric::{BlockPlan, NumberSearch, NumberWriter};
use super::parts::PartWriter;
use super::plain::PlainEncoder;
use super::probe::text;
use super::regions::Regions;
use super::{emit, trace};
use crate::format::frame::Method;
use crate::kernel::Cpu;
use crate::options::Options;
use std::ops::Range;

/// Two estimates may be in the wrong order if they differ by less than one bit in this many.
const CLOSE_DIVISOR: u64 = 16;
/// Numbers win a tie within one bit in this many, since their parts often beat their sample.
const NUMBERS_DOUBT_DIVISOR: u64 = 32;
/// Copies clearly gain if an excerpt saves one bit in this many of plain bytes.
const CLEAR_GAIN_DIVISOR: u64 = 8;
/// A cut costs the copies after it about one byte for this many that are copied on each side,
const COPIED_BYTES_PER_LOST_BYTE: usize = 32;
/// up to this many. Few copies reach further.
const USUAL_REACH_BYTES: usize = 128 << 10;
/// A probe cannot see what a bid shares with the bytes before it. So up to this many times their
/// copied bytes are searched without one.
const BID_BYTES_PER_COPIED_BYTE: usize = 2;
/// Data that shrinks by less than one byte in this many is nearly noise.
const NEARLY_NOISE_DIVISOR: usize = 10;
/// Below this many bits a byte, as in a genome, matches abound by chance and do not pay.
const MIN_WORDY_BITS: u64 = 3;
/// For less data than this, a search takes little longer than a probe.
const MIN_PROBED_BYTES: usize = 32 << 10;
/// So many places are tested for far repeats, and more where copies have won one byte in
const FEW_FAR_PLACES: usize = 8;
const MANY_FAR_PLACES: usize = 32;
/// this many of a chunk. There the test takes little time beside theirs.
const GOOD_PART_DIVISOR: usize = 4;
/// Less data is too short to test for text.
const MIN_TEXT_BYTES: usize = 1 << 10;

/// Appends unsealed blocks, and keeps its memory from one chunk to the next.
pub struct BlockChooser {
    search: NumberSearch,
    numbers: NumberWriter,
    rivals: Rivals,
}

impl BlockChooser {
    /// Allocates nothing yet.
    pub fn new(cpu: Cpu, options: &Options) -> Self {
        Self {
            search: NumberSearch::new(cpu, options),
            numbers: NumberWriter::new(cpu, options),
            rivals: Rivals::new(cpu, options),
        }
    }

    /// The same on the heap. Inlined, it would take up its caller's stack for the whole search.
    #[inline(never)]
    pub fn boxed(cpu: Cpu, options: &Options) -> Box<Self> {
        Box::new(Self::new(cpu, options))
    }

    /// For the levels and algorithms that have no search.
    pub fn plain(&mut self) -> &mut PlainEncoder {
        &mut self.rivals.plain
    }

    pub fn append(&mut self, method: Method, chunk: &[u8], output: &mut Vec<u8>) {
        let Self { search, numbers, rivals } = self;
        emit::append_or_store(chunk, output, |output| {
            let (start, mut done): (usize, usize) = (output.len(), 0);
            let mut searched: usize = 0;
            for region in rivals.start_chunk(chunk) {
                report_unsearched(std::mem::replace(&mut searched, region.end)..region.start);
                trace::set_origin(region.start);
                search.bid(&chunk[region.clone()], &mut |mut bid| {
                    trace::set_origin(0);
                    bid.range = region.start + bid.range.start..region.start + bid.range.end;
                    if !rivals.copies_beat(chunk, &bid) {
                        rivals.append_stretch(method, chunk, done..bid.range.start, output);
                        done = bid.range.end;
                        let data: &[u8] = &chunk[bid.range];
                        rivals.append_numbers(numbers, &bid.plan, method, data, output);
                        rivals.copies.open(done);
                    }
                    trace::set_origin(region.start);
                });
                trace::set_origin(0);
            }
            report_unsearched(searched..chunk.len());
            rivals.append_stretch(method, chunk, done..chunk.len(), output);
            if done > 0 && rivals.has_copies {
                rivals.try_whole_chunk(chunk, start, output);
            }
        });
    }
}

fn report_unsearched(range: Range<usize>) {
    if !range.is_empty() {
        trace::dropped(&range, "numbers", "it lies in no region that may hold them");
    }
}

/// The families that can code any bytes, and that numbers must beat.
struct Rivals {
    cpu: Cpu,
    effort: Effort,
    has_copies: bool,
    /// Whether the caller has said that there are numbers.
    has_hint: bool,
    /// Whether all of the present chunk is text.
    is_text: bool,
    /// Whether copies have won a good part of it.
    has_won: bool,
    plain: PlainEncoder,
    copies: CopySearch,
    probe: CopyProbe,
    parts: PartWriter,
}

impl Rivals {
    fn new(cpu: Cpu, options: &Options) -> Self {
        Self {
            cpu,
            effort: Effort::of(options),
            has_copies: options.allows_copies(),
            has_hint: options.has_size_hint(),
            is_text: false,
            has_won: false,
            plain: PlainEncoder::new(cpu, options),
            copies: CopySearch::new(cpu, options),
            probe: CopyProbe::new(cpu, options),
            parts: PartWriter::for_sections(cpu, options),
        }
    }

    /// Returns the regions for which numbers may bid.
    fn start_chunk<'a>(&mut self, chunk: &'a [u8]) -> Regions<'a> {
        self.copies.open(0);
        self.has_won = false;
        let may_narrow: bool = self.has_copies && !self.has_hint;
        self.is_text =
            may_narrow && chunk.len() >= MIN_TEXT_BYTES && text::is_text(self.cpu, chunk);
        if self.is_text {
            return Regions::none(self.cpu);
        }
        let copies_gain = || {
            let plain_bits: u64 = self.plain.bid(chunk, 0..chunk.len(), false).price;
            self.probe.surely_beats(chunk, plain_bits - plain_bits / CLEAR_GAIN_DIVISOR)
        };
        let regions =
            may_narrow.then(|| Regions::of(self.cpu, chunk, &self.effort, copies_gain)).flatten();
        regions.unwrap_or(Regions::whole(self.cpu, chunk))
    }

    /// Whether the open block of copies should take the bytes of `bid` too.
    fn copies_beat<Plan>(&mut self, chunk: &[u8], bid: &Bid<Plan>) -> bool {
        if !self.has_copies {
            return false;
        }
        let copied_before: usize = self.copies.grow(chunk, bid.range.start);
        let cut_off: usize = copied_before.min(chunk.len() - bid.range.end).min(USUAL_REACH_BYTES);
        let cut_bits = 8 * (cut_off / COPIED_BYTES_PER_LOST_BYTE) as u64;
        let to_beat: u64 = bid.price - bid.price / NUMBERS_DOUBT_DIVISOR + cut_bits;
        let data: &[u8] = &chunk[bid.range.clone()];
        let is_worth_a_search: bool = copied_before * BID_BYTES_PER_COPIED_BYTE >= data.len()
            || is_nearly_noise(data, bid.price)
            || self.probe.may_beat(data, to_beat);
        if !is_worth_a_search {
            trace::dropped(&bid.range, "copies", "an excerpt shows too few");
            return false;
        }
        let price: u64 = self.copies.try_growing(chunk, bid.range.end, &self.parts);
        trace::priced(&bid.range, "copies", price.saturating_sub(cut_bits));
        if price >= to_beat {
            self.copies.undo();
        }
        price < to_beat
    }

    /// Appends the block of `plan` for `data`, or plain blocks if those turn out smaller.
    fn append_numbers(
        &mut self,
        numbers: &mut NumberWriter,
        plan: &BlockPlan,
        method: Method,
        data: &[u8],
        output: &mut Vec<u8>,
    ) {
        let start: usize = output.len();
        numbers.append(plan, data, output);
        // Short plain bytes are cut more finely than a plane, which no price shows.
        if plan.has_bare_bytes() && data.len() <= MAX_PACKED_BYTES {
            let middle: usize = output.len();
            self.plain.append(method, data, output);
            emit::keep_smaller(start, middle, output);
        }
    }

    /// Appends `range` as copies or as plain bytes. The open block of copies starts there.
    fn append_stretch(
        &mut self,
        method: Method,
        chunk: &[u8],
        range: Range<usize>,
        output: &mut Vec<u8>,
    ) {
        let data: &[u8] = &chunk[range.clone()];
        if !self.has_copies || data.is_empty() || emit::is_run(data) {
            return self.plain.append(method, data, output);
        }
        let plain: Bid<()> = self.plain.bid(chunk, range.clone(), !self.is_text);
        trace::priced(&range, "bytes, as one block", plain.price);
        if !self.copies.has_begun() && !self.may_beat_plain(data, plain.price) {
            trace::dropped(&range, "copies", "an excerpt shows too few");
            return self.plain.append(method, data, output);
        }
        let copies = self.copies.bid(chunk, range.end, &self.parts);
        let Some(copies) = copies.filter(|it| it.price < plain.price + plain.price / CLOSE_DIVISOR)
        else {
            return self.plain.append(method, data, output);
        };
        let start: usize = output.len();
        let price: u64 = copies::append(&copies, &mut self.parts, output);
        self.has_won |= price < plain.price && GOOD_PART_DIVISOR * data.len() > chunk.len();
        // The plain bid is for one table, and several may do much better. Then real sizes decide.
        if price.max(copies.price) + plain.price / self.effort.plain_gain_divisor > plain.price {
            let middle: usize = output.len();
            self.plain.append(method, data, output);
            let plain_wins: bool = 8 * (output.len() - middle) as u64 <= price;
            output.drain(if plain_wins { start..middle } else { middle..output.len() });
        }
    }

    /// Whether a search for copies is worth its time, on `data` that takes `plain_bits` without them.
    fn may_beat_plain(&mut self, data: &[u8], plain_bits: u64) -> bool {
        if data.len() < MIN_PROBED_BYTES || is_nearly_noise(data, plain_bits) {
            return true;
        }
        let has_near_repeats: bool = match plain_bits >= MIN_WORDY_BITS * data.len() as u64 {
            true => self.is_text || self.probe.may_beat(data, plain_bits),
            false => self.probe.surely_beats(data, plain_bits),
        };
        has_near_repeats || self.probe.far_repeated_bytes(data, FEW_FAR_PLACES) > 0
    }

    /// Replaces the blocks of `chunk`, from `start` on, with one of copies if that is cheaper.
    fn try_whole_chunk(&mut self, chunk: &[u8], start: usize, output: &mut Vec<u8>) {
        let middle: usize = output.len();
        let written_bits = 8 * (middle - start) as u64;
        if !(self.has_won && self.effort.is_thorough || self.far_repeats_beat(chunk, written_bits))
        {
            return;
        }
        self.copies.open(0);
        let bid = self.copies.bid(chunk, chunk.len(), &self.parts);
        if let Some(bid) = bid.filter(|it| it.price < written_bits + written_bits / CLOSE_DIVISOR) {
            let copies_win: bool = copies::append(&bid, &mut self.parts, output) < written_bits;
            output.drain(if copies_win { start..middle } else { middle..output.len() });
        }
    }

    /// Whether so much of `chunk` repeats from far back that copies may take fewer than `bits`.
    fn far_repeats_beat(&mut self, chunk: &[u8], bits: u64) -> bool {
        let places: usize = if self.has_won { MANY_FAR_PLACES } else { FEW_FAR_PLACES };
        let far_bytes: usize = self.probe.far_repeated_bytes(chunk, places);
        // Those cost next to nothing, so the other bytes may take all the bits.
        let other_bytes = (chunk.len() - far_bytes).max(1) as u64;
        far_bytes > 0 && self.probe.surely_beats(chunk, bits * chunk.len() as u64 / other_bytes)
    }
}

/// Whether `bits` are so many for `data` that a search for copies would find few matches, and hurry.
fn is_nearly_noise(data: &[u8], bits: u64) -> bool {
    bits > 8 * (data.len() - data.len() / NEARLY_NOISE_DIVISOR) as u64
}
