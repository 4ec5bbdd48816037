//! A code as a binary tree, in the TagHuffmanNode layout.

use super::code::{Code, CodeTable, Ends};
use crate::bits::BitReader;
use crate::error::Damage;

/// 256 leaves and their parents.
pub const MAX_NODES: usize = 511;

const NO_CHILD: i16 = -1;

/// A TagHuffmanNode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Node {
    /// The byte, in a leaf.
    pub value: u8,
    /// The index of the child for bit 0, or -1.
    pub left: i16,
    /// The index of the child for bit 1, or -1.
    pub right: i16,
}

impl Node {
    /// The leaf for `value`.
    pub fn leaf(value: u8) -> Self {
        Self { value, left: NO_CHILD, right: NO_CHILD }
    }

    /// The indices of the left and right child, unless this is a leaf.
    #[inline]
    pub fn children(self) -> Option<[usize; 2]> {
        (self.left != NO_CHILD).then_some([self.left as usize, self.right as usize])
    }
}

impl std::fmt::Display for Node {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match (self.left, self.right) {
            (NO_CHILD, NO_CHILD) => write!(formatter, "leaf '{}'", self.value.escape_ascii()),
            (left, right) => write!(formatter, "left {left}, right {right}"),
        }
    }
}

/// What a part of some other structure becomes in a tree.
pub enum Shape<Part> {
    /// A leaf for this byte.
    Leaf(u8),
    /// An inner node over a left and a right part.
    Fork(Part, Part),
}

/// A valid tree: node 0 is the root, every other node has one parent, and no byte has two leaves.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tree {
    /// Those from `count` on are as in `EMPTY`.
    nodes: [Node; MAX_NODES],
    count: usize,
}

impl Tree {
    const EMPTY: Self = Self { nodes: [Node { value: 0, left: 0, right: 0 }; MAX_NODES], count: 0 };

    /// Checks nodes from outside. An error comes with the index of the node at fault.
    pub fn from_nodes(nodes: impl AsRef<[Node]>) -> Result<Self, (Damage, usize)> {
        let nodes: &[Node] = nodes.as_ref();
        if !(1..=MAX_NODES).contains(&nodes.len()) {
            return Err((Damage::NodeCount, 0));
        }
        let mut has_parent = [false; MAX_NODES];
        has_parent[0] = true;
        let mut has_leaf = [false; 256];
        for (index, node) in nodes.iter().enumerate() {
            let in_range = |child: i16| (NO_CHILD..nodes.len() as i16).contains(&child);
            if !in_range(node.left) || !in_range(node.right) {
                return Err((Damage::ChildIndex, index));
            }
            if (node.left == NO_CHILD) != (node.right == NO_CHILD) {
                return Err((Damage::OneChild, index));
            }
            if let Some(children) = node.children() {
                for child in children {
                    if std::mem::replace(&mut has_parent[child], true) {
                        return Err((Damage::ReusedNode, index));
                    }
                }
            } else if std::mem::replace(&mut has_leaf[usize::from(node.value)], true) {
                return Err((Damage::DuplicateLeaf, index));
            }
        }
        // No node has two parents, so this walk ends. A cycle can only lie apart from the root.
        let mut is_reached = [false; MAX_NODES];
        let (mut pending, mut pending_count): ([usize; MAX_NODES], usize) = ([0; MAX_NODES], 1);
        while pending_count > 0 {
            pending_count -= 1;
            let index: usize = pending[pending_count];
            is_reached[index] = true;
            if let Some(children) = nodes[index].children() {
                pending[pending_count..][..2].copy_from_slice(&children);
                pending_count += 2;
            }
        }
        if let Some(index) = is_reached[..nodes.len()].iter().position(|&is_reached| !is_reached) {
            return Err((Damage::UnreachableNode, index));
        }
        let mut tree = Self { count: nodes.len(), ..Self::EMPTY };
        tree.nodes[..nodes.len()].copy_from_slice(nodes);
        Ok(tree)
    }

    /// Builds a tree in preorder. `shape` must name each byte at most once.
    pub(super) fn unfold<Part>(root: Part, shape: impl Fn(Part) -> Shape<Part>) -> Self {
        fn append<Part>(tree: &mut Tree, part: Part, shape: &impl Fn(Part) -> Shape<Part>) {
            let index: usize = tree.count;
            tree.count += 1;
            tree.nodes[index] = match shape(part) {
                Shape::Leaf(value) => Node::leaf(value),
                Shape::Fork(left_part, right_part) => {
                    append(tree, left_part, shape);
                    let right = tree.count as i16;
                    append(tree, right_part, shape);
                    Node { value: 0, left: index as i16 + 1, right }
                }
            };
        }
        let mut tree = Self::EMPTY;
        append(&mut tree, root, &shape);
        tree
    }

