//! The Shannon-Fano code: the baseline that Huffman's method improves on.

use super::histogram::{self, Counts};
use super::tree::{Shape, Tree};
use std::cmp::Reverse;

/// Sorts by falling count, cuts where the two totals are closest, and does the same to both parts.
pub fn tree(counts: &Counts) -> Tree {
    let count = |byte: &u8| -> u64 { counts[usize::from(*byte)] };
    let mut sorted: Vec<u8> = histogram::alphabet(counts).collect();
    sorted.sort_by_key(|byte| Reverse(count(byte)));
    Tree::unfold(sorted.as_slice(), |bytes: &[u8]| match cut(bytes, count) {
        Some([left, right]) => Shape::Fork(left, right),
        None => Shape::Leaf(bytes.first().copied().unwrap_or(0)),
    })
}

/// Cuts two symbols or more at the earliest place where the two totals are closest.
pub fn cut<Symbol>(symbols: &[Symbol], weight: impl Fn(&Symbol) -> u64) -> Option<[&[Symbol]; 2]> {
    let total: u64 = symbols.iter().map(&weight).sum();
    let mut left: u64 = 0;
    let gaps = (1..symbols.len()).map(|place| {
        left += weight(&symbols[place - 1]);
        (left.abs_diff(total - left), place)
    });
    gaps.min().map(|(_, place)| symbols.split_at(place).into())
}
