//! Compares the bids for a chunk, and has the winners written.

use super::emit;
use super::numeric::{NumberSearch, NumberWriter};
use super::plain::PlainEncoder;
use crate::format::frame::Method;
use crate::kernel::Cpu;
use crate::options::Options;

/// Appends unsealed blocks, and keeps its memory from one chunk to the next.
pub struct BlockChooser {
    search: NumberSearch,
    numbers: NumberWriter,
    pub plain: PlainEncoder,
}

impl BlockChooser {
    /// Allocates nothing yet.
    pub fn new(cpu: Cpu, options: &Options) -> Self {
        Self {
            search: NumberSearch::new(cpu, options),
            numbers: NumberWriter::new(cpu, options),
            plain: PlainEncoder::new(cpu, options),
        }
    }

    pub fn append(&mut self, method: Method, chunk: &[u8], output: &mut Vec<u8>) {
        emit::append_or_store(chunk, output, |output| {
            let mut done: usize = 0;
            self.search.bid(chunk, &mut |bid| {
                self.plain.append(method, &chunk[done..bid.range.start], output);
                done = bid.range.end;
                self.numbers.append(&bid.plan, &chunk[bid.range], output);
            });
            self.plain.append(method, &chunk[done..], output);
        });
    }
}
