//! Length-limited codes in linear time, for a few hundredths of a percent over the optimum.
//!
//! The counts are sorted only roughly. Those that would lie too deep are raised to what the limit
//! stands for, and the little that Huffman's tree then still exceeds it by is mended.

use super::code::{CodeTable, Lengths};
use super::groups::MAX_LENGTH;
use super::histogram::Histogram;
use super::occurring::{gather, rising_order};
use super::queues::{Merges, SLOTS, Weight};

/// No tree is deeper, since the weights on a path grow like Fibonacci numbers.
const MAX_DEPTH: usize = 47;

/// A canonical code within `max_bits`, which must have room for all the bytes that occur.
/// A complete code has two symbols or more, so the lowest ones that do not occur fill it up.
#[inline(always)]
pub fn code(counts: &Histogram, max_bits: u8) -> CodeTable {
    let (mut byte_room, mut count_room) = ([0; 256], [0; 256]);
    let (mut alphabet, weights) = gather(counts, &mut byte_room, &mut count_room);
    let (pair, mut lengths): (_, [u8; SLOTS]) = (pair_with(alphabet), [1; SLOTS]);
    if alphabet.len() < 2 {
        alphabet = &pair;
    } else {
        fill_lengths(weights, max_bits, &mut lengths);
    }
    CodeTable::canonical(alphabet, &lengths[..alphabet.len()]).expect("a tree's code is complete")
}

/// Two rising symbols, among which is the first of `alphabet`.
#[inline(always)]
fn pair_with(alphabet: &[u8]) -> [u8; 2] {
    [0, alphabet.first().map_or(1, |&symbol| symbol.max(1))]
}

/// The lengths of `code`, for the counts of just 16 symbols.
#[inline(always)]
pub fn small_lengths(counts: &[u32; 16], max_bits: u8) -> [u8; 16] {
    let (mut alphabet, mut weights, mut size): ([u8; 16], [u32; 16], usize) = ([0; 16], [0; 16], 0);
    for (symbol, &count) in (0..16).zip(counts) {
        (alphabet[size], weights[size]) = (symbol, count);
        size += usize::from(count > 0);
    }
    let (mut found, mut by_symbol): ([u8; 18], [u8; 16]) = ([1; 18], [0; 16]);
    if size < 2 {
        ([alphabet[0], alphabet[1]], size) = (pair_with(&alphabet[..size]), 2);
    } else {
        fill_lengths(&weights[..size], max_bits, &mut found);
    }
    for (&symbol, &length) in alphabet[..size].iter().zip(&found) {
        by_symbol[usize::from(symbol)] = length;
    }
    by_symbol
}

/// The lengths of `code`, for two bytes or more and a node payload, whose codes may be longer.
#[inline(always)]
pub fn lengths(counts: &Histogram) -> Lengths {
    let (mut byte_room, mut count_room) = ([0; 256], [0; 256]);
    let (alphabet, weights) = gather(counts, &mut byte_room, &mut count_room);
    let (mut found, mut by_byte): ([u8; SLOTS], Lengths) = ([0; SLOTS], [0; 256]);
    fill_lengths(weights, MAX_LENGTH, &mut found);
    for (&byte, &length) in alphabet.iter().zip(&found) {
        by_byte[usize::from(byte)] = length;
    }
    by_byte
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
