//! Estimates of coded size, in bits. They use integers only, so every machine chooses alike.

use crate::format::static_body::NODE_BYTES;
use crate::huffman::histogram::Histogram;
use crate::huffman::logarithm::{LOG_FRACTION_BITS, log2, weighted_log};
use crate::kernel::Cpu;

/// What a Huffman code makes of one histogram.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    /// The bytes counted.
    pub total: u64,
    /// The different bytes among them.
    pub symbols: u64,
    /// The bits of their codes.
    pub payload_bits: u64,
}

impl Estimate {
    /// For fewer than 2^24 bytes.
    pub fn of(cpu: Cpu, histogram: &Histogram) -> Self {
        let (total, symbols, most, logs): (u32, u32, u32, u64) = cpu.run(
            #[inline(always)]
            || {
                // Apart from the sum in 64 bits, so that all else runs on full vectors of 32.
                let mut logs: [u32; 256] = [0; 256];
                let (mut total, mut symbols, mut most): (u32, u32, u32) = (0, 0, 0);
                for (log, &count) in logs.iter_mut().zip(histogram) {
                    *log = log2(count);
                    total += count;
                    symbols += u32::from(count > 0);
                    most = most.max(count);
                }
                let products = logs
                    .iter()
                    .zip(histogram)
                    .map(|(&log, &count)| u64::from(log) * u64::from(count));
                (total, symbols, most, products.sum())
            },
        );
        let entropy =
            |total: u32, logs: u64| weighted_log(total).saturating_sub(logs) >> LOG_FRACTION_BITS;
        // No code is shorter than a bit, so a byte that makes up half the data splits off first.
        let payload_bits: u64 = if 2 * most > total {
            u64::from(total) + entropy(total - most, logs - weighted_log(most))
        } else {
            entropy(total, logs)
        };
        Self { total: total.into(), symbols: symbols.into(), payload_bits }
    }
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

    /// For packed tables on short data, of which one byte in `sample_ratio` was counted.
    pub fn short(sample_ratio: usize) -> Self {
        // A sample underestimates the size by about 0.7 bits for each symbol.
        let sample_bias = (sample_ratio as u64 - 1) * 3 / 4;
        // Only data that is long enough for a sparse sample has several tables, and their time counts.
        let table_bits = if sample_ratio <= 2 { 8 * 80 } else { 8 * 160 };
        Self { table_bits, symbol_bits: 3 + sample_bias, min_gain_divisor: 64 }
    }

    /// The same where time counts for more: fewer tables, and more that is stored.
    pub fn hurried(self) -> Self {
        Self { table_bits: 2 * self.table_bits, min_gain_divisor: 16, ..self }
    }

    /// The bits with a table, or as a run.
    pub fn coded_bits(self, estimate: Estimate) -> u64 {
        match estimate.symbols {
            ..=1 => 0,
            symbols => self.table_bits + symbols * self.symbol_bits + estimate.payload_bits,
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
