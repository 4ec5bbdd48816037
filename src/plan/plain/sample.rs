//! The price of one plain block, from a small sample.

use crate::huffman::histogram::{self, Histogram};
use crate::kernel::Cpu;
use crate::kernel::count::{self, Lanes};
use crate::plan::price::rates::Rates;

/// It counts this many times the root of the length: 512 bytes of 4 KiB, and 8 KiB of 1 MiB.
const SAMPLE_FACTOR: usize = 8;

/// The bits of `data` with one table for each of `stride` planes: 1, 2, 4 or 8.
// Inlined, its lanes would take up the stack of whoever writes the winner.
#[inline(never)]
pub fn bits(cpu: Cpu, data: &[u8], stride: usize) -> u64 {
    if data.len() < stride {
        return 8 * data.len() as u64;
    }
    let ratio: usize = (data.len().isqrt() / SAMPLE_FACTOR).max(1);
    let length: usize = data.len().div_ceil(stride);
    let bits = |counts: &Histogram| Rates::of(cpu, counts, length).plain_bits(counts, length);
    if stride == 1 {
        return bits(&count::of_one_in(cpu, ratio, data));
    }
    let mut lanes: Lanes = count::NO_COUNTS;
    count::count_one_in(ratio, data, &mut lanes);
    let (planes, others) = lanes.split_at_mut(stride);
    for (index, lane) in others.iter().enumerate() {
        histogram::add(&mut planes[index % stride], lane);
    }
    planes.iter().map(bits).sum()
}
