//! Length-limited codes in linear time, for a few hundredths of a percent over the optimum.
//!
//! The counts are sorted only roughly. Those that would lie too deep are raised to what the limit
//! stands for, and the little that Huffman's tree then still exceeds it by is mended.

use super::code::{CodeTable, Lengths};
use super::groups::MAX_LENGTH;
use super::histogram::Histogram;
use super::occurring::{Occurring, rising_order};
use super::queues::{Merges, SLOTS, Weight};

/// No tree is deeper, since the weights on a path grow like Fibonacci numbers.
const MAX_DEPTH: usize = 47;

/// A canonical code within `max_bits`, which must have room for all the bytes that occur.
/// A complete code has two symbols or more, so the lowest ones that do not occur fill it up.
#[inline(always)]
pub fn code(counts: &Histogram, max_bits: u8) -> CodeTable {
    code_within::<SLOTS>(counts, max_bits)
}

/// Like `code`, for the counts of the first 16 symbols.
#[inline(always)]
pub fn small_code(counts: &[u32; 16], max_bits: u8) -> CodeTable {
    code_within::<18>(counts, max_bits)
}

/// Like `code`, for two bytes or more and a node payload, whose codes may be longer.
#[inline(always)]
pub fn lengths(counts: &Histogram) -> Lengths {
    let bytes: Occurring<u32, SLOTS> = Occurring::of(counts);
    let (mut found, mut by_byte): ([u8; SLOTS], Lengths) = ([0; SLOTS], [0; 256]);
    fill_lengths(&bytes.values[..bytes.size], MAX_LENGTH, &mut found);
    for (&byte, length) in bytes.symbols[..bytes.size].iter().zip(found) {
        by_byte[usize::from(byte)] = length;
    }
    by_byte
}

#[inline(always)]
fn code_within<const N: usize>(counts: &[u32], max_bits: u8) -> CodeTable {
    let Occurring::<u32, N> { symbols: mut alphabet, values: weights, mut size } =
        Occurring::of(counts);
    let mut lengths: [u8; N] = [1; N];
    if size < 2 {
        let highest: u8 = if size == 1 { alphabet[0] } else { 0 };
        (alphabet[0], alphabet[1], size) = (0, highest.max(1), 2);
    } else {
        fill_lengths(&weights[..size], max_bits, &mut lengths);
    }
    CodeTable::canonical(&alphabet[..size], &lengths[..size]).expect("a tree's code is complete")
}

#[inline(always)]
fn fill_lengths<const N: usize>(weights: &[u32], max_bits: u8, lengths: &mut [u8; N]) {
    let (size, limit) = (weights.len(), usize::from(max_bits));
    assert!(max_bits <= MAX_LENGTH && size <= 1 << limit);
    let order: [u8; N] = rising_order(weights);
    let (mut total, mut levels): (u32, usize) = (weights.iter().sum(), limit);
    // A byte that outweighs all others still gets only half the codes, and leaves them the rest.
    for &index in order[1..size].iter().rev().take(limit / 2) {
        let weight: u32 = weights[usize::from(index)];
        if 2 * weight <= total {
            break;
        }
        (total, levels) = (total - weight, levels - 1);
    }
    // Four bits of fraction keep the floor exact enough where the counts are small.
    let floor: u32 = (total << 4 >> levels) + 1;
    let mut leaves: [u32; N] = [u32::EXHAUSTED; N];
    for (leaf, &index) in leaves.iter_mut().zip(&order[..size]) {
        *leaf = (weights[usize::from(index)] << 4).max(floor);
    }

    let mut at_depth: [usize; MAX_DEPTH + 1] = [0; MAX_DEPTH + 1];
    let mut deepest: usize = 0;
    for deeper in Merges::new(&leaves, size).deeper_leaves() {
        at_depth[deepest] = at_depth[deepest].saturating_sub(deeper);
        deepest += 1;
        at_depth[deepest] = deeper;
    }
    for depth in (limit + 1..=deepest).rev() {
        // Of two siblings, one takes their parent's place, and the other joins a shallower leaf.
        while at_depth[depth] > 0 {
            let host = (1..limit).rfind(|&host| at_depth[host] > 0).expect("the limit has room");
            at_depth[depth] -= 2;
            at_depth[depth - 1] += 1;
            at_depth[host] -= 1;
            at_depth[host + 1] += 2;
        }
    }

    // A leaf is one level higher than the one before for each level that ends there.
    let mut level_ends: [u8; N] = [0; N];
    let mut end: usize = 0;
    for depth in (1..=limit).rev() {
        end += at_depth[depth];
        level_ends[end] += 1;
    }
    let mut length: u8 = max_bits;
    for (&index, &ends) in order[..size].iter().zip(&level_ends) {
        length -= ends;
        lengths[usize::from(index)] = length;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::huffman::{builder, histogram};

    fn bits(table: &CodeTable, counts: &Histogram) -> u64 {
        assert!(histogram::alphabet(counts).all(|byte| table.code(byte).length > 0));
        table.bits_for(counts)
    }

    #[test]
    fn codes_keep_to_the_limit_and_come_near_the_optimum() {
        let mut state: u32 = 1;
        let mut random = |bound: u32| {
            state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            (state >> 8) % bound
        };
        let mut mean: f64 = 0.0;
        for _ in 0..2000 {
            let (size, spread, max_bits) = (1 + random(256), 1 + random(14), 11 + random(2) as u8);
            let mut counts: Histogram = [0; 256];
            for _ in 0..size {
                let scale: u32 = 1 << random(spread);
                counts[random(256) as usize] = scale + random(scale);
            }
            counts[0] += counts.iter().sum::<u32>() * random(16).saturating_sub(11);
            let table = code(&counts, max_bits);
            assert!(table.max_length() <= max_bits);
            let optimum =
                bits(&builder::limited_code(&histogram::widen(&counts), max_bits), &counts);
            let ratio = bits(&table, &counts) as f64 / optimum as f64;
            assert!((1.0..1.01).contains(&ratio), "{ratio} for {counts:?}");
            mean += ratio / 2000.0;
        }
        assert!(mean < 1.0005, "{mean}");
    }

    #[test]
    fn a_limit_with_no_room_to_spare_gives_equal_lengths() {
        let counts: Histogram = std::array::from_fn(|byte| 1 << (byte % 17));
        assert_eq!(code(&counts, 8).lengths(), &[8; 256]);
    }

    #[test]
    fn fewer_than_two_symbols_are_filled_up() {
        for (byte, expected) in [(0, [0, 1]), (1, [0, 1]), (200, [0, 200])] {
            let counts: Histogram = std::array::from_fn(|other| u32::from(other == byte));
            assert_eq!(code(&counts, 11).shortest_first(), expected);
        }
        assert_eq!(code(&[0; 256], 11).shortest_first(), [0, 1]);
    }
}
