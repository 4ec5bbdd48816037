//! A tree as a node payload sees it: *groups*, the largest subtrees whose leaves lie at one depth,
//! under *forks*.

use super::code::Lengths;
use super::occurring::{members, set_of};
use super::tree::{MAX_NODES, Node, Shape, Tree};

/// The longest code that packed lengths can give such a tree.
pub const MAX_LENGTH: u8 = 15;

/// A fork or a group. A leaf's *rank* is its place among all leaves, from left to right.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Branch {
    /// Its left child is the next branch.
    Fork {
        /// The index of its right child.
        right: u16,
        /// The highest rank on its left.
        last_left: u8,
    },
    /// 2 to the power of `width` leaves.
    Group {
        /// The bits in an index.
        width: u8,
        /// The rank of the first leaf.
        first_rank: u8,
        /// Where `GroupTree::leaves_from` finds them.
        first_leaf: u16,
    },
}

const LONE_LEAF: Branch = Branch::Group { width: 0, first_rank: 0, first_leaf: 0 };

/// For each length, how many bytes have it.
pub type LengthCounts = [u32; 16];

/// A valid tree. Its branches stand in preorder.
pub struct GroupTree {
    branches: [Branch; MAX_NODES],
    branch_count: usize,
    /// A row for each length, so that one pass sorts them, and one more, so that the leaves of any
    /// group start a whole table. A stored tree has all of its leaves in the first.
    leaves: [[u8; 256]; 16 + 1],
    leaf_count: usize,
}

impl Default for GroupTree {
    /// A lone leaf for the byte 0.
    fn default() -> Self {
        let branches = [LONE_LEAF; MAX_NODES];
        Self { branches, branch_count: 1, leaves: [[0; 256]; 16 + 1], leaf_count: 1 }
    }
}

impl GroupTree {
    /// Inlined, it would leave room for a copy in the caller's frame.
    #[inline(never)]
    pub fn boxed() -> Box<Self> {
        Box::default()
    }

    /// The branches, the root first.
    pub fn branches(&self) -> &[Branch] {
        &self.branches[..self.branch_count]
    }

    /// The bytes of a group's leaves, and then others that mean nothing.
    pub fn leaves_from(&self, first_leaf: u16) -> &[u8; 256] {
        self.leaves.as_flattened()[first_leaf.into()..].first_chunk().expect("a row to spare")
    }

    /// The rank of each byte that has a leaf.
    pub fn ranks(&self) -> [u8; 256] {
        let mut ranks = [0; 256];
        for &branch in self.branches() {
            if let Branch::Group { width, first_rank, first_leaf } = branch {
                for (index, &byte) in self.leaves_from(first_leaf)[..1 << width].iter().enumerate()
                {
                    ranks[usize::from(byte)] = first_rank + index as u8;
                }
            }
        }
        ranks
    }

    /// The same tree, node by node.
    pub fn to_tree(&self) -> Tree {
        // A branch, and within a group a subtree: its first leaf, and how far it is from the top.
        Tree::unfold((0, 0, 0), |(index, leaf, depth): (usize, usize, u8)| {
            match self.branches[index] {
                Branch::Fork { right, .. } => Shape::Fork((index + 1, 0, 0), (right.into(), 0, 0)),
                Branch::Group { width, first_leaf, .. } if depth == width => {
                    Shape::Leaf(self.leaves_from(first_leaf)[leaf])
                }
                Branch::Group { width, .. } => {
                    let half: usize = 1 << (width - depth - 1);
                    Shape::Fork((index, leaf, depth + 1), (index, leaf + half, depth + 1))
                }
            }
        })
    }

    /// Becomes the tree with the fewest groups that has these `lengths`, of 0 to `MAX_LENGTH`.
    /// Fails unless they make a complete code.
    #[inline(always)]
    pub fn set_all_lengths(&mut self, lengths: &Lengths) -> Option<()> {
        let mut counts: LengthCounts = [0; 16];
        for &byte in members(&set_of(lengths), &mut [0; 256]) {
            self.add_leaf(&mut counts, byte, lengths[usize::from(byte)]);
        }
        self.join_leaves(&counts)
    }

    /// The first half of `set_all_lengths`, for one byte. They must come by rising value, and
    /// `counts` must start at 0.
    #[inline(always)]
    pub fn add_leaf(&mut self, counts: &mut LengthCounts, byte: u8, length: u8) {
        let row = usize::from(length % 16);
        let place: u32 = counts[row];
        counts[row] = place + 1;
        self.leaves[row][place as usize % 256] = byte;
    }

