//! Codes to bytes: chooses the table and the loop for a block.

use super::Cpu;
use super::cursors;
pub use super::cursors::Share;
use super::decode_tables::{Contexts, Multiples, Singles};
use crate::bits::BitReader;
use crate::huffman::code::CodeTable;
use crate::huffman::context::ContextCode;
use crate::huffman::tree::Tree;

/// The cursors that run at once for one table. More would not fit in the registers.
pub const PLAIN_CURSORS: usize = 5;
/// The cursors that run at once in context, where each step waits longer for memory.
pub const CONTEXT_CURSORS: usize = 7;

/// Below this, walking the tree is done before a table would be.
const MIN_TABLE_BYTES: usize = 48;
/// Below this, the table of several bytes does not earn the time to build it.
const MIN_MULTIPLES_BYTES: usize = 8 << 10;
/// With longer codes, a step seldom finds a second one.
const MAX_MULTIPLES_LENGTH_X16: u32 = 108;

/// Decodes the shares of a block, and keeps the memory of its tables from one block to the next.
pub struct TableDecoder {
    cpu: Cpu,
    singles: Vec<u16>,
    multiples: Option<Box<Multiples>>,
}

impl TableDecoder {
    /// Allocates nothing yet.
    pub fn new(cpu: Cpu) -> Self {
        Self { cpu, singles: Vec::new(), multiples: None }
    }

    /// Decodes with any tree, and leaves in each share the bit at which it ended.
    pub fn decode_tree(
        &mut self,
        tree: &Tree,
        payload: &[u8],
        shares: &mut [Share],
        output: &mut [u8],
    ) {
        if let Some(byte) = tree.lone_leaf() {
            return output.fill(byte);
        }
        if output.len() >= MIN_TABLE_BYTES
            && let Some(table) = tree.code_table()
        {
            return self.decode_plain(&table, payload, shares, output);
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

    /// Like `decode_tree`, with the table that the previous byte chooses.
    pub fn decode_in_context(
        &mut self,
        code: &ContextCode,
        payload: &[u8],
        shares: &mut [Share],
        output: &mut [u8],
    ) {
        match (code.tables(), code.max_length()) {
            ([table], _) => self.decode_plain(table, payload, shares, output),
            (_, ..=11) => self.run_contexts::<11>(code, payload, shares, output),
            _ => self.run_contexts::<12>(code, payload, shares, output),
        }
    }

    fn decode_plain(
        &mut self,
        table: &CodeTable,
        payload: &[u8],
        shares: &mut [Share],
        output: &mut [u8],
    ) {
        if output.len() >= MIN_MULTIPLES_BYTES
            && table.typical_length_x16() <= MAX_MULTIPLES_LENGTH_X16
        {
            let multiples: &mut Multiples = self.multiples.get_or_insert_with(Multiples::boxed);
            self.cpu.run(
                #[inline(always)]
                || multiples.fill(table),
            );
            cursors::decode::<_, PLAIN_CURSORS>(self.cpu, multiples, payload, shares, output);
        } else if table.max_length() <= 11 {
            self.run_singles::<11>(table, payload, shares, output);
        } else {
            self.run_singles::<12>(table, payload, shares, output);
        }
    }

    fn run_singles<const BITS: usize>(
        &mut self,
        table: &CodeTable,
        payload: &[u8],
        shares: &mut [Share],
        output: &mut [u8],
    ) {
        let singles: Singles<BITS> = Singles::new(table, &mut self.singles);
        cursors::decode::<_, PLAIN_CURSORS>(self.cpu, &singles, payload, shares, output);
    }

    fn run_contexts<const BITS: usize>(
        &mut self,
        code: &ContextCode,
        payload: &[u8],
        shares: &mut [Share],
        output: &mut [u8],
    ) {
        let contexts: Contexts<BITS> = Contexts::new(code, &mut self.singles);
        cursors::decode::<_, CONTEXT_CURSORS>(self.cpu, &contexts, payload, shares, output);
    }
}
