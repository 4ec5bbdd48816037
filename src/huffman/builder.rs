//! Huffman's construction: merge the two lightest trees until one is left.

use super::code::{CodeTable, Lengths, MAX_CODE_BITS};
use super::histogram::{self, Counts};
use super::limit;
use super::queues::{Merges, SLOTS, Weight};
use super::tree::{Shape, Tree};

/// How to choose among equal weights. Each rule gives the same cost, and other bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ties {
    /// Leaves by rising byte value, then merged nodes, oldest first. Gives the shallowest tree.
    LeavesFirst,
    /// Merged nodes, newest first, then leaves by first appearance.
    MergedFirst,
    /// Merged nodes, oldest first, then leaves by falling byte value. The second taken goes left.
    HeavyLeft,
}

/// One step of the construction. With n leaves, ids below n are leaves and id n + i is merge i.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Merge {
    /// The id under bit 0.
    pub left: usize,
    /// The id under bit 1.
    pub right: usize,
    /// The sum of their weights.
    pub weight: u64,
}

/// Merges leaves of the given rising `weights`.
pub fn merge(weights: &[u64], ties: Ties) -> Vec<Merge> {
    let mut merges: Vec<Merge> = Vec::with_capacity(weights.len());
    // Merged nodes are made in order of weight, so two queues need no heap.
    let mut merged: Vec<(u64, usize)> = Vec::with_capacity(weights.len());
    let (mut next_leaf, mut next_merged): (usize, usize) = (0, 0);
    for id in weights.len()..(2 * weights.len()).saturating_sub(1) {
        let mut take_lightest = || -> (u64, usize) {
            let takes_leaf = match (weights.get(next_leaf), merged.get(next_merged)) {
                (Some(leaf), Some((node, _))) => {
                    leaf < node || (leaf == node && ties == Ties::LeavesFirst)
                }
                (leaf, _) => leaf.is_some(),
            };
            if takes_leaf {
                next_leaf += 1;
                (weights[next_leaf - 1], next_leaf - 1)
            } else {
                next_merged += 1;
                merged[next_merged - 1]
            }
        };
        let ((first_weight, first), (second_weight, second)) = (take_lightest(), take_lightest());
        let weight: u64 = first_weight + second_weight;
        let (left, right) = if ties == Ties::HeavyLeft { (second, first) } else { (first, second) };
        merges.push(Merge { left, right, weight });
        if ties == Ties::MergedFirst {
            let lighter: usize = merged[next_merged..].partition_point(|node| node.0 < weight);
            merged.insert(next_merged + lighter, (weight, id));
        } else {
            merged.push((weight, id));
        }
    }
    merges
}

/// The depth of each leaf under `merges`.
pub fn leaf_depths(merges: &[Merge]) -> Vec<usize> {
    let leaf_count = merges.len() + 1;
    let mut depths: Vec<usize> = vec![0; leaf_count + merges.len()];
    for (index, merge) in merges.iter().enumerate().rev() {
        let depth = depths[leaf_count + index] + 1;
        (depths[merge.left], depths[merge.right]) = (depth, depth);
    }
    depths.truncate(leaf_count);
    depths
}

/// A finished construction, with its steps.
pub struct Construction {
    /// The leaves' bytes, in the order of the first queue.
    pub bytes: Vec<u8>,
    /// Their counts, which rise.
    pub weights: Vec<u64>,
    /// The steps.
    pub merges: Vec<Merge>,
}

