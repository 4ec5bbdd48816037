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
        let mut has_parent: [bool; MAX_NODES] = [false; MAX_NODES];
        has_parent[0] = true;
        let mut has_leaf: [bool; 256] = [false; 256];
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
        let tree: Self = Self { nodes };
        let mut is_reached: [bool; MAX_NODES] = [false; MAX_NODES];
        tree.visit((), |(), _| (), |index: usize, ()| is_reached[index] = true);
        match is_reached[..tree.nodes.len()].iter().position(|&reached: &bool| !reached) {
            Some(index) => Err((Damage::UnreachableNode, index)),
            None => Ok(tree),
        }
    }

    /// Builds a tree in preorder. `shape` must name each byte at most once.
    pub(super) fn unfold<Part>(root: Part, shape: impl Fn(Part) -> Shape<Part>) -> Self {
        fn append<Part>(nodes: &mut Vec<Node>, part: Part, shape: &impl Fn(Part) -> Shape<Part>) {
            match shape(part) {
                Shape::Leaf(value) => nodes.push(Node::leaf(value)),
                Shape::Fork(left, right) => {
                    let index: usize = nodes.len();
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

    /// The tree of a table's codes.
    pub fn from_codes(table: &CodeTable) -> Self {
        Self::unfold((table.in_code_order(), 0), |(bytes, depth): (&[u8], u8)| match bytes {
            [byte] => Shape::Leaf(*byte),
            _ => {
                let (left, right) = bytes.split_at(bytes.partition_point(|&byte: &u8| {
                    let code: Code = table.code(byte);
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

    /// Calls `see` in preorder with each node's index and path. `descend` adds a bit to a path.
    pub fn visit<Path: Clone>(
        &self,
        root_path: Path,
        descend: impl Fn(Path, bool) -> Path,
        mut see: impl FnMut(usize, Path),
    ) {
        let mut pending: Vec<(usize, Path)> = Vec::with_capacity(16);
        pending.push((0, root_path));
        while let Some((index, path)) = pending.pop() {
            if let Some([left, right]) = self.nodes[index].children() {
                pending.push((right, descend(path.clone(), true)));
                pending.push((left, descend(path.clone(), false)));
            }
            see(index, path);
        }
    }

    /// Each leaf's byte and code, of any length, from left to right.
    pub fn paths(&self) -> Vec<(u8, Vec<bool>)> {
        let mut paths: Vec<(u8, Vec<bool>)> = Vec::new();
        let descend = |path: Vec<bool>, bit: bool| [path, vec![bit]].concat();
        self.visit(Vec::new(), descend, |index: usize, path: Vec<bool>| {
            if self.nodes[index].children().is_none() {
                paths.push((self.nodes[index].value, path));
            }
        });
        paths
    }

    /// The codes, if the tree has two leaves or more and is shallow enough for the table loops.
    pub fn code_table(&self) -> Option<CodeTable> {
        let mut leaves: Vec<(u8, Code)> = Vec::with_capacity(256);
        let descend = |code: Code, bit: bool| Code {
            bits: code.bits << 1 | u16::from(bit),
            length: code.length + 1,
        };
        self.visit(Code::default(), descend, |index: usize, code: Code| {
            if self.nodes[index].children().is_none() {
                leaves.push((self.nodes[index].value, code));
            }
        });
        let fits = |&(_, code): &(u8, Code)| (1..=MAX_CODE_BITS).contains(&code.length);
        leaves.iter().all(fits).then(|| CodeTable::from_ordered(leaves))
    }

    /// Decodes one byte by walking from the root, a bit at a time.
    #[inline]
    pub fn decode_byte(&self, reader: &mut BitReader) -> u8 {
        let mut node: Node = self.nodes[0];
        while let Some(children) = node.children() {
            node = self.nodes[children[reader.take(1) as usize]];
        }
        node.value
    }
}
