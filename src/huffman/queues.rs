//! Huffman's construction under the leaves-first rule, with no branch and no allocation.

use std::ops::Add;

/// The slots for 256 weights, and for the two that are read past the end of a queue.
pub const SLOTS: usize = 258;

/// A weight, whose sums stay below `EXHAUSTED`.
pub trait Weight: Copy + Ord + Add<Output = Self> {
    /// Stands after the end of a queue.
    const EXHAUSTED: Self;
}

impl Weight for u32 {
    const EXHAUSTED: Self = Self::MAX;
}

impl Weight for u64 {
    const EXHAUSTED: Self = Self::MAX;
}

/// The merges for 2 to `N` - 2 leaves. Merged nodes are made in order of weight, so each merge
/// takes from the heads of two queues, and a count of the leaves says what it took.
pub struct Merges<W, const N: usize> {
    /// The weight of each merged node.
    pub weights: [W; N],
    /// For each k, the leaves that the first k merges took.
    pub leaves_taken: [u16; N],
    leaf_count: usize,
}

impl<W: Weight, const N: usize> Merges<W, N> {
    /// `leaves` has `leaf_count` rising weights, then `EXHAUSTED`. Where they only nearly rise, the
    /// result is still a tree.
    #[inline(always)]
    pub fn new(leaves: &[W; N], leaf_count: usize) -> Self {
        assert!((2..=N - 2).contains(&leaf_count));
        let (mut weights, mut leaves_taken) = ([W::EXHAUSTED; N], [0; N]);
        let (mut leaf, mut node): (usize, usize) = (0, 0);
        for merge in 0..leaf_count - 1 {
            // Of two heads each, the lightest two are the winners of these duels.
            let duels = [(leaves[leaf], weights[node + 1]), (leaves[leaf + 1], weights[node])];
            let [first, second] = duels.map(|(leaf, node)| leaf.min(node));
            let taken: usize = duels.iter().map(|(leaf, node)| usize::from(leaf <= node)).sum();
            weights[merge] = first + second;
            (leaf, node) = (leaf + taken, node + 2 - taken);
            leaves_taken[merge + 1] = leaf as u16;
        }
        Self { weights, leaves_taken, leaf_count }
    }

    /// For each depth from 0, how many leaves lie deeper, while any do. They are the first ones.
    #[inline(always)]
    pub fn deeper_leaves(&self) -> impl Iterator<Item = usize> {
        let mut merges = self.leaf_count - 1;
        std::iter::from_fn(move || {
            let leaves = usize::from(self.leaves_taken[merges]);
            merges = 2 * merges - leaves;
            (leaves > 0).then_some(leaves)
        })
    }
}