    /// The tree of a canonical code, in preorder.
    ///
    /// There, a node's index is twice the leaves to its left, plus the zeros in its code. Each leaf
    /// but the first also settles the inner node at which its path last goes right. The first leaf
    /// under that node is the latest whose code has a one less.
    #[inline(always)]
    pub fn from_canonical(table: &CodeTable) -> Self {
        let bytes: &[u8] = table.shortest_first();
        let mut tree = Self { count: 2 * bytes.len() - 1, ..Self::EMPTY };
        let mut latest_with_ones: [usize; 17] = [0; 17];
        for (rank, &byte) in bytes.iter().enumerate() {
            let Code { bits, length } = table.code(byte);
            let ones = bits.count_ones() as usize;
            let zeros = usize::from(length) - ones;
            tree.nodes[2 * rank + zeros] = Node::leaf(byte);
            latest_with_ones[ones] = rank;
            if ones > 0 {
                let zeros_above = zeros - bits.trailing_zeros() as usize;
                let fork = 2 * latest_with_ones[ones - 1] + zeros_above;
                let right = (2 * rank + zeros_above) as i16;
                tree.nodes[fork] = Node { value: 0, left: fork as i16 + 1, right };
            }
        }
        tree
    }

    /// The nodes, the root first.
    pub fn nodes(&self) -> &[Node] {
        &self.nodes[..self.count]
    }

    /// The byte of a tree that is just one leaf, and whose code has no bits.
    pub fn lone_leaf(&self) -> Option<u8> {
        (self.count == 1).then_some(self.nodes[0].value)
    }

    /// Each leaf's byte and code, of any length, from left to right.
    pub fn paths(&self) -> Vec<(u8, Vec<bool>)> {
        let mut paths: Vec<(u8, Vec<bool>)> = Vec::new();
        let mut pending: Vec<(usize, Vec<bool>)> = vec![(0, Vec::new())];
        while let Some((index, path)) = pending.pop() {
            match self.nodes[index].children() {
                Some([left, right]) => pending.extend(
                    [(right, true), (left, false)]
                        .map(|(child, bit)| (child, [&path[..], &[bit]].concat())),
                ),
                None => paths.push((self.nodes[index].value, path)),
            }
        }
        paths
    }

    /// The codes, if the tree has two leaves or more and is shallow enough for the table loops.
    pub fn code_table(&self) -> Option<CodeTable> {
        code_table_of(self.nodes(), |&node| node)
    }

    /// Decodes one byte by walking from the root, a bit at a time.
    #[inline]
    pub fn decode_byte(&self, reader: &mut BitReader) -> u8 {
        let mut node = self.nodes[0];
        while let Some(children) = node.children() {
            node = self.nodes[children[reader.take(1) as usize]];
        }
        node.value
    }
}

/// The codes of `nodes`, which need not have been checked. It gives `None` unless they are a valid
/// tree with two leaves or more, and no deeper than `MAX_CODE_BITS`.
///
/// The walk is bounded by that depth. If it met a node twice, it would meet a leaf twice. So where
/// the leaves differ and it has met as many nodes as there are, it has met each of them once.
#[inline(always)]
pub fn code_table_of<Stored>(
    nodes: &[Stored],
    parse: impl Fn(&Stored) -> Node,
) -> Option<CodeTable> {
    const SLOTS: usize = MAX_NODES + 1;
    // A code above the index of its node, and then a code above its byte.
    let (mut queue, mut leaves): ([u32; SLOTS + 1], [u32; SLOTS]) = ([0; SLOTS + 1], [0; SLOTS]);
    let (mut next, mut end, mut leaf_count): (usize, usize, usize) = (0, 1, 0);
    let mut ends = Ends::default();
    let mut has_one_child = false;
    for level_end in &mut ends {
        let level = next..end;
        next = end;
        for place in level {
            let entry: u32 = queue[place % SLOTS];
            let Node { value, left, right } = parse(nodes.get(usize::from(entry as u16))?);
            // Leaves come at random, so each node is written down as both kinds, and counted as one.
            let is_leaf = left == NO_CHILD;
            has_one_child |= is_leaf != (right == NO_CHILD);
            leaves[leaf_count % SLOTS] = entry >> 16 << 8 | u32::from(value);
            queue[end % SLOTS] = entry >> 16 << 17 | u32::from(left as u16);
            queue[end % SLOTS + 1] = entry >> 16 << 17 | 1 << 16 | u32::from(right as u16);
            leaf_count += usize::from(is_leaf);
            end += 2 * usize::from(!is_leaf);
        }
        if end > nodes.len().min(MAX_NODES) {
            return None;
        }
        *level_end = leaf_count as u16;
    }
    let is_whole = !has_one_child && next == end && end == nodes.len() && leaf_count >= 2;
    if is_whole { CodeTable::from_leaves(&leaves, ends) } else { None }
}
