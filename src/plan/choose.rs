//! Compares the bids for a chunk, and has the winners written.
//!
//! Numbers bid first, from left to right, and each bid must beat the copies for the same bytes.
//! What is left between two winners is a *stretch*, for which copies bid against plain bytes. Last,
//! where a chunk has been cut and has far repeats, copies bid once more for all of it.

use super::bid::Bid;
use super::copies::{self, CopyProbe, CopySearch};
use super::effort::Effort;
use super::emit;
use super::numeric::{NumberSearch, NumberWriter};
use super::parts::PartWriter;
use super::plain::PlainEncoder;
use crate::format::block::Kind;
use crate::format::frame::Method;
use crate::kernel::Cpu;
use crate::options::{Algorithm, Options};
use std::ops::Range;

/// Two estimates may be in the wrong order if they differ by less than one bit in this many.
const CLOSE_DIVISOR: u64 = 16;
/// Numbers win a tie within one bit in this many, since their parts often beat their sample.
const NUMBERS_DOUBT_DIVISOR: u64 = 32;
/// A cut costs the copies after it about one byte for this many that are copied on each side,
const COPIED_BYTES_PER_LOST_BYTE: usize = 32;
/// up to this many. Few copies reach further.
const USUAL_REACH_BYTES: usize = 128 << 10;
/// Copies decode in one more pass over the data than plain bytes.
const COPY_PASSES: u64 = 1;
/// Below this many bits a byte, matches abound by chance, and cost more than their literals.
const MIN_SURELY_SEARCHED_BITS: u64 = 3;
/// Where numbers save less than one byte in this many, a search finds few matches, and hurries.
const NEARLY_NOISE_DIVISOR: usize = 10;
/// A probe cannot see what a bid shares with the bytes before it. So up to this many times their
/// copied bytes are searched without one.
const BID_BYTES_PER_COPIED_BYTE: usize = 2;
/// For less data than this, a search takes little longer than a probe.
const MIN_PROBED_BYTES: usize = 32 << 10;

/// Appends unsealed blocks, and keeps its memory from one chunk to the next.
pub struct BlockChooser {
    search: NumberSearch,
    numbers: NumberWriter,
    pub rivals: Rivals,
}

/// The families that can code any bytes.
pub struct Rivals {
    effort: Effort,
    has_copies: bool,
    pub plain: PlainEncoder,
    copies: CopySearch,
    probe: CopyProbe,
    parts: PartWriter,
}

impl BlockChooser {
    /// Allocates nothing yet.
    pub fn new(cpu: Cpu, options: &Options) -> Self {
        let rivals = Rivals {
            effort: Effort::of(options),
            has_copies: options.algorithm == Algorithm::Auto
                && options.edition.allows(Kind::Copies),
            plain: PlainEncoder::new(cpu, options),
            copies: CopySearch::new(cpu, options),
            probe: CopyProbe::new(cpu),
            parts: PartWriter::new(cpu, options),
        };
        Self {
            search: NumberSearch::new(cpu, options),
            numbers: NumberWriter::new(cpu, options),
            rivals,
        }
    }

    pub fn append(&mut self, method: Method, chunk: &[u8], output: &mut Vec<u8>) {
        let Self { search, numbers, rivals } = self;
        emit::append_or_store(chunk, output, |output| {
            let (start, mut done): (usize, usize) = (output.len(), 0);
            rivals.copies.open(0);
            search.bid(chunk, &mut |bid| {
                if !rivals.copies_beat(chunk, &bid) {
                    rivals.append_stretch(method, chunk, done..bid.range.start, output);
                    done = bid.range.end;
                    numbers.append(&bid.plan, &chunk[bid.range], output);
                    rivals.copies.open(done);
                }
            });
            rivals.append_stretch(method, chunk, done..chunk.len(), output);
            if done > 0 {
                rivals.try_whole_chunk(chunk, start, output);
            }
        });
    }
}

impl Rivals {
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
        let is_among_copies: bool = copied_before * BID_BYTES_PER_COPIED_BYTE >= data.len();
        let is_nearly_noise: bool =
            bid.price > 8 * (data.len() - data.len() / NEARLY_NOISE_DIVISOR) as u64;
        if !(is_among_copies || is_nearly_noise || self.probe.may_beat(data, to_beat, &self.parts))
        {
            return false;
        }
        let is_cheaper: bool = self.copies.try_growing(chunk, bid.range.end, &self.parts) < to_beat;
        if !is_cheaper {
            self.copies.undo();
        }
        is_cheaper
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
        let plain: Bid<()> = self.plain.bid(chunk, range.clone());
        let doubt_bits: u64 = plain.price / CLOSE_DIVISOR;
        let copies = match self.is_worth_a_search(data, plain.price) {
            true => self.copies.bid(chunk, range.end, &self.parts),
            false => None,
        };
        let Some(copies) = copies.filter(|it| it.price < plain.price + doubt_bits) else {
            return self.plain.append(method, data, output);
        };
        let start: usize = output.len();
        copies::append(&copies, &mut self.parts, output);
        let price: u64 = self.effort.charge(8 * (output.len() - start) as u64, COPY_PASSES);
        // A plain bid is for one table, and several may do much better.
        if price + plain.price / self.effort.plain_gain_divisor > plain.price {
            let middle: usize = output.len();
            self.plain.append(method, data, output);
            let plain_wins: bool = 8 * (output.len() - middle) as u64 <= price;
            output.drain(if plain_wins { start..middle } else { middle..output.len() });
        }
    }

    /// It is not where a search would be slow and lose, as on a genome. Noise is searched quickly.
    fn is_worth_a_search(&mut self, data: &[u8], plain_bits: u64) -> bool {
        self.copies.has_begun()
            || data.len() < MIN_PROBED_BYTES
            || plain_bits >= MIN_SURELY_SEARCHED_BITS * data.len() as u64
            || self.probe.glance_beats(data, plain_bits, &self.parts)
            || self.probe.far_repeated_bytes(data) > 0
    }

    /// Replaces the blocks of `chunk`, from `start` on, with one of copies if that is smaller.
    fn try_whole_chunk(&mut self, chunk: &[u8], start: usize, output: &mut Vec<u8>) {
        if !self.has_copies {
            return;
        }
        let far_bytes: usize = self.probe.far_repeated_bytes(chunk);
        if far_bytes == 0 {
            return;
        }
        let (middle, length) = (output.len(), chunk.len() as u64);
        let written_bits = 8 * (middle - start) as u64;
        // Far repeats cost next to nothing, so the other bytes may take all those bits.
        let to_beat: u64 = written_bits * length / (length - far_bytes as u64).max(1);
        if !self.probe.may_beat(chunk, to_beat, &self.parts) {
            return;
        }
        self.copies.open(0);
        let bid = self.copies.bid(chunk, chunk.len(), &self.parts);
        if let Some(bid) = bid.filter(|it| it.price < written_bits + written_bits / CLOSE_DIVISOR) {
            copies::append(&bid, &mut self.parts, output);
            emit::keep_smaller(start, middle, output);
        }
    }
}
