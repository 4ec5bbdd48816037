//! All that a level switches, in one table.

use crate::huffman::grouping::COST_UNIT;
use crate::options::{Level, Options};

/// How closely to look, and what time is worth.
#[derive(Clone, Copy)]
pub struct Effort {
    /// Whether numbers and copies may bid. Otherwise all is coded as plain bytes.
    pub has_search: bool,
    /// Whether the shortest input also tries an adaptive frame.
    pub tries_adaptive: bool,
    /// Whether to try what seldom pays, and tables that the previous byte chooses.
    pub is_thorough: bool,

    /// What it is worth that a byte passes one fork less, in `COST_UNIT`s. With none, a code has
    /// Huffman's lengths.
    pub fork_cost: Option<u32>,
    /// The time of one pass over some data is worth one of its coded bits in this many.
    pub bits_per_pass: u64,
    /// The time of one more table is worth this many bits.
    pub table_bits: u64,
    /// Parts start at multiples of this.
    pub part_bytes: usize,

    /// How repeated strings are found.
    pub finder: Finder,
    /// The finder looks for strings whose literals would take this many bits, and as many more as
    /// a distance across the block.
    pub copy_bits: u32,
    /// The time of one copy is worth this many bits.
    pub copy_time_bits: u64,
    /// The time of one more table for the short sections of copies is worth this many bits.
    pub section_table_bits: u64,
    /// Plain bytes seldom beat their bid by more than one bit in this many.
    pub plain_gain_divisor: u64,

    /// Whether plain bytes get fewer tables, and are stored more often.
    pub is_hurried: bool,
    /// Beside packed tables, a shorter run saves less than those of the next block cost.
    pub min_run_bytes: usize,
    /// For plain bytes that are short enough for packed tables.
    pub short_surveys: &'static [Sampling],
    /// For all other plain bytes.
    pub long_surveys: &'static [Sampling],

    /// Samples of numbers are this many times as large as by default.
    pub sample_factor: usize,
    /// Such a sample has at most this many groups of windows, which the kernels limit to 32.
    pub max_sample_groups: usize,
    /// Borders between numbers are sought between cells of this length.
    pub cell_bytes: usize,
    /// Rows are sought up to a length at which a piece still has this many.
    pub min_rows: usize,
    /// The search for numbers may spend this much of its `Budget` on each byte.
    pub work_per_byte: u64,
}

/// The match finders of `kernel::copies`.
#[derive(Clone, Copy)]
pub enum Finder {
    Fast,
    Lazy,
}

/// How to count plain bytes, up to some length. Each row gives a table 2 to 8 KiB of counted bytes,
/// since more gain under a tenth of a point.
#[derive(Clone, Copy)]
pub struct Sampling {
    /// The first row whose bound is above the data's length holds.
    pub below_bytes: usize,
    /// Blocks start at multiples of this.
    pub piece_bytes: usize,
    /// One byte in this many is counted.
    pub ratio: usize,
}

const KIB: usize = 1 << 10;

impl Effort {
    const FAST: Self = Self {
        has_search: false,
        tries_adaptive: false,
        // Text grows by two points, and takes a fifth less time.
        fork_cost: Some(COST_UNIT / 3),
        is_hurried: true,
        short_surveys: &[
            Sampling { below_bytes: 4 * KIB, piece_bytes: 8 * KIB, ratio: 1 },
            Sampling { below_bytes: 8 * KIB, piece_bytes: 8 * KIB, ratio: 2 },
            Sampling { below_bytes: 8 * KIB + 1, piece_bytes: 64 * KIB, ratio: 4 },
            Sampling { below_bytes: 16 * KIB + 1, piece_bytes: 64 * KIB, ratio: 8 },
            Sampling { below_bytes: usize::MAX, piece_bytes: 64 * KIB, ratio: 16 },
        ],
        long_surveys: &[
            Sampling { below_bytes: 16 * KIB, piece_bytes: 32 * KIB, ratio: 1 },
            Sampling { below_bytes: 129 * KIB, piece_bytes: 64 * KIB, ratio: 16 },
            Sampling { below_bytes: usize::MAX, piece_bytes: 128 * KIB, ratio: 64 },
        ],
        ..Self::DEFAULT
    };

    pub const DEFAULT: Self = Self {
        has_search: true,
        tries_adaptive: true,
        is_thorough: false,
        // Text passes about 2 forks for each byte, where Huffman's lengths give 2.75, and grows by
        // a third of a point.
        fork_cost: Some(COST_UNIT / 9),
        bits_per_pass: 128,
        table_bits: 8 * 120,
        part_bytes: 12 * KIB,
        finder: Finder::Fast,
        copy_bits: 15,
        copy_time_bits: 2,
        section_table_bits: 8 * 40,
        plain_gain_divisor: 16,
        is_hurried: false,
        min_run_bytes: 2 * KIB,
        short_surveys: &[
            Sampling { below_bytes: 4 * KIB, piece_bytes: 8 * KIB, ratio: 1 },
            Sampling { below_bytes: 16 * KIB, piece_bytes: 8 * KIB, ratio: 2 },
            Sampling { below_bytes: 32 * KIB, piece_bytes: 8 * KIB, ratio: 4 },
            Sampling { below_bytes: usize::MAX, piece_bytes: 8 * KIB, ratio: 8 },
        ],
        long_surveys: &[
            Sampling { below_bytes: 16 * KIB, piece_bytes: 32 * KIB, ratio: 1 },
            Sampling { below_bytes: 64 * KIB, piece_bytes: 32 * KIB, ratio: 4 },
            Sampling { below_bytes: 129 * KIB, piece_bytes: 64 * KIB, ratio: 8 },
            Sampling { below_bytes: usize::MAX, piece_bytes: 64 * KIB, ratio: 32 },
        ],
        sample_factor: 1,
        max_sample_groups: 4,
        cell_bytes: 4 * KIB,
        min_rows: 8,
        work_per_byte: 8,
    };

    const BEST: Self = Self {
        is_thorough: true,
        fork_cost: None,
        bits_per_pass: 512,
        table_bits: 8 * 16,
        part_bytes: 2 * KIB,
        finder: Finder::Lazy,
        copy_bits: 10,
        copy_time_bits: 0,
        section_table_bits: 0,
        // Tables that the previous byte chooses take text to about two thirds.
        plain_gain_divisor: 2,
        min_run_bytes: 8 * KIB,
        long_surveys: &[
            Sampling { below_bytes: 129 * KIB, piece_bytes: 32 * KIB, ratio: 1 },
            Sampling { below_bytes: usize::MAX, piece_bytes: 64 * KIB, ratio: 16 },
        ],
        sample_factor: 8,
        max_sample_groups: 32,
        cell_bytes: KIB,
        min_rows: 3,
        work_per_byte: 3,
        ..Self::DEFAULT
    };

    pub fn of(options: &Options) -> Self {
        match options.effective_level() {
            Level::Fast => Self::FAST,
            Level::Default => Self::DEFAULT,
            Level::Best => Self::BEST,
        }
    }

    /// The price of `bits` that take this many `passes` over the data.
    pub fn charge(&self, bits: u64, passes: u64) -> u64 {
        bits + ((bits * passes) >> self.bits_per_pass.ilog2())
    }
}
