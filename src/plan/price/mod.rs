//! The price of a string of bytes and its table, in bits. It takes integers only, so every machine
//! chooses alike.
//!
//! An `Estimate` gives the bits of the codes, and `Prices` add the table in the form that it is sent.
//! `rates` scales that from a sample to a whole part.

pub mod rates;

use crate::format::static_body::NODE_BYTES;
use crate::huffman::histogram::Histogram;
use crate::huffman::logarithm::{LOG_FRACTION_BITS, log2, weighted_log};
use crate::kernel::Cpu;
use crate::kernel::numeric::tally::Tally;

/// What a Huffman code makes of one histogram.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    /// The bytes counted.
    pub total: u64,
    /// The different bytes among them.
    pub symbols: u64,
    /// The different bytes that were counted just once.
    pub singletons: u64,
    /// How often the commonest was counted.
    pub most: u64,
    /// The bits of their codes.
    pub payload_bits: u64,
}

impl Estimate {
    /// For fewer than 2^24 bytes.
    pub fn of(cpu: Cpu, histogram: &Histogram) -> Self {
        Self::of_tally(cpu.run(
            #[inline(always)]
            || {
                let [mut total, mut symbols, mut singletons, mut most, mut logs]: [u32; 5] = [0; 5];
                for &count in histogram {
                    total += count;
                    symbols += u32::from(count > 0);
                    singletons += u32::from(count == 1);
                    most = most.max(count);
                    logs = logs.wrapping_add(count.wrapping_mul(log2(count)));
                }
                // For a sample the sum fits 32 bits, and vectors hold twice as many of those.
                let long_logs = || histogram.iter().map(|&count| weighted_log(count)).sum();
                let logs: u64 = if total <= u16::MAX.into() { logs.into() } else { long_logs() };
                Tally { total, symbols, singletons, most, logs }
            },
        ))
    }

    pub fn of_tally(Tally { total, symbols, singletons, most, logs }: Tally) -> Self {
        let entropy =
            |total: u32, logs: u64| weighted_log(total).saturating_sub(logs) >> LOG_FRACTION_BITS;
        // No code is shorter than a bit, so a byte that makes up half the data splits off first.
        let payload_bits: u64 = if 2 * most > total {
            u64::from(total) + entropy(total - most, logs.saturating_sub(weighted_log(most)))
        } else {
            entropy(total, logs)
        };
        let [total, symbols, singletons, most] = [total, symbols, singletons, most].map(u64::from);
        Self { total, symbols, singletons, most, payload_bits }
    }
}

/// The bits by which the entropy of a sample falls short, for so many symbols: about 0.72 for each
/// (Miller and Madow).
pub fn sample_bias_bits(symbols: u64) -> u64 {
    symbols * 23 / 32
}

/// What a table costs. The prices include some bytes for the time that building it takes.
#[derive(Clone, Copy, Debug)]
pub struct Prices {
    /// For any table.
    pub table_bits: u64,
    /// For each byte that it has a code for.
    pub symbol_bits: u64,
    /// A code must save one byte in this many, or the data is stored.
    pub min_gain_divisor: u64,
}

impl Prices {
    /// Two nodes to a symbol, and a byte for what a sample underestimates.
    pub const NODES: Self = Self {
        table_bits: 8 * 160,
        symbol_bits: 8 * (2 * NODE_BYTES as u64 + 1),
        min_gain_divisor: 128,
    };
    /// The alphabet and the length code, and packed lengths.
    pub const PACKED: Self = Self { table_bits: 8 * 90, symbol_bits: 3, min_gain_divisor: 2048 };

    /// The same in a part, with its header. Its time is charged apart.
    pub const PART: Self = Self { table_bits: 8 * 64, ..Self::PACKED };

    /// For packed tables on short data, of which one byte in `sample_ratio` was counted.
    pub fn short(sample_ratio: usize) -> Self {
        let sample_bias = sample_bias_bits(sample_ratio as u64 - 1);
        // Only data that is long enough for a sparse sample has several tables, and their time counts.
        let table_bits = if sample_ratio <= 2 { 8 * 80 } else { 8 * 160 };
        Self { table_bits, symbol_bits: 3 + sample_bias, min_gain_divisor: 64 }
    }

    /// The same where time counts for more: fewer tables, and more that is stored.
    pub fn hurried(self) -> Self {
        Self { table_bits: 2 * self.table_bits, min_gain_divisor: 16, ..self }
    }

    /// The bits of a table with so many `symbols`.
    pub fn table(self, symbols: u64) -> u64 {
        self.table_bits + symbols * self.symbol_bits
    }

    /// The bits with a table, or as a run.
    pub fn coded_bits(self, estimate: Estimate) -> u64 {
        match estimate.symbols {
            ..=1 => 0,
            symbols => self.table(symbols) + estimate.payload_bits,
        }
    }

    /// The bits below which a code is worth its time, for `total` bytes.
    pub fn stored_bits(self, total: u64) -> u64 {
        8 * total - 8 * total / self.min_gain_divisor
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_estimate_is_the_entropy_but_at_least_a_bit_for_each_byte() {
        let bits = |counts: &[u32]| {
            let histogram = std::array::from_fn(|byte| counts.get(byte).copied().unwrap_or(0));
            Estimate::of(Cpu::PORTABLE, &histogram).payload_bits
        };
        assert_eq!(bits(&[512, 256, 128, 128]), 512 + 2 * 256 + 3 * 256);
        assert_eq!(bits(&[10_000, 8, 8]), 10_016 + 16);
    }
}
