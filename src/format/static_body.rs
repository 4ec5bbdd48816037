//! Section 4.3: entry points, then the bare layout with its TagHuffmanNode tree.

use super::fields::Fields;
use super::shares::{self, EntryPoints};
use crate::error::{Damage, Error};
use crate::huffman::code::CodeTable;
use crate::huffman::tree::{self, MAX_NODES, Node, Tree};
use crate::kernel::huffman::decode::{self, TableDecoder};
use crate::kernel::huffman::encode::TableEncoder;

/// The length of a TagHuffmanNode.
pub const NODE_BYTES: usize = 5;
/// The length of `symbol_count` and `node_count`.
pub const COUNTS_BYTES: usize = 6;

/// Appends all of the bare layout that comes before the payload.
pub fn write_bare_header(symbol_count: u32, tree: &Tree, output: &mut Vec<u8>) {
    output.extend(symbol_count.to_le_bytes());
    output.extend((tree.nodes().len() as u16).to_le_bytes());
    let start = output.len();
    output.resize(start + tree.nodes().len() * NODE_BYTES, 0);
    for (bytes, node) in output[start..].as_chunks_mut().0.iter_mut().zip(tree.nodes()) {
        let ([left_low, left_high], [right_low, right_high]) =
            (node.left.to_le_bytes(), node.right.to_le_bytes());
        *bytes = [node.value, left_low, left_high, right_low, right_high];
    }
}

#[inline(always)]
pub(super) fn parse_node(bytes: &[u8; NODE_BYTES]) -> Node {
    Node {
        value: bytes[0],
        left: i16::from_le_bytes([bytes[1], bytes[2]]),
        right: i16::from_le_bytes([bytes[3], bytes[4]]),
    }
}

/// Nodes that have been read, and not yet checked.
pub(super) struct StoredNodes<'a> {
    offset: u64,
    pub nodes: &'a [[u8; NODE_BYTES]],
}

impl<'a> StoredNodes<'a> {
    fn read(fields: &mut Fields<'a>) -> Result<Self, Error> {
        let is_valid = |count: usize| (1..=MAX_NODES).contains(&count);
        let node_count: usize = fields.bounded("node_count", 2, is_valid, Damage::NodeCount)?;
        Ok(Self { offset: fields.offset(), nodes: fields.array("node", node_count, parse_node)? })
    }

    pub fn tree(&self) -> Result<Tree, Error> {
        let mut nodes = [Node::leaf(0); MAX_NODES];
        nodes.iter_mut().zip(self.nodes).for_each(|(node, bytes)| *node = parse_node(bytes));
        Tree::from_nodes(&nodes[..self.nodes.len()])
            .map_err(|(damage, index)| damage.at(self.offset + (index * NODE_BYTES) as u64))
    }
}

/// Reads what `write_bare_header` wrote for `length` bytes.
pub(super) fn read_bare_header<'a>(
    fields: &mut Fields<'a>,
    length: usize,
) -> Result<StoredNodes<'a>, Error> {
    fields.bounded("symbol_count", 4, |count| count == length, Damage::SymbolCount)?;
    StoredNodes::read(fields)
}

/// Reads `node_count` and the nodes.
pub fn read_tree(fields: &mut Fields) -> Result<Tree, Error> {
    StoredNodes::read(fields)?.tree()
}

/// Appends a static body. `table` has the codes of `tree`, and one for every byte of `data`. A lone
/// leaf has no table.
pub fn write(
    encoder: &mut TableEncoder,
    tree: &Tree,
    table: Option<&CodeTable>,
    data: &[u8],
    share_count: usize,
    output: &mut Vec<u8>,
) {
    assert_eq!(table.is_none(), tree.lone_leaf().is_some());
    shares::write(data.len(), share_count, output, |shares, output| {
        write_bare_header(data.len() as u32, tree, output);
        if let Some(table) = table {
            encoder.encode(table, data, shares, output);
        }
    });
}

// Inlined, its tree would take up the stack of every other kind of body too.
#[inline(never)]
pub(super) fn read(
    decoder: &mut TableDecoder,
    fields: &mut Fields,
    output: &mut [u8],
) -> Result<(), Error> {
    let entry_points = EntryPoints::read(fields)?;
    let stored = read_bare_header(fields, output.len())?;
    if let Some(table) = &tree::code_table_of(stored.nodes, parse_node) {
        return entry_points.read_payload(fields, output, |payload, shares, output| {
            decoder.decode(table, payload, shares, output);
        });
    }
    let tree = stored.tree()?;
    entry_points.read_payload(fields, output, |payload, shares, output| {
        decode::walk_tree(&tree, payload, shares, output);
    })
}
