//! The textbook payload to bytes: chooses the table and the loop for a block.
//!
//! The loop waits on its table lookups, so wider entries or a separate table of lengths gain nothing.

pub use super::cursors::Share;
use super::cursors::{self, Table};
use super::decode_tables::{Contexts, Levels, Multiples, Singles};
use crate::bits::BitReader;
use crate::huffman::code::CodeTable;
use crate::huffman::context::ContextCode;
use crate::huffman::tree::Tree;
use crate::kernel::Cpu;

/// The cursors that run at once for one table. More would not fit in the registers.
pub const PLAIN_CURSORS: usize = 6;
/// One fewer run where the shares do not divide among those.
pub const FEWER_CURSORS: usize = 5;
/// The cursors that run at once in context, where each step waits longer for memory.
pub const CONTEXT_CURSORS: usize = 7;

/// Below this, the table of several bytes has 11 bits where the codes allow, to be built in half the time.
const MIN_WIDEST_BYTES: usize = 32 << 10;

/// From each length of block on: the longest typical code, in sixteenths of a bit, at which the table of
/// several bytes earns the time to build it. The longer the codes, the more seldom a step finds a second one.
const MULTIPLES_PAY_UP_TO: [(usize, u32); 3] = [(6 << 10, 88), (16 << 10, 102), (48 << 10, 116)];

fn pays_for_multiples(table: &CodeTable, block_bytes: usize) -> bool {
    let limit = MULTIPLES_PAY_UP_TO.iter().rfind(|&&(min_bytes, _)| block_bytes >= min_bytes);
    limit.is_some_and(|&(_, longest)| table.typical_length_x16() <= longest)
}

/// Decodes the shares of a block, and keeps the memory of its tables from one block to the next.
pub struct TableDecoder {
    cpu: Cpu,
    singles: Vec<u16>,
    levels: Option<Box<Levels>>,
    /// Empty memory for the tables of a `ContextCode`.
    pub spare_tables: Vec<CodeTable>,
}

impl TableDecoder {
    /// Allocates nothing yet.
    pub fn new(cpu: Cpu) -> Self {
        Self { cpu, singles: Vec::new(), levels: None, spare_tables: Vec::new() }
    }

    /// The loops that it runs.
    pub fn cpu(&self) -> Cpu {
        self.cpu
    }

    /// Like `decode`, with the table that the previous byte chooses.
    pub fn decode_in_context(
        &mut self,
        code: &ContextCode,
        payload: &[u8],
        shares: &mut [Share],
        output: &mut [u8],
    ) {
        match (code.tables(), code.max_length()) {
            ([table], _) => self.decode(table, payload, shares, output),
            (_, ..=11) => self.run_contexts::<11>(code, payload, shares, output),
            _ => self.run_contexts::<12>(code, payload, shares, output),
        }
    }

    /// Decodes `shares`, and leaves in each the bit at which it ended.
    pub fn decode(
        &mut self,
        table: &CodeTable,
        payload: &[u8],
        shares: &mut [Share],
        output: &mut [u8],
    ) {
        let (cpu, is_narrow) = (self.cpu, table.max_length() <= 11);
        if pays_for_multiples(table, output.len()) {
            let levels: &mut Levels = self.levels.get_or_insert_with(Levels::boxed);
            if is_narrow && output.len() < MIN_WIDEST_BYTES {
                run_plain(cpu, Multiples::<11>::new(cpu, table, levels), payload, shares, output);
            } else {
                run_plain(cpu, Multiples::<12>::new(cpu, table, levels), payload, shares, output);
            }
        } else if is_narrow {
            run_plain(
                cpu,
                Singles::<11>::new(cpu, table, &mut self.singles),
                payload,
                shares,
                output,
            );
        } else {
            run_plain(
                cpu,
                Singles::<12>::new(cpu, table, &mut self.singles),
                payload,
                shares,
                output,
            );
        }
    }

    fn run_contexts<const BITS: usize>(
        &mut self,
        code: &ContextCode,
        payload: &[u8],
        shares: &mut [Share],
        output: &mut [u8],
    ) {
        let contexts: Contexts<BITS> = Contexts::new(self.cpu, code, &mut self.singles);
        cursors::decode::<_, CONTEXT_CURSORS>(self.cpu, &contexts, payload, shares, output);
    }
}

fn run_plain(cpu: Cpu, table: impl Table, payload: &[u8], shares: &mut [Share], output: &mut [u8]) {
    if shares.len().is_multiple_of(PLAIN_CURSORS) {
        cursors::decode::<_, PLAIN_CURSORS>(cpu, table, payload, shares, output);
    } else {
        cursors::decode::<_, FEWER_CURSORS>(cpu, table, payload, shares, output);
    }
}

/// Like `TableDecoder::decode`, a bit at a time, for a tree that has no `CodeTable`.
pub fn walk_tree(tree: &Tree, payload: &[u8], shares: &mut [Share], output: &mut [u8]) {
    if let Some(byte) = tree.lone_leaf() {
        return output.fill(byte);
    }
    let mut end_bits: usize = 0;
    for share in shares {
        let mut reader = BitReader::new(payload, share.position_bits);
        // The block is invalid once a share is out of place or out of bits. Going on could walk
        // 255 levels for each byte, far more than the payload pays for.
        if share.position_bits != end_bits {
            return;
        }
        for slot in &mut output[share.output.clone()] {
            *slot = tree.decode_byte(&mut reader);
            if reader.is_overrun() {
                break;
            }
        }
        end_bits = reader.position_bits();
        share.position_bits = end_bits;
    }
}
