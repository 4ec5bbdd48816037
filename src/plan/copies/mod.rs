//! Finds repeated strings, bids for them, and writes them as a block of copies.
//!
//! One block is *open* at a time. It starts where the last block of numbers ended, and grows as far
//! as it is asked to. So no byte is searched twice, and numbers that lose to copies stay within the
//! reach of the copies after them.

mod probe;

use super::bid::Bid;
use super::effort::{Effort, Finder};
use super::parts::{Cuts, PartWriter};
use super::price::Estimate;
use super::price::rates::RATE_BYTES;
use super::trace;
use crate::format::block::{self, Kind};
use crate::format::copies;
use crate::huffman::histogram::Histogram;
use crate::kernel::copies::fast::FastFinder;
use crate::kernel::copies::lazy::{self, LazyFinder};
use crate::kernel::copies::matching::WORD_BYTES;
use crate::kernel::copies::parse::Parse;
use crate::kernel::copies::{MIN_COPY_BYTES, Sections};
use crate::kernel::{Cpu, count};
use crate::options::Options;
pub use probe::CopyProbe;
use std::ops::Range;

/// The cost of a literal is judged by about this many bytes,
const SAMPLE_BYTES: usize = 2 << 10;
/// in data of at least this length.
const MIN_SAMPLED_BYTES: usize = 16 << 10;
/// Less data is taken for text, at 4.5 bits a byte.
const TEXT_RATE: u64 = 9 * RATE_BYTES / 2;
/// More zeros in that sample are padding, which is copied anyway, and would make literals seem cheap.
const MAX_COUNTED_ZEROS: u32 = 128;

/// All that the writer needs for one block of copies.
pub struct CopyPlan<'a> {
    sections: Sections<'a>,
    cuts: &'a Cuts,
    /// The part of the price that is for time.
    time_bits: u64,
}

/// Keeps its memory from one block to the next.
pub struct CopySearch {
    cpu: Cpu,
    effort: Effort,
    fast: FastFinder,
    lazy: LazyFinder,
    parse: Parse,
    cuts: Cuts,
    /// Where the open block starts in the chunk.
    start: usize,
    /// Whether its finder has been started. Between blocks of numbers, most blocks stay empty.
    has_begun: bool,
}

impl CopySearch {
    /// Allocates nothing yet.
    pub fn new(cpu: Cpu, options: &Options) -> Self {
        Self {
            cpu,
            effort: Effort::of(options),
            fast: FastFinder::default(),
            lazy: LazyFinder::default(),
            parse: Parse::default(),
            cuts: Cuts::default(),
            start: 0,
            has_begun: false,
        }
    }

    /// Opens a block at `start` in the chunk.
    pub fn open(&mut self, start: usize) {
        (self.start, self.has_begun) = (start, false);
    }

    pub fn has_begun(&self) -> bool {
        self.has_begun
    }

    /// Starts the finder for the open block, which may come to take all of `rest`.
    fn begin(&mut self, rest: &[u8]) {
        let rate: u64 = self.literal_rate(rest);
        // The cheaper literals are, the longer a string must be to pay for a copy.
        let copy_bits = u64::from(self.effort.copy_bits + rest.len().ilog2());
        let hashed_bytes =
            ((copy_bits * RATE_BYTES / rate) as usize).clamp(MIN_COPY_BYTES, WORD_BYTES);
        let literal_cost = (rate * u64::from(lazy::COST_UNIT) / RATE_BYTES) as u32;
        match self.effort.finder {
            Finder::Fast => self.fast.restart(rest.len(), hashed_bytes),
            Finder::Lazy => self.lazy.restart(rest.len(), hashed_bytes, literal_cost),
        }
        self.parse.restart(rest.len());
        self.has_begun = true;
    }

    /// The bits that `RATE_BYTES` literals of `data` would take: at least 1.
    fn literal_rate(&self, data: &[u8]) -> u64 {
        if data.len() < MIN_SAMPLED_BYTES {
            return TEXT_RATE;
        }
        let mut counts: Histogram = count::of_one_in(self.cpu, data.len() / SAMPLE_BYTES, data);
        counts[0] = counts[0].min(MAX_COUNTED_ZEROS);
        let Estimate { total, payload_bits, .. } = Estimate::of(self.cpu, &counts);
        (payload_bits * RATE_BYTES / total).max(1)
    }

    /// Grows the open block up to `end`, and returns how many of its bytes are copied.
    pub fn grow(&mut self, chunk: &[u8], end: usize) -> usize {
        if end == self.start {
            return 0;
        }
        if !self.has_begun {
            self.begin(&chunk[self.start..]);
        }
        let block: &[u8] = &chunk[self.start..end];
        match self.effort.finder {
            Finder::Fast => self.parse.extend(self.cpu, &mut self.fast, block),
            Finder::Lazy => self.parse.extend(self.cpu, &mut self.lazy, block),
        }
        self.parse.copied_bytes()
    }

    /// Grows it on trial, and returns the price that this adds.
    pub fn try_growing(&mut self, chunk: &[u8], end: usize, parts: &PartWriter) -> u64 {
        let has_tables: bool = self.has_begun && self.parse.searched_bytes() > 0;
        self.parse.save();
        self.grow(chunk, end);
        let added: Sections = self.parse.unsaved_sections(self.cpu, &chunk[self.start..]);
        parts.cut(&added.in_order(), &mut self.cuts);
        let bits: u64 = if has_tables { self.cuts.payload_bits() } else { self.cuts.bits() };
        bits + time_bits(&added, &self.effort)
    }

    /// Takes back the last `try_growing`.
    pub fn undo(&mut self) {
        self.parse.restore();
    }

    /// Grows it up to `end`, and bids for all of it, unless it has no copy.
    pub fn bid(
        &mut self,
        chunk: &[u8],
        end: usize,
        parts: &PartWriter,
    ) -> Option<Bid<CopyPlan<'_>>> {
        let range: Range<usize> = self.start..end;
        if self.grow(chunk, end) == 0 {
            trace::dropped(&range, "copies", "nothing repeats");
            return None;
        }
        let sections: Sections = self.parse.sections(self.cpu, &chunk[self.start..]);
        if sections.total_bytes() > range.len() {
            trace::dropped(&range, "copies", "they take more bytes than they repeat");
            return None;
        }
        parts.cut(&sections.in_order(), &mut self.cuts);
        let time_bits: u64 = time_bits(&sections, &self.effort);
        let price: u64 = 8 * copies::COUNTS_BYTES as u64 + self.cuts.bits() + time_bits;
        trace::priced(&range, "copies", price);
        Some(Bid { range, price, plan: CopyPlan { sections, cuts: &self.cuts, time_bits } })
    }
}

/// The charge for the time of the copies in `sections`.
fn time_bits(sections: &Sections, effort: &Effort) -> u64 {
    sections.distance_codes.len() as u64 * effort.copy_time_bits
}

/// Appends an unsealed block, and returns its real price.
pub fn append(bid: &Bid<CopyPlan>, parts: &mut PartWriter, output: &mut Vec<u8>) -> u64 {
    let CopyPlan { sections, cuts, time_bits } = &bid.plan;
    let start: usize = output.len();
    block::append(output, bid.range.len(), |output| {
        copies::write_counts(sections, output);
        parts.write_sections(&sections.in_order(), cuts, output);
        Kind::Copies
    });
    8 * (output.len() - start) as u64 + time_bits
}
