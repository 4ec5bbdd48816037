//! Finds repeated strings, bids for them, and writes them as a block of copies.
//!
//! One block is *open* at a time. It starts where the last block of numbers ended, and grows as far
//! as it is asked to. So no byte is searched twice, and numbers that lose to copies stay within the
//! reach of the copies after them.

mod probe;

use super::bid::Bid;
use super::effort::{Effort, Finder};
use super::parts::{Cuts, PartWriter};
use super::price::rates::{RATE_BYTES, Rates};
use crate::format::block::{self, Kind};
use crate::format::copies;
use crate::kernel::copies::fast::FastFinder;
use crate::kernel::copies::lazy::LazyFinder;
use crate::kernel::copies::matching::WORD_BYTES;
use crate::kernel::copies::parse::Parse;
use crate::kernel::copies::{MIN_COPY_BYTES, Sections};
use crate::kernel::{Cpu, count};
use crate::options::Options;
pub use probe::CopyProbe;

/// The cost of a literal is judged by about this many bytes.
const RATE_SAMPLE_BYTES: usize = 1 << 10;

/// All that the writer needs for one block of copies.
pub struct CopyPlan<'a> {
    sections: Sections<'a>,
    cuts: &'a Cuts,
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

    /// Whether any of the open block has been searched.
    pub fn has_begun(&self) -> bool {
        self.has_begun
    }

    /// Grows the open block up to `end`, and returns how many of its bytes are copied.
    pub fn grow(&mut self, chunk: &[u8], end: usize) -> usize {
        if end == self.start {
            return 0;
        }
        let block: &[u8] = &chunk[self.start..end];
        if !self.has_begun {
            self.begin(block, chunk.len() - self.start);
        }
        match self.effort.finder {
            Finder::Fast => self.fast.extend(self.cpu, block, &mut self.parse),
            Finder::Lazy => self.lazy.extend(self.cpu, block, &mut self.parse),
        }
        self.parse.copied_bytes()
    }

    /// Starts the finder for a block of at most `max_bytes`, which starts with `first`.
    fn begin(&mut self, first: &[u8], max_bytes: usize) {
        let counts = count::of_one_in(self.cpu, (first.len() / RATE_SAMPLE_BYTES).max(1), first);
        let rate: u64 = Rates::of(self.cpu, &counts, first.len()).table_rate.max(1);
        // The cheaper literals are, the longer a string must be to pay for a copy.
        let paying_bytes = (self.effort.copy_bits * RATE_BYTES / rate) as usize;
        let hashed_bytes: usize = paying_bytes.clamp(MIN_COPY_BYTES, WORD_BYTES);
        match self.effort.finder {
            Finder::Fast => self.fast.restart(max_bytes, hashed_bytes),
            Finder::Lazy => self.lazy.restart(max_bytes, hashed_bytes),
        }
        self.parse.restart(max_bytes);
        self.has_begun = true;
    }

    /// Grows the open block up to `end` on trial, and returns the bits that this adds to it.
    pub fn try_growing(&mut self, chunk: &[u8], end: usize, parts: &PartWriter) -> u64 {
        let is_first: bool = !self.has_begun;
        self.parse.save();
        self.grow(chunk, end);
        let added: Sections = self.parse.unsaved_sections(self.cpu, &chunk[self.start..]);
        parts.cut(&added.in_order(), &mut self.cuts);
        if is_first { self.cuts.bits() } else { self.cuts.payload_bits() }
    }

    /// Takes back the last `try_growing`.
    pub fn undo(&mut self) {
        self.parse.restore();
    }

    /// The bid for the open block up to `end`, unless it has no copy.
    pub fn bid(
        &mut self,
        chunk: &[u8],
        end: usize,
        parts: &PartWriter,
    ) -> Option<Bid<CopyPlan<'_>>> {
        if self.grow(chunk, end) == 0 {
            return None;
        }
        let sections: Sections = self.parse.sections(self.cpu, &chunk[self.start..]);
        if sections.total_bytes() > end - self.start {
            return None;
        }
        parts.cut(&sections.in_order(), &mut self.cuts);
        let price: u64 = self.cuts.bits() + 8 * copies::COUNTS_BYTES as u64;
        Some(Bid { range: self.start..end, price, plan: CopyPlan { sections, cuts: &self.cuts } })
    }
}

/// Appends an unsealed block.
pub fn append(bid: &Bid<CopyPlan>, parts: &mut PartWriter, output: &mut Vec<u8>) {
    let CopyPlan { sections, cuts } = &bid.plan;
    block::append(output, bid.range.len(), |output| {
        copies::write_counts(sections, output);
        parts.write_sections(&sections.in_order(), cuts, output);
        Kind::Copies
    });
}
