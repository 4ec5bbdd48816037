//! Codes in which the first seven bits of a window always settle the length, so that a vector
//! decoder finds it with one shuffle.
//!
//! Rare bytes form groups of 2 to 32, each a whole subtree. The groups and the other bytes then get
//! a code of at most seven bits.

use super::code::{CodeTable, Lengths, MAX_CODE_BITS};
use super::histogram::{self, Histogram};
use super::limit;

/// The bits that settle the length.
pub const SETTLING_BITS: u8 = 7;

/// A cheap canonical code of that kind, if one is found, for two bytes or more.
pub fn code(counts: &Histogram) -> Option<CodeTable> {
    let (keys, size) = histogram::rising_keys(&histogram::widen(counts));
    let mut sums: [u64; 257] = [0; 257];
    (0..size).for_each(|rank| sums[rank + 1] = sums[rank] + (keys[rank] >> 8));

    // A code of seven bits is worth its share of the weight, over the natural logarithm of 2.
    let price: u64 = (sums[size] * 1477) >> (10 + SETTLING_BITS);
    // For the n rarest bytes: their least cost, above the depth of the last group for that.
    let mut best: [u64; 257] = [0; 257];
    for end in 1..=size {
        let with_depth = |depth: u8| -> Option<u64> {
            let start = end.checked_sub(1 << depth)?;
            let cost = (best[start] >> 8) + u64::from(depth) * (sums[end] - sums[start]) + price;
            Some(cost << 8 | u64::from(depth))
        };
        best[end] = (0..MAX_CODE_BITS - SETTLING_BITS + 1).filter_map(with_depth).min()?;
    }

    // The weight of each group, above the rank at which it ends.
    let mut groups: [u64; 1 << SETTLING_BITS] = [0; 1 << SETTLING_BITS];
    let (mut end, mut group_count): (usize, usize) = (size, 0);
    while end > 0 {
        let start = end - (1 << best[end] as u8);
        *groups.get_mut(group_count)? = (sums[end] - sums[start]) << 16 | end as u64;
        (end, group_count) = (start, group_count + 1);
    }
    if group_count < 2 {
        return None;
    }
    groups[..group_count].sort_unstable();
    let depths =
        limit::limited_depths(&groups.map(|group| group >> 16)[..group_count], SETTLING_BITS);

    let mut lengths: Lengths = [0; 256];
    for (&group, depth) in groups[..group_count].iter().zip(depths) {
        let end = usize::from(group as u16);
        let own_depth = best[end] as u8;
        for &key in &keys[end - (1 << own_depth)..end] {
            lengths[usize::from(key as u8)] = depth + own_depth;
        }
    }
    CodeTable::from_lengths(&lengths)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::huffman::quick;

    #[test]
    fn seven_bits_settle_the_length_at_a_small_cost() {
        for size in [2, 3, 20, 77, 130, 256] {
            let count =
                |byte: usize| if byte < size { 900_000 / (byte as u32 + 2).pow(2) } else { 0 };
            let counts: Histogram = std::array::from_fn(count);
            let table = code(&counts).unwrap();
            assert_eq!(table.shortest_first().len(), size);
            for length in SETTLING_BITS..=MAX_CODE_BITS {
                assert_eq!(table.of_length(length).len() % (1 << (length - SETTLING_BITS)), 0);
            }
            let free_bits = quick::code(&counts, MAX_CODE_BITS).bits_for(&counts);
            assert!(table.bits_for(&counts) < free_bits + free_bits / 100, "{size}");
        }
    }
}
