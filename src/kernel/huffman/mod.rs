//! The loops that write and read Huffman codes.

mod cursors;
pub mod decode;
mod decode_tables;
pub mod encode;
pub mod wide_decode;
pub mod wide_encode;

use crate::huffman::code::CodeTable;

/// The length of the codes of a few bytes.
#[inline(always)]
fn coded_bits(table: &CodeTable, bytes: &[u8]) -> usize {
    bytes.iter().map(|&byte| usize::from(table.lengths()[usize::from(byte)])).sum()
}
