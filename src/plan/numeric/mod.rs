//! Finds numbers in a chunk with no hint of their type, and writes them as records or as a map.
//!
//! | Step | Where |
//! | --- | --- |
//! | Detectors *propose* borders, record sizes, rows, alignments and maps | `propose/` |
//! | The estimator *prices* a candidate in bits, from a sample, with a charge for its time | `price/` |
//! | The cheapest is *chosen*, and so are the borders that pay | `choose`, `search` |
//! | That gives a `plan` for each block, which is then written | `write/` |
//!
//! A level is a `budget` for these steps.

mod budget;
mod choose;
mod plan;
mod price;
mod propose;
mod search;
mod write;

use super::emit;
use super::plain::PlainEncoder;
use crate::format::frame::Method;
use crate::kernel::Cpu;
use crate::options::Options;
pub use propose::strides::likely_planes;

/// `count` places from 0 to `last`, one in each equal share, but with no period of their own.
fn spread(last: usize, count: usize) -> impl Iterator<Item = usize> + Clone {
    let share: u64 = ((last as u64 + 1) << 16) / count as u64;
    (0..count).map(move |index| {
        let product: u32 = (index as u32 + 1).wrapping_mul(0x9E37_79B9);
        let fraction: u64 = ((product ^ product >> 15).wrapping_mul(0x85EB_CA6B) >> 16).into();
        ((((index as u64) << 16 | fraction) * share) >> 32) as usize
    })
}

/// Appends unsealed blocks, and keeps its memory from one chunk to the next.
pub struct NumericEncoder {
    search: search::Search,
    writer: write::BlockWriter,
    /// What writes the bytes that are no numbers.
    pub plain: PlainEncoder,
}

impl NumericEncoder {
    /// Allocates nothing yet.
    pub fn new(cpu: Cpu, options: &Options) -> Self {
        let (search, plain) = (search::Search::new(cpu, options), PlainEncoder::new(cpu, options));
        Self { search, writer: write::BlockWriter::new(cpu, options), plain }
    }

    pub fn append(&mut self, method: Method, chunk: &[u8], output: &mut Vec<u8>) {
        emit::append_or_store(chunk, output, |output| {
            // Plain neighbours go together, since the plain encoder finds their borders itself.
            let mut done: usize = 0;
            self.search.plan(chunk, &mut |plan, estimator| {
                if plan.coding != plan::Coding::Plain {
                    self.plain.append(method, &chunk[done..plan.range.start], output);
                    self.writer.append(plan, &chunk[plan.range.clone()], estimator, output);
                    done = plan.range.end;
                }
            });
            self.plain.append(method, &chunk[done..], output);
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spread_gives_one_place_in_each_share() {
        assert!(spread(999, 10).map(|place| place / 100).eq(0..10));
        assert!(spread(999, 10).any(|place| place % 2 == 1) && spread(2, 32).max() == Some(2));
    }
}
