//! What a string of bytes would cost as a part, from its counts.

use super::{Estimate, Prices, sample_bias_bits};
use crate::format::parts::MAX_SPARSE_DEPTH;
use crate::huffman::histogram::Histogram;
use crate::huffman::logarithm::{LOG_FRACTION_BITS, weighted_log};
use crate::kernel::{Cpu, numeric::tally::Runs};

/// Rates are in bits to this many bytes.
pub const RATE_BYTES: u64 = 1024;
/// The rate of bytes that are stored.
pub const STORED_RATE: u64 = 8 * RATE_BYTES;

/// What some counted bytes say of the string that they were taken from.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rates {
    pub counted: u64,
    pub symbols: u64,
    /// How often the commonest byte was counted.
    pub most: u64,
    /// The rate under one table.
    pub table_rate: u64,
    /// The rate of the bitmap of a sparse part, if its marks fall at random.
    pub bitmap_rate: u64,
    /// The rate of that part's values.
    pub values_rate: u64,
}

impl Rates {
    /// `counts` holds at least one byte of a string of `length` bytes.
    pub fn of(cpu: Cpu, counts: &Histogram, length: usize) -> Self {
        Self::of_estimate(Estimate::of(cpu, counts), length)
    }

    pub fn of_estimate(estimate: Estimate, length: usize) -> Self {
        let Estimate { total, symbols, singletons, most, payload_bits } = estimate;
        // Symbols that a sample saw once tell of more that it missed.
        let bias = sample_bias_bits(symbols - 1 + singletons) + singletons * singletons / total;
        let bias: u64 = if total < length as u64 { bias } else { 0 };
        let bitmap_bits = choice_bits(most, total - most);
        let values_bits =
            payload_bits.saturating_sub(if 2 * most > total { total } else { bitmap_bits });
        let reciprocal: u64 = (RATE_BYTES << 32).div_ceil(total);
        let [table_rate, bitmap_rate, values_rate] =
            [payload_bits + bias, bitmap_bits, values_bits + bias]
                .map(|bits| (bits * reciprocal) >> 32);
        Self { counted: total, symbols, most, table_rate, bitmap_rate, values_rate }
    }

    /// Lowers the rate of the bitmap if the commonest byte comes in `runs`, as a fill value does.
    pub fn with_runs(mut self, Runs { pairs, started, continued }: Runs) -> Self {
        if 16 * started > pairs && started < pairs {
            // Within a byte of the bitmap, each mark depends on the one before. As many runs start as end.
            let [others, ends, goes_on] =
                [pairs - started, started - continued, continued].map(u64::from);
            let next_marks =
                choice_bits(goes_on, ends) + choice_bits(others.saturating_sub(ends), ends);
            let rate = (7 * next_marks * RATE_BYTES / u64::from(pairs) + self.bitmap_rate) / 8;
            self.bitmap_rate = self.bitmap_rate.min(rate);
        }
        self
    }

    /// The rate as a sparse part.
    pub fn sparse_rate(&self) -> u64 {
        // The code of a bitmap exceeds its entropy by about a sixteenth.
        self.bitmap_rate + self.bitmap_rate / 16 + self.values_rate
    }

    /// The bits for `length` bytes as the cheapest kind of part, with its table.
    pub fn bits(&self, length: usize) -> u64 {
        let coded = self.coded_bits(self.table_rate.min(self.sparse_rate()), length);
        if self.symbols == 1 { 0 } else { coded.min(8 * length as u64) }
    }

    /// The bits for `length` bytes with these `counts` under one table, which wastes much where one
    /// or two bytes make up most of them.
    pub fn plain_bits(&self, counts: &Histogram, length: usize) -> u64 {
        let waste_rate = self.nested_gain(counts, MAX_SPARSE_DEPTH);
        let rate = self.table_rate.max(self.table_rate.min(self.sparse_rate()) + waste_rate);
        self.coded_bits(rate, length).min(8 * length as u64)
    }

    /// The rate that up to `depth` sparse parts within each other save over one table. Where two or
    /// three bytes make up nearly all, a Huffman code is far from their entropy.
    pub fn nested_gain(&self, counts: &Histogram, depth: u8) -> u64 {
        if 3 * self.most > self.counted { nested_gain(counts, depth) } else { 0 }
    }

    /// The bits for `length` bytes at `rate`, with a table for these counts.
    pub fn coded_bits(&self, rate: u64, length: usize) -> u64 {
        rate * length as u64 / RATE_BYTES + Prices::PART.table(self.symbols)
    }
}

/// The entropy, in bits, of a choice that went one way `first` times and the other `second` times.
pub fn choice_bits(first: u64, second: u64) -> u64 {
    let weighted = |count: u64| weighted_log(count as u32);
    weighted(first + second).saturating_sub(weighted(first) + weighted(second)) >> LOG_FRACTION_BITS
}

fn nested_gain(counts: &Histogram, depth: u8) -> u64 {
    // The commonest bytes, and all the rest as one, since either way they cost the same beyond that.
    const KEPT: usize = 5;
    let mut weights: [u64; KEPT + 1] = [0; KEPT + 1];
    for count in counts.iter().map(|&count| u64::from(count)) {
        if count > weights[KEPT - 1] {
            weights[KEPT - 1] = count;
            weights[..KEPT].sort_unstable_by(|left, right| right.cmp(left));
        }
    }
    let total: u64 = counts.iter().map(|&count| u64::from(count)).sum();
    // A sample may have missed a rare byte, and even one takes its share of the code.
    weights[KEPT] = (total - weights.iter().sum::<u64>()).max(1);
    let total: u64 = weights.iter().sum();

    let (mut bitmaps, mut rest, mut least): (u64, u64, u64) = (0, total, u64::MAX);
    let table_bits = huffman_bits(weights);
    for peeled in 0..usize::from(depth) {
        rest -= weights[peeled];
        let bitmap = choice_bits(std::mem::take(&mut weights[peeled]), rest);
        bitmaps += bitmap + bitmap / 32;
        least = least.min(bitmaps + huffman_bits(weights));
    }
    table_bits.saturating_sub(least) * RATE_BYTES / total
}

fn huffman_bits<const COUNT: usize>(mut weights: [u64; COUNT]) -> u64 {
    let mut bits: u64 = 0;
    for lightest in 0..COUNT - 1 {
        weights[lightest..].sort_unstable();
        weights[lightest + 1] += weights[lightest];
        bits += if weights[lightest] > 0 { weights[lightest + 1] } else { 0 };
    }
    bits
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bits_of_choices_and_of_codes() {
        assert_eq!([choice_bits(512, 512), choice_bits(0, 99), choice_bits(0, 0)], [1024, 0, 0]);
        assert_eq!(huffman_bits([5, 2, 2, 1, 1]), 23);
        assert_eq!(huffman_bits([0, 0, 7, 9]), 16);
    }

    #[test]
    fn nesting_pays_where_a_code_wastes_a_whole_bit() {
        let gain = |counts: &[u32]| {
            nested_gain(&std::array::from_fn(|byte| counts.get(byte).map_or(0, |&it| it)), 3)
        };
        // One of the two common bytes would take two bits, for the sake of the rare one.
        assert!(gain(&[5000, 5000, 1]) > RATE_BYTES * 2 / 5);
        assert_eq!(gain(&[4000, 2000, 1000, 500, 250, 250]), 0);
    }
}
