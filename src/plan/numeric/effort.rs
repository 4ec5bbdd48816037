//! What the levels spend on the search.

use super::rates;

/// How hard to search.
#[derive(Clone, Copy)]
pub struct Effort {
    /// The distance between two looks for a border.
    pub step_bytes: usize,
    /// The groups of bytes from which a stride is found, and a row.
    pub profile_groups: usize,
    pub row_groups: usize,
    /// A row must save one bit in this many. In a small sample, some of so many lags look good by chance.
    pub row_gain_divisor: u64,
    /// Filters are tried on one byte in this many, in this few to this many runs of records.
    pub search_ratio: usize,
    pub min_runs: usize,
    pub max_runs: usize,
    /// Parts start at multiples of this, and one of their bytes in `sample_ratio` is counted.
    pub piece_bytes: usize,
    pub sample_ratio: usize,
    /// The bits that the time of one more part is worth.
    pub part_bits: u64,
    /// The rate that a code must save, or the bytes are stored.
    pub min_gain_rate: u64,
    /// Whether to try contexts, and to settle doubts by writing both choices.
    pub is_thorough: bool,
}

impl Effort {
    pub const DEFAULT: Self = Self {
        step_bytes: 4 << 10,
        profile_groups: 32,
        row_groups: 6,
        row_gain_divisor: 48,
        search_ratio: 96,
        min_runs: 6,
        max_runs: 24,
        piece_bytes: 12 << 10,
        sample_ratio: 12,
        part_bits: 8 * 120,
        min_gain_rate: rates::STORED_RATE / 40,
        is_thorough: false,
    };
    pub const BEST: Self = Self {
        step_bytes: 2 << 10,
        profile_groups: 128,
        row_groups: 16,
        row_gain_divisor: 256,
        search_ratio: 16,
        min_runs: 20,
        max_runs: 128,
        piece_bytes: 2 << 10,
        sample_ratio: 1,
        part_bits: 8 * 16,
        min_gain_rate: rates::STORED_RATE / 512,
        is_thorough: true,
    };
}
