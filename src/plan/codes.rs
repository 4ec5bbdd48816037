//! Chooses the codes for counted bytes, and writes the body that suits them and the edition.

use super::cluster::Clusters;
use super::effort::Effort;
use crate::edition::Edition;
use crate::format::block::Kind;
use crate::format::frame::Method;
use crate::format::node_bodies::NodeCoder;
use crate::format::node_payload::SEGMENT_BYTES;
use crate::format::static_body::NODE_BYTES;
use crate::format::{context_body, shares, static_body};
use crate::huffman::code::{CodeTable, Lengths, MAX_CODE_BITS};
use crate::huffman::context::ContextCode;
use crate::huffman::grouping::{self, COST_UNIT, MAX_BEAM, Tradeoff};
use crate::huffman::histogram::{self, Histogram};
use crate::huffman::tree::Tree;
use crate::huffman::{builder, quick};
use crate::kernel::huffman::decode::{CONTEXT_CURSORS, FEWER_CURSORS, PLAIN_CURSORS};
use crate::kernel::huffman::encode::TableEncoder;
use crate::kernel::{Cpu, count};
use crate::options::Options;

/// Up to this length, a body has packed lengths where it may, since a tree takes 10 bytes a symbol.
pub const MAX_PACKED_BYTES: usize = 64 << 10;

/// To start the loops of a group and its fork takes as long as to pass this many bytes through a fork.
const GROUP_START_BYTES: u32 = 256;
/// One more way in the search for groups pays for each of these.
const BYTES_PER_WAY: usize = 32 << 10;
/// A leaf takes about this in packed lengths.
const PACKED_LEAF_BITS: u32 = 3;

/// With a bit less than a textbook payload allows, its decoder's tables take half the cache.
const NARROW_CODE_BITS: u8 = 11;
/// A shorter block has too few rare bytes for the last bit to be worth its time.
const MIN_FULL_WIDTH_BYTES: usize = 24 << 10;
/// An entry point takes four bytes, so a share has at least this many.
const MIN_SHARE_BYTES: usize = 512;
/// Below this, an exact tree or contexts get no entry points.
const MIN_SHARED_BYTES: usize = 8 << 10;
/// A long block has more shares than the decoder has cursors, so that none idles for long.
const BYTES_PER_ROUND_OF_SHARES: usize = 32 << 10;

/// Appends coded bodies, and keeps its memory from one to the next.
pub struct CodeWriter {
    cpu: Cpu,
    fork_cost: Option<u32>,
    edition: Edition,
    tables: TableEncoder,
    nodes: NodeCoder,
    grouping: Option<Box<grouping::Scratch>>,
}

impl CodeWriter {
    pub fn new(cpu: Cpu, options: &Options) -> Self {
        let (tables, nodes) = (TableEncoder::new(cpu), NodeCoder::new(cpu));
        Self {
            cpu,
            fork_cost: Effort::of(options).fork_cost,
            edition: options.edition,
            tables,
            nodes,
            grouping: None,
        }
    }

    /// Appends a body of one code for a block or a plane in a frame of `method`. `counts` has each
    /// byte of `data`, and at least two.
    pub fn write(
        &mut self,
        method: Method,
        counts: &Histogram,
        data: &[u8],
        output: &mut Vec<u8>,
    ) -> Kind {
        match method {
            Method::Static if !self.edition.allows(Kind::Tree) => {
                let table = textbook_code(self.cpu, counts, max_code_bits(data));
                let tree: Tree = self.cpu.run(
                    #[inline(always)]
                    || Tree::from_canonical(&table),
                );
                static_body::write(
                    &mut self.tables,
                    &tree,
                    Some(&table),
                    data,
                    plain_shares(data),
                    output,
                );
                Kind::Static
            }
            Method::Static if data.len() > MAX_PACKED_BYTES => {
                let lengths = self.node_code(counts, data.len(), 2 * 8 * NODE_BYTES as u32);
                self.nodes.write_derived_tree(&lengths, data, output);
                Kind::Tree
            }
            _ => self.write_packed(counts, data, output),
        }
    }

