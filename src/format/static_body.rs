//! Section 4.3: entry points, then the bare layout with its TagHuffmanNode tree.

use super::fields::Fields;
use super::shares::{self, EntryPoints};
use crate::bits::BitWriter;
use crate::error::{Damage, Error};
use crate::huffman::kernel::decode::TableDecoder;
use crate::huffman::kernel::encode::TableEncoder;
use crate::huffman::tree::{MAX_NODES, Node, Tree};

/// The length of a TagHuffmanNode.
pub const NODE_BYTES: usize = 5;
/// The length of `symbol_count` and `node_count`.
pub const COUNTS_BYTES: usize = 6;

/// Appends all of the bare layout that comes before the payload.
pub fn write_bare_header(symbol_count: u32, tree: &Tree, output: &mut Vec<u8>) {
    output.extend(symbol_count.to_le_bytes());
    output.extend((tree.nodes().len() as u16).to_le_bytes());
    for node in tree.nodes() {
        let ([left_low, left_high], [right_low, right_high]) =
            (node.left.to_le_bytes(), node.right.to_le_bytes());
        output.extend_from_slice(&[node.value, left_low, left_high, right_low, right_high]);
    }
}

/// Reads `node_count` and the nodes.
pub fn read_tree(fields: &mut Fields) -> Result<Tree, Error> {
    let is_valid = |count: usize| (1..=MAX_NODES).contains(&count);
    let node_count: usize = fields.bounded("node_count", 2, is_valid, Damage::NodeCount)?;
    let nodes_offset: u64 = fields.offset();
    let mut nodes: Vec<Node> = Vec::with_capacity(node_count);
    for _ in 0..node_count {
        nodes.push(fields.parsed("node", NODE_BYTES, |bytes: &[u8]| Node {
            value: bytes[0],
            left: i16::from_le_bytes([bytes[1], bytes[2]]),
            right: i16::from_le_bytes([bytes[3], bytes[4]]),
        })?);
    }
    Tree::from_nodes(nodes)
        .map_err(|(damage, index)| damage.at(nodes_offset + (index * NODE_BYTES) as u64))
}

/// Appends a static body. `tree` must have a leaf for every byte of `data`, within the depth that
/// `builder::limited_tree` keeps to.
pub fn write(
    encoder: &mut TableEncoder,
    tree: &Tree,
    data: &[u8],
    share_count: usize,
    output: &mut Vec<u8>,
) {
    let write_tree = |output: &mut Vec<u8>| write_bare_header(data.len() as u32, tree, output);
    shares::write(
        data,
        share_count,
        output,
        write_tree,
        |shares, writer: &mut BitWriter| match tree.lone_leaf() {
            Some(_) => vec![0; share_count],
            None => encoder.encode(&tree.code_table().expect("a shallow tree"), shares, writer),
        },
    );
}

pub(super) fn read(
    decoder: &mut TableDecoder,
    fields: &mut Fields,
    output: &mut [u8],
) -> Result<(), Error> {
    let entry_points = EntryPoints::read(fields)?;
    fields.bounded("symbol_count", 4, |count| count == output.len(), Damage::SymbolCount)?;
    let tree = read_tree(fields)?;
    entry_points.read_payload(fields, output, |payload, shares, output| {
        decoder.decode_tree(&tree, payload, shares, output);
    })
}
