//! What the search works with and what it gives, as plain values.

use crate::format::map::Column;
use crate::format::records::Recipe;
use crate::kernel::Cpu;
use crate::kernel::numeric::formula::Formula;
use crate::kernel::numeric::values::ValueType;
use std::ops::Range;

/// How data repeats.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Shape {
    /// The bytes in a record.
    pub stride: usize,
    /// The records in a row.
    pub row: Option<usize>,
}

impl Shape {
    pub fn of_stride(stride: usize) -> Self {
        Self { stride, row: None }
    }

    /// The bytes after which a field comes again.
    pub fn period(self) -> usize {
        self.stride * self.row.unwrap_or(1)
    }

    /// The same period in records of whole values of `size` bytes, if it has one.
    pub fn widened(self, size: usize) -> Option<Self> {
        if self.stride.is_multiple_of(size) {
            return Some(self);
        }
        let row = self.row.filter(|_| self.period().is_multiple_of(size));
        row.map(|_| Self { stride: size, row: Some(self.period() / size) })
    }
}

/// What the values of a block are, and where they lie.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Values {
    pub value_type: ValueType,
    /// Whether they have a sign and a magnitude, as floats do. Otherwise they are two's complement.
    pub are_floats: bool,
    /// The bytes before the first: fewer than it has.
    pub head_bytes: usize,
}

impl Values {
    pub fn size(self) -> usize {
        self.value_type.size
    }

    /// A signed integer that sorts as `value` does.
    #[inline(always)]
    pub fn sort_key(self, value: u64) -> i64 {
        let top = (value << self.value_type.spare_bits()) as i64;
        let flipped: u64 = if self.are_floats { (top >> 63) as u64 >> 1 } else { 0 };
        (top ^ flipped as i64) >> self.value_type.spare_bits()
    }
}

/// A map whose latents are the integers of a formula, less `offset`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FormulaMap {
    pub values: Values,
    pub formula: Formula,
    pub offset: u64,
    pub latent_size: usize,
}

impl FormulaMap {
    /// Fills `column` for `data`, whose values start after `head_bytes`.
    pub fn apply(self, cpu: Cpu, data: &[u8], head_bytes: usize, column: &mut Column) {
        let values = column.restart(data, head_bytes, [self.latent_size, self.values.size()]);
        column.solve(cpu, values, self.formula, self.values.value_type.is_big_endian, self.offset);
    }
}

/// A map whose latents are places in a list of entries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DictionaryMap {
    pub values: Values,
    /// This many fields take turns in the data. Each has a stretch of the entries to itself.
    pub fields: usize,
    /// Whether the commonest entries come first. Otherwise they are sorted by value.
    pub is_by_frequency: bool,
}

/// The kind of a block. With a shape, it is a *candidate*.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Coding {
    /// Left to the plain encoder.
    #[default]
    Plain,
    Records,
    Formula(FormulaMap),
    Dictionary(DictionaryMap),
}

/// One way to code some bytes.
pub struct Candidate {
    pub coding: Coding,
    pub shape: Shape,
}

/// The cheapest candidate for some bytes of a chunk.
#[derive(Debug, Default)]
pub struct Plan {
    pub range: Range<usize>,
    pub coding: Coding,
    /// That of the data, before any map.
    pub shape: Shape,
    /// The filters of the records, or of the latents.
    pub recipe: Recipe,
    /// The estimated bits, with the charge for time.
    pub price: u64,
}

/// All that the writer needs for one block of numbers.
pub enum BlockPlan<'a> {
    Records(&'a Recipe),
    Map {
        column: &'a Column,
        latents: &'a Recipe,
        /// For the entries, or the exceptions.
        values: &'a Recipe,
    },
}
