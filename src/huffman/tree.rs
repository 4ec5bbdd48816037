//! A code as a binary tree, in the TagHuffmanNode layout.

use super::code::{Code, CodeTable, MAX_CODE_BITS};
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
    nodes: Vec<Node>,
}

impl Tree {
    /// Checks nodes from outside. An error comes with the index of the node at fault.
    pub fn from_nodes(nodes: Vec<Node>) -> Result<Self, (Damage, usize)> {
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
        let tree = Self { nodes };
        let reached: Vec<(usize, Code)> = tree.level_order();
        if reached.len() == tree.nodes.len() {
            return Ok(tree);
        }
        let is_missed = |index: &usize| reached.iter().all(|(other, _)| other != index);
        Err((Damage::UnreachableNode, (0..).find(is_missed).unwrap_or(0)))
    }

    /// Each node's index and the last 16 bits of its code, level by level and from left to right.
    fn level_order(&self) -> Vec<(usize, Code)> {
        let mut queue: Vec<(usize, Code)> = vec![(0, Code::default()); self.nodes.len() + 2];
        let (mut next, mut end): (usize, usize) = (0, 1);
        while next < end {
            let (index, Code { bits, length }) = queue[next];
            let Node { left, right, .. } = self.nodes[index];
            // Leaves come at random, so their children are written too, and just not counted.
            let length: u8 = length.wrapping_add(1);
            queue[end] = (left as usize, Code { bits: bits << 1, length });
            queue[end + 1] = (right as usize, Code { bits: bits << 1 | 1, length });
            (next, end) = (next + 1, end + 2 * usize::from(left != NO_CHILD));
        }
        queue.truncate(end);
        queue
    }

    /// Builds a tree in preorder. `shape` must name each byte at most once.
    pub(super) fn unfold<Part>(root: Part, shape: impl Fn(Part) -> Shape<Part>) -> Self {
        fn append<Part>(nodes: &mut Vec<Node>, part: Part, shape: &impl Fn(Part) -> Shape<Part>) {
            match shape(part) {
                Shape::Leaf(value) => nodes.push(Node::leaf(value)),
                Shape::Fork(left, right) => {
                    let index = nodes.len();
                    nodes.push(Node { value: 0, left: index as i16 + 1, right: NO_CHILD });
                    append(nodes, left, shape);
                    nodes[index].right = nodes.len() as i16;
                    append(nodes, right, shape);
                }
            }
        }
        let mut nodes: Vec<Node> = Vec::with_capacity(MAX_NODES);
        append(&mut nodes, root, &shape);
        Self { nodes }
    }

    /// The tree of a canonical code.
    pub fn from_canonical(table: &CodeTable) -> Self {
        Self::unfold((table.shortest_first(), 0), |(bytes, depth): (&[u8], u8)| match bytes {
            [byte] => Shape::Leaf(*byte),
            _ => {
                let (left, right) = bytes.split_at(bytes.partition_point(|&byte| {
                    let code = table.code(byte);
                    code.bits >> (code.length - 1 - depth) & 1 == 0
                }));
                Shape::Fork((left, depth + 1), (right, depth + 1))
            }
        })
    }

    /// The nodes, the root first.
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// The byte of a tree that is just one leaf, and whose code has no bits.
    pub fn lone_leaf(&self) -> Option<u8> {
        (self.nodes.len() == 1).then_some(self.nodes[0].value)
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
        let order: Vec<(usize, Code)> = self.level_order();
        let deepest: u8 = order.last()?.1.length;
        let leaves = order
            .into_iter()
            .map(|(index, code)| (self.nodes[index], code))
            .filter(|(node, _)| node.left == NO_CHILD);
        (1..=MAX_CODE_BITS)
            .contains(&deepest)
            .then(|| CodeTable::from_ordered(leaves.map(|(node, code)| (node.value, code))))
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