impl Construction {
    /// Builds over `alphabet`, the bytes that occur. `MergedFirst` needs them in order of appearance.
    pub fn new(counts: &Counts, alphabet: impl Iterator<Item = u8>, ties: Ties) -> Self {
        // One integer key sorts much faster than a tuple. No count comes near 2^48.
        let key = |(appearance, byte): (usize, u8)| -> u64 {
            let rank: u8 = match ties {
                Ties::LeavesFirst => byte,
                Ties::MergedFirst => appearance as u8,
                Ties::HeavyLeft => !byte,
            };
            counts[usize::from(byte)] << 16 | u64::from(rank) << 8 | u64::from(byte)
        };
        let mut keys: Vec<u64> = Vec::with_capacity(256);
        keys.extend(alphabet.enumerate().map(key));
        keys.sort_unstable();
        let weights: Vec<u64> = keys.iter().map(|key| key >> 16).collect();
        let bytes: Vec<u8> = keys.iter().map(|&key| key as u8).collect();
        Self { bytes, merges: merge(&weights, ties), weights }
    }

    /// The tree. With no bytes at all, it is a lone leaf for byte 0.
    pub fn tree(&self) -> Tree {
        let root = (self.bytes.len() + self.merges.len()).saturating_sub(1);
        Tree::unfold(root, |id: usize| {
            match id.checked_sub(self.bytes.len()).and_then(|index| self.merges.get(index)) {
                Some(merge) => Shape::Fork(merge.left, merge.right),
                None => Shape::Leaf(self.bytes.get(id).copied().unwrap_or(0)),
            }
        })
    }
}

/// The bytes that occur, in the order of the leaves-first rule.
struct Leaves {
    bytes: [u8; 256],
    weights: [u64; SLOTS],
    count: usize,
}

impl Leaves {
    fn of(counts: &Counts) -> Self {
        let (keys, count) = histogram::rising_keys(counts);
        let weight = |rank: usize| if rank < count { keys[rank] >> 8 } else { u64::EXHAUSTED };
        Self { bytes: keys.map(|key| key as u8), weights: std::array::from_fn(weight), count }
    }

    fn best_code(&self, max_bits: u8) -> CodeTable {
        let depths = limit::limited_depths(&self.weights[..self.count], max_bits);
        let mut lengths: Lengths = [0; 256];
        for (&byte, depth) in self.bytes[..self.count].iter().zip(depths) {
            lengths[usize::from(byte)] = depth;
        }
        CodeTable::from_lengths(&lengths).expect("optimal lengths make a complete code")
    }
}

/// The leaves-first tree, or, where that is deeper than `MAX_CODE_BITS`, the best one that is not.
pub fn limited_tree(counts: &Counts) -> Tree {
    let leaves = Leaves::of(counts);
    if leaves.count < 2 {
        return Tree::unfold((), |()| Shape::Leaf(leaves.bytes[0]));
    }
    let merges = Merges::new(&leaves.weights, leaves.count);
    if merges.deeper_leaves().count() > MAX_CODE_BITS.into() {
        return Tree::from_canonical(&leaves.best_code(MAX_CODE_BITS));
    }
    // The ids are those of a `Merge`.
    Tree::unfold(2 * leaves.count - 2, |id: usize| {
        let Some(merge) = id.checked_sub(leaves.count) else {
            return Shape::Leaf(leaves.bytes[id]);
        };
        let leaf = usize::from(merges.leaves_taken[merge]);
        let node = 2 * merge - leaf;
        let node_id = leaves.count + node;
        match usize::from(merges.leaves_taken[merge + 1]) - leaf {
            0 => Shape::Fork(node_id, node_id + 1),
            1 if leaves.weights[leaf] <= merges.weights[node] => Shape::Fork(leaf, node_id),
            1 => Shape::Fork(node_id, leaf),
            _ => Shape::Fork(leaf, leaf + 1),
        }
    })
}

/// The best canonical code within `max_bits`. A complete code has two symbols or more, so the
/// lowest symbols that do not occur fill it up.
pub fn limited_code(counts: &Counts, max_bits: u8) -> CodeTable {
    let mut counts = *counts;
    for symbol in 0..2 {
        if histogram::alphabet(&counts).nth(1).is_none() {
            counts[symbol] = counts[symbol].max(1);
        }
    }
    Leaves::of(&counts).best_code(max_bits)
}
