//! The tree of a static code over any number of symbols, and the steps that built it.

use super::source::Symbol;
use hufz::__private::huffman::builder::{self, Merge, Ties};
use hufz::__private::huffman::shannon_fano;
use std::cmp::Reverse;
use std::ops::Range;

pub struct Node {
    pub weight: u64,
    pub children: Option<[usize; 2]>,
    /// Its part of `CodeTree::leaves`.
    span: Range<usize>,
}

/// Symbols are indices into the slice that it was built from.
#[derive(Default)]
pub struct CodeTree {
    /// In preorder. With no symbols there are none.
    pub nodes: Vec<Node>,
    /// The inner nodes, in the order of their merges or cuts.
    pub steps: Vec<usize>,
    /// The code of each symbol.
    pub codes: Vec<String>,
    /// The symbols from left to right.
    leaves: Vec<usize>,
}

/// What a part of a construction becomes.
enum Shape<Part> {
    Leaf(usize),
    Fork([Part; 2]),
}

/// Equal weights stay by rising value.
pub fn commonest_first(symbols: &[Symbol]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..symbols.len()).collect();
    order.sort_by_key(|&index| Reverse(symbols[index].weight));
    order
}

impl CodeTree {
    pub fn huffman(symbols: &[Symbol], ties: Ties) -> Self {
        let mut queue: Vec<usize> = (0..symbols.len()).collect();
        queue.sort_by_key(|&index| {
            let rank: usize = match ties {
                Ties::LeavesFirst => index,
                Ties::MergedFirst => symbols[index].appearance,
                Ties::HeavyLeft => !index,
            };
            (symbols[index].weight, rank)
        });
        let weights: Vec<u64> = queue.iter().map(|&index| symbols[index].weight).collect();
        let merges: Vec<Merge> = builder::merge(&weights, ties);
        let mut steps: Vec<usize> = vec![0; merges.len()];
        let root: usize = (queue.len() + merges.len()).saturating_sub(1);
        let tree = Self::unfold(symbols, root, |id: usize, node: usize| {
            let Some(step) = id.checked_sub(queue.len()) else { return Shape::Leaf(queue[id]) };
            steps[step] = node;
            Shape::Fork([merges[step].left, merges[step].right])
        });
        Self { steps, ..tree }
    }

    pub fn shannon_fano(symbols: &[Symbol]) -> Self {
        let order: Vec<usize> = commonest_first(symbols);
        let mut steps: Vec<usize> = Vec::new();
        let tree =
            Self::unfold(
                symbols,
                &order[..],
                |part: &[usize], node: usize| match shannon_fano::cut(part, |&index| {
                    symbols[index].weight
                }) {
                    Some(halves) => {
                        steps.push(node);
                        Shape::Fork(halves)
                    }
                    None => Shape::Leaf(part[0]),
                },
            );
        Self { steps, ..tree }
    }

    /// `shape` is also told the index of the part's node.
    fn unfold<Part>(
        symbols: &[Symbol],
        root: Part,
        mut shape: impl FnMut(Part, usize) -> Shape<Part>,
    ) -> Self {
        let mut tree = Self { codes: vec![String::new(); symbols.len()], ..Self::default() };
        if !symbols.is_empty() {
            tree.append(symbols, root, String::new(), &mut shape);
        }
        tree
    }

    /// Weights are above 0 and their sum has 64 bits, so this recurses about 100 deep at most.
    fn append<Part>(
        &mut self,
        symbols: &[Symbol],
        part: Part,
        code: String,
        shape: &mut impl FnMut(Part, usize) -> Shape<Part>,
    ) -> usize {
        let (index, start) = (self.nodes.len(), self.leaves.len());
        self.nodes.push(Node { weight: 0, children: None, span: start..start });
        let (weight, children): (u64, Option<[usize; 2]>) = match shape(part, index) {
            Shape::Leaf(symbol) => {
                self.leaves.push(symbol);
                self.codes[symbol] = code;
                (symbols[symbol].weight, None)
            }
            Shape::Fork([left, right]) => {
                let children: [usize; 2] = [(left, '0'), (right, '1')]
                    .map(|(part, bit)| self.append(symbols, part, format!("{code}{bit}"), shape));
                (children.iter().map(|&child| self.nodes[child].weight).sum(), Some(children))
            }
        };
        self.nodes[index] = Node { weight, children, span: start..self.leaves.len() };
        index
    }

    /// The symbols under `node`, from left to right.
    pub fn under(&self, node: &Node) -> &[usize] {
        &self.leaves[node.span.clone()]
    }

    /// The symbol of a leaf.
    pub fn symbol(&self, node: &Node) -> Option<usize> {
        node.children.is_none().then(|| self.leaves[node.span.start])
    }

    /// The node of each step, and its left and right child.
    pub fn forks(&self) -> impl Iterator<Item = (&Node, [&Node; 2])> {
        self.steps.iter().filter_map(|&index| {
            let node: &Node = &self.nodes[index];
            Some((node, node.children?.map(|child| &self.nodes[child])))
        })
    }
}
