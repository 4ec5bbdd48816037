//! What the levels spend on the search.

use crate::options::{Level, Options};

/// How closely to look, and what time is worth.
#[derive(Clone, Copy)]
pub struct Budget {
    /// Samples are this many times as large as by default.
    pub effort: usize,
    /// Borders are sought between cells of this length.
    pub cell_bytes: usize,
    /// Rows are sought up to a length at which a piece still has this many.
    pub min_rows: usize,
    /// The time of one pass over some data is worth one of its coded bits in this many.
    pub bits_per_pass: u64,
    /// The time of one more table is worth this many bits.
    pub table_bits: u64,
    /// Parts start at multiples of this.
    pub part_bytes: usize,
}

impl Budget {
    pub fn of(options: &Options) -> Self {
        let (effort, cell_bytes, min_rows, bits_per_pass, table_bits, part_bytes) =
            match options.effective_level() {
                Level::Fast | Level::Default => (1, 4 << 10, 8, 128, 8 * 120, 12 << 10),
                Level::Best => (8, 1 << 10, 3, 512, 8 * 16, 2 << 10),
            };
        Self { effort, cell_bytes, min_rows, bits_per_pass, table_bits, part_bytes }
    }

    /// Whether to try what seldom pays, and tables that the previous byte chooses.
    pub fn is_thorough(&self) -> bool {
        self.effort > 1
    }

    /// The price of `bits` that take this many `passes` over the data.
    pub fn charge(&self, bits: u64, passes: u64) -> u64 {
        bits + ((bits * passes) >> self.bits_per_pass.ilog2())
    }
}