    /// Like `write`, with packed lengths, as a part must have.
    pub fn write_packed(&mut self, counts: &Histogram, data: &[u8], output: &mut Vec<u8>) -> Kind {
        if self.edition.allows(Kind::Lengths) {
            let lengths = self.node_code(counts, data.len(), PACKED_LEAF_BITS);
            self.nodes.write_lengths(&lengths, data, output);
            return Kind::Lengths;
        }
        self.write_one_table(counts, data, output)
    }

    /// Appends a context body of one table. Inlined, that would take up the stack of `node_code`.
    #[inline(never)]
    fn write_one_table(&mut self, counts: &Histogram, data: &[u8], output: &mut Vec<u8>) -> Kind {
        let table = textbook_code(self.cpu, counts, max_code_bits(data));
        context_body::write_plain(&mut self.tables, &table, data, plain_shares(data), output);
        Kind::Context
    }

    /// Appends a static body with the exact tree of `data`.
    pub fn write_exact(&mut self, data: &[u8], output: &mut Vec<u8>) -> Kind {
        let tree = builder::limited_tree(&histogram::widen(&count::of_block(data)));
        let (table, share_count) = (tree.code_table(), rounds_of_shares(data, FEWER_CURSORS));
        static_body::write(&mut self.tables, &tree, table.as_ref(), data, share_count, output);
        Kind::Static
    }

    /// Appends a context body with a table for each cluster.
    pub fn write_contexts(
        &mut self,
        clusters: &Clusters,
        data: &[u8],
        output: &mut Vec<u8>,
    ) -> Kind {
        let share_count = rounds_of_shares(data, CONTEXT_CURSORS);
        let mut first: Histogram = clusters.histograms()[0];
        for share in shares::ranges(data.len(), share_count) {
            first[usize::from(data[share.start])] += 1;
        }
        let histograms = std::iter::once(&first).chain(&clusters.histograms()[1..]);
        let mut codes: Vec<CodeTable> = std::mem::take(&mut self.tables.spare_tables);
        codes.extend(histograms.map(|counts| textbook_code(self.cpu, counts, NARROW_CODE_BITS)));
        let code = ContextCode::new(codes, clusters.table_after);
        context_body::write(&mut self.tables, &code, data, share_count, output);
        self.tables.spare_tables = code.into_spare();
        Kind::Context
    }

    /// The lengths for a node payload of `length` bytes, whose table takes `leaf_bits` for a leaf.
    fn node_code(&mut self, counts: &Histogram, length: usize, leaf_bits: u32) -> Lengths {
        let Some(fork_cost) = self.fork_cost else {
            return self.cpu.run(
                #[inline(always)]
                || quick::lengths(counts),
            );
        };
        let tradeoff = Tradeoff {
            fork_cost,
            group_cost: length.div_ceil(SEGMENT_BYTES) as u32 * GROUP_START_BYTES * fork_cost,
            filler_cost: leaf_bits * COST_UNIT,
            beam: (1 + length / BYTES_PER_WAY).min(MAX_BEAM),
        };
        let scratch = self.grouping.get_or_insert_with(grouping::Scratch::boxed);
        self.cpu.run(
            #[inline(always)]
            || grouping::lengths(counts, length, tradeoff, scratch),
        )
    }
}

fn textbook_code(cpu: Cpu, counts: &Histogram, max_bits: u8) -> CodeTable {
    cpu.run(
        #[inline(always)]
        || quick::code(counts, max_bits),
    )
}

fn max_code_bits(data: &[u8]) -> u8 {
    if data.len() < MIN_FULL_WIDTH_BYTES { NARROW_CODE_BITS } else { MAX_CODE_BITS }
}

/// The shares for a decoder with this many `cursors`.
fn rounds_of_shares(data: &[u8], cursors: usize) -> usize {
    match data.len() {
        ..MIN_SHARED_BYTES => 1,
        length => cursors * length.div_ceil(BYTES_PER_ROUND_OF_SHARES).min(4),
    }
}

/// The shares for one canonical code.
fn plain_shares(data: &[u8]) -> usize {
    match data.len() {
        length @ ..MIN_SHARED_BYTES => (1 + length / MIN_SHARE_BYTES).min(FEWER_CURSORS),
        _ => rounds_of_shares(data, PLAIN_CURSORS),
    }
}