    /// The second half. If it fails, the branches stay as they are.
    #[inline(always)]
    pub fn join_leaves(&mut self, counts: &LengthCounts) -> Option<()> {
        if counts[1..].iter().fold(0, |space, count| 2 * space + count) != 1 << MAX_LENGTH {
            return None;
        }
        let mut groups = GroupsByDepth { counts, widths_at: [0; 16] };
        for (length, mut widths) in counts.iter().copied().enumerate().skip(1) {
            while widths != 0 {
                groups.widths_at[length - widths.trailing_zeros() as usize] |=
                    widths & widths.wrapping_neg();
                widths &= widths - 1;
            }
        }
        (self.branch_count, self.leaf_count) = (0, 0);
        self.add_derived(&mut groups, 0);
        Some(())
    }

    /// Adds the subtree at `depth` that starts with the next group of `groups`.
    fn add_derived(&mut self, groups: &mut GroupsByDepth, depth: usize) {
        let index = self.branch_count;
        self.branch_count += 1;
        self.branches[index] = match groups.take_group(depth) {
            Some((width, first_leaf)) => {
                let first_rank = self.leaf_count as u8;
                self.leaf_count += 1 << width;
                Branch::Group { width, first_rank, first_leaf }
            }
            None => {
                self.add_derived(groups, depth + 1);
                let fork = self.fork_before_next();
                self.add_derived(groups, depth + 1);
                fork
            }
        };
    }

    /// The fork whose left child has just been added.
    fn fork_before_next(&self) -> Branch {
        Branch::Fork { right: self.branch_count as u16, last_left: (self.leaf_count - 1) as u8 }
    }

    /// Becomes the tree of `nodes`, which need not have been checked. Unless they are a valid tree,
    /// it fails and becomes a lone leaf.
    ///
    /// If the walk met a node twice, it would meet a leaf twice or never end. So where the leaves
    /// differ and it has met as many nodes as there are, it has met each of them once.
    pub fn set_nodes<Stored>(
        &mut self,
        nodes: &[Stored],
        parse: impl Fn(&Stored) -> Node,
    ) -> Option<()> {
        let node_at = |index: i16| nodes.get(index as usize).map(&parse);
        let mut walk =
            Walk { node_at, forks_left: nodes.len().min(MAX_NODES) / 2, has_leaf: [false; 256] };
        (self.branch_count, self.leaf_count) = (0, 0);
        let is_valid =
            self.add_stored(&mut walk, 0).is_some() && 2 * self.leaf_count - 1 == nodes.len();
        if !is_valid {
            self.branches[0] = LONE_LEAF;
            (self.branch_count, self.leaf_count) = (1, 1);
        }
        is_valid.then_some(())
    }

    /// Adds the subtree of the stored node at `stored`.
    fn add_stored(
        &mut self,
        walk: &mut Walk<impl Fn(i16) -> Option<Node>>,
        stored: i16,
    ) -> Option<()> {
        let (node, index, rank) =
            ((walk.node_at)(stored)?, self.branch_count, self.leaf_count as u8);
        let group = |width: u8| Branch::Group { width, first_rank: rank, first_leaf: rank.into() };
        self.branch_count += 1;
        if node == Node::leaf(node.value) {
            if std::mem::replace(&mut walk.has_leaf[usize::from(node.value)], true) {
                return None;
            }
            (self.branches[index], self.leaves[0][usize::from(rank)]) = (group(0), node.value);
            self.leaf_count += 1;
            return Some(());
        }
        walk.forks_left = walk.forks_left.checked_sub(1)?;
        self.add_stored(walk, node.left)?;
        self.branches[index] = self.fork_before_next();
        self.add_stored(walk, node.right)?;
        // Two siblings of one width are a wider group.
        if let [Branch::Group { width, .. }, Branch::Group { width: other, .. }] =
            self.branches[index + 1..self.branch_count]
            && width == other
        {
            (self.branches[index], self.branch_count) = (group(width + 1), index + 1);
        }
        Some(())
    }
}

/// The groups that code lengths give, to be taken from left to right.
struct GroupsByDepth<'a> {
    counts: &'a LengthCounts,
    /// For each depth, a bit for each width that has a group there.
    widths_at: [u32; 16],
}

impl GroupsByDepth<'_> {
    /// The width and the first leaf of the next group, if it lies at `depth`.
    #[inline(always)]
    fn take_group(&mut self, depth: usize) -> Option<(u8, u16)> {
        let widths = &mut self.widths_at[depth];
        if *widths == 0 {
            return None;
        }
        let width = widths.trailing_zeros() as usize;
        *widths &= *widths - 1;
        // The wider groups of this length have the bytes before its own.
        let before = self.counts[depth + width] >> (width + 1) << (width + 1);
        Some((width as u8, (256 * (depth + width) + before as usize) as u16))
    }
}

/// The state of `set_nodes`.
struct Walk<NodeAt> {
    node_at: NodeAt,
    /// Those of a valid tree. It bounds the depth of the walk, and so its stack.
    forks_left: usize,
    has_leaf: [bool; 256],
}
