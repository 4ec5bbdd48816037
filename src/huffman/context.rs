//! Several codes, chosen by the previous byte.

use super::code::CodeTable;

/// The most tables in one code.
pub const MAX_TABLES: usize = 32;

/// Tables, and which of them follows each byte. Table 0 starts a share.
#[derive(Clone, Debug)]
pub struct ContextCode {
    tables: Vec<CodeTable>,
    table_after: [u8; 256],
}

impl ContextCode {
    /// Panics unless there are at most `MAX_TABLES` tables, and `table_after` names only those.
    pub fn new(tables: Vec<CodeTable>, table_after: [u8; 256]) -> Self {
        assert!(tables.len() <= MAX_TABLES);
        assert!(
            usize::from(table_after.iter().fold(0, |most, &index| index.max(most))) < tables.len()
        );
        Self { tables, table_after }
    }

    /// Gives back the memory of the tables, emptied.
    pub fn into_spare(mut self) -> Vec<CodeTable> {
        self.tables.clear();
        self.tables
    }

    /// The tables: at least one.
    pub fn tables(&self) -> &[CodeTable] {
        &self.tables
    }

    /// The index of the table that follows each byte.
    pub fn table_after(&self) -> &[u8; 256] {
        &self.table_after
    }

    /// The length of the longest code in any table.
    pub fn max_length(&self) -> u8 {
        self.tables.iter().map(CodeTable::max_length).fold(0, u8::max)
    }
}
