//! The Shannon-Fano code: the baseline that Huffman's method improves on.

use super::histogram::{self, Counts};
use super::tree::{Shape, Tree};
use std::cmp::Reverse;

/// Sorts by falling count, cuts where the two totals are closest, and does the same to both parts.
pub fn tree(counts: &Counts) -> Tree {
    let count = |byte: &u8| -> u64 { counts[usize::from(*byte)] };
    let mut sorted: Vec<u8> = histogram::alphabet(counts).collect();
    sorted.sort_by_key(|byte| Reverse(count(byte)));
    Tree::unfold(sorted.as_slice(), |bytes: &[u8]| {
        let total = |part: &[u8]| -> u64 { part.iter().map(count).sum() };
        let gap = |&cut: &usize| -> u64 { total(&bytes[..cut]).abs_diff(total(&bytes[cut..])) };
        match (1..bytes.len()).min_by_key(gap) {
            Some(cut) => Shape::Fork(&bytes[..cut], &bytes[cut..]),
            None => Shape::Leaf(bytes.first().copied().unwrap_or(0)),
        }
    })
}
