//! The input of `check`: a line for each symbol, with its weight and its code.

pub use super::symbol_table::Entry;
use super::symbol_table::{self, Wanted};

/// Returns at least one entry, and each has a code.
pub fn parse(raw: &[u8]) -> Result<Vec<Entry>, String> {
    symbol_table::parse(raw, Wanted::Codes).map(|table| table.entries)
}
